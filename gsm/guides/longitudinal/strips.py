"""The hybrid modes of thin strips on the plane between two dielectrics (§4.2).

The unknowns are Ex and Ez in the gaps beside the strips. Above and below them lie waveguides that
run across the substrate, whose TE and TM modes have kc² = kx² + β². The functions are the
gradients, which are purely TM and are divided by k so that nothing vanishes at low frequency; then
Ez alone; then each gap's mean Ex. At fixed β, the modes below a frequency are counted by inertia.
"""

from collections.abc import Sequence

import numpy as np

from gsm.bases.edges import KNIFE, choose_orders
from gsm.bases.profile import Profile
from gsm.bases.summation import taper
from gsm.bases.sums.axis import AxisSum
from gsm.bases.window import inverse
from gsm.core.arrays import Array, Point
from gsm.core.resolution import Resolution
from gsm.core.symmetry import EVERY_MODE
from gsm.linalg.roots import closed_modes, counted_roots, inertia, standing_wave

_RESOLUTION = Resolution(4)


class Strips:
    """``edges`` are each strip's, from the middle; ``layers`` are (depth, eps_r), lower first."""

    def __init__(
        self, width: float, edges: Sequence[Point], layers: Sequence[Point], top: float
    ) -> None:
        self._width, self._layers = width, layers
        fastest = top * max(eps_r for _, eps_r in layers) ** 0.5
        marks = [-width / 2, *np.ravel(edges).tolist(), width / 2]
        self._gaps = []
        for i, (low, high) in enumerate(zip(marks[::2], marks[1::2], strict=True)):
            at_wall = i in (0, len(edges))
            middle, half = (
                (high if i else low, high - low)
                if at_wall
                else ((low + high) / 2, (high - low) / 2)
            )
            near = [b - a for a, b in edges[max(i - 1, 0) : i + 1]]
            features = [(half + min(near), 0.0), (half, 2 * min(depth for depth, _ in layers))]
            chosen = choose_orders(half, 1.3 * fastest, features, _RESOLUTION)
            orders = range(0, chosen.degree + 1, 1 + at_wall)
            graded = tuple(range(orders[-1] + orders.step, orders[-1] + 3, orders.step))
            # A gap at a wall is doubled by its image, and so counts twice in its transform.
            gap = Profile(
                middle, half, KNIFE, tuple(orders), (), chosen.reach, chosen.grading, graded
            )
            self._gaps.append((gap, float(gap.transform(np.zeros(1))[0, 0].real)))
        sums = AxisSum(
            width, [(gap, 0.0) for gap, _ in self._gaps], EVERY_MODE, 0, 2.5 * fastest, _RESOLUTION
        )
        starts = np.cumsum([0] + [gap.size for gap, _ in self._gaps])
        self._kx, grams = sums.k, sums.gram(0, slice(None), 0, slice(None))
        self._means, self._rest = starts[:-1], np.setdiff1d(np.arange(starts[-1]), starts)
        self._kinds = np.repeat([0, 1, 2], [len(self._rest), len(self._rest), len(self._means)])
        self._functions = np.concatenate([self._rest, self._rest, self._means])
        groups = self._rest, self._rest, self._means
        self._grams = [[grams[:, a[:, None], b].copy() for b in groups] for a in groups]
        self._scale = np.ones(len(self._kinds))
        reference = self._matrix(np.array([0.1 / width]), np.array([0.3 / width]))[0]
        self._scale = 1 / np.sqrt(np.abs(np.diag(reference)))

    @staticmethod
    def _shares(kx: Array, k: Array, beta: Array) -> tuple[Array, Array]:
        """What multiplies q's coefficient to give each kind's TE part, and its TM part times k."""
        kc, over = np.hypot(kx, beta), inverse(kx)
        cos, sin = np.where(kx, kx * inverse(kc), 0), np.where(kx, beta * inverse(kc), 1)
        te = np.array([0 * kc, -cos * over, sin])
        return te, np.array([kc * over, k * sin * over, k * cos])

    def _admittances(self, k: Array, beta: Array) -> tuple[Array, Array]:
        """γ coth γd and −ε coth γd/γ, summed over the two layers."""
        te = tm = np.zeros((len(k), len(self._kx)))
        for depth, eps_r in self._layers:
            square = self._kx**2 + beta**2 - k**2 * eps_r
            sine, cosine = standing_wave(np.where(square, square, 1e-100), depth, even=False)
            te = te + cosine / sine
            tm = tm - eps_r * cosine / (sine * np.where(square, square, 1e-100))
        return te, tm

    def _matrix(self, k: Array, beta: Array, probes: bool = False) -> Array:
        """With ``probes``, the rows are instead Ez functions from each gap's mean."""
        k, beta = k[:, None], beta[:, None]
        (te, tm), (y_te, y_tm) = self._shares(self._kx, k, beta), self._admittances(k, beta)
        rows = [(1, self._grams[2])] if probes else list(enumerate(self._grams))
        matrix = np.block(
            [
                [
                    np.tensordot(y_te * te[i] * te[j] + y_tm * tm[i] * tm[j], gram, 1)
                    for j, gram in enumerate(mine)
                ]
                for i, mine in rows
            ]
        )
        return np.asarray(matrix * self._scale * (1 if probes else self._scale[:, None]))

    def cutoffs(self, top: float, count: int) -> Array:
        """The lowest ``count`` vacuum wavenumbers at which β is 0, of those below ``top``."""
        return counted_roots(lambda k, _: self._count(k, 0 * k), 1e-3 * top, top, count)[0]

    def betas(self, k: float, most: float, count: int) -> Array:
        """The highest ``count`` values of β, which are all below ``most``."""
        found = counted_roots(lambda x, _: self._count(k + 0 * x, most - x), 0.0, most, count)
        return most - found[0]

    def _count(self, k: Array, beta: Array) -> tuple[Array, Array]:
        """The number of modes of each β below each vacuum wavenumber k; see `counted_roots`."""
        shape, k, beta = k.shape, k.ravel(), beta.ravel()
        negatives, sizes = inertia(self._matrix(k, beta))
        total = negatives - len(self._rest)
        for depth, eps_r in self._layers:
            square = self._kx**2 + beta[:, None] ** 2 - k[:, None] ** 2 * eps_r
            total += closed_modes(square, depth, 1) + closed_modes(square[:, 1:], depth, 0)
        return total.reshape(shape), sizes.reshape(shape)

    def null_space(self, k: float, beta: float, count: int) -> Array:
        """The coefficients (function, mode) of the ``count`` modes that lie at this point."""
        values, vectors = np.linalg.eigh(self._matrix(np.array([k]), np.array([beta]))[0])
        return np.asarray(vectors[:, np.argsort(np.abs(values))[:count]])

    def currents(self, k: float, beta: float, coefficients: Array) -> Array:
        """η times each strip's current: J tested with a function that is 1 on that strip alone."""
        tested = self._matrix(np.array([k]), np.array([beta]), probes=True)[0] @ coefficients
        tested = (tested.T / [mean for _, mean in self._gaps]).T
        return np.asarray(-np.diff(tested, axis=0) / k)

    def power(self, k: float, beta: float, coefficients: Array) -> float:
        """η times the power, from the matrix's slope in β."""
        step = 1e-3 * beta
        below, above = self._matrix(np.array([k, k]), np.array([beta - step, beta + step]))
        return float(coefficients @ (above - below) @ coefficients / (4 * k * step))

    def field(self, k: float, beta: float, coefficients: Array, x: Array, height: Array) -> Array:
        """Ex and Ey on the grid of ``height`` above the strips' plane by ``x``."""
        kx = np.arange(400) * np.pi / self._width
        q = (
            np.hstack([gap.transform(kx) for gap, _ in self._gaps])
            * np.exp(0.5j * kx * self._width)[:, None]
        )
        q = (
            q.real[:, self._functions]
            * coefficients
            * self._scale
            * ((1 + (kx > 0)) * taper(kx / kx[-1]))[:, None]
        )
        kinds = np.array([q[:, self._kinds == kind].sum(axis=1) for kind in range(3)])
        ex = kinds[0] / k + kinds[2]
        charge = (
            np.hypot(kx, beta)
            * (self._shares(kx, np.array(k), np.array(beta))[1] * kinds).sum(axis=0)
            / k
        )
        values, angle = np.zeros((2, len(height), len(x))), np.outer(kx, x + self._width / 2)
        for sign, (depth, eps_r) in zip((-1, 1), self._layers, strict=True):
            square, rows = kx**2 + beta**2 - k**2 * eps_r, (height >= 0) == (sign > 0)
            sine, cosine = standing_wave(
                square, depth, False, np.minimum(np.abs(height[rows, None]), depth)
            )
            at_plane = standing_wave(square, depth, False)[0]
            values[0, rows] = (sine * ex / at_plane) @ np.cos(angle)
            values[1, rows] = -sign * (cosine * charge / (square * at_plane)) @ np.sin(angle)
        return values
