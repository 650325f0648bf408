"""A grid as one array per field, in the user's units and the case's row order.

Elements refer to a bus by its row, counted from 0; `Buses.number` holds what users call it.
A missing limit is infinite. `line` is where the element stands in its file, or 0.
"""

from dataclasses import dataclass, field
from enum import IntEnum

from headrace.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Tap:
    """One position for all of `branches`, which are rows counted from 0 and have an impedance."""

    branches: tuple[int, ...]
    ratios: tuple[float, ...]  # rising; at least one
    apart: bool = False  # the study says that it does not move with taps in parallel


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


FULL_SHARE = 100.0


@dataclass(frozen=True)
class VoltageControl:
    """What regulates at `bus` holds `held_bus` at `vm_pu`, in place of its own setpoint. Both are rows.

    Buses that hold the same bus give Mvar in proportion to their `share`. Where `held_bus` is `bus`, only the
    share counts.
    """

    bus: int
    held_bus: int
    vm_pu: float
    share: float = FULL_SHARE


class BusKind(IntEnum):
    LOAD = 1
    VOLTAGE_CONTROLLED = 2
    REFERENCE = 3
    ISOLATED = 4


@dataclass(frozen=True, eq=False)
class Buses:
    number: Ints
    kind: Ints  # a BusKind
    load_mw: Floats
    load_mvar: Floats
    shunt_mw: Floats  # drawn at 1 pu
    shunt_mvar: Floats  # injected at 1 pu
    area: Ints
    zone: Ints
    base_kv: Floats
    vm_pu: Floats
    angle_deg: Floats
    vm_min_pu: Floats
    vm_max_pu: Floats
    name: tuple[str, ...] | None
    line: Ints

    def __len__(self) -> int:
        return len(self.number)

    @property
    def in_service(self) -> Bools:
        connected: Bools = self.kind != BusKind.ISOLATED
        return connected


@dataclass(frozen=True, eq=False)
class Costs:
    """Cost per hour of each element's MW: a polynomial, or straight lines through points.

    Element i is piecewise when `point_start[i] < point_start[i + 1]`. It then has two or more points with
    strictly rising MW, a polynomial of zeros, and end segments that continue beyond the points.
    """

    polynomial: Floats  # [element, k] multiplies MW^k; three columns or more
    point_start: Ints
    point_mw: Floats
    point_cost: Floats
    line: Ints

    def points(self, element: int) -> tuple[Floats, Floats]:
        span = slice(self.point_start[element], self.point_start[element + 1])
        return self.point_mw[span], self.point_cost[span]


@dataclass(frozen=True, eq=False)
class Generators:
    bus: Ints
    in_service: Bools  # as the case says; an isolated bus also takes its elements out
    p_mw: Floats
    q_mvar: Floats
    p_min_mw: Floats
    p_max_mw: Floats
    q_min_mvar: Floats
    q_max_mvar: Floats
    vm_setpoint_pu: Floats
    base_mva: Floats
    cost: Costs | None
    reactive_cost: Costs | None  # of Mvar
    line: Ints

    def __len__(self) -> int:
        return len(self.bus)


@dataclass(frozen=True, eq=False)
class Branches:
    from_bus: Ints
    to_bus: Ints
    in_service: Bools
    r_pu: Floats
    x_pu: Floats
    charging_pu: Floats  # both ends together
    ratio: Floats  # at the from end; 1 for a line
    shift_deg: Floats
    is_transformer: Bools
    rating_mva: Floats
    angle_min_deg: Floats  # of the from angle less the to angle
    angle_max_deg: Floats
    line: Ints

    def __len__(self) -> int:
        return len(self.from_bus)


@dataclass(frozen=True, eq=False)
class DcLines:
    """Controllable transfers: of p MW leaving `from_bus`, p − loss_mw − loss_share · p reach `to_bus`."""

    from_bus: Ints
    to_bus: Ints
    in_service: Bools
    p_mw: Floats
    p_min_mw: Floats
    p_max_mw: Floats
    loss_mw: Floats
    loss_share: Floats
    q_from_mvar: Floats  # injected into the bus, as at the to end
    q_to_mvar: Floats
    q_from_min_mvar: Floats
    q_from_max_mvar: Floats
    q_to_min_mvar: Floats
    q_to_max_mvar: Floats
    vm_from_pu: Floats
    vm_to_pu: Floats
    cost: Costs | None
    line: Ints

    def __len__(self) -> int:
        return len(self.from_bus)


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    source: str  # the file or name that the user gave
    base_mva: float
    buses: Buses
    generators: Generators
    branches: Branches
    dc_lines: DcLines
    warnings: tuple[str, ...] = ()  # data that was read and is not modelled
    controls: Controls = field(default_factory=Controls)  # those that the file declares
    takes_defaults: bool = False  # its format has no costs, so a study gives it default costs and MW limits
    voltage_controls: tuple[VoltageControl, ...] = ()  # at most one for a bus
    slack_units: tuple[int, ...] = ()  # rows of units that balance before the others at their reference bus
    fixed_mvar_units: tuple[int, ...] = ()  # rows of units that hold no voltage in a power flow

    def __repr__(self) -> str:
        return (
            f"<Case {self.source}: {len(self.buses)} buses, {len(self.branches)} branches, "
            f"{len(self.generators)} generators>"
        )
