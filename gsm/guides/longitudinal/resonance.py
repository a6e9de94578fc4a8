"""The cut-offs and fields of two rectangular columns that meet through a slit (§4.3).

For TE the unknown is ∂Hz/∂x in the slit, and for TM it is Ez. The columns' responses sum to a
symmetric matrix that is singular at a cut-off. The modes below a trial kc are counted as those of
the columns with the slit closed, less (TE) or plus (TM) the matrix's negative eigenvalues.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import leggauss

from gsm.bases.profile import Profile
from gsm.bases.summation import taper
from gsm.bases.sums.axis import AxisSum
from gsm.bases.window import inverse
from gsm.core.arrays import Array
from gsm.core.interpolation import SmoothInFrequency
from gsm.core.resolution import Resolution
from gsm.core.symmetry import ModeClass
from gsm.guides.longitudinal.cutoffs import CLEAR, Terms
from gsm.linalg.roots import standing_wave

FINE = Resolution(4)


@dataclass(frozen=True)
class Column:
    """A rectangle from the slit's plane at ``x``, ``depth`` along the sign of ``way``.

    Its modes are those of plates ``side`` apart from y = ``low`` up, of one ``parity`` or both. If
    it is ``halved``, only the lower half is real and ends in a magnetic wall. ``even`` tells
    whether the potential is even about its far end.
    """

    x: float
    way: int
    depth: float
    low: float
    side: float
    parity: int | None
    even: bool
    halved: bool = False

    def wavenumbers(self, count: int) -> Array:
        """Those of its first modes."""
        step = 1 if self.parity is None else 2
        return ((self.parity or 0) + step * np.arange(count)) * (np.pi / self.side)

    def overlaps(self, slit: Profile, k: Array) -> Array:
        """Of the slit's functions q with the cosines of these wavenumbers."""
        norm = np.sqrt((1.0 + (k > 0)) * (1 + self.halved) / self.side)
        return np.asarray(
            (slit.transform(k) * np.exp(-1j * k * self.low)[:, None]).real * norm[:, None]
        )


@lru_cache(maxsize=16)
def _sums(
    slit: Profile, low: float, side: float, parity: int | None, limit: float
) -> tuple[Array, Array]:
    axis = AxisSum(
        side, [(slit, -low - side / 2)], ModeClass((None, parity)), 1, CLEAR * limit, FINE
    )
    return axis.k, axis.gram(0, slice(0, slit.size), 0, slice(0, slit.size))


class Resonance:
    """One kind of mode in one symmetry class. With no ``slit`` there is one closed column.

    ``modes`` is the thesis's p, in place of sums to infinity.
    """

    def __init__(
        self,
        columns: Sequence[Column],
        slit: Profile | None,
        tm: bool,
        limit: float,
        modes: int | None = None,
    ) -> None:
        self._columns, self._slit, self._tm, self._limit = columns, slit, tm, limit
        self._functions = slice(0, 0) if slit is None else slit.along if tm else slice(0, slit.size)
        self._terms = [self._summed(column, modes) for column in columns]
        own = sum(
            np.hypot(k, limit) ** (2 * tm - 1) @ grams.diagonal(0, 1, 2) for k, grams in self._terms
        )
        self._scale = 1 / np.sqrt(own)
        self._terms = [(k, grams * np.outer(self._scale, self._scale)) for k, grams in self._terms]

    def _summed(self, column: Column, modes: int | None) -> tuple[Array, Array]:
        if self._slit is None:
            k = column.wavenumbers(int(self._limit * column.side / np.pi) + 2)
            grams = np.zeros((len(k), 0, 0))
        elif modes is None:
            k, grams = _sums(self._slit, column.low, column.side, column.parity, self._limit)
            grams = grams * (1 + column.halved)
        else:
            k = column.wavenumbers(modes + (self._tm and not column.parity))
            overlaps = column.overlaps(self._slit, k)
            grams = overlaps[:, :, None] * overlaps[:, None, :]
        grams = grams[:, self._functions, self._functions]
        if not self._tm:
            return k, grams
        first = int(k[0] == 0)  # no TM mode is uniform
        return k[first:], grams[first:] / k[first:, None, None] ** 2

    def _parts(self, column: Column, square: Array, s: Array | float = 0.0) -> tuple[Array, Array]:
        """What the slit drives, and what is matched across it."""
        value, slope = standing_wave(square, column.depth, column.even, s)
        return (value, slope) if self._tm else (slope, value)

    def terms(self, smooth: SmoothInFrequency) -> Terms:
        """Its matrix as a function of kc; the far modes are summed at the nodes of ``smooth``."""
        size = len(self._scale)
        lines, near, far = [], [], np.zeros((len(smooth.nodes), size, size))
        for column, (k, grams) in zip(self._columns, self._terms, strict=True):
            split = int(k.searchsorted(CLEAR * self._limit, side="right"))
            lines += [(each, column.depth, column.even) for each in k[:split].tolist()]
            near.append(grams[:split])
            gamma = np.sqrt(k[split:] ** 2 - smooth.nodes[:, None] ** 2)
            tangent = np.tanh(gamma * column.depth)
            slope = gamma * tangent if column.even else gamma / tangent  # over the value
            rest = grams[split:].reshape(len(k) - split, size * size)
            far += ((slope if self._tm else 1 / slope) @ rest).reshape(far.shape)
        return Terms(self._tm, lines, np.concatenate(near), far)

    def series(self, kc: float, count: int, terms: int) -> list[tuple[Array, Array]]:
        """Each column's wavenumbers, and the amplitudes (mode, term) of ``count`` equal modes.

        A column's modes that may resonate are unknowns of their own, so that those which the slit
        does not disturb are found too.
        """
        size, pieces = len(self._scale), []
        matrix = np.zeros((size, size))
        for column, (nodes, grams) in zip(self._columns, self._terms, strict=True):
            k = column.wavenumbers(terms + int(8 * kc * column.side / np.pi))
            k = k[k > 0] if self._tm else k
            x = np.zeros((len(k), 0)) if self._slit is None else column.overlaps(self._slit, k)
            x = x[:, self._functions] * self._scale * (inverse(k)[:, None] if self._tm else 1)
            pieces.append((k, x, k < 1.1 * kc, *self._parts(column, k**2 - kc**2)))
            far = nodes >= 1.1 * kc
            driven, matched = self._parts(column, nodes[far] ** 2 - kc**2)
            matrix += np.tensordot(matched / driven, grams[far], 1)
        x, driven, matched = (np.concatenate([p[i][p[2]] for p in pieces]) for i in (1, 3, 4))
        # Each explicit mode and its equation are scaled to the size of the others.
        unit = kc ** (0.5 - self._tm)
        norm = np.hypot(driven / unit, matched * unit)
        system = np.block(
            [[matrix, x.T * (matched / norm)], [x / unit, -np.diag(driven / norm / unit)]]
        )
        null = np.linalg.svd(system)[2][len(system) - count :]
        found, start = [], size
        for k, x, near, driven, _ in pieces:
            amplitudes = null[:, :size] @ (x / np.where(near, 1, driven)[:, None]).T
            stop = start + int(near.sum())
            amplitudes[:, near] = null[:, start:stop] / norm[start - size : stop - size]
            found.append((k, amplitudes * taper(k / (k[-1] * 1.01))))
            start = stop
        return self._normalised(kc, found)

    def _normalised(
        self, kc: float, series: list[tuple[Array, Array]]
    ) -> list[tuple[Array, Array]]:
        nodes, weights = leggauss(40 + int(kc * max(column.depth for column in self._columns)))
        gram = 0.0
        for column, (k, amplitudes) in zip(self._columns, series, strict=True):
            u = (nodes + 1) / 2
            values = standing_wave(
                (k**2 - kc**2)[:, None], column.depth, column.even, column.depth * u**2
            )[0]
            gram = gram + (amplitudes * (values**2 @ (weights * u * column.depth))) @ amplitudes.T
        mix = np.linalg.inv(np.linalg.cholesky(gram))
        return [(k, mix @ amplitudes) for k, amplitudes in series]

    def potential(
        self, kc: float, series: Sequence[tuple[Array, Array]], x: Array, y: Array
    ) -> Array:
        """ψ, ∂ψ/∂x and ∂ψ/∂y of one mode at points in the columns, and 0 elsewhere."""
        values = np.zeros((3, len(x)))
        for column, (k, amplitudes) in zip(self._columns, series, strict=True):
            s, t, slack = column.way * (x - column.x), y - column.low, 1e-9 * column.side
            inside = (
                (s >= -slack)
                & (s <= column.depth + slack)
                & (t >= -slack)
                & (t <= column.side + slack)
            )
            (s, at_s), (t, at_t) = (np.unique(each[inside], return_inverse=True) for each in (s, t))
            norm = amplitudes * np.sqrt((1.0 + (k > 0)) * (1 + column.halved) / column.side)
            value, slope = standing_wave(
                k**2 - kc**2, column.depth, column.even, np.clip(s, 0, column.depth)[:, None]
            )
            cos, sin = np.cos(k[:, None] * t), np.sin(k[:, None] * t)
            across, turned = (sin, k[:, None] * cos) if self._tm else (cos, -k[:, None] * sin)
            grids = [
                (value * norm) @ across,
                -column.way * (slope * norm) @ across,
                (value * norm) @ turned,
            ]
            values[:, inside] = np.array(grids)[:, at_s, at_t] * (1 if self._tm else -column.way)
        return values
