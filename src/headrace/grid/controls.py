"""Transformer taps and switched shunts, with the steps that they can be set to."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tap:
    """One position for all of `branches`, which are rows counted from 0 and have an impedance."""

    branches: tuple[int, ...]
    ratios: tuple[float, ...]  # rising; at least one


@dataclass(frozen=True)
class Shunt:
    """Each step is the bus's whole shunt, in Mvar at 1 pu. `bus` is a row counted from 0."""

    bus: int
    mvar: tuple[float, ...]  # rising; at least one


@dataclass(frozen=True)
class Controls:
    """No branch is in two taps, and no bus has two shunts."""

    taps: tuple[Tap, ...] = ()
    shunts: tuple[Shunt, ...] = ()

    @property
    def each(self) -> tuple[Tap | Shunt, ...]:
        """In the order of their variables."""
        return (*self.taps, *self.shunts)

    def __len__(self) -> int:
        return len(self.taps) + len(self.shunts)
