"""Threads that stay inside one kernel and carry out orders together.

An order may take less time than waking a thread does. So the followers wait for the next one by spinning,
without the interpreter's lock, and go to sleep only when none has come for about a millisecond. The kernel is

    def work(signals, member, **arguments):
        while take_order(signals, member):
            ...
            report_done(signals, member)
"""

import platform
import threading
import time
import weakref
from collections.abc import Callable
from functools import partial
from queue import SimpleQueue
from typing import Any, Self

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from headrace.arrays import Ints
from headrace.linalg.compiling import inline, kernel

_CAN_PAUSE = platform.machine().lower() in ("x86_64", "amd64")
_SPINS = 40_000 if _CAN_PAUSE else 1_000_000
# Counts of the orders given and of those that each member has done, each on a cache line of its own.
_GIVEN, _RESTING, _SPACING = 0, 1, 16


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.gep(context.make_array(signature.args[0])(context, builder, values[0]).data, [values[1]])


@intrinsic  # type: ignore[untyped-decorator]
def _acquire(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(_address(context, builder, signature, values), "acquire", 8)

    return types.int64(array, types.intp), emit


@intrinsic  # type: ignore[untyped-decorator]
def _count_up(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values)
        return builder.atomic_rmw("add", address, ir.IntType(64)(1), "release")

    return types.int64(array, types.intp), emit


@intrinsic  # type: ignore[untyped-decorator]
def _pause(_: Any) -> Any:
    def emit(context: Any, builder: Any, *_: Any) -> Any:
        if _CAN_PAUSE:
            kind = ir.FunctionType(ir.VoidType(), [])
            builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.sse2.pause"), [])
        return context.get_dummy_value()

    return types.none(), emit


@inline
def take_order(signals: Ints, member: int) -> bool:
    for _ in range(_SPINS if member else 1):
        if _acquire(signals, _GIVEN) > signals[_SPACING * (member + 1)]:
            return True
        if _acquire(signals, _RESTING):
            break
        _pause()
    return False


@inline
def report_done(signals: Ints, member: int) -> None:
    _count_up(signals, _SPACING * (member + 1))


@inline
def has_done(signals: Ints, member: int, count: int) -> bool:
    """Wait a little for a member to have reported so many times."""
    for _ in range(_SPINS):
        if _acquire(signals, _SPACING * (member + 1)) >= count:
            return True
        _pause()
    return False


def make_signals(size: int) -> Ints:
    return np.zeros(_SPACING * (size + 1), np.int64)


@kernel
def _signal(signals: Ints, give: bool) -> bool:
    """Give an order, or wait a little and say whether every member has done the last one."""
    if give:
        _count_up(signals, _GIVEN)
        return False
    spins = 0
    for done in range(_SPACING, len(signals), _SPACING):
        while _acquire(signals, done) < signals[_GIVEN]:
            spins += 1
            if spins > _SPINS:
                return False
            _pause()
    return True


class Team:
    """The calling thread, as member 0, and `size` − 1 followers that live until the `with` block ends."""

    def __init__(self, size: int, work: Callable[..., None], /, **arguments: Any) -> None:
        self._signals = make_signals(size)
        self._work = partial(work, self._signals, **arguments)
        # Unlike an Event, a SimpleQueue holds no lock that Ctrl-C could leave taken.
        self._alarms: list[SimpleQueue[bool]] = [SimpleQueue() for _ in range(size - 1)]
        self._failures: list[BaseException] = []
        self._followers = [
            threading.Thread(target=_follow, args=(member, alarm, self._work, self._failures), daemon=True)
            for member, alarm in enumerate(self._alarms, start=1)
        ]
        self._dismiss = weakref.finalize(self, _ring, self._alarms, False)  # also if Ctrl-C skips `__exit__`

    def __enter__(self) -> Self:
        self._work(0)  # with no order yet, this only compiles or loads it
        for follower in self._followers:
            follower.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._dismiss()
        for follower in self._followers:
            follower.join()

    def rest(self) -> None:
        """Let the followers sleep at once, so that other threads get their cores."""
        self._signals[_RESTING] = 1

    def run(self) -> None:
        """Have every member pass once through the kernel's loop, and wait for all."""
        self._signals[_RESTING] = 0
        _signal(self._signals, True)
        _ring(self._alarms, True)
        self._work(0)
        while not _signal(self._signals, False):
            if self._failures:
                raise self._failures[0]
            time.sleep(1e-5)


def _ring(alarms: list[SimpleQueue[bool]], go_on: bool) -> None:
    for alarm in alarms:
        if not go_on or alarm.empty():
            alarm.put(go_on)


def _follow(
    member: int, alarm: SimpleQueue[bool], work: Callable[[int], None], failures: list[BaseException]
) -> None:
    try:
        while alarm.get():
            work(member)
    except BaseException as failure:
        failures.append(failure)
