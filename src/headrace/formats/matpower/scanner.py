"""MATLAB text as tokens, without its comments."""

import re
from typing import Literal, NamedTuple, cast

from headrace.errors import InputError

Kind = Literal["number", "name", "string", "symbol", "end"]

# A quote straight after a value transposes it and opens no string.
STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+\""""
_COMMENT_OR_STRING = re.compile(rf"{STRING}|(?P<comment>[%#]|\.\.\.)")
_BRACKET_OR_STRING = re.compile(rf"{STRING}|[\[\]{{}}]")
_TOKEN = re.compile(
    r"(?P<space>(?:(?<=\n)\s+|[^\S\n]|\.\.\.\n)*+)"  # blank lines after a line's end count as space
    r"(?:(?P<number>(?:[0-9]+(?:\.(?![*/^]|\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)"
    r"|(?P<name>[A-Za-z][A-Za-z0-9_]*(?:\.[A-Za-z][A-Za-z0-9_]*)*)"
    rf"|(?P<string>{STRING})"
    r"|(?P<symbol>\.[*/^]|[=~<>!]=|&&|\|\||.)"
    r"|(?P<end>\Z))",
    re.DOTALL,
)


class Token(NamedTuple):
    kind: Kind
    text: str
    line: int
    start: int
    after_space: bool


def strip_comments(text: str, file: str) -> str:
    """The code alone, line for line. A line that is continued ends in `...`."""
    lines = text.split("\n")
    open_blocks: list[int] = []
    for at, line in enumerate(lines):
        if not (open_blocks or "%" in line or "#" in line or "..." in line):
            continue
        if line.strip() in ("%{", "#{"):
            open_blocks.append(at + 1)
        if open_blocks:
            if line.strip() in ("%}", "#}"):
                open_blocks.pop()
            lines[at] = ""
        else:
            lines[at] = "" if line.startswith("%") else _before_comment(line)
    if open_blocks:
        raise InputError("the block comment that opens here is never closed", file=file, line=open_blocks[0])
    return "\n".join(lines)


def _before_comment(line: str) -> str:
    for match in _COMMENT_OR_STRING.finditer(line):
        if match["comment"]:
            return line[: match.end() if match["comment"] == "..." else match.start()]
    return line


def unquote(string: str) -> str:
    quote = string[0]
    return string[1:-1].replace(quote * 2, quote)


class Scanner:
    """Stands at one token of comment-free code and moves forward on request."""

    def __init__(self, code: str, file: str, line: int = 1) -> None:
        self.code = code
        self.file = file
        self._position = 0
        self._line = line
        self.token = self._scan()

    def take(self) -> Token:
        token, self.token = self.token, self._scan()
        return token

    def accept(self, *texts: str) -> bool:
        found = self.token.text in texts
        if found:
            self.take()
        return found

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.unexpected()

    def at_end(self) -> bool:
        return self.token.kind == "end"

    def space_follows(self) -> bool:
        return self.code[self._position : self._position + 1].isspace()

    def take_bracketed(self) -> str:
        """What stands between the opening bracket at hand and its partner."""
        start, end = self._position, self._closing_bracket()
        self._line += self.code.count("\n", start, end)
        self._position = end + 1
        self.take()
        return self.code[start:end]

    def error(self, problem: str, token: Token | None = None, *, value: object = None) -> InputError:
        """An error that quotes the line of the given token, or of the one at hand."""
        token = token or self.token
        start = self.code.rfind("\n", 0, token.start) + 1
        quoted = " ".join(self.code[start : start + 400].partition("\n")[0].split())
        if len(quoted) > 100:
            quoted = f"{quoted[:100]} ..."
        return InputError(
            f"{problem}: {quoted}" if quoted else problem, file=self.file, line=token.line, value=value
        )

    def unexpected(self) -> InputError:
        if self.at_end() or self.token.text == "\n":
            return self.error("this stops too early; the file may be cut short")
        return self.error(f"{self.token.text[:40]!r} is not understood here", value=self.token.text)

    def _scan(self) -> Token:
        match = _TOKEN.match(self.code, self._position)
        assert match is not None  # any character is at least a symbol
        kind = cast(Kind, match.lastgroup)
        self._line += match["space"].count("\n")
        token = Token(kind, match[kind], self._line, match.start(kind), bool(match["space"]))
        self._line += token.text == "\n"
        self._position = match.end()
        return token

    def _closing_bracket(self) -> int:
        closer = "]" if self.token.text == "[" else "}"
        # Tables of plain numbers are most of a file, and a search is far faster than a pattern.
        end = self.code.find(closer, self._position)
        if end >= 0 and all(self.code.find(mark, self._position, end) < 0 for mark in "[{'\""):
            return end
        depth = 1
        for match in _BRACKET_OR_STRING.finditer(self.code, self._position):
            depth += (match[0] == self.token.text) - (match[0] == closer)
            if depth == 0:
                return match.start()
        raise self.error(f"the table that opens here has no closing {closer}; the file may be cut short")
