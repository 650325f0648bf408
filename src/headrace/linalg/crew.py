"""Threads that each take one share of some work. It should be kernels, which free the interpreter."""

import threading
import weakref
from collections.abc import Callable, Sequence
from queue import SimpleQueue
from typing import Any, TypeVar

Share = TypeVar("Share")
Outcome = TypeVar("Outcome")
_Order = tuple[Callable[[Any], Any], Any, SimpleQueue[Any]] | None


class Crew:
    """The calling thread and `size` − 1 followers, which live as long as the crew does."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._orders: list[SimpleQueue[_Order]] = [SimpleQueue() for _ in range(size - 1)]
        for orders in self._orders:
            threading.Thread(target=_follow, args=(orders,), daemon=True).start()
        weakref.finalize(self, _dismiss, self._orders)

    def map(self, work: Callable[[Share], Outcome], shares: Sequence[Share]) -> list[Outcome]:
        """There may be no more shares than members. Each member always takes the same place."""
        if len(shares) == 1:
            return [work(shares[0])]
        replies: list[SimpleQueue[Any]] = [SimpleQueue() for _ in shares[1:]]
        for orders, share, reply in zip(self._orders, shares[1:], replies, strict=False):
            orders.put((work, share, reply))
        outcomes = [work(shares[0]), *(reply.get() for reply in replies)]
        for outcome in outcomes:
            if isinstance(outcome, BaseException):
                raise outcome
        return outcomes


def _dismiss(queues: list[SimpleQueue[_Order]]) -> None:
    for orders in queues:
        orders.put(None)


def _follow(orders: SimpleQueue[_Order]) -> None:
    while order := orders.get():
        work, share, reply = order
        try:
            reply.put(work(share))
        except BaseException as failure:
            reply.put(failure)
        del order, work, share  # or they would keep the crew alive


ALONE = Crew(1)
