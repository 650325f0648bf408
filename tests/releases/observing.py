"""What a user can see of Headrace, as plain data. Recording a release and testing against it share this."""

import inspect
import json
import re
import runpy
import shlex
import tomllib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd
from plotly.graph_objects import Figure

import headrace
from tests.commands import run_command
from tests.report.pages import charts_of


@dataclass
class Release:
    folder: Path

    @cached_property
    def promises(self):
        return tomllib.loads((self.folder / "promises.toml").read_text(encoding="utf-8"))

    @cached_property
    def surface(self):
        return read_json(self.folder / "surface.json")

    @cached_property
    def program(self):
        names = runpy.run_path(str(self.folder / "program.py"), run_name="program")
        return {name: each for name, each in names.items() if getattr(each, "__module__", "") == "program"}

    def call(self, name):
        return describe(self.program[name](), self.promises["attributes"])

    def solve(self, name, out):
        return run_command(*shlex.split(self.promises["results"][name]), "--out", out, "--no-report")


def releases():
    """The oldest first."""
    folders = [path.parent for path in Path(__file__).parent.glob("*/promises.toml")]
    return [Release(path) for path in sorted(folders, key=lambda path: [*map(int, path.name.split("."))])]


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def arguments_of(function):
    found = {}
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        found[each.name] = {"kind": each.kind.name}
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            found[each.name]["position"] = position
        if each.default is not each.empty:
            found[each.name]["default"] = repr(each.default)
    return found


def usage_of(*command):
    """A command's arguments, and for each spelling of each flag whether it takes a value."""
    text = run_command(*command, "--help").out
    flags = re.findall(r"^  (-[\w-]+(?:, -[\w-]+)*)( \S+)?", text, re.MULTILINE)
    return {
        "arguments": re.findall(r"\w+", text.splitlines()[0].partition("[OPTIONS]")[2]),
        "flags": {name: bool(value) for names, value in flags for name in names.split(", ")},
    }


def command_names():
    listing = run_command("--help").out.partition("Commands:")[2].partition("\n\n")[0]
    return re.findall(r"^  (\w+)", listing, re.MULTILINE)


def outcome_of(line):
    """The exit status, the new files, and the fields that `--json` prints."""
    before, done = set(Path().rglob("*")), run_command(*shlex.split(line))
    return {
        "status": done.status,
        "files": {
            "names": sorted(path.as_posix() for path in set(Path().rglob("*")) - before if path.is_file())
        },
        "fields": {"names": list(json.loads(done.out)) if "--json" in line else []},
    }


def charts_drawn(folder):
    done = run_command("report", folder)
    assert done.status == 0, done.err
    return [name for name, chart in charts_of(folder).items() if chart["data"]]


def describe(thing, attributes):
    if isinstance(thing, list):
        return {"names": thing}
    names = [name for name in attributes[_kind_of(thing)].split() if hasattr(thing, name)]
    return {name: _describe_attribute(name, getattr(thing, name)) for name in names}


def _kind_of(thing):
    if isinstance(thing, headrace.Study):
        return "study"
    if isinstance(thing, headrace.InputError):
        return "error"
    return "result" if hasattr(thing, "status") else "violation"


def _describe_attribute(name, value):
    if name.startswith("plot_"):
        try:
            return {"gives a figure": isinstance(value(), Figure)}
        except headrace.InputError:
            return {}  # a later release may have something to draw
    if callable(value):
        return {"arguments": arguments_of(value)}
    if isinstance(value, pd.DataFrame | dict):
        return {"names": list(value)}
    if name in ("warnings", "violations", "problem"):
        return {"type": type(value).__name__}
    if name == "case":
        return {"is a case": headrace.Study(value).periods == 1}
    return json.loads(json.dumps(value))
