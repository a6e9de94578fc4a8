"""The vector functions of one element.

Each belongs to an edge, a face or the cell, and has no tangential part on a face that does not
touch its owner. Vertices are numbered in the mesh's own order, so neighbours agree on every trace.

The polynomials are complete to one degree below the order, and so are their curls. Beside a sharp
edge, Meixner's field is the gradient of ρ^ν times a smooth function of the angle and of the place
along the edge, plus ρ^ν times a field along it. Functions of both forms are added.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gsm.core.arrays import Array
from gsm.regions.tetrahedra.simplex import EDGES, FACES, SLOPES

OWNERS: list[tuple[int, ...]] = [*EDGES, *FACES, (0, 1, 2, 3)]


class Orders(NamedTuple):
    """The polynomials' order, and each singular exponent ν with the order of its functions."""

    order: int
    singular: tuple[tuple[float, int], ...]


@dataclass(frozen=True)
class _Scalar:
    """A function at some points, and its slopes (3, point)."""

    value: Array
    slope: Array

    def __add__(self, other: "_Scalar") -> "_Scalar":
        return _Scalar(self.value + other.value, self.slope + other.slope)

    def __sub__(self, other: "_Scalar") -> "_Scalar":
        return _Scalar(self.value - other.value, self.slope - other.slope)

    def __mul__(self, other: "_Scalar | float") -> "_Scalar":
        if not isinstance(other, _Scalar):
            return _Scalar(self.value * other, self.slope * other)
        slope = self.slope * other.value + other.slope * self.value
        return _Scalar(self.value * other.value, slope)

    def __pow__(self, power: float) -> "_Scalar":
        return _Scalar(self.value**power, self.slope * (power * self.value ** (power - 1)))

    @property
    def one(self) -> "_Scalar":
        return _Scalar(np.ones_like(self.value), np.zeros_like(self.slope))


_Vector = tuple[Array, Array | None]  # a field and its curl, which a gradient lacks


def _cross(a: Array, b: Array) -> Array:
    return np.asarray(a[[1, 2, 0]] * b[[2, 0, 1]] - a[[2, 0, 1]] * b[[1, 2, 0]])


def _turning(scale: _Scalar, a: _Scalar, b: _Scalar) -> _Vector:
    """``scale`` times a∇b − b∇a."""
    field = a.value * b.slope - b.value * a.slope
    curl = _cross(scale.slope, field) + 2 * scale.value * _cross(a.slope, b.slope)
    return scale.value * field, curl


def _jacobi(count: int, alpha: int, low: _Scalar, high: _Scalar) -> list[_Scalar]:
    """P^(α, 1) of (high − low)/(high + low), times the power of that sum which clears it."""
    x, t = high - low, high + low
    found = [x.one, x * ((alpha + 3) / 2) + t * ((alpha - 1) / 2)]
    for n in range(2, count):
        c = 2 * n + alpha + 1
        lead = 2 * n * (n + alpha + 1) * (c - 2)
        first = x * ((c - 1) * c * (c - 2) / lead) + t * ((c - 1) * (alpha**2 - 1) / lead)
        found.append(first * found[-1] - t * t * found[-2] * (2 * (n + alpha - 1) * n * c / lead))
    return found[: max(count, 0)]


def _bubbles(own: Sequence[_Scalar], degree: int) -> Iterator[tuple[int, list[_Scalar]]]:
    """Polynomials that vanish wherever one of these coordinates does: the degree, and factors."""
    if len(own) == 1:
        yield from [(1, [own[0]])][:degree]
        return
    *rest, last = own
    for used, factors in _bubbles(rest, degree - 1):
        for n, each in enumerate(
            _jacobi(degree - used, 2 * used - 1, sum(rest[1:], rest[0]), last)
        ):
            if len(rest) == 1:
                yield used + n + 1, [factors[0] * last * each]
            else:
                yield used + n + 1, [*factors, last * each]


def _product(factors: Sequence[_Scalar]) -> _Scalar:
    return factors[0] * _product(factors[1:]) if len(factors) > 1 else factors[0]


def _polynomials(own: Sequence[_Scalar], order: int) -> Iterator[_Vector]:
    for _, factors in _bubbles(own, order):
        yield _product(factors).slope, None
    a, b, one = own[0], own[1], own[0].one
    if len(own) == 2:
        yield _turning(one, a, b)
        return
    for _, (u, v, *w) in _bubbles(own, order + 1):
        yield _turning(w[0] if w else one, u, v)
        if w:
            yield _turning(u, v, w[0])
    for j, v in enumerate(_jacobi(order + 2 - len(own), 3, a + b, own[2])):
        if len(own) == 3:
            yield _turning(own[2] * v, a, b)
        else:
            for last in _jacobi(order - 2 - j, 2 * j + 5, a + b + own[2], own[3]):
                yield _turning(own[2] * v * own[3] * last, a, b)


def _singular(
    near: Sequence[_Scalar], far: Sequence[_Scalar], rho: _Scalar, power: float, order: int
) -> Iterator[_Vector]:
    """``order`` bounds the degree along the edge plus that round it, less one."""
    lead, inverse = rho**power, rho**-1.0
    angles = [each * inverse for each in far]
    for turns, factors in _bubbles(angles, order):
        around = lead * _product(factors)
        for _, along in _bubbles(near, order + 1 - turns):
            yield (around * along[0]).slope, None
        if len(near) == 2:
            for each in _jacobi(order + 1 - turns, 1, *near):
                yield _turning(around * each, *near)
    for steps, along in _bubbles(near, order) if len(far) > 1 else ():
        scale, left = lead * inverse * along[0], order - steps
        for n, each in enumerate(_jacobi(left + 2 - len(far), 1, *angles[:2])):
            if len(far) == 2:
                yield _turning(scale * each, *far)
                continue
            for last in _jacobi(left - 1 - n, 2 * n + 1, angles[0] + angles[1], angles[2]):
                yield _turning(scale * each * last * angles[2], far[0], far[1])
                yield _turning(scale * each * last * angles[1], far[0], far[2])


def _functions(orders: Orders, sharp: int, points: Array) -> list[tuple[int, int, _Vector]]:
    """Each with its owner and its number there; those that have a curl come first."""
    own = [
        _Scalar(x, np.outer(slope, np.ones_like(x)))
        for x, slope in zip(points, SLOPES, strict=True)
    ]
    rho, found = sum(own[sharp + 1 :], own[sharp]), []
    for owner, vertices in enumerate(OWNERS):
        mine = list(_polynomials([own[i] for i in vertices], orders.order))
        near, far = ([own[i] for i in vertices if (i < sharp) == x] for x in (True, False))
        for power, order in orders.singular if near and far else ():
            mine += _singular(near, far, rho, power, order)
        found += [(owner, number, each) for number, each in enumerate(mine)]
    return sorted(found, key=lambda each: each[2][1] is None)


def functions(orders: Orders, sharp: int, points: Array) -> tuple[Array, Array]:
    """The fields, and the curls of the first few; each (function, 3, point)."""
    found = [each for _, _, each in _functions(orders, sharp, points)]
    return np.array([e for e, _ in found]), np.array([b for _, b in found if b is not None])


@lru_cache(maxsize=64)
def owners(orders: Orders, sharp: int) -> tuple[Array, Array, int]:
    """Each function's place in `OWNERS`, and its number there; and how many have a curl."""
    found = _functions(orders, sharp, np.full((4, 1), 0.25))
    places, numbers = np.array([each[:2] for each in found]).T
    return places, numbers, sum(curl is not None for _, _, (_, curl) in found)
