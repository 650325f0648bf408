"""Which columns of a series say when a row is."""

import re
from collections.abc import Collection

from headrace.formats.moments import read_moment, read_serial
from headrace.formats.numerals import looks_numeric
from headrace.formats.tables import Table
from headrace.formats.words import plain, statistic
from headrace.inputs.table_reader import REMARKS

_HEADINGS = {
    "period": ("period", "periodo", "periode", "settlement_period"),
    "hour": (
        *("hour", "hr", "h", "he", "hour_ending", "hour_beginning", "hour_of_day", "hora", "heure", "stunde"),
        *("ora", "час", "time", "time_h", "hours", "horas", "godzina", "hodina", "uur", "timme", "tunti"),
        *("saat", "ωρα", "小时", "小時"),
    ),
    "date": ("date", "data", "fecha", "datum", "дата", "timestamp", "datetime", "date_time"),
    "year": ("year", "ano"),
    "month": ("month", "mes"),
    "day": ("day", "dia"),
    "minute": ("minute", "minuto"),
}
_ROLES = {heading: role for role, headings in _HEADINGS.items() for heading in headings}
HEADERS = [[name] for role in ("period", "hour", "date") for name in _HEADINGS[role] if name != "h"]
ENDING = re.compile(r"(?:^|_)(?:end|ending|he|to|until|fim)(?:_|$)")
_YEAR = re.compile(r"(?<![0-9])(?:19|20)[0-9]{2}(?![0-9])")
_NOT_A_KEY = re.compile(r"creat|updat|modif|issu|publish|revis")


def find_time_columns(table: Table, others: Collection[str]) -> dict[str, str]:
    """By role: those of `_HEADINGS`, and "clock", "count" and "end". Times are known by their looks."""
    found: dict[str, str] = {}
    names = [name for name in (*table.columns, *table.margin) if name not in others]
    for name in sorted(names, key=lambda name: (bool(ENDING.search(name)), plain(name) not in _ROLES)):
        if not name.startswith(REMARKS) and not _NOT_A_KEY.search(name) and (role := _role(table, name)):
            is_end = role in found and role in ("date", "clock") and ENDING.search(name)
            found.setdefault("end" if is_end else role, name)
    if found.keys() >= {"year", "month", "day"} and "date" not in found:
        found["date"] = found["day"]
    else:
        found = {role: name for role, name in found.items() if role not in ("year", "month")}
        if "date" in found or "period" in found:
            found.pop("day", None)
    return _without_spares(table, found)


def named_role(heading: str) -> str | None:
    return _ROLES.get(plain(heading))


def _role(table: Table, name: str) -> str | None:
    role = named_role(name)
    text = next((text for text in table.peek(name) if text and not statistic(text)), "")
    if not looks_numeric(text) and (moment := read_moment(text)):
        return "date" if moment.days else "clock"
    if (role == "date" or plain(name) == "time") and (read_serial(text) or read_moment(text)):
        return "date"
    if name in table.roles:
        return table.roles[name]
    if name in table.margin:
        return "count" if text.isdigit() else None
    if role == "hour" and _YEAR.search(text) and not looks_numeric(text):
        return "date"  # in a form that is not read, and the error will show it
    is_faulty_key = role in ("period", "date") and any(map(str.isdigit, text))
    return role if looks_numeric(text) or is_faulty_key or (role == "period" and name == role) else None


def _without_spares(table: Table, found: dict[str, str]) -> dict[str, str]:
    """One column gives the time of day."""
    texts = table.peek(found["date"]) if "date" in found and "year" not in found else []
    moments = (read_moment(text) or read_serial(text) for text in dict.fromkeys(texts))
    order = ["clock", "hour", "period"] if "date" in found else ["period", "clock", "hour", "count"]
    has_times = any(moment and moment.seconds for moment in moments)
    kept = None if has_times else next((role for role in order if role in found), None)
    spare = {"clock", "hour", "period", "count", *(["minute"] if kept != "hour" else [])} - {kept}
    if kept is None and "date" not in found:
        return {}
    return {role: name for role, name in found.items() if role not in spare}
