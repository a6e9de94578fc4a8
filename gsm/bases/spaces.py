"""Polynomial fields on a cross-section that has been scaled to the unit square or disc.

They are the aperture functions of an edge with no corner, so the far sums of the guides at a
taper's two ends take them as they are. Every potential's gradient is among the transverse fields,
so no spurious mode can arise.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.legendre import leggauss, legvander
from scipy.special import eval_jacobi, poch

from gsm.bases.basis import Basis
from gsm.bases.disc import Disc
from gsm.bases.edges import SMOOTH, Grading, settled
from gsm.bases.harmonics import phasor
from gsm.bases.profile import Profile
from gsm.bases.window import Window
from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.resolution import Resolution
from gsm.core.symmetry import ModeClass
from gsm.modal.guide import Guide

Degrees: TypeAlias = tuple[int, int]
# (function, point) for each of: the transverse fields "eu" and "ev" and their "curl"; and the
# axial fields "ew" with their gradients "gu" and "gv".
Samples: TypeAlias = dict[str, Array]


@dataclass(frozen=True)
class Space(ABC):
    """The fields of one mode class, up to some degrees along u and v."""

    mode_class: ModeClass
    degrees: Degrees

    @abstractmethod
    def sample(self, u: Array, v: Array) -> Samples:
        """The fields at some points."""

    @abstractmethod
    def area(self) -> tuple[Array, Array, Array]:
        """Points u, v and weights that integrate products of the fields."""

    @abstractmethod
    def rim(self) -> tuple[Array, Array, Array, Array]:
        """Points u, v on the wall, and the steps du, dv that integrate round it."""

    @abstractmethod
    def within(self, degrees: Degrees, whole: bool) -> tuple[Array, Array]:
        """Masks of the transverse and the axial fields of lower degrees; ``whole`` for an end."""

    @abstractmethod
    def end(self, guide: Guide, degrees: Degrees, resolution: Resolution) -> tuple[Basis, float]:
        """The transverse fields as aperture functions, and each function over its field."""


class HasTaperSpace(ABC):
    """A guide that can be stretched smoothly into another of its kind."""

    @abstractmethod
    def polynomials(self, mode_class: ModeClass, degrees: Degrees) -> Space:
        """Fields for a smooth taper between guides of this kind."""

    @abstractmethod
    def resized(self, half_width: float, half_height: float) -> Guide:
        """A copy stretched to this half extent; a round guide follows the first."""


def with_taper_space(guide: Guide) -> HasTaperSpace:
    """``guide`` if it can be the end of a flare, or a refusal."""
    if not isinstance(guide, HasTaperSpace):
        raise GsmError(f"a Flare from {guide} is not supported, only rectangular and circular ones")
    return guide


class SquareSpace(Space):
    """Legendre polynomials and their integrals, as in `Window`."""

    def _orders(self, axis: int, degree: int) -> Array:
        index, parity = self.mode_class.index[axis], self.mode_class.parity[axis]
        if index is not None:
            return np.array([index])
        return np.arange(parity or 0, degree + 1, 1 if parity is None else 2)

    def _axis(self, axis: int, u: Array) -> tuple[Array, Array, Array, Array]:
        """q; then, for the orders above zero, q, its integral p, and the slope of every q."""
        n = self._orders(axis, self.degrees[axis])[:, None]
        above = n[:, 0] > 0
        if self.mode_class.index[axis] is not None:
            rate = n * np.pi / 2
            q, sine = np.cos(rate * (u + 1)), np.sin(rate * (u + 1))
            return q, q[above], sine[above] / rate[above], -rate * sine
        scale = (-1.0) ** (n // 2) * np.sqrt((n + 1) / (2 * np.pi))
        table = legvander(u, int(n.max()) + 1).T
        q = scale * table[n[:, 0]]
        p = scale * (table[n[:, 0] + 1] - table[n[:, 0] - 1]) / (2 * n + 1)
        slope = scale * (n + 1) / 2 * eval_jacobi(np.maximum(n - 1, 0), 1, 1, u) * (n > 0)
        return q, q[above], p[above], slope

    def sample(self, u: Array, v: Array) -> Samples:
        (qu, ru, pu, _), (qv, rv, pv, _) = self._axis(0, u), self._axis(1, v)

        def product(first: Array, second: Array) -> Array:
            return np.asarray((first[:, None] * second).reshape(-1, len(u)))

        eu, ev = product(qu, pv), product(pu, qv)
        return {
            "eu": np.vstack([eu, 0 * ev]),
            "ev": np.vstack([0 * eu, ev]),
            "curl": np.vstack([-product(qu, rv), product(ru, qv)]),
            "ew": product(pu, pv),
            "gu": product(ru, pv),
            "gv": product(pu, rv),
        }

    def _rule(self, axis: int) -> tuple[Array, Array]:
        index = self.mode_class.index[axis]
        return leggauss(self.degrees[axis] + 3 if index is None else 2 * index + 12)

    def area(self) -> tuple[Array, Array, Array]:
        (u, du), (v, dv) = self._rule(0), self._rule(1)
        return np.repeat(u, len(v)), np.tile(v, len(u)), np.outer(du, dv).ravel()

    def rim(self) -> tuple[Array, Array, Array, Array]:
        (u, du), (v, dv) = self._rule(0), self._rule(1)
        sides = [(u, 0 * u + s, -s * du, 0 * u) for s in (-1, 1)]
        sides += [(0 * v + s, v, 0 * v, s * dv) for s in (-1, 1)]
        u, v, du, dv = np.hstack(sides)
        return u, v, du, dv

    def within(self, degrees: Degrees, whole: bool) -> tuple[Array, Array]:
        m, n = (self._orders(axis, self.degrees[axis]) for axis in (0, 1))
        x, y = (
            orders / degrees[axis] * (self.mode_class.index[axis] is None)
            for axis, orders in enumerate((m[:, None], n))
        )
        # Fields that are at their fastest along both axes at once are far beyond cut-off.
        kept = (np.maximum(x, y) <= 1) & (whole | (np.hypot(x, y) <= 1.1))
        transverse = np.concatenate([kept[:, n > 0].ravel(), kept[m > 0].ravel()])
        return transverse, kept[m > 0][:, n > 0].ravel()

    def end(self, guide: Guide, degrees: Degrees, resolution: Resolution) -> tuple[Basis, float]:
        across, up = (
            Profile(
                0.0,
                half,
                SMOOTH if self.mode_class.index[axis] is None else None,
                tuple(self._orders(axis, degrees[axis]).tolist()),
                reach=settled(degrees[axis], resolution) / half,
            )
            for axis, half in enumerate(guide.half_extent)
        )
        return Window(guide, (across, up)), math.sqrt(across.half * up.half)


class DiscSpace(Space):
    """Zernike-like polynomials, as in `Disc`."""

    def _counts(self, degree: int) -> dict[tuple[int, bool], int]:
        least = 1 if self.mode_class.order is None else degree // 4 + 1
        return {
            (order, rotated): max((degree - order) // 2 + 1, least)
            for order, rotated in self.mode_class.harmonics(degree)
        }

    def sample(self, u: Array, v: Array) -> Samples:
        r, phi = np.maximum(np.hypot(u, v), 1e-7), np.arctan2(v, u)
        fields, curls, potentials, gradients = [], [], [], []  # vectors are written x + jy
        for (m, rotated), count in self._counts(self.degrees[0]).items():
            for tm in (False, True) if m else (rotated,):
                turn = phasor(np.array(tm), rotated) * np.exp(1j * m * phi)
                if tm and m:
                    scale = math.sqrt(m + 1) / (2 * np.pi) * r ** (m - 1)
                    fields.append(scale * (1 - r**2) * turn.conj() * np.exp(1j * phi))
                    curls.append(2 * scale * r * turn.imag)
                for n in range(count):
                    radial = _radial(m, n, 1 if tm else 2)
                    value, slope = radial(r), radial.deriv()(r)
                    gradient = (slope * turn.real - 1j * m * value / r * turn.imag) * np.exp(
                        1j * phi
                    )
                    fields.append(gradient if tm else 1j * gradient)
                    laplacian = radial.deriv(2)(r) + slope / r - m**2 * value / r**2
                    curls.append(laplacian * turn.real * (not tm))
                    if tm:
                        potentials.append(value * turn.real)
                        gradients.append(gradient)
        e, g, ew = (np.reshape(rows, (-1, len(r))) for rows in (fields, gradients, potentials))
        return {"eu": e.real, "ev": e.imag, "gu": g.real, "gv": g.imag} | {
            "curl": np.array(curls),
            "ew": ew,
        }

    def _angles(self) -> Array:
        count = 2 * max(self._counts(self.degrees[0]))[0] + 6
        return np.asarray(2 * np.pi * np.arange(count) / count)

    def area(self) -> tuple[Array, Array, Array]:
        top = max(m + 2 * count for (m, _), count in self._counts(self.degrees[0]).items())
        (s, ds), phi = leggauss(top // 2 + 3), self._angles()
        r = np.sqrt((s + 1) / 2)
        weights = np.repeat(ds, len(phi)) * np.pi / (2 * len(phi))
        return np.outer(r, np.cos(phi)).ravel(), np.outer(r, np.sin(phi)).ravel(), weights

    def rim(self) -> tuple[Array, Array, Array, Array]:
        phi = self._angles()
        u, v = np.cos(phi), np.sin(phi)
        return u, v, -v * phi[1], u * phi[1]

    def within(self, degrees: Degrees, whole: bool) -> tuple[Array, Array]:
        fewer = self._counts(degrees[0])
        transverse, axial = [], []
        for (m, rotated), count in self._counts(self.degrees[0]).items():
            family = [n < fewer.get((m, rotated), 0) for n in range(count)]
            transverse += [*family, family[0], *family] if m else family
            axial += family if m or rotated else []
        return np.array(transverse), np.array(axial, dtype=bool)

    def end(self, guide: Guide, degrees: Degrees, resolution: Resolution) -> tuple[Basis, float]:
        counts = self._counts(degrees[0])
        degree = max(order + 2 * count - 2 for (order, _), count in counts.items())
        degree = degree if self.mode_class.order is not None else degrees[0]
        reach = settled(degree, resolution) / guide.half_extent[0]
        return Disc(guide, tuple(counts), SMOOTH, reach, degree, (), Grading()), 1.0


def _radial(m: int, n: int, power: int) -> Chebyshev:
    """r^m (1 − r²)^power Pₙ, scaled by Sonine's integral to have the transform that `Disc` has."""
    scale = math.sqrt(m + 1 + 2 * n + power) / (2**power * poch(n + 1, power))
    scale /= np.pi if m else 2 * np.pi

    def values(r: Array) -> Array:
        jacobi = eval_jacobi(n, m, power, 1 - 2 * r**2)
        return np.asarray(scale * r**m * (1 - r**2) ** power * jacobi)

    return Chebyshev.interpolate(values, m + 2 * n + 2 * power)
