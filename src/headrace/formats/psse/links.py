"""Scheduled transfers, which become the case's DC lines, and the converters at their ends."""

from dataclasses import dataclass

import numpy as np

from headrace.grid.model import DcLines


@dataclass(frozen=True)
class End:
    """What a converter injects into its bus. With no setpoint its Mvar are fixed."""

    row: int
    mw: float = 0.0
    mvar: float = 0.0
    setpoint: float = 0.0
    mvar_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class Link:
    ends: tuple[End, End]
    line: int
    in_service: bool = True


def as_dc_lines(links: list[Link]) -> DcLines:
    senders_first = [sorted(link.ends, key=lambda end: end.mw) for link in links]
    starts, ends = ([pair[side] for pair in senders_first] for side in (0, 1))
    sent = 0.0 - np.array([start.mw for start in starts])
    from_range, to_range = (
        np.array([end.mvar_range or (end.mvar, end.mvar) for end in side]).reshape(-1, 2).T.copy()
        for side in (starts, ends)
    )
    return DcLines(
        from_bus=np.array([start.row for start in starts], np.int64),
        to_bus=np.array([end.row for end in ends], np.int64),
        in_service=np.array([link.in_service for link in links], np.bool_),
        p_mw=sent,
        p_min_mw=sent.copy(),
        p_max_mw=sent.copy(),
        loss_mw=sent - np.array([end.mw for end in ends]),
        loss_share=np.zeros(len(links)),
        q_from_mvar=np.array([start.mvar for start in starts]),
        q_to_mvar=np.array([end.mvar for end in ends]),
        q_from_min_mvar=from_range[0],
        q_from_max_mvar=from_range[1],
        q_to_min_mvar=to_range[0],
        q_to_max_mvar=to_range[1],
        vm_from_pu=np.array([start.setpoint for start in starts]),
        vm_to_pu=np.array([end.setpoint for end in ends]),
        cost=None,
        line=np.array([link.line for link in links], np.int64),
    )
