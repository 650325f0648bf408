"""A case with the MW limits and costs that its study uses: the table's, else its own, else defaults."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from headrace.arrays import Bools, Floats
from headrace.errors import InputError
from headrace.grid.defaults import (
    FULL_OUTPUT_PRICE,
    HEADROOM,
    default_limits,
    default_quadratic_costs,
    running_units,
)
from headrace.grid.model import Case, Costs
from headrace.study.units.table import UnitValues


def apply_unit_values(case: Case, units: Sequence[UnitValues], *, priced: bool) -> tuple[Case, list[str]]:
    """The case and its warnings. Defaults apply only when `priced`: to a problem that minimises cost."""
    defaulting = priced and case.takes_defaults
    if not units and not defaulting:
        return case, []
    generators, running = case.generators, running_units(case)
    given = np.full((len(generators), 5), np.nan)
    for unit in units:
        given[unit.index] = np.array([unit.p_min_mw, unit.p_max_mw, *unit.cost], dtype=np.float64)
    limits, terms = given[:, :2], given[:, 2:]

    own = np.column_stack((generators.p_min_mw, generators.p_max_mw))
    kept = np.column_stack(default_limits(case)) if defaulting else own
    low, high = np.where(np.isnan(limits), kept, limits).T.copy()
    warnings = _limit_warnings(running & (np.isnan(limits) & (kept != own)).any(axis=1), running)

    cost, has_terms = generators.cost, ~np.isnan(terms).all(axis=1)
    if cost is None and priced and (defaulting or has_terms.any()):
        unpriced = running & ~has_terms & ((low != 0) | (high != 0))
        if defaulting:
            cost = _quadratic_costs(np.where(has_terms, 0.0, default_quadratic_costs(low, high)))
            warnings += _cost_warnings(unpriced, running)
        else:
            _refuse_unpriced(case, unpriced)
            cost = _quadratic_costs(np.zeros(len(generators)))
    if cost is not None:
        cost = _with_terms(cost, terms, has_terms)
    return replace(case, generators=replace(generators, p_min_mw=low, p_max_mw=high, cost=cost)), warnings


def _quadratic_costs(coefficients: Floats) -> Costs:
    count = len(coefficients)
    return Costs(
        polynomial=np.column_stack((np.zeros((count, 2)), coefficients)),
        point_start=np.zeros(count + 1, dtype=np.int64),
        point_mw=np.zeros(0),
        point_cost=np.zeros(0),
        line=np.zeros(count, dtype=np.int64),
    )


def _with_terms(costs: Costs, terms: Floats, has_terms: Bools) -> Costs:
    """Terms replace those of a polynomial one by one, and a piecewise curve whole."""
    blank = np.isnan(terms)
    polynomial = costs.polynomial.copy()
    polynomial[:, :3] = np.where(blank, polynomial[:, :3], terms)
    polynomial[~blank.any(axis=1), 3:] = 0.0
    counts = np.diff(costs.point_start)
    kept = np.repeat(~has_terms, counts)
    point_start = np.append(0, np.cumsum(np.where(has_terms, 0, counts)))
    return Costs(polynomial, point_start, costs.point_mw[kept], costs.point_cost[kept], costs.line)


def _refuse_unpriced(case: Case, unpriced: Bools) -> None:
    if unpriced.any():
        raise InputError(
            "the case has no generator costs, and the generators' table gives none for this unit",
            file=case.source,
            element=f"generator {unpriced.argmax() + 1}",
        )


def _limit_warnings(defaulted: Bools, running: Bools) -> list[str]:
    if not defaulted.any():
        return []
    return [
        f"default MW limits apply to {defaulted.sum():,} of {running.sum():,} generators, whose own are "
        f"missing or exclude their stored output: as a rule, 0 to {HEADROOM:g} times that output; "
        "give yours in [generators] table"
    ]


def _cost_warnings(defaulted: Bools, running: Bools) -> list[str]:
    if not defaulted.any():
        return []
    return [
        f"default costs apply to {defaulted.sum():,} of {running.sum():,} generators, as the case has none "
        "(the rest give no MW, or have your cost): each one's marginal cost rises from 0 to "
        f"{FULL_OUTPUT_PRICE:g} per MWh at full output, so prices are not money; "
        "give yours in [generators] table"
    ]
