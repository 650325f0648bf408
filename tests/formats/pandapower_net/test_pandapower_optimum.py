"""The freedom and the costs of a pandapower network, against pandapower's optimal power flow."""

import numpy as np
import pandas as pd
import pytest

import headrace
from headrace.formats.matpower.writer import write_matpower

_MVAR = {"min_q_mvar": -20.0, "max_q_mvar": 20.0}
_GRID = {"bus": 0, "vm_pu": 1.0, "min_p_mw": -200.0, "max_p_mw": 200.0}
_GEN = {"bus": 1, "p_mw": 10.0, "vm_pu": 1.0, "min_p_mw": 0.0, "max_p_mw": 30.0, **_MVAR}
_FREE = {
    "bus": 1,
    "p_mw": 5.0,
    "q_mvar": 1.0,
    "min_p_mw": 2.0,
    "max_p_mw": 25.0,
    "controllable": True,
    **_MVAR,
}
_LINE = {"length_km": 20.0, "r_ohm_per_km": 0.1, "x_ohm_per_km": 0.4, "c_nf_per_km": 10.0, "max_i_ka": 0.5}
_LOAD = {"bus": 1, "p_mw": 50.0, "q_mvar": 10.0}


def price(table, per_mw, element=0, **terms):
    return {"element": element, "et": table, "cp1_eur_per_mw": per_mw, **terms}


def curve(table, *points):
    return {"element": 0, "et": table, "points": list(points)}


_BASE = {
    "bus": [{"vn_kv": 110.0, "min_vm_pu": 0.9, "max_vm_pu": 1.1}] * 2,
    "line": [{"from_bus": 0, "to_bus": 1, **_LINE}],
    "load": [_LOAD],
    "ext_grid": [_GRID],
    "gen": [_GEN],
    "poly_cost": [price("ext_grid", 50.0), price("gen", 10.0)],
}


def with_price(table, *arguments, **terms):
    return [*_BASE["poly_cost"], price(table, *arguments, **terms)]


NETWORKS = {
    "as built": {},
    "free ext_grid": {"ext_grid": [_GRID | {"controllable": True}]},
    "fixed gen": {"gen": [_GEN | {"controllable": False, "vm_pu": 0.99}]},
    "gen's voltage limits": {
        "ext_grid": [_GRID | {"controllable": True}],
        "gen": [_GEN | {"min_vm_pu": 0.98, "max_vm_pu": 1.0}],
    },
    "voltage kept by a dear gen": {
        "bus": [{"vn_kv": 110.0, "min_vm_pu": 0.99, "max_vm_pu": 1.1}] * 2,
        "gen": [_GEN | {"min_q_mvar": -1.0, "max_q_mvar": 1.0}],
        "poly_cost": [price("ext_grid", 50.0), price("gen", 90.0)],
    },
    "slack gen": {
        "ext_grid": [],
        "gen": [_GEN, _GEN | {"bus": 0, "slack": True, "max_p_mw": 90.0}],
        "poly_cost": [price("gen", 10.0), price("gen", 50.0, 1)],
    },
    "sgen": {"sgen": [_FREE], "poly_cost": with_price("sgen", 20.0, cp2_eur_per_mw2=1.0)},
    "fixed sgen": {"sgen": [_FREE | {"controllable": False, "scaling": 2.0}]},
    "load worth serving": {"load": [_LOAD, _FREE], "poly_cost": with_price("load", -80.0, 1)},
    "load not worth serving": {"load": [_LOAD, _FREE], "poly_cost": with_price("load", -20.0, 1)},
    "storage": {
        "storage": [_FREE | {"min_p_mw": -15.0, "max_e_mwh": 60.0}],
        "poly_cost": with_price("storage", -30.0),
    },
    "segments": {
        "poly_cost": [],
        "pwl_cost": [curve("ext_grid", [-200, 200, 50]), curve("gen", [0, 12, 10], [12, 30, 70])],
    },
}
# res_cost from runopp of pandapower 3.5.6.
COSTS = {
    "as built": 1303.328,
    "free ext_grid": 1302.748,
    "fixed gen": 2113.66,
    "gen's voltage limits": 1303.307,
    "voltage kept by a dear gen": 3517.531,
    "slack gen": 1302.747,
    "sgen": 1075.206,
    "fixed sgen": 800.829,
    "load worth serving": 566.99,
    "load not worth serving": 1364.03,
    "storage": 1000.208,
    "segments": 2032.087,
}


def stand_in(**tables):
    frames = {table: pd.DataFrame(rows) for table, rows in (_BASE | tables).items()}
    return {"sn_mva": 1.0, "f_hz": 50.0} | frames


def real_network(pandapower, name):
    net = pandapower.create_empty_network()
    for table, rows in (_BASE | NETWORKS[name]).items():
        for row in rows:
            getattr(pandapower, "create_line_from_parameters" if table == "line" else f"create_{table}")(
                net, **row
            )
    return net


@pytest.mark.parametrize("name", NETWORKS)
def test_tables_alone_give_the_recorded_cost(name):
    assert headrace.opf(stand_in(**NETWORKS[name])).objective == pytest.approx(COSTS[name], rel=1e-5)


@pytest.mark.pandapower
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", [*NETWORKS, "case9", "case24_ieee_rts", "case_ieee30", "case33bw"])
def test_runopp_agrees(name):
    import pandapower.networks

    net = real_network(pandapower, name) if name in NETWORKS else getattr(pandapower.networks, name)()
    result = headrace.opf(net)
    pandapower.runopp(net, numba=False, init="flat" if len(net.pwl_cost) else "pf")  # each fails on some
    assert result.objective == pytest.approx(net.res_cost, rel=1e-5)


@pytest.mark.pandapower
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["slack gen", "sgen", "load worth serving", "storage"])
def test_what_is_controllable_keeps_its_set_power_in_a_flow(name):
    import pandapower

    net = real_network(pandapower, name)
    result = headrace.flow(net)
    pandapower.runpp(net, numba=False)
    np.testing.assert_allclose(result.buses.angle_deg, net.res_bus.va_degree, atol=1e-6)
    first = len(net.ext_grid)
    np.testing.assert_allclose(
        result.generators.q_mvar[first : first + len(net.gen)], net.res_gen.q_mvar, atol=1e-5
    )


@pytest.mark.parametrize("solver", ["dispatch", "opf"])
def test_a_gen_that_is_not_controllable_keeps_its_mw(solver):
    result = getattr(headrace, solver)(stand_in(**NETWORKS["fixed gen"]))
    assert result.generators.p_mw[1] == pytest.approx(10)


def test_a_gen_s_voltage_limit_binds():
    assert headrace.opf(stand_in(**NETWORKS["gen's voltage limits"])).buses.vm_pu[1] == pytest.approx(
        1, abs=1e-4
    )


def test_a_written_case_keeps_the_slack_and_the_set_mvar(tmp_path):
    gens = [_GEN | {"bus": 0}, _GEN | {"bus": 0, "slack": True}]
    case = headrace.read_case(stand_in(ext_grid=[], gen=gens, sgen=[_FREE | {"bus": 0}], poly_cost=[]))
    write_matpower(case, tmp_path / "net.m")
    for each in (case, headrace.read_case(tmp_path / "net.m")):
        units = headrace.flow(each).generators
        assert (units.p_mw[0], units.p_mw[2], units.q_mvar[2]) == pytest.approx((10, 5, 1))
        assert units.p_mw[1] > 35


@pytest.mark.parametrize(
    "tables, words",
    [
        (
            {"load": [_LOAD | {"const_z_p_percent": 40.0}]},
            "load.const_z_p_percent is not used; loads are taken",
        ),
        (
            {"load": [_LOAD | {"max_p_mw": 60.0}]},
            "load.max_p_mw is not used; only those that are controllable",
        ),
        ({"gen": [_GEN | {"field_of_a_later_version": 3.0}]}, "gen.field_of_a_later_version is not used"),
        ({"table_of_a_later_version": [{"bus": 1}]}, "table_of_a_later_version is not used"),
        ({"poly_cost": with_price("load", -20.0)}, "only what is dispatched has a cost"),
        ({"line": [_BASE["line"][0] | {"max_loading_percent": 90.0}]}, "its branch limits are currents"),
        ({"ext_grid": [_GRID, _GRID | {"bus": 1}]}, "shares its island with another slack"),
    ],
)
def test_what_is_not_honoured_is_named(tables, words):
    assert any(words in warning for warning in headrace.read_case(stand_in(**tables)).warnings)
    assert not any(words in warning for warning in headrace.read_case(stand_in()).warnings)


def test_an_option_is_named_unless_it_only_steers_the_solver():
    options = {"distributed_slack": True, "algorithm": "nr", "trafo_model": "t"}
    warnings = " ".join(headrace.read_case(stand_in() | {"user_pf_options": options}).warnings)
    assert "user_pf_options.distributed_slack" in warnings
    assert "algorithm" not in warnings


@pytest.mark.parametrize(
    "tables, words",
    [
        ({"gen": [_GEN | {"controllable": "False"}]}, "gen 0: controllable is 'False'"),
        (
            {"gen": [_GEN | {"bus": 0, "vm_pu": 1.05, "controllable": False}]},
            "ext_grid 0 holds the same bus at 1",
        ),
        ({"pwl_cost": [curve("gen", [0, 30, 10])]}, "poly_cost 1 is also a cost of gen 0"),
        (
            {"poly_cost": [], "pwl_cost": [curve("gen", [0, 10, 5], [12, 30, 7])]},
            "segment 2 of points goes from 12",
        ),
        ({"poly_cost": [], "pwl_cost": [curve("gen", [0, 10])]}, "points must be a list of"),
    ],
)
def test_a_contradiction_is_refused(tables, words):
    with pytest.raises(headrace.InputError, match=words):
        headrace.read_case(stand_in(**tables))
