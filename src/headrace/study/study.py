"""A case and all that is asked of it, checked and held in memory."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from headrace.errors import InputError
from headrace.formats.sources import read_case
from headrace.grid.model import Case, Controls
from headrace.inputs.origin import Origin
from headrace.study.controls import resolve_controls, resolve_voltage
from headrace.study.file.settings import MAX_ELEMENT_PERIODS, Settings
from headrace.study.file.validation import validate
from headrace.study.limits import Limits, resolve_limits
from headrace.study.outages.entries import Outage, resolve_outages
from headrace.study.outages.tables import read_outage_table
from headrace.study.tables.profiles import resolve_profile
from headrace.study.unit_roles import UnitRoles
from headrace.study.units.table import UnitValues, resolve_units
from headrace.study.units.values import apply_unit_values

_DEFAULT = Settings()


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Study:
    """A case over a horizon. The keyword arguments are the keys of the study file, and are checked alike.

    `profile` is "weekday", a factor per period, or the path of a table. `targets` maps a generator's row,
    from 1, to MWh, or is the path of a table, or a list of `[[target]]` tables. Each of `outages` has the
    keys of an `[[outage]]` table, such as `{"branch": 53, "first": 2, "last": 7}`. Likewise `plants`,
    `reserves`, `interfaces`, `taps` and `shunts`; for the last two, None means those that the case declares.
    `outages` may also be the path of a table, as `generator_table`, `load_table`, `availability` and
    `branch_ratings` are. Bad input raises `InputError`.
    """

    case: Case
    periods: int
    hours_per_period: float
    profile: tuple[float, ...]  # one factor per period, before scale
    scale: float
    loss_price: float
    cost_weight: float
    relax_minimum: bool
    shed_price: float | None
    overload_price: float | None
    move_price: float
    limits: Limits
    resolved_units: tuple[UnitValues, ...]
    _sized: tuple[Case, list[str]]  # with the unit table, and with defaults if it takes them
    resolved_outages: tuple[Outage, ...]
    voltage: tuple[float, float] | None  # None: the case's limits
    ratings: bool
    controls: Controls
    warnings: tuple[str, ...]  # the study's own
    input_files: tuple[Path, ...]

    def __init__(
        self,
        case: Case | Mapping[str, Any],
        *,
        periods: int | None = None,
        hours_per_period: float = _DEFAULT.horizon.hours_per_period,
        profile: str | os.PathLike[str] | Iterable[float] | None = None,
        scale: float = _DEFAULT.load.scale,
        loss_price: float = _DEFAULT.objective.loss_price,
        cost_weight: float = _DEFAULT.objective.cost_weight,
        targets: str | os.PathLike[str] | Mapping[int, float] | list[Mapping[str, Any]] | None = None,
        relax_minimum: bool = _DEFAULT.generators.relax_minimum,
        generator_table: str | os.PathLike[str] | None = None,
        outages: str | os.PathLike[str] | Iterable[Mapping[str, Any]] = (),
        voltage: Iterable[float] | None = None,
        ratings: bool = _DEFAULT.reactive.ratings,
        taps: Iterable[Mapping[str, Any]] | None = None,
        shunts: Iterable[Mapping[str, Any]] | None = None,
        load_table: str | os.PathLike[str] | None = None,
        availability: str | os.PathLike[str] | None = None,
        branch_ratings: str | os.PathLike[str] | None = None,
        ramp_share_per_hour: float | None = None,
        shed_price: float | None = None,
        overload_price: float | None = None,
        plants: Iterable[Mapping[str, Any]] = (),
        reserves: Iterable[Mapping[str, Any]] = (),
        interfaces: Iterable[Mapping[str, Any]] = (),
        move_price: float = _DEFAULT.objective.move_price,
    ) -> None:
        if isinstance(case, Mapping):  # a PYPOWER dictionary or a pandapower network
            case = read_case(case)
        if not isinstance(case, Case):
            raise InputError(f"case must be what read_case returns, not {type(case).__name__}")
        if hasattr(targets, "items"):  # a pandas Series is no Mapping
            targets = dict(targets.items())  # type: ignore[union-attr]
        values = {
            "horizon": {"periods": periods, "hours_per_period": hours_per_period},
            "load": {"profile": profile, "scale": scale, "table": load_table},
            "objective": {
                "loss_price": loss_price,
                "cost_weight": cost_weight,
                "shed_price": shed_price,
                "overload_price": overload_price,
                "move_price": move_price,
            },
            "generators": {
                "targets": None if isinstance(targets, list) else targets,
                "relax_minimum": relax_minimum,
                "table": generator_table,
                "availability": availability,
                "ramp_share_per_hour": ramp_share_per_hour,
            },
            "branches": {"ratings": branch_ratings},
            "plant": plants,
            "target": targets if isinstance(targets, list) else [],
            "reserve": reserves,
            "interface": interfaces,
            "outages" if isinstance(outages, str | os.PathLike) else "outage": outages,
            "reactive": {"voltage": voltage, "ratings": ratings},
            "tap": taps,
            "shunt": shunts,
        }
        self._resolve(case, validate(Settings, _as_toml_types(values), Origin()), Origin())

    @classmethod
    def from_settings(cls, case: Case, settings: Settings, origin: Origin) -> Self:
        """For readers, whose errors point into a file."""
        study = cls.__new__(cls)
        study._resolve(case, settings, origin)
        return study

    def _resolve(self, case: Case, settings: Settings, origin: Origin) -> None:
        warnings: list[str] = []
        input_files: list[Path] = []
        profile = resolve_profile(settings, origin, warnings, input_files)
        with origin.blaming(*(("horizon", "periods") if settings.horizon.periods else ("load", "profile"))):
            _check_size(case, len(profile))
        roles = UnitRoles.blank(len(case.generators))
        outages = resolve_outages(case, settings.outage, len(profile), origin, warnings)
        hours = settings.horizon.hours_per_period
        outages += read_outage_table(
            case, settings.outages, len(profile), hours, origin, warnings, input_files
        )
        units = resolve_units(case, settings.generators.table, roles, origin, warnings, input_files)
        sized = apply_unit_values(case, units, priced=case.takes_defaults)
        limits = resolve_limits(sized[0], settings, roles, len(profile), origin, warnings, input_files)
        controls = resolve_controls(case, settings, origin, warnings)
        vars(self).update(  # past the guard of the frozen class
            case=case,
            periods=len(profile),
            hours_per_period=hours,
            profile=profile,
            scale=settings.load.scale,
            loss_price=settings.objective.loss_price,
            cost_weight=settings.objective.cost_weight,
            relax_minimum=settings.generators.relax_minimum,
            shed_price=settings.objective.shed_price,
            overload_price=settings.objective.overload_price,
            move_price=settings.objective.move_price,
            limits=limits,
            resolved_units=units,
            _sized=sized,
            resolved_outages=outages,
            voltage=resolve_voltage(settings, origin),
            ratings=settings.reactive.ratings,
            controls=controls,
            warnings=tuple(warnings),
            input_files=tuple(path.resolve() for path in input_files),
        )

    def case_with_unit_values(self, *, priced: bool) -> tuple[Case, list[str]]:
        """The case as a problem sees it, and warnings of any defaults. `priced` problems minimise cost."""
        has_own_costs = self.case.generators.cost is not None and not self.case.takes_defaults
        if has_own_costs or priced == self.case.takes_defaults:
            return self._sized
        return apply_unit_values(self.case, self.resolved_units, priced=priced)

    def __repr__(self) -> str:
        return (
            f"<Study of {self.case.source}: {self.periods} × {self.hours_per_period:g} h, "
            f"{len(self.limits.targets)} targets, {len(self.resolved_outages)} outages>"
        )


def _check_size(case: Case, periods: int) -> None:
    counts = {
        "buses": len(case.buses),
        "branches": len(case.branches),
        "generators": len(case.generators),
        "DC lines": len(case.dc_lines),
    }
    for kind, count in counts.items():
        if count * periods > MAX_ELEMENT_PERIODS:
            raise InputError(
                f"{count:,} {kind} × {periods:,} periods is beyond the limit of {MAX_ELEMENT_PERIODS:,}; "
                f"this case allows {MAX_ELEMENT_PERIODS // max(counts.values()):,} periods"
            )


def _as_toml_types(value: Any) -> Any:
    """Paths, NumPy values and other collections as the plain types that a file would give."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, os.PathLike | str):
        return str(os.fspath(value))
    if isinstance(value, Mapping):
        return {str(key): _as_toml_types(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
        return [_as_toml_types(item) for item in value]
    return value
