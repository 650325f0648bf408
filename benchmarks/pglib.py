"""One-period dispatch of every PGLib OPF case, against a general solver's objective or infeasibility."""

from argparse import Namespace
from collections import Counter

import headrace
from benchmarks.catalogue import AGREEMENT, pglib_names, relative_gap
from benchmarks.own_runs import time_dispatch, warm_kernels
from benchmarks.peer_runs import Timing
from benchmarks.pglib_peers import PeerAnswers
from benchmarks.printing import figure, print_row, print_table_head

SAME_OPTIMUM, BOTH_INFEASIBLE = "same optimum", "both infeasible"
PEERS_DIFFER = "same optimum as Clarabel but not PIQP"


def run(options: Namespace) -> bool:
    names = pglib_names(options.only)
    answers = PeerAnswers(options.peer_cache, options.time_limit)
    warm_kernels()
    columns = ["Case", "Headrace", "Iterations", "Seconds", "Peer", "Its answer", "Seconds", "Gap", "Verdict"]
    print_table_head("PGLib, one period", *columns)

    verdicts, gaps = Counter[str](), []
    for name in names:
        solver, peer = answers.settle(f"pglib:{name}")
        own = _dispatch(f"pglib:{name}")
        if own.objective is not None and peer.objective is not None:
            gaps.append(relative_gap(own.objective, peer.objective))
            gap, verdict = f"{gaps[-1]:.0e}", SAME_OPTIMUM
            if gaps[-1] > AGREEMENT:
                # PIQP's relative stopping test can leave its own objective further out than this.
                second = answers.attempt(f"pglib:{name}", "clarabel").objective
                seconded = second is not None and relative_gap(own.objective, second) <= AGREEMENT
                verdict = PEERS_DIFFER if seconded else "DIFFERENT"
        elif peer.status not in ("optimal", "infeasible"):
            gap, verdict = "", "NO PEER ANSWER"
        else:
            gap, verdict = "", BOTH_INFEASIBLE if own.status == peer.status else "DIFFERENT"
        verdicts[verdict] += 1
        ours = _answer(own), own.iterations, figure(own.seconds)
        print_row(name, *ours, solver, _answer(peer), figure(peer.seconds), gap, verdict)

    tally = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
    print(f"\n{len(names)} cases: {tally}. Largest gap: {max(gaps, default=0):.1e}.")
    return verdicts.keys() <= {SAME_OPTIMUM, BOTH_INFEASIBLE, PEERS_DIFFER}


def _dispatch(case: str) -> Timing:
    try:
        return time_dispatch(headrace.Study(headrace.read_case(case)))
    except headrace.InputError as error:
        return Timing(f"refused: {error.problem}", 0.0)


def _answer(timing: Timing) -> str:
    return timing.status if timing.objective is None else f"{timing.objective:.10g}"
