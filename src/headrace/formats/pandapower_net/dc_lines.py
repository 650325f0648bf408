"""pandapower's DC lines as MATPOWER's rows."""

import math

from headrace.formats.pandapower_net.tables import BusRows, Element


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
