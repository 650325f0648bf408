"""Splits a `.pwf` script into the records of its sections."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from headrace.errors import InputError

Record = tuple[int, str]  # a line's number and text

_END = "99999"
_HEADING = re.compile(r"([A-Z]{4})(?:\s+[A-Z0-9]{1,4})*", re.IGNORECASE)
_NETWORK = {"DBAR", "DLIN", "DGER", "DGBT", "DGLT", "DSHL", "DBSH", "DCER", "DCSC", "DCAI", "DCTR", "DARE"}
_HVDC = {"DELO", "DCBA", "DCLI", "DCNV", "DCCV"}
_GRID = _NETWORK | _HVDC
_READ = _GRID | {"DCTE", "DOPC", "DTPF CIRC"}
_WITHOUT_EFFECT = {"DAGR", "DCMT", "DGGB", "DMET", "DMFL", "DMTE", "DUSI", "DINC", "DCTG"}
_RUNS_AND_REPORTS = {"EXLF", "EXIC", "EXCA", "EXIT", "RELA", "ULOG"}
_FREE_TEXT = {"DCMT", "DOSC"}
_UNMODELLED = {
    "DANC": "load scaling by area",
    "DCAR": "voltage-dependent loads",
    "DGEI": "individual machines",
    "DINJ": "equivalent injections",
    "DMOT": "induction motors",
    "DREF": "limits on sums of flows",
    "DTPF": "taps frozen by area or bus",
}


@dataclass
class Script:
    source: str
    sections: dict[str, list[Record]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def records(self, code: str) -> list[Record]:
        return self.sections.get(code, [])

    def warn(self, problem: str, line: int) -> None:
        self.warnings.append(f"{self.source}, line {line}: {problem}")

    def warn_of(self, problem: str, lines: list[int]) -> None:
        """One warning for all the records that share a problem, if there are any."""
        if lines:
            more = f" (also on {len(lines) - 1:,} more)" if len(lines) > 1 else ""
            self.warn(problem + more, lines[0])


def read_script(text: str, source: str) -> Script:
    script, takes_arguments, number = Script(source), False, 0
    lines = enumerate(map(str.rstrip, text.split("\n")), 1)
    for number, line in lines:
        if not line or line[0] == "(" or line.strip() == _END:
            continue
        if line.upper().split()[0] == "FIM":
            return script
        heading = _HEADING.fullmatch(line.partition("(")[0].rstrip())
        if heading is None:
            if takes_arguments:
                continue
            problem = f"{line[:30]!r} is outside any section; a code such as DBAR should start in column 1"
            raise InputError(problem, file=source, line=number, value=line.rstrip())
        code = heading[1].upper()
        takes_arguments = code != "TITU" and code[0] != "D"
        if code == "TITU":
            next(lines, None)
        elif code == "ARQV":
            script.warn("command ARQV is not run, so no saved case is loaded", number)
        elif code[0] == "D":
            records = _section(lines, code, number, source)
            _keep(script, "DTPF CIRC" if code == "DTPF" and "CIRC" in line.upper() else code, records, number)
        elif code not in _RUNS_AND_REPORTS:
            script.warn(f"{code} is an unknown command or section; results leave it out", number)
    script.warn("the file does not end with FIM, so it may be cut short", number)
    return script


def _section(lines: Iterator[Record], code: str, start: int, source: str) -> list[Record]:
    records: list[Record] = []
    cause = "the file may be cut short"
    for number, line in lines:
        if line.lstrip() == _END:
            return records
        if line[:4] in _GRID and code not in _FREE_TEXT and _HEADING.fullmatch(line):
            cause = f"{line[:4]} starts at line {number}"
            break
        if line and line[0] != "(":
            records.append((number, line))
    raise InputError(f"section {code} does not end with {_END}; {cause}", file=source, line=start)


def _keep(script: Script, code: str, records: list[Record], line: int) -> None:
    if code in _READ:
        script.sections.setdefault(code, []).extend(records)
    elif records and code == "DOSC":
        script.warn("section DOSC holds operating-system commands, which are never run", line)
    elif records and code not in _WITHOUT_EFFECT:
        meaning = _UNMODELLED.get(code, "unknown")
        script.warn(f"section {code} ({meaning}) is not modelled; results leave it out", line)
