"""MATPOWER's names for the columns of its tables."""


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


COLUMNS = {
    "bus": _names(
        "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN"
    ),
    "gen": _names(
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX "
        "RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF MU_PMAX MU_PMIN MU_QMAX MU_QMIN"
    ),
    "branch": _names(
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX "
        "PF QF PT QT MU_SF MU_ST MU_ANGMIN MU_ANGMAX"
    ),
    "dcline": _names("F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1"),
    "gencost": _names("MODEL STARTUP SHUTDOWN NCOST COST"),
    "headrace_takes_defaults": _names("FLAG"),
    "headrace_slack_units": _names("GEN"),
    "headrace_fixed_mvar_units": _names("GEN"),
    "headrace_jumpers": _names("BRANCH"),
    "headrace_tap_branches": _names("TAP BRANCH"),
    "headrace_tap_ratios": _names("TAP RATIO"),
    "headrace_shunt_steps": _names("BUS_I MVAR"),
    "headrace_voltage_controls": _names("BUS_I HELD_BUS VM SHARE"),
}

# The row lengths that MATPOWER writes: without and with its optional and result columns.
USUAL_WIDTHS = {"bus": (13, 17), "gen": (10, 21, 25), "branch": (11, 13, 17, 21), "dcline": (17, 23)}
USUAL_WIDTHS |= {name: (len(names),) for name, names in COLUMNS.items() if name.startswith("headrace_")}


def _numbered(table: str, *spans: tuple[int, int]) -> dict[str, int]:
    return {COLUMNS[table][number - 1]: number for first, last in spans for number in range(first, last + 1)}


# What each of MATPOWER's index functions returns, in its order, which is not always the columns' order.
INDEX_FUNCTIONS = {
    "idx_bus": {"PQ": 1, "PV": 2, "REF": 3, "NONE": 4} | _numbered("bus", (1, 17)),
    "idx_gen": _numbered("gen", (1, 10), (22, 25), (11, 21)),
    "idx_brch": _numbered("branch", (1, 11), (14, 19), (12, 13), (20, 21)),
    "idx_cost": {"PW_LINEAR": 1, "POLYNOMIAL": 2} | _numbered("gencost", (1, 5)),
}
