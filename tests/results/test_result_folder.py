import errno
import json
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from headrace import InputError, Study
from headrace.results.files.folder import check_folder, write_folder
from tests.results.made_up import infeasible, solved
from tests.study.small_grid import DC_LINE, small_case

FILES = {"summary.json", "generators.csv", "branches.csv", "buses.csv", "targets.csv"}


@pytest.fixture
def study(tmp_path):
    return Study(small_case(tmp_path), periods=2, targets={1: 5.0})


@pytest.fixture
def out(tmp_path, study):
    """A folder that holds a solved result."""
    solved(study).write(tmp_path / "deep" / "out")
    return tmp_path / "deep" / "out"


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


def test_a_new_result_replaces_the_old_and_nothing_else(out, study, tmp_path):
    solved(Study(small_case(tmp_path, DC_LINE))).write(out)
    assert set(contents(out)) == FILES | {"dc_lines.csv"}
    (out / "notes.csv").write_text("mine")
    solved(study, seed=1).write(out)
    assert set(contents(out)) == FILES | {"notes.csv"}
    assert summary_in(out)["objective"] == 181
    assert {entry["name"] for entry in summary_in(out)["files"]} == FILES - {"summary.json"}


@pytest.mark.parametrize("name", ["targets.csv", "summary.json"])
def test_a_file_of_the_users_is_never_replaced(study, tmp_path, name):
    (tmp_path / name).write_text('{"format": 1}')
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{name}: this file is not an earlier result"):
        solved(study).write(tmp_path)
    assert contents(tmp_path) == before


def test_an_edited_table_is_the_users(out, study):
    (out / "targets.csv").write_text("generator,energy_mwh\n1,7\n")
    with pytest.raises(InputError, match="has changed since it was written"):
        solved(study).write(out)
    infeasible(study).write(out)
    assert (out / "targets.csv").read_text() == "generator,energy_mwh\n1,7\n"


def test_an_earlier_table_that_the_study_reads_is_kept(out, study):
    before = contents(out)
    with pytest.raises(InputError, match="is an input of this study"):
        solved(Study(study.case, targets=out / "targets.csv")).write(out)
    assert contents(out) == before


def test_a_summary_cannot_claim_files_outside_its_folder(out, study):
    summary = summary_in(out)
    outside = out.parent / "generators.csv"
    outside.write_bytes((out / "generators.csv").read_bytes())
    summary["files"].append(summary["files"][0] | {"name": "../generators.csv"})
    (out / "summary.json").write_text(json.dumps(summary))
    solved(study).write(out)
    assert outside.exists()


def test_failures_keep_the_last_solved_result_whole(out, study):
    before = contents(out)
    for _ in range(2):
        infeasible(study).write(out)
        assert set(contents(out)) == {"summary.json", "previous"}
        assert summary_in(out)["status"] == "infeasible"
        assert contents(out / "previous") == before
    solved(study, seed=1).write(out)
    infeasible(study).write(out)
    assert summary_in(out / "previous")["objective"] == 181


def test_a_users_own_previous_folder_is_left_alone(out, study):
    before = contents(out)
    (out / "previous").mkdir()
    (out / "previous" / "buses.csv").write_text("mine")
    infeasible(study).write(out)
    assert contents(out / "previous") == {"buses.csv": b"mine"}
    assert contents(out / "previous-2") == before


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space left"), InputError)],
)
def test_a_failure_while_writing_changes_nothing(out, failure, raised):
    def chunks():
        yield b"period\n"
        raise failure

    before = contents(out)
    with pytest.raises(raised):
        write_folder(out, {"status": "optimal"}, {"buses.csv": chunks()})
    assert contents(out) == before


def disturb_rename(monkeypatch, at, disturbance):
    rename, calls = Path.rename, []

    def disturbed(source, destination):
        calls.append(source)
        if len(calls) == at:
            disturbance()
        return rename(source, destination)

    monkeypatch.setattr(Path, "rename", disturbed)


@pytest.mark.parametrize("at", range(1, 11))
def test_a_failure_while_swapping_is_undone(out, study, monkeypatch, at):
    def refuse():
        raise PermissionError(errno.EACCES, "In use by another program")

    before = contents(out)
    disturb_rename(monkeypatch, at, refuse)
    with pytest.raises(InputError, match="In use"):
        solved(study, seed=1).write(out)
    assert contents(out) == before


def test_an_interrupt_waits_for_the_swap(out, study, monkeypatch):
    disturb_rename(monkeypatch, 3, lambda: signal.raise_signal(signal.SIGINT))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # ignored in background jobs
    try:
        with pytest.raises(KeyboardInterrupt):
            solved(study, seed=1).write(out)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert set(contents(out)) == FILES
    assert summary_in(out)["objective"] == 181


def write_marked(folder, mark):
    for _ in range(40):
        check_folder(folder, ["a.csv", "b.csv"])
        files = {name: [mark.encode()] for name in ("a.csv", "b.csv", f"{mark}.csv")}
        write_folder(folder, {"format": 1, "status": "optimal", "mark": mark}, files)


def test_runs_that_write_at_once_leave_one_whole_result(tmp_path):
    with ThreadPoolExecutor(3) as workers:
        list(workers.map(write_marked, [tmp_path] * 3, "xyz"))
    mark, files = summary_in(tmp_path)["mark"], contents(tmp_path)
    del files["summary.json"]
    assert files == dict.fromkeys(["a.csv", "b.csv", f"{mark}.csv"], mark.encode())


KILLED = """
import os, pathlib, sys
from headrace.results.files.folder import write_folder
def chunks():
    yield b"period"
    os._exit(9)
write_folder(pathlib.Path(sys.argv[1]), {"status": "optimal"}, {"buses.csv": chunks()})
"""


def test_the_next_run_clears_what_a_killed_one_left(out, study):
    assert subprocess.run([sys.executable, "-c", KILLED, out], check=False).returncode == 9
    assert set(contents(out)) > FILES
    (out / ".headrace-notes").mkdir()
    (out / ".headrace-notes" / "mine.txt").touch()
    solved(study).write(out)
    assert set(contents(out)) == FILES | {".headrace-notes"}


def test_a_table_that_a_crash_emptied_is_replaced(out, study):
    before = contents(out)
    (out / "buses.csv").write_bytes(b"")
    solved(study).write(out)
    assert contents(out)["buses.csv"] == before["buses.csv"]


def test_checking_leaves_nothing_and_finds_what_is_no_folder(tmp_path):
    check_folder(tmp_path / "a" / "b", FILES)
    assert contents(tmp_path) == {}
    (tmp_path / "file").touch()
    for folder in (tmp_path / "file", tmp_path / "file" / "out"):
        with pytest.raises(InputError, match=r"folder|cannot write"):
            check_folder(folder, FILES)
