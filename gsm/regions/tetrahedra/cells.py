"""A mesh of curved tetrahedra."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsm.core.arrays import Array
from gsm.linalg.dissection import Dissection, dissected
from gsm.regions.tetrahedra.simplex import EDGES, FACES, lagrange, lattice

DEGREE = 5  # of the map from the reference tetrahedron

# The kinds of surface. Mirrors are normal to x, y and z; port i is PORT + i.
OPEN, WALL, MIRRORS, PORT = 0, 1, (2, 3, 4), 5


def numbered(rows: Array) -> Array:
    """The same number for rows (..., vertex) that have the same vertices."""
    flat = np.sort(rows.reshape(-1, rows.shape[-1]), axis=1)
    return np.asarray(np.unique(flat, axis=0, return_inverse=True)[1].reshape(rows.shape[:-1]))


def lattice_numbers(vertices: Array, degree: int) -> Array:
    """A number for each node (cell, node) of a `lattice`, which neighbours share."""
    weights = lattice(degree).T
    return numbered(np.where(weights, vertices[:, None] * (degree + 1) + weights, -1))


@dataclass(frozen=True, eq=False)
class Cells:
    """Lengths are in metres. The first ``sharp`` vertices lie on sharp edges."""

    vertices: Array  # (cell, 4)
    nodes: Array  # (cell, node, axis), on the `lattice`
    fillings: Array  # (cell,): numbers in a list of materials
    surfaces: Array  # (cell, face): numbers in ``kinds``; 0, which is open, for no surface
    kinds: Array
    sharp: int = 0

    def __len__(self) -> int:
        return len(self.vertices)

    @cached_property
    def edges(self) -> Array:
        """(cell, 6)."""
        return numbered(self.vertices[:, EDGES])

    @cached_property
    def faces(self) -> Array:
        """(cell, 4)."""
        return numbered(self.vertices[:, FACES])

    @property
    def face_kinds(self) -> Array:
        """(cell, 4)."""
        return np.asarray(self.kinds[self.surfaces])

    @property
    def sharpness(self) -> Array:
        """How many of each cell's vertices are sharp."""
        return np.asarray((self.vertices < self.sharp).sum(axis=1))

    @cached_property
    def corners(self) -> Array:
        """(cell, 4, axis)."""
        return np.asarray(self.nodes[:, lattice(DEGREE).argmax(axis=1)])

    @cached_property
    def curved(self) -> Array:
        """Whether each is."""
        flat = lattice(DEGREE).T / DEGREE @ self.corners
        sizes = np.ptp(self.corners, axis=1).max(axis=1)
        return np.asarray(np.abs(self.nodes - flat).max(axis=(1, 2)) > 1e-12 * sizes)

    def mapped(self, which: Array | slice, points: Array) -> tuple[Array, Array]:
        """Positions (cell, point, axis) and Jacobians (cell, point, axis, 3) in some cells."""
        values, slopes = lagrange(DEGREE, points)
        nodes = self.nodes[which]
        jacobians = nodes.mT @ slopes.reshape(len(slopes), -1)
        return values.T @ nodes, jacobians.reshape(-1, 3, *slopes.shape[1:]).transpose(0, 3, 1, 2)

    @cached_property
    def tree(self) -> Dissection:
        """Of the cells and then the ports, each of which couples all the cells on it."""
        order = np.argsort(self.faces.ravel(), kind="stable")
        shared = np.flatnonzero(np.diff(self.faces.ravel()[order]) == 0)
        cells, faces = np.nonzero(self.face_kinds >= PORT)
        ports = self.face_kinds[cells, faces] - PORT
        centres = self.corners.mean(axis=1)
        middles = [centres[cells[ports == i]].mean(axis=0) for i in range(ports.max() + 1)]
        pairs = np.hstack([order[[shared, shared + 1]] // 4, [cells, len(self) + ports]])
        return dissected(pairs, np.vstack([centres, *middles]))


def inverted(matrices: Array) -> tuple[Array, Array]:
    """The inverses and the determinants of (..., 3, 3); several times quicker than LAPACK."""
    a = np.ascontiguousarray(np.moveaxis(matrices, (-2, -1), (0, 1)))
    adjugate = np.empty_like(a)
    for i, j in np.ndindex(3, 3):
        adjugate[j, i] = a[i - 2, j - 2] * a[i - 1, j - 1] - a[i - 2, j - 1] * a[i - 1, j - 2]
    determinants = (a[0] * adjugate[:, 0]).sum(axis=0)
    adjugate /= determinants
    return np.ascontiguousarray(np.moveaxis(adjugate, (0, 1), (-2, -1))), determinants
