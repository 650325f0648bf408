"""The peers of the reactive dispatch can be trusted, whatever Headrace does."""

import pytest

from benchmarks.catalogue import REACTIVE_IEEE, reactive_study, reference_losses
from tests.ac.reactive.reactive_checks import TAP, ipopt_model, write_substation
from yardstick.reactive.discrete import by_bonmin, by_enumeration, by_rounding

PRINTED_MW = 1e-4  # the references have four decimals


@pytest.mark.parametrize("name", REACTIVE_IEEE)
def test_ipopt_gives_the_reference_losses(name):
    model = ipopt_model(reactive_study(name))
    assert model.solve().losses_mw == pytest.approx(reference_losses(name, "continuous"), abs=PRINTED_MW)
    rounded = by_rounding(model).losses_mw
    if name == "ieee300":
        assert rounded is None
    else:
        assert rounded == pytest.approx(reference_losses(name, "rounded"), abs=PRINTED_MW)


def test_bonmin_agrees_with_enumeration_on_even_uneven_and_tied_steps(tmp_path):
    model = ipopt_model(write_substation(tmp_path, tap=[TAP | {"branches": [2, 3], "tied": True}]))
    losses, answer = by_enumeration(model), by_bonmin(model, 20)
    assert answer.losses_mw == pytest.approx(min(losses.values()), rel=1e-6)
    assert tuple(answer.settings) == pytest.approx(min(losses, key=losses.get))
