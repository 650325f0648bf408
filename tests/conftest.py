from pathlib import Path

import pytest

pytest.register_assert_rewrite("dispatch_checks", "opf_checks", "plan_checks", "reactive_checks")

SHARED_GRIDS = Path(__file__).parents[2] / "shared" / "grids"


@pytest.fixture(scope="session")
def shared_grids():
    """Other people's grid files, which may be read beside the checkout but never copied into it."""
    if not SHARED_GRIDS.is_dir():
        pytest.skip("needs the public grid files in ../shared/grids, beside the checkout")
    return SHARED_GRIDS
