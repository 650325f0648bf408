"""What every solve reports, whatever the problem."""

from dataclasses import dataclass, field
from typing import Literal

Status = Literal["optimal", "solved", "infeasible", "not_converged"]


@dataclass(frozen=True)
class Violation:
    """One reason why there is no solution."""

    kind: str  # "balance", "branch", "target", ...
    element: int | str | None  # a bus's number, a branch's or generator's row from 1, or a name
    period: int | None  # from 1; None for the whole horizon
    amount: float  # positive; MW, or MWh for the whole horizon
    message: str


@dataclass(frozen=True)
class Trace:
    """One run of a solver's loop."""

    solve: str  # "dispatch", "explanation", "ac" or "flow"
    period: int | None  # from 1; None for the whole horizon
    points: tuple[tuple[float, float, float, float], ...]  # objective, primal error, dual error and gap


@dataclass(frozen=True)
class Outcome:
    status: Status
    objective: float | None
    method: str
    iterations: int
    solve_seconds: float
    warnings: tuple[str, ...] = ()
    violations: tuple[Violation, ...] = ()
    residuals: dict[str, float] = field(default_factory=dict)  # largest of each kind, in the user's units
    phase_seconds: dict[str, float] = field(default_factory=dict)
    choices: dict[str, str] = field(default_factory=dict)  # beside the method, for the summary
    history: tuple[Trace, ...] = ()
