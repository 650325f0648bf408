"""Which elements take part in one period of an AC problem."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from yardstick.arrays import Bools, Complexes, Ints
from yardstick.studies import Study


@dataclass(frozen=True)
class Topology:
    """Masks over the case's rows. A bus is live if a unit reaches it, by branches or DC lines."""

    island: Ints
    bus: Bools
    unit: Bools
    line: Bools  # branches with an impedance, transformers too
    tie: Bools  # branches without
    dc_line: Bools
    load_mva: Complexes  # also where the bus is in service but not live

    @property
    def branch(self) -> Bools:
        return self.line | self.tie


def find_topology(study: Study, period: int) -> Topology:
    grid, island = study.grid, study.islands(period)
    units, linked = study.unit_on[period], study.dc_on[period]
    regions = DisjointSet(range(island.max() + 1))
    for one, other in zip(island[grid.dc_from[linked]], island[grid.dc_to[linked]], strict=True):
        regions.merge(one, other)
    region = np.array([regions[label] for label in range(len(regions))])[island]
    live = np.isin(region, region[grid.unit_bus[units]])
    branch = study.branch_on[period] & live[grid.from_bus]
    return Topology(
        island=island,
        bus=live,
        unit=units,
        line=branch & (grid.impedance != 0),
        tie=branch & (grid.impedance == 0),
        dc_line=linked & live[grid.dc_from],
        load_mva=study.load_factor[period] * study.bus_on[period] * (grid.load_mw + 1j * grid.load_mvar),
    )
