"""What a pandapower network holds and the case does not.

Any field, table or option that was never asked for is named, unless it is listed here as having no bearing
on a balanced steady state. So a field that a later pandapower adds is not passed over.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from headrace.formats.pandapower_net.tables import Element, Net, listed
from headrace.grid.islands import label_islands
from headrace.grid.model import BusKind, Case

_LABELS = "name|type|std_type|zone|geo|coords|description|origin_id|origin_class|uuid"
_FAULT_DATA = (  # for short circuits and unbalanced flows
    r"sn_mva|in_ka|[a-z]+0_(?!eur).*|(r0x0|x0x|rx|s_sc)_(min|max).*|rx|k|vector_group|current_source|endtemp_degree"
    r"|generator_type|lrc_pu|max_ik_ka|kappa|xdss_pu|rdss_ohm|cos_phi|pg_percent|power_station_.*|oltc|pt_percent"
    r"|[rx]n_ohm|gen\.vn_kv"
)
_SILENT_FIELD = re.compile(rf"(\w+\.)?({_LABELS}|{_FAULT_DATA})")
_SILENT_TABLE = re.compile(r"res_.*|_.*|group|\w+_geodata")
_SILENT_OPTION = re.compile(  # how pandapower reaches its answer
    r"algorithm|init(_\w+)?|max_iteration|tolerance_mva|numba|lightsim2grid|recycle|use_umfpack|permc_spec"
    r"|v_debug|only_v_results|check_connectivity|mode|ac|delta(_q)?"
)
# The values that say nothing, besides 0, False and none.
_USUAL = {"scaling": 1, "df": 1, "parallel": 1, "max_step": 1, "ext_grid.slack_weight": 1}
_USUAL_OPTIONS = {"calculate_voltage_angles": (True, "auto"), "voltage_depend_loads": (True, False)}
_CONSEQUENCES = {
    r"load\.const_.*": "loads are taken as constant power",
    r"(sgen|load|storage)\.m(in|ax)_[pq]_.*": "only those that are controllable leave their set MW and Mvar",
    r"gen\.m(in|ax)_(p_mw|vm_pu)": "a gen that is not controllable keeps its p_mw and vm_pu",
    r"storage\.(soc_percent|m(in|ax)_e_mwh)": "storage has no limit on its energy",
    r"line\.max_i_ka": "a line has no rating without max_loading_percent",
    r"(trafo(3w)?\.tap_m(in|ax)|shunt\.max_step)": "taps and shunts move only if the study declares them",
    r"trafo(3w)?\.tap_.*": "a tap needs tap_changer_type, tap_pos and tap_neutral",
    r"(poly|pwl)_cost\..*": "only what is dispatched has a cost, and a dcline only one of MW",
    r".*\.(slack_weight|distributed_slack)": "flow shares the slack by a study's [[slack]]",
    r"controller": "controllers are not run",
    r"user_pf_options\.enforce_q_lims": "give flow q_limits=True",
}


def unused_fields(net: Net) -> Iterator[str]:
    names: dict[str, list[str]] = {}
    for name in dict.fromkeys(_unused(net)):
        consequence = next((words for form, words in _CONSEQUENCES.items() if re.fullmatch(form, name)), "")
        names.setdefault(consequence, []).append(name)
    for consequence, group in names.items():
        verb = "is" if len(group) == 1 else "are"
        yield f"{', '.join(group)} {verb} not used" + (f"; {consequence}" if consequence else "")


def _unused(net: Net) -> Iterator[str]:
    for table in net.read_tables():
        given: dict[str, list[Any]] = {}
        for element in net[table]:
            for column in element.unread() if element.in_service else ():
                given.setdefault(column, []).append(element.values[column])
        for column, values in given.items():
            name = f"{table}.{column}"
            usual = _USUAL.get(name, _USUAL.get(column, 0))
            if not _SILENT_FIELD.fullmatch(name) and any(_says(value, usual) for value in values):
                yield name
    yield from (table for table in net.unread_tables() if not _SILENT_TABLE.fullmatch(table))
    for option in net.options.unread():
        value = net.options.values[option]
        if not _SILENT_OPTION.fullmatch(str(option)) and _says(value, *_USUAL_OPTIONS.get(option, (False,))):
            yield f"user_pf_options.{option}"


def _says(value: Any, *usual: Any) -> bool:
    return not np.isscalar(value) or value not in ("", *usual)


def differences(case: Case) -> Iterator[str]:
    """Where an optimum may differ from pandapower's own."""
    branches, live = case.branches, case.buses.in_service
    closed = branches.in_service & live[branches.from_bus] & live[branches.to_bus]
    if np.isfinite(branches.rating_mva[closed]).any():
        yield (
            "its branch limits are currents, and are taken as MVA at rated voltage; "
            "runopp allows more above 1 pu, and less below"
        )
    island = label_islands(len(live), branches.from_bus[closed], branches.to_bus[closed])
    references = np.flatnonzero(case.buses.kind == BusKind.REFERENCE)
    if len(shared := references[np.bincount(island[references])[island[references]] > 1]):
        buses = [Element("bus", number, {}) for number in case.buses.number[shared]]
        yield (
            f"{listed(buses)} shares its island with another slack; flow holds the angle of each, "
            "but the optimisers leave the angles between them free, which runopp does not"
        )
