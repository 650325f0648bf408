"""The plan against its references, beside Ipopt, on two threads, and over a week."""

import tomllib
from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.catalogue import DISCRETE_AGREEMENT, PLAN, PLAN_AGREEMENT, reference_objective, select
from benchmarks.plan_runs import judge, time_ipopt, time_plan, warm_kernels
from benchmarks.printing import at_least, figure, print_row, print_table_head, speed_ups
from yardstick.cases import pglib_size
from yardstick.plan import read_plan_study
from yardstick.plan.random_days import write_day
from yardstick.sketches import study_text

GRIDS = (
    *("case500_goc", "case588_sdet", "case793_goc", "case1354_pegase"),
    *("case2000_goc", "case2383wp_k", "case2869_pegase"),
)
SEEDS = range(8)  # the first whose continuous day has a solution is timed
PATIENCE = 60  # Ipopt may always take this many times as long as Headrace
SCALED = PLAN / "pegase1354.toml"


def run(options: Namespace) -> bool:
    stored = {path.stem: path for path in sorted(PLAN.glob("*.toml"))}
    sizes = {name: pglib_size(name) for name in [*stored, *GRIDS]}
    sizes |= dict.fromkeys(["threads", "week"], sizes[SCALED.stem])
    names = [name for name in select(sizes, options.only) if sizes[name] <= options.largest]
    warm_kernels()
    with TemporaryDirectory() as scratch:
        folder, agreed = Path(scratch), True
        if paths := [stored[name] for name in names if name in stored]:
            agreed &= _against_references(paths, folder, options.repeats)
        if grids := [name for name in names if name in GRIDS]:
            agreed &= _against_ipopt(grids, folder, options)
        if "threads" in names:
            agreed &= _compare("Threads", ("One", SCALED, 1), ("Two", SCALED, 2), folder, options.repeats)
        if "week" in names:
            week = _write_week(SCALED, folder)
            agreed &= _compare("A week", ("Week", week, 1), ("Day", SCALED, 1), folder, options.repeats)
    return agreed


def _against_references(paths: list[Path], folder: Path, repeats: int) -> bool:
    print_table_head("The plan", "Study", "Controls", "Verdict", "Over the reference", "One thread, s")
    agreed = True
    for path in paths:
        day, has_reference = read_plan_study(path), path.with_suffix(".expected.json").exists()
        for continuous in (True, False) if day.taps or day.shunts else (True,):
            result, seconds = time_plan(path, repeats, continuous=continuous, threads=1)
            verdict, grounds = judge(path, result, folder / "out", continuous)
            agreed &= verdict == ("plan" if has_reference else "cause")
            over = ""
            if has_reference and result.objective is not None:
                excess = result.objective / reference_objective(path, "continuous_objective") - 1
                agreed &= excess <= (PLAN_AGREEMENT if continuous else DISCRETE_AGREEMENT)
                over = f"{excess:+.1e}"
            print_row(path.stem, _controls(continuous), _words(verdict, grounds), over, figure(seconds))
    return agreed


def _against_ipopt(grids: list[str], folder: Path, options: Namespace) -> bool:
    columns = ["Day", "Continuous, s", "On steps, s", "Ipopt, s", "Its iterations", "Over its optimum"]
    print_table_head("The plan beside Ipopt", *columns, "Ipopt ÷ continuous", "Ipopt ÷ on steps", "Verdicts")
    agreed, ratios = True, {True: [], False: []}
    for grid in grids:
        days = (write_day(grid, seed, folder) for seed in SEEDS)
        path = next((day for day in days if time_plan(day, continuous=True)[0].status == "optimal"), None)
        if path is None:
            agreed = False
            print_row(grid, *[""] * 7, "no day has a solution")
            continue
        runs = {kind: time_plan(path, options.repeats, continuous=kind, threads=1) for kind in ratios}
        verdicts = {kind: judge(path, result, folder / "out", kind) for kind, (result, _) in runs.items()}
        agreed &= verdicts[True][0] == "plan" and verdicts[False][0] in ("plan", "cause")
        peer = time_ipopt(path, max(options.time_limit, PATIENCE * runs[True][1]), race=True)
        stopped, over, cells = peer.status == "time_limit", peer.status, []
        if peer.objective is not None and runs[True][0].objective is not None:
            excess = (runs[True][0].objective - peer.objective) / abs(peer.objective)
            agreed &= excess <= PLAN_AGREEMENT
            over = f"{excess:+.1e}"
        for kind, (_, seconds) in runs.items():
            # If Ipopt was stopped it needed at least that long; if it failed it sets no pace.
            paced = verdicts[kind][0] == "plan" and (stopped or peer.status == "optimal")
            ratios[kind] += [(peer.seconds / seconds, stopped)] * paced
            cells.append(at_least(*ratios[kind][-1]) if paced else "none")
        times = [figure(seconds) for _, seconds in runs.values()] + ["> " * stopped + figure(peer.seconds)]
        words = ", ".join(_words(*verdict) for verdict in verdicts.values())
        print_row(path.stem, *times, peer.iterations or "", over, *cells, words)
    print(
        "\nOne thread each. Ipopt solves the continuous day once in each of two forms, and its time is the "
        "better one, without building the program."
    )
    for kind, found in ratios.items():
        if found:
            print(f"Speed-up, {_controls(kind)}, on {len(found)} of {len(grids)} days: {speed_ups(found)}.")
    return agreed


def _compare(
    title: str, one: tuple[str, Path, int], other: tuple[str, Path, int], folder: Path, repeats: int
) -> bool:
    """Each side is a label, a study and a number of threads."""
    labels = f"{one[0]}, s", f"{other[0]}, s", f"{one[0]} ÷ {other[0].lower()}"
    print_table_head(f"{title}: {SCALED.stem}", "Controls", *labels, "Verdicts")
    agreed = True
    for continuous in (True, False):
        seconds, verdicts = [], []
        for _, path, threads in (one, other):
            result, spent = time_plan(path, repeats, continuous=continuous, threads=threads)
            seconds.append(spent)
            verdicts.append(judge(path, result, folder / "out", continuous))
        agreed &= all(verdict == "plan" for verdict, _ in verdicts)
        ratio = f"{figure(seconds[0] / seconds[1])}×"
        print_row(
            _controls(continuous), *map(figure, seconds), ratio, ", ".join(_words(*v) for v in verdicts)
        )
    return agreed


def _write_week(day: Path, folder: Path) -> Path:
    """Seven such days, each with its outages, that share seven times the targets."""
    settings, plan = tomllib.loads(day.read_text(encoding="utf-8")), read_plan_study(day)
    periods = plan.study.periods
    settings["horizon"]["periods"] = 7 * periods
    settings["outage"] = [
        outage | {end: outage[end] + later for end in ("first", "last")}
        for later in range(0, 7 * periods, periods)
        for outage in settings["outage"]
    ]
    del settings["generators"]["targets"]
    settings["target"] = [
        {"generator": int(t.units[0]) + 1, "energy_mwh": 7 * t.most_mwh} for t in plan.targets
    ]
    path = folder / "week.toml"
    path.write_text(study_text(settings.pop("case"), settings), encoding="utf-8")
    return path


def _controls(continuous: bool) -> str:
    return "continuous" if continuous else "on steps"


def _words(verdict: str, grounds: str) -> str:
    return f"{verdict} ({grounds})" if grounds else verdict
