"""The commands and their arguments. Each imports what it needs, so that --help stays quick."""

from pathlib import Path
from typing import Annotated

import typer

from headrace import __version__
from headrace.cli import options
from headrace.cli.batch_command import batch
from headrace.cli.compare_command import compare
from headrace.cli.exit_status import without_tracebacks
from headrace.cli.terminal import show, show_json, tell
from headrace.errors import InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit status: 0 solved, 2 bad input, 3 infeasible, 4 not converged.",
)


def _show_version(asked: bool) -> None:
    if asked:
        show([f"headrace {__version__}"])
        raise typer.Exit


@app.callback()
def headrace(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Plan tomorrow's operation of a power grid. Start with: headrace demo"""


@app.command()
@without_tracebacks()
def plan(
    source: options.Input,
    continuous: options.Continuous = False,
    time_limit: options.TimeLimit = None,
    out: options.Out = None,
    as_json: options.AsJson = False,
    method: options.PlanMethod = None,
    tol: options.OpfTol = None,
    threads: options.Threads = None,
    verbose: options.Verbose = False,
    no_report: options.NoReport = False,
    workbook: options.Workbook = False,
    solved_case: options.SolvedCase = False,
) -> None:
    """Plan the day of least cost in AC, with every tap and shunt on its real steps.

    If the day has no solution, it gives the least change that makes one.
    """
    from headrace.cli.solving import Request, conclude, solve

    request = Request(out, as_json, method, tol, threads, verbose, no_report, workbook, solved_case)
    conclude(solve("plan", source, request, continuous=continuous, time_limit=time_limit), request)


@app.command()
@without_tracebacks()
def dispatch(
    source: options.Input,
    out: options.Out = None,
    as_json: options.AsJson = False,
    method: options.DispatchMethod = None,
    linear_solver: options.LinearSolver = "bus-blocks",
    switching: options.Switching = "real",
    tol: options.DispatchTol = None,
    threads: options.Threads = None,
    verbose: options.Verbose = False,
    no_report: options.NoReport = False,
    workbook: options.Workbook = False,
) -> None:
    """Plan a day or a week at least cost, on the DC network.

    On a bare case this is one period: a DC optimal power flow.
    """
    from headrace.cli.solving import Request, conclude, solve

    request = Request(out, as_json, method, tol, threads, verbose, no_report, workbook)
    conclude(solve("dispatch", source, request, linear_solver=linear_solver, switching=switching), request)


@app.command()
@without_tracebacks()
def flow(
    source: options.Input,
    q_limits: options.QLimits = False,
    slack: options.Slack = None,
    out: options.Out = None,
    as_json: options.AsJson = False,
    method: options.FlowMethod = None,
    tol: options.FlowTol = None,
    threads: options.FlowThreads = None,
    verbose: options.Verbose = False,
    no_report: options.NoReport = False,
    workbook: options.Workbook = False,
    solved_case: options.SolvedCase = False,
) -> None:
    """Solve the AC power flow at the case's setpoints.

    Each period of a study is solved on its own. Units keep their MW, and the slack takes up the rest.
    """
    from headrace.cli.solving import Request, conclude, solve

    request = Request(out, as_json, method, tol, threads, verbose, no_report, workbook, solved_case)
    conclude(solve("flow", source, request, q_limits=q_limits, slack=slack), request)


@app.command()
@without_tracebacks()
def opf(
    source: options.Input,
    out: options.Out = None,
    as_json: options.AsJson = False,
    method: options.OpfMethod = None,
    tol: options.OpfTol = None,
    threads: options.Threads = None,
    verbose: options.Verbose = False,
    no_report: options.NoReport = False,
    workbook: options.Workbook = False,
    solved_case: options.SolvedCase = False,
) -> None:
    """Find the outputs and voltages of least cost, on the AC network.

    Each period of a study is solved on its own.
    """
    from headrace.cli.solving import Request, conclude, solve

    request = Request(out, as_json, method, tol, threads, verbose, no_report, workbook, solved_case)
    conclude(solve("opf", source, request), request)


@app.command()
@without_tracebacks()
def reactive(
    source: options.Input,
    continuous: options.Continuous = False,
    discrete: options.Discrete = None,
    time_limit: options.TimeLimit = None,
    out: options.Out = None,
    as_json: options.AsJson = False,
    method: options.ReactiveMethod = None,
    tol: options.OpfTol = None,
    threads: options.Threads = None,
    verbose: options.Verbose = False,
    no_report: options.NoReport = False,
    workbook: options.Workbook = False,
    solved_case: options.SolvedCase = False,
) -> None:
    """Find the voltages, tap positions and shunt steps of least loss.

    The names ieee30, ieee57, ieee118 and ieee300 stand for built-in studies with taps and shunts.
    """
    from headrace.cli.solving import Request, conclude, solve
    from headrace.study.file.reading import builtin_reactive_study

    if continuous and discrete is not None:
        raise InputError(f"--continuous uses no steps, so it cannot go with --discrete {discrete}")
    if builtin := builtin_reactive_study(source):
        tell(f"Using the built-in reactive study of {source}. To edit it: headrace init {source} --reactive")
        source = str(builtin)
    request = Request(out, as_json, method, tol, threads, verbose, no_report, workbook, solved_case)
    steps = {} if discrete is None else {"discrete": discrete}
    conclude(
        solve("reactive", source, request, continuous=continuous, time_limit=time_limit, **steps), request
    )


app.command()(compare)
app.command()(batch)


@app.command()
@without_tracebacks()
def demo(
    out: options.Out = None,
    as_json: options.AsJson = False,
    method: options.PlanMethod = None,
    tol: options.OpfTol = None,
    threads: options.Threads = None,
    verbose: options.Verbose = False,
    no_report: options.NoReport = False,
    workbook: options.Workbook = False,
) -> None:
    """Plan a built-in day with hydro plants, a river, a battery, outages, taps and shunts.

    With --out DIR, the study itself is left in DIR/study for you to edit.
    """
    from headrace.cli.solving import Request, conclude, solve
    from headrace.study.starters import DEMO_STUDY, copy_demo

    request = Request(out, as_json, method, tol, threads, verbose, no_report, workbook)
    result = solve("plan", str(DEMO_STUDY), request)
    if out is not None and (copy := copy_demo(out / "study")):
        tell(f"To try changes, edit {copy} and give it to headrace plan.")
    conclude(result, request)


@app.command()
@without_tracebacks()
def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that --out has written.")],
) -> None:
    """Draw a result folder's report.html again, from its files."""
    from headrace.report.reading import write_report

    show([f"Wrote {write_report(folder)}."])


@app.command()
@without_tracebacks()
def info(source: options.CaseSource, as_json: options.AsJson = False) -> None:
    """Show a case's size, islands, load and capacity."""
    from headrace.cli.layout import case_lines
    from headrace.results.case_facts import case_facts
    from headrace.study.file.reading import read_case_of

    facts = case_facts(read_case_of(source))
    for warning in facts["warnings"]:
        tell(f"warning: {warning}")
    if as_json:
        show_json(facts)
    else:
        show(case_lines(facts))


@app.command()
@without_tracebacks()
def convert(
    source: Annotated[str, typer.Argument(metavar="IN", help="A case in any format, or a study of one.")],
    out: Annotated[Path, typer.Argument(metavar="OUT", help="The file to write, ending in .m.")],
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a case as a MATPOWER file."""
    from headrace.formats.matpower.writer import write_matpower
    from headrace.study.file.reading import read_case_of

    case = read_case_of(source)
    for warning in case.warnings:
        tell(f"warning: {warning}")
    write_matpower(case, out, replace=force)
    if len(case.dc_lines):
        tell("MATPOWER leaves DC lines out until you call toggle_dcline(mpc, 'on').")
    show([f"Wrote {out}."])


@app.command()
@without_tracebacks()
def init(
    source: options.CaseSource,
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="Where to write it.")] = Path(
        "study.toml"
    ),
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    for_reactive: Annotated[
        bool,
        typer.Option("--reactive", help="Write a study for headrace reactive: the built-in one, if any."),
    ] = False,
) -> None:
    """Write a commented study of a case, ready to run and to edit."""
    from headrace.study.starters import write_starter

    path = write_starter(source, out, replace=force, reactive=for_reactive)
    command = "reactive" if for_reactive else "dispatch"
    show([f"Wrote {path}. Edit it, or give it to headrace {command} as it is."])
