"""The line on which each key of a TOML text stands, which `tomllib` does not tell."""

import re
import tomllib
from collections import Counter, deque

Place = tuple[str | int, ...]  # names and list positions, from the top of the document

_TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}'''
    r"""|'{3}.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|#[^\n]*|[][{}=,\n]|[^][{}=,#"'\s]+""",
    re.DOTALL,
)


def find_line(text: str, key: Place) -> int | None:
    """The line of `key` in valid TOML, or else of the nearest table around it."""
    lines = _Scanner(text).scan()
    return next((lines[key[:size]] for size in range(len(key), 0, -1) if key[:size] in lines), None)


class _Scanner:
    def __init__(self, text: str) -> None:
        self.lines: dict[Place, int] = {}
        self.tokens: deque[tuple[str, int]] = deque()
        line = 1
        for token in _TOKEN.findall(text + "\n"):
            if not token.startswith("#"):
                self.tokens.append((token, line))
            line += token.count("\n")

    def scan(self) -> dict[Place, int]:
        table: Place = ()
        entries: Counter[Place] = Counter()  # so far, of each array of tables
        while self.tokens:
            if self._skip("\n", "]"):
                continue
            if not self._skip("["):
                self._pair(table)
                continue
            line, is_array = self.tokens[0][1], self._skip("[")
            *parents, name = self._names(until="]")
            table = ()
            for parent in parents:
                table += (parent,)
                table += (entries[table] - 1,) if table in entries else ()
            table += (name,)
            if is_array:
                entries[table] += 1
                table += (entries[table] - 1,)
            self._note(table, line)
        return self.lines

    def _skip(self, *marks: str) -> bool:
        found = self.tokens[0][0] in marks
        if found:
            self.tokens.popleft()
        return found

    def _note(self, key: Place, line: int) -> None:
        for size in range(1, len(key) + 1):
            self.lines.setdefault(key[:size], line)

    def _names(self, until: str) -> tuple[str, ...]:
        spelt = ""
        while not self._skip(until):
            spelt += self.tokens.popleft()[0]
        names = []
        nested = tomllib.loads(f"{spelt} = {{}}")
        while nested:
            name, nested = nested.popitem()
            names.append(name)
        return tuple(names)

    def _pair(self, table: Place) -> None:
        self._value(table + self._names(until="="))

    def _value(self, key: Place) -> None:
        self._note(key, self.tokens[0][1])
        if self._skip("["):
            position = 0
            while not self._skip("]"):
                if not self._skip(",", "\n"):
                    self._value((*key, position))
                    position += 1
        elif self._skip("{"):
            while not self._skip("}"):
                if not self._skip(",", "\n"):
                    self._pair(key)
        else:
            while self.tokens[0][0] not in (",", "]", "}", "\n"):
                self.tokens.popleft()
