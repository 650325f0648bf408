from dataclasses import dataclass
from pathlib import Path

import pytest

from headrace.cli.commands import app

pytest.register_assert_rewrite("dispatch_checks", "opf_checks", "plan_checks", "reactive_checks")

SHARED_GRIDS = Path(__file__).parents[2] / "shared" / "grids"


@pytest.fixture(scope="session")
def shared_grids():
    """Other people's grid files, which may be read beside the checkout but never copied into it."""
    if not SHARED_GRIDS.is_dir():
        pytest.skip("needs the public grid files in ../shared/grids, beside the checkout")
    return SHARED_GRIDS


@dataclass
class Run:
    status: int
    out: str
    err: str


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            app([str(argument) for argument in arguments], prog_name="headrace")
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run
