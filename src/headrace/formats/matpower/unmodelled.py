"""Warnings for data in a case that would change the answer and that the grid model has no place for."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from headrace.errors import InputError
from headrace.formats.matpower.columns import COLUMNS, USUAL_WIDTHS
from headrace.formats.matpower.sections import Section
from headrace.formats.matpower.values import Cells, Field, Matrix, Value

_MODELLED = {"version", "baseMVA", "dclinecost", "branch_oltc_pst", *COLUMNS}
# Labels, and what a solver leaves in a saved case.
_HARMLESS = re.compile(
    r"areas(_\w+)?|\w+_names?|gentype|genfuel|bus_(coords?|geo)|order|raw|var|lin|nl[ein]|x"
)
_MEANINGS = {
    "storage": "storage units",
    "switch": "switches",
    "dcbus busdc": "DC grid buses",
    "dcconv convdc": "AC/DC converters",
    "dcbranch branchdc": "DC grid branches",
    "A l u": "user constraints",
    "N H Cw fparm": "user costs",
    "z0 zl zu": "user variables",
    "reserves": "reserve requirements",
    "if": "interface limits",
    "softlims": "soft limits",
    "ne_branch": "candidate branches",
    "branch_currents": "current limits",
}
_MEANING_OF = {name: meaning for names, meaning in _MEANINGS.items() for name in names.split()}
_VERSION_1_WIDTHS = {"gen": (14,), "branch": (15,)}  # with results
_FLEXIBLE_WIDTH, _CONVERTER_COLUMN = 37, 26  # of the flexible universal branch model, FUBM


def and_more(count: int) -> str:
    return f" and {count - 1} more" if count > 1 else ""


def warning(problem: str, file: str, line: int) -> str:
    return str(InputError(problem, file=file, line=line))


def unmodelled_fields(fields: dict[str, Field], file: str) -> list[str]:
    warnings: dict[str, str] = {}
    for path, (value, line) in fields.items():
        name = path.partition(".")[0]
        if name in _MODELLED or name in warnings or _HARMLESS.fullmatch(name) or is_empty(value):
            continue
        if name in _MEANING_OF:
            problem = (
                f"field {name} holds {_MEANING_OF[name]}, which are not modelled; results leave them out"
            )
        elif isinstance(value, str) or (isinstance(value, Matrix) and value.numbers.size == 1):
            continue  # a lone setting or remark describes no element
        else:
            problem = f"field {name} is not a table that Headrace knows; results leave it out"
        warnings[name] = warning(problem, file, line)
    return list(warnings.values())


def extra_columns(tables: Iterable[Section], is_version_2: bool) -> Iterator[str]:
    """Other programs add columns to MATPOWER's tables. A converter among the branches is refused."""
    for table in tables:
        numbers, width = table.numbers, table.numbers.shape[1]
        if (table.name, width) == ("branch", _FLEXIBLE_WIDTH):
            kind = numbers[:, _CONVERTER_COLUMN - 1]
            for row in np.flatnonzero((kind != 0) & (table.unchecked("BR_STATUS") != 0))[:1].tolist():
                problem = (
                    f"the row has {width} columns, and the {kind[row]:g} in column {_CONVERTER_COLUMN} "
                    "makes it an AC/DC converter, which is not modelled; give the link in dcline"
                )
                raise table.error(row, problem, None, float(kind[row]))
        usual = USUAL_WIDTHS[table.name] + (() if is_version_2 else _VERSION_1_WIDTHS.get(table.name, ()))
        known = max((count for count in usual if count <= width), default=width)
        if len(rows := np.flatnonzero(numbers[:, known:].any(axis=1))):
            problem = (
                f"field {table.name} has {width} columns where MATPOWER has {known}; results leave out "
                f"the values in the others, at {table.element(int(rows[0]))}{and_more(len(rows))}"
            )
            yield warning(problem, table.file, int(table.lines[rows[0]]))


def capability_curves(gen: Section) -> list[str]:
    """Warn of sloped PQ limits, but only where they cut into a running unit's box of MW and Mvar limits."""
    column = gen.unchecked
    cuts = np.zeros(len(gen), dtype=np.bool_)
    with np.errstate(all="ignore"):
        for p_mw in column("PMIN"), column("PMAX"):
            share = (p_mw - column("PC1")) / (column("PC2") - column("PC1"))
            cuts |= column("QC1MAX") + share * (column("QC2MAX") - column("QC1MAX")) < column("QMAX") - 1e-6
            cuts |= column("QC1MIN") + share * (column("QC2MIN") - column("QC1MIN")) > column("QMIN") + 1e-6
    rows = np.flatnonzero(cuts & (column("PC1") != column("PC2")) & (column("GEN_STATUS") > 0))
    if not len(rows):
        return []
    problem = (
        f"field gen gives a PQ capability curve for generator {rows[0] + 1}{and_more(len(rows))}, "
        "which is not modelled; Mvar limits are QMIN and QMAX alone, and DC dispatch is unaffected"
    )
    return [warning(problem, gen.file, int(gen.lines[rows[0]]))]


def is_empty(value: Value) -> bool:
    if isinstance(value, Matrix):
        return value.numbers.size == 0
    return isinstance(value, Cells) and not value.body.strip()
