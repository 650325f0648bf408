"""What a case must satisfy to be dispatched. A case that fails here can still be read and inspected."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.errors import InputError
from headrace.grid.model import Case, Costs

# Points on one straight line miss it once they are printed to a few decimals. The solver takes slopes as
# they are, so even a fall that rounding explains may be no more than this share of the slope.
MAX_ROUNDED_SLOPE_FALL = 1e-3
_FLOAT_NOISE = 1e-13
_MOST_DECIMALS = 10


def check_dispatchable(case: Case) -> None:
    """Raise InputError for the first element in service whose limits or cost make no convex problem."""
    generators, branches, dc_lines = case.generators, case.branches, case.dc_lines
    live = case.buses.in_service
    units = _Elements(case.source, "generator", generators.in_service & live[generators.bus])
    transfers = _Elements(
        case.source, "DC line", dc_lines.in_service & live[dc_lines.from_bus] & live[dc_lines.to_bus]
    )
    circuits = _Elements(
        case.source, "branch", branches.in_service & live[branches.from_bus] & live[branches.to_bus]
    )
    if generators.cost is None and units.in_service.any():
        raise InputError(
            "the case has no generator costs, which a least-cost dispatch needs; add a gencost table, "
            "give costs in [generators] table, or check that the file is not cut short",
            file=case.source,
            field="cost",
        )
    for elements, table in (units, generators), (transfers, dc_lines):
        _check_output_limits(elements, table.p_min_mw, table.p_max_mw, table.line)
        if table.cost is not None:
            _check_polynomials(elements, table.cost)
            _check_points(elements, table.cost)
    low, high = branches.angle_min_deg, branches.angle_max_deg
    circuits.refuse(
        low > high,
        branches.line,
        lambda row: f"the least angle difference, {low[row]:.10g}°, is above the greatest, {high[row]:.10g}°",
        field="least angle difference",
        values=low,
    )


def check_mvar_limits(case: Case) -> None:
    """Raise InputError for the first element in service whose Mvar limits or cost are unusable."""
    generators, dc_lines, live = case.generators, case.dc_lines, case.buses.in_service
    units = _Elements(case.source, "generator", generators.in_service & live[generators.bus])
    transfers = _Elements(
        case.source, "DC line", dc_lines.in_service & live[dc_lines.from_bus] & live[dc_lines.to_bus]
    )
    for elements, low, high, lines in (
        (units, generators.q_min_mvar, generators.q_max_mvar, generators.line),
        (transfers, dc_lines.q_from_min_mvar, dc_lines.q_from_max_mvar, dc_lines.line),
        (transfers, dc_lines.q_to_min_mvar, dc_lines.q_to_max_mvar, dc_lines.line),
    ):
        _check_output_limits(elements, low, high, lines, "Q", "Mvar")
    if generators.reactive_cost is not None:
        _check_polynomials(units, generators.reactive_cost)
        _check_points(units, generators.reactive_cost)


def check_ac_limits(case: Case, vm_min: Floats, vm_max: Floats) -> None:
    check_mvar_limits(case)
    buses = case.buses
    for row in np.flatnonzero(buses.in_service & ((vm_min > vm_max) | (vm_max <= 0))):
        field, value = ("Vmax", vm_max[row]) if vm_max[row] <= 0 else ("Vmin", vm_min[row])
        raise InputError(
            f"Vmin {vm_min[row]:.10g} and Vmax {vm_max[row]:.10g} pu leave no voltage",
            file=case.source,
            line=int(buses.line[row]) or None,
            element=f"bus {buses.number[row]}",
            field=field,
            value=float(value),
        )


@dataclass(frozen=True)
class _Elements:
    source: str
    kind: str
    in_service: Bools

    def refuse(
        self,
        wrong: Bools,
        lines: Ints,
        problem: Callable[[int], str],
        *,
        field: str,
        values: Floats | None = None,
    ) -> None:
        rows = np.flatnonzero(wrong & self.in_service)
        if len(rows):
            row = int(rows[0])
            element = f"{self.kind} {row + 1}"
            raise InputError(
                problem(row),
                file=self.source,
                line=int(lines[row]) or None,
                element=element,
                field=field,
                value=None if values is None else float(values[row]),
            )


def _check_output_limits(
    elements: _Elements, low: Floats, high: Floats, lines: Ints, letter: str = "P", unit: str = "MW"
) -> None:
    elements.refuse(
        ~(low < np.inf),
        lines,
        lambda row: f"{letter}min is {low[row]}; it must be a number or -Inf",
        field=f"{letter}min",
        values=low,
    )
    elements.refuse(
        ~(high > -np.inf),
        lines,
        lambda row: f"{letter}max is {high[row]}; it must be a number or Inf",
        field=f"{letter}max",
        values=high,
    )
    elements.refuse(
        low > high,
        lines,
        lambda row: f"{letter}min {low[row]:.10g} {unit} is above {letter}max {high[row]:.10g} {unit}",
        field=f"{letter}min",
        values=low,
    )


def _check_polynomials(elements: _Elements, costs: Costs) -> None:
    terms = costs.polynomial
    degree = ((terms != 0) * np.arange(terms.shape[1])).max(axis=1)
    leading = terms[np.arange(len(terms)), degree]
    elements.refuse(
        degree > 2,
        costs.line,
        lambda row: (
            f"the cost has a term of degree {degree[row]}, with coefficient {leading[row]:.10g}; "
            "dispatch takes polynomials up to degree 2"
        ),
        field="cost",
        values=leading,
    )
    elements.refuse(
        terms[:, 2] < 0,
        costs.line,
        lambda row: f"the cost is not convex: its quadratic coefficient is {terms[row, 2]:.10g}",
        field="cost",
        values=terms[:, 2],
    )


def _check_points(elements: _Elements, costs: Costs) -> None:
    mw, cost = costs.point_mw, costs.point_cost
    owner = np.repeat(np.arange(len(costs.line)), np.diff(costs.point_start))
    inner = np.flatnonzero(owner[:-2] == owner[2:]) + 1
    with np.errstate(all="ignore"):
        left, right = mw[inner] - mw[inner - 1], mw[inner + 1] - mw[inner]
        before, after = (cost[inner] - cost[inner - 1]) / left, (cost[inner + 1] - cost[inner]) / right
        above_chord = (before - after) * left * right / (left + right)
        chord_slope = (cost[inner + 1] - cost[inner - 1]) / (left + right)
        doubt = _printing_step(cost, owner)[inner] + np.abs(chord_slope) * _printing_step(mw, owner)[inner]
        noise = _FLOAT_NOISE * (np.abs(cost[inner]) + np.abs(chord_slope * mw[inner]))
        is_rounding = (above_chord <= doubt + noise) & (
            before - after <= MAX_ROUNDED_SLOPE_FALL * np.abs(before)
        )
        concave = (before > after) & ~is_rounding

    def falling(row: int) -> str:
        at = np.flatnonzero(concave & (owner[inner] == row))[0]
        return (
            f"the cost is not convex: its slope falls from {before[at]:.10g} to {after[at]:.10g} per MWh "
            f"at {mw[inner[at]]:.10g} MW"
        )

    elements.refuse(
        np.bincount(owner[inner[concave]], minlength=len(costs.line)) > 0, costs.line, falling, field="cost"
    )


def _printing_step(values: Floats, owner: Ints) -> Floats:
    """For each value, one unit in the last decimal place that its owner uses. Whole numbers are exact."""
    decimals = np.zeros(len(values), dtype=np.int64)
    for places in range(_MOST_DECIMALS):
        decimals += np.abs(np.round(values, places) - values) > _FLOAT_NOISE * np.abs(values)
    most = np.zeros(owner.max(initial=0) + 1, dtype=np.int64)
    np.maximum.at(most, owner, decimals)
    return np.where(most > 0, 10.0**-most, 0.0)[owner]
