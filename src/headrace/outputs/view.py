"""What the charts of one result share: which periods are shown, and what each element is called."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.horizon import Horizon
from headrace.outputs import chart as look
from headrace.outputs.chart import Chart, Spec, axis, label, listed, some_of
from headrace.outputs.record import Record

_MOST_PERIODS = 750
_TIME_TICKS = 8
AT_LIMIT = 1 - 1e-4
BEYOND_LIMIT = 1 + 1e-4


class View:
    def __init__(self, record: Record) -> None:
        self.record, self.summary, self.periods = record, record.summary, record.periods
        self.buses, self.branches = record.table("buses"), record.table("branches")
        self.generators = record.table("generators")

    @cached_property
    def load_mw(self) -> Floats:
        """With what is shed."""
        if periods := self.record.table("periods"):
            return np.asarray(periods["load_mw"], float)
        return np.nansum(self.buses["load_mw"], axis=1) if self.buses else np.zeros(self.periods)

    def busiest_periods(self, most: int) -> Ints:
        """All periods, from 0, or else the one of most load in each of `most` stretches."""
        stretches = np.array_split(np.arange(self.periods), min(most, self.periods))
        return np.array([stretch[self.load_mw[stretch].argmax()] for stretch in stretches])

    @cached_property
    def shown(self) -> Ints:
        return self.busiest_periods(_MOST_PERIODS)

    @property
    def x(self) -> list[int]:
        return list((self.shown + 1).tolist())

    def thinning(self, shown: int | None = None) -> str:
        shown = shown or len(self.shown)
        if shown == self.periods:
            return ""
        return f" Of {self.periods:,} periods, it has the one of most load in each of {shown} stretches."

    def period_axis(self) -> Spec:
        ticks: Spec = {"dtick": 1} if self.periods <= 30 else {}
        title = f"Period ({self.summary['hours_per_period']:g} h each)"
        if (horizon := self.record.horizon).start is not None:
            title, ticks = f"{title}, and its start", _time_ticks(horizon)
        return axis(title, range=[0.5, self.periods + 0.5], showgrid=False, **ticks)

    def named(self, text: str) -> str:
        return self.record.horizon.in_text(self.record.names.in_text(text))

    def bus_name(self, row: int) -> str:
        return self.named(f"bus {self.buses['bus'][row]}")

    def branch_name(self, row: int) -> str:
        number, start, end = (self.branches[name][row] for name in ("branch", "from_bus", "to_bus"))
        return self.named(f"branch {number} ({start}-{end})")

    def generator_name(self, row: int) -> str:
        number, bus = (self.generators[name][row] for name in ("generator", "bus"))
        return self.named(f"generator {number} (bus {bus})")

    def bus_rows(self, numbers: Ints) -> Ints:
        order = np.argsort(self.buses["bus"])
        return order[np.searchsorted(self.buses["bus"], numbers, sorter=order)]

    def price_at(self, buses: Ints) -> Floats:
        """[period, bus], for buses by number. NaN where there is none."""
        if not self.buses:
            return np.full((self.periods, len(buses)), np.nan)
        return np.asarray(self.buses["price"][:, self.bus_rows(buses)], float)

    @cached_property
    def ends(self) -> tuple[Ints, Ints]:
        return self.bus_rows(self.branches["from_bus"]), self.bus_rows(self.branches["to_bus"])

    @cached_property
    def branch_on(self) -> Bools:
        return np.asarray(self.branches["in_service"], bool)

    @cached_property
    def loading(self) -> Floats:
        return np.where(self.branch_on, self.branches["loading"], np.nan)

    @cached_property
    def busiest_branches(self) -> Ints:
        """Those beyond their rating, then at it, the costliest first; then by loading, then by flow."""
        peak = np.nan_to_num(self.loading).max(axis=0)
        cost = np.nansum(self.branches["shadow_price"], axis=0) * (peak >= AT_LIMIT)
        peak_mw = np.nan_to_num(np.abs(self.branches["flow_mw"])).max(axis=0)
        order: Ints = np.lexsort(
            (-peak_mw.round(3), -peak.round(4), -cost.round(3), -peak * (peak > BEYOND_LIMIT))
        )
        return np.compress(np.count_nonzero(self.branch_on, axis=0)[order], order)

    @cached_property
    def vm_pu(self) -> Floats:
        """NaN at a bus that is not energised, and in a result with no voltages."""
        if "vm_pu" not in self.buses:
            return np.full((self.periods, len(self.buses.get("bus", ()))), np.nan)
        return np.where(self.buses["vm_pu"] > 0, self.buses["vm_pu"], np.nan)

    @cached_property
    def outages(self) -> list[dict[str, Any]]:
        """A folder whose summary has no outages still shows those that begin or end within the horizon."""
        if "outages" in self.summary or not (self.buses and self.branches and self.generators):
            return list(self.summary.get("outages", []))
        bus_on, spans = np.asarray(self.buses["in_service"], bool), []
        for kind, table, buses, name in (
            ("bus", self.buses, (), self.bus_name),
            ("branch", self.branches, self.ends, self.branch_name),
            ("generator", self.generators, (self.bus_rows(self.generators["bus"]),), self.generator_name),
        ):
            on = np.asarray(table["in_service"], bool)
            spans += [
                {"kind": kind, "element": table[kind][row], "first": first, "last": last, "name": name(row)}
                for row, first, last in own_spans(on, np.any(on, axis=0), bus_on, buses)
            ]
        return sorted(spans, key=lambda span: (span["first"], span["last"]))


def _time_ticks(horizon: Horizon) -> Spec:
    """Few enough for a phone. Each has the period and the time, and the date where that changes."""
    least = max(horizon.periods / _TIME_TICKS, 1) * horizon.hours_per_period
    hours = next(
        (hours for hours in (0.25, 0.5, 1, 2, 3, 4, 6, 12) if hours >= least), 24 * math.ceil(least / 24)
    )
    periods = list(range(1, horizon.periods + 1, max(round(hours / horizon.hours_per_period), 1)))
    times = [horizon.time(period) for period in periods]
    texts = [
        f"{period}<br>{time:%H:%M}"
        + f"<br>{time.day} {time:%b}" * (not at or time.date() != times[at - 1].date())
        for at, (period, time) in enumerate(zip(periods, times, strict=True))
    ]
    return {"tickvals": periods, "ticktext": texts}


def own_spans(
    on: Bools, in_case: Bools, bus_on: Bools, buses: tuple[Ints, ...]
) -> Iterator[tuple[int, int, int]]:
    """An element's row, and the first and last period out, from 1. `buses` has each element's at each end."""
    for row in np.flatnonzero(in_case & ~on.all(axis=0)).tolist():
        is_fed = np.count_nonzero(bus_on[:, [end[row] for end in buses]], axis=1) == len(buses)
        edges = np.flatnonzero(np.diff(~on[:, row], prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2).tolist():
            if is_fed[start:stop].any():
                yield row, start + 1, stop


def against_limits(
    view: View, title: str, note: str, names: Floats, mw: Floats, limits: list[Floats], room: Floats
) -> Chart:
    """A solid line for each of those with the least room, and a dashed one for each of its limits."""
    traces = []
    rows = np.argsort(np.fmin.reduce(room).round(3), kind="stable")
    mode = "lines" if view.periods > 1 else "markers"
    for row, colour in zip(rows.tolist(), (look.BLUE, look.AMBER, look.GREEN, look.PURPLE), strict=False):
        shared = {"x": view.x, "mode": mode, "legendgroup": str(row), "hovertemplate": "%{y:,.1f} MW"}
        name, line = label(str(names[row])), {"color": colour, "shape": "hvh"}
        traces.append(
            shared | {"name": name, "y": listed(mw[view.shown, row]), "line": line, "showlegend": True}
        )
        for limit in limits:
            dashed = {
                "line": line | {"dash": "dash", "width": 1.5},
                "marker": {"symbol": "line-ew-open", "size": 40},
            }
            y = listed(limit[view.shown, row])
            traces.append(shared | dashed | {"name": f"{name}, limit", "y": y, "showlegend": False})
    note += some_of(len(traces) // (1 + len(limits)), len(rows), title.lower(), "with the least room")
    return Chart(title, note + view.thinning(), traces, {"xaxis": view.period_axis(), "yaxis": axis("MW")})
