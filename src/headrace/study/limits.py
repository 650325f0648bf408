"""All that a study adds to its case's limits, resolved together."""

from dataclasses import dataclass
from pathlib import Path

from headrace.grid.model import Case
from headrace.inputs.origin import Origin
from headrace.model.schedule import EnergyTarget, Interface, Ramps, Reserve
from headrace.study.file.settings import Settings
from headrace.study.operating import find_units, resolve_interfaces, resolve_ramps, resolve_reserves
from headrace.study.tables.by_period import ByPeriod, resolve_by_period
from headrace.study.targets import resolve_targets
from headrace.study.unit_roles import UnitRoles


@dataclass(frozen=True, eq=False)
class Limits:
    targets: tuple[EnergyTarget, ...]
    ramps: Ramps | None
    reserves: tuple[Reserve, ...]
    interfaces: tuple[Interface, ...]
    by_period: ByPeriod


def resolve_limits(
    case: Case,
    settings: Settings,
    roles: UnitRoles,
    periods: int,
    origin: Origin,
    warnings: list[str],
    input_files: list[Path],
) -> Limits:
    for index, plant in enumerate(settings.plant):
        with origin.blaming("plant", index, "generators"):
            roles.join(plant.name, find_units(case, plant.generators))
    share, hours = settings.generators.ramp_share_per_hour, settings.horizon.hours_per_period
    return Limits(
        targets=resolve_targets(case, settings, roles, periods, origin, warnings, input_files),
        ramps=resolve_ramps(case, roles, share, hours),
        reserves=resolve_reserves(case, settings.reserve, periods, origin),
        interfaces=resolve_interfaces(case, settings.interface, periods, origin),
        by_period=resolve_by_period(case, settings, periods, origin, warnings, input_files),
    )
