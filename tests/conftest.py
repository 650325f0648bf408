import os
import signal
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.commands import run_command

TESTS = Path(__file__).parent
SHARED_GRIDS = TESTS.parents[1] / "shared" / "grids"

# Modules of shared checks explain a failed assertion as the tests do.
pytest.register_assert_rewrite(
    *(".".join(path.relative_to(TESTS.parent).with_suffix("").parts) for path in TESTS.rglob("*_checks.py"))
)

# Every run draws the same examples, however busy the machine is. `--hypothesis-profile long` draws many more,
# so a test must not set `max_examples` itself.
settings.register_profile(
    "seeded",
    max_examples=50,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.register_profile("long", settings.get_profile("seeded"), max_examples=3000)
settings.load_profile("seeded")

# A shell starts a background job with Ctrl-C ignored, and the tests that press it would then fail.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_runtest_setup(item):
    if item.get_closest_marker("pandapower") and not find_spec("pandapower"):
        stop = pytest.fail if os.environ.get("HEADRACE_NEEDS_PANDAPOWER") else pytest.skip
        stop("needs the extra `pandapower`")


@pytest.fixture(scope="session")
def shared_grids():
    """Other people's grid files, which may be read beside the checkout but never copied into it."""
    if not SHARED_GRIDS.is_dir():
        pytest.skip("needs the public grid files in ../shared/grids, beside the checkout")
    return SHARED_GRIDS


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return run_command
