"""Every method of the reactive dispatch on the IEEE studies, beside the published figures."""

from argparse import Namespace

from benchmarks.catalogue import (
    CONTINUOUS_AGREEMENT,
    DISCRETE_AGREEMENT,
    REACTIVE_IEEE,
    reference_losses,
    relative_gap,
    select,
)
from benchmarks.peer_runs import Timing
from benchmarks.printing import print_row, print_table_head
from benchmarks.reactive_runs import losses_cell, seconds_cell, time_headrace

METHODS = ("auto", "barrier", "modified-barrier", "penalty-adaptive", "penalty-conservative")
# Over the thesis's three methods: MW when continuous, MW on steps, and the fewest seconds on steps.
PUBLISHED = {
    "ieee30": ("17.85-17.88", "17.86-17.89", "3.3"),
    "ieee57": ("25.10-25.27", "25.22-25.45", "10.3"),
    "ieee118": ("118.97-119.12", "119.09-119.18", "81"),
    "ieee300": ("368.92-372.08", "369.24-373.33", "632"),
}
MEASURED = ("Study", "Method", "Losses, MW", "Iterations", "Seconds")


def run(options: Namespace) -> bool:
    names = select(REACTIVE_IEEE, options.only)
    agreed = [_continuous(names, options.repeats), _discrete(names, options.repeats)]
    print(
        f"\nMedians of up to {options.repeats} runs, audited from their files. The published runs stop at a "
        "tolerance of 1e-3 or 1e-4, on other hardware, and Ipopt does not reach their lowest IEEE 300 "
        "figure: judge the losses by the Ipopt and best known columns."
    )
    return all(agreed)


def _continuous(names: list[str], repeats: int) -> bool:
    print_table_head("Reactive dispatch, continuous", *MEASURED, "Ipopt, MW", "Published, MW")
    agreed = True
    for name in names:
        reference = reference_losses(name, "continuous")
        for method in METHODS:
            own = time_headrace(name, repeats, continuous=True, method=method)
            agreed &= (
                own.objective is not None and relative_gap(own.objective, reference) <= CONTINUOUS_AGREEMENT
            )
            print_row(name, method, *_cells(own), f"{reference:.4f}", PUBLISHED[name][0])
    return agreed


def _discrete(names: list[str], repeats: int) -> bool:
    print_table_head(
        "Reactive dispatch, on steps", *MEASURED, "Best known, MW", "Published, MW", "Published, s"
    )
    agreed = True
    for name in names:
        best = reference_losses(name, "best_known_discrete")
        runs = {way: time_headrace(name, repeats, discrete=way) for way in ("sine", "round", "search")}
        for way, own in runs.items():
            print_row(name, way, *_cells(own), f"{best:.4f}", *PUBLISHED[name][1:])
        # Rounding is the baseline, and may honestly fail.
        agreed &= runs["round"].status in ("optimal", "infeasible", "not_converged")
        agreed &= runs["sine"].objective is not None
        searched = runs["search"].objective
        agreed &= searched is not None and searched <= best * (1 + DISCRETE_AGREEMENT)
    return agreed


def _cells(timing: Timing) -> tuple[object, ...]:
    return losses_cell(timing), timing.iterations, seconds_cell(timing)
