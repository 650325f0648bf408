import json
import os
import signal
from pathlib import Path

import pandas as pd
import psutil
import pytest

import headrace
from headrace.planning.batch.job import Job, Task, order_for
from headrace.planning.batch.local import run_locally
from tests.planning.batch.batches import (
    DAY,
    TARGETS,
    finish,
    finished,
    start,
    wait_until,
    write_inputs,
    write_long_batch,
)

BATCH = ("batch", "day.toml", "--scenarios", "scenarios.csv", "--out", "out", "--json", "--no-report")


def solved_anew(done):
    return [row["scenario"] for row in json.loads(done.out)["scenarios"] if not row["reused"]]


def workers_of(process):
    return [
        child for child in psutil.Process(process.pid).children() if "spawn_main" in " ".join(child.cmdline())
    ]


def test_each_study_gets_the_result_that_it_gets_alone_and_a_bad_one_stops_none(run, tmp_path):
    write_inputs(tmp_path, "")
    Path("typo.toml").write_text(DAY.replace("scale", "scael"))
    Path("heavy.toml").write_text(DAY.replace("0.9", "9"))
    Path("north").mkdir()
    Path("north/day.toml").write_text('case = "ieee14"')
    done = run("batch", "typo.toml", "day.toml", "heavy.toml", "none.toml", "north/day.toml", "--out", "out")
    table = pd.read_csv("out/summary.csv").set_index("scenario")
    assert done.status == 2
    assert table.status.to_dict() == {
        "typo": "bad_input",
        "day.toml": "optimal",
        "heavy": "infeasible",
        "none": "bad_input",
        "north/day.toml": "optimal",
    }
    assert "typo.toml, line 5: unknown key 'scael'" in done.err
    assert "2 optimal, 1 infeasible, 2 bad input" in done.out

    alone = headrace.dispatch(headrace.read_study("day.toml"), threads=1)
    alone.write("alone")
    assert table.objective["day.toml"] == pytest.approx(alone.objective, rel=1e-9)
    for name in ("generators.csv", "branches.csv", "buses.csv", "targets.csv"):
        assert Path("out", table.folder["day.toml"], name).read_bytes() == Path("alone", name).read_bytes()
    assert run("report", Path("out", table.folder["heavy"])).status == run("report", "out").status == 0


def test_only_what_changed_is_solved_again(run, tmp_path):
    table = "scenario,scale,targets\nlow,0.8,\nhigh,1.0,\nown,,own.csv\n"
    write_inputs(tmp_path, table)
    Path("own.csv").write_text("generator,energy_mwh\n5,50")
    assert solved_anew(run(*BATCH)) == ["low", "high", "own"]
    Path("day.toml").write_text("# a remark\n" + DAY)
    assert solved_anew(run(*BATCH)) == []
    Path("targets.csv").write_text(TARGETS.replace("80", "81"))
    assert solved_anew(run(*BATCH)) == ["low", "high"]
    Path("scenarios.csv").write_text(table.replace("1.0", "1.1") + "new,0.7,\n")
    Path("out/scenarios/own/buses.csv").unlink()
    assert solved_anew(run(*BATCH)) == ["high", "own", "new"]
    assert len(solved_anew(run(*BATCH, "--tol", "1e-6"))) == 4


def test_a_damaged_scenario_is_solved_again_and_nothing_of_the_user_s_is_lost(run, tmp_path):
    write_inputs(tmp_path, "scenario\nempty\ncut\nunlisted\nwhole")
    run(*BATCH, "--workers", "1")
    scenarios, whole = Path("out/scenarios"), Path("out/scenarios/whole/buses.csv").read_bytes()
    (scenarios / "empty/buses.csv").write_bytes(b"")
    (scenarios / "cut/buses.csv").write_bytes(whole[:500])
    (scenarios / "unlisted/summary.json").write_bytes(b"")
    (scenarios / "whole/.headrace-killed").mkdir()
    done = run(*BATCH, "--workers", "1")
    assert (done.status, solved_anew(done)) == (0, ["empty", "cut", "unlisted"])
    assert [path.read_bytes() for path in scenarios.glob("*/buses.csv")] == [whole] * 4
    assert (scenarios / "cut/buses.changed-1.csv").read_bytes() == whole[:500]
    assert any("is kept as buses.changed-1.csv" in text for text in json.loads(done.out)["warnings"])
    assert not [*scenarios.glob("[eu]*/*changed*"), *scenarios.glob("*/.headrace-*")]


def test_no_tables_leaves_those_of_a_finished_batch(run, tmp_path):
    write_inputs(tmp_path, "scenario\nonly")
    run(*BATCH, "--no-tables")
    assert solved_anew(run(*BATCH)) == ["only"]
    assert solved_anew(run(*BATCH, "--no-tables")) == []
    assert solved_anew(run(*BATCH)) == []
    assert Path("out/scenarios/only/buses.csv").exists()


def test_a_changed_case_is_noticed(run, tmp_path):
    run("convert", "ieee14", "grid.m")
    write_inputs(tmp_path, "scenario\nonly", 'case = "grid.m"')
    before = json.loads(run(*BATCH).out)["scenarios"][0]["load_mwh"]
    Path("grid.m").write_text(Path("grid.m").read_text().replace("94.2", "95.2"))
    assert json.loads(run(*BATCH).out)["scenarios"][0]["load_mwh"] == pytest.approx(before + 1)


def test_plans_with_no_tables(run, tmp_path):
    write_inputs(tmp_path, "scenario,scale\nlow,0.8")
    (row,) = json.loads(run(*BATCH, "--problem", "plan", "--no-tables").out)["scenarios"]
    assert (row["status"], row["lowest_vm_pu"] >= 0.94) == ("optimal", True)
    assert [path.name for path in Path("out/scenarios/low").iterdir()] == ["summary.json"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--problem plans", "problem is 'plans'"),
        ("--method newton", "method is 'newton'"),
        ("--workers 0", "workers is 0"),
        ("--workers 2 --scheduler anywhere", "cannot go with --scheduler"),
        ("--scenarios none.csv", "none.csv"),
        ("ieee14", "given twice"),
    ],
)
def test_what_would_fail_every_scenario_is_refused_at_once(run, tmp_path, arguments, words):
    done = run("batch", "ieee14", *arguments.split(), "--out", "out")
    assert (done.status, words in done.err) == (2, True), done.err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_killed_run_leaves_no_worker_and_goes_on_where_it_was(tmp_path, stop, status):
    write_long_batch(tmp_path, 30)
    process = start(tmp_path, "--workers", "2")
    wait_until(lambda: len(finished(tmp_path)) >= 4)
    workers = workers_of(process)
    process.send_signal(stop)
    finish(process, status)
    assert len(workers) == 2
    wait_until(
        lambda: not any(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in workers)
    )
    before = finished(tmp_path)
    summary = finish(start(tmp_path))
    assert (summary["counts"], summary["reused"]) == ({"optimal": 30}, len(before))
    assert len(before) < 30
    assert finished(tmp_path).items() >= before.items()


def test_a_run_killed_while_it_moved_files_goes_on(run, tmp_path):
    write_inputs(tmp_path, "scenario\nonly")
    run(*BATCH)
    staging = Path("out/scenarios/only/.headrace-killed")
    staging.mkdir()
    for name in ("targets.csv", "summary.json"):
        (staging.parent / name).rename(staging / name)
    done = run(*BATCH)
    assert (done.status, solved_anew(done), staging.exists()) == (0, ["only"], False)


def test_a_killed_worker_loses_nothing(tmp_path):
    write_long_batch(tmp_path, 30)
    process = start(tmp_path, "--workers", "2")
    wait_until(lambda: len(finished(tmp_path)) >= 4)
    workers_of(process)[0].kill()
    assert finish(process)["counts"] == {"optimal": 30}


class Fatal:
    """Ends the process that unpacks it, as running out of memory can."""

    def __reduce__(self):
        return os._exit, (9,)


def test_a_scenario_that_kills_its_worker_fails_alone():
    task, study = Task("dispatch", {}, with_tables=False), headrace.Study(headrace.read_case("ieee14"))
    jobs = [Job(name, "", order_for(task, each, 1)) for name, each in (("fatal", Fatal()), ("sound", study))]
    ended = {job.name: done.summary for job, done in run_locally(iter(jobs), 1)}
    assert (ended["fatal"]["status"], ended["sound"]["status"]) == ("failed", "optimal")
    assert "died twice" in ended["fatal"]["message"]


def test_a_plan_with_a_failed_period_has_no_objective(run, tmp_path):
    day = 'case = "ieee30"\n[load]\nprofile = [0.6, 1.0]'
    write_inputs(tmp_path, "scenario,outage_branch,first\nbase,,\nworks,36,2\n", day)
    base, works = json.loads(run(*BATCH, "--problem", "plan", "--workers", "1").out)["scenarios"]
    assert base["loss_mwh"] > 0 and base["lowest_vm_pu"] > 0.94
    assert (works["status"], works["objective"], works["lowest_vm_pu"]) == ("infeasible", None, None)
    assert "period 2" in works["message"]
