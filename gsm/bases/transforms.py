"""The transforms of one harmonic of a disc's functions, as mixes of Bessel functions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gsm.bases.edges import Grading
from gsm.core.arrays import Array
from gsm.core.bessel import bessel_ladder, far_from, far_mixes
from gsm.core.bessel_table import looked_up, panels_for, table


@dataclass(frozen=True, eq=False)
class Transforms:
    """Mixes (function, order) of the ladder from ``order`` + ``exponent`` up; see `Disc`.

    The function that meets both families, if there is one, is last in ``te`` and first in ``tm``.
    """

    order: int
    exponent: float
    te: Array
    tm: Array

    @property
    def sizes(self) -> tuple[int, int]:
        """How many functions meet TE modes alone, and how many TM modes alone."""
        return len(self.te) - bool(self.order), len(self.tm) - bool(self.order)

    def at(
        self, t: Array, ladder: Callable[[float, int, Array], Array] = bessel_ladder
    ) -> tuple[Array, Array]:
        """For TE modes and for TM modes, each (function, t)."""
        rungs = ladder(self.order + self.exponent, self.te.shape[1], t) * t**-self.exponent
        te, tm = self.te @ rungs / t, self.tm @ rungs
        tm[: bool(self.order)] /= t
        return te, tm

    def split(self, t: Array, first_tm: int, scale: Array) -> tuple[Array, Array]:
        """The same times ``scale``, for a list of TE modes and then TM; each (mode, function)."""
        low, high = slice(0, first_tm), slice(first_tm, None)
        if panels := panels_for(self.te.shape[1], t):
            first, second = _tables(self, panels)
            te, tm = looked_up(first, t[low]), looked_up(second, t[high])
        else:
            te, tm = self._summed(t[low], t[high])
        scale = scale * t**-self.exponent
        te *= (scale[low] / t[low])[:, None]
        tm *= scale[high, None]
        if self.order:
            tm[:, 0] /= t[high]
        return te, tm

    def _summed(self, first: Array, second: Array) -> tuple[Array, Array]:
        """The mixes of J for TE and for TM, each at its own rising arguments."""
        lowest, count = self.order + self.exponent, self.te.shape[1]
        a, b = (int(t.searchsorted(far_from(lowest + count))) for t in (first, second))
        near = bessel_ladder(lowest, count, np.concatenate([first[:a], second[:b]])).T
        return (
            np.vstack([near[:a] @ self.te.T, far_mixes(lowest, self.te, first[a:])]),
            np.vstack([near[a:] @ self.tm.T, far_mixes(lowest, self.tm, second[b:])]),
        )


@lru_cache(maxsize=512)
def transforms(order: int, exponent: float, degree: int, grading: Grading) -> Transforms:
    """Those of the polynomials up to ``degree``, and of the graded mixes above it."""
    most = max((degree - order) // 2 + 1, 1)
    total = 2 * (most + len(range(order + 2 * most, grading.top + 1, 2))) + 1
    unit, families = np.eye(total), []
    for rung in (2, 1):
        # The TE family is an order ahead, so it can do with one polynomial less.
        count = most - bool(rung == 2 and order and grading.spare and most > 2)
        first = order + 2 * count
        rows = unit[rung::2][:count]
        if grading.size(first):
            mixes = grading.mixes(first, exponent, exponent + rung)
            rows = np.vstack([rows, mixes.T @ unit[rung::2][count:]])
        # The spare functions stand at the two ends of the basis, so the rest are one slice.
        families.append(np.roll(rows, grading.spare * bool(rung == 2 and order), axis=0))
    both, scale = unit[: bool(order)], np.sqrt(order + 1.0 + np.arange(total))
    te, tm = np.vstack([families[0], both]), np.vstack([both, families[1]])
    return Transforms(order, exponent, te * scale, tm * scale)


@lru_cache(maxsize=16)
def _tables(mixes: Transforms, panels: int) -> list[Array]:
    return [table(mixes.order + mixes.exponent, each, panels) for each in (mixes.te, mixes.tm)]
