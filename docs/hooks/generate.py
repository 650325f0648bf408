"""The MkDocs hook that writes the references from the code.

It replaces a line `<!-- generated: NAME -->`, and the note below it for those who read the page's source.
"""

import inspect
import re
from functools import cached_property
from itertools import groupby

import typer

import headrace
from headrace.cli.commands import app
from headrace.planning.compare.comparison import Comparison
from headrace.results.ac.opf import OpfResult
from headrace.results.ac.reactive import ReactiveResult
from headrace.results.ac.result import AcResult
from headrace.results.dispatch.result import DispatchResult
from headrace.results.plan.result import PlanResult
from headrace.study.file.reference import describe_keys

MARKER = re.compile(r"^<!-- generated: ([\w-]+) -->\n\*.*\*$", re.MULTILINE)
RESULTS = {
    "dispatch": DispatchResult,
    "plan": PlanResult,
    "flow": AcResult,
    "opf": OpfResult,
    "reactive": ReactiveResult,
    "compare": Comparison,
}
_IN_SUMMARY = "The field of that name in the [summary](results.md#the-summary)."
# Public attributes that have no docstring to read.
PLAIN_ATTRIBUTES = {
    "reactive": dict.fromkeys(["losses_before_mw", "continuous_mw", "discrete"], _IN_SUMMARY),
}
WIDTH = 80


def on_page_markdown(markdown, **_):
    return MARKER.sub(lambda marker: "\n\n".join(SECTIONS[marker[1]]()), markdown)


def study_keys():
    for heading, group in groupby(describe_keys(), lambda key: key.heading):
        keys = list(group)
        yield f"### `{heading}`" if heading else "### The top level"
        whole = None if keys[0].name else keys.pop(0)
        if whole:
            yield f"{sentence(whole.meaning)} In Python, give the list `{whole.argument}`."
            yield f"Default: {whole.default}."
        rows = [
            [
                f"`{key.name}`",
                sentence(key.meaning)
                + ("" if key.argument in ("", key.name) else f" In Python it is `{key.argument}`."),
                f"{key.type} ({key.unit})" if key.unit else key.type,
                key.default,
            ]
            for key in keys
        ]
        yield table(["Key", "Meaning", "Type and unit", "Default"], rows)


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        context = typer.Context(command, info_name=name)
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        options = [each.get_help_record(context) for each in command.params if each not in arguments]
        rows = [[f"`{each.metavar}`", each.help] for each in arguments]
        rows += [[f"`{flags}`", with_default(text)] for flags, text in filter(None, options)]
        usage = ["headrace", name, *(each.metavar for each in arguments), "[OPTIONS]" if options else ""]
        yield f"### {name}"
        yield f"```text\n{' '.join(usage).strip()}\n```"
        yield inspect.cleandoc(command.help)
        yield table(["Argument", "Meaning"], rows)


def with_default(text):
    """Typer appends the default in brackets, even to a text that gives it."""
    text, _, default = text.partition("  [default: ")
    return f"{text} Default: {default[:-1]}." if default and "default" not in text.lower() else text


def python():
    for name in headrace.__all__:
        thing = getattr(headrace, name)
        yield f"### {name}"
        yield f"```python\n{call(f'headrace.{name}', thing)}\n```"
        yield inspect.getdoc(thing)


def call(name, function):
    """Without annotations, which name classes that are not public."""
    parameters = inspect.signature(function).parameters.values()
    plain = inspect.Signature(
        [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    )
    if len(line := f"{name}{plain}") <= WIDTH:
        return line
    return f"{name}(\n" + "".join(f"    {part},\n" for part in str(plain)[1:-1].split(", ")) + ")"


def results():
    owners = {}
    for function, result in RESULTS.items():
        for name, text in [*documented(result), *PLAIN_ATTRIBUTES.get(function, {}).items()]:
            owners.setdefault(name, {})[function] = text
    groups = {}
    for name, texts in sorted(owners.items(), key=lambda owner: owner[0].startswith("plot_")):
        groups.setdefault(tuple(texts), []).append([f"`{name}`", next(iter(texts.values()))])
    for functions, rows in sorted(groups.items(), key=lambda group: -len(group[0])):
        yield "### Every result" if len(functions) == len(RESULTS) else f"### From {', '.join(functions)}"
        yield table(["Attribute", "Meaning"], rows)


def documented(result):
    """A member is public if it has a docstring that does not say otherwise."""
    members = {name: member for base in reversed(result.__mro__) for name, member in vars(base).items()}
    for name, member in members.items():
        is_method = inspect.isfunction(member)
        if name.startswith("_") or not (is_method or isinstance(member, property | cached_property)):
            continue
        if member.__doc__ and not member.__doc__.startswith("Not public"):
            yield call(name, member) if is_method else name, member.__doc__


def sentence(text):
    return text if text.endswith(".") else f"{text[0].upper()}{text[1:]}."


def table(head, rows):
    lines = [head, ["---"] * len(head), *rows]
    cells = [[" ".join(cell.split()).replace("|", r"\|") for cell in line] for line in lines]
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


SECTIONS = {"study-keys": study_keys, "commands": commands, "python": python, "results": results}
