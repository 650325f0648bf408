"""Times the reactive dispatch of a stored study, by Headrace, by Ipopt with rounding and by Bonmin."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import headrace
from benchmarks.catalogue import reactive_study
from benchmarks.opf_runs import IPOPT_BUDGET_SECONDS
from benchmarks.peer_runs import Timing, median_timing
from benchmarks.printing import figure
from yardstick.ac.opf import TOLERANCE
from yardstick.reactive.audit import faults
from yardstick.reactive.discrete import by_bonmin, by_rounding
from yardstick.reactive.model import LeastLoss
from yardstick.reactive.studies import read_reactive_study

WARM_UP = "ieee30"
OWN_BUDGET_SECONDS = 10.0  # slower runs are steady enough to take once
BONMIN_GRACE_SECONDS = 30.0  # to finish its node and hand over the best setting


def time_headrace(name: str, repeats: int, **options: Any) -> Timing:
    """The median of up to `repeats` solves, in a process of its own. An answer must pass the audit."""
    return median_timing(_solve_repeatedly, name, repeats, options)


def time_rounding(name: str, repeats: int, limit: float) -> Timing:
    return median_timing(_round_repeatedly, name, repeats, limit=limit)


def time_bonmin(name: str, limit: float) -> Timing:
    return median_timing(_branch_and_bound, name, limit, limit=limit + BONMIN_GRACE_SECONDS)


def losses_cell(timing: Timing) -> str:
    return timing.status if timing.objective is None else f"{timing.objective:.4f}"


def seconds_cell(timing: Timing) -> str:
    return f"> {timing.seconds:g}" if timing.status == "time_limit" else figure(timing.seconds)


def _solve_repeatedly(name: str, repeats: int, options: dict[str, Any]) -> Iterator[Timing | None]:
    headrace.reactive(headrace.read_study(reactive_study(WARM_UP)), **options)
    path, spent = reactive_study(name), 0.0
    study, audited = headrace.read_study(path), read_reactive_study(path)
    yield None
    for _ in range(repeats):
        start = perf_counter()
        result = headrace.reactive(study, tol=TOLERANCE, **options)
        seconds, status, losses = perf_counter() - start, str(result.status), result.objective
        if status == "optimal":
            with TemporaryDirectory() as folder:
                result.write(Path(folder))
                if found := faults(audited, Path(folder), continuous=options.get("continuous", False)):
                    status, losses = f"fails the audit on {', '.join(found)}", None
        yield Timing(status, seconds, losses, result.iterations)
        if (spent := spent + seconds) > OWN_BUDGET_SECONDS:
            return


def _warm_model(name: str) -> LeastLoss:
    LeastLoss(read_reactive_study(reactive_study(WARM_UP))).solve()
    return LeastLoss(read_reactive_study(reactive_study(name)))


def _round_repeatedly(name: str, repeats: int) -> Iterator[Timing | None]:
    model, spent = _warm_model(name), 0.0
    yield None
    for _ in range(repeats):
        answer = by_rounding(model)
        yield Timing(answer.status, answer.seconds, answer.losses_mw, answer.iterations)
        if (spent := spent + answer.seconds) > IPOPT_BUDGET_SECONDS:
            return


def _branch_and_bound(name: str, limit: float) -> Iterator[Timing | None]:
    model = _warm_model(name)
    yield None
    answer = by_bonmin(model, limit)
    status = "none found" if answer.status == "failed" else answer.status
    yield Timing(status, answer.seconds, answer.losses_mw, answer.iterations)
