"""Guide modes as aperture functions, as the thesis has them (Masterman 1969, §1.3)."""

from dataclasses import dataclass

import numpy as np

from gsm.bases.basis import Basis
from gsm.bases.edges import SMOOTH
from gsm.core.arrays import Array, Point
from gsm.core.resolution import MOST_ENTRIES, check_size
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
        own = self.modes
        x, y, weights = self.shape.at(*centre).quadrature(modes, _placed(own, centre))
        samples = 2 * len(x) * (len(own) + len(modes))
        check_size(samples, MOST_ENTRIES, f"the samples of the modes on {self.shape}")
        functions = self.shape.field(own, x, y)[0] * weights
        fields = modes.guide.field(modes, x + centre[0], y + centre[1])[0]
        return np.tensordot(fields, functions, axes=((1, 2), (1, 2)))


def _placed(modes: ModeSet, centre: Point) -> ModeSet:
    guide = modes.guide.at(*centre)
    return ModeSet(guide, modes.kc, modes.tm, modes.m, modes.n, modes.rotated, modes.amplitude)


def truncated(guide: Guide, sector: Sector, count: int) -> ModeSet:
    """The first ``count`` modes of a sector; across a uniform axis a TE and TM pair is one."""
    if sector.index == (None, None):
        return guide.lowest(count, sector)
    modes = guide.lowest(2 * count, sector)
    return modes[np.cumsum(~modes.tm) <= count]
