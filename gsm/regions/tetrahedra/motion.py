"""Moving a mesh with its surfaces, which gives derivatives that are free of meshing noise."""

from typing import NamedTuple

import numpy as np

from gsm.core.arrays import Array
from gsm.core.simplex import rule
from gsm.linalg.frontal import Fronts
from gsm.regions.tetrahedra.cells import DEGREE, Cells, inverted, lattice_numbers
from gsm.regions.tetrahedra.simplex import EDGES, SLOPES, face_rule, lagrange, lattice

_DEGREE = 3  # of the motion
_FIRMNESS = 1e5  # of a point on a surface, against the stiffness of a cell


class Samples(NamedTuple):
    """Points on the surfaces of a mesh, and on its sharp edges, where they have no normal."""

    cells: Array
    places: Array  # (4, point), in those
    positions: Array  # (axis, point)
    normals: Array
    surfaces: Array


def samples_of(cells: Cells, sharp: Array) -> Samples:
    """``sharp`` holds the places of the sharp edges among all the cells' edges."""
    parts, shares = [], rule(2, 0, _DEGREE + 1)[0]
    for face in range(4):
        mine, points = np.flatnonzero(cells.surfaces[:, face]), face_rule(face, 0, _DEGREE + 1)[0]
        parts.append((mine, points, SLOPES[3 - face], cells.surfaces[mine, face]))
    for number, edge in enumerate(EDGES):
        mine = sharp[sharp % 6 == number] // 6
        parts.append((mine, np.eye(4)[:, edge] @ shares, np.zeros(3), 0 * mine))
    found = []
    for mine, points, slope, surfaces in (part for part in parts if len(part[0])):
        (positions, jacobians), count = cells.mapped(mine, points), points.shape[1]
        normals = (slope @ inverted(jacobians)[0]).reshape(-1, 3).T
        normals /= np.linalg.norm(normals, axis=0) + 1e-300
        places, at = np.tile(points, len(mine)), positions.reshape(-1, 3).T
        found.append((mine.repeat(count), places, at, normals, surfaces.repeat(count)))
    return Samples(*map(np.hstack, zip(*found, strict=True)))


class Motion:
    """The smoothest motions that take the samples ``which`` given distances along ``normals``."""

    def __init__(self, cells: Cells, samples: Samples, which: Array, normals: Array) -> None:
        nodes = lattice_numbers(cells.vertices, _DEGREE)
        self._unknowns = (3 * nodes[:, :, None] + np.arange(3)).reshape(len(cells), -1)
        self._cells, values = samples.cells[which], lagrange(_DEGREE, samples.places[:, which])[0]
        self._rows = (values.T[:, :, None] * normals.T[:, None]).reshape(len(which), -1)

        points, shares = rule(4, 0, _DEGREE)
        slopes = lagrange(_DEGREE, points)[1]
        pieces = np.einsum("iaq,jbq,q->abij", slopes, slopes, shares)
        inverses, volumes = inverted((cells.corners[:, 1:] - cells.corners[:, :1]).mT)
        metrics = inverses @ inverses.mT * np.abs(volumes[:, None, None]) ** (2 / 3)
        order = np.argsort(self._cells, kind="stable")
        starts = self._cells[order].searchsorted(np.arange(len(cells) + 1))

        def matrix(cell: int) -> Array:
            if cell >= len(cells):  # a port
                return np.zeros((0, 0))
            rows = self._rows[order[starts[cell] : starts[cell + 1]]]
            stiffness = np.kron(np.tensordot(metrics[cell], pieces), np.eye(3))
            return np.asarray(stiffness + _FIRMNESS * rows.T @ rows)

        self._size, ports = 3 * (int(nodes.max()) + 1), len(cells.tree.order) - len(cells)
        every = [*self._unknowns, *[np.arange(0)] * ports]
        fronts = Fronts(every, np.ones(self._size, bool), cells.tree)
        self._factors = fronts.factorised(matrix, np.ones(self._size), lambda share: None)

    def __call__(self, distances: Array) -> tuple[Array, float]:
        """That of each node (cell, node, axis), and the most by which a distance is missed."""
        sources, unknowns = _FIRMNESS * self._rows * distances[:, None], self._unknowns[self._cells]
        moves = self._factors.solve(
            np.bincount(unknowns.ravel(), sources.ravel(), self._size)[:, None]
        )
        misses = (self._rows * moves[unknowns, 0]).sum(axis=1) - distances
        own = moves[self._unknowns].reshape(len(self._unknowns), -1, 3)
        return lagrange(_DEGREE, lattice(DEGREE) / DEGREE)[0].T @ own, float(np.abs(misses).max())
