"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

_CASES = "a file, a built-in name such as ieee30, pglib:NAME or matpower:NAME"

Input = Annotated[str, typer.Argument(metavar="INPUT", help=f"A study (.toml), or a case: {_CASES}.")]
CaseSource = Annotated[str, typer.Argument(metavar="CASE", help=f"The grid: {_CASES}.")]
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Write summary.json, the CSV tables and report.html here."),
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Leave report.html out of --out.")]
Workbook = Annotated[bool, typer.Option("--workbook", help="Add results.xlsx, with every table, to --out.")]
SolvedCase = Annotated[
    bool, typer.Option("--solved-case", help="Add the solution to --out as a MATPOWER case.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the summary as JSON, and nothing else.")]
Threads = Annotated[
    int | None, typer.Option("--threads", metavar="N", help="The most threads to use. Default: all cores.")
]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Print every iteration on standard error.")]
QLimits = Annotated[
    bool, typer.Option("--q-limits", help="Keep units within their Mvar limits, and let their voltage go.")
]
Slack = Annotated[
    str | None,
    typer.Option(
        "--slack",
        metavar="BY",
        help="Who takes up the imbalance: the reference, or all units by their capacity or output. "
        "Default: the study's [[slack]], or else reference.",
    ),
]


def _method(choices: str) -> Any:
    return typer.Option("--method", metavar="NAME", help=f"The method: {choices}.")


def _tol(meaning: str, default: str) -> Any:
    return typer.Option("--tol", metavar="X", help=f"{meaning}. Default: {default}.")


DispatchMethod = Annotated[str | None, _method("predictor-corrector (the default), primal-dual or perturbed")]
LinearSolver = Annotated[
    str,
    typer.Option(
        "--linear-solver",
        metavar="NAME",
        help="How Newton's equations are solved: bus-blocks (the default), network-flow, angles-e1, "
        "angles-e1-smw, angles-e2 or angles-e2-smw.",
    ),
]
Switching = Annotated[
    str,
    typer.Option(
        "--switching",
        metavar="KIND",
        help="real (the default), or simulated: a branch that is out stays in with a limit near zero. "
        "That is another problem, and only for comparison.",
    ),
]
Tol = Annotated[float | None, _tol("Relative tolerance", "the problem's")]
DispatchTol = Annotated[float | None, _tol("Relative tolerance", "1e-8")]
FlowMethod = Annotated[str | None, _method("newton (the default)")]
FlowTol = Annotated[float | None, _tol("The largest mismatch, in per unit", "1e-8")]
FlowThreads = Annotated[
    int | None, typer.Option("--threads", metavar="N", help="The most threads to use. A power flow uses one.")
]
OpfMethod = Annotated[str | None, _method("auto (the default) or barrier")]
OpfTol = Annotated[float | None, _tol("Relative tolerance", "1e-6")]
ReactiveMethod = Annotated[
    str | None,
    _method("auto (the default), barrier, modified-barrier, penalty-adaptive or penalty-conservative"),
]
PlanMethod = Annotated[str | None, _method("auto (the default), or any of reactive or of dispatch")]
Continuous = Annotated[
    bool, typer.Option("--continuous", help="Let taps and shunts take any value between their end steps.")
]
Discrete = Annotated[
    str | None,
    typer.Option(
        "--discrete", metavar="NAME", help="How to choose steps: search (the default), sine or round."
    ),
]
TimeLimit = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="S", help="Stop looking for better steps after this many seconds."),
]
