"""Weights on a mesh's walls for the currents that crowd at sharp edges.

There the loss goes as r^(2ν − 2), which no element follows to the end. So the innermost layer is
left out, and the next is weighted to stand for everything down to a sixth of the skin depth,
which is where the sums over modes at a sharp iris stop.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from gsm.core.arrays import Array
from gsm.regions.fem.library import ngsolve
from gsm.regions.fem.mesh import Mesh


@lru_cache(maxsize=16)
def _walls(mesh: Mesh) -> tuple[Any, Array, Array, Any]:
    """Functions that are constant on edges; each piece of wall's one, and its two ends; and the
    elements beside any wall.
    """
    cells = mesh.cells
    space = ngsolve().FacetFESpace(cells, order=0)
    sides = list(cells.Boundaries("wall.*").Elements())
    beside = ngsolve().BitArray(cells.ne)
    beside.Clear()
    for side in sides:
        for element in cells[side.edges[0]].elements:
            beside[element.nr] = True
    ends = np.array([[vertex.nr for vertex in side.vertices] for side in sides])
    return space, np.array([space.GetDofNrs(side)[0] for side in sides]), ends, beside


def wall_weights(mesh: Mesh, skin: float) -> tuple[Any, Any, Any]:
    """Functions for a bounded current and for a crowded one, and the elements that they touch."""
    ng, (space, numbers, ends, beside) = ngsolve(), _walls(mesh)
    weights, vertices = np.ones(len(numbers)), mesh.vertices
    sharp = [
        (corner, power)
        for corner, power in mesh.plan.corners
        if power < 0.99 and mesh.plan.layers(power) > 1
    ]
    if sharp:
        corners, powers = map(np.array, zip(*sharp, strict=True))
        nearest = np.abs(vertices[ends].mean(axis=1)[:, None] - corners).argmin(axis=1)
        near, far = np.sort(np.abs(vertices[ends] - corners[nearest, None])).T
        innermost = near < 1e-4 * far
        second = np.isin(ends, ends[innermost]).any(axis=1)
        low = np.where(second, skin / 6, np.maximum(near, skin / 6))
        power = np.maximum(2 * powers[nearest] - 1, 1e-3)
        shares = np.maximum(far**power - low**power, 0) / (far**power - near**power + 1e-300)
        weights = np.where(innermost, 0.0, np.where(low == near, 1.0, shares))
    plain, crowded = ng.GridFunction(space), ng.GridFunction(space)
    plain.vec.FV().NumPy()[numbers], crowded.vec.FV().NumPy()[numbers] = 1.0, weights
    return plain, crowded, beside
