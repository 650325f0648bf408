"""A case and all that is asked of it, checked and held in memory."""

import inspect
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from headrace.arrays import Floats
from headrace.errors import InputError
from headrace.features import FEATURES
from headrace.formats.sources import read_case
from headrace.formats.words import name_key
from headrace.grid.model import Case, Controls
from headrace.horizon import Horizon
from headrace.inputs.context import Context
from headrace.inputs.elements import Plants, find_units, look_alike
from headrace.inputs.keys import Key, Settings
from headrace.inputs.origin import Origin
from headrace.inputs.table_reader import TableReader
from headrace.model.feature import Feature
from headrace.study.controls import resolve_controls, resolve_voltage
from headrace.study.file import keys
from headrace.study.file.reference import is_scalar
from headrace.study.file.slips import slip_warnings
from headrace.study.file.validation import validate
from headrace.study.outages.entries import Outage, resolve_outages
from headrace.study.outages.tables import read_outage_table
from headrace.study.tables.by_period import ByPeriod, open_period_tables, resolve_by_period
from headrace.study.tables.profiles import Profile
from headrace.study.tables.timeline import resolve_horizon
from headrace.study.units.slack import resolve_slack
from headrace.study.units.table import UnitValues, resolve_units
from headrace.study.units.values import apply_unit_values

MAX_ELEMENT_PERIODS = 20_000_000  # buses × periods, and likewise branches, generators and DC lines

_KEYS_OF: dict[str, list[Key[Any]]] = {}  # by argument
for _key in keys.KEYS:
    _KEYS_OF.setdefault(_key.twin, []).append(_key)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Study:
    """A case over a horizon. The keyword arguments are the keys of the study file, and are checked alike.

    Where the file has a repeated table, the argument is a list of dictionaries with that table's keys, such
    as `outages=[{"branch": 53, "first": 2, "last": 7}]`. Where it names a table file, the argument is a path.
    A DataFrame may stand for such a list, with a row for each dictionary.
    Each key that holds one number, or true or false, is also an attribute. Bad input raises `InputError`.
    """

    case: Case
    settings: Settings
    horizon: Horizon
    periods: int
    hours_per_period: float
    profile: tuple[float, ...]  # one factor per period, before scale
    by_period: ByPeriod
    plants: Plants
    features: tuple[Feature, ...]
    resolved_units: tuple[UnitValues, ...]
    _sized: tuple[Case, list[str]]  # with the unit table, and with defaults if it takes them
    resolved_outages: tuple[Outage, ...]
    voltage: tuple[float, float] | None  # None: the case's limits
    controls: Controls
    slack_weights: Floats | None  # per generator; None leaves a flow's imbalance to the references
    warnings: tuple[str, ...]  # the study's own
    input_files: tuple[Path, ...]

    def __init__(self, case: Case | Mapping[str, Any], **arguments: Any) -> None:
        origin = Origin(values=_as_file_values(arguments))
        if isinstance(case, Mapping):  # a PYPOWER dictionary or a pandapower network
            case = read_case(case)
        if not isinstance(case, Case):
            problem = f"case must be what read_case returns, not {type(case).__name__}"
            raise InputError(problem, field="case", value=case)
        self._resolve(case, validate(origin), origin)

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...  # the keys' values

    @classmethod
    def from_settings(cls, case: Case, settings: Settings, origin: Origin) -> Self:
        """For readers, whose errors point into a file."""
        study = cls.__new__(cls)
        study._resolve(case, settings, origin)
        return study

    def _resolve(self, case: Case, settings: Settings, origin: Origin) -> None:
        reader = TableReader(origin, [], [], settings[keys.ENCODING], settings[keys.DAY_FIRST])
        try:
            values = _resolved(case, settings, reader)
        except InputError as error:
            if isinstance(error.value, str) and (doubts := reader.doubts()):  # a name may be garbled
                error.problem += f"; {doubts[0]}"
            raise
        reader.close()
        vars(self).update(  # past the guard of the frozen class
            values,
            case=case,
            settings=settings,
            warnings=tuple(reader.warnings),
            input_files=tuple(path.resolve() for path in reader.input_files),
        )

    @property
    def start(self) -> datetime | None:
        """When period 1 begins, if the study or one of its tables says."""
        return None if self.horizon.start is None else self.horizon.time(1)

    def case_with_unit_values(self, *, priced: bool) -> tuple[Case, list[str]]:
        """The case as a problem sees it, and warnings of any defaults. `priced` problems minimise cost."""
        has_own_costs = self.case.generators.cost is not None and not self.case.takes_defaults
        if has_own_costs or priced == self.case.takes_defaults:
            return self._sized
        return apply_unit_values(self.case, self.resolved_units, priced=priced)

    def __repr__(self) -> str:
        parts = [f"{self.periods} × {self.hours_per_period:g} h", f"{len(self.resolved_outages)} outages"]
        parts += [feature.title for feature in self.features if feature]
        return f"<Study of {self.case.source}: {', '.join(parts)}>"


def _resolved(case: Case, settings: Settings, reader: TableReader) -> dict[str, Any]:
    origin, warnings, plants = reader.origin, reader.warnings, Plants()
    profile = Profile(settings, reader)
    units, rows = resolve_units(case, settings[keys.UNIT_TABLE], plants, reader)
    sized = apply_unit_values(case, units, priced=case.takes_defaults)
    _join_plants(case, settings, plants, origin)
    warnings += plants.doubts()
    tables = open_period_tables(sized[0], settings, plants, reader)
    opened = [each for feature in FEATURES if (each := feature.open_tables(settings, reader))]
    times = [table.times for table in tables.values()] + [times for each in opened for times in each.times]
    horizon = resolve_horizon(settings, profile, times, origin, warnings)
    outages, horizon = read_outage_table(case, settings[keys.OUTAGE_TABLE], horizon, reader, may_date=True)
    factors = profile.factors(sized[0], horizon)
    with origin.blaming(*(keys.PERIODS if settings[keys.PERIODS] else keys.PROFILE).parts):
        _check_size(case, horizon.periods)
    warnings += slip_warnings(settings, horizon.periods, origin)
    outages = resolve_outages(case, settings[keys.OUTAGE], horizon, reader) + outages
    by_period = resolve_by_period(sized[0], tables, plants, horizon, warnings)
    dead = _dead_buses(case, outages, horizon.periods)
    context = Context(
        sized[0],
        settings,
        origin,
        horizon,
        plants,
        warnings,
        reader,
        rows,
        by_period.plant_caps,
        dead,
        opened,
    )
    return {
        "horizon": horizon,
        "periods": horizon.periods,
        "hours_per_period": horizon.hours_per_period,
        "profile": factors,
        "plants": plants,
        "features": tuple(feature.resolve(context) for feature in FEATURES),
        "by_period": by_period,
        "resolved_units": units,
        "_sized": sized,
        "resolved_outages": outages,
        "controls": resolve_controls(case, settings, origin, warnings),
        "slack_weights": resolve_slack(case, units, settings[keys.SLACK], origin),
        "voltage": resolve_voltage(settings, origin),
    }


def _dead_buses(case: Case, outages: Iterable[Outage], periods: int) -> frozenset[int]:
    out_until: dict[int, int] = {}  # without a break since period 1
    for outage in sorted((each for each in outages if each.kind == "bus"), key=lambda each: each.first):
        if outage.first <= (last := out_until.get(outage.index, 0)) + 1:
            out_until[outage.index] = max(last, outage.last)
    scheduled = [bus for bus, last in out_until.items() if last >= periods]
    return frozenset(np.flatnonzero(~case.buses.in_service).tolist() + scheduled)


def _join_plants(case: Case, settings: Settings, plants: Plants, origin: Origin) -> None:
    """Two entries whose names differ by more than letter case were meant as two plants."""
    spelt: dict[str, str] = {}
    for index, plant in enumerate(settings[keys.PLANT]):
        if (first := spelt.setdefault(name_key(plant.name), plant.name)).lower() != plant.name.lower():
            with origin.blaming(keys.PLANT.path, index, "name"):
                raise look_alike("plant", first, plant.name)
        with origin.blaming(keys.PLANT.path, index, "generators"):
            plants.join(plant.name, find_units(case, plant.generators))


def _declare_keys() -> None:
    """Give `Study` the keys as its signature, and those with a plain value as attributes."""
    kind = inspect.Parameter
    parameters = [kind(name, kind.POSITIONAL_OR_KEYWORD) for name in ("self", "case")]
    for name, (key, *_) in _KEYS_OF.items():
        parameters.append(kind(name, kind.KEYWORD_ONLY, default=key.default))
        if is_scalar(key) and name not in Study.__annotations__:
            setattr(Study, name, property(partial(_value_of, key), doc=f"{key.about.meaning.capitalize()}."))
    vars(Study.__init__)["__signature__"] = inspect.Signature(parameters)


def _value_of(key: Key[Any], study: Study) -> Any:
    return study.settings[key]


_declare_keys()


def _as_file_values(arguments: Mapping[str, Any]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    zone = getattr(arguments.get(keys.START.twin), "tzinfo", None)
    if named := getattr(zone, "key", None) or getattr(zone, "zone", None):  # an offset alone never changes
        arguments = {keys.TIME_ZONE.twin: named, **arguments}
    for name, value in arguments.items():
        if name not in _KEYS_OF:
            raise TypeError(f"Study() got an unexpected keyword argument {name!r}")
        choices = sorted(_KEYS_OF[name], key=lambda key: not key.takes)
        if dict in choices[0].takes and hasattr(value, "items"):  # a pandas Series is no Mapping
            value = dict(value.items())
        value = _as_toml_types(value)
        *table, last = next(key for key in choices if not key.takes or isinstance(value, key.takes)).parts
        (values.setdefault(table[0], {}) if table else values)[last] = value
    return values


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
    if isinstance(value, np.datetime64):
        return str(value)
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, os.PathLike | str):
        return str(os.fspath(value))
    if isinstance(value, Mapping):
        return {str(key): _as_toml_types(item) for key, item in value.items()}
    if hasattr(value, "columns") and hasattr(value, "to_dict"):  # a DataFrame, with a row for each entry
        rows = zip(value.to_dict("records"), value.isna().to_dict("records"), strict=True)
        return [_as_toml_types({key: row[key] for key in row if not blank[key]}) for row, blank in rows]
    if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
        return [_as_toml_types(item) for item in value]
    return value
