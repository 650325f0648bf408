"""pandapower's lines, transformers, impedances and DC lines as MATPOWER's rows."""

import cmath
import math
from typing import NamedTuple

from headrace.formats.pandapower_net.tables import BusRows, Element

# pandapower's defaults
_SWITCH_R_OVER_X = 2.0
_RESISTANCE_PER_DEGREE, _RATED_CELSIUS = 4e-3, 20.0


class Circuit(NamedTuple):
    impedance: complex
    admittance: complex = 0j  # to ground, both ends together
    rating_mva: float = 0.0
    ratio: float = 0.0
    shift_deg: float = 0.0


def line_circuit(line: Element, kv: float, base_mva: float, hertz: float, options: Element) -> Circuit:
    base_ohm, km, parallel = kv**2 / base_mva, line.number("length_km"), line.positive("parallel", 1)
    ohm = complex(line.number("r_ohm_per_km"), line.number("x_ohm_per_km"))
    siemens = complex(line.number("g_us_per_km", 0), math.tau * hertz * line.number("c_nf_per_km") / 1e3)
    if options.flag("consider_line_temperature"):
        warming = line.number("temperature_degree_celsius") - _RATED_CELSIUS
        ohm += ohm.real * line.number("alpha", _RESISTANCE_PER_DEGREE) * warming
    share = _usable_share(line)
    rating = share and math.sqrt(3) * kv * line.number("max_i_ka", 0) * share
    return Circuit(ohm * km / parallel / base_ohm, siemens / 1e6 * km * parallel * base_ohm, rating)


def switch_circuit(switch: Element, kv: float, base_mva: float, options: Element) -> Circuit:
    direction = complex(options.number("switch_rx_ratio", _SWITCH_R_OVER_X), 1)
    return Circuit(switch.number("z_ohm", 0) * base_mva / kv**2 * direction / abs(direction))


def impedance_circuit(element: Element, base_mva: float) -> tuple[Circuit, list[complex]]:
    """With the shunt at each end, in MVA at 1 pu, since the two may differ."""
    for forward, back in (("rft_pu", "rtf_pu"), ("xft_pu", "xtf_pu")):
        one, other = element.number(forward), element.number(back, element.number(forward))
        if element.in_service and not math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-12):
            raise element.error(f"{back} is {other:g} and {forward} is {one:g}; they must be equal", back)
    size = element.positive("sn_mva")
    series = complex(element.number("rft_pu"), element.number("xft_pu")) * base_mva / size
    shunts = [
        complex(element.number(f"g{end}_pu", 0), element.number(f"b{end}_pu", 0)) * size for end in "ft"
    ]
    return Circuit(series, rating_mva=size), shunts


def transformer_circuit(
    unit: Element, hv_kv: float, lv_kv: float, base_mva: float, options: Element
) -> Circuit:
    tap, side = tap_factor(unit), unit.get("tap_side")
    return tapped_circuit(
        unit, (tap if side == "hv" else 1, tap if side == "lv" else 1), hv_kv, lv_kv, base_mva, options
    )


def tapped_circuit(
    unit: Element,
    taps: tuple[complex, complex],
    hv_kv: float,
    lv_kv: float,
    base_mva: float,
    options: Element,
) -> Circuit:
    """`taps` multiply the rated voltages of the hv and the lv side."""
    for column in ("tap_dependency_table", "tap_dependent_impedance"):
        if unit.flag(column):
            raise unit.error("tap characteristic tables are not modelled", column)
    if "tap2_pos" in unit.values:
        raise unit.error("a second tap changer is not modelled", "tap2_pos")
    for column in ("leakage_resistance_ratio_hv", "leakage_reactance_ratio_hv"):
        if unit.number(column, 0.5) != 0.5:
            raise unit.error("a leakage ratio other than 0.5 is not modelled", column)
    hv = unit.positive("vn_hv_kv") / hv_kv * taps[0]
    lv = unit.positive("vn_lv_kv") / lv_kv * taps[1]
    size, scale = unit.positive("sn_mva"), abs(lv) ** 2 * base_mva / unit.positive("parallel", 1)
    z, r = unit.number("vk_percent") / 100, unit.number("vkr_percent") / 100
    if abs(r) > abs(z):
        raise unit.error(f"vkr_percent is {100 * r:g}, above vk_percent", "vkr_percent")
    series = complex(r, math.copysign(math.sqrt(z**2 - r**2), z)) / size * scale
    iron_mw, idle_mva = unit.number("pfe_kw", 0) / 1e3, unit.number("i0_percent", 0) / 100 * size
    magnetising = complex(iron_mw, -math.sqrt(max(idle_mva**2 - iron_mw**2, 0))) / scale
    if (model := options.get("trafo_model", "t")) not in ("t", "pi"):
        raise options.error(f"trafo_model is {model!r}; it must be 't' or 'pi'", "trafo_model")
    t_to_pi = 1 + series * magnetising / 4 if model == "t" else 1
    shift = unit.number("shift_degree", 0) + math.degrees(cmath.phase(hv / lv))
    return Circuit(series * t_to_pi, magnetising / t_to_pi, size * _usable_share(unit), abs(hv / lv), shift)


def tap_factor(unit: Element) -> complex:
    kind = unit.get("tap_changer_type")
    if "tap_phase_shifter" in unit.values:  # before pandapower 3
        kind = kind or ("Ideal" if unit.flag("tap_phase_shifter") else "Ratio")
    if not kind or "tap_pos" not in unit.values or "tap_neutral" not in unit.values:
        return 1
    steps = unit.number("tap_pos") - unit.number("tap_neutral")
    share, angle = steps * unit.number("tap_step_percent", 0) / 100, unit.number("tap_step_degree", 0)
    if kind not in ("Ratio", "Symmetrical", "Ideal") or not abs(share) < 1:
        column = "tap_changer_type" if abs(share) < 1 else "tap_pos"
        raise unit.error(f"a tap changer of type {kind!r} at {share:+.0%} is not modelled", column)
    if kind == "Ideal":
        return cmath.rect(1, math.radians(steps * angle) if angle else 2 * math.asin(share / 2))
    return 1 + cmath.rect(share, math.radians(angle))


def _usable_share(branch: Element) -> float:
    """As in pandapower's optimal power flow, there is no limit without `max_loading_percent`."""
    return (
        branch.number("max_loading_percent", 0) / 100 * branch.number("df", 1) * branch.number("parallel", 1)
    )


def dc_line_row(line: Element, buses: BusRows) -> list[float]:
    """A line that runs backwards is turned round, as a row's losses hold in one direction only."""
    mw = line.number("p_mw")
    ends = ("from", "to") if mw >= 0 else ("to", "from")
    limits = [
        (line.number(f"min_q_{end}_mvar", -math.inf), line.number(f"max_q_{end}_mvar", math.inf))
        for end in ends
    ]
    return [
        *(line.bus(f"{end}_bus", buses)[0] for end in ends),
        *(line.in_service, abs(mw), 0, 0, 0),
        *(line.positive(f"vm_{end}_pu") for end in ends),
        *(0, line.number("max_p_mw", math.inf), *limits[0], *limits[1]),
        *(line.number("loss_mw", 0), line.number("loss_percent", 0) / 100),
    ]
