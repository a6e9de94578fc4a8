"""A basis that serves a whole band, from one factorisation.

The real basis Q (unknown, vector) starts from the answers at mid-band. It grows by the residuals
at other frequencies, solved with the same factors: a block Krylov space. The error in S is of
second order in the residual.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from gsm.core.arrays import Array, Point
from gsm.core.errors import TooLargeError
from gsm.core.resolution import MOST_ENTRIES, check_size
from gsm.modal.line import surface_impedance
from gsm.regions.fem.elements import Matrices, factorised
from gsm.regions.fem.ports import Ports
from gsm.regions.fem.reduced import Reduced

_MOST_STEPS = 200
_NOISE = 1e-5  # an error in S below which one that has stopped falling is only noise


class _Basis:
    """Vectors that are orthonormal in K + k²M, and each matrix times them."""

    def __init__(self, matrices: Matrices, k: float) -> None:
        self._matrices, self._square = matrices[:3], k**2
        self.vectors = np.zeros((matrices.mass.shape[0], 0))
        self.products: list[Any] = [
            None if each is None else self.vectors for each in self._matrices
        ]
        self._energy = self.vectors

    def add(self, vectors: Array, least: float) -> Array:
        """Takes in what is new in their directions of more energy than ``least``.

        However little that is, it counts: a correction that lies almost within the basis is still
        not made. Returns those energies.
        """
        old = self._energy.T @ vectors
        vectors = vectors - self.vectors @ old
        vectors -= self.vectors @ (self._energy.T @ vectors)
        products: list[Any] = [None if each is None else each @ vectors for each in self._matrices]
        energy = products[0] + self._square * products[1]
        gram = vectors.T @ energy
        sizes, directions = np.linalg.eigh(gram + old.T @ old)
        kept = sizes > max(least, 1e-12 * sizes.max(initial=0))
        mixes = directions[:, kept] / np.sqrt(sizes[kept])
        shares, directions = np.linalg.eigh(mixes.T @ gram @ mixes)
        mixes = mixes @ (directions[:, shares > 1e-12] / np.sqrt(shares[shares > 1e-12]))
        self.vectors = np.hstack([self.vectors, vectors @ mixes])
        self._energy = np.hstack([self._energy, energy @ mixes])
        self.products = [
            None if old is None else np.hstack([old, new @ mixes])
            for old, new in zip(self.products, products, strict=True)
        ]
        return np.asarray(sizes[kept])

    @property
    def projected(self) -> Matrices:
        """With no wall loss."""
        stiffness, mass, absorption = (
            None if x is None else self.vectors.T @ x for x in self.products
        )
        return Matrices(stiffness, mass, absorption, None)


class System(NamedTuple):
    """The sparse matrices, and the overlaps (mode, row) of the unknowns ``rows``; in SI units."""

    matrices: Matrices
    rows: Array
    overlaps: Array
    ports: Ports

    def held(self, k: float) -> Array:
        """A real admittance for each mode."""
        return np.where(self.ports.live, k, self.ports.propagation(np.array([k]))[1][0].real)

    def shifted(self, k: float) -> tuple[Any, Array]:
        """The real matrix at one wavenumber, and the size of each unknown's energy."""
        (stiffness, mass, *_), rows, overlaps, _ = self
        block = ((overlaps.T * self.held(k)) @ overlaps).ravel()
        where = np.repeat(rows, len(rows)), np.tile(rows, len(rows))
        inner = stiffness.data - k**2 * mass.data, mass.indices, mass.indptr
        matrix = csr_array(inner, mass.shape) + coo_array((block, where), mass.shape).tocsr()
        return matrix, stiffness.diagonal() + k**2 * mass.diagonal()


def _factorised(matrix: Any, sizes: Array, free: Array) -> tuple[Any, Array]:
    """The factors of a matrix scaled on both sides, and that scale, which is 0 unless ``free``."""
    scale = free / np.sqrt(np.where(free, sizes, 1.0))
    values = matrix.data * scale[matrix.indices] * np.repeat(scale, np.diff(matrix.indptr))
    scaled = csr_array((values, matrix.indices, matrix.indptr), matrix.shape)
    held = csr_array((1.0 - free, np.arange(len(free)), np.arange(len(free) + 1)))
    return factorised(scaled + held), scale[:, None]


@dataclass(frozen=True, eq=False)
class Reduction:
    """A basis Q, and the system on it.

    Wall loss is not stationary in the field, so a move also changes it through the part of the
    field's change that Q lacks. ``adjoint`` is Z = A⁻¹WQ outside Q, at the wavenumber ``centre``,
    and ``coupling`` is Zᵀ(K − k²M)Q there.
    """

    basis: Array
    system: Reduced
    centre: float
    adjoint: Array | None
    coupling: Array | None

    def towards(self, other: Matrices, share: float) -> Matrices:
        """The small matrices, a ``share`` of the way to those of nearby sparse ones."""
        products: list[Any] = [None if each is None else each @ self.basis for each in other]
        far: list[Any] = [None if each is None else self.basis.T @ each for each in products]
        if self.adjoint is not None:
            change = self.adjoint.T @ (products[0] - self.centre**2 * products[1]) - self.coupling
            far[3] = far[3] - change - change.T
        pairs = zip(self.system.matrices, far, strict=True)
        return Matrices(
            *(b if b is None else b * share if a is None else a + (b - a) * share for a, b in pairs)
        )


def reductions(
    system: System, frees: Sequence[Array], band: Point, allowed: float
) -> list[Reduction]:
    """One for each set of free unknowns; S errs by about ``allowed``."""
    shifted = system.shifted(centre_of(band))
    return [reduction(system, *_factorised(*shifted, x), band, allowed) for x in frees]


def centre_of(band: Point) -> float:
    """The wavenumber at which the matrix is factored."""
    return math.sqrt((band[0] ** 2 + band[1] ** 2) / 2)


def check_points(band: Point) -> int:
    """At how many frequencies the residual is taken."""
    return 2 + int(8 * (1 - band[0] / band[1])) if band[0] < band[1] else 1


def reduction(
    system: System,
    factors: Any,
    scale: Array,
    band: Point,
    allowed: float,
    growing: Callable[[int], None] | None = None,
) -> Reduction:
    """From the ``factors`` of the matrix at the band's centre, times ``scale`` on both sides.

    ``growing`` is told the size of the basis at each step, and may refuse it.
    """
    centre = centre_of(band)
    matrices, rows, overlaps, ports = system
    sources = np.zeros((len(scale), len(ports.inputs)))
    sources[rows] = overlaps[ports.inputs].T
    first, basis = factors.solve(scale * sources), _Basis(matrices, centre)
    basis.add(scale * first / np.linalg.norm(first, axis=0), 0.0)

    if matrices.walls is not None:
        # Over a long way, wall loss acts as a complex shift in frequency; the basis must span it.
        losses = np.einsum("ij,ij->j", basis.vectors, matrices.walls @ basis.vectors)
        shift = 1 + min(
            2 * float(abs(surface_impedance(1.0, np.array(centre))) * losses.max()), 0.2
        )
        band = band[0] / shift, band[1] * shift
    count = check_points(band)
    k = np.mean(band) + (band[1] - band[0]) / 2 * np.cos(np.linspace(0, np.pi, count))
    y, square = ports.propagation(k)[1], (k**2)[:, None, None]
    drive = 2j * k[:, None] * np.sqrt(y[:, ports.inputs] / (1j * k[:, None]))
    least, gain, energies = 2 * centre * allowed, math.inf, [math.inf] * 6
    while True:
        if growing is None:
            what = f"the entries for the band of {ports.name} (divide the sweep)"
            check_size(8 * basis.vectors.size, MOST_ENTRIES, what)
        else:
            growing(basis.vectors.shape[1])
        model = Reduced(basis.projected, overlaps @ basis.vectors[rows], ports, centre)
        unknowns = model.solve(k).unknowns
        currents = y[:, :, None] * (model.overlaps @ unknowns)
        currents[:, ports.inputs, np.arange(len(ports.inputs))] -= drive
        terms = zip(basis.products, (1, -square, 1j * square), strict=True)
        residual: Any = sum(x @ _columns(share * unknowns) for x, share in terms if x is not None)
        residual[rows] += overlaps.T @ _columns(currents)
        residual *= scale
        # Only the directions that could matter are solved for. ``gain`` is the most energy that a
        # residual of unit norm has led to.
        sizes, directions = np.linalg.eigh(residual.T @ residual)
        kept = sizes > max(least / (10 * gain), 1e-6 * sizes[-1] * (gain == math.inf))
        found = sizes[:0]
        if kept.any():
            steps = factors.solve(residual @ directions[:, kept])
            ratio = float((np.linalg.norm(steps, axis=0) ** 2 / sizes[kept]).max()) ** 0.5
            gain = ratio if gain == math.inf else max(gain, ratio)
            found = basis.add(scale * steps, least)
        energies.append(float(found.max(initial=0)) / (2 * centre))
        noise = energies[-7] / 2 < energies[-1] < _NOISE
        if not len(found) or (noise and energies[-1] < 10 * allowed):
            break
        if noise:
            raise TooLargeError(f"rounding error has taken over in {ports.name}")
        if len(energies) > _MOST_STEPS:
            raise TooLargeError(f"{ports.name} resonates too often; divide the sweep")
    vectors, small = basis.vectors, basis.projected
    seen, adjoint, coupling = overlaps @ vectors[rows], None, None
    if matrices.walls is not None:
        currents = matrices.walls @ vectors
        walls, inner = vectors.T @ currents, small.stiffness - centre**2 * small.mass
        whole = inner + (seen.T * system.held(centre)) @ seen
        adjoint = scale * factors.solve(scale * currents) - vectors @ np.linalg.solve(whole, walls)
        coupling = adjoint.T @ (basis.products[0] - centre**2 * basis.products[1])
        small = small._replace(walls=walls)
    return Reduction(vectors, Reduced(small, seen, ports, band[1]), centre, adjoint, coupling)


def _columns(values: Array) -> Array:
    """(frequency, row, in) as real columns."""
    return np.ascontiguousarray(values.transpose(1, 0, 2)).view(float).reshape(values.shape[1], -1)
