"""The radiating end of a guide, as the kernel sees it.

A mouth has channels, whose amplitudes a solve reports beside S: the field of each of its modes that
may propagate and, in a flange, that of each beam at fixed nodes across the visible spectrum.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gsm.bases.basis import Placed
from gsm.core.arrays import Array
from gsm.core.interpolation import chebyshev_nodes
from gsm.core.symmetry import ModeClass
from gsm.kernel.beams import beams, significant
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet


@dataclass(frozen=True, eq=False)
class Mouth:
    """``guide`` is centred on the origin, and ``top`` is the sweep's highest vacuum wavenumber."""

    guide: Guide
    flanged: bool
    top: float

    @property
    def model(self) -> str:
        """What lies round it."""
        return "flanged" if self.flanged else "matched"

    @property
    def radius(self) -> float:
        """Of the circle that holds the mouth."""
        return self.guide.distances((0.0, 0.0))[1]

    @property
    def nodes(self) -> Array:
        """The positive half of the Chebyshev nodes from −top to top."""
        count = significant(self.top * self.radius) // 2 + 1
        return chebyshev_nodes(-self.top, self.top, 2 * count)[:count]

    def modes(self, mode_class: ModeClass) -> ModeSet:
        """The modes that may propagate."""
        return self.guide.spectrum(self.top * math.sqrt(self.guide.eps_r), mode_class)

    def channels(self, mode_class: ModeClass) -> tuple[ModeSet, ModeSet]:
        """The modes and the beams of a mode class."""
        return self.modes(mode_class), beams(
            self.nodes[: None if self.flanged else 0], self.radius, mode_class
        )

    def codes(self, mode_class: ModeClass) -> Array:
        """A whole number for each channel."""
        modes, waves = self.channels(mode_class)
        return np.concatenate([2 * modes.codes, 2 * waves.codes + 1])

    def channel_overlaps(
        self, apertures: Sequence[Placed], mode_class: ModeClass
    ) -> tuple[Array, Array]:
        """The channels' codes, and their amplitudes for each function of the apertures."""
        modes, waves = self.channels(mode_class)
        columns = [
            np.vstack([aperture.overlaps(modes), aperture.overlaps(waves) / self.radius])
            for aperture in apertures
        ]
        return self.codes(mode_class), np.hstack(columns)


@dataclass(frozen=True, eq=False)
class FreeMouth(Mouth):
    """One on a body in free space, which lies within ``reach`` of its centre.

    In place of beams it has samples of the far field, over `scale`: ``n`` numbers the `angles`, and
    ``tm`` marks Eθ from Eφ. They go as sin mφ and cos mφ, or as those turned if ``rotated``.
    """

    reach: float
    highest: int  # azimuthal order

    @property
    def model(self) -> str:
        return "outside"

    @property
    def angles(self) -> Array:
        """The first half of an odd number of equal steps over a turn of θ."""
        count = significant(self.top * self.reach) + 2
        return 2 * np.pi * np.arange(count) / (2 * count - 1)

    @property
    def scale(self) -> float:
        """About the root of the gain that it would have if it were lit uniformly."""
        return 1 + self.top * self.radius

    def channels(self, mode_class: ModeClass) -> tuple[ModeSet, ModeSet]:
        rows = [
            (tm, order, rotated)
            for order, rotated in mode_class.harmonics(self.highest)
            for tm in ((False, True) if order else (rotated,))
            if order <= self.highest
        ]
        tm, m, rotated = np.array(rows, int).reshape(-1, 3).repeat(len(self.angles), axis=0).T
        n = np.arange(len(m)) % len(self.angles)
        samples = ModeSet(self.guide, 0.0 * n, tm > 0, m, n, rotated > 0, np.zeros((len(n), 2)))
        return self.modes(mode_class), samples


@dataclass(frozen=True)
class Emission:
    """What the inputs of one mode class put into a mouth's channels."""

    mouth: Mouth
    columns: Array  # the inputs' places in the result
    modes: ModeSet
    beams: ModeSet
    values: Array  # (frequency, channel, input), the modes first
