"""A case and all that is asked of it, checked and held in memory."""

import inspect
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from headrace.arrays import Floats
from headrace.errors import InputError
from headrace.features import FEATURES
from headrace.formats.sources import read_case
from headrace.grid.model import Case, Controls
from headrace.inputs.context import Context
from headrace.inputs.elements import Plants, find_units
from headrace.inputs.keys import Key, Settings
from headrace.inputs.origin import Origin
from headrace.model.feature import Feature
from headrace.study.controls import resolve_controls, resolve_voltage
from headrace.study.file import keys
from headrace.study.file.reference import is_scalar
from headrace.study.file.slips import slip_warnings
from headrace.study.file.validation import validate
from headrace.study.outages.entries import Outage, resolve_outages
from headrace.study.outages.tables import read_outage_table
from headrace.study.tables.by_period import ByPeriod, resolve_by_period
from headrace.study.tables.profiles import resolve_profile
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
    Each key that holds one number, or true or false, is also an attribute. Bad input raises `InputError`.
    """

    case: Case
    settings: Settings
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
        warnings: list[str] = []
        input_files: list[Path] = []
        profile = resolve_profile(settings, origin, warnings, input_files)
        periods, hours, plants = len(profile), settings[keys.HOURS_PER_PERIOD], Plants()
        with origin.blaming(*(keys.PERIODS if settings[keys.PERIODS] else keys.PROFILE).parts):
            _check_size(case, periods)
        warnings += slip_warnings(settings, periods, origin)
        outages = resolve_outages(case, settings[keys.OUTAGE], periods, origin, warnings)
        table = settings[keys.OUTAGE_TABLE]
        outages += read_outage_table(case, table, periods, hours, origin, warnings, input_files)
        units, rows = resolve_units(case, settings[keys.UNIT_TABLE], plants, origin, warnings, input_files)
        sized = apply_unit_values(case, units, priced=case.takes_defaults)
        for index, plant in enumerate(settings[keys.PLANT]):
            with origin.blaming(keys.PLANT.path, index, "generators"):
                plants.join(plant.name, find_units(case, plant.generators))
        context = Context(sized[0], settings, origin, periods, hours, plants, warnings, input_files, rows)
        vars(self).update(  # past the guard of the frozen class
            case=case,
            settings=settings,
            periods=periods,
            hours_per_period=hours,
            profile=profile,
            plants=plants,
            features=tuple(feature.resolve(context) for feature in FEATURES),
            by_period=resolve_by_period(sized[0], settings, periods, origin, warnings, input_files),
            resolved_units=units,
            _sized=sized,
            resolved_outages=outages,
            controls=resolve_controls(case, settings, origin, warnings),
            slack_weights=resolve_slack(case, units, settings[keys.SLACK], origin),
            voltage=resolve_voltage(settings, origin),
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
        parts = [f"{self.periods} × {self.hours_per_period:g} h", f"{len(self.resolved_outages)} outages"]
        parts += [feature.title for feature in self.features if feature]
        return f"<Study of {self.case.source}: {', '.join(parts)}>"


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
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, os.PathLike | str):
        return str(os.fspath(value))
    if isinstance(value, Mapping):
        return {str(key): _as_toml_types(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
        return [_as_toml_types(item) for item in value]
    return value
