"""Outages as spans of periods, from which elements are in service when."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from headrace.arrays import Bools, Ints
from headrace.results.wording import name_branch
from headrace.study.schedule import Schedule


def outage_spans(schedule: Schedule) -> list[dict[str, Any]]:
    """An element that is out only while its bus is has no span of its own."""
    case, bus_on = schedule.case, schedule.bus_on
    number, branches, units = case.buses.number, case.branches, case.generators
    kinds = (
        ("bus", bus_on, case.buses.in_service, ()),
        ("branch", schedule.branch_on, branches.in_service, (branches.from_bus, branches.to_bus)),
        ("generator", schedule.generator_on, units.in_service, (units.bus,)),
    )
    spans = []
    for kind, on, in_case, buses in kinds:
        for row, first, last in own_spans(on, in_case, bus_on, buses):
            element = int(number[row]) if kind == "bus" else row + 1
            name = name_branch(case, row) if kind == "branch" else f"{kind} {element}"
            name += f" (bus {number[units.bus[row]]})" if kind == "generator" else ""
            spans.append({"kind": kind, "element": element, "first": first, "last": last, "name": name})
    return sorted(spans, key=lambda span: (span["first"], span["last"]))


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
