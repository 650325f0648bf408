"""One line of a RAW file, and its fields as checked values."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass

from headrace.errors import InputError

# These bounds keep every product and quotient of the conversions finite.
LARGEST, SMALLEST = 1e12, 1e-9

_QUOTED = r"""(?:'(?:''|[^']|'(?=[^\s,/']))*'|"[^"]*")(?![^\s,/])"""  # an apostrophe may be doubled, or not
_FIELD = re.compile(rf"""\s*(?:({_QUOTED}|[^\s,/'"][^\s,/]*)\s*,?|,|([/'"]).*)""")
_FORTRAN_EXPONENT = str.maketrans("dD", "ee")


def split_fields(text: str) -> list[str] | None:
    """Commas or blanks part the fields, and a slash starts a comment. None if a quote is left open."""
    found = _FIELD.findall(text.strip())
    if found and found[-1][1] and found.pop()[1] != "/":
        return None
    return [field for field, _ in found]


def is_placeholder(limit: float) -> bool:
    """Whether a limit is one of the ways to write "none": 9999 to 10000, or 99999 and beyond."""
    return 9999 <= abs(limit) <= 10_000 or abs(limit) >= 99_999


@dataclass(slots=True)
class Record:
    """A field that is blank, cut off or unknown to the version takes its default, if it has one."""

    kind: str
    fields: list[str]
    places: dict[str, int]
    file: str
    line: int

    def error(self, problem: str, name: str | None = None, *, value: str | None = None) -> InputError:
        """With the `name` of the field at fault, the value is what is written there."""
        if name:
            value = self.written(name) or None
        return InputError(problem, file=self.file, line=self.line, element=self.kind, field=name, value=value)

    def wrong(self, name: str, expected: str) -> InputError:
        written = self.written(name)
        found = repr(written[:40]) if written else "missing"
        return self.error(f"{name} is {found}; it must be {expected}", name)

    def written(self, name: str) -> str:
        place = self.places.get(name)
        return self.fields[place] if place is not None and place < len(self.fields) else ""

    def text(self, name: str) -> str:
        written = self.written(name)
        return written[1:-1].replace("''", "'").strip() if written.startswith(("'", '"')) else written

    def number(self, name: str, default: float | None = None, *, largest: float = LARGEST) -> float:
        written = self.written(name)
        if not written and default is not None:
            return default
        value = _as_number(written)
        if not abs(value) <= largest:
            raise self.wrong(name, "a number" if math.isnan(value) else f"within ±{largest:g}")
        return value

    def positive(self, name: str, default: float | None = None) -> float:
        value = self.number(name, default)
        if value < SMALLEST:
            raise self.wrong(name, "positive")
        return value

    def not_negative(self, name: str, default: float | None = None) -> float:
        value = self.number(name, default)
        if value < 0:
            raise self.wrong(name, "0 or more")
        return value if value >= SMALLEST else 0.0

    def integer(self, name: str, default: int | None = None) -> int:
        value = self.number(name, default)
        if value != int(value):
            raise self.wrong(name, "a whole number")
        return int(value)

    def code(self, name: str, allowed: Collection[int], default: int | None = None) -> int:
        value = self.integer(name, default)
        if value not in allowed:
            choices = (
                ", ".join(map(str, allowed)) if len(allowed) < 8 else f"{min(allowed)} to {max(allowed)}"
            )
            raise self.wrong(name, f"one of {choices}")
        return value

    def is_on(self, name: str) -> bool:
        return self.code(name, (0, 1), 1) == 1

    def limit(self, name: str, unlimited: float) -> float:
        value = self.number(name, unlimited, largest=math.inf)
        return unlimited if is_placeholder(value) and value * unlimited > 0 else value

    def rating(self) -> float:
        value = self.limit("RATE1", math.inf)
        if value < 0:
            raise self.wrong("RATE1", "positive, or 0 for no limit")
        return value or math.inf

    def refuse_extra_fields(self) -> None:
        if extra := next((field for field in self.fields[len(self.places) :] if field), None):
            raise self.error(
                f"{extra[:40]!r} follows the last field, {list(self.places)[-1]}; "
                "check the version in the first line, and write decimals with a point",
                value=extra,
            )


def _as_number(written: str) -> float:
    if "_" in written:  # Python would read 1_0 as ten
        return math.nan
    try:
        return float(written)
    except ValueError:
        try:
            return float(written.translate(_FORTRAN_EXPONENT))
        except ValueError:
            return math.nan
