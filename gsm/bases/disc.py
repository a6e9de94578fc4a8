"""Functions on a circular aperture."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gsm.bases.basis import Surroundings
from gsm.bases.capabilities import has_analytic_tail, with_edge_functions
from gsm.bases.edges import SMOOTH, Grading, bell, choose_orders, settled
from gsm.bases.envelope import TailGrid, envelopes
from gsm.bases.harmonics import (
    NEARLY_ZERO,
    ORIGIN,
    RoundBasis,
    choose_harmonics,
    neighbour_rims,
    phasor,
    survey_rim,
)
from gsm.bases.transforms import Transforms, transforms
from gsm.core.arrays import Array, Point
from gsm.core.bessel import bessel_ladder
from gsm.core.resolution import Resolution
from gsm.core.symmetry import ModeClass
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet


@dataclass(frozen=True)
class Disc(RoundBasis):
    """Edge-weighted Jacobi polynomials on a disc of radius R, known by their transforms.

    With t = kc R and λ the edge's exponent, order m has

    - gradients of ρ^m (1 − ρ²)^λ Pₙ, which meet TM modes alone, as J_(m+2n+λ+1)(t)/t^λ;
    - fields without divergence, which meet TE modes alone, as J_(m+2n+λ+2)(t)/t^(λ+1);
    - if m > 0, one that meets both, as J_(m+λ)(t)/t^(λ+1): for m = 1 it is (1 − ρ²)^λ ŷ.

    A bump is a ring source spread by the heat kernel, so it too has a closed transform.
    """

    degree: int
    bumps: tuple[tuple[float, float], ...]
    grading: Grading

    @classmethod
    def plan(
        cls, shape: Guide, around: Surroundings, mode_class: ModeClass, resolution: Resolution
    ) -> "Disc":
        """The functions that ``around`` calls for."""
        radius = shape.size / 2
        exponent, features = survey_rim(shape, radius, 1, radius, around)
        features += neighbour_rims(around, [radius] * (exponent == SMOOTH), radius)
        analytic_tail = all(
            has_analytic_tail(side) and side.round_walls(ORIGIN) for side in around.sides
        )
        harmonics = choose_harmonics(shape, around, mode_class, resolution)

        def planned(fine: Resolution) -> Disc:
            chosen = choose_orders(
                radius, around.wavenumber, features, fine, analytic_tail=analytic_tail
            )
            degree = max(chosen.degree, harmonics[-1][0] + 2 * fine.level * bool(mode_class.order))
            reach = max(chosen.reach, settled(degree, fine) / radius)
            return cls(shape, harmonics, exponent, reach, degree, chosen.bumps, chosen.grading)

        if analytic_tail and resolution.level and mode_class.order is not None:
            below = planned(Resolution(resolution.level - 1))
            if not below.bumps and not below.grading.shadows:
                grading = below.grading.extended(below.degree)
                return replace(below, reach=2 * below.reach, grading=grading)
        return planned(resolution)

    @property
    def coarser(self) -> slice | None:
        if not self.grading.spare or len(self.harmonics) > 1:
            return None
        return slice(self.grading.spare * bool(self.harmonics[0][0]), -self.grading.spare)

    def _stretched(self, shape: Guide) -> "Disc":
        ratio = shape.size / self.shape.size
        bumps = tuple((r * ratio, width * ratio) for r, width in self.bumps)
        return replace(self, shape=shape, reach=self.reach / ratio, bumps=bumps)

    @property
    def top_order(self) -> float:
        return math.inf if self.bumps else max(self.degree, self.grading.top) + 5

    def _family(self, order: int) -> Transforms:
        return transforms(order, self.decay, self.degree, self.grading)

    def count(self, order: int, rotated: bool) -> int:
        te, tm = (size + 2 * len(self.bumps) for size in self._family(order).sizes)
        return te + 1 + tm if order else (te, tm)[rotated]

    def harmonic_overlaps(self, modes: ModeSet, centre: Point, order: int, rotated: bool) -> Array:
        radius = self.shape.size / 2
        overlaps = np.zeros((len(modes), self.count(order, rotated)))
        strength = (
            with_edge_functions(modes.guide).harmonic(modes, centre, order)
            * phasor(modes.tm, rotated).conj()
        )
        rows = np.flatnonzero(strength.real)
        if not len(rows):
            return overlaps
        tm = modes.tm[rows]
        kc = np.maximum(modes.kc[rows], 2 * NEARLY_ZERO / modes.guide.size)
        te_rows, tm_rows = self._family(order).at(kc * radius)
        bumps = self._bump_transforms(kc, order) if self.bumps else te_rows[:0]
        if order:
            parts = te_rows[:-1], bumps, te_rows[-1:], tm_rows[1:], bumps
            family = np.vstack(
                [part * meets for part, meets in zip(parts, (~tm, ~tm, 1, tm, tm), strict=True)]
            )
        else:
            family = np.vstack([np.where(tm, tm_rows, te_rows), bumps])
        overlaps[rows] = (family * (radius * strength.real[rows])).T
        return overlaps

    def on_axis(self, modes: ModeSet, order: int, rotated: bool) -> list[tuple[slice, Array]]:
        if self.bumps or len(modes.guide.round_walls(ORIGIN)) > 1:
            return super().on_axis(modes, order, rotated)
        radius, split = self.shape.size / 2, int(np.count_nonzero(~modes.tm))
        te, tm = self._family(order).split(modes.kc * radius, split, radius * modes.amplitude[:, 0])
        start = (te.shape[1] - 1) * bool(order)
        return [(slice(0, te.shape[1]), te), (slice(start, start + tm.shape[1]), tm)]

    def envelopes(self, order: int, flush: bool, grid: TailGrid) -> tuple[Array, Array]:
        return envelopes(self._family(order), flush, grid)

    def _bump_transforms(self, kc: Array, order: int) -> Array:
        position, width = np.array(self.bumps).T
        rings, which = np.unique(position, return_inverse=True)
        t = rings[:, None] * kc
        value, above = bessel_ladder(order, 2, t.ravel()).reshape(2, *t.shape)
        slope = order * value / t - above
        s = width[:, None] * kc
        bump = s * bell(s) * math.sqrt(2 / self.shape.size) * np.sqrt(position)[:, None]
        return np.vstack([bump * value[which], bump * s * slope[which]])
