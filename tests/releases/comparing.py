"""How today's output may differ from a release's: by additions, and in what no program can rely on."""

import re
from pathlib import PurePath

import pandas as pd
import pytest

from tests.releases.observing import read_json

# These must be there. Their values tell how the answer was reached, or are prose.
FREE = {
    *(
        "iterations",
        "solve_seconds",
        "phase_seconds",
        "seconds",
        "residuals",
        "history",
        "crc32",
        "fingerprint",
    ),
    *("largest_residual", "primal_error", "dual_error", "message", "note"),
}
TIED = re.compile(r"_range/\w+/(bus|period)$")  # several buses may share the lowest price or voltage
RELATIVE, ABSOLUTE = 1e-6, 1e-4  # the solvers' own, and a tenth of the 0.001 MW that answers hold to


def differences(now, then, where="", *, values=True):
    """Yields what is lost or changed. Without `values`, only what is lost."""
    key = where.rpartition("/")[2]
    values = values and key not in FREE and not TIED.search(where)
    if key == "names":
        yield from (f"{where}: {name} is gone" for name in then if name not in now)
    elif key == "phase_seconds":  # a solver's phases are its own
        yield from differences(now, {}, f"{where}/")
    elif isinstance(then, dict) and isinstance(now, dict):
        for name, value in then.items():
            if name in now:
                yield from differences(now[name], value, f"{where}/{name}", values=values)
            else:
                yield f"{where}: {name} is gone"
    elif isinstance(then, list) and isinstance(now, list):
        if key == "files":
            now, then = ({entry["name"]: entry for entry in entries} for entries in (now, then))
            yield from differences(now, then, f"{where}/", values=values)
            return
        if key == "warnings" and len(now) > len(then):  # a release may warn of more
            now = [text for text in now if text in then]
        if values and len(now) != len(then):
            yield f"{where} has {len(now)} entries, and had {len(then)}"
        for number, pair in enumerate(zip(now, then, strict=False)):
            yield from differences(*pair, f"{where}/{number}", values=values)
    elif isinstance(then, dict | list) or (values and not _same(now, then, key)):
        yield f"{where} is {now!r}, and was {then!r}"


def _same(now, then, key):
    if key == "case":
        return PurePath(now).name == then
    is_amount = float in (type(now), type(then)) and then is not None  # a table writes 39.0 as 39
    return now == (pytest.approx(then, rel=RELATIVE, abs=ABSOLUTE) if is_amount else then)


def table_differences(now_path, then_path, *, values):
    now, then = pd.read_csv(now_path), pd.read_csv(then_path)
    if [name for name in now if name in then] != list(then):
        yield f"{then_path.name} has the columns {list(now)}, and had {list(then)}"
    elif values:
        now, then = (table.astype(object).where(table.notna(), None).to_dict("list") for table in (now, then))
        yield from differences(now, then, then_path.name)


def folder_differences(now, then, *, values):
    for stored in sorted(path for path in then.rglob("*") if path.is_file()):
        name = stored.relative_to(then)
        if not (now / name).is_file():
            yield f"{name} is gone"
        elif stored.suffix == ".json":
            yield from differences(read_json(now / name), read_json(stored), str(name), values=values)
        else:
            yield from table_differences(now / name, stored, values=values and name.name != "convergence.csv")
