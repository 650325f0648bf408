"""The order of the sections, and of the fields in each kind of record, for each version."""

from functools import cache

VERSIONS = range(30, 36)

_RATES = " ".join(f"RATE{number}" for number in range(1, 13))
_BLOCKS = " ".join(f"N{number} B{number}" for number in range(1, 9))
_BLOCKS_WITH_STATUS = " ".join(f"S{number} N{number} B{number}" for number in range(1, 9))
_OWNERS = "O1 F1 O2 F2 O3 F3 O4 F4"
_MACHINE = "MBASE ZR ZX RT XT GTAP STAT RMPCT PT PB"
_FACTS_LIMITS = "TRMX VTMN VTMX VSMX IMX LINX RMPCT"
_VSC = "IBUS TYPE MODE DCSET ACSET ALOSS BLOSS MINLOSS SMAX IMAX PWF MAXQ MINQ REMOT"
_BRIDGE = "IP NB ANMX ANMN RC XC EBAS TR TAP TMX TMN STP IC"

# Each layout holds from its version on. Fields after the last one that is used are mostly left out.
_FIELDS = {
    "header": {30: "IC SBASE REV"},
    "bus": {
        30: "I NAME BASKV IDE GL BL AREA ZONE VM VA OWNER",
        31: "I NAME BASKV IDE AREA ZONE OWNER VM VA NVHI NVLO EVHI EVLO",
    },
    "load": {
        30: "I ID STATUS AREA ZONE PL QL IP IQ YP YQ OWNER SCALE INTRPT",
        34: "I ID STATUS AREA ZONE PL QL IP IQ YP YQ OWNER SCALE INTRPT DGENP DGENQ DGENM LOADTYPE",
    },
    "fixed shunt": {30: "I ID STATUS GL BL"},
    "generator": {
        30: f"I ID PG QG QT QB VS IREG {_MACHINE} {_OWNERS} WMOD WPF",
        35: f"I ID PG QG QT QB VS IREG NREG {_MACHINE} BASLOD {_OWNERS} WMOD WPF",
    },
    "branch": {
        30: "I J CKT R X B RATE1 RATE2 RATE3 GI BI GJ BJ ST",
        34: f"I J CKT R X B NAME {_RATES} GI BI GJ BJ ST",
    },
    "switching device": {30: f"I J CKT X {_RATES} ST"},
    "transformer": {
        30: "I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT",
        35: f"I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT {_OWNERS} VECGRP ZCOD",
    },
    "transformer impedance": {30: "R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1 VMSTAR ANSTAR"},
    "transformer winding": {
        30: "WINDV NOMV ANG RATE1 RATE2 RATE3 COD CONT RMA RMI VMA VMI NTP TAB",
        34: f"WINDV NOMV ANG {_RATES} COD CONT RMA RMI VMA VMI NTP TAB",
        35: f"WINDV NOMV ANG {_RATES} COD CONT NOD RMA RMI VMA VMI NTP TAB",
    },
    "two-terminal DC line": {30: "NAME MDC RDC SETVL VSCHD VCMOD RCOMP"},
    "DC converter": {30: f"{_BRIDGE} IF IT ID XCAP", 35: f"{_BRIDGE} ND IF IT ID XCAP"},
    "VSC DC line": {30: "NAME MDC RDC"},
    "VSC converter": {30: f"{_VSC} RMPCT", 35: f"{_VSC} NREG RMPCT"},
    "impedance correction": {30: "I"},
    "multi-terminal DC line": {30: "NAME NCONV NDCBS NDCLN MDC VCONV VCMOD VCONVN"},
    "multi-terminal converter": {30: "IB NB ANMX ANMN RC XC EBAS TR TAP TMX TMN STP SETVL DCPF MARG CNVCOD"},
    "DC bus": {30: "IDC IB AREA ZONE NAME IDC2 RGRND"},
    "DC link": {30: "IDC JDC CKT RDC", 31: "IDC JDC CKT MET RDC"},
    "FACTS device": {30: f"NAME I J MODE PDES QDES VSET SHMX {_FACTS_LIMITS} OWNER SET1 SET2 VSREF REMOT"},
    "switched shunt": {
        30: f"I MODSW VSWHI VSWLO SWREM RMPCT RMIDNT BINIT {_BLOCKS}",
        32: f"I MODSW ADJM STAT VSWHI VSWLO SWREM RMPCT RMIDNT BINIT {_BLOCKS}",
        35: f"I ID MODSW ADJM STAT VSWHI VSWLO SWREM NREG RMPCT RMIDNT BINIT {_BLOCKS_WITH_STATUS}",
    },
    "induction machine": {30: "I ID STAT"},
    "substation switch": {30: "NI NJ CKT NAME TYPE STATUS"},
}

# Each section with the first and the last version that has it in this place.
_SECTIONS = (
    ("bus", 30, 35),
    ("load", 30, 35),
    ("fixed shunt", 31, 35),
    ("generator", 30, 35),
    ("branch", 30, 35),
    ("switching device", 34, 35),
    ("transformer", 30, 35),
    ("area", 30, 35),
    ("two-terminal DC line", 30, 35),
    ("VSC DC line", 30, 35),
    ("switched shunt", 30, 30),
    ("impedance correction", 30, 35),
    ("multi-terminal DC line", 30, 35),
    ("multi-section line", 30, 35),
    ("zone", 30, 35),
    ("inter-area transfer", 30, 35),
    ("owner", 30, 35),
    ("FACTS device", 30, 35),
    ("switched shunt", 31, 35),
    ("GNE device", 32, 35),
    ("induction machine", 33, 35),
    ("substation", 34, 35),
)
OPTIONAL_SECTIONS = ("GNE device", "induction machine", "substation")


def section_order(version: int) -> list[str]:
    return [name for name, first, last in _SECTIONS if first <= version <= last]


def layout_of(fields: list[str], kind: str, version: int) -> dict[str, int]:
    """The place of each field in a record. Programs differ on two kinds, which show their own layout."""
    if version == 31 and kind == "switched shunt":
        later = _layout(kind, 32)
        if len(fields) > later["RMIDNT"] and fields[later["RMIDNT"]].startswith(("'", '"')):
            return later
    if version == 34 and kind == "transformer winding":
        later = _layout(kind, 35)
        if len(fields) > later["TAB"] and fields[later["NOD"]].isdigit() and "." in fields[later["VMI"]]:
            return later
    return _layout(kind, version)


@cache
def _layout(kind: str, version: int) -> dict[str, int]:
    layouts = _FIELDS.get(kind, {VERSIONS[0]: ""})
    names = layouts[max(first for first in layouts if first <= version)]
    return {name: place for place, name in enumerate(names.split())}
