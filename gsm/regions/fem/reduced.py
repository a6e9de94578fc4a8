"""A region's system, projected on a few vectors.

It is (K − k²M − zW + XᵀYX) u = 2jk Xᵀ√Y a, where X (mode, vector) holds the ports' overlaps, and
a the incident waves. The waves that leave are √Y X u − a.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gsm.bases.summation import weighted_products
from gsm.core.arrays import Array
from gsm.modal.line import unit_impedance
from gsm.regions.fem.elements import Matrices
from gsm.regions.fem.ports import Ports


class Solution(NamedTuple):
    """For a unit wave in each input, which is the last axis."""

    s: Array  # (frequency, out, in)
    unknowns: Array  # (frequency, vector, in)


@dataclass(frozen=True, eq=False)
class Reduced:
    """Small dense matrices in SI units, and the overlaps (mode, vector)."""

    matrices: Matrices
    overlaps: Array
    ports: Ports
    stand_in: float  # a real admittance for the modes that may propagate

    def solve(self, k: Array) -> Solution:
        """At these vacuum wavenumbers.

        The inputs are eliminated last, so a lossless region is real until then, and a TM mode's
        admittance at cut-off swamps nothing.
        """
        ports, (stiffness, mass, absorption, walls) = self.ports, self.matrices
        gamma, y = ports.propagation(k)
        held = np.where(ports.live, self.stand_in, y)
        held = held if held.imag.any() else held.real
        matrix = weighted_products(self.overlaps, held, self.overlaps)
        matrix += stiffness
        matrix -= np.multiply.outer(k**2, mass)
        if absorption is not None:
            matrix = matrix + np.multiply.outer(1j * k**2, absorption)
        if walls is not None:
            matrix = matrix - np.multiply.outer(
                unit_impedance(ports.modes[0].guide.surface, k), walls
            )
        inputs, rest = self.overlaps[ports.inputs], (y - held)[:, ports.inputs]
        fields = np.linalg.solve(matrix, inputs.T)
        impedance, identity = inputs @ fields, np.eye(len(inputs))
        root = np.sqrt(y[:, ports.inputs] / (1j * k[:, None]))
        drive = identity * (2j * k[:, None] * root)[:, None]
        currents = np.linalg.solve(identity + rest[:, :, None] * impedance, drive)
        s, unknowns = root[:, :, None] * (impedance @ currents) - identity, fields @ currents
        if walls is not None:
            incoming = np.zeros((*y.shape, len(inputs)), complex)
            incoming[:, ports.inputs] = identity / root[:, None]
            s += ports.tail_loss(k, gamma, self.overlaps @ unknowns - incoming, incoming, y)
        return Solution(s, unknowns)
