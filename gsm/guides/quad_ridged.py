"""The round guide with four ridges."""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property

from gsm.core.errors import GsmError
from gsm.core.units import length_text
from gsm.guides.circular import Circular
from gsm.guides.meshed.guide import MeshedGuide
from gsm.modal.guide import Guide
from gsm.modal.outline import Outline


@dataclass(frozen=True, repr=False)
class QuadRidged(MeshedGuide):
    """A round guide with four flat-topped ridges on the axes; ``gap`` is between opposite ones.

    Modes are named as a circular guide's, so ``TE11`` has E along y, and ``TE11r`` along x.
    """

    radius: float
    ridge_width: float
    gap: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.ridge_width * 1.001 < self.gap:
            raise GsmError(f"QuadRidged: the ridges meet; the gap must pass their width in {self}")
        if not math.hypot(self.ridge_width, self.gap) < 2 * self.radius * 0.999:
            raise GsmError(f"QuadRidged: the ridges do not stand clear of the wall in {self}")

    @property
    def namesake(self) -> Guide:
        return Circular(self.radius)

    @cached_property
    def outline(self) -> Outline:
        half, tip = self.ridge_width / 2, self.gap / 2
        root = complex(math.sqrt(self.radius**2 - half**2), half)
        ridge = [root.conjugate(), complex(tip, -half), complex(tip, half), root]
        turns = [0, 0, 0, math.pi / 2 - 2 * cmath.phase(root)]
        points = [
            (way * p, turn)
            for way in (1, 1j, -1, -1j)
            for p, turn in zip(ridge, turns, strict=True)
        ]
        return Outline.through([(p.real, p.imag, turn) for p, turn in points])

    def outline_text(self) -> str:
        return (
            f"quad-ridged of radius {length_text(self.radius)}, ridges "
            f"{length_text(self.ridge_width)}, gap {length_text(self.gap)}"
        )
