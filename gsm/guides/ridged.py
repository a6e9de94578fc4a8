"""Single- and double-ridged guides."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gsm.bases.edges import CORNER, KNIFE
from gsm.core.arrays import Array
from gsm.core.errors import GsmError, not_negative, switch
from gsm.core.units import LIGHT_SPEED, VACUUM_IMPEDANCE, length_text, mm
from gsm.guides.loaded import Box, LoadedGuide, Slit
from gsm.guides.longitudinal.resonance import Column
from gsm.modal.guide import TOUCHING, Check
from gsm.modal.outline import Outline


@dataclass(frozen=True, repr=False)
class Ridged(LoadedGuide):
    """A rectangular guide with centred ridges on its broad walls, which leave a ``gap`` along y.

    A ``ridge_width`` of 0 is a thin fin. A single ridge stands on the wall of lowest y. Cut-offs
    are good to about 1e-6. Each mode takes the name of the housing's mode of
    the same kind, symmetry and rank, so the fundamental is ``TE10``.
    """

    ridge_width: float
    gap: float
    double: bool = True

    _checks: ClassVar[dict[str, Check]] = LoadedGuide._checks | {
        "ridge_width": not_negative,
        "double": switch,
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.ridge_width >= self.width * (1 - 1e-6) or self.gap > self.height * (1 + TOUCHING):
            raise GsmError(f"Ridged: the ridge and its gap do not fit in the housing: {self}")

    def outline_text(self) -> str:
        return (
            f"{'double' if self.double else 'single'}-ridged {self.width / mm:.9g} × "
            f"{length_text(self.height)}, "
            f"ridge {length_text(self.ridge_width)}, gap {length_text(self.gap)}"
        )

    @property
    def _empty(self) -> bool:
        return self.gap >= self.height * (1 - 1e-6)

    @property
    def metal(self) -> tuple[Box, ...]:
        x, top = self.ridge_width / 2, self.height / 2
        if self._empty:
            return ()
        if self.double:
            return (-x, x, -top, -self.gap / 2), (-x, x, self.gap / 2, top)
        return ((-x, x, -top, top - self.gap),)

    @property
    def outline(self) -> Outline:
        a, b = self.half_extent
        lower = [(-a, -b), (a, -b)]
        for x0, x1, y0, y1 in self.metal[:1]:
            lower[1:1] = (x0, y0), (x0, y1), (x1, y1), (x1, y0)
        upper = lower if self.double else [lower[0], lower[-1]]
        return Outline.through([*lower, *((-x, -y) for x, y in upper)])

    @property
    def mirrors(self) -> tuple[bool, bool]:
        return True, self.double

    def folded(self, x: Array, y: Array) -> tuple[Array, Array]:
        return np.where(x < 0, -1, 1), np.ones(len(y), int)

    def columns(
        self, tm: bool, parity: tuple[int | None, int | None]
    ) -> tuple[list[Column], Slit | None]:
        even, top, x = parity[0] == tm, self.height / 2, self.ridge_width / 2
        thin = self._empty or x < 1e-7 * self.gap
        outer = Column(
            0.0 if thin else x,
            1,
            self.width / 2 - x * (not thin),
            -top,
            self.height,
            parity[1],
            not tm,
        )
        if thin and parity[0] == 0:  # the middle is an electric wall, so the fin changes nothing
            return [outer], None
        middle, half = (0.0, self.gap / 2) if self.double else (top, self.gap)
        exponent = None if self._empty else KNIFE if x < 1e-5 * self.gap else CORNER
        beyond = (self.height - self.gap) * (1 if self.double else 2)
        slit = Slit(
            middle,
            half,
            parity[1] or 0,
            exponent,
            (beyond,),
            outer.depth if thin else min(outer.depth, x),
        )
        low = -half if self.double else top - half
        return [outer, Column(x, -1, x, low, self.gap, parity[1], even)][: 2 - thin], slit

    @property
    def bandwidth(self) -> float:
        """The second mode's cut-off over the fundamental's."""
        first, second = self.modes(2)
        return second.cutoff / first.cutoff

    def impedance(self, frequency: float | None = None) -> float:
        """TE10's power-voltage impedance in ohms; by default at infinite frequency."""
        nodes, weights = np.polynomial.legendre.leggauss(200)
        # The middle plane is metal outside the gap, and a thin fin's field is smoothed past its
        # edge.
        span = self.gap if self.ridge_width else self.height
        centre = 0.0 if self.double else (self.height - span) / 2
        field = self.field(self.named("TE10"), 0 * nodes, centre + nodes * span / 2)[0][0, 1]
        limit = VACUUM_IMPEDANCE / math.sqrt(self.eps_r) * float(field @ weights * span / 2) ** 2
        if frequency is None:
            return limit
        return (
            limit
            * self.guide_wavelength(frequency, "TE10")
            * frequency
            * math.sqrt(self.eps_r)
            / LIGHT_SPEED
        )
