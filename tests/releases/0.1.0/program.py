"""A user's program, written against this release. It runs in a copy of `studies`, and uses every argument.

What each function returns is recorded by its documented attributes.
"""

import pickle
from pathlib import Path

from pypower.api import case9

import headrace


def study_from_arguments():
    study = headrace.Study(
        case=headrace.read_case(source="grid.m", folder=Path()),
        periods=4,
        hours_per_period=2.0,
        profile=[0.7, 1.0, 1.3, 0.9],
        scale=1.05,
        loss_price=20.0,
        cost_weight=1.1,
        targets=[{"generator": 2, "energy_mwh": 400}, {"plant": "river", "last": 2, "max_mwh": 330}],
        relax_minimum=True,
        generator_table="units.csv",
        outages=[{"branch": 8, "first": 4, "last": 4}],
        voltage=(0.95, 1.05),
        ratings=False,
        taps=[{"branches": [4, 5], "range": (0.94, 1.06), "positions": 7}],
        shunts=[{"bus": 5, "mvar": [0, 8, 24]}],
        load_table="load.csv",
        availability=Path("availability.csv"),
        branch_ratings="ratings.csv",
        ramp_share_per_hour=0.15,
        shed_price=300.0,
        overload_price=40.0,
        plants=[{"name": "river", "generators": [2, 3]}],
        reserves=[{"name": "spare", "generators": [2, 3, 4], "mw": 40}],
        interfaces=[{"branches": [4, {"from": 3, "to": 5}], "mw": 95}],
        move_price=0.2,
    )
    return pickle.loads(pickle.dumps(study))


def study_from_a_file():
    return headrace.read_study(path="every-limit.toml")


def built_in_study():
    return headrace.read_study("ieee30")


def dispatch():
    return headrace.dispatch(
        study=study_from_arguments(),
        method="primal-dual",
        linear_solver="bus-blocks",
        switching="real",
        tol=1e-9,
        threads=1,
    )


def dispatch_with_targets_by_row():
    case = headrace.read_case("grid.m")
    return headrace.dispatch(headrace.Study(case, profile="weekday", targets={2: 1500.0}))


def dispatch_with_tables():
    tables = {"profile": (0.7, 1.0, 1.1, 0.9), "targets": Path("targets.csv"), "outages": "outages.csv"}
    return headrace.dispatch(headrace.Study(headrace.read_case("grid.m"), hours_per_period=2, **tables))


def dispatch_of_a_dictionary():
    return headrace.dispatch(case9())


def dispatch_with_no_solution():
    return headrace.dispatch(headrace.read_study("infeasible.toml"))


def violation():
    return dispatch_with_no_solution().violations[0]


def flow():
    case = headrace.read_case("grid.m")
    first = headrace.flow(case)
    return headrace.flow(study=case, q_limits=True, method="newton", tol=1e-9, threads=1, start=first)


def opf():
    case = headrace.read_case("grid.m")
    heavier = headrace.Study(case, scale=1.01)
    return headrace.opf(study=heavier, method="barrier", tol=1e-8, threads=1, start=headrace.opf(case))


def reactive():
    study = headrace.read_study("controls.toml")
    first = headrace.reactive(study, continuous=True)
    return headrace.reactive(
        study=study, discrete="search", method="barrier", tol=1e-9, threads=1, time_limit=60, start=first
    )


def plan():
    return headrace.plan(study=headrace.read_study("plan.toml"), method="auto", tol=1e-6, threads=1)


def plan_with_a_failed_period():
    return headrace.plan(headrace.read_study("plan-failed-period.toml"))


def compare():
    return headrace.compare(
        study=headrace.read_study("day.toml"),
        problem="dispatch",
        methods=["primal-dual"],
        linear_solvers=["bus-blocks", "angles-e1"],
        tol=1e-8,
        threads=1,
        time_limit=60,
    )


def compare_on_steps():
    return headrace.compare(headrace.read_study("controls.toml"), methods=["auto"], discrete="search")


def written_files():
    flow().write(folder="out", workbook=True, solved_case=True)
    assert headrace.write_report(folder="out") == Path("out/report.html")
    return sorted(path.name for path in Path("out").iterdir())


def error_in_a_file():
    Path("bad.toml").write_text('case = "grid.m"\n[load]\nscale = -1\n', encoding="utf-8")
    try:
        headrace.read_study("bad.toml")
    except ValueError as error:
        assert isinstance(error, headrace.InputError)
        return error


def error_of_the_user():
    return headrace.InputError(problem="too high", file="loads.csv", line=3, element="bus 5")
