"""The switching tables of S. M. S. Carvalho, thesis, Unicamp 2010, in which a day's hours are 1 to 24."""

import re
from typing import NamedTuple

from headrace.errors import InputError
from headrace.formats.tables import TableFile
from headrace.formats.words import column_name
from headrace.inputs import elements
from headrace.inputs.table_files import blaming_line
from headrace.inputs.table_reader import TableReader
from headrace.study.outages.log import OutageLog

_NUMBER = r"([0-9]{1,9})"
_GAP = r'[\s,;|"]'  # a spreadsheet splits (1,3) into two cells, and saves them with its own separator
_LINE_ROW = re.compile(rf"([-+−]?){_NUMBER}{_GAP}*\(\s*{_NUMBER}{_GAP}+{_NUMBER}(?:{_GAP}+{_NUMBER})?\s*\)")
_BUS_ROW = re.compile(rf"{_NUMBER}{_GAP}+{_NUMBER}{_GAP}+{_NUMBER}")
_BUS_HEADERS = (("off", "on", "bus"), ("off_hour", "on_hour", "bus"), ("desligar", "ligar", "barra"))


class _Switch(NamedTuple):
    hour: int
    off: bool
    line: int
    branch: int


def read_switching(source: TableFile, reader: TableReader, log: OutageLog) -> bool:
    """Add the file's outages if it is a switching table, and say whether it is."""
    stripped = ((line, text.strip(' \t,;|"')) for line, text in source.lines())
    lines = [(line, text) for line, text in stripped if text and text.partition(" ")[0] != "#"]
    if any(_LINE_ROW.fullmatch(text) for _, text in lines):
        _read_lines(lines, log)
    elif any(_is_bus_header(text) for _, text in lines):
        table = reader.track(source.table(required=_BUS_HEADERS), has_windows=True)
        header = next(names for names in _BUS_HEADERS if all(name in table for name in names))
        for row in table.rows:
            off, on, bus = map(row.integer, header)
            _add_bus(log, row.line, off, on, bus)
    elif lines and all(_BUS_ROW.fullmatch(text) for _, text in lines):
        log.warnings.append(f"{log.file}: with no header, each row is read as off hour, on hour and bus")
        for line, text in lines:
            off, on, bus = map(int, re.findall("[0-9]+", text))
            _add_bus(log, line, off, on, bus)
    else:
        return False
    return True


def _is_bus_header(text: str) -> bool:
    cells = set(map(column_name, re.split(r'[\t,;|"]', text)))
    words = tuple(text.lower().split())
    return any(cells.issuperset(header) or words == header for header in _BUS_HEADERS)


def _check_hour(hour: int) -> None:
    if hour < 1:
        raise InputError(f"there is no hour {hour}; hours count from 1")


def _add_bus(log: OutageLog, line: int, off: int, on: int, bus: int) -> None:
    with blaming_line(log.file, line):
        _check_hour(off)
        if on <= off:
            raise InputError(f"bus {bus} is on again at hour {on}, which is not after hour {off}")
        log.add_hours(line, "bus", elements.find_bus(log.case, bus), off - 1, on - 1)


def _read_lines(lines: list[tuple[int, str]], log: OutageLog) -> None:
    switches: list[_Switch] = []
    for line, text in lines:
        with blaming_line(log.file, line):
            if found := _LINE_ROW.fullmatch(text):
                sign, hour, one, other, circuit = found.groups()
                _check_hour(int(hour))
                which = int(circuit) if circuit else None
                branch = elements.find_branch_between(log.case, int(one), int(other), which)
                switches.append(_Switch(int(hour), sign in ("-", "−"), line, branch))
            elif switches or re.match(r"\W*[0-9]", text):  # anything else above the rows is a heading
                raise InputError(f"{text[:60]!r} is not an hour and a branch, such as -2 (1,3)")

    opened: dict[int, _Switch] = {}
    for switch in sorted(switches):
        with blaming_line(log.file, switch.line):
            if switch.off == (switch.branch in opened):
                state = "off" if switch.off else "on; a negative hour switches it off"
                raise InputError(f"at hour {switch.hour}, branch {switch.branch + 1} is already {state}")
            if switch.off:
                opened[switch.branch] = switch
            else:
                start = opened.pop(switch.branch).hour - 1
                log.add_hours(switch.line, "branch", switch.branch, start, switch.hour - 1)
    for switch in opened.values():
        log.add_hours(switch.line, "branch", switch.branch, switch.hour - 1, None)
