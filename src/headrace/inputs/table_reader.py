"""Opens the tables that a study names, and afterwards accounts for every column that nobody read."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from headrace.errors import InputError
from headrace.formats.moments import looks_timed
from headrace.formats.tables import Table, TableFile
from headrace.formats.text import code_page_named
from headrace.formats.words import plain
from headrace.inputs.origin import Origin

REMARKS = ("note", "comment", "remark", "description")
_STATUS = re.compile(r"\b(status|situacao|(in)?active|ativo|enabled|disabled|cancel\w*|in service|online)\b")
_STATE = re.compile(r"\b(state|estado)\b")  # as often a part of a country
_NEGATED = re.compile(r"inactive|disabled|cancel")
_IN_FORCE = re.compile(
    r"1|true|yes|y|on|ok|active|online|in service|approved|confirmed|planned|scheduled|forced"
    r"|sim|si|(ativ|activ|aprovad|aprobad|confirmad|programad)[oa]"
)
_CALLED_OFF = re.compile(r"cancell?ed|withdrawn|rejected|denied|(cancelad|indeferid|rechazad)[oa]")
_OFF = re.compile(rf"0|false|no|off|out|offline|inactive|desligad[oa]|{_CALLED_OFF.pattern}")
_LENGTH = re.compile(r"\b(durati?[oc]\w+|dauer|duree|hours|days|minutes|time ?zone|tz|offset)\b")
_WHEN = re.compile(
    r"\b(date|data|fecha|datum|day|dia|week|month|year|hour|hora|time|timestamp|period|first|last"
    r"|start|begin|end|finish|until|from|to|inicio|fim|repeat\w*|recurr\w+|daily|derat\w+|available)s?\b"
)
_BOOKKEEPING = re.compile(r"creat|updat|modif|request|approv|issu|submit|publish|revis")


@dataclass
class TableReader:
    origin: Origin
    warnings: list[str]
    input_files: list[Path]
    encoding: str | None = None
    day_first: bool | None = None
    _tables: list[tuple[Table, bool]] = field(default_factory=list)

    def __post_init__(self) -> None:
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
        self.input_files.append(path)
        return TableFile(path, self.encoding)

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
                if _would_matter(name, set(table.peek(name)) - {""}, has_windows):
                    raise InputError(
                        f"the column {name!r} is not supported here, and to pass over it could change the "
                        "answer; delete it, or start its heading with 'note' if it is only a remark",
                        file=table.file,
                        field=name,
                    )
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


def _would_matter(name: str, cells: set[str], has_windows: bool) -> bool:
    words = plain(name).replace("_", " ")
    if not cells or name.startswith(REMARKS):
        return False
    if _STATUS.search(words):
        return bool(_NEGATED.search(words)) or not all(_IN_FORCE.fullmatch(plain(cell)) for cell in cells)
    if _STATE.search(words):
        return any(_OFF.fullmatch(plain(cell)) for cell in cells)
    if _BOOKKEEPING.search(words):
        return False
    is_timed = has_windows and (_WHEN.search(words) or all(map(looks_timed, cells)))
    return bool(is_timed or _LENGTH.search(words))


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
