"""The vector functions of one element.

Each belongs to an edge, a face or the cell, and has no tangential part on a face that does not
touch its owner. Vertices are numbered in the mesh's own order, so neighbours agree on every trace.

The polynomials are complete to one degree below the order, and so are their curls. Beside a sharp
edge, Meixner's field is the gradient of ρ^ν times a smooth function of the angle and of the place
along the edge, plus ρ^ν times a field along it. Functions of both forms are added.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gsm.core.arrays import Array
from gsm.core.simplex import Scalar, Vector, polynomial_fields, rule, singular_fields
from gsm.regions.tetrahedra.simplex import EDGES, FACES, SLOPES

OWNERS: list[tuple[int, ...]] = [*EDGES, *FACES, (0, 1, 2, 3)]
_EVERY = range(len(OWNERS))


class Orders(NamedTuple):
    """The polynomials' order, and each singular exponent ν with the order of its functions."""

    order: int
    singular: tuple[tuple[float, int], ...]


def _functions(
    orders: Orders, sharp: int, points: Array, wanted: Iterable[int]
) -> list[tuple[int, int, Vector]]:
    """Each with its owner and its number there; those that have a curl come first."""
    own = [
        Scalar(x, np.outer(slope, np.ones_like(x))) for x, slope in zip(points, SLOPES, strict=True)
    ]
    rho, found = sum(own[sharp + 1 :], own[sharp]), []
    for owner in wanted:
        vertices = OWNERS[owner]
        mine = list(polynomial_fields([own[i] for i in vertices], orders.order))
        near, far = ([own[i] for i in vertices if (i < sharp) == x] for x in (True, False))
        for power, order in orders.singular if near and far else ():
            mine += singular_fields(near, far, rho, power, order)
        found += [(owner, number, each) for number, each in enumerate(mine)]
    return sorted(found, key=lambda each: each[2][1] is None)


def _arrays(found: list[tuple[int, int, Vector]]) -> tuple[Array, Array]:
    fields, curls = zip(*(each for _, _, each in found), strict=True)
    return np.array(fields), np.array([each for each in curls if each is not None])


def functions(
    orders: Orders, sharp: int, points: Array, wanted: Iterable[int] = _EVERY
) -> tuple[Array, Array]:
    """The fields of some owners, and the curls of the first few; each (function, 3, point)."""
    return _arrays(_functions(orders, sharp, points, wanted))


class Table(NamedTuple):
    """An element's functions, at the points of a rule and times its weights' roots."""

    points: Array
    fields: Array  # (point, 3, function)
    curls: Array
    owners: Array  # each function's place in `OWNERS`
    numbers: Array  # and its number there


@lru_cache(maxsize=8)
def table(orders: Orders, sharp: int) -> Table:
    """For an element whose first ``sharp`` vertices lie on an edge."""
    points, weights = rule(4, sharp, orders.order + 2)
    found = _functions(orders, sharp, points, _EVERY)
    fields, curls = (np.ascontiguousarray((each * np.sqrt(weights)).T) for each in _arrays(found))
    return Table(points, fields, curls, *np.array([each[:2] for each in found]).T)
