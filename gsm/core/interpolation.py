"""Polynomials: tables of powers, and interpolation at Chebyshev nodes as a matrix of weights."""

import math
from functools import lru_cache

import numpy as np

from gsm.core.arrays import Array, Point


def powers(first: Array | float, ratio: Array, count: int) -> Array:
    """``first`` times ``ratio`` to the powers 0 to ``count`` − 1, by doubling; (power, point)."""
    table, known = np.empty((count, len(ratio)), ratio.dtype), 1
    table[0] = first
    while known < count:
        np.multiply(table[: min(known, count - known)], ratio, out=table[known : 2 * known])
        ratio, known = ratio * ratio, 2 * known
    return table


@lru_cache(maxsize=64)
def _cosines(count: int) -> Array:
    """Each Chebyshev polynomial, and one more, at the nodes; (degree, node)."""
    return np.cos(np.arange(count + 1)[:, None] * (np.pi * (np.arange(count) + 0.5) / count))


def chebyshev_nodes(low: float, high: float, count: int) -> Array:
    """The nodes on an interval."""
    return np.asarray((low + high) / 2 + (high - low) / 2 * _cosines(count)[1])


def chebyshev_weights(low: float, high: float, count: int, x: Array) -> Array:
    """The share of each node's value in the interpolant at ``x``; (x, node)."""
    u = np.minimum(np.maximum((2 * x - low - high) / (high - low), -1.0), 1.0)
    at_x = np.cos(np.arccos(u)[:, None] * np.arange(1, count))
    return np.asarray((1 + 2 * at_x @ _cosines(count)[1:-1]) / count)


class SmoothInFrequency:
    """Interpolation in k² over a band, of a function analytic out to ``clear`` × the top."""

    def __init__(self, band: Point, clear: float, error: float) -> None:
        self._low, self._high = band[0] ** 2, band[1] ** 2
        middle, half = (self._high + self._low) / 2, (self._high - self._low) / 2
        count = 1
        if half > 1e-14 * middle:
            rate = math.acosh((clear**2 * self._high - middle) / half)
            # Two levels may share a count, and then cannot see its error; so it has a margin.
            count = max(math.ceil(-math.log(error / 30) / rate), 2)
        self.nodes = np.sqrt(chebyshev_nodes(self._low, self._high, count))

    @staticmethod
    @lru_cache(maxsize=8)
    def of(band: Point, clear: float, error: float) -> "SmoothInFrequency":
        """One that all the sections of a pass share."""
        return SmoothInFrequency(band, clear, error)

    def shares(self, k: Array) -> Array:
        """The share of each node's value at the wavenumbers ``k``; (k, node)."""
        if len(self.nodes) == 1:
            return np.ones((len(k), 1))
        return _shares(self._low, self._high, len(self.nodes), k.tobytes())


@lru_cache(maxsize=4)
def _shares(low: float, high: float, count: int, k: bytes) -> Array:
    return chebyshev_weights(low, high, count, np.frombuffer(k) ** 2)
