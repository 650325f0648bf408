"""One scenario's work. Its study travels to the worker and its files travel back, so no disk is shared."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from headrace import __version__
from headrace.errors import InputError
from headrace.options import check_choice
from headrace.results.result import Result
from headrace.study.study import Study

# Each module has a function of that name, and METHOD_NAMES. They are slow to load.
PROBLEMS = {
    "dispatch": "headrace.dc.dispatch",
    "plan": "headrace.planning.day.plan",
    "flow": "headrace.ac.flow.power_flow",
    "opf": "headrace.ac.opf",
    "reactive": "headrace.ac.reactive",
}


@dataclass(frozen=True)
class Task:
    """What is asked of every scenario."""

    problem: str
    options: dict[str, Any]  # of the problem's function, but for the threads
    with_tables: bool
    version: str = __version__


@dataclass(frozen=True)
class Job:
    name: str
    fingerprint: str
    order: bytes  # what `carry_out` takes


@dataclass(frozen=True)
class Done:
    summary: dict[str, Any]
    files: dict[str, bytes] = field(default_factory=dict)


def check_method(problem: str, method: str) -> None:
    check_choice("method", method, import_module(PROBLEMS[problem]).METHOD_NAMES)


def order_for(task: Task, study: Study, threads: int) -> bytes:
    return pickle.dumps((task, study, threads))


def trouble(status: str, message: str) -> Done:
    """`bad_input` or `failed`: there is no result."""
    return Done({"status": status, "message": message})


def carry_out(order: bytes) -> Done:
    try:
        task, study, threads = pickle.loads(order)
        if task.version != __version__:
            return trouble("failed", f"the worker has Headrace {__version__}, and not {task.version}")
        solver: Callable[..., Result] = getattr(import_module(PROBLEMS[task.problem]), task.problem)
        result = solver(study, **task.options, threads=threads)
        summary, files = result.contents() if task.with_tables else (result.summary, {})
        return Done(summary, {name: b"".join(chunks) for name, chunks in files.items()})
    except InputError as error:
        return trouble("bad_input", str(error))
    except MemoryError:
        return trouble("failed", "out of memory; try fewer workers")
    except Exception as error:
        return trouble("failed", f"a fault in Headrace: {error!r}")
