"""Scalar and edge elements on curved triangles, with Meixner's powers at each corner."""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import product as every_pair
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from gsm.core.arrays import Array
from gsm.core.simplex import Scalar, bubbles, polynomial_fields, product, rule, singular_fields
from gsm.guides.meshed.triangles import SIDES, SLOPES, Triangles

_OWNERS = [(0,), (1,), (2,), *map(tuple, SIDES.tolist()), (0, 1, 2)]


class Table(NamedTuple):
    """Functions on the reference triangle, at some points."""

    owners: Array  # (function,): a vertex, a side or the cell
    scalars: Array  # (function, point): the value, or the curl of a vector
    vectors: Array  # (function, 2, point): the slope, or the vector


def _table(powers: Sequence[float], places: Array, vector: bool, order: int) -> Table:
    """The first vertex is a corner with these ``powers``, if there are any."""
    own = [
        Scalar(x, np.outer([*s, 0], np.ones_like(x))) for x, s in zip(places, SLOPES, strict=True)
    ]
    rho, rows = own[1] + own[2], []
    for number, vertices in enumerate(_OWNERS):
        mine = [own[i] for i in vertices]
        singular = powers if vertices[0] == 0 and len(mine) > 1 else ()
        degrees = [(power, order - 2 * (power > 1)) for power in singular]
        if vector and len(mine) > 1:
            fields = list(polynomial_fields(mine, order))
            fields += [
                x for p, n in degrees for x in singular_fields(mine[:1], mine[1:], rho, p, n)
            ]
            rows += [(number, 0 * rho.value if b is None else b[2], e[:2]) for e, b in fields]
        elif not vector:
            found = [product(factors) for _, factors in bubbles(mine, order)]
            for power, degree in degrees:
                angles = [each * rho**-1.0 for each in mine[1:]]
                found += [own[0] * rho**power * product(x) for _, x in bubbles(angles, degree)]
            rows += [(number, each.value, each.slope[:2]) for each in found]
    return Table(*map(np.array, zip(*rows, strict=True)))


@lru_cache(maxsize=64)
def _at_rule(powers: tuple[float, ...], vector: bool, order: int) -> tuple[Array, Array, Table]:
    places, weights = rule(3, bool(powers), order + 3)
    return places, weights, _table(powers, places, vector, order)


def _turned(vectors: Array, slopes: Array) -> Array:
    """From the reference axes (..., 2, point) to x + jy, by the ``slopes`` of the map."""
    u, v = slopes
    return np.asarray(1j * (u * vectors[..., 1, :] - v * vectors[..., 0, :]) / (u.conj() * v).imag)


class Samples(NamedTuple):
    """Some cells' functions at the points of a rule."""

    cells: Array
    unknowns: Array  # (cell, function)
    points: Array  # (cell, point)
    weights: Array
    scalars: Array  # (cell, function, point)
    vectors: Array  # the same, as x + jy


class Elements:
    """Continuous functions on a mesh, or ``vector`` ones whose tangential part is continuous."""

    def __init__(self, mesh: Triangles, vector: bool = False, order: int = 8) -> None:
        self.mesh, self._vector, self._order = mesh, vector, order
        count, sides = len(mesh.vertices), int(mesh.sides[0].max()) + 1
        cells = count + sides + np.arange(len(mesh.cells))[:, None]
        entities = np.hstack([mesh.cells, count + mesh.sides[0], cells])
        powers = [*mesh.shape.corners.values(), *[()] * count]
        kinds = [powers[vertex] for vertex in mesh.cells[:, 0].tolist()]
        members = {
            kind: np.flatnonzero([x == kind for x in kinds]) for kind in dict.fromkeys(kinds)
        }
        self._counts = np.zeros(int(cells.max()) + 1, int)
        for kind, mine in members.items():
            self._counts[entities[mine]] = np.bincount(
                _at_rule(kind, vector, order)[2].owners, None, 7
            )
        starts, self._groups = np.cumsum([0, *self._counts]), []
        for kind, mine in members.items():
            owners = _at_rule(kind, vector, order)[2].owners
            unknowns = starts[entities[mine][:, owners]] + np.arange(len(owners))
            self._groups.append((kind, mine, unknowns - owners.searchsorted(owners)))
        self.size = int(starts[-1])

    def on(self, kinds: Sequence[int], vertices_only: bool = False) -> Array:
        """Whether each unknown has a trace on these kinds of piece."""
        mesh, marked = self.mesh, np.zeros(len(self._counts), bool)
        mine = np.isin([mesh.shape.pieces[i].kind for i in mesh.owners], kinds)
        marked[mesh.segments[mine]] = True
        marked[len(mesh.vertices) + mesh.sides[1][mine]] = not vertices_only
        return np.repeat(marked, self._counts)

    @cached_property
    def samples(self) -> list[Samples]:
        """Those of every cell."""
        found = []
        for powers, cells, unknowns in self._groups:
            places, weights, table = _at_rule(powers, self._vector, self._order)
            points, slopes = self.mesh.mapped(cells[:, None], places[:, None])
            areas = weights * np.abs((slopes[0].conj() * slopes[1]).imag)
            found.append(Samples(cells, unknowns, points, areas, *self._mapped(table, slopes)))
        return found

    def _mapped(self, table: Table, slopes: Array) -> tuple[Array, Array]:
        areas = (slopes[0].conj() * slopes[1]).imag
        scalars = table.scalars / (areas if self._vector else np.ones(areas.shape))[:, None]
        return scalars, _turned(table.vectors, slopes[:, :, None])

    def along(self, kind: int, count: int) -> Iterator[Samples]:
        """The sides on one kind of piece, at ``count`` points each; only the functions there."""
        mesh, (shares, weights) = self.mesh, rule(2, 0, count)
        wanted = mesh.sides[1][[mesh.shape.pieces[i].kind == kind for i in mesh.owners]]
        for (powers, cells, unknowns), (side, (a, b)) in every_pair(self._groups, enumerate(SIDES)):
            if len(rows := np.flatnonzero(np.isin(mesh.sides[0][cells, side], wanted))):
                places = np.eye(3)[:, [a, b]] @ shares
                table = _table(powers, places, self._vector, self._order)
                mine = np.isin(table.owners, [a, b, 3 + side])
                points, slopes = mesh.mapped(cells[rows, None], places[:, None])
                lengths = weights * np.abs(
                    np.tensordot(np.eye(3)[b, 1:] - np.eye(3)[a, 1:], slopes, 1)
                )
                own = self._mapped(Table(*(each[mine] for each in table)), slopes)
                yield Samples(cells[rows], unknowns[rows][:, mine], points, lengths, *own)

    def matrix(
        self, vectors: bool, scales: Array | None = None, other: "Elements | None" = None
    ) -> Any:
        """∫ of the products of its `Samples.vectors` or scalars, times each filling's scale."""
        triples = []
        for mine, theirs in zip(self.samples, (other or self).samples, strict=True):
            own = np.ones(1) if scales is None else scales[self.mesh.fillings[mine.cells] - 1]
            a, b = (each.vectors if vectors else each.scalars for each in (mine, theirs))
            a = a * (mine.weights * own[:, None])[:, None]
            values = a.view(float) @ np.ascontiguousarray(b).view(float).mT
            rows, columns = np.broadcast_arrays(mine.unknowns[:, :, None], theirs.unknowns[:, None])
            triples.append((values.ravel(), rows.ravel(), columns.ravel()))
        values, rows, columns = map(np.concatenate, zip(*triples, strict=True))
        return csr_array((values, (rows, columns)), (self.size, (other or self).size))

    def at(self, vectors: Array, points: Array) -> Iterator[tuple[Array, Array, Array]]:
        """For unknowns (unknown, column): some of the points, and the values (column, point) of
        the scalar and of the vector there.
        """
        cells, places = self.mesh.located(points)
        for powers, members, unknowns in self._groups:
            mine = np.flatnonzero(np.isin(cells, members))
            mine = mine[np.argsort(cells[mine], kind="stable")]
            if len(mine):
                own = places[:, mine]
                own[1:] = np.maximum(own[1:], 1e-9) if powers else own[1:]
                table, slopes = (
                    _table(powers, own, self._vector, self._order),
                    self.mesh.mapped(cells[mine], own)[1],
                )
                turned, rows = _turned(table.vectors, slopes), members.searchsorted(cells[mine])
                for run in np.split(np.arange(len(mine)), np.flatnonzero(np.diff(rows)) + 1):
                    shares = vectors[unknowns[rows[run[0]]]].T
                    yield mine[run], shares @ table.scalars[:, run], shares @ turned[:, run]
