"""The exception that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. The text names the file, the line or element, and the value.

    Each part is also an attribute, which is None where it does not apply: `file`, `line`, `element` (such as
    "outage 2"), `field` (a key, a column or an argument) and `value` (what stood there). `problem` is the
    text without the place.
    """

    def __init__(
        self,
        problem: str,
        *,
        file: str | None = None,
        line: int | None = None,
        element: str | None = None,
        field: str | None = None,
        value: object = None,
    ) -> None:
        super().__init__(problem)
        self.problem = problem
        self.file = file
        self.line = line
        self.element = element
        self.field = field
        self.value = value

    def __str__(self) -> str:
        place = ", ".join(
            part for part in (self.file, self.line and f"line {self.line}", self.element) if part
        )
        return f"{place}: {self.problem}" if place else self.problem


class UnsuitableError(InputError):
    """The method that was asked for cannot take a study that another can."""
