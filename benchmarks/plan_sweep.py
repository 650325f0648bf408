"""Seeded days on PGLib's grids. Each must end in an audited plan or a cause; Ipopt checks a sample."""

from argparse import Namespace
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.catalogue import PLAN_AGREEMENT, select
from benchmarks.plan_runs import judge, time_ipopt, time_plan, warm_kernels
from benchmarks.printing import counts, figure, print_row, print_table_head
from yardstick.cases import pglib_size
from yardstick.plan.model import NO_CHANGE
from yardstick.plan.random_days import GRIDS, write_day

SURE = ("plan", "cause")
CHECK_TOLERANCE = 1e-9  # Ipopt oversteps bounds by a share of it, and shedding less than nothing pays well


def run(options: Namespace) -> bool:
    return sweep(options, "Sweep of plans", write_day)


def sweep(options: Namespace, title: str, write: Callable[[str, int, Path], Path]) -> bool:
    grids = [name for name in select(GRIDS, options.only) if pglib_size(name) <= options.largest]
    print_table_head(title, "Grid", "Seed", "Verdict", "Iterations", "Seconds", "Grounds", "Ipopt")
    warm_kernels()
    verdicts, checks = Counter[str](), Counter[str]()
    with TemporaryDirectory() as scratch:
        for grid in grids:
            for seed in options.seeds:
                path = write(grid, seed, options.keep or Path(scratch))
                out = path.with_suffix("") if options.keep else Path(scratch, "out")
                try:
                    result, seconds = time_plan(path, **{"continuous": True} if options.continuous else {})
                    verdict, grounds = judge(path, result, out, options.continuous)
                except Exception as error:  # one day must not hide the rest
                    verdicts["crashed"] += 1
                    print_row(grid, seed, "crashed", "", "", repr(error), "")
                    continue
                opinion, sampled = "", options.check and verdicts[verdict] % options.check == 0
                if sampled and verdict in SURE and pglib_size(grid) <= options.check_largest:
                    optimum = result.summary.get("continuous_objective", result.objective)
                    outcome, words = _check(path, optimum, options.time_limit)
                    checks[f"{verdict} {outcome}"] += 1
                    opinion = f"{outcome}: {words}"
                verdicts[verdict] += 1
                print_row(grid, seed, verdict, result.iterations, figure(seconds), grounds, opinion)
    print(f"\n{verdicts.total()} days on {len(grids)} grids: {counts(verdicts)}.")
    if checks:
        print(f"Checked with Ipopt on the continuous day: {counts(checks)}.")
    return verdicts.keys() <= set(SURE) and not any(name.endswith("disputed") for name in checks)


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
