"""Where a study's settings came from, so that an error can point there."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from headrace.errors import InputError
from headrace.inputs.key_lines import Place, find_line


@dataclass(frozen=True)
class Origin:
    """A study file and its text, or neither for the arguments of `Study`."""

    file: Path | None = None
    text: str = ""
    values: Mapping[str, Any] = field(default_factory=dict)  # as the user wrote them

    def path_of(self, name: str) -> Path:
        name = os.path.expanduser(name)  # noqa: PTH111 (Path's raises on an unknown user)
        return self.file.parent / name if self.file else Path(name)

    def error(self, problem: str, *place: str | int) -> InputError:
        return InputError(
            problem,
            file=str(self.file) if self.file else None,
            line=find_line(self.text, place) if self.file else None,
            element=_entry(place),
            field=next((part for part in reversed(place) if isinstance(part, str)), None),
            value=self._value_at(place),
        )

    def warning(self, problem: str, *place: str | int) -> str:
        return str(self.error(problem, *place))

    def _value_at(self, place: Place) -> object:
        value: Any = self.values
        try:
            for part in place:
                value = value[part]
        except (KeyError, IndexError, TypeError):
            return None
        return value

    @contextmanager
    def blaming(self, *place: str | int) -> Iterator[None]:
        """Lay an error that names no file at this key."""
        try:
            yield
        except InputError as error:
            if error.file is not None:
                raise
            placed = self.error(str(error), *place)
            if error.value is not None:
                is_whole_entry = len(place) == 2 and isinstance(place[1], int)
                placed.field, placed.value = error.field if is_whole_entry else placed.field, error.value
            raise placed from None


def _entry(place: Place) -> str | None:
    """Which of several like tables the key is in, such as "outage 2"."""
    return f"{place[0]} {place[1] + 1}" if len(place) > 1 and isinstance(place[1], int) else None
