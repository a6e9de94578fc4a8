"""Many sections as one region.

With i the apertures that only they touch, and b the others, the region's admittance is the Schur
complement A_bb − A_bi A_ii⁻¹ A_ib. It is remembered at each frequency, so refining some other
part of the same aperture system does not solve these sections again.
"""

from collections.abc import Collection, Sequence
from functools import lru_cache
from itertools import combinations_with_replacement, pairwise

import numpy as np

from gsm.core.arrays import Array
from gsm.kernel.parts import Region
from gsm.kernel.store import Remembered
from gsm.linalg.elimination import Admittances, Elimination


class Condensed(Region):
    """``regions`` number their apertures by ``sizes``; its own are those of ``boundary``."""

    def __init__(
        self,
        sizes: Sequence[int],
        regions: Sequence[tuple[Region, Sequence[int]]],
        boundary: Collection[int],
    ) -> None:
        self._regions = [region for region, _ in regions]
        self.elimination = Elimination(
            sizes, [nodes for _, nodes in regions], [0] * len(regions), boundary
        )
        starts = np.cumsum([0] + [sizes[node] for node in sorted(boundary)])
        self._places = [slice(start, stop) for start, stop in pairwise(starts)]
        self._matrix = Remembered(self._condensed)

    def _condensed(self, k: Array) -> Array:
        admittances = lru_cache(maxsize=4)(lambda region: region.admittances(k))
        return self.elimination.condense(lambda index: admittances(self._regions[index]), len(k))

    def admittances(self, k: Array) -> Admittances:
        matrix, places = self._matrix(k), self._places
        pairs = combinations_with_replacement(range(len(places)), 2)
        return Admittances({(i, j): matrix[:, places[i], places[j]] for i, j in pairs})
