"""Warnings for equipment that would change the answer and is left out."""

from headrace.formats.psse.draft import Draft
from headrace.formats.psse.sections import RawFile


def warn_of_unmodelled(raw: RawFile, draft: Draft) -> None:
    for record in raw.records("induction machine"):
        if record.integer("STAT", 1):
            draft.warn(record, "it is in service but not modelled; results leave it out")
    for record in raw.records("GNE device")[:1]:
        draft.warn(record, "these devices are not modelled; results leave them out")
    for entry in raw.sections["substation"]:
        for record in entry:
            if record.kind == "substation switch" and not record.integer("STATUS", 1):
                draft.warn(record, "it is open, but nodes are not modelled; its bus stays whole")
