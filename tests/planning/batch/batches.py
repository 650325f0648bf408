"""Batches to run, in this process or in one of their own."""

import json
import time

from tests.commands import start_process, wait_for

DAY = """
case = "ieee30"
[load]
profile = [0.6, 0.7, 0.8, 0.75]
scale = 0.9
[generators]
targets = "targets.csv"
[[outage]]
branch = 6
first = 2
last = 3
"""
TARGETS = "generator,energy_mwh\n3,100\n4,80\n"


def write_inputs(folder, scenarios, day=DAY):
    for name, text in (("day.toml", day), ("targets.csv", TARGETS), ("scenarios.csv", scenarios)):
        (folder / name).write_text(text, encoding="utf-8")


def write_long_batch(folder, count):
    """Slow enough to be interrupted."""
    rows = "".join(f"s{number},{0.8 + number / 1000}\n" for number in range(count))
    day = 'case = "ieee118"\n[horizon]\nperiods = 96\n[load]\nprofile = "weekday"'
    write_inputs(folder, f"scenario,scale\n{rows}", day)


def start(folder, *arguments):
    inputs = ["day.toml", "--scenarios", "scenarios.csv"]
    return start_process("batch", *inputs, "--out", "out", "--json", *arguments, cwd=folder)


def finish(process, status=0):
    done = wait_for(process)
    assert done.status == status, done.err
    assert "Traceback" not in done.err, done.err
    return json.loads(done.out) if done.out else done.err


def finished(folder):
    """When each finished scenario's summary was written."""
    return {path.parent.name: path.stat().st_mtime_ns for path in folder.glob("out/scenarios/*/summary.json")}


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)
