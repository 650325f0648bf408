"""Buses, loads, fixed shunts, lines and switching devices."""

from headrace.errors import InputError
from headrace.formats.psse.draft import Branch, Bus, Draft
from headrace.formats.psse.sections import RawFile


def add_buses(raw: RawFile, draft: Draft) -> None:
    for record in raw.records("bus"):
        record.refuse_extra_fields()
        record.positive("I")
        bus = Bus(
            number=record.integer("I"),
            name=record.text("NAME"),
            base_kv=record.not_negative("BASKV", 0.0),
            kind=abs(record.code("IDE", (-2, 1, 2, 3, 4), 1)),  # -2 is a plant at its Mvar limit
            area=record.integer("AREA", 1),
            zone=record.integer("ZONE", 1),
            vm_pu=record.not_negative("VM", 1.0),
            angle_deg=record.number("VA", 0.0),
            vm_min_pu=record.number("NVLO", 0.9),
            vm_max_pu=record.number("NVHI", 0.0) or 1.1,
            line=record.line,
            shunt=complex(record.number("GL", 0.0), record.number("BL", 0.0)),
        )
        record.integer("OWNER", 1)  # unused, but a fraction here shows that the fields are shifted
        draft.add_bus(bus, record)
    if not draft.buses:
        raise InputError("the bus data is empty", file=raw.source)


def add_loads(raw: RawFile, draft: Draft) -> None:
    for record in raw.records("load"):
        record.refuse_extra_fields()
        bus = draft.buses[draft.row(record, "I")]
        for name in ("AREA", "ZONE", "OWNER"):  # unused, but they show shifted fields
            record.integer(name, 1)
        power, current, admittance, generation = (
            complex(record.number(real, 0.0), record.number(imaginary, 0.0))
            for real, imaginary in (("PL", "QL"), ("IP", "IQ"), ("YP", "YQ"), ("DGENP", "DGENQ"))
        )
        if not record.is_on("STATUS"):
            continue
        bus.load += power + current * (bus.vm_pu or 1.0) - generation * record.code("DGENM", (0, 1), 0)
        bus.shunt += admittance  # YQ is negative for an inductive load, as a shunt's Mvar are
        if current:
            draft.warn(record, "constant current (IP, IQ) is taken as constant power at the stored voltage")


def add_fixed_shunts(raw: RawFile, draft: Draft) -> None:
    for record in raw.records("fixed shunt"):
        record.refuse_extra_fields()
        admittance = complex(record.number("GL", 0.0), record.number("BL", 0.0))
        draft.buses[draft.row(record, "I")].shunt += admittance * record.is_on("STATUS")


def add_lines(raw: RawFile, draft: Draft) -> None:
    """A switching device is a line that has only a reactance."""
    for record in raw.records("branch") + raw.records("switching device"):
        start, end = draft.ends(record, "IJ")
        # Status 2 is a switching device that is stuck closed.
        in_service = record.code("ST", (0, 1) if record.kind == "branch" else (0, 1, 2), 1) > 0
        impedance = complex(record.number("R", 0.0), record.number("X"))
        draft.branches.append(
            Branch(start, end, in_service, impedance, record.line, record.rating(), record.number("B", 0.0))
        )
        for row, conductance, susceptance in ((start, "GI", "BI"), (end, "GJ", "BJ")):
            admittance = complex(record.number(conductance, 0.0), record.number(susceptance, 0.0))
            if admittance and in_service and draft.connected(start, end):
                draft.buses[row].shunt += admittance * draft.base_mva
