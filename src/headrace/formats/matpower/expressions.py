"""The arithmetic that case files use, worked out from a fixed list of operators and functions."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from headrace.arrays import Floats, Ints
from headrace.formats.matpower.literals import read_matrix
from headrace.formats.matpower.scanner import Scanner, Token, unquote
from headrace.formats.matpower.values import MAX_TABLE_VALUES, Cells, Field, Matrix, Value

MAX_NESTING = 40
MAX_CALCULATED_VALUES = 100_000_000

_CONSTANTS = {"pi": math.pi, "Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan}
_CONSTANTS |= {"true": 1.0, "false": 0.0}
_FUNCTIONS: dict[str, Callable[[Floats], Any]] = {
    "abs": np.abs,
    "acos": np.arccos,
    "asin": np.arcsin,
    "atan": np.arctan,
    "cos": np.cos,
    "exp": np.exp,
    "find": lambda numbers: np.flatnonzero(numbers.T)[:, None] + 1,
    "isinf": np.isinf,
    "isnan": np.isnan,
    "log": np.log,
    "sin": np.sin,
    "sqrt": np.sqrt,
    "tan": np.tan,
}
_FILLS = {"zeros": 0.0, "ones": 1.0}
# Each operator's precedence, as in MATLAB, and its work.
_RANGE, _SIGN, _POWER = 6, 9, 10
_OPERATORS: dict[str, tuple[int, Callable[[Floats, Floats], Any]]] = {
    "||": (1, np.logical_or),
    "&&": (2, np.logical_and),
    "|": (3, np.logical_or),
    "&": (4, np.logical_and),
    "==": (5, np.equal),
    "~=": (5, np.not_equal),
    "<": (5, np.less),
    "<=": (5, np.less_equal),
    ">": (5, np.greater),
    ">=": (5, np.greater_equal),
    "+": (7, np.add),
    "-": (7, np.subtract),
    "*": (8, np.multiply),
    ".*": (8, np.multiply),
    "/": (8, np.divide),
    "./": (8, np.divide),
    "^": (_POWER, np.power),
    ".^": (_POWER, np.power),
}


@dataclass
class Workspace:
    """The names set so far, and the counts that keep a short file from asking for endless work."""

    names: dict[str, Field] = field(default_factory=dict)
    nesting: int = 0
    calculated: int = 0


class Calculator:
    def __init__(self, scanner: Scanner, workspace: Workspace, *, in_row: bool = False) -> None:
        self._scanner = scanner
        self._workspace = workspace
        self._in_row = in_row  # where spaces part values
        self._last_index: int | None = None  # what `end` stands for

    def value(self, precedence: int = 0) -> Value:
        """The expression at hand, as far as its operators bind tighter than `precedence`."""
        scanner = self._scanner
        self._workspace.nesting += 1
        if self._workspace.nesting > MAX_NESTING:
            raise scanner.error(f"brackets and signs are nested more than {MAX_NESTING} deep")
        left = self._signed(precedence)
        while self._precedence_ahead() > precedence:
            binding, operator = self._precedence_ahead(), scanner.take()
            left = self._apply(operator, self._as_matrix(left), self.matrix(binding))
        self._workspace.nesting -= 1
        return left

    def matrix(self, precedence: int = 0) -> Matrix:
        return self._as_matrix(self.value(precedence))

    def subscripts(self, table: Matrix, *, may_grow: bool = False) -> tuple[Ints, Ints]:
        """The rows and columns, counted from 0, that `(rows, columns)` picks out of the table."""
        self._scanner.expect("(")
        rows = self._subscript(table.numbers.shape[0], "row", may_grow)
        if self._scanner.token.text == ")":
            raise self._scanner.error("a single subscript is not supported; give the row and the column")
        self._scanner.expect(",")
        columns = self._subscript(table.numbers.shape[1], "column", may_grow)
        self._scanner.expect(")")
        self.spend(len(rows) * len(columns))
        return rows, columns

    def spend(self, count: float) -> None:
        if not count <= min(MAX_TABLE_VALUES, MAX_CALCULATED_VALUES - self._workspace.calculated):
            raise self._scanner.error("the statements calculate more values than any case needs")
        self._workspace.calculated += int(count)

    def _precedence_ahead(self) -> int:
        token = self._scanner.token
        if self._in_row and token.text in ("+", "-") and token.after_space:
            # `1 -2` is two values and `1 - 2` is one.
            return _OPERATORS[token.text][0] if self._scanner.space_follows() else 0
        if token.text == ":":
            return _RANGE
        return _OPERATORS[token.text][0] if token.text in _OPERATORS else 0

    def _signed(self, precedence: int) -> Value:
        if self._scanner.token.text not in ("+", "-", "~"):
            value = self._operand()
            return self._result(self._as_matrix(value).numbers.T) if self._scanner.accept("'") else value
        sign = self._scanner.take().text
        numbers = self.matrix(max(precedence, _SIGN)).numbers
        return self._result(numbers == 0 if sign == "~" else -numbers if sign == "-" else numbers)

    def _operand(self) -> Value:
        scanner = self._scanner
        token = scanner.token
        if token.kind == "number":
            return Matrix.of(float(scanner.take().text.lower().replace("d", "e")))
        if token.kind == "string":
            return unquote(scanner.take().text)
        if token.kind == "name":
            return self._named(scanner.take())
        if token.text == "(":
            return self._parenthesised()
        if token.text not in ("[", "{"):
            raise scanner.unexpected()
        body = scanner.take_bracketed()
        if token.text == "{" or body.lstrip().startswith(("'", '"')):
            return Cells(body)
        return read_matrix(body, scanner.file, token.line, self._row)

    def _named(self, name: Token) -> Value:
        following = self._scanner.token
        has_arguments = following.text == "(" and not (self._in_row and following.after_space)
        if known := self._workspace.names.get(name.text):
            if not has_arguments:
                return known.value
            table = self._as_matrix(known.value)
            return Matrix(table.numbers[np.ix_(*self.subscripts(table))], is_logical=table.is_logical)
        if name.text in _FUNCTIONS and has_arguments:
            return self._result(_FUNCTIONS[name.text](self._parenthesised().numbers))
        if name.text in _FILLS and has_arguments:
            return self._filled(name)
        if name.text == "size" and has_arguments:
            return self._size(name)
        if name.text in _CONSTANTS:
            return Matrix(Matrix.of(_CONSTANTS[name.text]).numbers, is_logical=name.text in ("true", "false"))
        if name.text == "end" and self._last_index is not None:
            return Matrix.of(self._last_index)
        raise self._scanner.error(
            f"{name.text[:40]!r} is not a number, a name set above or a supported function",
            name,
            value=name.text,
        )

    def _filled(self, name: Token) -> Matrix:
        sizes = [size for argument in self._arguments() for size in argument.numbers.ravel()[:3].tolist()]
        if len(sizes) not in (1, 2) or not all(0 <= n <= MAX_TABLE_VALUES and n.is_integer() for n in sizes):
            raise self._scanner.error(f"{name.text} is supported with a count of rows and of columns", name)
        self.spend(sizes[0] * sizes[-1])
        return Matrix(np.full((int(sizes[0]), int(sizes[-1])), _FILLS[name.text]))

    def _size(self, name: Token) -> Matrix:
        table, *axes = self._arguments()
        if not axes:
            return self._result(np.array([table.numbers.shape]))
        if len(axes) > 1 or axes[0].numbers.size != 1 or axes[0].numbers.item() not in (1, 2):
            raise self._scanner.error("size is supported for the dimensions 1 and 2", name)
        return Matrix.of(table.numbers.shape[int(axes[0].numbers.item()) - 1])

    def _arguments(self, most: int = 3) -> list[Matrix]:
        self._scanner.expect("(")
        in_row, self._in_row = self._in_row, False
        arguments = [self.matrix()]
        while len(arguments) < most and self._scanner.accept(","):
            arguments.append(self.matrix())
        self._in_row = in_row
        self._scanner.expect(")")
        return arguments

    def _parenthesised(self) -> Matrix:
        return self._arguments(1)[0]

    def _row(self, text: str, line: int) -> Matrix:
        """What stands side by side up to a `;`, which may be whole tables."""
        scanner = Scanner(text, self._scanner.file, line)
        calculator = Calculator(scanner, self._workspace, in_row=True)
        parts: list[Matrix] = []
        while not scanner.at_end():
            if (part := calculator.matrix()).numbers.size:
                calculator.spend(2 * part.numbers.size)  # it is copied here and into the table
                parts.append(part)
            if not (scanner.accept(",") or scanner.token.after_space or scanner.at_end()):
                raise scanner.unexpected()
        if len(parts) < 2:
            return parts[0] if parts else Matrix(np.zeros((0, 0)))
        if len({len(part.numbers) for part in parts}) > 1:
            raise scanner.error("the tables that stand side by side differ in their number of rows")
        if any(part.widths is not None and part.widths.min() < part.widths.max() for part in parts[:-1]):
            raise scanner.error("columns cannot be added to a table whose rows differ in length")
        return Matrix(np.hstack([part.numbers for part in parts]), parts[0].lines)

    def _subscript(self, count: int, axis: str, may_grow: bool) -> Ints:
        if self._scanner.accept(":"):
            return np.arange(count)
        outer = self._in_row, self._last_index
        self._in_row, self._last_index = False, count
        chosen = self.matrix()
        self._in_row, self._last_index = outer
        places = np.flatnonzero(chosen.numbers.T) + 1.0 if chosen.is_logical else chosen.numbers.T.ravel()
        last = count + may_grow * len(np.unique(places[places > count]))  # which leaves no gap
        outside = ~((places >= 1) & (places <= last) & (places == np.floor(places)))
        if outside.any():
            raise self._scanner.error(
                f"there is no {axis} {places[outside][0]:g}; the table has {count}",
                value=float(places[outside][0]),
            )
        return places.astype(np.int64) - 1

    def _apply(self, operator: Token, left: Matrix, right: Matrix) -> Matrix:
        left_single, right_single = left.numbers.size == 1, right.numbers.size == 1
        if operator.text == ":":
            if not (left_single and right_single) or self._scanner.token.text == ":":
                raise self._scanner.error("only ranges of the form first:last are supported", operator)
            first, last = left.numbers.item(), right.numbers.item()
            self.spend(max(last - first + 1, 0))
            return self._result(first + np.arange(math.floor(max(last - first + 1, 0)))[None, :])
        # Between tables, MATLAB's * / and ^ are matrix algebra, which no unit conversion needs.
        elementwise = {"*": left_single or right_single, "/": right_single, "^": left_single and right_single}
        if not elementwise.get(operator.text, True):
            raise self._scanner.error(f"{operator.text} between tables is not supported", operator)
        if not (left_single or right_single or left.numbers.shape == right.numbers.shape):
            raise self._scanner.error(f"the two sides of {operator.text} differ in size", operator)
        return self._result(_OPERATORS[operator.text][1](left.numbers, right.numbers))

    def _result(self, array: Any) -> Matrix:
        self.spend(array.size)
        return Matrix(array.astype(np.float64), is_logical=array.dtype == np.bool_)

    def _as_matrix(self, value: Value) -> Matrix:
        if not isinstance(value, Matrix):
            raise self._scanner.error("text stands where a number is needed")
        return value
