"""Which commands use each key, so that every other command can say that it does not.

A feature's keys serve the commands that take rows and variables. Any other key is taken to be used by none
until it is listed here, so one that is forgotten gives a warning and is never passed over.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from headrace.errors import InputError
from headrace.features import FEATURES
from headrace.inputs.keys import Key, Settings
from headrace.model.feature import Feature
from headrace.study.file import keys
from headrace.study.file.reference import entry_type

PROBLEMS = ("dispatch", "plan", "flow", "opf", "reactive")
_WHOLE_DAY = ("dispatch", "plan")
_PRICED = (*_WHOLE_DAY, "opf")
_WITH_CONTROLS = ("plan", "reactive")

# An optimum without these would pass for one with them.
_LIMITS: dict[Key[Any], str] = {
    keys.AVAILABILITY: "availability",
    keys.RATING_TABLE: "ratings by period",
    **{key: feature.title for feature in FEATURES for key in feature.keys},
    keys.OVERLOAD_PRICE: keys.OVERLOAD_PRICE.twin,
}

# By a key's path, or else by its heading.
_USERS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys((keys.CASE.path, "horizon", "load", keys.OUTAGE.path, keys.OUTAGE_TABLE.path), PROBLEMS),
    "tables": PROBLEMS,
    **dict.fromkeys((keys.UNIT_TABLE.path, keys.RELAX_MINIMUM.path), PROBLEMS),  # all report MW limits
    **dict.fromkeys((keys.LOSS_PRICE.path, keys.COST_WEIGHT.path), _PRICED),
    **dict.fromkeys((keys.PLANT.path, *(key.path for key in _LIMITS)), _WHOLE_DAY),
    **dict.fromkeys((key.path for key in keys.CONTROL_KEYS), _WITH_CONTROLS),
    keys.MOVE_PRICE.path: ("plan",),
    keys.SLACK.path: ("flow",),
}


def users_of(key: Key[Any]) -> tuple[str, ...]:
    return _USERS.get(key.path) or _USERS.get(key.parts[0], ())


def unused_warnings(problem: str, settings: Settings, features: Iterable[Feature]) -> list[str]:
    """Name all that a study gives and `problem` does not use. `opf` refuses a limit that it cannot keep."""
    unused = dict(_unused(problem, settings, features))
    if problem == "opf" and (limits := [name for name in unused if name in _LIMITS.values()]):
        raise InputError(f"opf does not model {', '.join(limits)}; use plan or dispatch")
    warnings = []
    for users in dict.fromkeys(unused.values()):
        names = ", ".join(name for name in unused if unused[name] == users)
        warnings.append(f"{_only(users)} {names}")
    return warnings


def _unused(
    problem: str, settings: Settings, features: Iterable[Feature]
) -> Iterator[tuple[str, tuple[str, ...]]]:
    for key in keys.KEYS:
        value = settings[key]
        is_set = value != key.default and value != {} and (value != [] or key.default is None)
        if is_set and problem not in users_of(key):
            yield _LIMITS.get(key) or _as_written(key), users_of(key)
    if problem not in _WHOLE_DAY:  # a table may bring in a feature that no key names
        yield from ((feature.title, _WHOLE_DAY) for feature in features if feature)


def _as_written(key: Key[Any]) -> str:
    *heading, name = key.parts
    if heading:
        return f"[{heading[0]}] {name}"
    return f"[[{name}]]" if entry_type(key.type) else name


def _only(users: tuple[str, ...]) -> str:
    if len(users) < 2:
        return f"only {users[0]} uses" if users else "no command uses"
    return f"only {', '.join(users[:-1])} and {users[-1]} use"
