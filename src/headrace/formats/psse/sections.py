"""From the text of a RAW file to the records of each section."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from headrace.errors import InputError
from headrace.formats.psse.layouts import OPTIONAL_SECTIONS, VERSIONS, layout_of, section_order
from headrace.formats.psse.records import Record, split_fields

_COMMENT = "@!"
_USUAL_VERSION = 33
_SAMPLE_SIZE = 4096
_HEADER = re.compile(r"(?:[01](?=[\s,])|,)[-+0-9.eE,\s]*(?:/.*)?")
_SECTION_END = re.compile(r"^[ \t]*0[ \t]*(?:[/,]|$)", re.MULTILINE)
_VERSION_IN_COMMENT = re.compile(r"PSS\S{0,4}E[- ]([23][0-9])\b", re.IGNORECASE)
_TRANSFORMERS_NEXT = re.compile(r"BEGIN\s+TRANSFORMER", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?")
_SETTING = re.compile(r"[A-Za-z]{2,}")

Entry = list[Record]  # the lines of one element


@dataclass(frozen=True)
class RawFile:
    source: str
    version: int
    base_mva: float
    header: Record
    sections: defaultdict[str, list[Entry]]
    warnings: tuple[str, ...]

    def records(self, section: str) -> list[Record]:
        return [entry[0] for entry in self.sections[section]]


def looks_like_psse(text: str) -> bool:
    lines = text[:_SAMPLE_SIZE].split("\n")
    header = lines[_header_place(lines)].strip()
    if not _HEADER.fullmatch(header):
        return False
    names_version = any(str(version) in (split_fields(header) or [])[2:3] for version in VERSIONS)
    return names_version or _SECTION_END.search(text) is not None


def read_sections(text: str, source: str, doubts: list[str]) -> RawFile:
    """`doubts` gains what was taken for granted, and may be the cause of any error that follows."""
    lines = _Lines(text, source)
    header = lines.take("header")
    if header.code("IC", (0, 1), 0):
        doubts.append("IC is 1, so the file may only hold changes to another case")
    base_mva = header.positive("SBASE", 100.0)
    comment, odd_titles = lines.skip_titles()
    doubts += odd_titles
    lines.version = _version(header, comment, lines.peek() or [], doubts)
    lines.skip_settings()
    if (first := lines.peek()) and not (_is_number(first[0]) or _is_quit(first)):
        doubts.append("the buses must start after exactly two title lines")
    sections: defaultdict[str, list[Entry]] = defaultdict(list)
    for name in section_order(lines.version):
        if name == "switching device" and lines.has_announced_transformers():
            continue
        if name in OPTIONAL_SECTIONS and lines.peek() is None:
            break
        sections[name] = [[first, *_rest_of_entry(first, lines)] for first in lines.section(name)]
        if lines.version == VERSIONS[0] and not header.written("REV"):
            for entry in sections[name]:
                _refuse_if_older(entry[0])
    while (fields := lines.peek()) and not _is_quit(fields):
        if (extra := lines.take("end of the file")).fields[0] != "0":
            raise extra.error(
                f"{fields[0][:40]!r} follows the last section of version {lines.version}", value=fields[0]
            )
    return RawFile(
        source, lines.version, base_mva, header, sections, tuple(f"{source}: {doubt}" for doubt in odd_titles)
    )


def _header_place(lines: list[str]) -> int:
    return next((place for place, line in enumerate(lines) if line.strip()[:2] not in ("", _COMMENT)), 0)


def _is_quit(fields: list[str]) -> bool:
    return fields[0] in ("Q", "q")


def _is_number(field: str) -> bool:
    return _NUMBER.fullmatch(field) is not None


def _is_bus(line: str) -> bool:
    """Whether a line has a bus's number, its name and then only numbers, in the layout of any version."""
    number, *fields = split_fields(line) or [""]
    names = [field for field in fields if field and not _is_number(field)]
    is_marked = "," in line or any(name[0] in "'\"" for name in names)
    return number.isdigit() and is_marked and len(fields) >= 3 and len(names) <= 1


def _too_old(record: Record, sign: str, name: str | None = None) -> InputError:
    advice = f"save the case as one of versions {VERSIONS[0]} to {VERSIONS[-1]}, which are read"
    return record.error(f"{sign}; {advice}", name)


def _refuse_if_older(record: Record) -> None:
    """Versions 24 to 29 have the buses of version 30, and records that would pass for others in it."""
    if (
        record.kind == "branch"
        and record.fields[15:16] in (["0"], ["1"])
        and not record.written("ST").isdigit()
    ):
        raise _too_old(record, "it has a ratio and an angle, as up to version 26", "ST")
    if record.kind == "switched shunt" and _is_number(record.written("RMIDNT")):
        raise _too_old(record, "it has no RMPCT, as up to version 29", "RMPCT")


def _version(header: Record, comment: str, first_bus: list[str], doubts: list[str]) -> int:
    if header.written("REV"):
        version = header.integer("REV")
    elif named := _VERSION_IN_COMMENT.search(comment):
        version = int(named[1])
    elif len(first_bus) > 9 and all(map(_is_number, first_bus[:9])) and not _is_number(first_bus[9] or "0"):
        raise _too_old(header, "the buses have their loads and then their names, as in version 23")
    else:
        # Version 30 has a zone and an owner where later versions have voltages.
        is_old = len(first_bus) == 11 and first_bus[7].isdigit() and first_bus[10].isdigit()
        version = VERSIONS[0] if is_old else _USUAL_VERSION
        doubts.append(f"the first line has no REV, so the file was read as version {version}")
    if version not in VERSIONS:
        raise header.error(f"REV is {version}; versions {VERSIONS[0]} to {VERSIONS[-1]} are read", "REV")
    return version


class _Lines:
    def __init__(self, text: str, source: str) -> None:
        self.version = _USUAL_VERSION
        self._source = source
        self._lines = text.rstrip().split("\n")
        self._place = _header_place(self._lines)
        self._split: tuple[int, list[str]] = (-1, [])

    def skip_titles(self) -> tuple[str, list[str]]:
        """Pass the two free lines after the header. Returns its text, and doubts about those two."""
        titles = enumerate(self._lines[self._place : self._place + 2], self._place + 1)
        doubts = [
            f"line {line} was read as a title, but {title.strip()[:40]!r} looks like a bus; "
            f"if it is one, add blank lines to move it to line {self._place + 3}"
            for line, title in titles
            if _is_bus(title)
        ]
        self._place += 2
        return self._lines[self._place - 3], doubts[:1]

    def skip_settings(self) -> None:
        """Pass the solver settings that may come before the buses from version 34 on."""
        if self.version >= 34:
            while (fields := self.peek()) and _SETTING.fullmatch(fields[0]):
                self._place += 1
            if fields and fields[0] == "0":
                self._place += 1

    def has_announced_transformers(self) -> bool:
        """Some programs write version 34 or 35 with no section of switching devices, and say so."""
        return _TRANSFORMERS_NEXT.search(self._lines[self._place - 1]) is not None

    def peek(self) -> list[str] | None:
        """The fields of the next line that has any, or None at the end."""
        while self._place < len(self._lines):
            if fields := self._fields():
                return fields
            self._place += 1
        return None

    def take(self, kind: str) -> Record:
        if self.peek() is None:
            raise InputError(
                f"the file ends in the {kind} data; it is cut short, or lacks the last line, Q",
                file=self._source,
                line=len(self._lines),
            )
        fields = self._fields()
        self._place += 1
        return Record(kind, fields, layout_of(fields, kind, self.version), self._source, self._place)

    def section(self, kind: str) -> Iterator[Record]:
        # Q is never taken, so that it ends every later section too.
        while not ((fields := self.peek()) and _is_quit(fields)):
            record = self.take(kind)
            if record.fields[0] == "0" and (kind != "GNE device" or len(record.fields) == 1):
                return
            yield record

    def _fields(self) -> list[str]:
        if self._split[0] != self._place:
            text = self._lines[self._place]
            fields = [] if text.lstrip().startswith(_COMMENT) else split_fields(text)
            if fields is None:
                problem = f"a quote is not closed in {text.strip()[:60]!r}"
                raise InputError(problem, file=self._source, line=self._place + 1)
            self._split = self._place, fields
        return self._split[1]


def _rest_of_entry(first: Record, lines: _Lines) -> list[Record]:
    if first.kind == "transformer":
        windings = 3 if first.integer("K", 0) else 2
        impedance = lines.take("transformer impedance")
        return [impedance, *(lines.take("transformer winding") for _ in range(windings))]
    if first.kind == "two-terminal DC line":
        return [lines.take("DC converter") for _ in range(2)]
    if first.kind == "VSC DC line":
        return [lines.take("VSC converter") for _ in range(2)]
    if first.kind == "multi-terminal DC line":
        counts = {"NCONV": "multi-terminal converter", "NDCBS": "DC bus", "NDCLN": "DC link"}
        return [
            lines.take(kind) for name, kind in counts.items() for _ in range(first.code(name, range(100)))
        ]
    if first.kind == "impedance correction" and lines.version >= 34:
        return _rest_of_table(first, lines)
    if first.kind == "substation":
        parts = ("substation node", "substation switch", "substation terminal")
        return [record for part in parts for record in lines.section(part)]
    return []


def _rest_of_table(first: Record, lines: _Lines) -> list[Record]:
    """A table goes on after each full line of six points, until a point of zeros."""
    rest, values = [], first.fields[1:]
    while len(values) >= 18 and any(value.strip("+-0.eE") for value in values[-2:]):
        rest.append(lines.take(first.kind))
        values = rest[-1].fields
    return rest
