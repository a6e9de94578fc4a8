"""Guide modes as aperture functions, as the thesis has them (Masterman 1969, §1.3)."""

from dataclasses import dataclass

import numpy as np

from gsm.bases.basis import Basis
from gsm.bases.edges import SMOOTH
from gsm.bases.own_modes import area_overlaps
from gsm.core.arrays import Array, Point
from gsm.core.symmetry import Sector
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet


@dataclass(frozen=True)
class Modal(Basis):
    """The first ``count`` modes of a guide of the aperture's shape."""

    shape: Guide
    sector: Sector
    count: int
    decay = SMOOTH

    @property
    def modes(self) -> ModeSet:
        """The functions."""
        return truncated(self.shape, self.sector, self.count)

    @property
    def size(self) -> int:
        return len(self.modes)

    def _stretched(self, shape: Guide) -> Basis:
        return Modal(shape, self.sector, self.count)

    def overlaps(self, modes: ModeSet, centre: Point) -> Array:
        return area_overlaps(self.shape, self.modes, modes, centre)


def truncated(guide: Guide, sector: Sector, count: int) -> ModeSet:
    """The first ``count`` modes of a sector; across a uniform axis a TE and TM pair is one."""
    if sector.index == (None, None):
        return guide.lowest(count, sector)
    modes = guide.lowest(2 * count, sector)
    return modes[np.cumsum(~modes.tm) <= count]
