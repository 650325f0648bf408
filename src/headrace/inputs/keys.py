"""How a key of a study is declared, and the types that its value may have.

A key is declared once. Its checks, its twin in `Study(...)`, its line in `init` and its row in the manual all
follow from that.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, time, timedelta
from typing import Annotated, Any, Generic, TypeVar, cast

from pydantic import BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, Tag

from headrace.grid.model import Case

Value = TypeVar("Value")

MAX_FACTOR = 1e6
MAX_AMOUNT = 1e12  # of a price, a weight or an energy
SHAPE_TAGS = ("<text>", "<row>", "<list>", "<table>", "<number>")


@dataclass(frozen=True)
class About:
    """What a key means. `example` is the TOML value that `init` writes, which may depend on the case.

    The example of a repeated heading is the lines of a second entry.
    """

    meaning: str
    unit: str = ""
    example: str | Callable[[Case], str | None] | None = None
    when_absent: str = ""  # in words, where the default is no plain value


@dataclass(frozen=True, eq=False)
class Key(Generic[Value]):
    """`path` is "name", or "table.name". A key whose type is a list of `Entry` is written [[name]]."""

    path: str
    type: Any
    default: Value
    about: About
    argument: str = ""  # of `Study(...)`, if that is not the key's name
    takes: tuple[Any, ...] = ()  # of two keys with one argument, this one gets values of these Python types
    starts_on: bool = False  # `init` does not comment it out
    in_scenarios: bool = False  # a scenario table may have a column named as its argument

    @property
    def parts(self) -> tuple[str, ...]:
        return tuple(self.path.split("."))

    @property
    def twin(self) -> str:
        return self.argument or self.parts[-1]


@dataclass(frozen=True)
class Settings:
    """The checked values of the keys that a study gives, by path."""

    given: Mapping[str, Any]

    def __getitem__(self, key: Key[Value]) -> Value:
        return cast(Value, self.given.get(key.path, key.default))

    def changed(self, key: Key[Value], value: Value) -> "Settings":
        return Settings({**self.given, key.path: value})


class Entry(BaseModel):
    """A table of keys. Each is annotated with its `About`."""

    model_config = ConfigDict(strict=True, extra="forbid", frozen=True, allow_inf_nan=False)


def by_shape(expected: str) -> Discriminator:
    """Pick a union's member by the value's shape, so that a bad value gives one error and not one each."""

    def shape(value: Any) -> str | None:
        return {str: "<text>", int: "<row>", list: "<list>", dict: "<table>"}.get(type(value))

    return Discriminator(shape, custom_error_type="shape", custom_error_message=f"must be {expected}")


class BranchName(Entry):
    from_bus: Annotated[int, Field(alias="from"), About("the bus at either end")]
    to_bus: Annotated[int, Field(alias="to"), About("the bus at the other end")]
    circuit: Annotated[int | None, About("which of parallel branches, from 1 in row order")] = None


class GeneratorName(Entry):
    bus: Annotated[int, About("the number of the generator's bus")]
    unit: Annotated[int | None, About("which of the bus's units, from 1 in row order")] = None


def _as_text(value: Any) -> Any:
    if isinstance(value, timedelta):
        return f"{value / timedelta(minutes=1):.6f} min"
    return value.isoformat() if isinstance(value, date | time) else value


Name = Annotated[str, Field(min_length=1)]
When = Annotated[str, Field(min_length=1), BeforeValidator(_as_text)]  # TOML's dates and times, or text
Duration = Annotated[
    Annotated[When, Tag("<text>")] | Annotated[float, Field(gt=0), Tag("<number>")],
    Discriminator(lambda value: "<text>" if isinstance(value, str | time | timedelta) else "<number>"),
]
Factor = Annotated[float, Field(ge=0, le=MAX_FACTOR)]
Amount = Annotated[float, Field(ge=-MAX_AMOUNT, le=MAX_AMOUNT)]
Cost = Annotated[float, Field(ge=0, le=MAX_AMOUNT)]
Price = Annotated[float, Field(gt=0, le=MAX_AMOUNT)]
ByPeriod = Annotated[
    Annotated[Amount, Tag("<number>")] | Annotated[list[Amount], Tag("<list>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list) else "<number>"),
]
BranchReference = Annotated[
    Annotated[int, Tag("<row>")] | Annotated[BranchName, Tag("<table>")],
    by_shape("one row number, or {from = ..., to = ..., circuit = ...}"),
]
GeneratorReference = Annotated[
    Annotated[int, Tag("<row>")] | Annotated[GeneratorName, Tag("<table>")],
    by_shape("one row number, or {bus = ..., unit = ...}"),
]
Branches = Annotated[list[BranchReference], Field(min_length=1)]
Generators = Annotated[list[GeneratorReference], Field(min_length=1)]
