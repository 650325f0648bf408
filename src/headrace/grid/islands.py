"""Which buses are joined to which."""

import numpy as np

from headrace.arrays import Ints


def label_islands(bus_count: int, from_bus: Ints, to_bus: Ints) -> Ints:
    """For each bus, the lowest bus that the given links join it to."""
    label = np.arange(bus_count)
    while True:
        one, other = label[from_bus], label[to_bus]
        apart = one != other
        if not apart.any():
            return label
        from_bus, to_bus = one[apart], other[apart]
        np.minimum.at(label, np.maximum(from_bus, to_bus), np.minimum(from_bus, to_bus))
        while not np.array_equal(grandparent := label[label], label):
            label = grandparent
