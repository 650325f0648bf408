"""The batch command, and its table."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from headrace.cli import options
from headrace.cli.exit_status import BAD_INPUT, FAILED, OF_STATUS, without_tracebacks
from headrace.cli.layout import left_out
from headrace.cli.terminal import show, show_json, tell
from headrace.errors import InputError
from headrace.options import check_choice, check_threads, check_tolerance
from headrace.outputs.wording import Summary, count, figure, table

_LISTED_ROWS = 30
_LISTED_MESSAGES = 10

Studies = Annotated[list[str], typer.Argument(metavar="STUDY...", help="Study files (.toml), or cases.")]
Scenarios = Annotated[
    Path | None,
    typer.Option("--scenarios", metavar="TABLE", help="Run each study under every scenario of this table."),
]
Problem = Annotated[
    str,
    typer.Option("--problem", metavar="NAME", help="dispatch (the default), plan, flow, opf or reactive."),
]
Workers = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Local processes. Default: one for each core.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Use this Dask scheduler's workers.")
]
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Keep the results here. A later run solves only what is new."),
]
NoTables = Annotated[
    bool, typer.Option("--no-tables", help="Keep only the summary of each scenario, and not its CSV tables.")
]
Method = Annotated[str | None, typer.Option("--method", metavar="NAME", help="One of the problem's methods.")]
Threads = Annotated[
    int, typer.Option("--threads", metavar="N", help="Threads for each scenario. Default: 1.")
]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Print a line as each scenario ends.")]


@without_tracebacks()
def batch(
    studies: Studies,
    scenarios: Scenarios = None,
    problem: Problem = "dispatch",
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: Out = None,
    no_tables: NoTables = False,
    no_report: options.NoReport = False,
    as_json: options.AsJson = False,
    method: Method = None,
    tol: options.Tol = None,
    threads: Threads = 1,
    verbose: Verbose = False,
) -> None:
    """Solve many studies, or one study under many scenarios, side by side."""
    from headrace.cli.progress import counting
    from headrace.cli.solving import drawing
    from headrace.machine import usable_cores
    from headrace.planning.batch.batch import Batch, Runner
    from headrace.planning.batch.cluster import run_on_cluster
    from headrace.planning.batch.items import list_items
    from headrace.planning.batch.job import PROBLEMS, Task, check_method
    from headrace.planning.batch.local import run_locally
    from headrace.planning.batch.store import check_out, keep_summary

    check_choice("problem", problem, PROBLEMS)
    check_threads(threads)
    if tol is not None:
        check_tolerance(tol)
    if method is not None:
        check_method(problem, method)
    if workers is not None and scheduler is not None:
        raise InputError(
            "--workers counts local processes, so it cannot go with --scheduler",
            field="workers",
            value=workers,
        )
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}; it must be 1 or more", field="workers", value=workers)
    runner: Runner = partial(run_locally, workers=workers or max(usable_cores() // threads, 1))
    if scheduler is not None:
        runner = partial(run_on_cluster, address=scheduler)

    warnings: list[str] = []
    items = list_items(studies, problem, scenarios, warnings)
    if out is not None:
        check_out(out)
    given = {name: value for name, value in (("method", method), ("tol", tol)) if value is not None}
    task = Task(problem, given, with_tables=out is not None and not no_tables)
    with counting(len(items), "scenarios", verbose) as advance:
        work = Batch(task, threads, out, lambda row: advance(f"{row['scenario']}: {row['status']}"))
        summary = work.run(items, runner, warnings)
    if out is not None:
        keep_summary(out, summary, drawing(no_report), work.input_files)

    for warning in summary["warnings"]:
        tell(f"warning: {warning}")
    for row in [row for row in summary["scenarios"] if row["status"] not in OF_STATUS][:_LISTED_MESSAGES]:
        tell(f"error: scenario {row['scenario']}: {row['message']}")
    if as_json:
        show_json(summary)
    else:
        show(_lines(summary) + ([] if out is None else ["", f"Written to {out}"]))
    sys.exit((OF_STATUS | {"bad_input": BAD_INPUT, "failed": FAILED})[summary["status"]])


def _lines(summary: Summary) -> list[str]:
    every = summary["scenarios"]
    counts = ", ".join(
        f"{number:,} {status.replace('_', ' ')}" for status, number in summary["counts"].items()
    )
    reused = f"; {summary['reused']:,} kept from an earlier run" if summary["reused"] else ""
    rows = every
    if len(every) > _LISTED_ROWS:
        rows = sorted(every, key=lambda row: OF_STATUS.get(row["status"]) == 0)[:_LISTED_ROWS]
    columns = {
        "Scenario": [row["scenario"][:40] for row in rows],
        "Status": [row["status"].replace("_", " ") for row in rows],
    }
    for heading, name, style in (
        ("Objective", "objective", ",.2f"),
        ("Load, MWh", "load_mwh", ",.1f"),
        ("Losses, MWh", "loss_mwh", ",.1f"),
        ("Highest price", "highest_price", ",.2f"),
    ):
        if any(row[name] is not None for row in rows):
            columns[heading] = [figure(row[name], style) for row in rows]
    more = left_out(len(every) - len(rows))
    reasons = [f"  {row['scenario']}: {row['message']}" for row in every if OF_STATUS.get(row["status"])]
    title = f"{count(len(every), 'scenario')} in {summary['seconds']:.1f} s: {counts}{reused}"
    return [title, "", *table(columns), *more, *([""] if reasons else []), *reasons[:_LISTED_MESSAGES]]
