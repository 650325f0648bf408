"""The IEEE Common Data Format of 1973."""

import math
import re
from bisect import bisect_right
from dataclasses import replace
from itertools import groupby

import numpy as np

from headrace.errors import InputError
from headrace.formats.matpower.network import build_case
from headrace.formats.matpower.tap_ranges import DEFAULT_POSITIONS, LEAST_RATIO, MOST_RATIO
from headrace.formats.matpower.unmodelled import warning
from headrace.formats.matpower.values import Field, Matrix
from headrace.grid.model import BusKind, Case, Controls, Tap, VoltageControl

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_WORD = re.compile(r"\S+")


class Card:
    """`layout` gives each field's last column. A blank field is 0, as in Fortran."""

    def __init__(self, text: str, layout: dict[str, int], file: str, line: int) -> None:
        self.text, self.file, self.line = text, file, line
        self._words: dict[str, str] = {}
        names, ends = list(layout), list(layout.values())
        if "\t" in text.rstrip():
            raise InputError("the line holds a tab, so its columns are unknown", file=file, line=line)
        # One column past the last field, where a value may overhang.
        for word in _WORD.finditer(text[: ends[-1] + 1]):
            places = [min(bisect_right(ends, column), len(ends) - 1) for column in range(*word.span())]
            pieces = {
                names[place]: "".join(character for _, character in group)
                for place, group in groupby(zip(places, word[0], strict=True), key=lambda pair: pair[0])
            }
            follower = places[-1]
            fills_follower = len(pieces[names[follower]]) >= ends[follower] - ends[follower - 1] > 0
            if len(pieces) > 1 and not fills_follower and _NUMBER.fullmatch(word[0]):
                pieces = {self._owner(pieces, word[0]): word[0]}
            for name, piece in pieces.items():
                if name in self._words and name != "name":
                    both = f"{self._words[name]!r} and {piece!r}"
                    raise self.error(
                        name,
                        f"holds both {both}; the columns are out of line",
                        f"{self._words[name]} {piece}",
                    )
                self._words[name] = piece

    def _owner(self, pieces: dict[str, str], word: str) -> str:
        """The archive's own files let a number overhang its field by one column."""
        name = max(pieces, key=lambda name: len(pieces[name]))
        if len(word) == 2 or len(pieces[name]) < len(word) - 1 or "name" in pieces:
            raise self.error(name, f"shares {word!r} with its neighbour; the columns are out of line", word)
        return name

    def error(self, name: str, problem: str, written: str | None = None) -> InputError:
        value = written or self._words.get(name)
        return InputError(f"field {name} {problem}", file=self.file, line=self.line, field=name, value=value)

    def number(self, name: str, *, required: bool = False) -> float:
        word = self._words.get(name)
        if word is None:
            if required:
                raise self.error(name, "is blank; the line is cut short or its columns are out of line")
            return 0.0
        if not _NUMBER.fullmatch(word) or not math.isfinite(float(word)):
            raise self.error(name, f"is {word!r}; it must be a number")
        return float(word)

    def integer(self, name: str, least: int = 0, most: int = 99_999) -> int:
        value = self.number(name, required=least > 0)
        if not (value.is_integer() and least <= value <= most):
            raise self.error(name, f"is {value:g}; it must be a whole number from {least} to {most}")
        return int(value)


DEFAULT_VOLTAGE_LIMITS_PU = (0.9, 1.1)
MAX_TAP_POSITIONS = 2001

_BUS_HEADING = re.compile(r"^ {0,9}BUS DATA FOLLOWS", re.MULTILINE | re.IGNORECASE)
_BASE_COLUMNS = (32, 37)  # counted from 1
_TITLE_NUMBER = re.compile(r"(?<![-0-9.,/])(?<![0-9][eE])[0-9]++\.?+[0-9]*+(?!\S)")  # a name may touch it
_YEAR = re.compile(r"(19|20)[0-9]{2}")
_NAME_COLUMNS = slice(5, 17)
# fmt: off
_BUS = {
    "bus number": 4, "name": 17, "area": 20, "zone": 23, "type": 26, "voltage": 33, "angle": 40,
    "load MW": 49, "load Mvar": 58, "generation MW": 67, "generation Mvar": 75, "base kV": 83,
    "desired voltage": 90, "maximum": 98, "minimum": 106, "shunt G": 114, "shunt B": 122, "remote bus": 127,
}
_BRANCH = {
    "tap bus": 4, "Z bus": 9, "area": 12, "zone": 15, "circuit": 17, "type": 19, "R": 29, "X": 40, "B": 50,
    "rating 1": 55, "rating 2": 61, "rating 3": 67, "control bus": 72, "side": 74, "ratio": 82, "angle": 90,
    "minimum tap": 97, "maximum tap": 104, "step": 111, "minimum limit": 119, "maximum limit": 126,
}
# fmt: on
_WITHIN_VOLTAGE_LIMITS = 1  # a bus type
_TAP_CHANGERS, _PHASE_SHIFTER = (2, 3), 4  # branch types


def looks_like_cdf(text: str) -> bool:
    return _BUS_HEADING.search(text) is not None


def parse_cdf(text: str, source: str) -> Case:
    """The case in the text of a CDF file; `source` names the file in messages."""
    lines = text.split("\n")
    heading, buses = _section(lines, 0, "BUS DATA", _BUS, source)
    _, branches = _section(lines, heading + len(buses), "BRANCH DATA", _BRANCH, source)
    base = _base_mva(lines[:heading], source)
    units = [card for card in buses if _has_unit(card)]
    fields = {
        "version": Field("2", 0),
        "baseMVA": Field(Matrix.of(base), 0),
        "bus": _table([_bus_row(card, base) for card in buses], buses, heading + 1),
        "gen": _table([_unit_row(card, base) for card in units], units, heading + 1),
        "branch": _table([_branch_row(card) for card in branches], branches, heading + 1),
    }
    case = build_case(fields, source)
    held, astray = _voltage_controls(buses)
    warnings = _unmodelled(astray, branches)
    taps = []
    for row, card in enumerate(branches):
        try:
            if ratios := _tap_ratios(card):
                taps.append(Tap((row,), ratios))
        except InputError as error:  # most commands have no use for the range
            warnings.append(f"{error}; the ratio stays as it is")
    return replace(
        case,
        buses=replace(case.buses, name=tuple(card.text[_NAME_COLUMNS].strip() for card in buses)),
        controls=Controls(tuple(taps)),
        warnings=(*case.warnings, *warnings),
        takes_defaults=True,
        voltage_controls=held,
    )


def _section(
    lines: list[str], start: int, title: str, layout: dict[str, int], file: str
) -> tuple[int, list[Card]]:
    """The heading's place and the cards up to -999. The declared count is wrong in published files."""
    headings = (at for at in range(start, len(lines)) if lines[at].lstrip().upper().startswith(title))
    heading = next(headings, None)
    if heading is None:
        raise InputError(f"there is no {title} section; the file may be cut short", file=file)
    cards: list[Card] = []
    for at in range(heading + 1, len(lines)):
        if lines[at].lstrip().startswith("-999"):
            return heading, cards
        if lines[at].strip():
            cards.append(Card(lines[at], layout, file, at + 1))
    raise InputError(f"{title} has no closing -999; the file may be cut short", file=file, line=heading + 1)


def _base_mva(above: list[str], file: str) -> float:
    line = max((at + 1 for at, text in enumerate(above) if text.strip()), default=0)
    title = above[line - 1] if line else ""
    first, last = _BASE_COLUMNS
    numbers = list(_TITLE_NUMBER.finditer(title))
    found = [number for number in numbers if number.start() < last and number.end() >= first]
    if len(found) == 1 and float(word := found[0][0]):
        # One that is further out belongs to a neighbour, and so does a year that has slipped in.
        is_year = _YEAR.fullmatch(word) and title[: found[0].start()].rstrip().endswith((".", ".0", ".00"))
        if first - 2 <= found[0].start() and found[0].end() <= last + 1 and not is_year:
            return float(word)
    word = title[first - 1 : last].strip()
    problem = (
        f"field MVA base (columns {first} to {last} of the title) is {word!r}; "
        "it must be a positive number that stands within those columns"
    )
    raise InputError(problem, file=file, line=line or 1, field="MVA base", value=word or None)


def _table(rows: list[list[float]], cards: list[Card], line: int) -> Field:
    numbers = np.array(rows, dtype=np.float64) if rows else np.zeros((0, 0))
    return Field(Matrix(numbers, np.array([card.line for card in cards], dtype=np.int64)), line)


def _kind(bus: Card) -> int:
    return max(bus.integer("type", most=BusKind.REFERENCE), BusKind.LOAD)


def _has_unit(bus: Card) -> bool:
    return _kind(bus) != BusKind.LOAD or bool(bus.number("generation MW") or bus.number("generation Mvar"))


def _is_remote(bus: Card) -> bool:
    return _kind(bus) != BusKind.LOAD and bus.integer("remote bus") not in (0, bus.integer("bus number"))


def _bus_row(bus: Card, base: float) -> list[float]:
    lowest, highest = DEFAULT_VOLTAGE_LIMITS_PU
    if bus.integer("type") == _WITHIN_VOLTAGE_LIMITS and bus.number("maximum") > 0:
        lowest, highest = bus.number("minimum"), bus.number("maximum")
    return [
        *(bus.integer("bus number", least=1), _kind(bus), bus.number("load MW"), bus.number("load Mvar")),
        *(bus.number("shunt G") * base, bus.number("shunt B") * base, bus.integer("area")),
        *(bus.number("voltage", required=True), bus.number("angle"), bus.number("base kV")),
        *(bus.integer("zone"), highest, lowest),
    ]


def _unit_row(bus: Card, base: float) -> list[float]:
    mvar, most, least = bus.number("generation Mvar"), bus.number("maximum"), bus.number("minimum")
    if _kind(bus) == BusKind.LOAD:
        most = least = mvar
    elif most == least == 0:
        most, least = math.inf, -math.inf
    setpoint = (0.0 if _is_remote(bus) else bus.number("desired voltage")) or bus.number("voltage")
    number, mw = bus.integer("bus number"), bus.number("generation MW")
    return [number, mw, mvar, most, least, setpoint, base, 1, math.inf, -math.inf]


def _branch_row(branch: Card) -> list[float]:
    ratio = branch.number("ratio") or float(branch.integer("type", most=_PHASE_SHIFTER) > 0)
    return [
        *(branch.integer("tap bus", least=1), branch.integer("Z bus", least=1)),
        *(branch.number("R"), branch.number("X", required=True), branch.number("B")),
        *(branch.number("rating 1"), 0, 0, ratio, branch.number("angle"), 1),
    ]


def _tap_ratios(branch: Card) -> tuple[float, ...]:
    if branch.integer("type") not in _TAP_CHANGERS:
        return ()
    lowest, highest, step = (branch.number(name) for name in ("minimum tap", "maximum tap", "step"))
    if lowest == highest:
        return ()
    if not LEAST_RATIO <= lowest < highest <= MOST_RATIO:
        raise branch.error("minimum tap", f"is {lowest:g} and the maximum {highest:g}, which is no tap range")
    if branch.number("R") == branch.number("X") == 0:
        raise branch.error("X", "is 0, and a tap needs an impedance")
    if step and not step * (MAX_TAP_POSITIONS - 1) >= highest - lowest:
        raise branch.error("step", f"is {step:g}; it must give at most {MAX_TAP_POSITIONS:,} positions")
    # The step is printed with few digits, so the ends are kept and the step is fitted to them.
    positions = max(round((highest - lowest) / step), 1) + 1 if step else DEFAULT_POSITIONS
    return tuple(np.linspace(lowest, highest, positions).round(12).tolist())


def _voltage_controls(buses: list[Card]) -> tuple[tuple[VoltageControl, ...], list[Card]]:
    """With the cards whose remote bus is not in the file."""
    row_of = {card.integer("bus number"): row for row, card in enumerate(buses)}
    controls, astray = [], []
    for row, card in enumerate(buses):
        if not _is_remote(card):
            continue
        if (held := row_of.get(card.integer("remote bus"))) is None:
            astray.append(card)
        else:
            vm_pu = card.number("desired voltage") or buses[held].number("voltage")
            if not vm_pu > 0:
                raise card.error("desired voltage", f"is {vm_pu:g}; it must be positive")
            controls.append(VoltageControl(row, held, vm_pu))
    return tuple(controls), astray


def _unmodelled(astray: list[Card], branches: list[Card]) -> list[str]:
    shifters = [card for card in branches if card.integer("type") == _PHASE_SHIFTER]
    found = (
        (astray, "the remote bus is not in the file, so the unit holds its own bus's stored voltage"),
        (shifters, "phase-shift ranges are not modelled; the shift stays as it is"),
    )
    return [
        warning(problem + (f", here and in {more} more" if more else ""), cards[0].file, cards[0].line)
        for cards, problem in found
        if (more := len(cards) - 1) >= 0
    ]
