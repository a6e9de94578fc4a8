"""Points, rules and polynomials on the reference tetrahedron.

Points are barycentric, (4, point). Derivatives are by the last three coordinates. The first
``sharp`` vertices lie on a sharp edge, and ρ, the sum of the others' coordinates, measures the
distance from it.
"""

import math
from functools import lru_cache
from itertools import combinations, product

import numpy as np

from gsm.core.arrays import Array
from gsm.core.simplex import rule

EDGES = list(combinations(range(4), 2))
FACES = list(combinations(range(4), 3))
CORNERS = np.vstack([np.zeros(3), np.eye(3)])
SLOPES = np.vstack([-np.ones(3), np.eye(3)])  # of each coordinate


def face_rule(face: int, sharp: int, count: int) -> tuple[Array, Array]:
    """The `rule` on one face; its weights add up to a half."""
    own, weights = rule(3, sum(vertex < sharp for vertex in FACES[face]), count)
    points = np.zeros((4, len(weights)))
    points[list(FACES[face])] = own
    return points, weights


@lru_cache(maxsize=16)
def lattice(degree: int) -> Array:
    """The evenly spaced nodes of a polynomial, as whole numbers that add up to its degree."""
    return np.array([x for x in product(range(degree + 1), repeat=4) if sum(x) == degree]).T


def lagrange(degree: int, points: Array) -> tuple[Array, Array]:
    """The polynomial of each node: values (node, point), and slopes (node, 3, point)."""
    values, slopes = [np.ones_like(points)], [np.zeros_like(points)]
    for i in range(degree):
        factor = (degree * points - i) / (i + 1)
        slopes.append(slopes[-1] * factor + values[-1] * degree / (i + 1))
        values.append(values[-1] * factor)
    own, rates = (np.array(x)[lattice(degree), np.arange(4)[:, None]] for x in (values, slopes))
    partial = [rates[i] * math.prod(own[j] for j in range(4) if j != i) for i in range(4)]
    return own.prod(axis=0), np.stack([each - partial[0] for each in partial[1:]], axis=1)
