"""The ideal hybrid tee."""

import math
from dataclasses import dataclass

import numpy as np

from gsm.components.component import Component
from gsm.core.arrays import Array
from gsm.core.errors import finite, not_negative
from gsm.modal.guide import Guide, checked_guide


@dataclass(frozen=True)
class Hybrid(Component):
    """A lossless, matched hybrid tee for the fundamental mode; it absorbs all others.

    Ports 1 and 2 are collinear. Port 3, the H arm, feeds them in phase, and port 4, the E arm,
    feeds them as + and −.

    Attributes:
        imbalance: By how many dB the H arm feeds port 1 more strongly than port 2.
        phase_imbalance: By how many radians port 2 lags.
        isolation: Between the H and the E arm, in dB. A lossless hybrid that leaks must also
            reflect as much at its collinear ports.
    """

    guide: Guide
    imbalance: float = 0.0
    isolation: float = math.inf
    phase_imbalance: float = 0.0

    def __post_init__(self) -> None:
        checked_guide("Hybrid", "guide", self.guide)
        finite("Hybrid", "imbalance", self.imbalance)
        finite("Hybrid", "phase_imbalance", self.phase_imbalance)
        if self.isolation != math.inf:
            not_negative("Hybrid", "isolation", self.isolation)

    @property
    def ports(self) -> tuple[Guide, ...]:
        return (self.guide,) * 4

    @property
    def labels(self) -> tuple[str, ...]:
        """Each port's fundamental."""
        return "1", "2", "3", "4"

    def scattering(self, frequencies: Array, labels: list[str]) -> Array:
        angle = math.atan(10 ** (-min(max(self.imbalance, -600), 600) / 20))
        cos, sin, leak = math.cos(angle), math.sin(angle), 10 ** (-self.isolation / 20)
        split = np.array([[cos, sin], [sin, -cos]]) * [[1], [np.exp(-1j * self.phase_imbalance)]]
        across, through = 1j * leak * np.eye(2)[::-1], math.sqrt(1 - leak**2) * split
        return np.block([[split @ across @ split.T, through], [through.T, across]])
