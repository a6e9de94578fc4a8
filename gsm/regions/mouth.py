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
from gsm.core.resolution import Pass
from gsm.core.symmetry import EVERY_MODE, Sector, Symmetry
from gsm.kernel.parts import Region, Scatterer, Solver, Volume
from gsm.modal.guide import Guide
from gsm.modal.line import propagation
from gsm.modal.modes import ModeSet
from gsm.regions.beams import beams, significant
from gsm.regions.halfspace import HalfSpace


@dataclass(frozen=True, eq=False)
class Mouth:
    """``guide`` is centred on the origin, and ``top`` is the sweep's highest vacuum wavenumber."""

    guide: Guide
    flanged: bool
    top: float

    @property
    def radius(self) -> float:
        """Of the circle that holds the mouth."""
        return self.guide.distances((0.0, 0.0))[1]

    @property
    def nodes(self) -> Array:
        """The positive half of the Chebyshev nodes from −top to top."""
        count = significant(self.top * self.radius) // 2 + 1
        return chebyshev_nodes(-self.top, self.top, 2 * count)[:count]

    def modes(self, sector: Sector) -> ModeSet:
        """The modes that may propagate."""
        return self.guide.spectrum(self.top * math.sqrt(self.guide.eps_r), sector)

    def channels(self, sector: Sector) -> tuple[ModeSet, ModeSet]:
        """The modes and the beams of a sector."""
        return self.modes(sector), beams(
            self.nodes[: None if self.flanged else 0], self.radius, sector
        )

    def codes(self, sector: Sector) -> Array:
        """A whole number for each channel."""
        modes, waves = self.channels(sector)
        return np.concatenate([2 * modes.codes, 2 * waves.codes + 1])

    def tap(self, apertures: Sequence[Placed], sector: Sector) -> tuple[Array, Array]:
        """The channels' codes, and their amplitudes for each function of the apertures."""
        modes, waves = self.channels(sector)
        columns = [
            np.vstack([aperture.overlaps(modes), aperture.overlaps(waves) / self.radius])
            for aperture in apertures
        ]
        return self.codes(sector), np.hstack(columns)


@dataclass(frozen=True)
class Flange(Volume):
    """The half-space in front of an infinite, perfect flange."""

    opening: Mouth

    @property
    def mouth(self) -> Mouth:
        return self.opening

    def description(self, k: float) -> object:
        return self.opening.guide.numbers

    def region(self, faces: Sequence[Sequence[Placed]], setting: Pass) -> Region:
        return HalfSpace(self.opening.guide, faces[0], setting)


@dataclass(frozen=True)
class MatchedEnd(Scatterer):
    """Reflects nothing, and reports the modes that arrive (Masterman 1969, §5.3)."""

    mouth: Mouth
    analytic = True

    @property
    def symmetry(self) -> Symmetry:
        return self.mouth.guide.symmetry(self.mouth.guide)

    def differs(self, other: Scatterer) -> bool:
        return not isinstance(other, MatchedEnd) or self.mouth.guide != other.mouth.guide

    def known(self, port: int) -> ModeSet:
        return self.mouth.modes(EVERY_MODE)

    def prepare(self, modes: Sequence[ModeSet], setting: Pass, like: object = None) -> Solver:
        return _Arrivals(self.mouth, modes[0])


class _Arrivals:
    def __init__(self, mouth: Mouth, modes: ModeSet) -> None:
        self._modes, self.taps = modes, [(mouth, 2 * modes.codes)]

    def __call__(self, k: Array) -> Array:
        fields = np.sqrt(1j * k[:, None] / propagation(self._modes, k)[1])
        fields *= self._modes.kc < k[:, None] * math.sqrt(self._modes.guide.eps_r)
        count = len(self._modes)
        return np.asarray(fields[:, None, :] * np.eye(2 * count, count, -count))


@dataclass(frozen=True)
class Emission:
    """What the inputs of one sector put into a mouth's channels."""

    mouth: Mouth
    columns: Array  # the inputs' places in the result
    modes: ModeSet
    beams: ModeSet
    values: Array  # (frequency, channel, input), the modes first
