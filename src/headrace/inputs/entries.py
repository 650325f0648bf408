"""Elements that a study lists under a repeated heading or in a table, each with the place that gave it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

from headrace.errors import InputError
from headrace.formats.tables import Row
from headrace.formats.words import name_key, tidy
from headrace.inputs.keys import Entry
from headrace.inputs.origin import Origin

AnEntry = TypeVar("AnEntry", bound=Entry, covariant=True)
MAX_LISTED_PERIODS = 2_000_000  # elements of one kind × periods
_MOST_NAMED = 5
_SLIVER = 1e-30  # the barrier of a limit much nearer to 0 overflows


@dataclass(frozen=True)
class Listed(Generic[AnEntry]):
    entry: AnEntry
    kind: str  # its heading
    index: int  # among those of its kind; the headings come before the table's rows
    origin: Origin
    row: Row | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # of the row, by key

    @property
    def _own_name(self) -> str:
        return " ".join((getattr(self.entry, "name", None) or "").split())

    @property
    def name(self) -> str:
        """One with no name is called by its position."""
        return self._own_name or str(self.index + 1)

    @property
    def label(self) -> str:
        return f"{self.kind} {self.name[:60]!r}" if self._own_name else f"{self.kind} {self.name}"

    def path_of(self, name: str) -> Path:
        """A path is relative to the file that gives it."""
        return (Origin(Path(self.row.table.file)) if self.row else self.origin).path_of(name)

    def error(self, problem: str, key: str, value: object = None) -> InputError:
        if self.row:
            error = self.row.error(self.columns.get(key, key), problem)
        else:
            error = self.origin.error(problem, self.kind, self.index, key)
        error.element, error.value = self.label, error.value if value is None else value
        return error

    @contextmanager
    def blaming(self, key: str) -> Iterator[None]:
        """Lay an error that names no file at this key."""
        try:
            yield
        except InputError as error:
            if error.file is not None:
                raise
            raise self.error(error.problem, key, error.value) from None

    def check_within(self, key: str, least: float, most: float) -> None:
        """Of a number or a list of them."""
        given = getattr(self.entry, key)
        for at, value in enumerate(given if isinstance(given, list) else [given]):
            if isinstance(value, float) and (not least <= value <= most or least == 0 < value < _SLIVER):
                demand = f"at most {most:g}" if value > most else f"at least {least:g}"
                demand = f"0, or at least {_SLIVER:g}" if least <= value <= most else demand
                when = f" in period {at + 1}" * isinstance(given, list)
                raise self.error(f"{key} must be {demand}, not {value:.10g}{when}", key, value)


def refuse_namesakes(listed: Sequence[Listed[Any]]) -> None:
    firsts: dict[str, Listed[Any]] = {}
    for each in listed:
        if (name := each.entry.name) is not None and not tidy(name):
            raise each.error("the name is blank", "name")
        if (first := firsts.setdefault(name_key(each.name), each)) is not each:
            where = f"on line {first.row.line}" if first.row else str(first.index + 1)
            problem = f"{'the ' * bool(first.row)}{each.kind} {where} is also called {first.name[:60]!r}"
            raise each.error(problem, "name")


def check_count(listed: Sequence[Listed[Any]], plural: str, periods: int) -> None:
    if len(listed) * periods > MAX_LISTED_PERIODS:
        problem = (
            f"{len(listed):,} {plural} × {periods:,} periods is beyond the limit of {MAX_LISTED_PERIODS:,}"
        )
        raise listed[MAX_LISTED_PERIODS // periods].error(problem, "name")


@dataclass(frozen=True)
class Doubt:
    """A value that is legal, and either has no effect or is almost surely a slip."""

    about: Listed[Any]
    key: str
    problem: str  # a template, which is the same for all doubts of a kind
    values: tuple[object, ...] = ()


def doubt_warnings(doubts: Iterable[Doubt]) -> list[str]:
    """One for each kind, since a slip is often copied down a whole table."""
    kinds: dict[tuple[str, str], list[Doubt]] = {}
    for doubt in doubts:
        kinds.setdefault((doubt.key, doubt.problem), []).append(doubt)
    warnings = []
    for first, *others in kinds.values():
        likewise = f" (likewise for {some_names([each.about.name for each in others])})" * bool(others)
        warnings.append(str(first.about.error(first.problem.format(*first.values) + likewise, first.key)))
    return warnings


def some_names(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(repr(name[:60]) for name in names[:_MOST_NAMED]) + f" and {more:,} more" * (more > 0)
