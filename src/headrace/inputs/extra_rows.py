"""Rows of a table that are no data: totals, means and closing notes. Each is named in a warning."""

import re
from collections.abc import Callable, Container, Sequence
from typing import Any

import numpy as np

from headrace.errors import InputError
from headrace.formats.moments import looks_timed
from headrace.formats.numerals import looks_numeric
from headrace.formats.tables import Table
from headrace.formats.words import statistic

_WORD = re.compile(r"[\u3040-\u9fff]{2}|[^\s\u3040-\u9fff]+")  # Chinese and Japanese have no spaces
_CLOSING_ROWS = 50
_LEAST_SUMMED = 6
_ROUNDING = 0.006  # of a figure that was saved with two decimals
_FIGURES: dict[str, Callable[[list[float]], Any]] = {
    "sum": np.sum,
    "mean": np.mean,
    "min": np.min,
    "max": np.max,
    "median": np.median,
}


def drop_extra_rows(table: Table, keys: Sequence[str], names: Container[str] = ()) -> None:
    """The columns `keys` say what a row is about: with a number, a time, or one of the `names`."""
    drop_closing_notes(table, least_words=2, names=names)
    columns = [table.peek(key) for key in keys if key in table]
    distinct = [set(cells) for cells in columns]
    extra: set[int] = set()
    for cells, texts in zip(columns, distinct, strict=True):
        if labels := {text for text in texts if _is_label(text) and text not in names}:
            extra.update(at for at, text in enumerate(cells) if text in labels)
    if columns and all("" in texts for texts in distinct):
        keyless = (at for at, cells in enumerate(zip(*columns, strict=True)) if not any(cells))
        extra.update(at for at in keyless if any(map(_is_label, table.record(at).cells)))
    _drop(table, sorted(extra), "a total or another summary")
    _drop_figures_of_other_words(table, [key for key in keys if key in table])


def _drop_figures_of_other_words(table: Table, keys: Sequence[str]) -> None:
    """Last rows whose keys say nothing, and whose numbers are the sum or the mean of those above."""
    count = len(table)
    while keys and count > max(len(table) - len(_FIGURES), 2):
        texts = [table.peek(key)[count - 1] for key in keys]
        is_plant = "plant" in table and table.peek("plant")[count - 1]  # perhaps a misspelt one
        if is_plant or any(map(str.isdigit, "".join(texts))):
            break
        count -= 1
    closing = list(range(count, len(table)))
    amounts = [name for name in table.columns if name in table.amounts or name.endswith("mwh")]
    if all(any(_is_figure(table, amounts, count, at, kind) for kind in ("sum", "mean")) for at in closing):
        _drop(table, closing, "a total or another summary")


def _is_label(text: str) -> bool:
    return not text[:4].isdigit() and statistic(text) is not None


def drop_closing_notes(table: Table, least_words: int, names: Container[str] = ()) -> None:
    """Last rows that hold a phrase and nothing else."""
    notes: list[int] = []
    for at in range(len(table) - 1, max(len(table) - _CLOSING_ROWS, 0), -1):
        text, *others = [cell for cell in table.record(at).cells if cell] or [""]
        if others or len(_WORD.findall(text)) < least_words or text[0].isdigit():
            break
        if looks_numeric(text) or looks_timed(text) or text in names:
            break
        notes.insert(0, at)
    _drop(table, notes, "a note")


def drop_closing_figures(table: Table, labels: Sequence[str], amounts: Sequence[str]) -> None:
    """Where labels are free text, `Peak` or `Average` may well be data, so the numbers must bear it out."""
    kinds: dict[int, str] = {}
    for at in range(len(table) - 1, max(len(table) - _CLOSING_ROWS, 1), -1):
        if not (kind := next(filter(None, (statistic(table.peek(name)[at]) for name in labels)), None)):
            break
        kinds[at] = kind
    while kinds:
        first = min(kinds)
        if all(_sums_up(table, amounts, first, at, kind) for at, kind in kinds.items()):
            _drop(table, sorted(kinds), "a summary of the rows above; if it is data, give it another name")
            return
        del kinds[first]


def drop_unnamed_total(table: Table, column: str) -> None:
    """A last factor that is the sum of several above it, or their mean below a blank row."""
    last = len(table) - 1
    stands_apart = last > 2 and table.lines[last] - 1 > table.lines[last - 1] == table.lines[0] + last - 1
    if stands_apart and _is_figure(table, [column], last, last, "mean"):
        _drop(table, [last], "the mean of the rows above")
        return
    is_sum = last >= _LEAST_SUMMED and _sums_up(table, [column], last, last, "sum")
    if is_sum and table.rows[last].factor(column) >= _LEAST_SUMMED / 2:
        _drop(table, [last], "the total of the rows above")


def _sums_up(table: Table, amounts: Sequence[str], count: int, at: int, kind: str) -> bool:
    """Whether row `at` is that figure of the first `count` rows."""
    label = " ".join(cell for cell in table.record(at).cells if not looks_numeric(cell))
    if kind not in _FIGURES or (kind == "sum" and len(label.split()) == 1):
        return True
    return _is_figure(table, amounts, count, at, kind)


def _is_figure(table: Table, amounts: Sequence[str], count: int, at: int, kind: str) -> bool:
    agrees = []
    for name in amounts:
        try:
            values = [row.factor(name) for row in table.rows[:count] if row.text(name)]
            if values and table.rows[at].text(name):
                figure = _FIGURES[kind](values)
                agrees.append(abs(table.rows[at].factor(name) - figure) <= _ROUNDING * max(abs(figure), 1))
        except InputError:
            return False  # whoever reads the cell will say why
    return bool(agrees) and all(agrees)


def _drop(table: Table, indices: list[int], what: str) -> None:
    table.name_skipped([table.record(at) for at in indices], what)
    table.drop(indices)
