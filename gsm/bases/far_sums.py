"""Sums for apertures in a guide of another kind, such as a round hole in a rectangular guide.

Modes far above cut-off do not feel walls that are many of their wavelengths away. So the sum is
split by a smooth taper. The lower part runs over the true modes, one by one. The upper part is
taken in a stand-in guide of the aperture's own kind, where it is fast. An aperture's own modes have
no upper part.
"""

import math
from itertools import combinations

import numpy as np

from gsm.bases.basis import Placed
from gsm.bases.capabilities import HasFastSums, with_edge_functions
from gsm.bases.own_modes import OwnModes
from gsm.bases.summation import TAPER_START, FarSum, Pairs, Weight, taper
from gsm.bases.sums.direct import DirectSum
from gsm.core.arrays import Array
from gsm.core.resolution import Resolution
from gsm.core.symmetry import ModeClass
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet

# How much further a wider guide's modes run than an aperture's own. With fewer, the answer would
# hang on that ratio (Masterman 1969, §2.2.2).
_BEYOND = 1.2


def far_sum(
    guide: Guide,
    apertures: list[Placed],
    depths: list[float],
    mode_class: ModeClass,
    exact: float,
    resolution: Resolution,
) -> FarSum:
    """The sums for a guide centred on the origin; ``depths`` are the apertures' z."""
    limits = [each.basis.limit for each in apertures if isinstance(each.basis, OwnModes)]
    if len(limits) == len(apertures):
        wider = not all(guide.same_outline(each.shape) for each in apertures)
        limit = max(exact, max(limits) * (_BEYOND if wider else 1))
        return DirectSum(guide.spectrum(limit, mode_class), apertures)
    fast = isinstance(guide, HasFastSums) and all(guide.sums_fast(x.shape) for x in apertures)
    if isinstance(guide, HasFastSums) and fast and not limits:
        return guide.far_sum(apertures, depths, mode_class, exact, resolution)
    return SplitSum(guide, apertures, depths, mode_class, exact, resolution)


class SplitSum:
    """See `FarSum`."""

    known = False

    def __init__(
        self,
        guide: Guide,
        apertures: list[Placed],
        depths: list[float],
        mode_class: ModeClass,
        exact: float,
        resolution: Resolution,
    ) -> None:
        shapes = [aperture.shape for aperture in apertures]
        # Apertures share a home if one fast sum can take them all; home -1 is the guide itself.
        self._homes = [
            -1
            if isinstance(each.basis, OwnModes) or _sums_fast(guide, each.shape)
            else next(i for i, other in enumerate(shapes) if _alike(other, each.shape))
            for each in apertures
        ]
        own = {i: x.basis.limit for i, x in enumerate(apertures) if isinstance(x.basis, OwnModes)}
        gaps = [
            2 * guide.clearance(s) for s, home in zip(shapes, self._homes, strict=True) if home >= 0
        ]
        gaps += [
            math.hypot(max(shapes[i].separation(shapes[j]), 0), depths[i] - depths[j])
            for i, j in combinations(range(len(shapes)), 2)
            if self._homes[i] != self._homes[j]
        ]
        gap = max(min(gaps, default=guide.size), guide.size / 8)
        self._split = max(
            exact / TAPER_START * resolution.fineness**0.3,
            10 * resolution.fineness / gap,
            max(own.values(), default=0) / TAPER_START,
        )
        self._lower = DirectSum(guide.spectrum(self._split, mode_class), apertures)
        self._upper: dict[int, tuple[list[int], FarSum]] = {}
        for home in {each for i, each in enumerate(self._homes) if i not in own}:
            members = [i for i, each in enumerate(self._homes) if each == home and i not in own]
            host = guide
            if home >= 0:
                centre = shapes[home].centre
                spread = max(shapes[i].distances(centre)[1] for i in members)
                margin = (
                    spread
                    - min(shapes[home].half_extent)
                    + 30 * resolution.fineness**0.5 / self._split
                )
                host = with_edge_functions(shapes[home]).widened(margin)
            placed = [
                Placed(apertures[i].basis, (shapes[i].x - host.x, shapes[i].y - host.y))
                for i in members
            ]
            summed = with_edge_functions(host.at(0.0, 0.0)).far_sum(
                placed, [depths[i] for i in members], mode_class, self._split, resolution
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


def _sums_fast(guide: Guide, shape: Guide) -> bool:
    return isinstance(guide, HasFastSums) and guide.sums_fast(shape)


def _alike(first: Guide, second: Guide) -> bool:
    return _sums_fast(first, second) and _sums_fast(second, first)
