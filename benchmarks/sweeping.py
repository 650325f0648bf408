"""The loop of a sweep: each grid with each seed, a row for each day, and the counts."""

from argparse import Namespace
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Generic, TypeVar

from benchmarks.catalogue import select
from benchmarks.printing import counts, figure, print_row, print_table_head
from headrace.results.result import Result
from yardstick.cases import pglib_size
from yardstick.plan.random_days import GRIDS

Answer = TypeVar("Answer", bound=Result)


@dataclass(frozen=True)
class Sweep(Generic[Answer]):
    title: str
    write: Callable[[str, int, Path], Path]  # a grid's day for a seed, into a folder
    solve: Callable[[Path], tuple[Answer, float]]  # with its seconds
    judge: Callable[[Path, Answer, Path], tuple[str, str]]  # the verdict and its grounds
    sure: tuple[str, ...]  # the verdicts that pass
    peer: str
    checked_with: str
    is_checked: Callable[[str, str, int], bool]  # by the grid, the verdict, and how often that came before
    check: Callable[[Path, Answer], tuple[str, str]]  # the peer's outcome, and words

    def run(self, options: Namespace) -> bool:
        grids = [name for name in select(GRIDS, options.only) if pglib_size(name) <= options.largest]
        print_table_head(self.title, "Grid", "Seed", "Verdict", "Iterations", "Seconds", "Grounds", self.peer)
        verdicts, checks = Counter[str](), Counter[str]()
        with TemporaryDirectory() as scratch:
            for grid in grids:
                for seed in options.seeds:
                    path = self.write(grid, seed, options.keep or Path(scratch))
                    out = path.with_suffix("") if options.keep else Path(scratch, "out")
                    try:
                        result, seconds = self.solve(path)
                        verdict, grounds = self.judge(path, result, out)
                    except Exception as error:  # one day must not hide the rest
                        verdicts["crashed"] += 1
                        print_row(grid, seed, "crashed", "", "", repr(error), "")
                        continue
                    opinion = ""
                    if self.is_checked(grid, verdict, verdicts[verdict]):
                        outcome, words = self.check(path, result)
                        checks[f"{verdict} {outcome}"] += 1
                        opinion = f"{outcome}: {words}"
                    verdicts[verdict] += 1
                    print_row(grid, seed, verdict, result.iterations, figure(seconds), grounds, opinion)
        print(f"\n{verdicts.total()} days on {len(grids)} grids: {counts(verdicts)}.")
        if checks:
            print(f"Checked with {self.checked_with}: {counts(checks)}.")
        return verdicts.keys() <= set(self.sure) and not any(name.endswith("disputed") for name in checks)
