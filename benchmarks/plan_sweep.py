"""Seeded days on PGLib's grids. Each must end in an audited plan or a cause; Ipopt checks a sample."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from benchmarks.catalogue import PLAN_AGREEMENT
from benchmarks.plan_runs import judge, time_ipopt, time_plan, warm_kernels
from benchmarks.sweeping import Sweep
from yardstick.cases import pglib_size
from yardstick.plan.model import NO_CHANGE
from yardstick.plan.random_days import write_day

SURE = ("plan", "cause")
CHECK_TOLERANCE = 1e-9  # Ipopt oversteps bounds by a share of it, and shedding less than nothing pays well


def run(options: Namespace) -> bool:
    return sweep(options, "Sweep of plans", write_day)


def sweep(options: Namespace, title: str, write: Callable[[str, int, Path], Path]) -> bool:
    def is_checked(grid: str, verdict: str, before: int) -> bool:
        is_sampled = bool(options.check) and before % options.check == 0
        return is_sampled and verdict in SURE and pglib_size(grid) <= options.check_largest

    warm_kernels()
    return Sweep(
        title=title,
        write=write,
        solve=lambda path: time_plan(path, **{"continuous": True} if options.continuous else {}),
        judge=lambda path, result, out: judge(path, result, out, options.continuous),
        sure=SURE,
        peer="Ipopt",
        checked_with="Ipopt on the continuous day",
        is_checked=is_checked,
        check=lambda path, result: _check(
            path, result.summary.get("continuous_objective", result.objective), options.time_limit
        ),
    ).run(options)


def _check(path: Path, continuous_objective: float | None, limit: float) -> tuple[str, str]:
    """A day that fails only on steps has a continuous optimum, and that is what Ipopt can check."""
    if continuous_objective is None:
        peer = time_ipopt(path, limit, "elastic")
        if peer.objective is None:
            return "undecided", peer.status
        return "confirmed" if peer.objective > NO_CHANGE else "disputed", f"least change {peer.objective:.4g}"
    peer = time_ipopt(path, limit, tolerance=CHECK_TOLERANCE)
    if peer.objective is None:
        return "undecided", peer.status
    excess = (continuous_objective - peer.objective) / max(abs(peer.objective), 1.0)
    return "confirmed" if excess <= PLAN_AGREEMENT else "disputed", f"{excess:+.1e} over its optimum"
