"""The stored studies with rivers: beside PIQP, over longer horizons, and a small one beside PyPSA."""

from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

import headrace
from benchmarks.catalogue import CASCADE, WATER, reference_objective, relative_gap, select
from benchmarks.day import LARGE_BUSES, agrees, timing_cell
from benchmarks.own_runs import time_headrace
from benchmarks.peer_runs import time_peer
from benchmarks.printing import at_least, figure, print_row, print_table_head, speed_ups
from benchmarks.pypsa_peer import time_pypsa
from benchmarks.water.sweep import judge_dispatch
from yardstick.studies import read_study
from yardstick.water.horizons import write_stretched

NATIONAL = WATER / "pegase2869.toml"  # 160 reservoirs, as Brazil has
# Periods in an hour, days, and the longest travel time. The study's longest, 30 hours, ends after a day does.
HORIZONS = {
    "national-half-hours": (2, 1, 30.0),
    "national-day": (1, 1, 30.0),
    "national-week": (1, 7, 30.0),
    "short-rivers-day": (1, 1, 6.0),
    "short-rivers-week": (1, 7, 6.0),
}


def run(options: Namespace) -> bool:
    paths = {path.stem: path for path in sorted(WATER.glob("*.toml"))}
    chosen = select([*paths, *HORIZONS, CASCADE.stem], options.only)
    right = True
    if stored := [path for name, path in paths.items() if name in chosen]:
        right &= _beside_piqp(stored, options)
    if horizons := [name for name in HORIZONS if name in chosen]:
        right &= _over_horizons(horizons, options)
    if CASCADE.stem in chosen and "pypsa" in options.peers:
        right &= _beside_pypsa(options)
    return right


def _beside_piqp(paths: list[Path], options: Namespace) -> bool:
    sizes = ["Study", "Buses", "Reservoirs", "Periods", "Iterations"]
    outcomes = ["Headrace, s", "PIQP, s", "PIQP ÷ Headrace", "Gap to reference", "Audit"]
    print_table_head("Reservoirs, pumps and batteries", *sizes, *outcomes)
    right, large = True, []
    for study, path in sorted(
        ((read_study(path), path) for path in paths), key=lambda x: x[0].bus_on.shape[1]
    ):
        reference, buses = reference_objective(path), len(study.grid.bus_number)
        own, (passed, audited) = time_headrace(str(path), options.repeats), _audit(path)
        right &= agrees(own, reference) and passed
        cells = [timing_cell(own, reference), "", ""]
        if "piqp" in options.peers:
            peer = time_peer("piqp", str(path), options.time_limit, options.repeats)
            cells[1], stopped = timing_cell(peer, reference), peer.status == "time_limit"
            right &= peer.status != "optimal" or agrees(peer, reference)
            if agrees(own, reference) and (stopped or agrees(peer, reference)):
                cells[2] = at_least(peer.seconds / own.seconds, stopped)
                if buses >= LARGE_BUSES:
                    large.append((peer.seconds / own.seconds, stopped))
        gap = "none" if own.objective is None else f"{relative_gap(own.objective, reference):.0e}"
        lakes = len(study.storage.reservoirs.name)
        print_row(path.stem, f"{buses:,}", lakes, study.periods, own.iterations, *cells, gap, audited)
    print(f"\nMedians of up to {options.repeats} runs. PIQP is stopped at {options.time_limit:g} s.")
    if large:
        print(f"Studies of {LARGE_BUSES:,} buses or more: {len(large)}. Speed-up: {speed_ups(large)}.")
    return right


def _over_horizons(names: list[str], options: Namespace) -> bool:
    """These have no reference optimum, so only the audit checks them."""
    columns = ["Study", "Periods", "Iterations", "Headrace, s", "Per period, ms", "Audit"]
    print_table_head(f"The 160 reservoirs of {NATIONAL.stem}", *columns)
    right = True
    for name in names:
        split, days, longest = HORIZONS[name]
        with TemporaryDirectory() as folder:
            path = write_stretched(NATIONAL, Path(folder), split=split, days=days, longest_hours=longest)
            own, (passed, audited) = time_headrace(str(path), options.repeats), _audit(path)
        right &= passed and own.status == "optimal"
        periods = 24 * split * days
        print_row(
            name, periods, own.iterations, figure(own.seconds), figure(1e3 * own.seconds / periods), audited
        )
    return right


def _beside_pypsa(options: Namespace) -> bool:
    print_table_head("A small cascade beside PyPSA", "Solver", "Status", "Objective", "Seconds")
    own = time_headrace(str(CASCADE), options.repeats)
    peer = time_pypsa(str(CASCADE), options.time_limit, options.repeats)
    for name, timing in (("Headrace", own), ("PyPSA + HiGHS", peer)):
        objective = "none" if timing.objective is None else f"{timing.objective:,.4f}"
        print_row(name, timing.status, objective, figure(timing.seconds))
    return peer.objective is not None and agrees(own, peer.objective)


def _audit(path: Path) -> tuple[bool, str]:
    with TemporaryDirectory() as folder:
        verdict, grounds = judge_dispatch(path, headrace.dispatch(headrace.read_study(path)), Path(folder))
    return (True, "passes") if verdict == "optimal" else (False, f"{verdict} {grounds}".strip())
