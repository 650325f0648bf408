"""How kernels are compiled and cached."""

import hashlib
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from headrace.linalg.code_cache import CodeCache

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger("headrace")
_PACKAGE = Path(__file__).parent.parent
_SHARED_TYPES = (_PACKAGE / "ipm/convex.py", _PACKAGE / "ipm/reports.py")  # no kernels, but types they take
# Kernels never allocate, so they can do without reference counts on the arrays they pass around.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


@cache
def _digest(folder: Path) -> str:
    """Of the files with kernels in `folder`, `linalg` and `ipm`. A kernel may call into no others."""
    sources = sorted({*folder.glob("*.py"), *_PACKAGE.glob("linalg/*.py"), *_PACKAGE.glob("ipm/**/*.py")})
    texts = {source: source.read_bytes() for source in sources}
    used = (text for source, text in texts.items() if b"linalg.compiling" in text or source in _SHARED_TYPES)
    return hashlib.sha256(b"".join(used)).hexdigest()[:8]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    # Numba would not notice a change in another file that the kernel calls into; a new name makes it.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent)
    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # no writable folder for the cache
        compiled._cache = CodeCache(function)
    return cast(Function, compiled)


def steady_kernel(function: Function) -> Function:
    """A kernel that skips Numba's matching of types, which takes longer than a pass over a small grid.

    Only Python calls it, and always with contiguous arrays of the types that it was first given. If it is
    declared to return a named tuple, it returns a slice of the whole: Numba would build the named one by
    running Python code, and crashes if Ctrl-C lands there.
    """
    compiled: Any = kernel(function)
    declared = dict(function.__annotations__)
    report, names, entry = declared.pop("return"), list(declared), None

    def call(*arguments: Any, **named: Any) -> Any:
        nonlocal entry
        if named:
            arguments = (*arguments, *[named[name] for name in names[len(arguments) :]])
        if entry is None:
            pairs = zip(declared.values(), arguments, strict=True)
            entry = compiled.compile(
                tuple(numba.float64 if kind is float else numba.typeof(value) for kind, value in pairs)
            )
        figures = entry(*arguments)
        return report and tuple.__new__(report, figures)

    return cast(Function, call)


def routine(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Compile a few lines into each kernel that calls them."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, _: Any) -> None:
        if not self.announced:
            self.announced = True
            _log.info(
                "Compiling the solver for this machine. This happens once and takes under a minute, "
                "or a minute or two for the first plan."
            )

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def announce_compiling() -> Iterator[None]:
    """Log one notice if anything has to be compiled inside the block."""
    with event.install_listener("numba:compile", _Announcer()):
        yield
