"""A three-winding transformer as three two-winding ones that meet at a star point."""

import math

from headrace.formats.pandapower_net.branches import Circuit, tap_factor, tapped_circuit
from headrace.formats.pandapower_net.tables import Element

SIDES = ("hv", "mv", "lv")


def winding_circuits(unit: Element, bus_kv: list[float], base_mva: float) -> list[Circuit]:
    """From the hv bus to the star, and from there to the mv and lv buses. The star has the hv bus's base."""
    loss_side = unit.values.get("loss_side", "hv")
    if loss_side not in SIDES:
        raise unit.error(f"loss_side is {loss_side!r}; only {', '.join(SIDES)} are modelled")
    circuits = []
    for side, kv, per_mva in zip(SIDES, bus_kv, _star_impedances(unit), strict=True):
        size = unit.positive(f"sn_{side}_mva")
        values = unit.values | {
            "sn_mva": size,
            "vn_lv_kv": unit.positive(f"vn_{side}_kv"),
            "vk_percent": math.copysign(abs(per_mva * size), per_mva.imag),
            "vkr_percent": (per_mva * size).real,
            "shift_degree": unit.number(f"shift_{side}_degree", 0),
        }
        if side != loss_side:
            values |= {"pfe_kw": 0, "i0_percent": 0}
        tap = tap_factor(unit) if unit.values.get("tap_side") == side else 1
        terminal, star = (1, 1 / tap) if unit.values.get("tap_at_star_point") else (tap, 1)
        taps = (terminal, star) if side == "hv" else (star, terminal)
        circuits.append(
            tapped_circuit(Element(unit.table, unit.index, values), taps, bus_kv[0], kv, base_mva)
        )
    return circuits


def _star_impedances(unit: Element) -> list[complex]:
    """In percent on 1 MVA. Each side names the test between it and the next, on the smaller rating."""
    pairs = []
    for side, other in zip(SIDES, (*SIDES[1:], SIDES[0]), strict=True):
        z, r = unit.number(f"vk_{side}_percent"), unit.number(f"vkr_{side}_percent")
        if abs(r) > abs(z):
            raise unit.error(f"vkr_{side}_percent is {r:g}, above vk_{side}_percent")
        size = min(unit.positive(f"sn_{side}_mva"), unit.positive(f"sn_{other}_mva"))
        pairs.append(complex(r, math.sqrt(z**2 - r**2)) / size)
    return [sum(pairs) / 2 - opposite for opposite in (*pairs[1:], pairs[0])]
