"""The statements that a case file may hold: assignments, column names and `if`. All others are refused."""

from dataclasses import replace

import numpy as np

from headrace.arrays import Ints
from headrace.errors import InputError
from headrace.formats.matpower.columns import INDEX_FUNCTIONS
from headrace.formats.matpower.expressions import Calculator, Workspace
from headrace.formats.matpower.scanner import Scanner, Token, strip_comments
from headrace.formats.matpower.values import Field, Matrix

_SEPARATORS = (";", ",", "\n")
_BLOCK_STARTS = ("if", "for", "parfor", "while", "switch", "try")
_BLOCK_ENDS = ("end", "endif", "endfor", "endwhile", "endswitch", "endfunction")
_VERSION_1_NAMES = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")


def read_fields(text: str, file: str) -> dict[str, Field]:
    """The fields of the case (`bus`, `baseMVA`, ...) as they stand after the file's last statement."""
    program = _Program(Scanner(strip_comments(text, file), file))
    with np.errstate(all="ignore"):  # a NaN or Inf is reported later, with its element
        program.read()
    return program.fields()


class _Program:
    def __init__(self, scanner: Scanner) -> None:
        self._scanner = scanner
        self._workspace = Workspace()
        self._calculator = Calculator(scanner, self._workspace)
        self._outputs: list[str] = []
        self._open_ifs: list[Token] = []

    def read(self) -> None:
        scanner = self._scanner
        if self._more() and scanner.accept("function"):
            self._function_line()
        while self._more():
            if scanner.token.text == "return":
                return
            self._statement()
        if self._open_ifs:
            raise self._unclosed(self._open_ifs[-1])

    def fields(self) -> dict[str, Field]:
        names = self._workspace.names
        if len(self._outputs) == 1:
            structs = self._outputs
        else:
            structs = [name.removesuffix(".bus") for name in names if name.endswith(".bus")]
        if not structs:
            # Version 1 returns each table as a variable of its own.
            tables = {name: names[name] for name in _VERSION_1_NAMES if name in names}
            return tables | {"version": Field("1", 0)}
        prefix = f"{structs[0]}."
        for name, (_, line) in names.items():
            struct, dot, table = name.partition(".")
            if dot and struct != structs[0] and table in (*_VERSION_1_NAMES, "dcline", "dclinecost"):
                problem = f"{name} is set, but the case is called {structs[0]}"
                raise InputError(problem, file=self._scanner.file, line=line)
        return {name.removeprefix(prefix): field for name, field in names.items() if name.startswith(prefix)}

    def _more(self) -> bool:
        while self._scanner.accept(*_SEPARATORS):
            pass
        return not self._scanner.at_end()

    def _function_line(self) -> None:
        scanner = self._scanner
        outputs = self._name_list() if scanner.token.text == "[" else [scanner.take().text]
        if scanner.accept("="):
            self._outputs = outputs
        self._skip_statement()

    def _statement(self) -> None:
        scanner = self._scanner
        first = scanner.token
        if scanner.accept("if"):
            self._open_ifs.append(first)
            self._choose_branch()
            return
        if self._open_ifs and scanner.accept("else", "elseif"):
            while self._skip_branch() != "end":
                pass
            self._open_ifs.pop()
        elif scanner.accept(*_BLOCK_ENDS):
            del self._open_ifs[-1:]
        elif scanner.accept("define_constants"):
            for constants in INDEX_FUNCTIONS.values():
                self._define(list(constants), list(constants.values()), first.line)
        elif first.text == "[":
            self._column_names()
        elif first.kind == "name":
            self._assignment()
        else:
            raise self._refusal(first)
        if scanner.token.text not in _SEPARATORS and not scanner.at_end():
            raise scanner.unexpected()

    def _assignment(self) -> None:
        scanner, names = self._scanner, self._workspace.names
        assigned = scanner.take()
        if scanner.token.text == "(" and assigned.text in names:
            self._assign_part(assigned)
            return
        if not scanner.accept("="):
            raise self._refusal(assigned)
        if scanner.accept("struct"):
            if scanner.accept("("):
                scanner.expect(")")
            if "." not in assigned.text and any("." in name for name in names):
                raise self._refusal(assigned)
            return
        value = self._calculator.value()
        if isinstance(value, Matrix):
            self._calculator.spend(value.numbers.size)
            value = replace(value, numbers=value.numbers.copy())  # later changes must not reach its source
        names[assigned.text] = Field(value, assigned.line)

    def _assign_part(self, assigned: Token) -> None:
        table = self._workspace.names[assigned.text].value
        if not isinstance(table, Matrix) or table.is_logical:
            raise self._refusal(assigned)
        rows, columns = self._calculator.subscripts(table, may_grow=True)
        self._scanner.expect("=")
        numbers = self._calculator.matrix().numbers
        if self._scanner.at_end():  # `/ 1e3` cut to `/ 1` is still a statement
            raise self._scanner.error(
                "the last statement has no closing `;`; the file may be cut short", assigned
            )
        shape, (count, width) = (len(rows), len(columns)), table.numbers.shape
        is_deletion = numbers.shape == (0, 0)
        if is_deletion or (rows >= count).any() or (columns >= width).any():
            self._calculator.spend(max(count, len(rows)) * max(width, len(columns)) + shape[0] * shape[1])
            line = self._workspace.names[assigned.text].line
            resized = (_without if is_deletion else _grown)(table, rows, columns, assigned.line)
            if resized is None:
                problem = f"the table has {count} rows and {width} columns, and only whole ones can be"
                raise self._scanner.error(f"{problem} {'deleted' if is_deletion else 'added'}", assigned)
            self._workspace.names[assigned.text] = Field(table := resized, line)
            if is_deletion:
                return
        if 1 in shape and 1 in numbers.shape and numbers.size == len(rows) * len(columns):
            numbers = numbers.reshape(shape)
        if numbers.shape not in (shape, (1, 1)):
            sizes = "{}×{} and {}×{}".format(*shape, *numbers.shape)
            raise self._scanner.error(f"the two sides of = differ in size, {sizes}", assigned)
        table.numbers[np.ix_(rows, columns)] = numbers

    def _column_names(self) -> None:
        first = self._scanner.token
        names = self._name_list()
        constants = INDEX_FUNCTIONS.get(self._scanner.take().text) if self._scanner.accept("=") else None
        if constants is None or len(names) > len(constants):
            raise self._refusal(first)
        self._define(names, list(constants.values()), first.line)

    def _name_list(self) -> list[str]:
        return self._scanner.take_bracketed().replace("...", " ").replace(",", " ").split()

    def _define(self, names: list[str], numbers: list[int], line: int) -> None:
        for name, number in zip(names, numbers, strict=False):
            self._workspace.names[name] = Field(Matrix.of(number), line)

    def _choose_branch(self) -> None:
        """Move to the start of the branch that applies, or past the `end` if none does."""
        keyword = "elseif"
        while keyword == "elseif":
            condition = self._calculator.matrix().numbers
            if condition.size and condition.all():
                return
            keyword = self._skip_branch()
        if keyword == "end":
            self._open_ifs.pop()

    def _skip_branch(self) -> str:
        """Move past the `else`, `elseif` or `end` that closes this branch, and say which it was."""
        scanner = self._scanner
        depth = 0
        while self._more():
            word = scanner.token.text
            if depth == 0 and scanner.accept("else", "elseif", *_BLOCK_ENDS):
                return "end" if word in _BLOCK_ENDS else word
            depth += (word in _BLOCK_STARTS) - (word in _BLOCK_ENDS)
            self._skip_statement()
        raise self._unclosed(self._open_ifs[-1])

    def _skip_statement(self) -> None:
        scanner = self._scanner
        depth = 0
        while not scanner.at_end() and scanner.token.text != "\n":
            if depth == 0 and scanner.token.text in _SEPARATORS:
                return
            if scanner.token.text in ("[", "{"):
                scanner.take_bracketed()
            else:
                word = scanner.take().text
                depth += (word == "(") - (word == ")")

    def _unclosed(self, opening: Token) -> InputError:
        return self._scanner.error("this `if` has no `end`; the file may be cut short", opening)

    def _refusal(self, first: Token) -> InputError:
        if self._scanner.at_end():
            return self._scanner.error("the file ends inside a statement; it may be cut short", first)
        return self._scanner.error("this statement is not supported, and case files are never run", first)


def _without(table: Matrix, rows: Ints, columns: Ints, line: int) -> Matrix | None:
    numbers, lines, widths = table.placed(line)
    count, width = numbers.shape
    if (rows >= count).any() or (columns >= width).any():
        return None
    if len(np.unique(columns)) == width:
        return Matrix(np.delete(numbers, rows, axis=0), np.delete(lines, rows), np.delete(widths, rows))
    if len(np.unique(rows)) == count:
        lost = np.searchsorted(np.unique(columns), widths)
        return Matrix(np.delete(numbers, columns, axis=1), lines, widths - lost)
    return None


def _grown(table: Matrix, rows: Ints, columns: Ints, line: int) -> Matrix | None:
    """MATLAB would fill the rest of a new row or column with zeros, which is seldom what a case means."""
    numbers, lines, widths = table.placed(line)
    count, width = numbers.shape
    height, breadth = max(count, rows.max(initial=-1) + 1), max(width, columns.max(initial=-1) + 1)
    if breadth > width:
        is_whole = height == count == len(np.unique(rows))
        return Matrix(np.pad(numbers, ((0, 0), (0, breadth - width))), lines) if is_whole else None
    if len(np.unique(columns)) < width:
        return None
    added = (0, height - count)
    lines, widths = np.pad(lines, added, constant_values=line), np.pad(widths, added, constant_values=width)
    return Matrix(np.pad(numbers, (added, (0, 0))), lines, widths)
