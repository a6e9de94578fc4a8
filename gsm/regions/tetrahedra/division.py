"""Dividing a mesh so that it suits the functions of its sharp edges, and its corners' fields."""

from collections import defaultdict

import numpy as np

from gsm.core.arrays import Array
from gsm.regions.tetrahedra.cells import DEGREE, Cells
from gsm.regions.tetrahedra.sharp_edges import SharpEdges
from gsm.regions.tetrahedra.simplex import EDGES, FACES, lagrange, lattice

_CROWDING = 0.8  # at 1, the distance from a corner goes as the square of that on the reference cell


class _Splitter:
    """Halves edges. Each cell keeps the place of its vertices in the one that it came from."""

    def __init__(self, cells: Cells, ends: Array) -> None:
        self.sharp = {(a, b) for a, b in ends.tolist()}
        self.vertices: list[list[int]] = cells.vertices.tolist()
        self.surfaces: list[list[int]] = cells.surfaces[:, ::-1].tolist()  # opposite each vertex
        self.parents = list(range(len(cells)))
        self.places = [np.eye(4)] * len(cells)
        self.count = int(cells.vertices.max()) + 1
        self.at: dict[int, set[int]] = defaultdict(set)
        for cell, own in enumerate(self.vertices):
            for vertex in own:
                self.at[vertex].add(cell)

    def split(self, a: int, b: int) -> None:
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
        if (min(a, b), max(a, b)) in self.sharp:
            self.sharp ^= {(min(a, b), max(a, b)), (a, self.count), (b, self.count)}
        self.count += 1


class Division:
    """``cells`` has the sharp vertices first, and each cell's vertices rising.

    Each corner is wrapped in ``layers`` of smaller cells, the innermost of which are mapped so
    that their polynomials crowd towards it. ρ must vanish on the sharp edges and nowhere else, so
    any other edge between two sharp vertices is halved.
    """

    def __init__(self, whole: Cells, edges: SharpEdges, layers: int) -> None:
        mesh = _Splitter(whole, np.sort(whole.vertices[:, EDGES].reshape(-1, 2)[edges.places]))
        corners = edges.corners * layers
        for vertex in corners:
            beside = {other for cell in mesh.at[vertex] for other in mesh.vertices[cell]}
            for other in sorted(beside - {vertex}):
                mesh.split(vertex, other)
        for a, b, c in np.sort(np.array(mesh.vertices)[:, FACES].reshape(-1, 3)).tolist():
            if {(a, b), (a, c), (b, c)} <= mesh.sharp:
                mesh.split(a, b)
        sharp = np.unique(np.array(list(mesh.sharp), int))
        pairs = np.sort(np.array(mesh.vertices)[:, EDGES].reshape(-1, 2))
        points = np.array(mesh.places) @ whole.corners[mesh.parents]
        lengths = np.linalg.norm(np.diff(points[:, EDGES], axis=2), axis=-1).ravel()
        chords = np.flatnonzero(np.isin(pairs, sharp).all(axis=1))
        for a, b in pairs[chords[np.argsort(-lengths[chords], kind="stable")]].tolist():
            if (a, b) not in mesh.sharp and mesh.at[a] & mesh.at[b]:
                mesh.split(a, b)

        numbers = np.argsort(np.argsort(~np.isin(np.arange(mesh.count), sharp), kind="stable"))
        vertices = numbers[np.array(mesh.vertices)]
        order = np.arange(len(vertices))[:, None], np.argsort(vertices, axis=1)
        tips = np.isin(vertices[order], numbers[corners])
        forms = np.hstack([np.array(mesh.places)[order].reshape(-1, 16), tips])
        self._forms, self._each = np.unique(forms, axis=0, return_inverse=True)
        self._parents = np.array(mesh.parents)
        self.cells = Cells(
            vertices[order],
            self.carried(whole.nodes),
            whole.fillings[mesh.parents],
            np.array(mesh.surfaces)[order][:, ::-1],
            whole.kinds,
            len(sharp),
        )

    def carried(self, values: Array) -> Array:
        """Values at the nodes of the whole cells, at those of the divided ones."""
        values, even = values[self._parents], lattice(DEGREE) / DEGREE
        for number, form in enumerate(self._forms):
            mine, tip = self._each == number, form[16:, None]
            points = even + _CROWDING * (tip * even).sum(axis=0) * (tip - even)
            values[mine] = lagrange(DEGREE, form[:16].reshape(4, 4).T @ points)[0].T @ values[mine]
        return np.asarray(values)
