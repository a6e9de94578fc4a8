"""A region over a whole band, from one factorisation.

The system is (K − k²M − zW + XᵀYX) u = 2jk Xᵀ√Y a, where X (mode, unknown) holds the ports'
overlaps. It is projected on a real basis Q (unknown, vector). Q starts from the answers at mid-band
and grows by the residuals at other frequencies, solved with the same factors: a block Krylov
space. The error in S is of second order in the residual.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from gsm.bases.summation import weighted_products
from gsm.core.arrays import Array, Point
from gsm.core.errors import TooLargeError
from gsm.core.resolution import MOST_ENTRIES, check_size
from gsm.modal.line import surface_impedance
from gsm.regions.fem.elements import Matrices, factorised
from gsm.regions.fem.ports import Ports

_MOST_STEPS = 60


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
            matrix = matrix - np.multiply.outer(surface_impedance(1.0, k), walls)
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


def projected(matrices: Matrices, basis: Array) -> Matrices:
    """QᵀAQ for each."""
    return Matrices(*(None if each is None else basis.T @ (each @ basis) for each in matrices))


def basis_for(
    matrices: Matrices, rows: Array, overlaps: Array, ports: Ports, band: Point, allowed: float
) -> Array:
    """Q, for an error in S of about ``allowed``. ``overlaps`` are those of the ``rows``."""
    centre, size = math.sqrt((band[0] ** 2 + band[1] ** 2) / 2), matrices.mass.shape[0]
    energy = matrices.stiffness + centre**2 * matrices.mass
    held = np.where(ports.live, centre, ports.propagation(np.array([centre]))[1][0].real)
    block = (overlaps.T * held) @ overlaps
    where = np.repeat(rows, len(rows)), np.tile(rows, len(rows))
    matrix = matrices.stiffness - centre**2 * matrices.mass
    matrix += coo_array((block.ravel(), where), (size, size)).tocsr()
    scale = energy.diagonal() ** -0.5
    matrix.data *= scale[matrix.indices] * np.repeat(scale, np.diff(matrix.indptr))
    factors = factorised(matrix)

    def solved(sources: Array) -> Array:
        return np.asarray(scale[:, None] * factors.solve(scale[:, None] * sources))

    def orthogonal(vectors: Array, basis: Array, least: float) -> Array:
        """What they add to a basis, leaving out directions of less energy than ``least``."""
        for floor in (least, 0.25):
            vectors = vectors - basis @ (basis.T @ (energy @ vectors))
            sizes, directions = np.linalg.eigh(vectors.T @ (energy @ vectors))
            kept = sizes > max(floor, 1e-13 * sizes.max(initial=0))
            vectors = vectors @ (directions[:, kept] / np.sqrt(sizes[kept]))
        return vectors

    sources = np.zeros((size, len(ports.inputs)))
    sources[rows] = overlaps[ports.inputs].T
    first = solved(sources)
    basis = orthogonal(first / np.linalg.norm(first / scale[:, None], axis=0), sources[:, :0], 0.0)
    count = 2 + int(8 * (1 - band[0] / band[1])) if band[0] < band[1] else 1
    k = np.mean(band) + (band[1] - band[0]) / 2 * np.cos(np.linspace(0, np.pi, count))
    y, lossless = ports.propagation(k)[1], matrices._replace(walls=None)
    model = Reduced(lossless, overlaps, ports, centre)
    for _ in range(_MOST_STEPS):
        check_size(4 * basis.size, MOST_ENTRIES, f"the entries for {ports.domain.name}'s band")
        seen = overlaps @ basis[rows]
        model = replace(model, matrices=projected(lossless, basis), overlaps=seen)
        unknowns = model.solve(k).unknowns
        currents = y[:, :, None] * (seen @ unknowns)
        drive = 2j * k[:, None] * np.sqrt(y[:, ports.inputs] / (1j * k[:, None]))
        currents[:, ports.inputs, np.arange(len(ports.inputs))] -= drive
        # The residual mixes these columns; its real and imaginary parts are taken apart.
        terms = [(matrices.stiffness, unknowns), (matrices.mass, -(k**2)[:, None, None] * unknowns)]
        if matrices.absorption is not None:
            terms.append((matrices.absorption, 1j * (k**2)[:, None, None] * unknowns))
        residual = sum(each @ (basis @ _columns(shares)) for each, shares in terms)
        residual[rows] += overlaps.T @ _columns(currents)
        least = 2 * centre * allowed
        new = orthogonal(solved(residual), basis, least)
        if not new.shape[1]:
            return basis
        basis = np.hstack([basis, new])
    raise TooLargeError(
        f"{ports.domain.name} has too many resonances in the band; divide the sweep"
    )


def _columns(values: Array) -> Array:
    """(frequency, row, in) as real columns."""
    return np.ascontiguousarray(values.transpose(1, 0, 2)).view(float).reshape(values.shape[1], -1)
