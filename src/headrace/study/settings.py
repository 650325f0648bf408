"""The keys of a study. Each one's type, range, default, unit and meaning is declared here alone."""

from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag

MAX_PERIODS = 200_000
MAX_ELEMENT_PERIODS = 20_000_000  # buses × periods, and likewise branches, generators and DC lines
MAX_FACTOR = 1e6
MAX_AMOUNT = 1e12  # of a price, a weight or an energy


def _by_shape(expected: str) -> Discriminator:
    """Pick a union's member by the value's shape, so that a bad value gives one error and not one each."""

    def shape(value: Any) -> str | None:
        return {str: "<text>", int: "<row>", list: "<list>", dict: "<table>"}.get(type(value))

    return Discriminator(shape, custom_error_type="shape", custom_error_message=f"must be {expected}")


SHAPE_TAGS = ("<text>", "<row>", "<list>", "<table>")

Name = Annotated[str, Field(min_length=1)]
Factor = Annotated[float, Field(ge=0, le=MAX_FACTOR)]
Energy = Annotated[float, Field(ge=-MAX_AMOUNT, le=MAX_AMOUNT)]
Profile = Annotated[
    Annotated[Name, Tag("<text>")] | Annotated[list[Factor], Field(min_length=1), Tag("<list>")],
    _by_shape('"weekday", a list of factors or the name of a table file'),
]
Targets = Annotated[
    Annotated[Name, Tag("<text>")] | Annotated[dict[str, Energy], Tag("<table>")],
    _by_shape("the name of a table file, or MWh by generator row"),
]


class Section(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", frozen=True, allow_inf_nan=False)

    # Keys that the format reserves. Ignoring one would change the answer, so each is refused by name.
    unsupported: ClassVar[tuple[str, ...]] = ()


class Horizon(Section):
    periods: int | None = Field(
        default=None, ge=1, le=MAX_PERIODS, description="how many; default: the profile's length, else 1"
    )
    hours_per_period: float = Field(default=1.0, ge=1e-4, le=1e4, description="hours")


class Load(Section):
    unsupported = ("table",)

    profile: Profile | None = Field(
        default=None, description='a factor per period: "weekday", a list, or a table with a column "factor"'
    )
    scale: Factor = Field(default=1.0, description="multiplies every load in every period")


class Objective(Section):
    unsupported = ("shed_price",)

    loss_price: float = Field(default=0.0, ge=0, le=MAX_AMOUNT, description="per MWh lost in branches")
    cost_weight: float = Field(default=1.0, ge=0, le=MAX_AMOUNT, description="multiplies the case's costs")


class Generators(Section):
    unsupported = ("table", "availability", "ramp_share_per_hour")

    targets: Targets | None = Field(
        default=None, description="MWh over the horizon: a table with the columns generator,energy_mwh"
    )
    relax_minimum: bool = Field(default=False, description="true: minimum output becomes min(Pmin, 0)")


class BranchName(Section):
    from_bus: int = Field(alias="from", description="the bus at either end")
    to_bus: int = Field(alias="to", description="the bus at the other end")
    circuit: int | None = Field(default=None, description="which of parallel branches, from 1 in row order")


class GeneratorName(Section):
    bus: int
    unit: int | None = Field(default=None, description="which of the bus's units, from 1 in row order")


BranchReference = Annotated[
    Annotated[int, Tag("<row>")] | Annotated[BranchName, Tag("<table>")],
    _by_shape("one row number, or {from = ..., to = ..., circuit = ...}"),
]
GeneratorReference = Annotated[
    Annotated[int, Tag("<row>")] | Annotated[GeneratorName, Tag("<table>")],
    _by_shape("one row number, or {bus = ..., unit = ...}"),
]


class OutageEntry(Section):
    branch: BranchReference | None = None
    generator: GeneratorReference | None = None
    bus: int | None = Field(default=None, description="a bus's number; with unit, a generator at that bus")
    unit: int | None = None
    from_bus: int | None = Field(default=None, alias="from")
    to_bus: int | None = Field(default=None, alias="to")
    circuit: int | None = None
    first: int = Field(default=1, description="the first period out")
    last: int | None = Field(default=None, description="the last period out; default: the horizon's last")


class Settings(Section):
    """All of a study but its case."""

    unsupported = ("reserve", "interface", "reactive", "tap", "shunt", "outages")

    horizon: Horizon = Horizon()
    load: Load = Load()
    objective: Objective = Objective()
    generators: Generators = Generators()
    outage: list[OutageEntry] = []


class StudyFile(Settings):
    case: Name = Field(description="a file, a built-in name, pglib:NAME or matpower:NAME")


# The model behind each table of the file, by its keys without list positions.
SECTIONS: dict[tuple[str, ...], type[Section]] = {
    (): StudyFile,
    ("horizon",): Horizon,
    ("load",): Load,
    ("objective",): Objective,
    ("generators",): Generators,
    ("outage",): OutageEntry,
    ("outage", "branch"): BranchName,
    ("outage", "generator"): GeneratorName,
}
