"""Multi-terminal DC lines, as fixed transfers between each converter and the one that holds the voltage.

Voltages are in kV, currents in kA and resistances in ohms, so that powers are in MW.
"""

import numpy as np

from headrace.arrays import Bools, Floats
from headrace.errors import InputError
from headrace.formats.psse.bridges import Bridges
from headrace.formats.psse.draft import Draft
from headrace.formats.psse.links import End, Link
from headrace.formats.psse.records import Record
from headrace.formats.psse.sections import Entry

_HOLDS_MW = 1
_GROUND = 0
_MOST_ROUNDS = 100
_SETTLED_KA = 1e-10
_LEAST_KV = 1e-3
_NO_SOLUTION = "its schedule has no operating point"

_Nodes = tuple[int, int]  # DC bus numbers


def read_multi_terminal_lines(entries: list[Entry], draft: Draft) -> list[Link]:
    links = []
    for head, *parts in entries:
        if not head.code("MDC", (0, 1, 2), 0):
            continue
        try:
            hub, *others = _converter_ends(head, parts, draft)
        except InputError as error:  # published files have such lines at buses that they lack
            draft.warn(head, f"results leave it out, because of {str(error).removeprefix(head.file + ', ')}")
            continue
        lost = -sum(end.mw for end in (hub, *others))
        for end in others:
            share = End(hub.row, -end.mw - lost / len(others), hub.mvar / len(others))
            links.append(Link((end, share), head.line))
    return links


def _converter_ends(head: Record, parts: list[Record], draft: Draft) -> list[End]:
    """The converter that holds the positive pole's voltage comes first."""
    converters, buses, lines = (
        [record for record in parts if record.kind == kind]
        for kind in ("multi-terminal converter", "DC bus", "DC link")
    )
    holders = head.integer("VCONV"), head.integer("VCONVN", 0)
    converters.sort(key=lambda record: record.integer("IB") != holders[0])
    rows = [draft.row(record, "IB") for record in converters]
    if len(rows) < 2 or converters[0].integer("IB") != holders[0]:
        raise head.wrong("VCONV", "the bus of one of two or more converters")
    holds_kv = np.array([record.integer("IB") in holders for record in converters])
    terminals = [_terminals(record, buses) for record in converters]
    response = _response(terminals, holds_kv.tolist(), _resistors(buses, lines))
    orders = np.array([record.number("SETVL") for record in converters])
    kv, currents = _operating_point(head, response, holds_kv, orders)
    signs = np.where(currents > 0, 1, -1).tolist()
    bridges = [Bridges(*each, draft) for each in zip(converters, rows, signs, strict=True)]
    slopes, is_freed = np.zeros(len(orders)), False
    for place in np.flatnonzero(holds_kv & (currents < 0)).tolist():
        if law := bridges[place].at_limit(kv[place], -currents[place]):
            (orders[place], slopes[place]), is_freed = law, True
    if is_freed:  # such a converter's voltage is its order plus its slope times its negative current
        gain = np.eye(len(orders)) - slopes[:, None] * response
        kv, currents = _operating_point(head, response, holds_kv, orders, np.linalg.pinv(gain).astype(float))
    points = zip(bridges, kv.tolist(), abs(currents).tolist(), strict=True)
    ends = [end for each, voltage, current in points if (end := each.end(voltage, current))]
    if len(ends) < len(bridges):
        raise head.error(_NO_SOLUTION)
    return ends


def _terminals(converter: Record, buses: list[Record]) -> _Nodes:
    """The DC bus at the higher voltage, and the other."""
    bus = next((bus for bus in buses if bus.integer("IB", 0) == converter.integer("IB")), None)
    if bus is None:
        raise converter.wrong("IB", "named by one of the line's DC buses")
    pole, neutral = bus.integer("IDC"), bus.integer("IDC2", _GROUND)
    return (pole, neutral) if converter.integer("CNVCOD", 1) >= 0 else (neutral, pole)


def _resistors(buses: list[Record], lines: list[Record]) -> list[tuple[_Nodes, float]]:
    neutrals = {bus.integer("IDC2", _GROUND) for bus in buses}
    return [
        *(((line.integer("IDC"), abs(line.integer("JDC"))), line.not_negative("RDC")) for line in lines),
        *(
            ((bus.integer("IDC"), _GROUND), bus.not_negative("RGRND", 0.0))
            for bus in buses
            if bus.integer("IDC") in neutrals
        ),
    ]


def _response(terminals: list[_Nodes], holds_kv: list[bool], resistors: list[tuple[_Nodes, float]]) -> Floats:
    """From what each converter holds, kV or kA, to the other of the two; NaN if the circuit is open.

    Every element has its current as an unknown, so that a resistance may be 0.
    """
    elements = terminals + [nodes for nodes, _ in resistors]
    nodes = sorted({node for pair in elements for node in pair} - {_GROUND})
    count, size = len(terminals), len(elements)
    across = np.array([[float(node == high) - (node == low) for node in nodes] for high, low in elements])
    sets_voltage = np.array(holds_kv + [True] * len(resistors))
    # An element's current leaves it at its first node.
    own = np.where(sets_voltage, [0.0] * count + [ohms for _, ohms in resistors], 1.0)
    matrix = np.block(
        [[np.diag(own), across * sets_voltage[:, None]], [across.T, np.zeros((len(nodes),) * 2)]]
    )
    wanted = np.eye(len(matrix), count)
    solution = np.linalg.lstsq(matrix, wanted, rcond=None)[0]
    if not np.allclose(matrix @ solution, wanted, atol=1e-6):
        return np.full((count, count), np.nan)
    response: Floats = np.where(
        sets_voltage[:count, None], solution[:count], across[:count] @ solution[size:]
    )
    return response


def _operating_point(
    head: Record, response: Floats, holds_kv: Bools, orders: Floats, to_terminals: Floats | None = None
) -> tuple[Floats, Floats]:
    """Each converter's voltage and current, which is positive at a rectifier.

    `to_terminals` leads from the orders to what is held, where a voltage falls with its current.
    """
    held = np.where(holds_kv, np.abs(orders), 0.0)
    for _ in range(_MOST_ROUNDS):
        actual = held if to_terminals is None else to_terminals @ held
        found = response @ actual
        kv = np.where(holds_kv, actual, found)
        if not (kv > _LEAST_KV).all():
            break
        ordered = orders / (kv if head.integer("MDC") == _HOLDS_MW else 1000)
        last, held = held, np.where(holds_kv, held, ordered)
        if np.abs(held - last).max() < _SETTLED_KA:
            return kv, np.where(holds_kv, found, held)
    raise head.error(_NO_SOLUTION)
