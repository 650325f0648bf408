"""How the tests run `headrace`: in this process, or in its own where the process is what is tested."""

import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from io import StringIO

import pytest

from headrace.cli.commands import app

PATIENCE_SECONDS = 300  # a process may have to compile the kernels first


@dataclass
class Run:
    status: int
    out: str
    err: str


def run_command(*arguments):
    """Runs in the current folder. The `run` fixture gives this function, in an empty one."""
    out, err = StringIO(), StringIO()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stop:
        app([str(argument) for argument in arguments], prog_name="headrace")
    return Run(stop.value.code or 0, out.getvalue(), err.getvalue())


def start_process(*arguments, python_options=(), **popen_options):
    command = [sys.executable, *python_options, "-m", "headrace", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, **pipes | popen_options)


def wait_for(process):
    try:
        out, err = process.communicate(timeout=PATIENCE_SECONDS)
    finally:
        process.kill()
    return Run(process.returncode, out, err)


def run_process(*arguments, **options):
    return wait_for(start_process(*arguments, **options))
