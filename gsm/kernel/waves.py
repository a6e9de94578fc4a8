"""The modes' voltages and currents along a section, once its apertures' fields are known.

On a face, V = X u, of shape (frequency, mode, in). Between the faces of a section of length l,

    V(z) = a exp(−γz) + b exp(−γ(l − z)),    I(z) = y (a exp(−γz) − b exp(−γ(l − z))),

so that only decaying exponentials are formed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsm.core.arrays import Array
from gsm.kernel.section import InnerSection, PortSection
from gsm.modal.line import decay, propagation
from gsm.modal.modes import ModeSet


@dataclass(frozen=True)
class Waves:
    """A wave that leaves the first face, and one that leaves the far end; (frequency, mode, in)."""

    forward: Array
    backward: Array
    gamma: Array
    admittance: Array
    length: float

    def at(self, z: float) -> tuple[Array, Array]:
        """Voltages and currents (times jk) at a distance from the first face."""
        # Past a port, a wave that comes in goes on only if it propagates.
        forward, backward = (
            wave * decay(self.gamma, np.where(self.gamma.real * run > -1, run, 1e200))[:, :, None]
            for wave, run in ((self.forward, z), (self.backward, self.length - z))
        )
        return forward + backward, self.admittance[:, :, None] * (forward - backward)

    def driven(self, incident: Array) -> "Waves":
        """The waves for one mix (in,) of the inputs."""
        forward, backward = (each @ incident[:, None] for each in (self.forward, self.backward))
        return replace(self, forward=forward, backward=backward)


class Expansion:
    """Some modes of a section, and their overlaps with its apertures.

    For a feed, ``first`` is where its carried modes stand among the aperture system's inputs.
    """

    def __init__(
        self,
        model: InnerSection | PortSection,
        nodes: Sequence[int],
        modes: ModeSet,
        first: int = 0,
    ) -> None:
        self.model, self._nodes, self.first = model, nodes, first
        self.modes = modes.union(model.carried) if isinstance(model, PortSection) else modes
        found = {aperture: aperture.overlaps(self.modes) for aperture in set(model.apertures)}
        self._overlaps = [found[aperture] for aperture in model.apertures]

    def waves(self, k: Array, unknowns: Mapping[int, Array], inputs: int) -> Waves:
        """The waves for a unit input in each of the aperture system's ``inputs`` modes."""
        model = self.model
        gamma, admittance = propagation(self.modes, k)
        faces = np.zeros((2, *gamma.shape, inputs), complex)
        for side, node, overlaps in zip(model.sides, self._nodes, self._overlaps, strict=True):
            faces[side] += overlaps @ unknowns[node].real + 1j * (overlaps @ unknowns[node].imag)
        once = decay(gamma, model.length)[:, :, None]
        if isinstance(model, PortSection):
            rows = self.modes.find(model.carried)
            faces[1][:, rows, self.first + np.arange(len(rows))] = 1 / model.waves(k)[0]
            return Waves(faces[0] - once * faces[1], faces[1], gamma, admittance, model.length)
        loop = -np.expm1(-2 * gamma * model.length)[:, :, None]
        forward, backward = (faces - once * faces[::-1]) / loop
        return Waves(forward, backward, gamma, admittance, model.length)
