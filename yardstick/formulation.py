"""The dispatch model as one flat quadratic program, in per unit.

Each period has the variables: outputs p, DC transfers d, flows f, angles θ, and the cost y of each
piecewise element. Its equations are a balance per bus, then x f − θ_from + θ_to = −shift per branch,
which also ties the angles when x = 0. The targets follow the last period. Angle limits become bounds
on f. The objective is divided by baseMVA and the hours per period, so multipliers are prices per MWh.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from yardstick.arrays import Bools, Floats, Ints
from yardstick.cases import Grid
from yardstick.operating_rows import add_operating
from yardstick.programs import ROUNDING, Program
from yardstick.studies import Study
from yardstick.water.rows import add_storage


@dataclass(frozen=True)
class _Variables:
    """One kind of variable. The fields broadcast to the [period, element] shape of `on`."""

    on: Bools  # the others are fixed at zero
    lower: Floats | float = -np.inf
    upper: Floats | float = np.inf
    slope: Floats | float = 0.0
    curvature: Floats | float = 0.0


def formulate(study: Study) -> Program:
    grid, base, weight = study.grid, study.grid.base_mva, study.cost_weight
    units, transfers = grid.unit_costs, grid.dc_costs
    piecewise_on, cuts, cut_limit = _piecewise_cuts(study)
    kinds = [
        _Variables(
            study.unit_on,
            study.p_min / base,
            grid.p_max / base,
            slope=weight * units.linear,
            curvature=2 * weight * base * units.quadratic,
        ),
        _Variables(
            study.dc_on,
            grid.dc_min / base,
            grid.dc_max / base,
            slope=weight * transfers.linear,
            curvature=2 * weight * base * transfers.quadratic,
        ),
        _Variables(study.branch_on, *flow_bounds(grid), curvature=2 * study.loss_price * grid.resistance),
        _Variables(_free_angles(study)),
        _Variables(piecewise_on, slope=weight),
    ]

    def flat(field: str) -> Floats:
        return np.hstack([np.where(kind.on, getattr(kind, field), 0.0) for kind in kinds]).ravel()

    width = cuts.shape[1] // study.periods
    network, network_side = _network_equations(study, width)
    targets = sparse.kron(np.ones((1, study.periods)), _pick(study.target_unit, width))
    constant = (study.unit_on * units.constant).sum() + (study.dc_on * transfers.constant).sum()
    program = Program(
        curvature=flat("curvature"),
        slope=flat("slope"),
        constant=weight * constant / base,
        equations=_tidy(sparse.vstack([network, targets])),
        right_side=np.concatenate([network_side, study.target_mwh / (base * study.hours)]),
        cuts=cuts,
        cut_limit=cut_limit,
        lower=flat("lower"),
        upper=flat("upper"),
    )
    if study.operating:
        program = add_operating(study, study.operating, program)
    return add_storage(study, study.storage, program, width) if study.storage else program


def flow_bounds(grid: Grid) -> tuple[Floats, Floats]:
    """Per unit, from the rating and the angle limits together."""
    tie = grid.reactance == 0
    ends = np.array([grid.angle_min, grid.angle_max]) - grid.shift
    by_angle = np.sort(ends / np.where(tie, 1, grid.reactance), axis=0)
    lower = np.maximum(np.where(tie, -np.inf, by_angle[0]), -grid.rating / grid.base_mva)
    upper = np.minimum(np.where(tie, np.inf, by_angle[1]), grid.rating / grid.base_mva)
    # Crossed bounds say that no flow at all meets the angle limits.
    impossible = (ends[0] > ends[1]) | tie & ((ends[0] > ROUNDING) | (ends[1] < -ROUNDING))
    return np.where(impossible, 1.0, lower), np.where(impossible, -1.0, upper)


def _free_angles(study: Study) -> Bools:
    """All but one bus of each island: the best connected, which leaves the sparsest matrix."""
    grid = study.grid
    degree = np.bincount(np.concatenate([grid.from_bus, grid.to_bus]), minlength=len(grid.bus_number))
    order = np.argsort(-degree, kind="stable")
    free = study.bus_on.copy()
    for period in range(study.periods):
        free[period, order[np.unique(study.islands(period)[order], return_index=True)[1]]] = False
    return free


def _network_equations(study: Study, width: int) -> tuple[sparse.csc_array, Floats]:
    grid, buses = study.grid, len(study.grid.bus_number)
    incidence = _pick(grid.from_bus, buses) - _pick(grid.to_bus, buses)
    arrival = _pick(grid.dc_to, buses).T
    transfer = arrival @ _diagonal(1 - grid.dc_loss_share) - _pick(grid.dc_from, buses).T
    one_period = sparse.block_array(
        [
            [_pick(grid.unit_bus, buses).T, transfer, -incidence.T, None],
            [None, None, _diagonal(grid.reactance), -incidence],
        ],
        format="coo",
    )
    one_period.resize((one_period.shape[0], width))
    demand = study.demand_mw + (arrival @ (study.dc_on * grid.dc_loss_mw).T).T
    right_side = np.hstack([demand / grid.base_mva, -grid.shift * study.branch_on]).ravel()
    on = np.hstack([study.bus_on, study.branch_on]).ravel()
    return _tidy(_diagonal(on) @ _every_period(study, one_period)), right_side


def _piecewise_cuts(study: Study) -> tuple[Bools, sparse.csc_array, Floats]:
    """Which y are on, and the rows slope · p − y ≤ −intercept."""
    grid = study.grid
    units = len(grid.unit_bus)
    segments = grid.unit_costs.segments | {units + line: own for line, own in grid.dc_costs.segments.items()}
    first_y = units + len(grid.dc_from) + len(grid.from_bus) + len(grid.bus_number)
    width = first_y + len(segments)
    rows = [
        (element, first_y + index, slope, intercept)
        for index, (element, lines) in enumerate(segments.items())
        for slope, intercept in zip(*lines, strict=True)
    ]
    elements, costs, slopes, intercepts = np.reshape(rows, (-1, 4)).T
    one_period = _diagonal(slopes) @ _pick(elements.astype(int), width) - _pick(costs.astype(int), width)
    # With no weight on cost, nothing would hold y down.
    on = np.hstack([study.unit_on, study.dc_on]) & (study.cost_weight > 0)
    row_on = on[:, elements.astype(int)]
    cuts = _tidy(_diagonal(row_on.ravel()) @ _every_period(study, one_period))
    return on[:, list(segments)], cuts, (-intercepts / grid.base_mva * row_on).ravel()


def _pick(columns: Ints, width: int) -> sparse.csr_array:
    """A row for each of `columns`, with a 1 there."""
    count = len(columns)
    return sparse.csr_array((np.ones(count), (np.arange(count), columns)), shape=(count, width))


def _diagonal(values: Floats | Bools) -> sparse.csr_array:
    places = np.arange(len(values))
    return sparse.csr_array((values.astype(float), (places, places)), shape=(len(values), len(values)))


def _every_period(study: Study, block: sparse.sparray) -> sparse.csr_array:
    return sparse.kron(sparse.eye_array(study.periods), block, format="csr")


def _tidy(matrix: sparse.sparray) -> sparse.csc_array:
    tidy = sparse.csc_array(matrix, dtype=float)
    tidy.sum_duplicates()
    tidy.eliminate_zeros()
    return tidy
