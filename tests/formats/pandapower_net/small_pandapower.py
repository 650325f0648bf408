"""A network with one of each element, as tables alone or built by pandapower from the same rows."""

import pandas as pd

_LINE = {"r_ohm_per_km": 0.1, "x_ohm_per_km": 0.4, "c_nf_per_km": 9.0, "max_i_ka": 0.6}
_TAP = {
    "tap_neutral": 0,
    "tap_pos": 3,
    "tap_step_percent": 1.5,
    "tap_step_degree": 0.0,
    "tap_changer_type": "Ratio",
}
_ROWS = {
    "bus": [{"vn_kv": kv} for kv in (110.0, 110.0, 110.0, 20.0, 10.0, 20.0)],
    "ext_grid": [{"bus": 0, "vm_pu": 1.02}],
    "load": [
        {"bus": bus, "p_mw": mw, "q_mvar": mw / 4} for bus, mw in ((2, 30.0), (3, 12.0), (4, 6.0), (5, 5.0))
    ],
    "line": [dict(from_bus=0, to_bus=1, length_km=25.0, **_LINE)],
    "trafo": [
        {
            "hv_bus": 2,
            "lv_bus": 5,
            "sn_mva": 25.0,
            "vn_hv_kv": 110.0,
            "vn_lv_kv": 21.0,
            "vk_percent": 11.0,
            "vkr_percent": 0.4,
        }
        | dict(pfe_kw=15.0, i0_percent=0.1, tap_side="lv", **_TAP)
    ],
    "trafo3w": [
        {"hv_bus": 1, "mv_bus": 3, "lv_bus": 4, "vn_hv_kv": 115.0, "vn_mv_kv": 21.0, "vn_lv_kv": 10.5}
        | {
            "sn_hv_mva": 45.0,
            "sn_mv_mva": 30.0,
            "sn_lv_mva": 15.0,
            "shift_mv_degree": 0.0,
            "shift_lv_degree": 150.0,
        }
        | {
            "vk_hv_percent": 11.0,
            "vk_mv_percent": 4.0,
            "vk_lv_percent": 10.0,
            "pfe_kw": 30.0,
            "i0_percent": 0.5,
        }
        | dict(vkr_hv_percent=0.3, vkr_mv_percent=0.25, vkr_lv_percent=0.35, tap_side="hv", **_TAP)
    ],
    "impedance": [
        {
            "from_bus": 1,
            "to_bus": 2,
            "rft_pu": 0.01,
            "xft_pu": 0.05,
            "sn_mva": 80.0,
            "bf_pu": 0.02,
            "bt_pu": 0.01,
            "gf_pu": 0.0,
            "gt_pu": 0.002,
        }
    ],
    "xward": [
        {
            "bus": 1,
            "ps_mw": 4.0,
            "qs_mvar": 1.0,
            "pz_mw": 2.0,
            "qz_mvar": 0.5,
            "r_ohm": 3.0,
            "x_ohm": 40.0,
            "vm_pu": 1.01,
        }
    ],
    "dcline": [
        {
            "from_bus": 0,
            "to_bus": 2,
            "p_mw": 10.0,
            "loss_percent": 2.0,
            "loss_mw": 0.3,
            "vm_from_pu": 1.02,
            "vm_to_pu": 1.0,
        }
    ],
    "switch": [{"bus": 4, "element": 0, "et": "t3", "closed": True}],
}
CHANGES = {
    "as built": {},
    "tap on the mv side": {"trafo3w": {"tap_side": "mv", "tap_step_degree": 20.0}},
    "tap at the star": {"trafo3w": {"tap_side": "lv", "tap_at_star_point": True}},
    "open winding": {"switch": {"closed": False}},
    "backward DC line": {"dcline": {"p_mw": -10.0}},
    "no ward or DC line": {"xward": {"in_service": False}, "dcline": {"in_service": False}},
}
_FROM_PARAMETERS = {"line": "line", "trafo": "transformer", "trafo3w": "transformer3w"}


def _rows(name):
    return {table: [row | CHANGES[name].get(table, {}) for row in rows] for table, rows in _ROWS.items()}


def stand_in(name="as built"):
    return {"sn_mva": 10.0, "f_hz": 50.0} | {table: pd.DataFrame(rows) for table, rows in _rows(name).items()}


def real_network(pandapower, name):
    net = pandapower.create_empty_network(sn_mva=10.0, f_hz=50.0)
    for table, rows in _rows(name).items():
        kind = f"{_FROM_PARAMETERS[table]}_from_parameters" if table in _FROM_PARAMETERS else table
        for row in rows:
            getattr(pandapower, f"create_{kind}")(net, **row)
    return net
