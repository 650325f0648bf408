"""Opens the tables that a study names, and afterwards accounts for every column that nobody read."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from headrace.errors import InputError
from headrace.formats.moments import looks_timed
from headrace.formats.tables import Table, TableFile
from headrace.formats.text import code_page_named
from headrace.formats.words import foreign_words, plain, power_unit
from headrace.inputs.origin import Origin

REMARKS = ("note", "comment", "remark", "description")
WINDOW_ADVICE = "say when each row applies under the headings start, end, duration, first or last"
IN_MW = "give the amounts in MW or MWh"
_STATUS = re.compile(
    r"\b(status|situacao|statut|статус|状态|(in)?active|ativo|enabled|disabled|cancel\w*|in service|online)\b"
)
# These are as often a part of a country, a name or a date, so only their cells can tell.
_STATE = re.compile(
    r"\b(state|estado|etat|stato|zustand|approved|confirmed)\b|^(valid|included?|use|available)$"
)
_NEGATED = re.compile(r"inactive|disabled|cancel")
_IN_FORCE = re.compile(
    r"1|true|yes|y|on|ok|active|online|in service|approved|confirmed|planned|scheduled|forced"
    r"|sim|si|(ativ|activ|aprovad|aprobad|confirmad|programad)[oa]|genehmigt|geplant|approuvee?"
    r"|утвержден[ао]?"
)
_CALLED_OFF = re.compile(
    r"cancell?ed|withdrawn|rejected|denied|(cancelad|indeferid|rechazad|annullat)[oa]|annulee?|storniert"
    r"|abgesagt|отменен[ао]?|已?取消"
)
_PUT_OFF = re.compile(rf"postponed|deferred|on hold|suspended|adiad[oa]|{_CALLED_OFF.pattern}")
_OFF = re.compile(r"0|false|no?|nao|nein|non|off|out|offline|inactive|desligad[oa]")
_LENGTH = re.compile(r"\b(durati?[oc]\w+|dauer|duree|hours|days|minutes|time ?zone|tz|offset)\b")
_WHEN = re.compile(
    r"\b(date|data|fecha|datum|day|dia|week|month|year|hour|hora|time|timestamp|period|first|last"
    r"|start|begin|end|finish|until|from|to|inicio|fim|repeat\w*|recurr\w+|daily|derat\w+|available)s?\b"
)
_BOOKKEEPING = re.compile(
    r"^(?!.*(start|begin|\bend)).*(creat|updat|modif|request|approv|issu|submit|publish|revis)"
)


@dataclass
class TableReader:
    origin: Origin
    warnings: list[str]
    input_files: list[Path]
    encoding: str | None = None
    day_first: bool | None = None
    _tables: list[tuple[Table, bool]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._words = foreign_words(str(self.origin.values))  # they tell the code page of a table
        if self.encoding:
            with self.origin.blaming("tables", "encoding"):
                self.encoding = code_page_named(self.encoding)

    def open(self, name: str, *key: str, hint: str = "") -> TableFile:
        path = self.origin.path_of(name)
        try:
            found = path.exists()
        except OSError:
            found = False
        if not found:
            raise self.origin.error(f"{key[-1]} = {name!r}: there is no file {str(path)!r}{hint}", *key)
        return self.open_path(path)

    def open_path(self, path: Path) -> TableFile:
        self.input_files.append(path)
        source = TableFile(path, self.encoding, self._words)
        self._words |= source.foreign_words()
        return source

    def track(self, table: Table, *, has_windows: bool = False) -> Table:
        """In a table whose rows have windows, any time that is not read would move one."""
        self._tables.append((table, has_windows))
        return table

    def read(
        self, name: str, *key: str, required: Sequence[Sequence[str]], has_windows: bool = False
    ) -> Table:
        return self.track(self.open(name, *key).table(required=required), has_windows=has_windows)

    def close(self) -> None:
        """Name each column that was not read, or refuse it if it would change the answer."""
        for table, has_windows in self._tables:
            self.warnings += [*table.warnings, *encoding_doubts(table)]
            for name in table.unread if len(table) else ():
                if not name.startswith(REMARKS):
                    _refuse_if_it_matters(table, name, has_windows)
                if name not in table.margin:
                    self.warnings.append(f"{table.file}: column {name!r} is not used")
        self._tables.clear()

    def doubts(self) -> list[str]:
        return [doubt for table, _ in self._tables for doubt in encoding_doubts(table)]


def drop_called_off(table: Table) -> None:
    """Rows whose status says that they are cancelled. `close` judges the statuses that remain."""
    for name in table.columns:
        words = plain(name).replace("_", " ")
        if (_STATUS.search(words) or _STATE.search(words)) and not name.startswith(REMARKS):
            rows = [at for at, cell in enumerate(table.peek(name)) if _CALLED_OFF.fullmatch(plain(cell))]
            table.name_skipped([table.record(at) for at in rows], "cancelled")
            table.drop(rows)


def unread_column(table: Table, name: str, advice: str, cell: str = "") -> InputError:
    """It shows this cell, or else the column's first."""
    cell = cell or next(filter(None, table.peek(name)), "")
    return InputError(
        f"the column {name[:60]!r} is not supported here, and to pass over its {cell[:60]!r} could change "
        f"the answer; {advice}, or start its heading with 'note' if it is only a remark",
        file=table.file,
        line=table.lines[table.peek(name).index(cell)] if cell else None,
        field=name,
        value=str(cell),
    )


def _refuse_if_it_matters(table: Table, name: str, has_windows: bool) -> None:
    if not (cells := [cell for cell in dict.fromkeys(table.peek(name)) if cell]):
        return
    words = plain(name).replace("_", " ")
    if off := next(_cells_that_say_off(words, cells, has_windows), None):
        raise unread_column(table, name, "keep only the rows that count and then delete it", off)
    if all(len(cell) <= 4 and power_unit(cell) for cell in cells):
        if other := next((cell for cell in cells if power_unit(cell) != 1), None):
            raise unread_column(table, name, f"{IN_MW} and then delete it", other)
    elif not _BOOKKEEPING.search(words) and not _STATUS.search(words):
        if has_windows and (_WHEN.search(words) or _LENGTH.search(words) or all(map(looks_timed, cells))):
            raise unread_column(table, name, WINDOW_ADVICE)
        if _LENGTH.search(words):
            raise unread_column(table, name, "give a row for each period and then delete it")


def _cells_that_say_off(words: str, cells: list[str], has_windows: bool) -> Iterator[str]:
    if _STATUS.search(words):
        return (cell for cell in cells if _NEGATED.search(words) or not _IN_FORCE.fullmatch(plain(cell)))
    patterns = (_OFF, _PUT_OFF) if _STATE.search(words) else (_PUT_OFF,) * has_windows
    return (cell for pattern in patterns for cell in cells if pattern.fullmatch(plain(cell)))


def encoding_doubts(table: Table) -> list[str]:
    """A guess between code pages matters only if a name that was read has a letter beyond ASCII."""
    if not table.rival_code_page:
        return []
    texts = (text for name in table.columns if name not in table.unread for text in (*table.peek(name), name))
    if not (name := next((text for text in texts if any(c.isalpha() and c > "z" for c in text)), "")):
        return []
    return [
        f"{table.file}: it is read as {table.code_page}, which gives {name[:60]!r}, but it could be "
        f"{table.rival_code_page}; set [tables] encoding, or save the file as UTF-8"
    ]
