"""Words that the messages of all problems share."""

from headrace.grid.model import Case


def amount(value: float) -> str:
    return f"{value:,.1f}" if abs(value) >= 10 else f"{value:.3g}"


def name_branch(case: Case, branch: int) -> str:
    number, branches = case.buses.number, case.branches
    return f"branch {branch + 1} ({number[branches.from_bus[branch]]}-{number[branches.to_bus[branch]]})"
