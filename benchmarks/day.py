"""Headrace beside general solvers on the stored day-ahead studies."""

from argparse import Namespace

from benchmarks.catalogue import AGREEMENT, day_studies, reference_objective, relative_gap, select
from benchmarks.own_runs import time_headrace
from benchmarks.peer_runs import Timing, time_peer
from benchmarks.printing import at_least, figure, print_row, print_table_head, speed_ups
from benchmarks.pypsa_peer import time_pypsa
from yardstick.studies import read_study

PEERS = {"piqp": "PIQP", "clarabel": "Clarabel", "pypsa": "PyPSA + HiGHS"}
LARGE_BUSES = 1000
DAY_PERIODS = 24


def run(options: Namespace) -> bool:
    paths = day_studies()
    studies = {name: read_study(paths[name]) for name in select(paths, options.only)}
    peer_columns = [f"{PEERS[peer]}, s" for peer in options.peers]
    columns = ["Study", "Buses", "Periods", "Iterations", "Headrace, s", *peer_columns]
    print_table_head("Day-ahead dispatch", *columns, "Fastest peer ÷ Headrace", "Gap to reference")

    agreed, large_days = True, []
    for name, study in sorted(studies.items(), key=lambda item: item[1].bus_on.size):
        source, reference = str(paths[name]), reference_objective(paths[name])
        own = time_headrace(source, options.repeats)
        peers = [_time(peer, source, options) for peer in options.peers]
        solved = agrees(own, reference)
        agreed &= solved and all(agrees(peer, reference) for peer in peers if peer.status == "optimal")

        # A peer that was stopped needed at least that long; one that failed sets no pace.
        paced = [peer for peer in peers if peer.status == "time_limit" or agrees(peer, reference)]
        ratio, buses = "none", len(study.grid.bus_number)
        if solved and paced:
            fastest = min(paced, key=lambda peer: peer.seconds)
            times, is_bound = fastest.seconds / own.seconds, fastest.status == "time_limit"
            ratio = at_least(times, is_bound)
            if buses >= LARGE_BUSES and study.periods == DAY_PERIODS:
                large_days.append((times, is_bound))
        gap = "none" if own.objective is None else f"{relative_gap(own.objective, reference):.0e}"
        cells = [timing_cell(timing, reference) for timing in (own, *peers)]
        print_row(name, f"{buses:,}", study.periods, own.iterations, *cells, ratio, gap)

    print(f"\nMedians of up to {options.repeats} runs. Peers are stopped at {options.time_limit:g} s.")
    if large_days:
        print(
            f"Studies of {DAY_PERIODS} periods and {LARGE_BUSES:,} buses or more: {len(large_days)}. "
            f"Speed-up: {speed_ups(large_days)}."
        )
    return agreed


def _time(peer: str, source: str, options: Namespace) -> Timing:
    if peer == "pypsa":
        return time_pypsa(source, options.time_limit, options.repeats)
    return time_peer(peer, source, options.time_limit, options.repeats)


def agrees(timing: Timing, reference: float) -> bool:
    return timing.objective is not None and relative_gap(timing.objective, reference) <= AGREEMENT


def timing_cell(timing: Timing, reference: float) -> str:
    if timing.status == "time_limit":
        return f"> {timing.seconds:g}"
    if timing.objective is None:
        return timing.status
    if not agrees(timing, reference):
        return f"{figure(timing.seconds)}, off by {relative_gap(timing.objective, reference):.0e}"
    return figure(timing.seconds)
