"""An ideal absorber of chosen modes."""

import math
from collections.abc import Mapping

import numpy as np

from gsm.components.component import Component
from gsm.core.arrays import Array
from gsm.core.errors import GsmError, not_negative
from gsm.modal.guide import Guide, checked_guide


class Attenuator(Component):
    """Weakens some modes without reflection, and passes the others. It has no length.

    ``losses`` maps names to dB, such as ``{"TE01": 26}``; ``math.inf`` absorbs a mode whole. It
    stands in for a resistive card (Masterman 1969, §7.2), whose fields are not solved.
    """

    def __init__(self, guide: Guide, losses: Mapping[str, float]) -> None:
        self._guide = checked_guide("Attenuator", "guide", guide)
        if not isinstance(losses, Mapping):
            raise GsmError(f"Attenuator: losses must be like {{'TE01': 26}}, not {losses!r}")
        self._gains = {
            guide.named(str(name)).names()[0]: 0.0
            if loss == math.inf
            else 10 ** (-not_negative("Attenuator", name, loss) / 20)
            for name, loss in losses.items()
        }

    @property
    def ports(self) -> tuple[Guide, ...]:
        return self._guide, self._guide

    def scattering(self, frequencies: Array, labels: list[str]) -> Array:
        ports, modes = np.array([label.split(":") for label in labels]).T
        gains = np.array([self._gains.get(mode, 1.0) for mode in modes])
        return np.asarray((modes[:, None] == modes) * (ports[:, None] != ports) * gains)
