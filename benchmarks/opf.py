"""The AC optimal power flow beside Ipopt with MUMPS, on PGLib cases of every family."""

from argparse import Namespace

from benchmarks.catalogue import pglib_names, relative_gap
from benchmarks.opf_runs import IPOPT_BUDGET_SECONDS, time_headrace, time_ipopt
from benchmarks.peer_runs import Timing
from benchmarks.printing import at_least, figure, print_row, print_table_head, speed_ups
from yardstick.ac.baseline import AGREEMENT, published_objectives

CASES = [
    *["case1354_pegase", "case1803_snem", "case1888_rte", "case2000_goc", "case2383wp_k", "case4661_sdet"],
    *["case5658_epigrids", "case6470_rte", "case9241_pegase", "case10000_goc", "case13659_pegase"],
]


def run(options: Namespace) -> bool:
    names, published = pglib_names(options.only) if options.only else CASES, published_objectives()
    columns = ["Case", "Iterations", "Headrace, s", "Ipopt's iterations", "Ipopt, s", "Its form"]
    print_table_head("AC optimal power flow", *columns, "Ipopt ÷ Headrace", "Gap to PGLib")

    agreed, ratios = True, []
    for name in names:
        reference = published[name]
        own = time_headrace(name, options.repeats)
        form, peer = time_ipopt(name, options.repeats, options.time_limit)
        solved, stopped = _agrees(own, reference), peer.status == "time_limit"
        agreed &= solved
        # If Ipopt was stopped it needed at least that long; if it failed it sets no pace.
        ratio = "none"
        if solved and (stopped or _agrees(peer, reference)):
            ratios.append((peer.seconds / own.seconds, stopped))
            ratio = at_least(*ratios[-1])
        gap = "none" if own.objective is None else f"{relative_gap(own.objective, reference):.0e}"
        print_row(name, *_cells(own, reference), *_cells(peer, reference), form, ratio, gap)

    print(
        f"\nMedians of up to {options.repeats} runs. Ipopt is not run again once it has taken "
        f"{IPOPT_BUDGET_SECONDS:g} s, and is stopped at {options.time_limit:g} s. Its time is the better "
        "of two forms, with flows as expressions (compact) or as variables (lifted)."
    )
    if ratios:
        print(f"Speed-up on {len(ratios)} of {len(names)} cases: {speed_ups(ratios)}.")
    return agreed


def _agrees(timing: Timing, reference: float) -> bool:
    return timing.objective is not None and relative_gap(timing.objective, reference) <= AGREEMENT


def _cells(timing: Timing, reference: float) -> tuple[object, str]:
    """Iterations and seconds."""
    if timing.status == "time_limit":
        return "", f"> {timing.seconds:g}"
    if timing.objective is None:
        return timing.iterations, timing.status
    off = "" if _agrees(timing, reference) else f", off by {relative_gap(timing.objective, reference):.0e}"
    return timing.iterations, figure(timing.seconds) + off
