"""The lobes of a pattern: its peak over the sphere, and the main beam of one cut."""

from collections.abc import Callable

import numpy as np

from gsm.core.arrays import Array
from gsm.core.units import decibels
from gsm.results.radiation.series import SphereSeries

_LOPSIDED = 0.2  # of the peak field: what a leak of −20 dB into a difference pattern gives


def peak(
    series: SphereSeries, power: Callable[[Array], Array], edge: float
) -> tuple[float, float, float]:
    """The largest ``power`` of the components within θ ≤ ``edge``, and its θ and φ."""
    edge = min(edge, series.horizon)
    theta = np.linspace(0, edge, int(3 * series.highest * edge / np.pi) + 8)
    phi = np.linspace(0, 2 * np.pi, 8 * (int(np.abs(series.orders).max()) + 1), endpoint=False)
    steps = theta[1], phi[1]
    for _ in range(4):
        values = power(series.grid(theta, phi))
        i, j = np.unravel_index(values.argmax(), values.shape)
        best = float(values[i, j]), float(theta[i]), float(phi[j])
        theta = np.minimum(theta[i] + np.linspace(-1, 1, 13) * steps[0], edge)
        phi = phi[j] + np.linspace(-1, 1, 13) * steps[1]
        steps = steps[0] / 6, steps[1] / 6
    value, off_axis, round_ = best
    return value, abs(off_axis), (round_ + np.pi * (off_axis < 0)) % (2 * np.pi)


class Lobes:
    """One polarisation in the plane φ, finely sampled on both sides of the axis.

    The main beam is the strongest lobe, together with its twin across the axis if it has one. So
    a difference pattern's two lobes are one beam, and a grating lobe is a sidelobe.
    """

    def __init__(self, series: SphereSeries, polarisation: Array, phi: float) -> None:
        half = max(12 * series.highest, 360)
        self.theta = np.linspace(-series.horizon, series.horizon, 2 * half + 1)
        self.field = polarisation @ series.grid(self.theta, np.array([phi]))[:, :, 0]
        levels = decibels(np.abs(self.field) ** 2)
        self.levels = levels - levels.max()
        tops = int(levels[: half + 1].argmax()), half + int(levels[half:].argmax())
        self._tops = tops if self._are_twins(*tops) else (int(levels.argmax()),) * 2

    def _are_twins(self, left: int, right: int) -> bool:
        """Whether two tops lie on one rippled beam, or mirror each other across a single null."""
        between = self.levels[left : right + 1]
        if min(between[0], between[-1]) <= -3:
            return False
        size = 10 ** (self.levels / 20)
        mirrored = np.abs(size - size[::-1])[left : right + 1].max() < _LOPSIDED
        nulls = np.count_nonzero(np.diff(between < -10)) // 2
        return bool(between.min() > -3 or (mirrored and nulls <= 1))

    def beam(self, level: float) -> tuple[int, int]:
        """The first samples outside the main beam that are ``level`` dB down, or off the cut."""
        low = np.concatenate([[-1], np.flatnonzero(self.levels < -level), [len(self.levels)]])
        return int(low[low < self._tops[0]][-1]), int(low[low > self._tops[1]][0])

    def width(self, level: float) -> float:
        """The full angle between the points ``level`` dB down, or NaN if it never falls so far."""
        left, right = self.beam(level)
        if left < 0 or right == len(self.levels):
            return float("nan")
        edges = [
            np.interp(10 ** (-level / 20), 10 ** (self.levels[pair] / 20), self.theta[pair])
            for pair in ([left, left + 1], [right, right - 1])
        ]
        return float(edges[1] - edges[0])

    def extrema(self, sign: int, behind: bool) -> tuple[Array, Array]:
        """Angles and levels of the maxima (1) or minima (−1) beside the beam, nearest first."""
        rise = sign * np.diff(self.levels)
        found = 1 + np.flatnonzero((rise > 0) & (np.roll(rise, -1) <= 0))
        found = found[((found < self._tops[0]) | (found > self._tops[1]))]
        found = found[np.abs(self.theta[found]) < (4 if behind else np.pi / 2)]
        found = found[np.argsort(np.abs(self.theta[found]), kind="stable")]
        return self.theta[found], self.levels[found]
