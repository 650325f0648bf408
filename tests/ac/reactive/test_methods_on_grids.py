"""The methods agree on a reactive dispatch."""

import pytest

import headrace
from headrace.ipm.nonlinear.methods import METHODS


@pytest.mark.parametrize("method", [name for name in METHODS if name != "auto"])
def test_same_losses_as_the_default(method):
    case = headrace.read_case("ieee30")
    default, other = (
        headrace.reactive(case, continuous=True, method=name).outcome for name in ("auto", method)
    )
    assert (default.status, other.status) == ("optimal", "optimal")
    assert other.objective == pytest.approx(default.objective, rel=1e-5)
