"""Runs benchmark suites and prints Markdown. Exits 1 if an answer is wrong; a slow one is only shown."""

import sys
from argparse import ArgumentParser, Namespace
from importlib import import_module
from pathlib import Path

from benchmarks.printing import print_machine

# Each is a module of this package, with _ for - unless MODULES names it, that has `run(options) -> bool`.
SUITES = (
    "day",
    "operating",
    "explanations",
    "pglib",
    "scaling",
    "command",
    "opf",
    "opf-pglib",
    "reactive",
    "reactive-methods",
    "published",
    "plan",
    "plan-sweep",
    "water",
    "water-sweep",
    "report",
    "batch",
)
MODULES = {"water": "water.speed", "water-sweep": "water.sweep"}
PEERS = ("piqp", "clarabel", "pypsa")


def parse_options() -> Namespace:
    parser = ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help=f"{', '.join(SUITES)} (default: all)")
    add("--only", nargs="+", metavar="NAME", help="studies, cases or commands to run; * stands for any text")
    add("--repeats", type=int, default=5, metavar="N", help="runs behind each median (default: 5)")
    add("--time-limit", type=float, default=120.0, metavar="SECONDS", help="per peer solve (default: 120)")
    add("--peers", nargs="*", choices=PEERS, default=PEERS, help="the peers to run (default: all)")
    add("--peer-cache", type=Path, metavar="FILE", help="pglib: keep the peers' answers here for later runs")
    add("--seeds", nargs="+", type=int, default=range(4), metavar="N", help="sweeps: (default: 0 1 2 3)")
    add("--largest", type=int, default=3000, metavar="BUSES", help="plan, sweeps: (default: 3000)")
    add("--plan", action="store_true", help="water-sweep: make plans in place of dispatches")
    add("--continuous", action="store_true", help="swept plans: leave taps and shunts off their steps")
    add("--check", type=int, default=0, metavar="N", help="swept plans: give Ipopt every Nth of each verdict")
    add("--check-largest", type=int, default=600, metavar="BUSES", help="for --check (default: 600)")
    add("--keep", type=Path, metavar="FOLDER", help="sweeps: keep the days and their results here")
    options = parser.parse_args()
    if unknown := [suite for suite in options.suites if suite not in SUITES]:
        parser.error(f"no suite is called {unknown[0]}; choose from {', '.join(SUITES)}")
    if options.only and len(options.suites) != 1:
        parser.error("--only needs exactly one suite")
    if options.repeats < 1 or options.time_limit <= 0:
        parser.error("--repeats and --time-limit must be positive")
    return options


def main() -> int:
    options = parse_options()
    print_machine()
    suites = options.suites or SUITES
    modules = {suite: "benchmarks." + MODULES.get(suite, suite.replace("-", "_")) for suite in suites}
    wrong = [suite for suite, module in modules.items() if not import_module(module).run(options)]
    if wrong:
        print(f"\nWrong or unconfirmed answers in: {', '.join(wrong)}", file=sys.stderr)
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
