"""Warnings for equipment that would change the answer and is left out."""

from headrace.formats.psse.draft import Draft
from headrace.formats.psse.sections import RawFile

# Each section with the field that is 0 when the equipment is off, and that field's default.
_SWITCHES = (
    ("multi-terminal DC line", "MDC", 0),
    ("FACTS device", "MODE", 1),
    ("induction machine", "STAT", 1),
)


def warn_of_unmodelled(raw: RawFile, draft: Draft) -> None:
    for section, field, default in _SWITCHES:
        for record in raw.records(section):
            if record.integer(field, default):
                draft.warn(record, "it is in service but not modelled; results leave it out")
    for record in raw.records("GNE device")[:1]:
        draft.warn(record, "these devices are not modelled; results leave them out")
    for entry in raw.sections["substation"]:
        for record in entry:
            if record.kind == "substation switch" and not record.integer("STATUS", 1):
                draft.warn(record, "it is open, but nodes are not modelled; its bus stays whole")
