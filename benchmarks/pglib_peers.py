"""What general solvers find for a PGLib case, kept in a file so that it is found only once."""

import json
from dataclasses import asdict
from pathlib import Path

from benchmarks.peer_runs import Timing, check_feasibility, time_peer

# Clarabel goes before HiGHS, whose quadratic method seldom finishes on large grids.
# A case that is only just infeasible can defeat them all until its costs are dropped.
FEASIBILITY_ONLY = "clarabel without costs"
FALLBACK_ORDER = ("piqp", "clarabel", "highs", FEASIBILITY_ONLY)


class PeerAnswers:
    """Every attempt by case and solver. An attempt that timed out is repeated only under a longer limit."""

    def __init__(self, cache: Path | None, limit: float) -> None:
        self.cache = cache
        self.limit = limit
        self.attempts = json.loads(cache.read_text(encoding="utf-8")) if cache and cache.exists() else {}

    def settle(self, case: str) -> tuple[str, Timing]:
        """The first conclusive answer and its solver.

        PIQP's test for infeasibility is a heuristic, so it stands alone only if the others cannot tell.
        """
        for solver in FALLBACK_ORDER:
            answer = self.attempt(case, solver)
            if answer.status == "optimal" or (answer.status == "infeasible" and solver != "piqp"):
                return solver, answer
        return "piqp", self.attempt(case, "piqp")

    def attempt(self, case: str, solver: str) -> Timing:
        known = self.attempts.setdefault(case, {}).get(solver)
        if known and not (known["status"] == "time_limit" and known["seconds"] < self.limit):
            return Timing(**known)
        if solver == FEASIBILITY_ONLY:
            answer = check_feasibility("clarabel", case, self.limit)
        else:
            answer = time_peer(solver, case, self.limit)
        self.attempts[case][solver] = asdict(answer)
        if self.cache:
            draft = self.cache.with_name(self.cache.name + ".partial")
            draft.write_text(json.dumps(self.attempts, indent=1), encoding="utf-8")
            draft.replace(self.cache)
        return answer
