"""Finding the edges at which the field is infinite, and readying a mesh for their functions."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gsm.core.arrays import Array
from gsm.regions.tetrahedra.cells import DEGREE, OPEN, PORT, WALL, Cells, inverted
from gsm.regions.tetrahedra.simplex import EDGES, FACES, SLOPES, lagrange, lattice

_FLAT = 0.03  # radians
_APART = np.array([[v for v in range(4) if v not in edge] for edge in EDGES])


class SharpEdges(NamedTuple):
    """Their vertices (edge, 2), and the angle of air at the sharpest."""

    ends: Array
    widest: float


def sharp_edges(cells: Cells, media: Array) -> SharpEdges:
    """Re-entrant metal, and dielectrics that meet other than flat or square to a wall.

    ``media`` numbers each cell's permittivity. Sheets of metal divide the cells at an edge into
    wedges, which are judged one by one.
    """
    middles = np.eye(4)[EDGES].mean(axis=1).T
    normals = SLOPES @ inverted(cells.mapped(slice(None), middles)[1])[0]
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
    a, b = (normals[:, np.arange(6), _APART[:, side]] for side in (0, 1))
    angles = np.arccos(np.clip(-(a * b).sum(axis=-1), -1, 1)).ravel()

    kinds = cells.face_kinds[:, 3 - _APART].reshape(-1, 2)  # of the two faces at a cell's edge
    keys = cells.edges[:, :, None] * 4 * len(cells) + cells.faces[:, 3 - _APART]
    links = len(angles) + np.unique(keys, return_inverse=True)[1].reshape(-1, 2)
    rows, sides = np.nonzero(kinds == OPEN)
    graph = coo_array((np.ones(len(rows)), (rows, links[rows, sides])), (links.max() + 1,) * 2)
    wedges = np.unique(connected_components(graph)[1][: len(angles)], return_inverse=True)[1]

    def count(faces: Array) -> Array:
        return np.bincount(wedges, faces.sum(axis=1))

    walls, mirrors = count(kinds == WALL), count((kinds > WALL) & (kinds < PORT))
    shares = np.zeros((len(walls), media.max() + 1))
    np.add.at(shares, (wedges, np.repeat(media, 6)), angles * 2.0 ** mirrors[wedges])
    total, mixed = shares.sum(axis=1), (shares > 0).sum(axis=1) > 1
    flat = np.where(walls > 0, np.pi / 2, np.pi)[:, None]
    plain = ((shares == 0) | (np.abs(shares - flat) < _FLAT)).all(axis=1)
    sharp = ((walls > 0) & (total > np.pi + _FLAT)) | (mixed & ~plain & (total > np.pi / 2 + _FLAT))
    sharp &= count(kinds >= PORT) == 0
    ends = np.sort(cells.vertices[:, EDGES].reshape(-1, 2)[sharp[wedges]], axis=1)
    return SharpEdges(np.unique(ends, axis=0), float(total[sharp & (walls > 0)].max(initial=0)))


class _Splitter:
    """Halves edges. Each cell keeps the place of its vertices in the one that it came from."""

    def __init__(self, cells: Cells) -> None:
        self.vertices: list[list[int]] = cells.vertices.tolist()
        self.surfaces: list[list[int]] = cells.surfaces[:, ::-1].tolist()  # opposite each vertex
        self.parents = list(range(len(cells)))
        self.places = [np.eye(4)] * len(cells)
        self.count = int(cells.vertices.max()) + 1
        self.at: dict[int, set[int]] = defaultdict(set)
        for cell, own in enumerate(self.vertices):
            for vertex in own:
                self.at[vertex].add(cell)

    def split(self, a: int, b: int) -> int:
        """Returns the new vertex."""
        for cell in sorted(self.at[a] & self.at[b]):
            own, twin = self.vertices[cell], len(self.vertices)
            i, j = own.index(a), own.index(b)
            middle = self.places[cell][[i, j]].mean(axis=0)
            self.vertices.append(own.copy())
            self.surfaces.append(self.surfaces[cell].copy())
            self.parents.append(self.parents[cell])
            self.places.append(self.places[cell])
            self.at[b].remove(cell)
            for half, kept, moved in ((cell, i, j), (twin, j, i)):
                self.vertices[half][moved], self.surfaces[half][kept] = self.count, 0
                self.places[half] = self.places[half].copy()
                self.places[half][moved] = middle
                for vertex in self.vertices[half]:
                    self.at[vertex].add(half)
        self.count += 1
        return self.count - 1


def readied(cells: Cells, ends: Array) -> Cells:
    """The mesh with its sharp vertices first, and each cell's vertices rising.

    ρ must vanish on the sharp edges and nowhere else, so any other edge between two sharp vertices
    is halved.
    """
    mesh, edges = _Splitter(cells), {(a, b) for a, b in ends.tolist()}
    for a, b, c in np.sort(cells.vertices[:, FACES].reshape(-1, 3)).tolist():
        if {(a, b), (a, c), (b, c)} <= edges:
            middle = mesh.split(a, b)
            edges ^= {(a, b), (a, middle), (b, middle)}
    sharp = np.unique(np.array(list(edges), int))
    pairs = np.sort(np.array(mesh.vertices)[:, EDGES].reshape(-1, 2))
    corners = np.array(mesh.places) @ cells.corners[mesh.parents]
    lengths = np.linalg.norm(np.diff(corners[:, EDGES], axis=2), axis=-1).ravel()
    chords = np.flatnonzero(np.isin(pairs, sharp).all(axis=1))
    for a, b in pairs[chords[np.argsort(-lengths[chords], kind="stable")]].tolist():
        if (a, b) not in edges and mesh.at[a] & mesh.at[b]:
            mesh.split(a, b)

    numbers = np.argsort(np.argsort(~np.isin(np.arange(mesh.count), sharp), kind="stable"))
    vertices = numbers[np.array(mesh.vertices)]
    rows, order = np.arange(len(vertices))[:, None], np.argsort(vertices, axis=1)
    places, each = np.unique(np.array(mesh.places)[rows, order], axis=0, return_inverse=True)
    nodes = cells.nodes[mesh.parents]
    for number, place in enumerate(places):
        mine = each == number
        nodes[mine] = lagrange(DEGREE, place.T @ lattice(DEGREE) / DEGREE)[0].T @ nodes[mine]
    surfaces = np.array(mesh.surfaces)[rows, order][:, ::-1]
    fillings = cells.fillings[mesh.parents]
    return Cells(vertices[rows, order], nodes, fillings, surfaces, cells.kinds, len(sharp))
