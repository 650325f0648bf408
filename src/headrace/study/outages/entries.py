"""Scheduled outages: which element, and when."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from headrace.errors import InputError
from headrace.grid.model import Case
from headrace.horizon import Horizon
from headrace.inputs import elements
from headrace.inputs.keys import BranchName, GeneratorName
from headrace.inputs.table_reader import TableReader
from headrace.inputs.windows import Window, entry_window
from headrace.study.file.keys import OutageEntry

Kind = Literal["branch", "bus", "generator"]


@dataclass(frozen=True)
class Outage:
    kind: Kind
    index: int  # the element's row, from 0
    first: int  # periods from 1, both included
    last: int


def resolve_outages(
    case: Case, entries: Sequence[OutageEntry], horizon: Horizon, reader: TableReader
) -> tuple[Outage, ...]:
    outages, origin = [], reader.origin
    for position, entry in enumerate(entries):
        with origin.blaming("outage", position):
            key = _naming_key(entry)
        with origin.blaming("outage", position, key):
            kind, index = _find_element(case, entry)
        try:
            window = entry_window(entry, horizon, reader.day_first)
            for end, period in bounded_ends(window):
                if not 1 <= period <= horizon.periods:
                    given = f"{end} = {period}" if getattr(entry, end) == period else f"period {period}"
                    raise InputError(
                        f"{given} is outside the horizon, periods 1 to {horizon.periods}", field=end
                    )
            outage, remarks = within_horizon(case, kind, index, window, horizon)
        except InputError as error:
            field = [error.field] if error.field in entry.model_fields_set else []
            raise origin.error(error.problem, "outage", position, *filter(None, field)) from None
        reader.warnings += [f"outage {position + 1}: {remark}" for remark in remarks]
        outages += [outage] if outage else []
    return tuple(outages)


def bounded_ends(window: Window) -> list[tuple[str, int]]:
    """Those that are a mistake if they lie outside the horizon. A schedule by dates may well go beyond it."""
    return [("first", window.first)] * (not window.is_dated) + [("last", window.last)] * (not window.is_open)


def within_horizon(
    case: Case, kind: Kind, index: int, window: Window, horizon: Horizon
) -> tuple[Outage | None, list[str]]:
    """The part of an outage that the horizon holds, and what to say of it."""
    if window.first > window.last:
        problem = f"first = {window.first} comes after last = {window.last}"
        raise InputError(problem, field="first", value=window.first)
    if window.misses(horizon):
        return None, [f"the outage is outside the horizon, {horizon}"]
    first, last, remarks = max(window.first, 1), min(window.last, horizon.periods), list(window.remarks)
    if not _in_service(case, kind, index):
        number = case.buses.number[index] if kind == "bus" else index + 1
        remarks.append(f"{kind} {number} is already out of service in the case")
    if not window.is_exact:
        whole = f"the whole of periods {first} to {last}"
        remarks.append(f"the outage starts or ends within a period, so it is taken as {whole}")
    return Outage(kind, index, first, last), remarks


def find_outage_element(case: Case, entry: OutageEntry) -> tuple[Kind, int]:
    _naming_key(entry)
    return _find_element(case, entry)


def _naming_key(entry: OutageEntry) -> str:
    """The one key that names the element."""
    if (entry.from_bus is None) != (entry.to_bus is None):
        raise InputError("a branch named by its ends needs both 'from' and 'to'")
    if entry.circuit is not None and entry.from_bus is None:
        raise InputError(f"circuit = {entry.circuit} needs 'from' and 'to'")
    if entry.unit is not None and entry.bus is None:
        raise InputError(f"unit = {entry.unit} needs 'bus'")
    names = {"branch": entry.branch, "from": entry.from_bus, "bus": entry.bus, "generator": entry.generator}
    given = [key for key, value in names.items() if value is not None]
    if not given:
        raise InputError("names nothing to take out; give one of branch, bus or generator")
    if len(given) > 1:
        raise InputError(f"has both {given[0]!r} and {given[1]!r}; give each element an outage of its own")
    return given[0]


def _find_element(case: Case, entry: OutageEntry) -> tuple[Kind, int]:
    match entry:
        case OutageEntry(branch=int(row)):
            return "branch", elements.find_branch(case, row)
        case OutageEntry(branch=BranchName() as name):
            return "branch", elements.find_branch_between(case, name.from_bus, name.to_bus, name.circuit)
        case OutageEntry(from_bus=int(from_bus), to_bus=int(to_bus)):
            return "branch", elements.find_branch_between(case, from_bus, to_bus, entry.circuit)
        case OutageEntry(generator=int(row)):
            return "generator", elements.find_generator(case, row)
        case OutageEntry(generator=GeneratorName() as unit_name):
            return "generator", elements.find_generator_at(case, unit_name.bus, unit_name.unit)
        case OutageEntry(bus=int(bus), unit=int(unit)):
            return "generator", elements.find_generator_at(case, bus, unit)
    assert entry.bus is not None
    return "bus", elements.find_bus(case, entry.bus)


def _in_service(case: Case, kind: Kind, index: int) -> bool:
    bus_on = case.buses.in_service
    if kind == "bus":
        return bool(bus_on[index])
    if kind == "generator":
        return bool(case.generators.in_service[index] and bus_on[case.generators.bus[index]])
    branches = case.branches
    ends_on = bus_on[branches.from_bus[index]] and bus_on[branches.to_bus[index]]
    return bool(branches.in_service[index] and ends_on)
