"""The elliptical guide."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsm.core.errors import GsmError
from gsm.core.units import length_text, mm
from gsm.guides.circular import Circular
from gsm.guides.meshed.guide import MeshedGuide
from gsm.modal.guide import Guide
from gsm.modal.outline import Outline

_ARCS = 64
_FLATTEST = 10  # the ratio of the axes


@dataclass(frozen=True, repr=False)
class Elliptical(MeshedGuide):
    """An elliptical guide with the full axes ``width`` along x and ``height`` along y.

    Modes are named as a circular guide's, so ``TE11`` has E along y, and ``TE11r`` along x.
    """

    width: float
    height: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 1 / _FLATTEST <= self.width / self.height <= _FLATTEST:
            raise GsmError(f"Elliptical: the axes of {self} differ by more than {_FLATTEST} times")

    @property
    def namesake(self) -> Guide:
        return Circular(self.width / 2)

    @property
    def area(self) -> float:
        return np.pi * self.width * self.height / 4

    @cached_property
    def outline(self) -> Outline:
        angles = np.pi * np.arange(2 * _ARCS + 1) / _ARCS
        points = (self.width * np.cos(angles) + 1j * self.height * np.sin(angles)) / 2
        turns = 2 * np.angle(np.diff(points)[1::2] / np.diff(points)[::2])
        corners = np.array([points[:-1:2].real, points[:-1:2].imag, turns]).T.tolist()
        return Outline(Outline.through(corners).loops, (0j, self.width / 2, 0.5j * self.height))

    def outline_text(self) -> str:
        return f"elliptical {self.width / mm:.9g} × {length_text(self.height)}"
