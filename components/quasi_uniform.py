"""The thesis's model of a gentle flare."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import leggauss

from gsm.components.component import Component
from gsm.core.arrays import Array
from gsm.core.errors import GsmError, positive
from gsm.core.units import LIGHT_SPEED
from gsm.guides.rectangular import Rectangular


@dataclass(frozen=True)
class QuasiUniformFlare(Component):
    """A linear rectangular flare in which each mode keeps its power and gains the phase ∫β dz.

    This is equation 6.49 of Masterman 1969. Nothing is reflected or converted, and a mode that is
    cut off at either end is absorbed. It is a model: `Result.error` does not count its distance
    from the true `Flare`.
    """

    left: Rectangular
    right: Rectangular
    length: float

    def __post_init__(self) -> None:
        positive("QuasiUniformFlare", "length", self.length)
        for guide in self.ports:
            if not isinstance(guide, Rectangular) or guide != Rectangular(*guide.dimensions):
                raise GsmError(
                    "QuasiUniformFlare: each end must be an empty, centred rectangular guide "
                    f"with perfect walls, not {guide!r}"
                )

    @property
    def ports(self) -> tuple[Rectangular, ...]:
        return self.left, self.right

    def phase(self, mode: str, frequencies: Array) -> Array:
        """The phase in radians by which a mode lags; NaN where it is cut off."""
        indices = self.left.named(mode)
        nodes, weights = leggauss(48)
        # The cosine of this angle crowds the ends, where β may vanish.
        angle = np.pi * (np.concatenate([nodes, [-1, 1]]) + 1) / 2
        width, height = (
            a + (b - a) * (1 - np.cos(angle)) / 2
            for a, b in zip(*(g.dimensions for g in self.ports), strict=True)
        )
        k = 2 * np.pi * np.atleast_1d(frequencies)[:, None] / LIGHT_SPEED
        square = k**2 - np.pi**2 * ((indices.m / width) ** 2 + (indices.n / height) ** 2)
        phase = np.sqrt(np.abs(square[:, :-2])) @ (weights * np.sin(angle[:-2])) * np.pi / 4
        return np.where((square > 0).all(axis=1), phase * self.length, np.nan)

    def scattering(self, frequencies: Array, labels: list[str]) -> Array:
        s = np.zeros((len(frequencies), len(labels), len(labels)), complex)
        place = {label: i for i, label in enumerate(labels)}
        for label, i in place.items():
            if label[0] == "1" and (j := place.get("2" + label[1:])) is not None:
                phase = self.phase(label[2:], frequencies)
                s[:, i, j] = s[:, j, i] = np.exp(-1j * np.nan_to_num(phase)) * np.isfinite(phase)
        return s
