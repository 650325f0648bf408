"""pandapower's `poly_cost` and `pwl_cost` as MATPOWER's rows."""

import numpy as np

from headrace.formats.pandapower_net.tables import Element, Net, Row, listed
from headrace.formats.pandapower_net.units import SIGNS

_TERMS = {
    "p": ("cp2_eur_per_mw2", "cp1_eur_per_mw", "cp0_eur"),
    "q": ("cq2_eur_per_mvar2", "cq1_eur_per_mvar", "cq0_eur"),
}
_FREE: Row = [2, 0, 0, 3, 0, 0, 0]


class Prices:
    def __init__(self, net: Net) -> None:
        self._net = net
        self._costs: dict[tuple[str, float, str], Element] = {}
        for cost in net["poly_cost"] + net["pwl_cost"]:
            table, index = cost.get("et"), cost.number("element")
            if not isinstance(table, str):
                raise cost.error(f"et is {table!r}; it must name a table, such as 'gen'", "et")
            for power in _powers(cost):
                if (other := self._costs.setdefault((table, index, power), cost)) is not cost:
                    raise cost.error(f"{other} is also a cost of {table} {index:g}; keep one", "element")

    def rows(self, units: list[Element], *, with_mvar: bool) -> list[Row]:
        """None if the network has no costs, and a second row for each unit if any prices its Mvar."""
        if not (self._net["poly_cost"] or self._net["pwl_cost"]):
            return []
        rows = [self._row(unit, "p") for unit in units]
        if with_mvar and any((unit.table, unit.index, "q") in self._costs for unit in units):
            rows += [self._row(unit, "q") for unit in units]
        self._note_loads([unit for unit in units if SIGNS.get(unit.table, 1) < 0 and unit.in_service])
        width = max(map(len, rows), default=0)
        return [row + [0.0] * (width - len(row)) for row in rows]

    def _row(self, unit: Element, power: str) -> Row:
        if (cost := self._costs.get((unit.table, unit.index, power))) is None:
            return _FREE
        sign = SIGNS.get(unit.table, 1)
        if cost.table == "poly_cost":
            square, linear, constant = (cost.number(term, 0) for term in _TERMS[power])
            # runopp negates all of a load's terms, so networks made for it have a negative square.
            return [2, 0, 0, 3, square if sign > 0 else abs(square), sign * linear, sign * constant]
        points = _points(cost)[::sign]
        return [1, 0, 0, len(points), *(value for mw, money in points for value in (sign * mw, money))]

    def _note_loads(self, loads: list[Element]) -> None:
        keys = ((load.table, load.index, power) for load in loads for power in _TERMS)
        costs = [(self._costs[key], _TERMS[key[2]]) for key in keys if key in self._costs]
        for found, words in (
            (
                [cost for cost, (square, _, _) in costs if cost.values.get(square)],
                "is a load's, and its square term is taken as positive; runopp turns the sign of that term",
            ),
            (
                [cost for cost, (_, _, constant) in costs if cost.values.get(constant)],
                "is a load's, so its constant term is subtracted, as runopp does",
            ),
            (
                [cost for cost, _ in costs if cost.table == "pwl_cost" and len(cost.values["points"]) > 1],
                "is a load's, and its segments are in the power drawn; runopp does not mirror them",
            ),
        ):
            if found:
                self._net.warnings.append(f"{listed(found)} {words}")


def _powers(cost: Element) -> list[str]:
    if cost.table == "poly_cost":
        return [power for power, terms in _TERMS.items() if any(cost.values.get(term) for term in terms)]
    if (power := cost.get("power_type", "p")) not in ("p", "q"):
        raise cost.error(f"power_type is {power!r}; it must be 'p' or 'q'", "power_type")
    return [power]


def _points(cost: Element) -> list[list[float]]:
    """Each segment is [from, to, slope], and the line of the first passes through zero."""
    try:
        starts, ends, slopes = np.array(cost.get("points"), dtype=np.float64, ndmin=2).T
    except (TypeError, ValueError):
        starts = ends = slopes = np.zeros(0)
    if starts.ndim != 1 or not len(starts) or not np.isfinite([starts, ends, slopes]).all():
        raise cost.error("points must be a list of [from, to, slope], all finite numbers", "points")
    for at in np.flatnonzero((ends <= starts) | np.append(False, starts[1:] != ends[:-1]))[:1]:
        problem = f"segment {at + 1} of points goes from {starts[at]:g} to {ends[at]:g}"
        raise cost.error(f"{problem}; each must rise, and start where the one before ends", "points")
    money = starts[0] * slopes[0] + np.append(0.0, np.cumsum((ends - starts) * slopes))
    points: list[list[float]] = np.column_stack([np.append(starts[0], ends), money]).tolist()
    return points
