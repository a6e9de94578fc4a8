"""Rules and hierarchical functions on triangles and tetrahedra, in barycentric coordinates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import roots_jacobi

from gsm.core.arrays import Array


@lru_cache(maxsize=256)
def rule(vertices: int, sharp: int, count: int) -> tuple[Array, Array]:
    """Points (vertex, point) and weights on a simplex, ``count`` along each direction.

    Towards a sharp edge they are spaced in the cube root of ρ, in which its field is smooth.
    """
    if vertices == 1:
        return np.ones((1, 1)), np.ones(1)
    near, power = (sharp, 3) if sharp else (1, 1)
    far = vertices - near
    nodes, weights = roots_jacobi(2 * count - 1 if sharp else count, 0, power * far - 1)
    rho = ((nodes + 1) / 2) ** power
    weights = power * weights / 2 ** (power * far) * (1 - rho) ** (near - 1)
    (a, along), (c, around) = rule(near, 0, count), rule(far, 0, count)
    i, j, k = np.indices((len(rho), len(along), len(around))).reshape(3, -1)
    return np.vstack([(1 - rho[i]) * a[:, j], rho[i] * c[:, k]]), weights[i] * along[j] * around[k]


@dataclass(frozen=True)
class Scalar:
    """A function at some points, and its slopes (3, point)."""

    value: Array
    slope: Array

    def __add__(self, other: "Scalar") -> "Scalar":
        return Scalar(self.value + other.value, self.slope + other.slope)

    def __sub__(self, other: "Scalar") -> "Scalar":
        return Scalar(self.value - other.value, self.slope - other.slope)

    def __mul__(self, other: "Scalar | float") -> "Scalar":
        if not isinstance(other, Scalar):
            return Scalar(self.value * other, self.slope * other)
        slope = self.slope * other.value + other.slope * self.value
        return Scalar(self.value * other.value, slope)

    def __pow__(self, power: float) -> "Scalar":
        return Scalar(self.value**power, self.slope * (power * self.value ** (power - 1)))

    @property
    def one(self) -> "Scalar":
        """At the same points."""
        return Scalar(np.ones_like(self.value), np.zeros_like(self.slope))


Vector = tuple[Array, Array | None]  # a field and its curl, which a gradient lacks


def _cross(a: Array, b: Array) -> Array:
    return np.array([a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2] for i in range(3)])


def _turning(scale: Scalar, a: Scalar, b: Scalar) -> Vector:
    """``scale`` times a∇b − b∇a."""
    field = a.value * b.slope - b.value * a.slope
    curl = _cross(scale.slope, field) + 2 * scale.value * _cross(a.slope, b.slope)
    return scale.value * field, curl


def _jacobi(count: int, alpha: int, low: Scalar, high: Scalar) -> list[Scalar]:
    """P^(α, 1) of (high − low)/(high + low), times the power of that sum which clears it."""
    x, t = high - low, high + low
    found = [x.one, x * ((alpha + 3) / 2) + t * ((alpha - 1) / 2)]
    for n in range(2, count):
        c = 2 * n + alpha + 1
        lead = 2 * n * (n + alpha + 1) * (c - 2)
        first = x * ((c - 1) * c * (c - 2) / lead) + t * ((c - 1) * (alpha**2 - 1) / lead)
        found.append(first * found[-1] - t * t * found[-2] * (2 * (n + alpha - 1) * n * c / lead))
    return found[: max(count, 0)]


def bubbles(own: Sequence[Scalar], degree: int) -> Iterator[tuple[int, list[Scalar]]]:
    """Polynomials that vanish wherever one of these coordinates does: the degree, and factors."""
    if len(own) == 1:
        yield from [(1, [own[0]])][:degree]
        return
    *rest, last = own
    for used, factors in bubbles(rest, degree - 1):
        for n, each in enumerate(
            _jacobi(degree - used, 2 * used - 1, sum(rest[1:], rest[0]), last)
        ):
            if len(rest) == 1:
                yield used + n + 1, [factors[0] * last * each]
            else:
                yield used + n + 1, [*factors, last * each]


def product(factors: Sequence[Scalar]) -> Scalar:
    """Of them all."""
    return factors[0] * product(factors[1:]) if len(factors) > 1 else factors[0]


def polynomial_fields(own: Sequence[Scalar], order: int) -> Iterator[Vector]:
    """The vector functions that belong to the edge, the face or the cell with these coordinates."""
    for _, factors in bubbles(own, order):
        yield product(factors).slope, None
    a, b, one = own[0], own[1], own[0].one
    if len(own) == 2:
        yield _turning(one, a, b)
        return
    for _, (u, v, *w) in bubbles(own, order + 1):
        yield _turning(w[0] if w else one, u, v)
        if w:
            yield _turning(u, v, w[0])
    for j, v in enumerate(_jacobi(order + 2 - len(own), 3, a + b, own[2])):
        if len(own) == 3:
            yield _turning(own[2] * v, a, b)
        else:
            for last in _jacobi(order - 2 - j, 2 * j + 5, a + b + own[2], own[3]):
                yield _turning(own[2] * v * own[3] * last, a, b)


def singular_fields(
    near: Sequence[Scalar], far: Sequence[Scalar], rho: Scalar, power: float, order: int
) -> Iterator[Vector]:
    """Those that go as ρ to a ``power``, where ρ is 0 on the sharp vertices ``near``.

    ``order`` bounds the degree along the edge plus that round it, less one.
    """
    lead, inverse = rho**power, rho**-1.0
    angles = [each * inverse for each in far]
    for turns, factors in bubbles(angles, order):
        around = lead * product(factors)
        for _, along in bubbles(near, order + 1 - turns):
            yield (around * along[0]).slope, None
        if len(near) == 2:
            for each in _jacobi(order + 1 - turns, 1, *near):
                yield _turning(around * each, *near)
    for steps, along in bubbles(near, order) if len(far) > 1 else ():
        scale, left = lead * inverse * along[0], order - steps
        for n, each in enumerate(_jacobi(left + 2 - len(far), 1, *angles[:2])):
            if len(far) == 2:
                yield _turning(scale * each, *far)
                continue
            for last in _jacobi(left - 1 - n, 2 * n + 1, angles[0] + angles[1], angles[2]):
                yield _turning(scale * each * last * angles[2], far[0], far[1])
                yield _turning(scale * each * last * angles[1], far[0], far[2])
