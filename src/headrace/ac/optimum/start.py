"""A first point at which little power flows.

A flat start puts a phase shift or an off-nominal ratio across a stiff branch, and absurd flows with it. So
take the angles and log-magnitudes that minimise the admittance-weighted squared drop across the branches.
"""

import numpy as np

from headrace.ac.newton import equations
from headrace.ac.newton.blocks import solve_springs
from headrace.ac.newton.network import Network
from headrace.arrays import Floats, sum_by

_PULL = 3.0  # of each magnitude towards the middle of its range, as an admittance
_HOLD, _ROUNDS = 1e4, 3


def quiet_voltages(network: Network, ratio: Floats, least: Floats, most: Floats) -> tuple[Floats, Floats]:
    """Angles and magnitudes per node, with each magnitude between its `least` and `most`."""
    circuit, wires, vector = network.circuit, network.wires, network.work.vector
    one, other = wires.ends[:, equations.FROM], wires.ends[:, equations.TO]
    drops = np.radians(circuit.case.branches.shift_deg[circuit.branch]), np.log(ratio[circuit.branch])
    forces = [
        sum_by(one, network.stiffness * drop, circuit.nodes)
        - sum_by(other, network.stiffness * drop, circuit.nodes)
        for drop in drops
    ]
    least, most = np.log(least), np.log(most)
    rest, ground = 0.5 * (least + most), np.ones((circuit.nodes, 4))
    ground[:, 0], ground[:, 1] = 1e-6, _PULL
    for _ in range(_ROUNDS):
        vector[:, 0], vector[:, 1] = forces[0], forces[1] + ground[:, 1] * rest
        solve_springs(wires, network.work, circuit.pattern, network.factorisation, network.stiffness, ground)
        # Clipping a magnitude alone would open a drop again, so hold it there and let its neighbours follow.
        clipped = np.clip(vector[:, 1], least, most)
        outside = abs(clipped - vector[:, 1]) > 1e-4
        if not outside.any():
            break
        rest[outside], ground[outside, 1] = clipped[outside], _HOLD
    return vector[:, 0].copy(), np.exp(clipped)
