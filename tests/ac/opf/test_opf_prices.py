"""Prices and shadow prices are the slopes of the optimum."""

from copy import deepcopy

import pytest

from tests.ac.opf.opf_checks import TIGHT, opf_file, solve_checked, square
from yardstick.sketches import Branch, Bus

STEP = 0.05
ACCURACY = 0.01  # per MWh or Mvarh


def weighted():
    return square(hours=0.5, cost_weight=2, loss_price=40, base_mva=50)


def tied():
    """The rating that binds is that of a tie, in series with branch 2."""
    sketch = square()
    sketch.buses.append(Bus(5))
    sketch.branches.append(Branch(5, 3, r=0.02, shift=1))
    sketch.branches[1] = Branch(1, 5, x=0, rating=80)
    return sketch


def slope(sketch, folder, table, row, field):
    """The central difference of the objective per hour."""
    ends = []
    for step in -STEP, STEP:
        changed = deepcopy(sketch)
        element = getattr(changed, table)[row]
        setattr(element, field, getattr(element, field) + step)
        ends.append(opf_file(changed.write(folder), tol=TIGHT).objective)
    return (ends[1] - ends[0]) / (2 * STEP * sketch.hours)


@pytest.mark.parametrize("make", [square, weighted, tied])
@pytest.mark.parametrize(("column", "field"), [("price", "load"), ("reactive_price", "load_mvar")])
def test_price_is_the_cost_of_more_load(make, column, field, tmp_path):
    sketch = make()
    prices = solve_checked(sketch, tmp_path, tol=TIGHT).buses[column].to_numpy()
    slopes = [slope(sketch, tmp_path, "buses", row, field) for row in range(len(prices))]
    assert prices == pytest.approx(slopes, abs=ACCURACY)
    assert prices.max() - prices.min() > 10 * ACCURACY


@pytest.mark.parametrize("make", [square, weighted, tied])
@pytest.mark.parametrize("is_reversed", [False, True])
def test_shadow_price_is_the_saving_from_a_higher_rating(make, is_reversed, tmp_path):
    sketch = make()
    if is_reversed:
        branch = sketch.branches[1]
        branch.from_bus, branch.to_bus, branch.shift = branch.to_bus, branch.from_bus, -branch.shift
    shadow = solve_checked(sketch, tmp_path, tol=TIGHT).branches.shadow_price
    assert shadow[1] > 1
    assert shadow[1] == pytest.approx(-slope(sketch, tmp_path, "branches", 1, "rating"), abs=ACCURACY)
    assert shadow.drop(1).to_numpy() == pytest.approx(0, abs=ACCURACY)
