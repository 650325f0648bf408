"""A stored day with rivers over a finer or longer horizon."""

import shutil
import tomllib
from pathlib import Path

import numpy as np

from yardstick.sketches import study_text


def write_stretched(
    study: Path, folder: Path, *, split: int = 1, days: int = 1, longest_hours: float = np.inf
) -> Path:
    """Cuts each period into `split`, and repeats the day, with its inflows and outages, `days` times.

    Travel times are cut to `longest_hours`.
    """
    settings = tomllib.loads(study.read_text(encoding="utf-8"))
    if settings["load"]["profile"] != "weekday" or "targets" in settings["generators"]:
        raise ValueError(f"{study.name} has a profile or targets that would not follow the horizon")
    horizon = settings["horizon"]
    day = split * horizon["periods"]
    horizon |= {"periods": days * day, "hours_per_period": horizon["hours_per_period"] / split}
    for table in settings["reservoir"]:
        if "travel_hours" in table:
            table["travel_hours"] = min(table["travel_hours"], longest_hours)
        if isinstance(table["inflow_m3s"], list):
            table["inflow_m3s"] = np.tile(np.repeat(table["inflow_m3s"], split), days).tolist()
    settings["outage"] = [
        outage | {"first": start + split * (outage["first"] - 1) + 1, "last": start + split * outage["last"]}
        for start in range(0, days * day, day)
        for outage in settings["outage"]
    ]
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(
        study.with_name(settings["generators"]["table"]), folder / settings["generators"]["table"]
    )
    path = folder / f"{study.stem}-{days}x{day}.toml"
    path.write_text(study_text(settings.pop("case"), settings), encoding="utf-8")
    return path
