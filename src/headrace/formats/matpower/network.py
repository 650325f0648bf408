"""From the fields of a MATPOWER case to the grid model."""

import math

import numpy as np

from headrace.arrays import Bools, Floats, Ints
from headrace.errors import InputError
from headrace.formats.matpower.costs import dc_line_costs, generator_costs, unused_cost_values
from headrace.formats.matpower.literals import cell_rows
from headrace.formats.matpower.sections import Section, spell
from headrace.formats.matpower.unmodelled import (
    and_more,
    capability_curves,
    extra_columns,
    unmodelled_fields,
    warning,
)
from headrace.formats.matpower.values import Cells, Field, Matrix, Value
from headrace.grid.model import Branches, Buses, BusKind, Case, DcLines, Generators

_FULL_TURN_DEG = 360.0
_ANGLES = ("ANGMIN", "ANGMAX")


def build_case(fields: dict[str, Field], source: str) -> Case:
    for name in ("baseMVA", "bus", "gen", "branch"):
        if name not in fields:
            last_line = max((field.line for field in fields.values()), default=0)
            after = f" after the field at line {last_line}" if last_line else ""
            raise InputError(
                f"the case has no {name}; the file may be cut short{after}", file=source, field=name
            )
    base_mva = _base_mva(fields["baseMVA"], source)
    bus = Section("bus", fields["bus"], source, lambda row: f"bus {spell(_first_value(fields['bus'], row))}")
    gen = Section("gen", fields["gen"], source, lambda row: f"generator {row + 1}")
    branch = Section("branch", fields["branch"], source, lambda row: f"branch {row + 1}")
    dcline = Section("dcline", fields.get("dcline"), source, lambda row: f"DC line {row + 1}")
    if not len(bus):
        raise InputError("the bus table is empty", file=source, line=bus.line, field="bus")

    # Version 1 keeps results in the columns where version 2 has angle limits and capability curves.
    is_version_2 = _is_version_2(fields.get("version"), gen, branch)
    names, name_warnings = _bus_names(fields.get("bus_name"), bus)
    kind, kind_warnings = _bus_kinds(bus, gen)
    buses = _buses(bus, kind, names)
    index = _BusIndex(bus, buses.number)
    generators = _generators(gen, index, fields.get("gencost"))
    branches = _branches(branch, index, has_angle_limits=is_version_2)
    return Case(
        source=source,
        base_mva=base_mva,
        buses=buses,
        generators=generators,
        branches=branches,
        dc_lines=_dc_lines(dcline, index, fields.get("dclinecost")),
        warnings=(
            *unmodelled_fields(fields, source),
            *(capability_curves(gen) if is_version_2 else ()),
            *extra_columns((bus, gen, branch, dcline), is_version_2),
            *unused_cost_values(fields, source),
            *_one_way_branches(branches, source),
            *name_warnings,
            *kind_warnings,
        ),
    )


class _BusIndex:
    """Finds the row of a bus from its number."""

    def __init__(self, table: Section, numbers: Ints) -> None:
        self._numbers, self._rows = np.unique(numbers, return_index=True)
        first = self._rows[np.searchsorted(self._numbers, numbers)]
        table.refuse(
            first != np.arange(len(numbers)),
            lambda row: f"the number {numbers[row]} is already used at line {table.lines[first[row]]}",
            "BUS_I",
        )

    def rows(self, table: Section, column: str) -> Ints:
        numbers = table.integers(column)
        place = np.searchsorted(self._numbers, numbers).clip(max=len(self._numbers) - 1)
        table.refuse(
            self._numbers[place] != numbers,
            lambda row: f"unknown bus {numbers[row]} in {column}; the bus table has no such number",
            column,
        )
        rows: Ints = self._rows[place]
        return rows


def _first_value(field: Field, row: int) -> float:
    table = field.value
    return float(table.numbers[row, 0]) if isinstance(table, Matrix) and table.numbers.size else math.nan


def _single(value: Value) -> str | float | None:
    """The text or the one number; None for a table."""
    if isinstance(value, str):
        return value
    return float(value.numbers.item()) if isinstance(value, Matrix) and value.numbers.size == 1 else None


def _described(value: str | float | None) -> str:
    if isinstance(value, str):
        return repr(value[:40])
    return "a table" if value is None else spell(value)


def _base_mva(field: Field, file: str) -> float:
    value = _single(field.value)
    if isinstance(value, float) and 0 < value < math.inf:
        return value
    raise InputError(
        f"baseMVA is {_described(value)}; it must be a positive number",
        file=file,
        line=field.line,
        field="baseMVA",
        value=value,
    )


def _is_version_2(field: Field | None, gen: Section, branch: Section) -> bool:
    if field is None:
        # Only a solved version 1 case has long branch rows beside short generator rows.
        return not (branch.numbers.shape[1] in (15, 17) and gen.numbers.shape[1] < 21)
    value = _single(field.value)
    version = _described(value)
    if version.strip("'") not in ("1", "2"):
        raise InputError(
            f"version is {version}; versions 1 and 2 are read",
            file=gen.file,
            line=field.line,
            field="version",
            value=value,
        )
    return version.strip("'") == "2"


def _bus_names(field: Field | None, bus: Section) -> tuple[tuple[str, ...] | None, list[str]]:
    rows = cell_rows(field.value) if field and isinstance(field.value, Cells) else []
    if not field or not rows:
        return None, []
    names = rows[0] if len(rows) == 1 and len(bus) > 1 else [row[0] for row in rows]
    if len(names) == len(bus):
        return tuple(name.strip() for name in names), []
    problem = f"field bus_name has {len(names)} names for {len(bus)} buses, so the names are not used"
    return None, [warning(problem, bus.file, field.line)]


def _bus_kinds(bus: Section, gen: Section) -> tuple[Ints, list[str]]:
    """Some tools write type 0 and leave it to the reader: a bus with a running unit controls its voltage."""
    kind = bus.integers("BUS_TYPE")
    unset = np.flatnonzero(kind == 0)
    bus.require("BUS_TYPE", np.isin(kind, [0, *BusKind]), "1, 2, 3 or 4")
    if not len(unset):
        return kind, []
    has_unit = np.isin(
        bus.unchecked("BUS_I")[unset], gen.unchecked("GEN_BUS")[gen.unchecked("GEN_STATUS") > 0]
    )
    kind[unset] = np.where(has_unit, BusKind.VOLTAGE_CONTROLLED, BusKind.LOAD)
    problem = (
        f"BUS_TYPE is 0 at {bus.element(int(unset[0]))}{and_more(len(unset))}; "
        "it is taken as 2 where a generator is in service, and as 1 elsewhere"
    )
    return kind, [warning(problem, bus.file, int(bus.lines[unset[0]]))]


def _buses(table: Section, kind: Ints, names: tuple[str, ...] | None) -> Buses:
    number = table.integers("BUS_I")
    table.require("BUS_I", number >= 0, "0 or more")
    return Buses(
        number=number,
        kind=kind,
        load_mw=table.finite("PD"),
        load_mvar=table.finite("QD"),
        shunt_mw=table.finite("GS"),
        shunt_mvar=table.finite("BS"),
        area=table.integers("BUS_AREA"),
        zone=table.integers("ZONE"),
        base_kv=table.finite("BASE_KV"),
        vm_pu=table.finite("VM"),
        angle_deg=table.finite("VA"),
        vm_min_pu=table.lower_limit("VMIN"),
        vm_max_pu=table.upper_limit("VMAX"),
        name=names,
        line=table.lines,
    )


def _generators(table: Section, buses: _BusIndex, cost_field: Field | None) -> Generators:
    bus = buses.rows(table, "GEN_BUS")
    cost, reactive_cost = generator_costs(cost_field, len(table), table.file)
    return Generators(
        bus=bus,
        in_service=table.integers("GEN_STATUS") > 0,
        p_mw=table.finite("PG"),
        q_mvar=table.finite("QG"),
        p_min_mw=table.limit("PMIN"),
        p_max_mw=table.limit("PMAX"),
        q_min_mvar=table.lower_limit("QMIN"),
        q_max_mvar=table.upper_limit("QMAX"),
        vm_setpoint_pu=table.finite("VG"),
        base_mva=table.finite("MBASE"),
        cost=cost,
        reactive_cost=reactive_cost,
        line=table.lines,
    )


def _branches(table: Section, buses: _BusIndex, *, has_angle_limits: bool) -> Branches:
    rating, ratio, shift = table.limit("RATE_A"), table.finite("TAP"), table.finite("SHIFT")
    table.require("RATE_A", rating >= 0, "positive, or 0 for no limit")
    table.require("TAP", ratio >= 0, "positive, or 0 for a line")
    table.refuse(table.widths == 12, lambda _: "the row has 12 values; it needs 11, or 13 with angle limits")

    least, most = (table.limit(name) if has_angle_limits else np.zeros(len(table)) for name in _ANGLES)

    def angle_limit(angle: Floats, unlimited: float) -> Floats:
        return np.where(((least == 0) & (most == 0)) | (np.abs(angle) >= _FULL_TURN_DEG), unlimited, angle)

    return Branches(
        from_bus=buses.rows(table, "F_BUS"),
        to_bus=buses.rows(table, "T_BUS"),
        in_service=_link_status(table),
        r_pu=table.finite("BR_R"),
        x_pu=table.finite("BR_X"),
        charging_pu=table.finite("BR_B"),
        ratio=np.where(ratio == 0, 1.0, ratio),
        shift_deg=shift,
        is_transformer=(ratio != 0) | (shift != 0),
        rating_mva=np.where(rating == 0, np.inf, rating),
        angle_min_deg=angle_limit(least, -np.inf),
        angle_max_deg=angle_limit(most, np.inf),
        line=table.lines,
    )


def _one_way_branches(branches: Branches, file: str) -> list[str]:
    """A 0 beside a 360 is most often meant as no limit."""
    least, most = branches.angle_min_deg, branches.angle_max_deg
    one_way = branches.in_service & (((least == 0) & np.isinf(most)) | (np.isinf(least) & (most == 0)))
    if not len(rows := np.flatnonzero(one_way)):
        return []
    column, free = ("ANGMIN", -360) if least[rows[0]] == 0 else ("ANGMAX", 360)
    problem = (
        f"{column} is 0 at branch {rows[0] + 1}{and_more(len(rows))}, "
        f"so its angle difference keeps one sign; for no limit, write {free}"
    )
    return [warning(problem, file, int(branches.line[rows[0]]))]


def _dc_lines(table: Section, buses: _BusIndex, cost_field: Field | None) -> DcLines:
    return DcLines(
        from_bus=buses.rows(table, "F_BUS"),
        to_bus=buses.rows(table, "T_BUS"),
        in_service=_link_status(table),
        p_mw=table.finite("PF"),
        p_min_mw=table.limit("PMIN"),
        p_max_mw=table.limit("PMAX"),
        loss_mw=table.finite("LOSS0"),
        loss_share=table.finite("LOSS1"),
        q_from_mvar=table.finite("QF"),
        q_to_mvar=table.finite("QT"),
        q_from_min_mvar=table.lower_limit("QMINF"),
        q_from_max_mvar=table.upper_limit("QMAXF"),
        q_to_min_mvar=table.lower_limit("QMINT"),
        q_to_max_mvar=table.upper_limit("QMAXT"),
        vm_from_pu=table.finite("VF"),
        vm_to_pu=table.finite("VT"),
        cost=dc_line_costs(cost_field, len(table), table.file),
        line=table.lines,
    )


def _link_status(table: Section) -> Bools:
    status = table.unchecked("BR_STATUS")
    table.require("BR_STATUS", (status == 0) | (status == 1), "1 (in service) or 0")
    in_service: Bools = status == 1
    return in_service
