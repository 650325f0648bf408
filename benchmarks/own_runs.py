"""Times `headrace.dispatch`: the study in memory, the kernels warm."""

from collections.abc import Iterator
from time import perf_counter

import headrace
from benchmarks.catalogue import DAY
from benchmarks.peer_runs import Timing, median_timing


def time_headrace(source: str, repeats: int) -> Timing:
    """The median of `repeats` solves, in a process of its own."""
    return median_timing(_solve_repeatedly, source, repeats)


def time_dispatch(study: headrace.Study) -> Timing:
    start = perf_counter()
    result = headrace.dispatch(study)
    return Timing(result.status, perf_counter() - start, result.objective, result.iterations)


def warm_kernels() -> None:
    headrace.dispatch(headrace.read_study(DAY / "ieee30.toml"))


def _solve_repeatedly(source: str, repeats: int) -> Iterator[Timing | None]:
    study = headrace.read_study(source)
    headrace.dispatch(study)
    yield None
    for _ in range(repeats):
        yield time_dispatch(study)
