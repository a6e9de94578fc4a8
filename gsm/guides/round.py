"""What circular and coaxial guides share: modes that are cylinder functions times cos or sin."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import j0, j1, jv, roots_legendre, y0, y1, yv

from gsm.bases.basis import Placed
from gsm.bases.capabilities import HasEdgeFunctions
from gsm.bases.harmonics import NEARLY_ZERO, phasor
from gsm.bases.summation import FarSum
from gsm.bases.sums.radial import RadialSum
from gsm.core.arrays import Array, Point
from gsm.core.interpolation import chebyshev_nodes, chebyshev_weights
from gsm.core.resolution import MOST_MODES, Resolution, check_size
from gsm.core.symmetry import EVERY_MODE, ModeClass, Symmetry
from gsm.modal.guide import TOUCHING, Guide
from gsm.modal.modes import ModeSet
from gsm.modal.outline import Outline


@dataclass(frozen=True, repr=False)
class RoundGuide(Guide, HasEdgeFunctions):
    """A guide bounded by circles.

    ψ is Z(kc r) cos mφ for TE and Z(kc r) sin mφ for TM, where Z = a J + b Y, so that the m = 1
    fields point along +y. The rotated modes (suffix ``r``) are these turned clockwise by π/2m,
    so that theirs point along +x. TM0n and TEM belong with the rotated modes.
    """

    @property
    @abstractmethod
    def radii(self) -> tuple[float, float]:
        """The inner radius, which may be 0, and the outer."""

    @abstractmethod
    def roots(self, order: int, tm: bool, count: int) -> tuple[Array, Array]:
        """The lowest kc, and (a, b) for each such that ∫Z² r dr = 1."""

    @abstractmethod
    def narrowed(self, inner: float, outer: float) -> Guide | None:
        """The ring between two radii, if this kind of guide can be one."""

    @property
    def half_extent(self) -> Point:
        return self.radii[1], self.radii[1]

    @property
    def area(self) -> float:
        return math.pi * (self.radii[1] ** 2 - self.radii[0] ** 2)

    @property
    def outline(self) -> Outline:
        circles = zip(self.radii[::-1], (np.pi, -np.pi), strict=True)
        return Outline.through(*([(r, 0, turn), (-r, 0, turn)] for r, turn in circles if r))

    def bounds(self, axis: int) -> tuple[float, ...]:
        return self.centre[axis] - self.radii[1], self.centre[axis] + self.radii[1]

    def covers(self, x: Array, y: Array) -> Array:
        (inner, outer), r = self.radii, np.hypot(x, y)
        return np.asarray((r >= inner * (1 - TOUCHING)) & (r <= outer * (1 + TOUCHING)))

    def round_walls(self, centre: Point) -> tuple[float, ...]:
        concentric = math.dist(centre, self.centre) <= TOUCHING * self.size
        return tuple(radius for radius in self.radii if radius) if concentric else ()

    def distances(self, point: Point) -> tuple[float, float]:
        inner, outer = self.radii
        apart = math.dist(point, self.centre)
        return max(inner - apart, apart - outer, 0), apart + outer

    def clearance(self, shape: Guide) -> float:
        inner, outer = self.radii
        nearest, farthest = shape.distances(self.centre)
        return min(outer - farthest, nearest - inner if inner else math.inf)

    def separation(self, shape: Guide) -> float:
        inner, outer = self.radii
        nearest, farthest = shape.distances(self.centre)
        return max(nearest - outer, inner - farthest)

    def common_part(self, shape: Guide) -> Guide | None:
        if not isinstance(shape, RoundGuide) or not shape.round_walls(self.centre):
            return None
        inner, outer = sorted(self.radii + shape.radii)[1:3]
        return self.narrowed(inner, outer) or shape.narrowed(inner, outer)

    def family(self, order: int, rotated: bool, limit: float) -> ModeSet:
        """The modes of one azimuthal order and polarisation up to ``limit``, TE first."""
        inner, outer = self.radii
        count = int(limit * (outer - inner) / np.pi) + 2
        check_size(2 * count, MOST_MODES, f"the modes of {self}")
        kinds = (False, True) if order else (rotated,)
        return self._modes(kinds, order, rotated, count, limit)

    def _modes(
        self, kinds: tuple[bool, ...], order: int, rotated: bool, count: int, limit: float
    ) -> ModeSet:
        found = [self.roots(order, tm, count) for tm in kinds]
        kept = [int(kc.searchsorted(limit, side="right")) for kc, _ in found]
        kc = np.concatenate([kc[:n] for (kc, _), n in zip(found, kept, strict=True)])
        amplitude = np.concatenate([each[:n] for (_, each), n in zip(found, kept, strict=True)])
        amplitude /= math.sqrt(np.pi if order else 2 * np.pi)
        firsts = tuple(bool(kc[0] > 0) for kc, _ in found)  # TEM comes before TM01
        return ModeSet(self, kc, *_indices(kinds, order, rotated, tuple(kept), firsts), amplitude)

    def spectrum(self, limit: float, mode_class: ModeClass = EVERY_MODE) -> ModeSet:
        inner, outer = self.radii
        if mode_class.order is None:
            estimate = limit**2 * (outer**2 - inner**2) / 2 ** (3 - mode_class.parity.count(None))
            check_size(estimate, MOST_MODES, f"the modes of {self}")
        harmonics = mode_class.harmonics(int(limit * outer) + 1)
        families = [self.family(*harmonic, limit) for harmonic in harmonics]
        return families[0] if len(families) == 1 else ModeSet.join(families)

    def select(self, tm: bool, m: int, n: int, rotated: bool) -> ModeSet | None:
        if rotated and not m:
            return None
        modes = self._modes((tm,), m, rotated if m else tm, n + 1, math.inf)
        return modes[modes.n == n] or None

    def labels(self, m: int, n: int, rotated: bool) -> ModeClass:
        return ModeClass(((m + rotated) % 2, int(rotated)), order=m)

    def symmetry(self, shape: Guide) -> Symmetry:
        slack = TOUCHING * self.size
        mirror = abs(shape.x - self.x) <= slack, abs(shape.y - self.y) <= slack
        return Symmetry(mirror, revolution=bool(shape.round_walls(self.centre)))

    def cylinder(self, modes: ModeSet, order: Array | int, r: Array) -> Array:
        """Each mode's a J + b Y of kc r, at any order; (mode, r)."""
        t = np.maximum(modes.kc, NEARLY_ZERO / self.radii[1])[:, None] * r
        orders = np.broadcast_to(order, modes.kc.shape)[:, None]
        first, second = modes.amplitude[:, :1], modes.amplitude[:, 1:]
        if len(modes) and orders.min() == orders.max() and orders[0, 0] in (0, 1):
            bessel, neumann = (j1, y1) if orders[0, 0] else (j0, y0)  # ten times faster than jv
            return np.asarray(first * bessel(t) + (second * neumann(t) if self.radii[0] else 0))
        return np.asarray(first * jv(orders, t) + (second * yv(orders, t) if self.radii[0] else 0))

    def _value_and_slope(self, modes: ModeSet, r: Array) -> tuple[Array, Array, Array]:
        """Z, dZ/dt and mZ/t, where t = kc r."""
        r = np.maximum(r, NEARLY_ZERO * self.radii[1])
        value = self.cylinder(modes, modes.m, r)
        around = value * (modes.m / np.where(modes.m, modes.kc, 1))[:, None] / r
        below = self.cylinder(modes, np.abs(modes.m - 1), r)
        return value, np.where(modes.m[:, None], below - around, -below), around

    def _at_radii(self, modes: ModeSet, r: Array) -> tuple[Array, ...]:
        """`_value_and_slope` at rising radii; interpolated, to rounding error, if they are many."""
        inner, outer = self.radii
        count = int(0.75 * modes.kc.max(initial=0) * (outer - inner)) + 24
        count += int(20 * math.sqrt(outer / inner)) if inner else 0
        if len(r) < 4 * count or r[0] < inner * (1 - 1e-3) or r[-1] > outer * (1 + 1e-3):
            return self._value_and_slope(modes, r)
        low, high = max(inner * (1 - 1e-3), NEARLY_ZERO * outer), outer * (1 + 1e-3)
        weights = chebyshev_weights(low, high, count, r).T
        known = self._value_and_slope(modes, chebyshev_nodes(low, high, count))
        return tuple(each @ weights for each in known)

    def field(self, modes: ModeSet, x: Array, y: Array) -> tuple[Array, Array]:
        # Grids and quadrature rules repeat radii, and the Bessel functions are the whole cost.
        scale = self.radii[1]
        radii, place = np.unique(np.round(np.hypot(x, y) / scale, 13), return_inverse=True)
        value, slope, around = (a[:, place] for a in self._at_radii(modes, radii * scale))
        phi = np.arctan2(y, x)
        turn = phasor(modes.tm, modes.rotated)[:, None] * np.exp(1j * modes.m[:, None] * phi)
        gradient = (slope * turn.real - 1j * around * turn.imag) * np.exp(1j * phi)  # as x + jy
        e = gradient * np.where(modes.tm, 1, 1j)[:, None]
        return np.stack([e.real, e.imag], axis=1), value * turn.real

    def quadrature(self, modes: ModeSet, other: ModeSet) -> tuple[Array, Array, Array]:
        inner, outer = self.radii
        top, turns = 0.0, 0
        for each in (modes, other):
            highest = float(each.kc.max(initial=0))
            concentric = bool(each.guide.round_walls(self.centre))
            top += highest
            turns += int(each.m.max(initial=0)) if concentric else int(1.1 * highest * outer) + 12
        spread = int(4 * math.sqrt(outer / inner)) if inner else 0  # for the 1/r of TEM
        nodes, weights = roots_legendre(int(0.3 * top * (outer - inner)) + 12 + spread)
        r = inner + (outer - inner) * (nodes + 1) / 2
        phi = 2 * np.pi * (np.arange(turns + 3) + 0.5) / (turns + 3)
        area = np.repeat(weights * r, len(phi)) * np.pi * (outer - inner) / len(phi)
        return np.outer(r, np.cos(phi)).ravel(), np.outer(r, np.sin(phi)).ravel(), area

    def harmonic(self, modes: ModeSet, centre: Point, order: int) -> Array:
        own = phasor(modes.tm, modes.rotated)
        apart = math.hypot(*centre)
        if apart <= TOUCHING * self.size:
            return np.asarray(own * modes.amplitude[:, 0] * (modes.m == order))

        def shifted(step: int) -> Array:  # Graf's addition theorem
            angle = (modes.m - step) * math.atan2(centre[1], centre[0])
            radial = self.cylinder(modes, modes.m - step, np.array([apart]))[:, 0]
            return np.asarray(own * radial * np.exp(1j * angle))

        return shifted(order) + (-1) ** order * shifted(-order).conj() if order else shifted(0).real

    def radial(self, modes: ModeSet, centre: Point, order: int, r: Array) -> tuple[Array, Array]:
        if math.hypot(*centre) > TOUCHING * self.size:
            return super().radial(modes, centre, order, r)
        mine = modes.m == order
        own = phasor(modes.tm[mine], modes.rotated[mine])[:, None]
        value, slope = np.zeros((2, len(modes), len(r)), dtype=complex)
        value[mine], slope[mine] = (own * a for a in self._value_and_slope(modes[mine], r)[:2])
        return value, slope

    def wall_currents(self, modes: ModeSet) -> tuple[Array, Array]:
        walls = np.array([radius for radius in self.radii if radius])
        value, slope, turning = self._value_and_slope(modes, walls)
        terms = 2 * modes.m + modes.rotated
        place = terms[:, None] == np.unique(terms)
        length = np.sqrt(np.pi * walls * (1 + (modes.m == 0))[:, None])  # (mode, wall)
        tm = modes.tm[:, None]
        around, along = (
            ((current * length)[:, :, None] * place[:, None, :]).reshape(len(modes), -1)
            for current in (modes.kc[:, None] * value * ~tm, np.where(tm, slope, turning))
        )
        return around, along

    def sums_fast(self, shape: Guide) -> bool:
        return bool(shape.round_walls(self.centre))

    def far_sum(
        self,
        apertures: list[Placed],
        depths: list[float],
        mode_class: ModeClass,
        exact: float,
        resolution: Resolution,
    ) -> FarSum:
        return RadialSum(self, apertures, depths, exact, resolution)


@lru_cache(maxsize=256)
def _indices(
    kinds: tuple[bool, ...],
    order: int,
    rotated: bool,
    counts: tuple[int, ...],
    firsts: tuple[int, ...],
) -> tuple[Array, Array, Array, Array]:
    """The ``tm``, ``m``, ``n`` and ``rotated`` of a family."""
    n = np.concatenate(
        [np.arange(count) + first for count, first in zip(counts, firsts, strict=True)]
    )
    return np.array(kinds).repeat(counts), np.full(len(n), order), n, np.full(len(n), rotated)
