"""The table of MW limits and costs by generator."""

from dataclasses import dataclass

from headrace.errors import InputError
from headrace.features import FEATURES
from headrace.formats.tables import Row, Table
from headrace.formats.words import power_unit
from headrace.grid.defaults import default_limits
from headrace.grid.model import Case
from headrace.inputs.elements import Plants
from headrace.inputs.extra_rows import drop_extra_rows
from headrace.inputs.table_files import blaming_row, find_columns, find_row_generator, row_amount
from headrace.inputs.table_reader import IN_MW, TableReader, unread_column
from headrace.study.file.keys import UNIT_TABLE

_SPELLINGS = {
    "p_min_mw": ("p_min", "pmin", "pmin_mw", "min_mw"),
    "p_max_mw": ("p_max", "pmax", "pmax_mw", "max_mw"),
    "cost_constant": ("c0", "cost_c0", "constant_cost"),
    "cost_linear": ("c1", "cost_c1", "linear_cost", "cost_per_mwh", "marginal_cost"),
    "cost_quadratic": ("c2", "cost_c2", "quadratic_cost"),
}
_OTHER_COLUMNS = ("plant", *(column for feature in FEATURES for column in feature.unit_columns))
# A column that looks like one of those would change the answer.
_UNSUPPORTED_WORDS = {"period", *(column.partition("_")[0] for column in _OTHER_COLUMNS)}


@dataclass(frozen=True)
class UnitValues:
    """None keeps what the case has."""

    index: int  # the generator's row, from 0
    p_min_mw: float | None
    p_max_mw: float | None
    cost: tuple[float | None, ...]  # [k] multiplies MW^k


def resolve_units(
    case: Case, name: str | None, plants: Plants, reader: TableReader
) -> tuple[tuple[UnitValues, ...], dict[int, Row]]:
    """The values, and each unit's row for the features to read. The units join their `plants`."""
    if name is None:
        return (), {}
    table = reader.read(name, *UNIT_TABLE.parts, required=[["generator"], ["bus"]])
    columns = _value_columns(table)
    drop_extra_rows(table, ("generator", "bus", "unit"))
    if not table.rows:
        reader.warnings.append(f"{table.file}: the table holds no generators")
    generators = case.generators
    low, high = default_limits(case) if case.takes_defaults else (generators.p_min_mw, generators.p_max_mw)
    units = []
    rows: dict[int, Row] = {}
    for row in table.rows:
        with blaming_row(table, row):
            index = find_row_generator(case, row)
            if index in rows:
                raise InputError(
                    f"generator {index + 1} already has a row, on line {rows[index].line}",
                    field="generator",
                    value=index + 1,
                )
            p_min, p_max, *cost = (_value(row, columns.get(field), field) for field in _SPELLINGS)
            unit = UnitValues(index, p_min, p_max, tuple(cost))
            _check_limits(unit, low[index], high[index])
            if plant := row.text("plant"):
                plants.join(plant, [index])
        rows[index] = row
        units.append(unit)
    return tuple(units), rows


def _value_columns(table: Table) -> dict[str, str]:
    for name in table.columns:
        if name not in _OTHER_COLUMNS and _UNSUPPORTED_WORDS.intersection(name.split("_")):
            problem = (
                f"the column {name!r} is not supported; those of its kind are {', '.join(_OTHER_COLUMNS)}"
            )
            raise InputError(problem, file=table.file, field=name)
    columns = find_columns(table, _SPELLINGS)
    for name in table.columns:
        bare, _, unit = name.rpartition("_")
        fields = {field for field, others in _SPELLINGS.items() if bare in others}
        if fields - columns.keys() and power_unit(unit):
            raise unread_column(table, name, f"{IN_MW} under {min(fields)!r}")
    if not columns and set(_OTHER_COLUMNS).isdisjoint(table.columns):
        problem = f"the table needs one of the columns {', '.join(_SPELLINGS)}"
        raise InputError(f"{problem}; found: {', '.join(table.columns)[:200]}", file=table.file)
    return columns


def _value(row: Row, column: str | None, field: str) -> float | None:
    if column is None or not row.text(column):
        return None
    value = row_amount(row, column)
    if field == "cost_quadratic" and value < 0:
        raise row.error(column, f"{value:g} is negative, so the cost is not convex")
    return value


def _check_limits(unit: UnitValues, kept_low: float, kept_high: float) -> None:
    given = 2 - (unit.p_min_mw, unit.p_max_mw).count(None)
    low = kept_low if unit.p_min_mw is None else unit.p_min_mw
    high = kept_high if unit.p_max_mw is None else unit.p_max_mw
    if given and low > high:
        raise InputError(
            f"generator {unit.index + 1} would have p_min_mw {low:.10g} above p_max_mw {high:.10g}"
            + ("; give both" if given == 1 else ""),
            field="p_max_mw" if unit.p_min_mw is None else "p_min_mw",
            value=float(high if unit.p_min_mw is None else low),
        )
