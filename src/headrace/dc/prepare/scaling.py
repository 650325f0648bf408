"""The units that a dispatch is solved in, its first outputs, and how its errors meet one tolerance."""

from dataclasses import dataclass

import numpy as np

from headrace.arrays import Floats
from headrace.dc.program import VARIABLE, Program
from headrace.grid.pieces import even_output, typical_price
from headrace.ipm.convex import Settings

_WORST_RESIDUAL_MW = 1e-4  # whatever the tolerance
_MW_PER_TOLERANCE = 1e3  # a tolerance of 1e-8 asks for 1e-5 MW
PRICE_PER_TOLERANCE = 10  # and for 1e-7 of a typical price
_LEAST_SPAN = 0.1  # of the median reactance


@dataclass(frozen=True)
class Scales:
    """The units that the solver works in, chosen so that a typical output and a typical price are 1."""

    mw: float
    price: float

    @property
    def money(self) -> float:
        return self.mw * self.price

    def primal_unit(self, settings: Settings) -> float:
        """The residual that counts as an error of 1."""
        return min(_MW_PER_TOLERANCE, _WORST_RESIDUAL_MW / settings.tolerance) / self.mw

    def objective_size(self, settings: Settings, varying: float, fixed_cost: float, bounds: int) -> float:
        """What the gap is relative to. An objective near zero has no relative gap to speak of."""
        least = settings.least_objective / self.money or 1e-2 + 1e-5 * bounds
        return max(min(abs(varying), abs(varying + fixed_cost / self.money)), least)


def first_output(program: Program) -> Floats:
    injections, demand = program.injections, program.demand
    output = np.zeros(injections.lower.shape)
    output[:, injections.kind == VARIABLE] = program.start
    np.clip(output, injections.lower, injections.upper, out=output)
    unit = injections.is_unit
    most = abs(demand).sum(axis=1).max()
    output[:, unit] = even_output(
        injections.lower[:, unit], injections.upper[:, unit], demand.sum(axis=1), most
    )
    return output


def choose_scales(program: Program, output: Floats) -> Scales:
    if program.typical:
        return Scales(*program.typical)
    injections, lines, unit = program.injections, program.lines, program.injections.is_unit
    power = max(abs(program.demand).sum(), abs(output[:, injections.gain != 0]).sum())
    mw = float(power / max(injections.free[:, unit].sum(), len(output))) or 1.0
    peak = program.demand.sum(axis=1).argmax()
    slopes = injections.linear + injections.quadratic * output[peak]
    lower, upper, is_bound = (
        injections.lower[peak],
        injections.upper[peak],
        program.rows.pins(injections.owner[unit]),
    )
    price = typical_price(slopes[unit], lower[unit], output[peak, unit], upper[unit], is_bound)
    price += float(2 * program.loss_price * mw * lines.resistance.mean()) if len(lines.branch) else 0.0
    return Scales(mw, price or float(injections.quadratic.max(initial=0.0)) * mw or 1.0)


def spans(reactance: Floats) -> Floats:
    """Each |reactance|, but no less than a tenth of a typical one."""
    finite = abs(reactance[reactance != 0])
    span: Floats = np.maximum(abs(reactance), _LEAST_SPAN * (np.median(finite) if len(finite) else 1.0))
    return span
