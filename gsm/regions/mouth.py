"""The two models of a radiating end: in a flange, and matched."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gsm.bases.basis import Placed
from gsm.core.arrays import Array
from gsm.core.resolution import Discretisation
from gsm.core.symmetry import EVERY_MODE, Symmetry
from gsm.kernel.mouth import Mouth
from gsm.kernel.parts import Region, Scatterer, Solver, Volume
from gsm.modal.line import propagation
from gsm.modal.modes import ModeSet
from gsm.regions.halfspace import HalfSpace


@dataclass(frozen=True)
class Flange(Volume):
    """The half-space in front of an infinite, perfect flange."""

    opening: Mouth

    @property
    def mouth(self) -> Mouth:
        return self.opening

    def description(self, k: float) -> object:
        return self.opening.guide.numbers

    def region(self, faces: Sequence[Sequence[Placed]], setting: Discretisation) -> Region:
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

    def prepare(
        self, modes: Sequence[ModeSet], setting: Discretisation, like: object = None
    ) -> Solver:
        return _Arrivals(self.mouth, modes[0])


class _Arrivals:
    def __init__(self, mouth: Mouth, modes: ModeSet) -> None:
        self._modes, self.radiated = modes, [(mouth, 2 * modes.codes)]

    def __call__(self, k: Array) -> Array:
        fields = np.sqrt(1j * k[:, None] / propagation(self._modes, k)[1])
        fields *= self._modes.kc < k[:, None] * math.sqrt(self._modes.guide.eps_r)
        count = len(self._modes)
        return np.asarray(fields[:, None, :] * np.eye(2 * count, count, -count))
