"""What the solvers of free mouths share."""

import math
from abc import abstractmethod

import numpy as np

from gsm.core.arrays import Array
from gsm.core.symmetry import ModeClass
from gsm.kernel.mouth import FreeMouth
from gsm.kernel.parts import Solver
from gsm.modal.line import propagation
from gsm.modal.modes import ModeSet
from gsm.regions.outside.sphere import Sphere


class Radiating(Solver):
    """S, and below it the mouth's channels: its modes' voltages, and then the far field."""

    def __init__(
        self, mouth: FreeMouth, modes: ModeSet, mode_class: ModeClass, sphere: Sphere, sky: ModeSet
    ) -> None:
        self._mouth, self._modes, self._sphere, self._sky = mouth, modes, sphere, sky
        inner, self._samples = mouth.channels(mode_class)
        self._inner = (inner.find(modes)[:, None] == np.arange(len(inner))) * 1.0
        self.radiated = [(mouth, mouth.codes(mode_class))]
        self.entries = 2 * len(self._samples) * len(sky)

    @abstractmethod
    def waves(self, k: Array) -> tuple[Array, Array]:
        """S, and the voltages of the sky's modes; each (frequency, out, in)."""

    def __call__(self, k: Array) -> Array:
        s, voltages = self.waves(k)
        roots = np.sqrt(1j * k[:, None] / propagation(self._modes, k)[1])
        roots *= self._modes.kc < k[:, None] * math.sqrt(self._modes.guide.eps_r)
        inner = self._inner.T @ (roots[:, :, None] * (s + np.eye(s.shape[1])))
        far = self._sphere.far_field(self._sky, k, self._mouth, self._samples) @ voltages
        return np.concatenate([s, inner, far], axis=1)
