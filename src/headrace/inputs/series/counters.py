"""Columns that number the rows of a series in the planner's own way, or under a heading in any language."""

import re
from collections.abc import Sequence

import numpy as np

from headrace.formats.numerals import looks_numeric, readings
from headrace.formats.tables import Table
from headrace.formats.words import statistic
from headrace.inputs.series.time_columns import find_time_columns, named_role
from headrace.inputs.table_reader import REMARKS

_LABELLED = re.compile(r"([^\W\d]*[ ._#-]{0,2})([0-9]{1,6})( ?[^\W\d]*)")
_HOUR_RANGE = re.compile(r"([0-9]{1,2}) ?h? ?[-–] ?([0-9]{1,2}) ?h?")
_WITHOUT_COLON = re.compile(r"([0-9]{1,2})\.?([0-5][05])")
_MOST_HOURS_IN_A_DAY = 25
_MINUTES_IN_A_DAY = 1440
_STEPS = (5, 10, 15, 30, 60)  # minutes


def recognise_counters(table: Table, by: Sequence[str], amounts: Sequence[str] = ()) -> None:
    """Afterwards `find_time_columns` finds them. The columns `by` tell the table's series apart."""
    names = [
        name
        for name in (*table.margin, *table.columns)
        if name not in (*by, *amounts) and not name.startswith(REMARKS)
    ]
    for name in names:
        if named_role(name) in ("hour", "period") or name in table.margin:
            texts = _keys(table, name)
            spellings = _clock_times(texts) if named_role(name) != "period" else {}
            if spellings := spellings or (_labelled(texts) if named_role(name) else {}):
                table.respell(name, spellings)
    times = find_time_columns(table, [*by, *amounts])
    if not times and names and _has_amounts_beside(table, names[0], by):
        _count_rows(table, names[0], by)
    elif list(times) == ["date"] and times["date"] in names[:-1]:
        _count_within_days(table, names[names.index(times["date"]) + 1], [times["date"], *by])


def _keys(table: Table, name: str) -> list[str]:
    """The distinct cells, without those of totals and notes."""
    texts = dict.fromkeys(table.peek(name))
    return [
        text for text in texts if re.search("[0-9]", text) and text.count(" ") < 3 and not statistic(text)
    ]


def _has_amounts_beside(table: Table, name: str, by: Sequence[str]) -> bool:
    others = (table.peek(other) for other in table.columns if other not in (name, *by))
    is_element = bool(table.headings) and name not in table.margin and re.search("[0-9]", name)
    return not is_element and any(looks_numeric(cell.rstrip("% ")) for cells in others for cell in cells)


def _labelled(texts: list[str]) -> dict[str, str]:
    """The number in each of `H1`, `H2` or `Hour 01`, `Hour 02`. Whole numbers are labelled with nothing."""
    found = [match for text in texts if (match := _LABELLED.fullmatch(text))]
    is_uniform = len(found) == len(texts) and len({(match[1], match[3]) for match in found}) == 1
    is_time = is_uniform and (found[0][1] == "-" or found[0][3].strip().lower() in ("h", "am", "pm"))
    return {match[0]: match[2] for match in found} if is_uniform and not is_time else {}


def _clock_times(texts: list[str]) -> dict[str, str]:
    """For `8-9`, `0830`, `08.30`, or the share of a day that a time cell holds if it loses its format."""
    ranges = [match for text in texts if (match := _HOUR_RANGE.fullmatch(text))]
    if len(ranges) == len(texts) and all((int(match[2]) - int(match[1])) % 24 == 1 for match in ranges):
        return {match[0]: f"{match[1]}:00 - {match[2]}:00" for match in ranges}
    bare = [match for text in texts if (match := _WITHOUT_COLON.fullmatch(text.zfill(4)))]
    if len(bare) == len(texts) > 1:
        minutes = [60 * int(match[1]) + int(match[2]) for match in bare]
        steps = np.diff(sorted(minutes))
        is_decimal = {each % 60 for each in minutes} == {0, 50}  # as are 0.50 and 1.00
        if max(minutes) >= 60 and steps.min() in _STEPS and not is_decimal:
            return dict(zip(texts, map(_clock, minutes), strict=True))
    shares = np.array([min(readings(text).values(), default=np.inf) for text in texts])
    if len(shares) > 1 and 0 <= shares.min() <= shares.max() <= 1:
        exact = shares * _MINUTES_IN_A_DAY
        rounded = (5 * np.round(exact / 5)).astype(int)
        if np.abs(exact - rounded).max() < 0.1 and np.diff(np.sort(rounded)).min() in _STEPS:
            return dict(zip(texts, map(_clock, rounded.tolist()), strict=True))
    return {}


def _clock(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"


def _counts(spellings: dict[str, str]) -> bool:
    """Whether the numbers run from 0 or 1, perhaps with some missing."""
    numbers = sorted(set(map(int, spellings.values())))
    return len(numbers) > 1 and numbers[0] <= 1 and 2 * (np.diff(numbers) == 1).sum() >= len(numbers) - 1


def _count_rows(table: Table, name: str, by: Sequence[str]) -> None:
    texts = _keys(table, name)
    if all(map(_HOUR_RANGE.fullmatch, texts)):
        table.respell(name, _clock_times(texts))
    elif _counts(spellings := _labelled(texts)):
        cells = [cell for cell in table.peek(name) if cell in spellings]
        # In a lone series, numbers that repeat are a label, such as the day or the tariff.
        if by or len(cells) == len(texts):
            table.respell(name, spellings)
            table.roles[name] = "count"


def _count_within_days(table: Table, name: str, keys: Sequence[str]) -> None:
    """If the dates alone do not tell the rows apart, the column beside them may."""
    if re.search("[0-9]", name) or not _counts(spellings := _labelled(_keys(table, name))):
        return
    rows = zip(*(table.peek(key) for key in keys), table.peek(name), strict=True)
    dated = [row[:-1] for row in rows if row[-1] in spellings]
    if len(set(dated)) < len(dated):
        table.respell(name, spellings)
        is_hour = max(map(int, spellings.values())) <= _MOST_HOURS_IN_A_DAY
        table.roles[name] = "hour" if is_hour else "period"
