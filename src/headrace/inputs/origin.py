"""Where a study's settings came from, so that an error can point there."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from headrace.errors import InputError
from headrace.inputs.key_lines import Key, find_line


@dataclass(frozen=True)
class Origin:
    """A study file and its text, or neither for the arguments of `Study`."""

    file: Path | None = None
    text: str = ""

    def path_of(self, name: str) -> Path:
        name = os.path.expanduser(name)  # noqa: PTH111 (Path's raises on an unknown user)
        return self.file.parent / name if self.file else Path(name)

    def error(self, problem: str, *key: str | int) -> InputError:
        if self.file is None:
            return InputError(problem, element=_entry(key))
        return InputError(problem, file=str(self.file), line=find_line(self.text, key), element=_entry(key))

    @contextmanager
    def blaming(self, *key: str | int) -> Iterator[None]:
        """Lay an error that names no file at this key."""
        try:
            yield
        except InputError as error:
            if error.file is not None:
                raise
            raise self.error(str(error), *key) from None


def _entry(key: Key) -> str | None:
    """Which of several like tables the key is in, such as "outage 2"."""
    return f"{key[0]} {key[1] + 1}" if len(key) > 1 and isinstance(key[1], int) else None
