"""The T-septate guide."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import ClassVar

import numpy as np

from gsm.bases.edges import KNIFE
from gsm.core.arrays import Array
from gsm.core.errors import GsmError, not_negative
from gsm.core.symmetry import ModeClass
from gsm.core.units import length_text, mm
from gsm.guides.loaded import Box, LoadedGuide, Slit
from gsm.guides.longitudinal.resonance import Column
from gsm.modal.guide import Check
from gsm.modal.modes import Mode
from gsm.modal.outline import Outline


@dataclass(frozen=True, repr=False)
class TSeptate(LoadedGuide):
    """A rectangular guide with a thin T-shaped septum (Masterman 1969, §4.4).

    The stem lies at half height, and reaches ``insertion`` in from the wall of lowest x. The
    ``crossbar`` at its end is that high in all: twice the thesis's h.
    """

    insertion: float
    crossbar: float

    _checks: ClassVar[dict[str, Check]] = LoadedGuide._checks | {"crossbar": not_negative}

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.insertion >= self.width * (1 - 1e-6) or self.crossbar >= self.height * (1 - 1e-6):
            raise GsmError(f"TSeptate: the septum does not fit in the housing: {self}")

    def outline_text(self) -> str:
        return (
            f"T-septate {self.width / mm:.9g} × {length_text(self.height)}, insertion "
            f"{length_text(self.insertion)}, crossbar {length_text(self.crossbar)}"
        )

    @property
    def metal(self) -> tuple[Box, ...]:
        x, h = self.insertion - self.width / 2, self.crossbar / 2
        return (-self.width / 2, x, 0.0, 0.0), (x, x, -h, h)

    @property
    def outline(self) -> Outline:
        (a, b), (x, _, _, h) = self.half_extent, self.metal[1]
        septum = [(-a, 0), (x, 0), (x, h), (x, -h), (x, 0), (-a, 0)]
        return Outline.through([(-a, -b), (a, -b), (a, b), (-a, b), *septum])

    @property
    def mirrors(self) -> tuple[bool, bool]:
        return False, True

    def folded(self, x: Array, y: Array) -> tuple[Array, Array]:
        return np.ones(len(x), int), np.where(y > 0, -1, 1)

    def columns(
        self, tm: bool, parity: tuple[int | None, int | None]
    ) -> tuple[list[Column], Slit | None]:
        x, half, h = self.insertion - self.width / 2, self.height / 2, self.crossbar / 2
        stem = Column(x, -1, self.insertion, -half, half, None, not tm)
        free = replace(stem, way=1, depth=self.width - self.insertion)
        if parity[1]:
            free = replace(free, side=self.height, parity=1, halved=True)
        exponent = KNIFE if h or parity[1] else None
        return [stem, free], Slit(
            -half, half - h, 0, exponent, (2 * h,) * (h > 0), min(stem.depth, free.depth)
        )

    @property
    def sum_mode(self) -> Mode:
        """The lowest mode for which the middle plane is an electric wall."""
        return next(iter(self.lowest(1, ModeClass((None, 0)))))

    @property
    def difference_mode(self) -> Mode:
        """The lowest mode for which it is a magnetic wall."""
        return next(iter(self.lowest(1, ModeClass((None, 1)))))

    def equalised(self) -> "TSeptate":
        """A copy with the least insertion at which those two have the same guide wavelength."""
        from scipy.optimize import brentq

        def excess(insertion: float) -> float:
            guide = replace(self, insertion=float(insertion))
            return guide.difference_mode.cutoff - guide.sum_mode.cutoff

        trials = np.geomspace(0.005, 0.98, 12) * self.width
        for low, high in pairwise(trials):
            if excess(low) * excess(high) <= 0:
                return replace(self, insertion=brentq(excess, low, high, xtol=1e-9 * self.width))
        raise GsmError(f"no insertion makes the sum and difference modes of {self} equal")
