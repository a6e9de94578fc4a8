"""Making room in a coarse mesh for its curved walls, by bending the edges beside them."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import minimize

from gsm.core.arrays import Array
from gsm.regions.tetrahedra.cells import DEGREE, Cells, inverted, lattice_numbers
from gsm.regions.tetrahedra.simplex import lagrange, lattice
from gsm.regions.tetrahedra.space import runs

_PLACES = (lattice(6) + 0.04) / 6.16  # just inside, since a cusp has no volume at its tip
_POOR, _WANTED = 0.2, 0.4  # Jacobians, relative to that of the straight cell
_STIFFNESS = 1e-3


def qualities(cells: Cells) -> Array:
    """Each one's least Jacobian over its mean one, which is negative if it is partly inside out."""
    found, curved = np.ones(len(cells)), np.flatnonzero(cells.curved)
    for run in runs(len(curved), 2000):
        volumes = inverted(cells.mapped(curved[run], _PLACES)[1])[1] / _volumes(cells, curved[run])
        found[curved[run]] = volumes.min(axis=1) / np.abs(volumes).mean(axis=1)
    return found


def _volumes(cells: Cells, which: Array) -> Array:
    return np.asarray(np.linalg.det(cells.corners[which, 1:] - cells.corners[which, :1])[:, None])


def _freedoms(cells: Cells, nodes: Array) -> Array:
    """Projectors (node, 3, 3): a node may move anywhere, or within its one flat surface, or not."""
    projectors, seen = np.tile(np.eye(3), (nodes.max() + 1, 1, 1)), np.zeros(nodes.max() + 1, bool)
    for surface in np.unique(cells.surfaces)[1:]:
        rows, faces = np.nonzero(cells.surfaces == surface)
        mine = np.unique(nodes[rows][(lattice(2)[3 - faces] == 0)])
        points = cells.nodes[rows][lattice(DEGREE)[3 - faces] == 0]
        _, sizes, ways = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
        flat = ways[:2].T @ ways[:2] * (sizes[2] < 1e-9 * sizes[0])
        projectors[mine], seen[mine] = flat * ~seen[mine, None, None], True
    return projectors


def untangled(cells: Cells) -> Cells:
    """The same with a quadratic motion round its poor cells, which keeps every surface."""
    poor = qualities(cells) < _POOR
    if not poor.any():
        return cells
    nodes = lattice_numbers(cells.vertices, 2)
    projectors, loose = _freedoms(cells, nodes), np.zeros(nodes.max() + 1, bool)
    loose[nodes[poor]] = True
    loose &= projectors.any(axis=(1, 2))
    moving, near = np.flatnonzero(loose), np.flatnonzero(loose[nodes].any(axis=1))
    if not len(moving):
        return cells
    sizes = np.full(len(loose), np.inf)
    np.minimum.at(sizes, nodes[near], np.abs(_volumes(cells, near)) ** (1 / 3))
    scales = projectors[moving] * sizes[moving, None, None]
    start, straight = cells.mapped(near, _PLACES)[1], _volumes(cells, near)
    slopes = lagrange(2, _PLACES)[1].transpose(2, 0, 1)  # (point, node, 3)

    across = slopes.swapaxes(0, 1).reshape(slopes.shape[1], -1)

    def moves(x: Array) -> Array:
        every = np.zeros((len(loose), 3))
        every[moving] = (scales @ x.reshape(-1, 3, 1))[:, :, 0]
        return np.asarray(every[nodes[near]])

    def penalty(x: Array) -> tuple[float, Array]:
        stretch = (moves(x).mT.reshape(-1, len(across)) @ across).reshape(len(near), 3, -1, 3)
        inverses, volumes = inverted(start + stretch.swapaxes(1, 2))
        short = np.maximum(_WANTED - volumes / straight, 0)
        pulls = inverses * (-3 * short**2 * volumes / straight)[..., None, None]
        forces = np.zeros((len(loose), 3))
        np.add.at(forces, nodes[near], across @ pulls.reshape(len(near), -1, 3))
        gradient = (scales @ forces[moving, :, None]).ravel() + 2 * _STIFFNESS * x
        return float((short**3).sum() + _STIFFNESS * x @ x), gradient

    options: Any = {"maxiter": 80, "ftol": 1e-4}
    found = minimize(
        penalty, np.zeros(3 * len(moving)), jac=True, method="L-BFGS-B", options=options
    )
    places = cells.nodes.copy()
    places[near] += lagrange(2, lattice(DEGREE) / DEGREE)[0].T @ moves(found.x)
    return replace(cells, nodes=places)
