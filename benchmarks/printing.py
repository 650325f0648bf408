"""Markdown output, a row at a time so that a long run shows its progress."""

import os
import platform
import re
from collections import Counter
from importlib import metadata
from pathlib import Path
from statistics import geometric_mean

PACKAGES = ("headrace", "numba", "numpy", "scipy", "piqp", "clarabel", "highspy", "pypsa", "casadi")


def print_table_head(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    print_row(*columns)
    print("|---" * len(columns) + "|")


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def figure(number: float) -> str:
    """Three significant digits, never in exponent form for large numbers."""
    return f"{number:,.0f}" if number >= 100 else f"{number:#.3g}".rstrip(".")


def at_least(times: float, is_bound: bool) -> str:
    return f"{'> ' * is_bound}{figure(times)}×"


def speed_ups(found: list[tuple[float, bool]]) -> str:
    """Each is a ratio, and whether that is only a lower bound."""
    times, bounds = zip(*found, strict=True)
    return f"minimum {at_least(*min(found))}, geometric mean {at_least(geometric_mean(times), any(bounds))}"


def counts(counter: Counter[str]) -> str:
    return ", ".join(f"{name} {count}" for name, count in counter.most_common())


def print_machine() -> None:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    print("# Headrace benchmarks\n")
    print(f"- {_processor()}, {cores} cores, {memory:.0f} GiB, {platform.system()} {platform.machine()}")
    print(f"- Load average at the start: {os.getloadavg()[0]:.2f}")
    print(f"- Python {platform.python_version()}, " + ", ".join(map(_version, PACKAGES)), flush=True)


def _processor() -> str:
    details = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    return found[1] if found else platform.processor() or "unknown processor"


def _version(package: str) -> str:
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return f"{package} not installed"
