"""Step rules: each turns a factored Newton system into a direction and its two step lengths."""

import math
from collections.abc import Callable

from headrace.ipm.convex import Aim, Measures, NewtonSystem, StepRule

_FRACTION = 0.9995  # of the way to the nearest bound, as published
_BLOCKED = 0.5  # a step that leaves more than this share of the products
_CENTRING = 0.1


def predictor_corrector(system: NewtonSystem, history: list[Measures]) -> tuple[float, float]:
    """Mehrotra's rule."""
    now = history[-1]
    if now.bounds == 0:
        system.solve(Aim(), final=True)
        return 1.0, 1.0
    predictor = system.solve(Aim(), final=False)
    primal, dual = min(1.0, predictor.primal_limit), min(1.0, predictor.dual_limit)
    shrink = min(1.0, max(0.0, 1.0 + predictor.change_in_products(primal, dual) / now.products))
    # A predictor that is blocked early overstates the second-order term, and correcting in full jams.
    second_order = min(1.0, 2 * math.sqrt(primal * dual))
    # Products far below what the tolerance asks would only spoil the conditioning.
    centre = max(shrink**3 * now.products, 0.01 * now.enough) / now.bounds
    corrector = system.solve(Aim(centre, second_order), final=True)
    fraction = min(max(0.995, 1.0 - shrink), 0.9999)
    primal, dual = min(1.0, fraction * corrector.primal_limit), min(1.0, fraction * corrector.dual_limit)
    if now.dual_error > 10 * max(now.gap, now.primal_error):
        # With quadratic costs, unequal steps put back some of the dual residual that they remove.
        primal = dual = min(primal, dual)
    return primal, dual


def published_primal_dual(history: list[Measures]) -> Aim:
    """σ = N^(-3/2), times γ / N^(5/2) or, once γ < 1, γ² / N. There are N products, which add up to γ."""
    count, gamma = history[-1].bounds, history[-1].products
    return Aim(count**-1.5 * (gamma / count**2.5 if gamma >= 1 else gamma**2 / count))


def published_perturbed(history: list[Measures]) -> Aim:
    """σμ + σ s·z, with σ the new μ over the last."""
    count = history[-1].bounds

    def barrier(gamma: float) -> float:
        return (gamma if gamma >= 1 else count * gamma**2) / count**3

    mu = barrier(history[-1].products)
    sigma = mu / (barrier(history[-2].products) if len(history) > 1 else history[-1].products / count)
    return Aim(sigma * mu, kept=sigma)


def path_following(published: Callable[[list[Measures]], Aim], *, safeguard: bool = True) -> StepRule:
    def rule(system: NewtonSystem, history: list[Measures]) -> tuple[float, float]:
        if history[-1].bounds == 0:
            return predictor_corrector(system, history)  # a plain Newton step
        aim = published(history)
        direction = system.solve(_safeguarded(aim, history) if safeguard else aim, final=True)
        step = min(1.0, _FRACTION * direction.primal_limit, _FRACTION * direction.dual_limit)
        return step, step

    return rule


def _safeguarded(aim: Aim, history: list[Measures]) -> Aim:
    """The published μ is too small to leave a bound that blocks, and the published σ creeps up to 1."""
    now = history[-1]
    was_blocked = len(history) > 1 and now.products > _BLOCKED * history[-2].products
    least = _CENTRING * now.products / now.bounds if was_blocked else 0.0
    return Aim(max(aim.centre, least), kept=min(aim.kept, _CENTRING))


RULES: dict[str, StepRule] = {
    "predictor-corrector": predictor_corrector,
    "primal-dual": path_following(published_primal_dual),
    "perturbed": path_following(published_perturbed),
}
