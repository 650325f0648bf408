"""Random small grids, with every awkward feature, beside Ipopt."""

import pytest

from tests.ac.opf.opf_checks import assert_no_worse_than_ipopt
from yardstick.ac.random_cases import random_ac_sketch, spoil


@pytest.mark.parametrize("seed", [*range(160), 264, 311])
def test_case_with_a_known_solution(seed, tmp_path):
    source = random_ac_sketch(seed).write(tmp_path)
    assert assert_no_worse_than_ipopt(source, tmp_path).status == "optimal"


@pytest.mark.parametrize("seed", range(60))
def test_spoiled_case(seed, tmp_path):
    sketch = random_ac_sketch(seed)
    spoil(sketch, seed)
    assert_no_worse_than_ipopt(sketch.write(tmp_path), tmp_path)
