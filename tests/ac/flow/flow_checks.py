"""Edit cases, solve them with PYPOWER, and recompute the laws of a network from a result's tables."""

from dataclasses import fields, replace
from functools import cache

import numpy as np
from pypower.api import ppoption, runpf

import headrace

load_case = cache(headrace.read_case)


def edited(case, kind, rows=slice(None), /, **values):
    """A copy in which those rows of `case.<kind>` have the given values."""
    table = getattr(case, kind)
    columns = {name: getattr(table, name).copy() for name in values}
    for name, value in values.items():
        columns[name][rows] = value
    return replace(case, **{kind: replace(table, **columns)})


def extended(case, kind, like, /, **values):
    """A copy with one more element: the row `like`, or zeros for None, but for the given values."""
    table, columns = getattr(case, kind), {}
    for field in fields(table):
        old = getattr(table, field.name)
        if isinstance(old, np.ndarray):
            new = values.get(field.name, 0 if like is None else old[like])
            columns[field.name] = np.append(old, new).astype(old.dtype)
        else:
            columns[field.name] = None  # costs and names
    return replace(case, **{kind: replace(table, **columns)})


def with_bus(case, **values):
    number = case.buses.number.max() + 1
    usual = {"number": number, "kind": 1, "vm_pu": 1, "vm_min_pu": 0.9, "vm_max_pu": 1.1}
    return extended(case, "buses", None, **usual | values)


def with_branch(case, from_bus, to_bus, **values):
    """Buses are given by their rows. With no other values this has no impedance."""
    usual = {"in_service": True, "ratio": 1, "rating_mva": np.inf}
    usual |= {"angle_min_deg": -np.inf, "angle_max_deg": np.inf}
    return extended(case, "branches", None, from_bus=from_bus, to_bus=to_bus, **usual | values)


def with_dc_line(case, from_bus, to_bus, **values):
    usual = {"in_service": True, "p_max_mw": 999, "vm_from_pu": 1, "vm_to_pu": 1}
    usual |= {"q_from_min_mvar": -99, "q_from_max_mvar": 99, "q_to_min_mvar": -99, "q_to_max_mvar": 99}
    return extended(case, "dc_lines", None, from_bus=from_bus, to_bus=to_bus, **usual | values)


def pypower_flow(case):
    """Its `bus`, `gen` and `branch` matrices."""
    buses, units, branches = case.buses, case.generators, case.branches
    bus, gen, branch = np.zeros((len(buses), 13)), np.zeros((len(units), 21)), np.zeros((len(branches), 13))
    bus[:, :4] = np.transpose([buses.number, buses.kind, buses.load_mw, buses.load_mvar])
    bus[:, [4, 5, 7, 8]] = np.transpose([buses.shunt_mw, buses.shunt_mvar, buses.vm_pu, buses.angle_deg])
    gen[:, :3] = np.transpose([buses.number[units.bus], units.p_mw, units.q_mvar])
    gen[:, 3:5] = np.transpose([units.q_max_mvar, units.q_min_mvar]).clip(-1e5, 1e5)  # it gives NaN for Inf
    gen[:, [5, 7]] = np.transpose([units.vm_setpoint_pu, units.in_service])
    branch[:, :2] = buses.number[np.transpose([branches.from_bus, branches.to_bus])]
    branch[:, 2:5] = np.transpose([branches.r_pu, branches.x_pu, branches.charging_pu])
    branch[:, 8:11] = np.transpose([branches.ratio, branches.shift_deg, branches.in_service])
    data = {"version": "2", "baseMVA": case.base_mva, "bus": bus, "gen": gen, "branch": branch}
    solved, success = runpf(data, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-8))
    assert success
    return solved["bus"], solved["gen"], solved["branch"]


def phasors(buses):
    return buses.vm_pu.to_numpy() * np.exp(1j * np.radians(buses.angle_deg.to_numpy()))


def assert_same_voltages(buses, case):
    bus, _, _ = pypower_flow(case)
    np.testing.assert_allclose(phasors(buses), bus[:, 7] * np.exp(1j * np.radians(bus[:, 8])), 0, 1e-6)


def assert_physical(case, result):
    """Ohm's and Kirchhoff's laws in a single period, from anything with the four tables as attributes."""
    buses, branches, units, lines = result.buses, result.branches, result.generators, result.dc_lines
    data, voltage = case.branches, phasors(buses)
    at_from = (branches.flow_mw + 1j * branches.flow_mvar).to_numpy()
    at_to = (branches.to_flow_mw + 1j * branches.to_flow_mvar).to_numpy()
    near = voltage[data.from_bus] / (branches.ratio.to_numpy() * np.exp(1j * np.radians(data.shift_deg)))
    far, impedance = voltage[data.to_bus], data.r_pu + 1j * data.x_pu
    on, tie = branches.in_service.to_numpy(bool), impedance == 0
    current = (near - far) / np.where(tie, 1, impedance)
    from_law = case.base_mva * near * np.conj(current + 0.5j * data.charging_pu * near)
    to_law = case.base_mva * far * np.conj(0.5j * data.charging_pu * far - current)
    for given, law in (at_from, from_law), (at_to, to_law):
        np.testing.assert_allclose(given[on & ~tie], law[on & ~tie], 0, 1e-3)
        assert not given[~on].any()
    np.testing.assert_allclose(near[on & tie], far[on & tie], 0, 1e-9)
    np.testing.assert_allclose((at_from + at_to)[on & tie], (from_law + to_law)[on & tie], 0, 1e-3)

    shunt = (case.buses.shunt_mw - 1j * buses.shunt_mvar) * buses.vm_pu**2
    left = np.array(-buses.load_mw - 1j * buses.load_mvar - shunt)
    for bus, power in (
        (case.generators.bus, units.p_mw + 1j * units.q_mvar),
        (case.dc_lines.from_bus, -lines.flow_mw + 1j * lines.q_from_mvar),
        (case.dc_lines.to_bus, lines.delivered_mw + 1j * lines.q_to_mvar),
        (data.from_bus, -np.where(on & ~tie, from_law, at_from)),
        (data.to_bus, -np.where(on & ~tie, to_law, at_to)),
    ):
        np.add.at(left, bus, np.asarray(power))
    np.testing.assert_allclose(left, 0, 0, 1e-3)


def solved_flow(case, **options):
    result = headrace.flow(case, **options)
    assert (result.status, result.violations) == ("solved", ()), result.warnings
    assert_physical(case, result)
    return result
