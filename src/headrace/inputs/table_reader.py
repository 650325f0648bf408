"""Opens the tables that a study names, and afterwards accounts for every column that nobody read."""

import re
from collections.abc import Sequence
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
                cells = set(table.peek(name)) - {""}
                if not name.startswith(REMARKS) and (advice := _mending(name, cells, has_windows)):
                    raise unread_column(table, name, advice)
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


def unread_column(table: Table, name: str, advice: str) -> InputError:
    return InputError(
        f"the column {name[:60]!r} is not supported here, and to pass over it could change the answer; "
        f"{advice}, or start its heading with 'note' if it is only a remark",
        file=table.file,
        field=name,
    )


def _mending(name: str, cells: set[str], has_windows: bool) -> str:
    """What to do about a column that would change the answer. Empty if it would not."""
    if not cells:
        return ""
    words = plain(name).replace("_", " ")
    if _says_off(words, set(map(plain, cells)), has_windows):
        return "keep only the rows that count and then delete it"
    if all(len(cell) <= 4 and power_unit(cell) for cell in cells) and set(map(power_unit, cells)) != {1}:
        return IN_MW + " and then delete it"
    if _BOOKKEEPING.search(words) or _STATUS.search(words):
        return ""
    if has_windows and (_WHEN.search(words) or _LENGTH.search(words) or all(map(looks_timed, cells))):
        return WINDOW_ADVICE
    return "give a row for each period and then delete it" if _LENGTH.search(words) else ""


def _says_off(words: str, cells: set[str], has_windows: bool) -> bool:
    if _STATUS.search(words):
        return bool(_NEGATED.search(words)) or not all(map(_IN_FORCE.fullmatch, cells))
    if _STATE.search(words):
        return any(_OFF.fullmatch(cell) or _PUT_OFF.fullmatch(cell) for cell in cells)
    return has_windows and any(map(_PUT_OFF.fullmatch, cells))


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
