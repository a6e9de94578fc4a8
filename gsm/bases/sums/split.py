"""Sums for apertures in a guide of another kind, such as a round hole in a rectangular guide.

Modes far above cut-off do not feel walls that are many of their wavelengths away. So the sum is
split by a smooth taper. The lower part runs over the true modes, one by one. The upper part is
taken in a stand-in guide of the aperture's own kind, where it is fast.
"""

import math
from itertools import combinations

import numpy as np

from gsm.bases.basis import Placed
from gsm.bases.sums.direct import DirectSum
from gsm.bases.sums.rule import TAPER_START, FarSum, Pairs, Weight, taper
from gsm.core.arrays import Array
from gsm.core.resolution import Resolution
from gsm.core.symmetry import Sector
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet


def far_sum(
    guide: Guide,
    apertures: list[Placed],
    depths: list[float],
    sector: Sector,
    exact: float,
    resolution: Resolution,
) -> FarSum:
    """The sums for a guide centred on the origin; ``depths`` are the apertures' z."""
    if all(guide.sums_fast(aperture.shape) for aperture in apertures):
        return guide.far_sum(apertures, depths, sector, exact, resolution)
    return SplitSum(guide, apertures, depths, sector, exact, resolution)


class SplitSum:
    """See `FarSum`."""

    known = False

    def __init__(
        self,
        guide: Guide,
        apertures: list[Placed],
        depths: list[float],
        sector: Sector,
        exact: float,
        resolution: Resolution,
    ) -> None:
        shapes = [aperture.shape for aperture in apertures]
        # Apertures share a home if one fast sum can take them all; home -1 is the guide itself.
        self._homes = [
            -1
            if guide.sums_fast(shape)
            else next(i for i, other in enumerate(shapes) if _alike(other, shape))
            for shape in shapes
        ]
        gaps = [
            2 * guide.clearance(s) for s, home in zip(shapes, self._homes, strict=True) if home >= 0
        ]
        gaps += [
            math.hypot(max(shapes[i].separation(shapes[j]), 0), depths[i] - depths[j])
            for i, j in combinations(range(len(shapes)), 2)
            if self._homes[i] != self._homes[j]
        ]
        gap = max(min(gaps), guide.size / 8)
        self._split = max(
            exact / TAPER_START * resolution.fineness**0.3, 10 * resolution.fineness / gap
        )
        self._lower = DirectSum(guide.spectrum(self._split, sector), apertures)
        self._upper: dict[int, tuple[list[int], FarSum]] = {}
        for home in set(self._homes):
            members = [i for i, each in enumerate(self._homes) if each == home]
            host = guide
            if home >= 0:
                centre = shapes[home].centre
                spread = max(shapes[i].distances(centre)[1] for i in members)
                margin = (
                    spread
                    - min(shapes[home].half_extent)
                    + 30 * resolution.fineness**0.5 / self._split
                )
                host = shapes[home].widened(margin)
            placed = [
                Placed(apertures[i].basis, (shapes[i].x - host.x, shapes[i].y - host.y))
                for i in members
            ]
            summed = host.at(0.0, 0.0).far_sum(
                placed, [depths[i] for i in members], sector, self._split, resolution
            )
            self._upper[home] = members, summed

    def overlaps(self, modes: ModeSet) -> list[Array] | None:
        """See `FarSum.overlaps`."""
        return self._lower.overlaps(modes)

    def blocks(self, weight: Weight, pairs: Pairs) -> list[Array]:
        """See `FarSum.blocks`."""

        def share(upper: bool) -> Weight:
            def shared(kc: Array) -> tuple[Array, Array]:
                kept = np.abs(upper - taper(kc / self._split))
                te, tm = weight(kc)
                return te * kept, tm * kept

            return shared

        blocks = self._lower.blocks(share(upper=False), pairs)
        for members, summed in self._upper.values():
            mine = [n for n, (i, j) in enumerate(pairs) if i in members and j in members]
            local = [(members.index(pairs[n][0]), members.index(pairs[n][1])) for n in mine]
            for n, block in zip(mine, summed.blocks(share(upper=True), local), strict=True):
                blocks[n] = blocks[n] + block
        return blocks


def _alike(first: Guide, second: Guide) -> bool:
    return first.sums_fast(second) and second.sums_fast(first)
