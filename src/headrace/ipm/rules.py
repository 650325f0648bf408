"""Step rules: each turns a factored Newton system into a direction and its two step lengths."""

import math

from headrace.ipm.convex import Measures, NewtonSystem, StepRule


def predictor_corrector(system: NewtonSystem, now: Measures) -> tuple[float, float]:
    """Mehrotra's rule."""
    if now.bounds == 0:
        system.solve(0.0, 0.0, final=True)
        return 1.0, 1.0
    predictor = system.solve(0.0, 0.0, final=False)
    primal, dual = min(1.0, predictor.primal_limit), min(1.0, predictor.dual_limit)
    shrink = min(1.0, max(0.0, 1.0 + predictor.change_in_products(primal, dual) / now.products))
    # A predictor that is blocked early overstates the second-order term, and correcting in full jams.
    second_order = min(1.0, 2 * math.sqrt(primal * dual))
    # Products far below what the tolerance asks would only spoil the conditioning.
    centre = max(shrink**3 * now.products, 0.01 * now.enough) / now.bounds
    corrector = system.solve(centre, second_order, final=True)
    fraction = min(max(0.995, 1.0 - shrink), 0.9999)
    primal, dual = min(1.0, fraction * corrector.primal_limit), min(1.0, fraction * corrector.dual_limit)
    if now.dual_error > 10 * max(now.gap, now.primal_error):
        # With quadratic costs, unequal steps put back some of the dual residual that they remove.
        primal = dual = min(primal, dual)
    return primal, dual


RULES: dict[str, StepRule] = {"predictor-corrector": predictor_corrector}
