"""A far field as a Fourier series in θ and φ."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import roots_legendre

from gsm.core.arrays import Array
from gsm.core.interpolation import powers

_gauss = lru_cache(maxsize=16)(roots_legendre)


def _turns(theta: Array, highest: int) -> Array:
    """exp(jnθ) for n from −highest to highest; (θ, n). Powers are far quicker than exp."""
    rising = powers(1.0, np.exp(1j * theta), highest + 1)
    return np.concatenate([rising[:0:-1].conj(), rising]).T


@dataclass(frozen=True)
class SphereSeries:
    """The Ludwig-3 components about y and about x. A negative θ lies in the plane φ + π."""

    coefficients: Array  # (component, order in θ, order in φ)
    orders: Array  # in φ
    front: bool  # whether a flange leaves nothing behind θ = 90°

    @classmethod
    def from_harmonics(cls, fields: Array, front: bool) -> "SphereSeries":
        """From Eθ and Eφ: (component, equal steps over a turn of θ, centred harmonics in φ)."""
        theta, phi = np.pad(fields, ((0, 0), (0, 0), (1, 1)))
        up, down = np.roll(theta + 1j * phi, 1, axis=1), np.roll(theta - 1j * phi, -1, axis=1)
        return cls._trimmed(np.array([(up - down) / 2j, (up + down) / 2]), front)

    @classmethod
    def from_function(
        cls, field: Callable[[Array, Array], Array], highest: int, front: bool
    ) -> "SphereSeries":
        """From a function of a column of θ and a row of φ, with orders up to ``highest``."""
        angles = 2 * np.pi * np.arange(2 * highest + 1) / (2 * highest + 1)
        values = np.fft.fft(field(angles[:, None], angles[None, :]), norm="forward")
        return cls._trimmed(np.fft.fftshift(values, axes=-1), front)

    @classmethod
    def _trimmed(cls, harmonics: Array, front: bool) -> "SphereSeries":
        sizes = np.abs(harmonics).max(axis=(0, 1))
        kept = np.flatnonzero(sizes >= 1e-11 * sizes.max())
        coefficients = np.fft.fft(harmonics[:, :, kept], axis=1, norm="forward")
        return cls(np.fft.fftshift(coefficients, axes=1), kept - len(sizes) // 2, front)

    @property
    def highest(self) -> int:
        """The highest order in θ."""
        return int(self.coefficients.shape[1] // 2)

    @property
    def horizon(self) -> float:
        """The largest θ with any field."""
        return np.pi / 2 if self.front else np.pi

    def _rings(self, theta: Array, masked: bool) -> Array:
        turns = _turns(theta, self.highest)
        if masked and self.front:
            turns *= (np.cos(theta) > -1e-12)[:, None]
        return np.asarray(turns @ self.coefficients)

    def grid(self, theta: Array, phi: Array, masked: bool = True) -> Array:
        """(component, θ, φ)."""
        return np.asarray(self._rings(theta, masked) @ np.exp(1j * self.orders[:, None] * phi))

    def at(self, theta: Array, phi: Array) -> Array:
        """(component, ...), for angles that broadcast."""
        theta, phi = np.broadcast_arrays(theta, phi)
        values = np.empty((2, theta.size), complex)
        for start in range(0, theta.size, 8192):
            some = slice(start, start + 8192)
            distinct, place = np.unique(theta.flat[some], return_inverse=True)
            turns = np.exp(1j * phi.flat[some][:, None] * self.orders)
            values[:, some] = (self._rings(distinct, True)[:, place] * turns).sum(axis=2)
        return values.reshape(2, *theta.shape)

    def cone(self, edge: float, extra: int = 0) -> tuple[Array, Array, Array]:
        """θ, φ and weights for each θ, that average products of the field over a sphere's cap.

        The weights sum to the cap's share of the sphere. ``extra`` orders allow for other factors.
        """
        edge = min(edge, self.horizon)
        nodes, weights = _gauss(int((self.highest + extra) * edge / 1.7) + 16)
        theta, count = edge * (nodes + 1) / 2, 2 * (int(np.abs(self.orders).max()) + extra) + 4
        phi = 2 * np.pi * np.arange(count) / count
        return theta, phi, (weights * np.sin(theta) * edge / (4 * count))[:, None]
