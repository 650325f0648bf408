"""Random grids that every format can hold, and a writer for each that shares nothing with its reader."""

from dataclasses import dataclass

from hypothesis import strategies as st

from tests.formats.anarede.small_pwf import pwf, record


@dataclass
class Bus:
    number: int
    name: str
    vm_pu: float
    angle_deg: float
    load_mw: float
    load_mvar: float
    shunt_mvar: float
    p_mw: float | None  # of its unit, if it has one
    q_mvar: float  # the unit's limit, either way


@dataclass
class Branch:
    ends: list[int]
    r_pu: float
    x_pu: float
    charging_pu: float
    rating_mva: int
    ratio: float | None
    shift_deg: float


@dataclass
class Grid:
    base_mva: int
    buses: list[Bus]
    branches: list[Branch]

    @property
    def plants(self):
        return [bus for bus in self.buses if bus.p_mw is not None]

    def kind(self, bus):
        return 3 if bus is self.buses[0] else 1 if bus.p_mw is None else 2


def decimals(least, most, places):
    """Few enough digits for the narrowest column of any format."""
    return st.integers(round(least * 10**places), round(most * 10**places)).map(lambda n: n / 10**places)


NAMES = st.text("AZaz09 .,/-%;(ÃéÑ", min_size=1, max_size=12).map(lambda name: name.strip() or "A")
POWERS = decimals(-99.9, 999.9, 1)


@st.composite
def grids(draw):
    numbers = draw(st.lists(st.integers(1, 9999), min_size=2, max_size=6, unique=True))
    buses = [
        Bus(
            number,
            *draw(st.tuples(NAMES, decimals(0.8, 1.2, 3), decimals(-9.9, 99.9, 1), POWERS, POWERS, POWERS)),
            draw(POWERS if number == numbers[0] else st.none() | POWERS),
            draw(decimals(0.1, 99.9, 1)),
        )
        for number in numbers
    ]
    branches = []
    for _ in range(draw(st.integers(1, 6))):
        ends = draw(st.permutations(numbers))[:2]
        impedance = draw(st.tuples(decimals(0, 0.9, 4), decimals(0.001, 2, 4)))
        ratio, rating = draw(st.none() | decimals(0.8, 1.2, 3)), draw(st.integers(1, 9000))
        charging, shift = (0, draw(decimals(-30, 30, 1))) if ratio else (draw(decimals(0, 0.9, 2)), 0)
        branches.append(Branch(ends, *impedance, charging, rating, ratio, shift))
    branches.sort(key=lambda branch: branch.ratio is not None)  # PSS/E lists the lines first
    return Grid(draw(st.sampled_from([10, 100, 1000])), buses, branches)


def as_matpower(grid):
    tables = {
        "bus": [
            f"{b.number} {grid.kind(b)} {b.load_mw} {b.load_mvar} 0 {b.shunt_mvar} 1 {b.vm_pu} {b.angle_deg} "
            "138 1 1.1 0.9"
            for b in grid.buses
        ],
        "gen": [f"{b.number} {b.p_mw} 0 {b.q_mvar} {-b.q_mvar} {b.vm_pu} 100 1 999 -99" for b in grid.plants],
        "branch": [
            f"{b.ends[0]} {b.ends[1]} {b.r_pu} {b.x_pu} {b.charging_pu} {b.rating_mva} 0 0 {b.ratio or 0} "
            f"{b.shift_deg} 1"
            for b in grid.branches
        ],
    }
    lines = ["function mpc = drawn", "mpc.version = '2';", f"mpc.baseMVA = {grid.base_mva};"]
    for name, rows in tables.items():
        lines += [f"mpc.{name} = [", *(f"  {row};" for row in rows), "];"]
    return "\n".join([*lines, "mpc.bus_name = {", *(f"  '{bus.name}';" for bus in grid.buses), "};"])


def as_psse(grid):
    buses, loads, shunts = [], [], []
    for b in grid.buses:
        buses.append(f"{b.number},'{b.name}',138,{grid.kind(b)},1,1,1,{b.vm_pu},{b.angle_deg}")
        loads.append(f"{b.number},'1',1,1,1,{b.load_mw},{b.load_mvar}")
        shunts.append(f"{b.number} '1' 1 0 {b.shunt_mvar}")
    units = [f"{b.number},'1',{b.p_mw},,{b.q_mvar},{-b.q_mvar},{b.vm_pu}" for b in grid.plants]
    lines, transformers = [], []
    for circuit, b in enumerate(grid.branches, 1):
        ends = f"{b.ends[0]},{b.ends[1]}"
        if b.ratio:
            winding = f"{b.ratio},0,{b.shift_deg},{b.rating_mva}"
            transformers += [f"{ends},0,'{circuit}'", f"{b.r_pu},{b.x_pu}", winding, "1"]
        else:
            lines.append(f"{ends},'{circuit}',{b.r_pu},{b.x_pu},{b.charging_pu},{b.rating_mva}")
    body = [line for rows in (buses, loads, shunts, units, lines, transformers) for line in (*rows, "0")]
    return "\n".join([f"0, {grid.base_mva}, 33", "Drawn", "", *body, "Q"])


def as_anarede(grid):
    buses, lines = [], []
    for b in grid.buses:
        unit = {} if b.p_mw is None else {"c37": b.p_mw, "c47": -b.q_mvar, "c52": b.q_mvar}
        state = {"c8": grid.kind(b) - 1, "c28": round(1000 * b.vm_pu), "c32": b.angle_deg}
        load = {"c63": b.load_mw, "c68": b.load_mvar, "c73": b.shunt_mvar}
        buses.append(record(c5=b.number, c22=b.name, **state, **load, **unit))
    for circuit, b in enumerate(grid.branches, 1):
        impedance = {"c26": f"{100 * b.r_pu:.2f}", "c32": f"{100 * b.x_pu:.2f}"}
        rest = {"c43": b.ratio, "c58": -b.shift_deg} if b.ratio else {}
        rest |= {"c38": f"{grid.base_mva * b.charging_pu:.1f}", "c68": b.rating_mva}
        lines.append(record(c5=b.ends[0], c15=b.ends[1], c17=circuit, **impedance, **rest))
    return pwf(DBAR=buses, DLIN=lines, DCTE=[f"BASE {grid.base_mva:5}."])


def as_cdf(grid):
    lines = [f" 01/01/26 DRAWN{grid.base_mva:22.1f} 2026 S", "BUS DATA FOLLOWS"]
    for b in grid.buses:
        state = {"c26": grid.kind(b) * (b.p_mw is not None), "c33": b.vm_pu, "c40": b.angle_deg}
        unit = {} if b.p_mw is None else {"c67": b.p_mw, "c90": b.vm_pu, "c98": b.q_mvar, "c106": -b.q_mvar}
        load = {"c49": b.load_mw, "c58": b.load_mvar}
        card = record(c4=b.number, c17=b.name, c20=1, c23=1, c83=138, **state, **load, **unit)
        lines.append(f"{card:114}{b.shunt_mvar / grid.base_mva:8.4f}")
    lines += ["-999", "BRANCH DATA FOLLOWS"]
    for b in grid.branches:
        tap = {"c19": 1, "c82": b.ratio, "c90": b.shift_deg} if b.ratio else {}
        values = {"c29": b.r_pu, "c40": b.x_pu, "c50": b.charging_pu, "c55": b.rating_mva}
        lines.append(record(c4=b.ends[0], c9=b.ends[1], **values, **tap))
    return "\n".join([*lines, "-999", "END OF DATA"])


WRITERS = {"matpower": as_matpower, "psse": as_psse, "anarede": as_anarede, "cdf": as_cdf}
