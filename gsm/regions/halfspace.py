"""The admittance of the half-space in front of a flange.

It is a spectral integral, split by a smooth step. The lower part holds the branch point at kc = k.
Its overlaps are smooth in kc², so they are taken once at fixed nodes, and only the weights depend
on frequency. The upper part does not feel distant walls, so it is summed in a wide stand-in guide.
"""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement, pairwise

import numpy as np
from scipy.special import erfc, roots_legendre

from gsm.bases.basis import Placed
from gsm.bases.capabilities import with_edge_functions
from gsm.bases.far_sums import far_sum
from gsm.core.arrays import Array
from gsm.core.interpolation import SmoothInFrequency, chebyshev_nodes, chebyshev_weights
from gsm.core.resolution import MOST_STORED, Discretisation, check_size
from gsm.kernel.beams import beams, significant
from gsm.kernel.parts import VolumeModel
from gsm.linalg.elimination import Admittances
from gsm.modal.guide import Guide

_CLEAR = 1.25  # where the upper part begins, over the top wavenumber


class HalfSpace(VolumeModel):
    """In front of some apertures that lie within the outline of ``mouth``."""

    def __init__(self, mouth: Guide, apertures: Sequence[Placed], setting: Discretisation) -> None:
        radius, top = mouth.distances(mouth.centre)[1], setting.band[1]
        depth = math.sqrt(-math.log(setting.resolution.neglect))  # widths of the step to each side
        self._width = max(top / 8, 2 / radius)
        self._middle = _CLEAR * top + depth * self._width
        self._limit = self._middle + depth * self._width
        starts = np.cumsum([0] + [aperture.basis.size for aperture in apertures])
        self._places = [slice(start, stop) for start, stop in pairwise(starts)]
        self._pairs = list(combinations_with_replacement(range(len(apertures)), 2))

        self._count = significant(2 * self._limit * radius) // 2
        check_size(self._count * starts[-1] ** 2, 2 * MOST_STORED, "the entries for the flange")
        nodes = np.sqrt(chebyshev_nodes(0, self._limit**2, self._count))
        waves = beams(nodes, radius, setting.mode_class)
        overlaps = np.hstack([aperture.overlaps(waves) for aperture in apertures])
        self._grams = np.empty((2 * self._count, starts[-1], starts[-1]))
        for i, gram in enumerate(self._grams):
            rows = overlaps[waves.tm * self._count + waves.n == i]
            gram[:] = rows.T @ rows
        self._rule = roots_legendre(self._count + 24)

        self._smooth = SmoothInFrequency(setting.band, _CLEAR, setting.resolution.neglect)
        host = with_edge_functions(mouth).widened(1.1 * depth / self._width).at(0.0, 0.0)
        depths = [0.0] * len(apertures)
        sums = far_sum(
            host, list(apertures), depths, setting.mode_class, self._limit, setting.resolution
        )
        self.sum_converged = sums.known
        self._upper = sums.blocks(self._upper_weight, self._pairs)

    def _lower_share(self, kc: Array) -> Array:
        return np.asarray(erfc((kc - self._middle) / self._width) / 2)

    def _upper_weight(self, kc: Array) -> tuple[Array, Array]:
        medium = self._smooth.nodes.reshape(-1, *[1] * kc.ndim) ** 2
        start = 2 * self._middle - self._limit
        gamma = np.sqrt(np.maximum(kc, start) ** 2 - medium)
        share = (1 - self._lower_share(kc)) * (kc > start)
        return gamma * share, -medium / gamma * share

    def _lower_weights(self, k: float) -> Array:
        """∫ y kc dkc against each node's polynomial, TE then TM, in the variable |γ|."""
        nodes, steps = (self._rule[0] + 1) / 2, self._rule[1] / 2
        end = math.sqrt(self._limit**2 - k**2)
        square = np.concatenate([-((k * nodes) ** 2), (end * nodes) ** 2])  # γ²
        measure = np.concatenate([-1j * k * steps, end * steps])
        measure[len(nodes) :] *= self._lower_share(np.sqrt(k**2 + square[len(nodes) :]))
        shares = chebyshev_weights(0, self._limit**2, self._count, k**2 + square)
        return np.concatenate([(measure * square) @ shares, -(k**2) * measure @ shares])

    def admittances(self, k: Array) -> Admittances:
        """The admittances at these vacuum wavenumbers."""
        weights = np.array([self._lower_weights(each) for each in k])
        real, imaginary = np.tensordot(np.array([weights.real, weights.imag]), self._grams, 1)
        lower, shares = real + 1j * imaginary, self._smooth.shares(k)
        return Admittances(
            {
                (i, j): lower[:, self._places[i], self._places[j]] + np.tensordot(shares, upper, 1)
                for (i, j), upper in zip(self._pairs, self._upper, strict=True)
            }
        )
