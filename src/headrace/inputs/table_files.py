"""What the tables that a study names have in common."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager

from headrace.errors import InputError
from headrace.formats.tables import Row, Table
from headrace.formats.words import plain
from headrace.grid.model import Case
from headrace.inputs import elements
from headrace.inputs.keys import MAX_AMOUNT


def find_columns(table: Table, spellings: Mapping[str, Collection[str]]) -> dict[str, str]:
    """The column of each field that the table has, under the field's own name or another spelling."""
    columns = {}
    for field, others in spellings.items():
        found = [name for name in table.columns if plain(name) == field or plain(name) in others]
        if len(found) > 1:
            raise InputError(
                f"the columns {found[0]!r} and {found[1]!r} mean the same", file=table.file, field=found[1]
            )
        if found:
            columns[field] = found[0]
    return columns


def blaming_row(table: Table, row: Row) -> AbstractContextManager[None]:
    return blaming_line(table.file, row.line)


@contextmanager
def blaming_line(file: str, line: int) -> Iterator[None]:
    """Lay an error that names no file at this line."""
    try:
        yield
    except InputError as error:
        if error.file is not None:
            raise
        raise InputError(str(error), file=file, line=line, field=error.field, value=error.value) from None


def row_amount(row: Row, column: str) -> float:
    if not abs(value := row.number(column)) <= MAX_AMOUNT:
        raise row.error(column, f"must be within ±{MAX_AMOUNT:g}, not {value:g}")
    return value


def find_row_generator(case: Case, row: Row) -> int:
    """The generator that a row names by `generator`, by `bus` and `unit`, or by both."""
    number, bus, unit = (
        row.integer(name) if row.text(name) else None for name in ("generator", "bus", "unit")
    )
    if number is None:
        if bus is None:
            raise InputError("the row names no generator")
        return elements.find_generator_at(case, bus, unit)
    index = elements.find_generator(case, number)
    own_bus = int(case.buses.number[case.generators.bus[index]])
    if bus not in (None, own_bus):
        raise InputError(f"generator {number} is at bus {own_bus}, not at bus {bus}", field="bus", value=bus)
    if unit is not None and elements.find_generator_at(case, own_bus, unit) != index:
        raise InputError(f"generator {number} is not unit {unit} of bus {own_bus}", field="unit", value=unit)
    return index


def find_row_branch(case: Case, row: Row) -> int:
    """The branch that a row names by its ends and `circuit`, and perhaps by `branch` too."""
    one, other = (row.integer(f"{end}_bus" if row.text(f"{end}_bus") else end) for end in ("from", "to"))
    circuit = row.integer("circuit") if row.text("circuit") else None
    if not row.text("branch"):
        return elements.find_branch_between(case, one, other, circuit)
    index = elements.find_branch(case, row.integer("branch"))
    ends = [int(case.buses.number[end[index]]) for end in (case.branches.from_bus, case.branches.to_bus)]
    if sorted(ends) != sorted((one, other)):
        raise InputError(f"branch {index + 1} joins buses {ends[0]} and {ends[1]}, not {one} and {other}")
    if circuit is not None and elements.find_branch_between(case, one, other, circuit) != index:
        raise InputError(f"branch {index + 1} is not circuit {circuit} between buses {one} and {other}")
    return index
