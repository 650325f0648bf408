"""Checks of the options that every solving function takes."""

from collections.abc import Collection
from numbers import Integral, Real

from headrace.errors import InputError

_TOLERANCES = (1e-12, 1e-2)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} is {value!r}; choose from: {', '.join(choices)}", field=name, value=value)


def check_tolerance(tol: object) -> None:
    least, most = _TOLERANCES
    if not isinstance(tol, Real) or not least <= float(tol) <= most:
        raise InputError(f"tol is {tol!r}; it must be between {least:g} and {most:g}", field="tol", value=tol)


def check_threads(threads: object) -> None:
    if threads is not None and (not isinstance(threads, Integral) or int(threads) < 1):
        raise InputError(
            f"threads is {threads!r}; it must be a whole number, 1 or more", field="threads", value=threads
        )


def check_seconds(name: str, seconds: object) -> None:
    if seconds is not None and not (isinstance(seconds, Real) and float(seconds) > 0):
        raise InputError(
            f"{name} is {seconds!r}; it must be a positive number of seconds", field=name, value=seconds
        )
