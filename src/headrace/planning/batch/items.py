"""The scenarios of a batch: their names, and how to get each one's study."""

import os
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path

from headrace.errors import InputError
from headrace.formats.sources import is_case_name, read_case
from headrace.grid.model import Case
from headrace.study.file.keys import ENCODING
from headrace.study.file.reading import builtin_reactive_study, read_source
from headrace.study.scenarios import read_scenarios
from headrace.study.study import Study

_KEPT_CASES = 4


@dataclass(frozen=True)
class Item:
    name: str
    study: Callable[[], Study]  # reads it, and may raise InputError


def list_items(
    sources: Sequence[str], problem: str, scenarios: Path | None, warnings: list[str]
) -> list[Item]:
    """With a table, every study runs under every scenario, and a bad study is refused at once."""
    read = partial(read_source, read=_CaseShelf())
    names = _names(sources)
    if problem == "reactive":
        names = {name: str(builtin_reactive_study(source) or source) for name, source in names.items()}
    if scenarios is None:
        return [
            Item(name, partial(lambda source: read(source).study, source)) for name, source in names.items()
        ]
    bases = {name: read(source) for name, source in names.items()}
    encoding = next(filter(None, (base.study.settings[ENCODING] for base in bases.values())), None)
    table, items = read_scenarios(scenarios, warnings, encoding), []
    for name, base in bases.items():
        prefix = f"{name}/" if len(names) > 1 else ""
        items += [Item(prefix + each.name, partial(each.applied_to, base)) for each in table]
    return items


def _names(sources: Sequence[str]) -> dict[str, str]:
    """Each source by the name of its file, or by its path where two files share that."""
    stems = [source if is_case_name(source) else Path(source).stem or source for source in sources]
    uses = Counter(stem.casefold() for stem in stems)
    names: dict[str, str] = {}
    for stem, source in zip(stems, sources, strict=True):
        name = stem if uses[stem.casefold()] == 1 else Path(source).as_posix()
        if name in names:
            raise InputError("this study is given twice", file=source)
        names[name] = source
    return names


class _CaseShelf:
    """Studies often share a case, and reading it again for each would keep the workers waiting."""

    def __init__(self) -> None:
        self._read = lru_cache(_KEPT_CASES)(read_case)

    def __call__(self, source: str, folder: Path | None) -> Case:
        if is_case_name(source):
            return self._read(source)
        path = (folder or Path()) / source
        return (
            self._read(os.path.realpath(path)) if os.path.lexists(path) else read_case(source, folder=folder)
        )
