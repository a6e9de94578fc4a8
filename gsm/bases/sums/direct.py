"""A sum over a finite list of modes."""

import numpy as np

from gsm.bases.basis import Placed
from gsm.bases.summation import Pairs, Weight, weighted_products
from gsm.core.arrays import Array
from gsm.modal.modes import ModeSet


class DirectSum:
    """Adds the given modes one by one, and nothing for the rest."""

    known = False

    def __init__(self, modes: ModeSet, apertures: list[Placed]) -> None:
        self._modes = modes
        self._overlaps = [aperture.overlaps(modes) for aperture in apertures]

    def overlaps(self, modes: ModeSet) -> list[Array] | None:
        """See `FarSum.overlaps`."""
        rows = self._modes.find(modes)
        return None if (rows < 0).any() else [x[rows] for x in self._overlaps]

    def blocks(self, weight: Weight, pairs: Pairs) -> list[Array]:
        """See `FarSum.blocks`."""
        te, tm = weight(self._modes.kc)
        weights = np.where(self._modes.tm, tm, te)
        return [weighted_products(self._overlaps[i], weights, self._overlaps[j]) for i, j in pairs]
