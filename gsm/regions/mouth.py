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
from gsm.kernel.parts import Part, Scatterer, Solver, Volume
from gsm.modal.line import propagation
from gsm.modal.modes import ModeSet
from gsm.regions.halfspace import HalfSpace


@dataclass(frozen=True)
class Flange(Volume):
    """The half-space in front of an infinite, perfect flange."""

    opening: Mouth
    solid = None

    @property
    def mouth(self) -> Mouth:
        return self.opening

    @property
    def symmetry(self) -> Symmetry:
        return Symmetry((True, True), revolution=True)

    def description(self, k: float) -> Sequence[object]:
        return self.opening.guide.numbers

    def differs(self, other: Part) -> bool:
        return not isinstance(other, Flange) or self.opening.guide != other.opening.guide

    def region(self, faces: Sequence[Sequence[Placed]], setting: Discretisation) -> HalfSpace:
        return HalfSpace(self.opening.guide, faces[0], setting)


@dataclass(frozen=True)
class MatchedEnd(Scatterer):
    """Reflects nothing, and reports the modes that arrive (Masterman 1969, §5.3)."""

    mouth: Mouth
    analytic = settled = True
    solid = None

    @property
    def symmetry(self) -> Symmetry:
        return self.mouth.guide.symmetry(self.mouth.guide)

    def description(self, k: float) -> None:
        return None

    def differs(self, other: Part) -> bool:
        return not isinstance(other, MatchedEnd) or self.mouth.guide != other.mouth.guide

    def known(self, port: int) -> ModeSet:
        return self.mouth.modes(EVERY_MODE)

    def prepare(
        self, modes: Sequence[ModeSet], setting: Discretisation, like: Solver | None = None
    ) -> Solver:
        return _Arrivals(self.mouth, modes[0])


class _Arrivals(Solver):
    def __init__(self, mouth: Mouth, modes: ModeSet) -> None:
        self._modes, self.radiated = modes, [(mouth, 2 * modes.codes)]

    def __call__(self, k: Array) -> Array:
        fields = np.sqrt(1j * k[:, None] / propagation(self._modes, k)[1])
        fields *= self._modes.kc < k[:, None] * math.sqrt(self._modes.guide.eps_r)
        count = len(self._modes)
        return np.asarray(fields[:, None, :] * np.eye(2 * count, count, -count))
