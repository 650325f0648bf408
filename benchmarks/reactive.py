"""The reactive dispatch on real steps, beside Ipopt with rounding and beside Bonmin."""

from argparse import Namespace

from benchmarks.catalogue import DISCRETE_AGREEMENT, REACTIVE_ALL, reference_losses, select
from benchmarks.printing import print_row, print_table_head
from benchmarks.reactive_runs import losses_cell, seconds_cell, time_bonmin, time_headrace, time_rounding

SOLVERS = ("Headrace", "Ipopt with rounding", "Bonmin")


def run(options: Namespace) -> bool:
    names, agreed = select(REACTIVE_ALL, options.only), True
    columns = [f"{solver}, {unit}" for solver in SOLVERS for unit in ("MW", "s")]
    print_table_head("Reactive dispatch", "Study", "Best known, MW", *columns, "Headrace over best known")
    for name in names:
        best = reference_losses(name, "best_known_discrete")
        own = time_headrace(name, options.repeats)
        peers = (
            time_rounding(name, options.repeats, options.time_limit),
            time_bonmin(name, options.time_limit),
        )
        excess = None if own.objective is None else own.objective / best - 1
        agreed &= excess is not None and excess <= DISCRETE_AGREEMENT
        cells = [cell(timing) for timing in (own, *peers) for cell in (losses_cell, seconds_cell)]
        print_row(name, f"{best:.4f}", *cells, "none" if excess is None else f"{excess:+.1e}")
    print(
        f"\nMedians of up to {options.repeats} runs; the peers' times leave out building their models. "
        f"Bonmin (B-BB) runs once, is told to stop after {options.time_limit:g} s of processor time, and "
        "gives the best setting found by then. Headrace's answers are audited from their files."
    )
    return agreed
