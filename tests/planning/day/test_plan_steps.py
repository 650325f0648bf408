"""How a plan moves its taps and shunts, and how it can be watched and stopped."""

import logging
import re
import signal
import threading
import time
from itertools import product

import numpy as np
import pytest

import headrace
from tests.planning.day.plan_checks import PROFILE, plan_that_holds, valley, write_day
from yardstick.sketches import Branch, Bus


def test_a_move_price_spares_moves(tmp_path):
    results = [
        plan_that_holds(write_day(tmp_path, valley(), objective={"move_price": price}))
        for price in (0.0, 0.3, 1e6)
    ]
    steps, losses = ([result.summary[name] for result in results] for name in ("steps_moved", "loss_mwh"))
    assert steps[0] > steps[1] > steps[2] == 0
    assert losses[0] < losses[1] < losses[2]
    assert results[1].objective == pytest.approx(results[1].summary["cost"] + 0.3 * steps[1])
    assert results[1].objective < results[0].summary["cost"] + 0.3 * steps[0]


@pytest.mark.parametrize("move_price", [0.05, 0.5, 2.0, 6.0])
def test_the_moves_are_the_best_of_all_paths_through_the_day(move_price, tmp_path):
    steps, cost = [0, 12, 24, 36], []
    for mvar in steps:
        sketch = valley()
        sketch.buses[3].shunt_mvar = mvar
        fixed = headrace.plan(headrace.read_study(write_day(tmp_path, sketch, tap=[], shunt=[])), tol=1e-8)
        p_mw = fixed.solution.p_mw
        cost.append(p_mw @ [10, 30, 35] + p_mw**2 @ [0.01, 0.05, 0.05])
    least = min(
        np.array(cost)[path, range(len(PROFILE))].sum() + move_price * abs(np.diff(path, prepend=0)).sum()
        for path in product(range(len(steps)), repeat=len(PROFILE))
    )
    day = {"tap": [], "shunt": [{"bus": 4, "mvar": steps}], "objective": {"move_price": move_price}}
    assert plan_that_holds(write_day(tmp_path, valley(), **day)).objective == pytest.approx(least, rel=2e-5)


def test_a_control_that_gains_nothing_stays(tmp_path):
    sketch = valley()
    sketch.buses.append(Bus(5))
    sketch.branches.append(Branch(1, 5, x=0.1, ratio=1.0125))
    taps = [{"branches": [2, 5], "range": [0.9, 1.1], "positions": 17}]
    orders = plan_that_holds(write_day(tmp_path, sketch, tap=taps)).orders
    assert set(orders.element[orders.kind == "tap"]) == {2}


def test_the_gap_is_to_the_continuous_plan(tmp_path):
    path = write_day(tmp_path, valley(), {2: 100})
    free, stepped = plan_that_holds(path, continuous=True), plan_that_holds(path)
    assert stepped.summary["continuous_objective"] == pytest.approx(free.objective, rel=1e-9)
    assert 0 < stepped.summary["gap"] == pytest.approx(stepped.objective / free.objective - 1, rel=1e-4)


def test_a_time_limit_ends_the_search_with_a_plan(tmp_path):
    result = plan_that_holds(write_day(tmp_path, valley(), {2: 100}), time_limit=1e-6)
    assert "the time limit ended the search for better steps" in result.warnings


def test_progress_names_each_stage_and_never_goes_back(tmp_path, caplog):
    with caplog.at_level(logging.DEBUG, "headrace"):
        headrace.plan(headrace.read_study(write_day(tmp_path, valley(), {2: 100})))
    shares = {}
    for stage, share in re.findall(r"^(\D+): (\d+)%", "\n".join(caplog.messages), re.MULTILINE):
        shares.setdefault(stage, []).append(int(share))
    assert {"Solving the day in AC", "Choosing the moves", "Solving the day on its steps"} <= set(shares)
    assert all(each == sorted(each) for each in shares.values())
    assert shares["Solving the day in AC"][-1] > 90
    assert shares["Dispatching the day in DC"][-1] > 90
    assert not [message for message in caplog.messages if message.startswith("iteration")]


@pytest.mark.parametrize("stage", ["Solving the day in AC", "Putting taps and shunts on steps"])
def test_ctrl_c_ends_every_thread_within_a_second(stage, caplog):
    taps = [{"branches": [8, 32, 36, 51], "range": (0.9, 1.1), "positions": 33}]
    study = headrace.Study(
        headrace.read_case("ieee118"), periods=168, profile="weekday", scale=0.7, taps=taps
    )
    headrace.plan(headrace.read_study("ieee30"))  # compiling cannot be interrupted
    pressed = []

    def press(record):
        if not pressed and record.getMessage().startswith(stage) and "iteration 2" in record.getMessage():
            pressed.append(time.perf_counter())
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return False

    logging.getLogger("headrace").addFilter(press)
    try:
        with caplog.at_level(logging.DEBUG, "headrace"), pytest.raises(KeyboardInterrupt):
            headrace.plan(study, threads=2)
    finally:
        logging.getLogger("headrace").removeFilter(press)
    assert time.perf_counter() - pressed[0] < 1
    busy = time.process_time()
    time.sleep(0.3)
    assert time.process_time() - busy < 0.2
