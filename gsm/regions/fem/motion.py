"""Moving a mesh with its boundary, which gives derivatives that are free of meshing noise."""

from functools import lru_cache
from typing import Any

import numpy as np

from gsm.core.arrays import Array
from gsm.regions.fem.elements import factorised, sparse
from gsm.regions.fem.library import ngsolve
from gsm.regions.fem.mesh import Mesh


@lru_cache(maxsize=4)
def _laplacian(mesh: Mesh) -> tuple[Any, Array, Any, Any]:
    ng = ngsolve()
    space = ng.H1(mesh.cells, order=min(mesh.plan.order, 5), dirichlet=".*")
    u, v = space.TnT()
    matrix = sparse(ng.BilinearForm(ng.grad(u) * ng.grad(v) * ng.dx, symmetric=True))
    inner = np.flatnonzero(np.fromiter(space.FreeDofs(), bool, space.ndof))
    return space, inner, matrix[inner], factorised(matrix[inner][:, inner])


def displacement(mesh: Mesh, moves: Array) -> Any:
    """A smooth motion of the mesh, from that of each edge's three points (edge, 3).

    A small motion that keeps an arc round is a complex quadratic. Inside, it is harmonic.
    """
    ng, cells, domain = ngsolve(), mesh.cells, mesh.domain
    space, inner, rows, factors = _laplacian(mesh)
    a, b, c = domain.points.T / domain.size
    first = (moves[:, 1] - moves[:, 0]) / (b - a)
    second = ((moves[:, 2] - moves[:, 1]) / (c - b) - first) / (c - a)
    numbers, p = mesh.edge_numbers, ng.x + 1j * ng.y
    start, centre, d0, d1, d2 = (
        ng.CF(each[numbers].tolist()) for each in (a, b, moves[:, 0], first, second)
    )
    motion = d0 + (p - start) * (d1 + (p - centre) * d2)
    whole = ng.GridFunction(ng.VectorH1(cells, order=space.globalorder))
    for component, part in zip(whole.components, (motion.real, motion.imag), strict=True):
        component.Set(part, ng.BND, definedon=cells.Boundaries(".*"), dual=True)
    values = whole.vec.FV().NumPy().reshape(2, -1)
    values[:, inner] = -factors.solve(rows @ values.T).T
    return whole
