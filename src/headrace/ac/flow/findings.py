"""What a power flow has to tell its user, in words."""

import numpy as np

from headrace.ac.flow.newton import Attempt
from headrace.ac.flow.nodes import Nodes
from headrace.ac.flow.search import is_operable, wrongly_limited
from headrace.arrays import Floats, Ints
from headrace.outputs.outcome import Violation
from headrace.outputs.wording import amount

_LISTED_MISMATCHES = 10
_WORTH_LISTING = 1e-3  # of the largest mismatch
_LISTED_BUSES = 5
_AT_LIMIT_PU = 1e-4
_NAMED_IN_FAILURE = 3


def _mismatch_mva(attempt: Attempt) -> Floats:
    """MW and Mvar by turns, node after node. Absurd data can overflow, which counts as the largest of all."""
    balance = attempt.balance
    mismatch = balance.spread(balance.mismatch(attempt.state)) * balance.nodes.case.base_mva
    return np.nan_to_num(mismatch, nan=np.finfo(float).max)


def largest_mismatches(attempt: Attempt) -> dict[str, float]:
    mw, mvar = abs(_mismatch_mva(attempt)).reshape(-1, 2).max(axis=0).tolist()
    return {"balance_mw": mw, "balance_mvar": mvar}


def _worst_rows(mismatch: Floats) -> Ints:
    rows = np.argsort(-abs(mismatch), kind="stable")[:_LISTED_MISMATCHES]
    worst: Ints = rows[abs(mismatch[rows]) > _WORTH_LISTING * abs(mismatch).max()]
    return worst


def worst_mismatches(attempt: Attempt, period: int) -> list[Violation]:
    balance, case = attempt.balance, attempt.balance.nodes.case
    mismatch = _mismatch_mva(attempt)
    violations = []
    for row in _worst_rows(mismatch):
        node, is_reactive = divmod(row, 2)
        bus, size = int(case.buses.number[balance.nodes.first_bus[node]]), float(abs(mismatch[row]))
        power = f"{amount(size)} {'Mvar' if is_reactive else 'MW'}"
        problem = f"is {power} short" if mismatch[row] > 0 else f"has {power} too much"
        limited = (
            ", with its units at their Mvar limit"
            if balance.side[balance.regulators.node == node].any()
            else ""
        )
        message = f"period {period + 1}: bus {bus} {problem} at {attempt.state.vm[node]:.3g} pu{limited}"
        violations.append(
            Violation("reactive_balance" if is_reactive else "balance", bus, period + 1, size, message)
        )
    return violations


def imbalance(attempt: Attempt) -> tuple[int, float, float]:
    """On the worst mismatch's island: the reference bus, the scheduled MW less the load, and the load."""
    balance, nodes = attempt.balance, attempt.balance.nodes
    island, reference = nodes.island[nodes.first_bus], balance.slacks.reference
    within = island == island[np.argmax(abs(_mismatch_mva(attempt))) // 2]
    bus = nodes.case.buses.number[nodes.first_bus[reference[within[reference]][0]]]
    surplus, load = (
        power.real[within].sum() * nodes.case.base_mva for power in (balance.injection, balance.load)
    )
    return int(bus), float(surplus), float(load)


def describe_failure(attempt: Attempt) -> str:
    """Setpoints that are far from meeting the load are the usual cause, and no single mismatch shows that."""
    nodes, worst = attempt.balance.nodes, _worst_rows(_mismatch_mva(attempt)) // 2
    buses = nodes.first_bus[list(dict.fromkeys(worst.tolist()))[:_NAMED_IN_FAILURE]]
    where = f"; the mismatch is worst at {_name_buses(nodes, buses)}" if len(buses) else ""
    if attempt.balance.side.any():
        return f"a solution exists without the Mvar limits, but none was found within them{where}"
    bus, surplus, _ = imbalance(attempt)
    return (
        f"no solution was found; on the island of reference bus {bus}, the scheduled MW are "
        f"{amount(abs(surplus))} {'above' if surplus > 0 else 'below'} the load{where}"
    )


def describe_remote_limits(attempt: Attempt) -> str:
    balance, regulators = attempt.balance, attempt.balance.regulators
    room = np.minimum(regulators.q_max - balance.fixed_mvar, balance.fixed_mvar - regulators.q_min)
    buses = _name_buses(balance.nodes, np.sort(regulators.bus[(balance.side != 0) & (room < _AT_LIMIT_PU)]))
    return (
        "no solution was found with every remote bus at its setpoint, so the units that hold one keep their "
        f"Mvar limits; those at {buses} stand at a limit"
    )


def unsupplied_load(nodes: Nodes, bus_on: Ints) -> list[str]:
    dark = bus_on[~nodes.energised[bus_on] & (nodes.load[bus_on] != 0)]
    if not len(dark):
        return []
    load = nodes.load[dark].sum() * nodes.case.base_mva
    return [
        f"no unit reaches {_name_buses(nodes, dark)}, so {amount(load.real)} MW and {amount(load.imag)} Mvar "
        "of load are not served"
    ]


def doubts(attempt: Attempt) -> list[str]:
    """About a solution that meets the equations."""
    nodes, found = attempt.balance.nodes, []
    if not is_operable(attempt):
        across = np.degrees(abs(nodes.across(attempt.state.angle)).max(initial=0.0))
        found.append(
            f"the only solution found is not one to operate at: voltages go down to "
            f"{attempt.state.vm.min():.3g} pu, and angles across branches up to {across:.0f}°"
        )
    if (stuck := wrongly_limited(attempt)).any():
        buses = _name_buses(nodes, np.sort(attempt.balance.regulators.bus[stuck]))
        found.append(
            f"units at {buses} kept switching, and were left at an Mvar limit with the voltage on the wrong "
            "side of its setpoint"
        )
    return found


def name_periods(periods: list[int], count: int) -> str:
    """The start of a warning, such as "periods 2 to 4, 7: ". Nothing if it holds in all `count` of them."""
    if len(periods) == count:
        return ""
    runs = np.split(periods, np.flatnonzero(np.diff(periods) > 1) + 1)
    listed = ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"period{'s' if len(periods) > 1 else ''} {listed}: "


def _name_buses(nodes: Nodes, buses: Ints) -> str:
    listed = ", ".join(map(str, nodes.case.buses.number[buses[:_LISTED_BUSES]]))
    others = f" and {len(buses) - _LISTED_BUSES:,} more" if len(buses) > _LISTED_BUSES else ""
    return f"bus{'es' if len(buses) > 1 else ''} {listed}{others}"
