"""The vector functions of one element.

Each belongs to an edge, a face or the cell, and has no tangential part on a face that does not
touch its owner. Vertices are numbered in the mesh's own order, so neighbours agree on every trace.

The polynomials are complete to one degree below the order, and so are their curls. Beside a sharp
edge, Meixner's field is the gradient of ρ^ν times a smooth function of the angle and of the place
along the edge, plus ρ^ν times a field along it. Functions of both forms are added.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gsm.core.arrays import Array
from gsm.core.simplex import Scalar, Vector, polynomial_fields, singular_fields
from gsm.regions.tetrahedra.simplex import EDGES, FACES, SLOPES

OWNERS: list[tuple[int, ...]] = [*EDGES, *FACES, (0, 1, 2, 3)]


class Orders(NamedTuple):
    """The polynomials' order, and each singular exponent ν with the order of its functions."""

    order: int
    singular: tuple[tuple[float, int], ...]


def _functions(orders: Orders, sharp: int, points: Array) -> list[tuple[int, int, Vector]]:
    """Each with its owner and its number there; those that have a curl come first."""
    own = [
        Scalar(x, np.outer(slope, np.ones_like(x))) for x, slope in zip(points, SLOPES, strict=True)
    ]
    rho, found = sum(own[sharp + 1 :], own[sharp]), []
    for owner, vertices in enumerate(OWNERS):
        mine = list(polynomial_fields([own[i] for i in vertices], orders.order))
        near, far = ([own[i] for i in vertices if (i < sharp) == x] for x in (True, False))
        for power, order in orders.singular if near and far else ():
            mine += singular_fields(near, far, rho, power, order)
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
