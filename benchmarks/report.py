"""What the report adds to the whole command, and the time to draw it again from the files."""

from argparse import Namespace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.catalogue import DAY, select
from benchmarks.command import wall_seconds
from benchmarks.printing import figure, print_row, print_table_head

STUDIES = ("ieee118", "pegase1354", "goc2000-week", "pegase9241")


def run(options: Namespace) -> bool:
    print_table_head("The report", "Study", "MB", "Added to `dispatch --out`, s", "`headrace report`, s")
    for name in select(STUDIES, options.only):
        with TemporaryDirectory() as scratch:
            folder, solve = Path(scratch), ["dispatch", str(DAY / f"{name}.toml"), "--out", "out"]
            commands = ([*solve, "--no-report"], solve, ["report", "out"])
            wall_seconds(solve, folder)  # fills the kernel and disk caches
            rounds = [[wall_seconds(command, folder) for command in commands] for _ in range(options.repeats)]
            without, with_it, again = map(median, zip(*rounds, strict=True))
            megabytes = (folder / "out/report.html").stat().st_size / 1e6
        print_row(name, f"{megabytes:.1f}", f"{with_it - without:.2f}", figure(again))
    return True
