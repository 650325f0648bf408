"""The compare command, and its table."""

import sys
from typing import Annotated

import typer

from headrace.cli import options
from headrace.cli.exit_status import OF_STATUS, without_tracebacks
from headrace.cli.layout import violation_lines
from headrace.cli.terminal import show, show_json, tell
from headrace.outputs.wording import Summary, count, figure, table

_LISTED_VIOLATIONS = 3

Problem = Annotated[
    str | None,
    typer.Option("--problem", metavar="NAME", help="dispatch or reactive. Default: what the study is for."),
]
Methods = Annotated[
    list[str] | None, typer.Option("--method", metavar="NAME", help="Only this method; may be repeated.")
]
LinearSolvers = Annotated[
    list[str] | None,
    typer.Option("--linear-solver", metavar="NAME", help="Only this linear solver; may be repeated."),
]
Discrete = Annotated[
    str | None,
    typer.Option("--discrete", metavar="NAME", help="Put taps and shunts on steps: search, sine or round."),
]
TimeLimit = Annotated[
    float, typer.Option("--time-limit", metavar="S", help="Seconds for each method. Default: 60.")
]


@without_tracebacks()
def compare(
    source: options.Input,
    problem: Problem = None,
    method: Methods = None,
    linear_solver: LinearSolvers = None,
    discrete: Discrete = None,
    time_limit: TimeLimit = 60.0,
    out: options.Out = None,
    as_json: options.AsJson = False,
    tol: options.Tol = None,
    threads: options.Threads = None,
    verbose: options.Verbose = False,
    no_report: options.NoReport = False,
) -> None:
    """Solve one dispatch or reactive study by every method, side by side."""
    import headrace
    from headrace.cli.progress import showing_progress
    from headrace.cli.solving import drawing
    from headrace.planning.compare.comparison import METHODS_TABLE
    from headrace.results.files.folder import check_folder, write_folder
    from headrace.study.file.reading import builtin_reactive_study, read_input

    with showing_progress(verbose) as announce:
        announce(f"Reading {source}")
        is_reactive = problem == "reactive" or discrete is not None
        study = read_input(str((builtin_reactive_study(source) if is_reactive else None) or source))
        if out is not None:
            check_folder(out, [METHODS_TABLE], study.input_files)
        result = headrace.compare(
            study,
            problem=problem,
            methods=method,
            linear_solvers=linear_solver,
            discrete=discrete,
            tol=tol,
            threads=threads,
            time_limit=time_limit,
        )
        if out is not None:
            write_folder(out, *result.contents(draw=drawing(no_report)), study.input_files)
    for warning in result.warnings:
        tell(f"warning: {warning}")
    if as_json:
        show_json(result.summary)
    else:
        show(_lines(result.summary) + ([] if out is None else ["", f"Written to {out}"]))
    sys.exit(OF_STATUS[result.status])


def _lines(summary: Summary) -> list[str]:
    rows = summary["methods"]
    columns = {"Method": [row["method"] for row in rows]}
    if summary["compared"] == "dispatch":
        columns["Linear solver"] = [row["linear_solver"] for row in rows]
    columns["Status"] = [row["status"].replace("_", " ") for row in rows]
    for heading, name, style in (
        ("Objective", "objective", ",.4f"),
        ("Above least", "above_least", ".0e"),
        ("Iterations", "iterations", ",.0f"),
        ("Seconds", "solve_seconds", ".3f"),
        ("Residual", "largest_residual", ".0e"),
    ):
        columns[heading] = [figure(row[name], style) for row in rows]
    notes = violation_lines(summary["violations"], _LISTED_VIOLATIONS)
    notes += dict.fromkeys(
        f"  {row['note']}"
        if row["status"] == "skipped"
        else f"  {row['linear_solver'] or row['method']}: {row['note']}"
        for row in rows
        if row["note"]
    )
    periods = count(summary["periods"], "period")
    title = f"{summary['compared'].capitalize()} methods on {summary['case']}, {periods}"
    return [title, "", *table(columns), *([""] if notes else []), *notes]
