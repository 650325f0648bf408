"""The tap ranges that PowerModels' field `branch_oltc_pst` adds to the branch table."""

import re
from dataclasses import replace

import numpy as np

from headrace.formats.matpower.unmodelled import is_empty, warning
from headrace.formats.matpower.values import Field, Matrix
from headrace.grid.model import Case, Controls, Tap

DEFAULT_POSITIONS = 33  # the field gives no steps; neutral and 16 each way is the usual tap changer

_FIELD = "branch_oltc_pst"
_USUAL_COLUMNS = ("tm_min", "tm_max", "ta_min", "ta_max")
_HEADING = re.compile(rf"%column_names%([^\n]{{0,1000}})\n\s{{0,200}}\w+\.{_FIELD}\b")
LEAST_RATIO, MOST_RATIO = 0.01, 100.0


def with_tap_ranges(case: Case, fields: dict[str, Field], text: str) -> Case:
    """A fault in the field is a warning, since most commands have no use for it."""
    if _FIELD not in fields or is_empty(fields[_FIELD].value):
        return case
    heading = _HEADING.search(text)
    names = tuple(heading[1].split()) if heading else _USUAL_COLUMNS
    table, line = fields[_FIELD]
    taps, problems = _read_taps(case, table, names) if isinstance(table, Matrix) else ((), ["holds text"])
    warnings = tuple(warning(f"field {_FIELD} {problem}", case.source, line) for problem in problems)
    return replace(case, controls=Controls(taps), warnings=case.warnings + warnings)


def _read_taps(case: Case, table: Matrix, names: tuple[str, ...]) -> tuple[tuple[Tap, ...], list[str]]:
    branches, (rows, width) = case.branches, table.numbers.shape
    if (rows, width) != (len(branches), len(names)):
        return (), [
            f"has {rows} rows of {width} values for {len(branches)} branches and the columns "
            f"{' '.join(names)}; results leave it out"
        ]
    column = dict(zip(names, table.numbers.T, strict=True))
    lowest, highest = column.get("tm_min", branches.ratio), column.get("tm_max", branches.ratio)
    fixed = (lowest == highest) & ((lowest == branches.ratio) | (lowest == 0))
    sound = (lowest >= LEAST_RATIO) & (lowest <= highest) & (highest <= MOST_RATIO)
    has_impedance = (branches.r_pu != 0) | (branches.x_pu != 0)
    shifts = column.get("ta_min", branches.shift_deg) < column.get("ta_max", branches.shift_deg)
    problems = [
        problem.format(f"branch {wrong.argmax() + 1}" + (f" and {more} more" if more else ""))
        for wrong, problem in (
            (
                ~fixed & ~sound,
                "gives {} a tap range that is reversed or not within 0.01 to 100; it is left out",
            ),
            (~fixed & sound & ~has_impedance, "gives a tap to {}, with no impedance; it is left out"),
            (shifts, "holds phase-shift ranges for {}, which are not modelled; shifts stay as they are"),
        )
        if (more := int(wrong.sum()) - 1) >= 0
    ]
    problems += [f"has the unknown column {name}" for name in names if name not in _USUAL_COLUMNS]
    taps = tuple(
        Tap((row,), _even_steps(lowest[row], highest[row]))
        for row in np.flatnonzero(~fixed & sound & has_impedance).tolist()
    )
    return taps, problems


def _even_steps(lowest: float, highest: float) -> tuple[float, ...]:
    return tuple(np.unique(np.linspace(lowest, highest, DEFAULT_POSITIONS).round(12)).tolist())
