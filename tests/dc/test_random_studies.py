"""Random small grids with random outages agree with a general solver."""

import pytest

from tests.dc.dispatch_checks import assert_agrees_with_peer
from yardstick.random_studies import write_random_study


@pytest.mark.parametrize("seed", range(300))
def test_random_study(seed, tmp_path):
    assert_agrees_with_peer(write_random_study(tmp_path, seed), tmp_path)
