"""The steps of a solving command: read, solve, write, conclude."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import headrace
from headrace.cli import exit_status
from headrace.cli.layout import result_lines
from headrace.cli.progress import showing_progress
from headrace.cli.terminal import show, show_json, tell
from headrace.errors import InputError
from headrace.outputs.record import BusNames, Record
from headrace.results.ac.reactive import ReactiveResult
from headrace.results.ac.result import AcResult
from headrace.results.ac.solved_case import solved_case_names
from headrace.results.dispatch.result import DispatchResult
from headrace.results.files.folder import check_folder, write_folder
from headrace.results.files.workbook import WORKBOOK
from headrace.results.plan.result import PlanResult
from headrace.results.scheduled import ScheduledResult
from headrace.study.file.reading import read_input

_RESULT_TYPES: dict[str, type[ScheduledResult[Any]]] = {
    "dispatch": DispatchResult,
    "flow": AcResult,
    "opf": AcResult,
    "plan": PlanResult,
    "reactive": ReactiveResult,
}


@dataclass(frozen=True)
class Request:
    out: Path | None
    as_json: bool
    method: str | None
    tol: float | None
    threads: int | None
    verbose: bool
    no_report: bool
    workbook: bool = False
    solved_case: bool = False

    def __post_init__(self) -> None:
        if self.out is None and (self.workbook or self.solved_case):
            flag = "--workbook" if self.workbook else "--solved-case"
            raise InputError(f"{flag} adds to the result folder, so it needs --out DIR")

    @property
    def solver_options(self) -> dict[str, Any]:
        """Those given; the solver has the defaults."""
        options = {"method": self.method, "tol": self.tol, "threads": self.threads}
        return {name: value for name, value in options.items() if value is not None}


def solve(problem: str, source: str, request: Request, **options: Any) -> ScheduledResult[Any]:
    """`problem` names a function of the library, and `options` are those that only it takes."""
    with showing_progress(request.verbose) as announce:
        announce(f"Reading {source}")
        study = read_input(source)
        if request.out is not None:
            names = _RESULT_TYPES[problem].file_names(study)
            names += [WORKBOOK] if request.workbook else []
            names += solved_case_names(study.periods) if request.solved_case else []
            check_folder(request.out, names, study.input_files)
        announce("Solving")
        solver = getattr(headrace, problem)  # loads after the checks: bad input need not wait for Numba
        result: ScheduledResult[Any] = solver(study, **request.solver_options, **options)
        if request.out is not None:
            announce(f"Writing {request.out}")
            summary, files = result.contents(
                workbook=request.workbook, solved_case=request.solved_case, draw=drawing(request.no_report)
            )
            write_folder(request.out, summary, files, study.input_files)
    return result


def drawing(no_report: bool) -> Callable[[Record], bytes | None] | None:
    return None if no_report else _draw


def _draw(record: Record) -> bytes | None:
    """A fault in a picture must not cost the user the solution."""
    try:
        from headrace.report.page import draw  # slow to load

        return draw(record)
    except Exception as error:
        tell(f"warning: there is no report, because of {exit_status.describe_fault(error)}")
        return None


def conclude(result: ScheduledResult[Any], request: Request) -> NoReturn:
    for warning in result.warnings:
        tell(f"warning: {warning}")
    if request.as_json:
        show_json(result.summary)
    else:
        written = [] if request.out is None else ["", f"Written to {request.out}"]
        buses = result.schedule.case.buses
        names = BusNames(buses.number.tolist(), buses.name or ())
        show(result_lines(names.in_summary(result.summary)) + written)
    sys.exit(exit_status.OF_STATUS[result.status])
