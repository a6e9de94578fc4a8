"""Functions on a ring-shaped aperture."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import eval_jacobi, roots_jacobi

from gsm.bases.basis import Surroundings
from gsm.bases.capabilities import with_edge_functions
from gsm.bases.edges import SMOOTH, bell, choose_orders
from gsm.bases.harmonics import (
    ORIGIN,
    RoundBasis,
    choose_harmonics,
    neighbour_rims,
    phasor,
    survey_rim,
)
from gsm.core.arrays import Array, Point
from gsm.core.resolution import Resolution, check_size
from gsm.core.symmetry import ModeClass
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet

_MOST_SAMPLES = 40_000_000  # modes times quadrature points


@dataclass(frozen=True)
class Ring(RoundBasis):
    """Jacobi polynomials across a ring, weighted for each of its two edges.

    The radial field takes q = (1 − u)^(λ₂−1) (1 + u)^(λ₁−1) Pₙ(u), and the azimuthal field p/r,
    where p' = q. They have no closed transform, so Gauss–Jacobi quadrature gives the overlaps.
    """

    exponents: tuple[float, float]
    degree: int
    bumps: tuple[tuple[float, float], ...]

    @classmethod
    def plan(
        cls, shape: Guide, around: Surroundings, mode_class: ModeClass, resolution: Resolution
    ) -> "Ring":
        """The functions that ``around`` calls for."""
        inner, outer = shape.round_walls(ORIGIN)
        middle, half = (inner + outer) / 2, (outer - inner) / 2
        first, inside = survey_rim(shape, inner, -1, half, around)
        second, outside = survey_rim(shape, outer, 1, half, around)
        features = [*inside, *outside, (0.0, 0.0)]  # fields grow as 1/r towards the axis
        walls = [inner] * (first == SMOOTH) + [outer] * (second == SMOOTH)
        features += neighbour_rims(around, walls, half)
        features = [(r - middle, distance) for r, distance in features]
        chosen = choose_orders(half, around.wavenumber, features, resolution, graded=False)
        harmonics = choose_harmonics(shape, around, mode_class, resolution)
        bumps = tuple((middle + position, width) for position, width in chosen.bumps)
        reach = max(chosen.reach, 8 * harmonics[-1][0] / inner)
        exponents = first, second
        return cls(shape, harmonics, min(exponents), reach, exponents, chosen.degree, bumps)

    def _stretched(self, shape: Guide) -> "Ring":
        (start, stop), (inner, outer) = (each.round_walls(ORIGIN) for each in (self.shape, shape))
        ratio = (outer - inner) / (stop - start)
        bumps = tuple((inner + (r - start) * ratio, width * ratio) for r, width in self.bumps)
        return replace(self, shape=shape, reach=self.reach / ratio, bumps=bumps)

    def count(self, order: int, rotated: bool) -> int:
        along = self.degree + 2 * len(self.bumps)
        return 2 * along + 1 if order else along + rotated

    def harmonic_overlaps(self, modes: ModeSet, centre: Point, order: int, rotated: bool) -> Array:
        inner, outer = self.shape.round_walls(ORIGIN)
        middle, half = (inner + outer) / 2, (outer - inner) / 2
        points = int(0.55 * modes.kc.max(initial=0) * half + 3 * (outer / inner) ** 0.5)
        points = 16 * ((points + self.degree) // 16 + 2)
        check_size(points * len(modes), _MOST_SAMPLES, f"the samples on {self.shape}")
        u, q, p = _weighted(self.exponents, self.degree, points)
        r = middle + half * u
        turn = phasor(modes.tm, rotated).conj()[:, None]
        tm, kc = modes.tm[:, None], modes.kc[:, None]

        def sampled(radii: Array) -> tuple[Array, Array]:
            value, slope = with_edge_functions(modes.guide).radial(modes, centre, order, radii)
            return (turn * value).real, (turn * slope).real

        value, slope = sampled(r)
        around = order * value / (np.where(kc, kc, 1) * r)
        radial = (np.where(tm, slope, around) * r) @ q
        azimuthal = np.where(tm, around, slope) @ p * half
        if self.bumps:
            position, width = np.array(self.bumps).T
            value, slope = sampled(position)
            s = kc * width
            bump = s * bell(s) * position
            bumps = np.hstack([bump * value, bump * s * slope])
            radial, azimuthal = np.hstack([radial, bumps * tm]), np.hstack([azimuthal, bumps * ~tm])
        parts = [radial, azimuthal] if order else [radial if rotated else azimuthal]
        return np.hstack(parts)


@lru_cache(maxsize=32)
def _weighted(
    exponents: tuple[float, float], degree: int, points: int
) -> tuple[Array, Array, Array]:
    """Nodes, and q and p times the quadrature weights; (node, function)."""
    beta, alpha = exponents[0] - 1, exponents[1] - 1
    # scipy divides 0 by 0 in a branch that it then discards, when alpha + beta is −1.
    with np.errstate(invalid="ignore", divide="ignore"):
        u, weights = roots_jacobi(points, alpha, beta)
    n = np.arange(degree + 1)
    q = eval_jacobi(n, alpha, beta, u[:, None]) * weights[:, None]
    p = eval_jacobi(n[:-1], alpha + 1, beta + 1, u[:, None]) * (weights * (1 - u**2))[:, None]
    return u, q, p
