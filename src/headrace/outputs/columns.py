"""The columns that the tables of all problems share."""

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.grid.model import Branches, Case, DcLines
from headrace.outputs.table import Column

OUTPUT_DECIMALS = 9  # summed over a year of periods, outputs still give the target to 0.001 MWh
ANGLE_DECIMALS = 12  # across x = 1e-7 pu, 0.001 MW is 6e-11 degrees
PRICE_DECIMALS = 8  # prices are small when the objective is losses alone


def rows(name: str, count: int) -> Column:
    return Column(name, np.arange(1, count + 1))


def names(heading: str, texts: list[str]) -> Column:
    return Column(heading, np.array(texts, object))


def generator_identity(case: Case) -> list[Column]:
    return [rows("generator", len(case.generators)), Column("bus", case.buses.number[case.generators.bus])]


def link_identity(name: str, case: Case, links: Branches | DcLines) -> list[Column]:
    number = case.buses.number
    ends = [Column("from_bus", number[links.from_bus]), Column("to_bus", number[links.to_bus])]
    return [rows(name, len(links)), *ends]


def bus_names(case: Case, heading: str = "name", buses: Ints | slice = slice(None)) -> list[Column]:
    """One column, or none if the case has no names."""
    names = case.buses.name
    return [] if names is None else [Column(heading, np.array(names, dtype=object)[buses])]


def end_names(case: Case, links: Branches | DcLines) -> list[Column]:
    return [*bus_names(case, "from_name", links.from_bus), *bus_names(case, "to_name", links.to_bus)]


def prices(name: str, values: Floats, on: Bools) -> Column:
    return Column(name, np.where(on, values, np.nan), PRICE_DECIMALS)


def price_parts(energy: Floats, loss: Floats, congestion: Floats) -> list[Column]:
    parts = {"energy_price": energy, "loss_price": loss, "congestion_price": congestion}
    return [Column(name, values, PRICE_DECIMALS) for name, values in parts.items()]


def delivered(lines: DcLines, flow_mw: Floats, on: Bools) -> Column:
    return Column("delivered_mw", np.where(on, flow_mw * (1 - lines.loss_share) - lines.loss_mw, 0.0))


def branch_loading(flow: Floats, rating_mva: Floats) -> Floats:
    """The share of the rating in use; NaN for a branch with none."""
    return np.abs(flow) / np.where(np.isfinite(rating_mva), rating_mva, np.nan)


def limits(name: str, values: Floats) -> Column:
    """Empty where there is none."""
    return Column(name, np.where(np.isinf(values), np.nan, values))


def by_period(series: list[Floats], periods: int) -> Floats:
    """[period, element], from each element's series."""
    return np.array(series).reshape(-1, periods).T
