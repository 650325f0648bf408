"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

_CASES = "a file, a built-in name such as ieee30, pglib:NAME or matpower:NAME"

Input = Annotated[str, typer.Argument(metavar="INPUT", help=f"A study (.toml), or a case: {_CASES}.")]
CaseSource = Annotated[str, typer.Argument(metavar="CASE", help=f"The grid: {_CASES}.")]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write summary.json and the CSV tables here.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the summary as JSON, and nothing else.")]
Method = Annotated[
    str | None, typer.Option("--method", metavar="NAME", help="The method. Default: predictor-corrector.")
]
Tol = Annotated[float | None, typer.Option("--tol", metavar="X", help="Relative tolerance. Default: 1e-8.")]
Threads = Annotated[
    int | None, typer.Option("--threads", metavar="N", help="The most threads to use. Default: all cores.")
]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Print every iteration on standard error.")]
