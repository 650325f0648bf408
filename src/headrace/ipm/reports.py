"""What kernels report on their share of a convex problem, and the figures of the whole."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray


class Figures(NamedTuple):
    """In the solver's units. y is the equations' multipliers. A figure that a share lacks stays zero."""

    bounds: float  # the number of products s·z
    # Of the point:
    primal_error: float  # the largest residual of an equation
    dual_error: float  # and of stationarity
    objective: float
    products: float
    primal_effect: float  # y · the equations' residuals
    dual_effect: float  # the variables · their stationarity residuals
    give: float  # how far moving the variables within their bounds could lower `primal_effect`
    angle_give: float  # the same for each radian that the angles move
    # Of the direction:
    primal_left: float  # the `primal_error` that a full step would leave
    dual_left: float
    primal_rate: float  # the largest −ds/s
    dual_rate: float  # the largest −dz/z
    ds_z: float
    s_dz: float
    ds_dz: float


Report: TypeAlias = Any  # one share's `Figures`, as a record that a kernel can write to
Reports: TypeAlias = NDArray[np.void]

_REPORT = np.dtype([(name, np.float64) for name in Figures._fields], align=True)


def make_reports(shares: int) -> Reports:
    return np.zeros(shares, _REPORT)


def combine(reports: Reports) -> tuple[Figures, Figures]:
    """The largest of each figure, and its sum."""
    if len(reports) == 1:
        only = Figures._make(reports.item())
        return only, only
    numbers = reports.view(np.float64).reshape(len(reports), -1)
    return Figures._make(numbers.max(axis=0).tolist()), Figures._make(numbers.sum(axis=0).tolist())
