"""The steps of a solving command: read, solve, write, report."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from headrace.cli import exit_status
from headrace.cli.layout import dispatch_lines
from headrace.cli.progress import showing_progress
from headrace.cli.terminal import show, show_json, tell
from headrace.results.dispatch import DispatchResult, dispatch_files
from headrace.results.folder import check_folder
from headrace.study.reading import read_input


@dataclass(frozen=True)
class Request:
    out: Path | None
    as_json: bool
    method: str | None
    tol: float | None
    threads: int | None
    verbose: bool

    @property
    def solver_options(self) -> dict[str, Any]:
        """Those given; the solver has the defaults."""
        options = {"method": self.method, "tol": self.tol, "threads": self.threads}
        return {name: value for name, value in options.items() if value is not None}


def solve(source: str, request: Request) -> DispatchResult:
    with showing_progress(request.verbose) as announce:
        announce(f"Reading {source}")
        study = read_input(source)
        if request.out is not None:
            check_folder(request.out, dispatch_files(study.case), study.input_files)
        announce("Solving")
        from headrace.dc.dispatch import dispatch  # after the checks: bad input need not wait for Numba

        result = dispatch(study, **request.solver_options)
        if request.out is not None:
            announce(f"Writing {request.out}")
            result.write(request.out)
    return result


def report(result: DispatchResult, request: Request) -> NoReturn:
    for warning in result.warnings:
        tell(f"warning: {warning}")
    if request.as_json:
        show_json(result.summary)
    else:
        written = [] if request.out is None else ["", f"Written to {request.out}"]
        show(dispatch_lines(result.summary) + written)
    sys.exit(exit_status.OF_STATUS[result.status])
