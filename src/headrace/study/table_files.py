"""What the tables that a study names have in common."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from headrace.errors import InputError
from headrace.formats.tables import Row, Table
from headrace.study.origin import Origin


def locate_table(name: str, origin: Origin, *key: str, hint: str = "") -> Path:
    path = origin.path_of(name)
    try:
        found = path.exists()
    except OSError:
        found = False
    if not found:
        raise origin.error(f"{key[-1]} = {name!r}: there is no file {str(path)!r}{hint}", *key)
    return path


def unused_column_warnings(table: Table, used: Collection[str]) -> list[str]:
    return [f"{table.file}: column {name!r} is not used" for name in table.columns if name not in used]


@contextmanager
def blaming_row(table: Table, row: Row) -> Iterator[None]:
    """Lay an error that names no file at this row."""
    try:
        yield
    except InputError as error:
        if error.file is not None:
            raise
        raise InputError(str(error), file=table.file, line=row.line) from None
