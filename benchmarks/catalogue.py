"""The stored studies and their reference optima."""

import json
import tomllib
from collections.abc import Iterable
from pathlib import Path

from yardstick.cases import pglib_files
from yardstick.sketches import study_text

DAY = Path(__file__).parent / "studies" / "day"
OPERATING = DAY.with_name("operating")
PLAN = DAY.with_name("plan")
REACTIVE = DAY.with_name("reactive")
WATER = DAY.with_name("water")
CASCADE = DAY.with_name("cascade") / "cascade.toml"
REACTIVE_IEEE = ("ieee30", "ieee57", "ieee118", "ieee300")
REACTIVE_ALL = (*REACTIVE_IEEE, "pegase1354", "pegase2869")
AGREEMENT = 1e-6
CONTINUOUS_AGREEMENT = 1e-4
DISCRETE_AGREEMENT = 2e-4  # above the best known losses; any amount below them is welcome
PLAN_AGREEMENT = 2e-5  # above Ipopt's continuous day, which is a local optimum


def day_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(DAY.glob("*.toml"), key=lambda path: path.stem)}


def reference_objective(study: Path, key: str = "objective") -> float:
    return float(json.loads(study.with_suffix(".expected.json").read_text(encoding="utf-8"))[key])


def reactive_study(name: str) -> Path:
    return REACTIVE / f"{name}.toml"


def reference_losses(name: str, kind: str) -> float:
    """`kind` is `continuous`, `rounded` or `best_known_discrete`."""
    return float(json.loads((REACTIVE / f"{name}.expected.json").read_text(encoding="utf-8"))[f"{kind}_mw"])


def relative_gap(objective: float, reference: float) -> float:
    return abs(objective - reference) / max(abs(reference), 1.0)


def select(names: Iterable[str], only: list[str] | None) -> list[str]:
    """Those of `names` that match any pattern in `only`, in which * stands for any text."""
    chosen = [name for name in names if not only or any(Path(name).match(pattern) for pattern in only)]
    if not chosen:
        raise SystemExit(f"Nothing in this suite matches --only {' '.join(only or [])}")
    return chosen


def pglib_names(only: list[str] | None) -> list[str]:
    """The PGLib cases that match, smallest first."""
    return select((case.removeprefix("pglib:") for case in pglib_files()), only)


def copy_without_outages(study: Path, folder: Path) -> Path:
    return edited_copy(study, folder, outage=[])


def edited_copy(study: Path, folder: Path, **tables: dict[str, float] | list[object]) -> Path:
    """A dictionary changes keys of its table, and a list replaces the repeated tables of its name."""
    settings = tomllib.loads(study.read_text(encoding="utf-8"))
    for name, change in tables.items():
        settings[name] = settings[name] | change if isinstance(change, dict) else change
    settings["generators"]["targets"] = str(study.parent.resolve() / settings["generators"]["targets"])
    copy = folder / study.name
    copy.write_text(study_text(settings.pop("case"), settings), encoding="utf-8")
    return copy
