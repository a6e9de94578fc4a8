"""Functions across one side of a rectangular aperture."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsm.bases.basis import Surroundings
from gsm.bases.edges import SMOOTH, Grading, bell, choose_orders, edge_exponent, is_septum
from gsm.core.arrays import Array
from gsm.core.bessel import bessel_ladder
from gsm.core.resolution import Resolution
from gsm.core.symmetry import ModeClass
from gsm.modal.guide import TOUCHING, Guide


@dataclass(frozen=True)
class Profile:
    """Functions q for the field across a pair of edges.

    The field along the edges takes the integrals of those q that have no mean. With λ the edge's
    exponent, q is (1 − u²)^(λ−1) Cₙ^(λ−1/2)(u), whose transform is J_(n+λ−1/2)(t)/t^(λ−1/2). If
    one end is a wall, the interval is doubled by its image and q is even. If both are, q is a
    cosine.
    """

    middle: float
    half: float
    exponent: float | None  # None for cosines
    orders: tuple[int, ...]
    bumps: tuple[tuple[float, float, int], ...] = ()  # position, width, order of derivative
    reach: float = 0.0
    grading: Grading = Grading()  # noqa: RUF009
    graded: tuple[int, ...] = ()  # the first degree in the mixes of each parity

    @classmethod
    def plan(
        cls,
        shape: Guide,
        axis: int,
        around: Surroundings,
        mode_class: ModeClass,
        resolution: Resolution,
    ) -> "Profile":
        """The profile along ``axis`` of a rectangle centred on the origin."""
        half = shape.half_extent[axis]
        index, parity = mode_class.index[axis], mode_class.parity[axis]
        if index is not None:
            return cls(0.0, half, None, (index,))
        exponents, features = _survey(shape, axis, around)
        # A vertex has no length of its own, so each level looks closer.
        closest = max(0.1 * 0.4**resolution.level, 1e-3) * shape.size
        for x in {vertex[axis] for vertex in around.vertices}:
            features.append((x, closest * (4 if half - abs(x) < 1e-3 * half else 1)))
        edges = [exponent for exponent in exponents if exponent is not None]
        middle = 0.0
        if len(edges) == 1:
            middle, half, parity = (-half if exponents[0] is None else half), 2 * half, 0
        features = [(x - middle, distance) for x, distance in features]
        if parity is not None:
            features = [(abs(x), distance) for x, distance in features]
        chosen = choose_orders(half, around.wavenumber, features, resolution, periodic=not edges)
        orders = range(parity or 0, chosen.degree + 1, 1 if parity is None else 2)
        graded = tuple(range(orders[-1] + orders.step, orders[-1] + 3, orders.step))
        exponent = min(edges, default=None)
        mirrors = {} if edges else {-half: 0, half: 0}
        bumps = _mirrored(chosen.bumps, mirrors if parity is None else {0.0: parity, **mirrors})
        return cls(
            middle, half, exponent, tuple(orders), bumps, chosen.reach, chosen.grading, graded
        )

    @cached_property
    def size(self) -> int:
        """The number of functions q."""
        return len(self.orders) + sum(map(self.grading.size, self.graded)) + len(self.bumps)

    @property
    def along(self) -> slice:
        """The functions whose integrals vanish at both ends."""
        return slice(int(self.orders[0] == 0), self.size)

    @property
    def decay(self) -> float:
        """The power of k by which the transforms fall."""
        return self.exponent or SMOOTH

    def scaled(self, ratio: float) -> "Profile":
        """The same functions on an interval ``ratio`` times as long."""
        bumps = tuple((x * ratio, width * ratio, order) for x, width, order in self.bumps)
        return replace(
            self,
            middle=self.middle * ratio,
            half=self.half * ratio,
            bumps=bumps,
            reach=self.reach / ratio,
        )

    @cached_property
    def _mixes(self) -> tuple[Array, Array]:
        """Each function but the bumps as weights (order, function) of J, and whether it is odd."""
        unit = np.diag(np.sqrt(np.arange(max(self.orders[-1], self.grading.top) + 1.0) + 1))
        columns, odd = [unit[:, list(self.orders)]], [order % 2 for order in self.orders]
        for first in self.graded:
            if count := self.grading.size(first):
                columns.append(
                    unit[:, first::2] @ self.grading.mixes(first, self.decay, self.decay - 0.5)
                )
                odd += [first % 2] * count
        return np.hstack(columns), np.array(odd, bool)

    def transform(self, k: Array) -> Array:
        """∫ q exp(jkx) dx over √half, with x from the aperture's centre; (k, function)."""
        if len(k) > 64 and (k[1:] <= k[:-1]).any() and len(distinct := np.unique(k)) < len(k) // 2:
            return np.asarray(self.transform(distinct)[np.searchsorted(distinct, k)])
        t = k[:, None] * self.half
        if self.exponent is None:
            orders = np.array(self.orders)
            turn = np.array([1, 1j, -1, -1j])[orders % 4]
            values = turn * np.sinc(t / np.pi + orders / 2)
            values += turn.conj() * np.sinc(t / np.pi - orders / 2)
        else:
            nu = self.exponent - 0.5
            size = np.maximum(np.abs(t[:, 0]), 1e-30)
            mixes, odd = self._mixes
            values = bessel_ladder(nu, len(mixes), size).T @ mixes
            values *= size[:, None] ** -nu
            if odd.any():
                values = values * np.where(odd, np.where(t < 0, -1j, 1j), 1)
        if self.bumps:
            position, width, derivative = np.array(self.bumps).T
            places, which = np.unique(position, return_inverse=True)
            s = k[:, None] * width
            bump = np.exp(1j * k[:, None] * places)[:, which] * bell(s) * np.sqrt(width / self.half)
            values = np.hstack([values, np.where(derivative == 1, 1j * s, s**2) * bump])
        if self.middle:
            values = values * np.exp(1j * k[:, None] * self.middle)
        return np.asarray(values * math.sqrt(self.half))


def _mirrored(
    bumps: tuple[tuple[float, float], ...], mirrors: dict[float, int]
) -> tuple[tuple[float, float, int], ...]:
    """Both derivatives of each bump, or the one of the right parity if it sits on a mirror."""
    kept: dict[tuple[float, float, int], None] = {}
    for position, width in bumps:
        on = [(x, width, 2 - odd) for x, odd in mirrors.items() if abs(position - x) < 0.2 * width]
        kept |= dict.fromkeys(on[:1] or [(position, width, 1), (position, width, 2)])
    return tuple(kept)


def _survey(
    shape: Guide, axis: int, around: Surroundings
) -> tuple[list[float | None], list[tuple[float, float]]]:
    """The exponent at each end, and the other edges nearby as (position, distance)."""
    half = shape.half_extent[axis]
    exponents: list[float | None] = []
    features: list[tuple[float, float]] = []
    beside = [other for other in around.siblings if _faces(shape, other, 1 - axis)]
    for end, sign in enumerate((-1, 1)):
        gaps = [
            sign * side.flat_walls(axis)[end] - half if side.flat_walls(axis) else side.size
            for side in around.sides
        ]
        metal = [shape.separation(other) for other in beside if sign * other.centre[axis] > 0]
        septum = is_septum(min(metal, default=math.inf), half)
        exponent = edge_exponent(gaps, around.depths, septum, half)
        exponents.append(exponent)
        if exponent not in (None, SMOOTH):
            beyond = [2 * gap for gap in gaps] + metal
            features += [(sign * (half + d), 0.0) for d in beyond if not is_septum(d, half)]
            features += [(sign * half, 2 * depth) for depth in around.depths if depth < math.inf]
    for neighbour in around.neighbours:
        other, distance = neighbour.shape, neighbour.distance
        if not other.flat_walls(axis):  # a curved edge has no one position: mark its outline
            distance = max(distance, other.size / 16)
        for sign in (-1, 1):
            x = other.centre[axis] + sign * other.half_extent[axis]
            in_wall = exponents[x > 0] in (None, SMOOTH) and is_septum(half - abs(x), half)
            runs_on = any(is_septum(abs(x - w), half) for w in neighbour.beyond.flat_walls(axis))
            if not (in_wall and runs_on):
                features.append((x, distance))
    return exponents, features


def _faces(shape: Guide, other: Guide, axis: int) -> bool:
    """Whether two shapes share some of their extent along an axis."""
    reach = shape.half_extent[axis] + other.half_extent[axis]
    return abs(other.centre[axis]) < reach * (1 - 10 * TOUCHING)
