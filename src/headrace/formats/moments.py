"""Dates, times of day and durations as people and spreadsheets write them.

General date parsers guess at what is ambiguous or missing. This one keeps both readings of `11/10/2025`, and
knows a date alone from midnight.
"""

import re
from dataclasses import dataclass
from datetime import date

from headrace.formats.words import plain
from headrace.horizon import DAY, EPOCH, HOUR, YEARS

# The first letters of each month in English, Portuguese, Spanish, French, German, Italian and Russian.
_MONTHS = (
    *("jan|ene|gen|янв", "fe[bv]|фев", "mar|mrz|мар", "a[pbv]r|апр", "ma[yig]|ма[ия]", "jun|juin|giu|июн"),
    *("jul|juil|lug|июл", "aug|ago|aou|авг", "se[pt]|сен", "o[cukt]t|окт", "nov|ноя", "d[ei][cz]|дек"),
)
# Hours east of UTC. Names with two meanings, such as CST and IST, are left out.
_ZONES = {"wet": 0, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "msk": 3}
_ZONES |= {"brt": -3, "est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "jst": 9, "kst": 9}
_ZONES |= {"aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}
# Each turns another way to write a time into one that is read below.
_REWORDINGS = [
    (re.compile(pattern), plainer)
    for pattern, plainer in (
        (r" ?(?:uhr|hrs|hs|\[[a-z_/]+\])$| ?г\.", ""),
        (plain("(?<=[0-9]) ?(?:年|月|년|월) ?"), "-"),
        (plain("(?<=[0-9]) ?(?:日|일) ?"), " "),
        (plain("(?<=[0-9])(?:时|時|点|시) ?(?:([0-9]{2})(?:分|분))?$"), r"h\1"),
        (r"^([0-9]{1,2}:[0-9:]{2,5}),? ([0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{2,4})$", r"\2 \1"),
    )
]
_WEEKDAY = r"(?:[a-z]{2,12}(?:-feira)?\.?,? )??"
_YEAR = r"(?P<year>[0-9]{4}|[0-9]{2}(?![0-9:h]))"
_DATES = [
    re.compile(rf"{_WEEKDAY}{pattern}(?:(?:t|_|,? (?:- |at )?)(?P<rest>.+))?")
    for pattern in (
        r"(?P<year>[0-9]{4})[-/.] ?(?P<month>[0-9]{1,2}|[a-z]{3})[-/.] ?(?P<day>[0-9]{1,2})\.?",
        rf"(?P<day>[0-9]{{1,2}})\. ?(?P<month>[0-9]{{1,2}})\. ?{_YEAR}",
        rf"(?P<day>[0-9]{{1,2}})(?P<either>[-/])(?P<month>[0-9]{{1,2}})(?P=either){_YEAR}",
        r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th|\.| de)?[-/ ]?"
        rf"(?P<month>[a-zа-я]{{3,10}})(?:[.,]| de)?[-/ ]?{_YEAR}",
        r"(?P<month>[a-z]{3,10})\.? (?P<day>[0-9]{1,2})(?:st|nd|rd|th)?,? (?P<year>[0-9]{4})",
    )
]
_COMPACT = re.compile(r"(?P<year>[0-9]{4})(?P<month>[0-9]{2})(?P<day>[0-9]{2})(?:[t_ ]?(?P<rest>[0-9].+))?")
_OFFSET = (
    r"(?P<zone> ?(?:z|(?:utc|gmt)? ?(?P<sign>[-+])(?P<east>[01]?[0-9])(?::?(?P<part>[0-5][0-9]))?|utc|gmt"
    rf"|(?P<named>{'|'.join(_ZONES)})))?"
)
_TIME_OF_DATE = re.compile(
    r"(?P<hours>[0-9]{1,2})(?:[:.h]?(?P<minutes>[0-5][0-9])(?:[:.]?(?P<seconds>[0-5][0-9](?:[.,][0-9]+)?))?)?"
    rf" ?h?(?P<half>[ap]\.? ?m\.?)?{_OFFSET}"
)
_CLOCK = re.compile(
    r"(?P<hours>[0-9]{1,7})(?=[:h]| ?[ap]| h)"
    r"(?:[:h](?P<minutes>[0-5][0-9])(?::(?P<seconds>[0-5][0-9](?:[.,][0-9]+)?))?)?"
    rf" ?h?(?P<half>[ap]\.? ?m\.?)?{_OFFSET}"
)
_RANGE = re.compile(r" (?:-|to) | ?[–—~] ?")
_CLOCK_RANGE = re.compile(r"([0-9]{1,2}[:h][0-9]{2})-[0-9]{1,2}[:h][0-9]{2}")
_LONGEST = 100
_SERIAL_1970 = 25569  # spreadsheets count days from 1900
_SERIALS = (30_000, 80_000)  # the years 1982 to 2119

_AMOUNT = r"[0-9]{1,9}(?:[.,][0-9]{1,2}|\.[0-9]{4,})?"
_DURATION = re.compile(
    rf"(?:(?P<days>{_AMOUNT}) ?(?:d|days?|dias?),? ?)?(?:(?P<hours>{_AMOUNT}) ?(?:h|hrs?|hours?|horas?),? ?)?"
    rf"(?:(?P<minutes>{_AMOUNT}) ?(?:m|mins?|minutes?|minutos?))?(?P<clock>[0-9]+:[0-9:]+)?"
)


@dataclass(frozen=True)
class Moment:
    """A date, a time of day, or both."""

    text: str
    # The wall time of its midnight, read day first and month first. None for a reading that is no date.
    days: tuple[int | None, int | None] | None
    seconds: int | None  # after midnight; a time alone may count on past the next
    offset: int | None = None  # from UTC

    def midnight(self, day_first: bool) -> int | None:
        return self.days[not day_first] if self.days else None


def read_moment(text: str) -> Moment | None:
    """Of a range such as `08:00 - 09:00`, this is the start."""
    if len(text) > _LONGEST:
        return None
    words = " ".join(plain(text).replace("−", "-").split())
    for pattern, plainer in _REWORDINGS:
        words = pattern.sub(plainer, words).strip()
    if found := _CLOCK_RANGE.fullmatch(words):
        words = found[1]
    first, *others = _RANGE.split(words)
    ends = [_read(part, text) for part in (first, *others)] if len(others) == 1 else []
    if ends and all(end and end.seconds is not None for end in ends):
        return ends[0]
    return _read(words, text)


def is_range(text: str) -> bool:
    times = re.findall(r"[0-9][:h][0-9]{2}(?::[0-9]{2})?", text)
    return len(times) > 1 and bool(_RANGE.search(text) or _CLOCK_RANGE.fullmatch(text))


def _read(words: str, text: str) -> Moment | None:
    if clock := _CLOCK.fullmatch(words):
        return _with_time(text, None, clock)
    for pattern in (*_DATES, _COMPACT):
        if (found := pattern.fullmatch(words)) and (days := _days(found)):
            if not found["rest"]:
                return Moment(text, days, None)
            time = _TIME_OF_DATE.fullmatch(found["rest"])
            return _with_time(text, days, time) if time and int(time["hours"]) <= 24 else None
    return None


def _days(found: re.Match[str]) -> tuple[int | None, int | None] | None:
    year, day, name = int(found["year"]), int(found["day"]), found["month"]
    year += 2000 * (len(found["year"]) == 2)
    named = (month for month, start in enumerate(_MONTHS, start=1) if re.match(start, name))
    month = int(name) if name.isdigit() else next(named, 0)
    one = _midnight(year, month, day)
    other = _midnight(year, day, month) if found.groupdict().get("either") else one
    return None if one is None and other is None else (one, other)


def _midnight(year: int, month: int, day: int) -> int | None:
    try:
        return (date(year, month, day) - EPOCH.date()).days * DAY if year in YEARS else None
    except ValueError:
        return None


def _with_time(text: str, days: tuple[int | None, int | None] | None, found: re.Match[str]) -> Moment | None:
    hours = int(found["hours"])
    if found["half"]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * found["half"].startswith("p")
    seconds = round(float((found["seconds"] or "0").replace(",", ".")))
    offset = None
    if found["named"]:
        offset = _ZONES[found["named"]] * HOUR
    elif found["zone"]:
        offset = (int(found["east"] or 0) * HOUR + int(found["part"] or 0) * 60) * (-1) ** (
            found["sign"] == "-"
        )
    return Moment(text, days, hours * HOUR + int(found["minutes"] or 0) * 60 + seconds, offset)


def read_serial(text: str) -> Moment | None:
    """A date cell that has lost its format. Its few decimals are good to the minute."""
    if not re.fullmatch(r"[0-9]{5}(?:[.,][0-9]{1,20})?", text):
        return None
    if not _SERIALS[0] <= (serial := float(text.replace(",", "."))) <= _SERIALS[1]:
        return None
    days, minutes = divmod(round((serial - _SERIAL_1970) * 1440), 1440)
    return Moment(text, (days * DAY, days * DAY), minutes * 60)


def looks_timed(text: str) -> bool:
    return not text.isdigit() and read_moment(text) is not None


def read_duration(text: str) -> float | None:
    """The seconds of a text with its unit, such as `4 h`, `90 min`, `04:30` or `1 day, 4:00:00`."""
    words = " ".join(plain(text[:_LONGEST]).split())
    if (moment := _read(words, text)) and not moment.days and moment.offset is None:
        return moment.seconds
    if not words or not (found := _DURATION.fullmatch(words)):
        return None
    if not (clock := _read(found["clock"] or "0:00", text)) or clock.seconds is None:
        return None
    sizes = {"days": DAY, "hours": HOUR, "minutes": 60}
    return clock.seconds + sum(float((found[name] or "0").replace(",", ".")) * sizes[name] for name in sizes)
