"""Guide modes as aperture functions, as the thesis has them (Masterman 1969, §1.3)."""

from dataclasses import dataclass

import numpy as np

from gsm.bases.basis import Basis
from gsm.bases.edges import SMOOTH
from gsm.bases.own_modes import area_overlaps
from gsm.core.arrays import Array, Point
from gsm.core.symmetry import ModeClass
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet


@dataclass(frozen=True)
class Modal(Basis):
    """The first ``count`` modes of a guide of the aperture's shape."""

    shape: Guide
    mode_class: ModeClass
    count: int
    decay = SMOOTH

    @property
    def modes(self) -> ModeSet:
        """The functions."""
        return truncated(self.shape, self.mode_class, self.count)

    @property
    def size(self) -> int:
        return len(self.modes)

    def _stretched(self, shape: Guide) -> Basis:
        return Modal(shape, self.mode_class, self.count)

    def overlaps(self, modes: ModeSet, centre: Point) -> Array:
        return area_overlaps(self.shape, self.modes, modes, centre)


def truncated(guide: Guide, mode_class: ModeClass, count: int) -> ModeSet:
    """The first ``count`` modes of a mode class; across a uniform axis a TE and TM pair is one."""
    if mode_class.index == (None, None):
        return guide.lowest(count, mode_class)
    modes = guide.lowest(2 * count, mode_class)
    return modes[np.cumsum(~modes.tm) <= count]
