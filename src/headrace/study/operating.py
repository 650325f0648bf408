"""The limits that tie units, branches or periods together: ramps, reserves and interfaces."""

from collections.abc import Sequence

import numpy as np

from headrace.arrays import Floats
from headrace.errors import InputError
from headrace.grid.model import Case
from headrace.inputs import elements
from headrace.inputs.origin import Origin
from headrace.model.schedule import Interface, Ramps, Reserve
from headrace.study.file.settings import BranchName, GeneratorName, InterfaceEntry, ReserveEntry
from headrace.study.unit_roles import UnitRoles


def resolve_ramps(case: Case, roles: UnitRoles, share_per_hour: float | None, hours: float) -> Ramps | None:
    units, default = case.generators, np.full(len(case.generators), np.inf)
    if share_per_hour is not None:
        can_move = (units.p_max_mw > np.maximum(units.p_min_mw, 0.0)) & np.isfinite(units.p_max_mw)
        default[can_move] = share_per_hour * units.p_max_mw[can_move]
    up, down = (hours * np.where(np.isnan(own), default, own) for own in (roles.ramp_up, roles.ramp_down))
    return Ramps(up, down, roles.initial_mw) if np.isfinite([up, down]).any() else None


def resolve_reserves(
    case: Case, entries: Sequence[ReserveEntry], periods: int, origin: Origin
) -> tuple[Reserve, ...]:
    reserves = []
    for index, (entry, name) in enumerate(zip(entries, _names(entries, "reserve", origin), strict=True)):
        with origin.blaming("reserve", index, "generators"):
            units = find_units(case, entry.generators)
            for unit in units:
                if np.isinf(case.generators.p_max_mw[unit]):
                    raise InputError(f"generator {unit + 1} has no Pmax, so its reserve has no size")
        with origin.blaming("reserve", index, "mw"):
            reserves.append(Reserve(name, units, _per_period("mw", entry.mw, periods)))
    return tuple(reserves)


def resolve_interfaces(
    case: Case, entries: Sequence[InterfaceEntry], periods: int, origin: Origin
) -> tuple[Interface, ...]:
    interfaces = []
    for index, (entry, name) in enumerate(zip(entries, _names(entries, "interface", origin), strict=True)):
        with origin.blaming("interface", index, "branches"):
            branches, signs = zip(*(_directed(case, named) for named in entry.branches), strict=True)
            _refuse_repeats("branch", branches)
        weights = [1.0] * len(branches) if entry.weights is None else entry.weights
        if len(weights) != len(branches):
            problem = f"there are {len(weights)} weights for {len(branches)} branches"
            raise origin.error(problem, "interface", index, "weights")
        with origin.blaming("interface", index):
            limits = _interface_limits(entry, periods)
        interfaces.append(Interface(name, branches, tuple(np.multiply(signs, weights).tolist()), *limits))
    return tuple(interfaces)


def find_units(case: Case, references: Sequence[int | GeneratorName]) -> tuple[int, ...]:
    units = tuple(
        elements.find_generator(case, named)
        if isinstance(named, int)
        else elements.find_generator_at(case, named.bus, named.unit)
        for named in references
    )
    _refuse_repeats("generator", units)
    return units


def _directed(case: Case, named: int | BranchName) -> tuple[int, float]:
    """The branch, and −1 if it is named against the case's direction."""
    if isinstance(named, int):
        return elements.find_branch(case, named), 1.0
    branch = elements.find_branch_between(case, named.from_bus, named.to_bus, named.circuit)
    return branch, 1.0 if case.buses.number[case.branches.from_bus[branch]] == named.from_bus else -1.0


def _interface_limits(entry: InterfaceEntry, periods: int) -> tuple[Floats, Floats]:
    if (entry.mw is None) == (entry.min_mw is None and entry.max_mw is None):
        raise InputError("give either mw, for both directions, or one or both of min_mw and max_mw")
    if entry.mw is not None:
        most = _per_period("mw", entry.mw, periods)
        least = -most
    else:
        least = _per_period("min_mw", -np.inf if entry.min_mw is None else entry.min_mw, periods)
        most = _per_period("max_mw", np.inf if entry.max_mw is None else entry.max_mw, periods)
    for period in np.flatnonzero(least > most):
        raise InputError(
            f"period {period + 1}: the least, {least[period]:g}, is above the most, {most[period]:g}"
        )
    return least, most


def _per_period(key: str, mw: float | list[float], periods: int) -> Floats:
    if isinstance(mw, list) and len(mw) != periods:
        raise InputError(f"{key} has {len(mw)} values, but the horizon has {periods} periods")
    return np.full(periods, mw, float)


def _names(entries: Sequence[ReserveEntry | InterfaceEntry], table: str, origin: Origin) -> list[str]:
    names = [entry.name or str(index + 1) for index, entry in enumerate(entries)]
    for index, name in enumerate(names):
        if names.index(name) < index:
            raise origin.error(
                f"{table} {names.index(name) + 1} is also called {name!r}", table, index, "name"
            )
    return names


def _refuse_repeats(kind: str, rows: Sequence[int]) -> None:
    distinct, counts = np.unique(rows, return_counts=True)
    if (counts > 1).any():
        raise InputError(f"{kind} {distinct[counts > 1][0] + 1} is listed twice")
