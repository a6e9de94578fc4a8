"""A mesh of curved triangles, by Delaunay refinement."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev
from scipy.spatial import Delaunay

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.resolution import check_size
from gsm.guides.meshed.boundary import Shape
from gsm.modal.outline import Walls

SIDES = np.array([(0, 1), (0, 2), (1, 2)])
SLOPES = np.array([(-1.0, -1.0), (1, 0), (0, 1)])  # of each barycentric coordinate
_WIDEST_TURN = np.radians(31)
_SLENDER = 1.3  # the circumradius of a triangle over its shortest side
_FINEST = 1e-4  # of the shape's size
_MOST_TRIANGLES = 4000
_TERMS = 9  # in the series for an arc


@dataclass(frozen=True, eq=False)
class Triangles:
    """Vertices are x + jy before the shape's squash. Its corners come first, and each row rises."""

    shape: Shape
    vertices: Array
    cells: Array  # (cell, 3)
    fillings: Array
    segments: Array  # (segment, 2): the vertices of each side that lies on a piece
    owners: Array  # (segment,): that piece
    shares: Array  # (segment, 2): of the piece's length

    def moved(self, shape: Shape) -> "Triangles":
        """The same on a slightly different shape, with as many pieces."""
        vertices = self.vertices.copy()
        vertices[self.segments] = Walls(shape.pieces[i].wall for i in self.owners).at(self.shares)
        return replace(self, shape=shape, vertices=vertices)

    @cached_property
    def sides(self) -> tuple[Array, Array]:
        """The numbers of each cell's sides (cell, 3), and of each segment."""
        pairs = np.vstack([self.cells[:, SIDES].reshape(-1, 2), np.sort(self.segments)])
        numbers = np.unique(pairs @ [len(self.vertices), 1], return_inverse=True)[1]
        return numbers[: self.cells.size].reshape(-1, 3), numbers[self.cells.size :]

    @cached_property
    def _bulges(self) -> Array:
        """Each side is its chord, plus λₐλ_b times a series in λ_b − λₐ; (cell, side, term)."""
        along = chebyshev.chebpts1(_TERMS)
        s, rows = (along + 1) / 2, np.arange(len(self.segments))[:, None]
        shares = self.shares[rows, np.argsort(self.segments)]
        walls = Walls(self.shape.pieces[i].wall for i in self.owners)
        away = walls.at(shares @ [1 - s, s]) - walls.at(shares) @ [1 - s, s]
        series = np.zeros((self.sides[0].max() + 1, _TERMS), complex)
        series[self.sides[1]] = chebyshev.chebfit(along, (away / (s * (1 - s))).T, _TERMS - 1).T
        return np.asarray(series[self.sides[0]])

    def mapped(self, cells: Array, places: Array) -> tuple[Array, Array]:
        """x + jy and its slopes (2, ...), at barycentric ``places`` (3, ...) in some cells."""
        corners = np.moveaxis(self.vertices[self.cells[cells]], -1, 0)
        points = (corners * places).sum(axis=0)
        slopes = np.array([corners[i] - corners[0] + 0 * points for i in (1, 2)])
        for side, (a, b) in enumerate(SIDES):
            series, along = np.moveaxis(self._bulges[cells, side], -1, 0), places[b] - places[a]
            value, rate = (
                chebyshev.chebval(along, x, False) for x in (series, chebyshev.chebder(series))
            )
            points = points + places[a] * places[b] * value
            for vertex, other, way in ((a, b, -1), (b, a, 1)):
                slopes += np.multiply.outer(
                    SLOPES[vertex], places[other] * (value + way * places[vertex] * rate)
                )
        squash = self.shape.squash
        return points.real + 1j * squash * points.imag, slopes.real + 1j * squash * slopes.imag

    def located(self, points: Array) -> tuple[Array, Array]:
        """The cell of each point, or the nearest, and its place (3, point) there."""
        corners, flat = (
            self.vertices[self.cells].T,
            points.real + 1j * points.imag / self.shape.squash,
        )
        u, v = corners[1:] - corners[0]
        cells = np.zeros(len(points), int)
        for start in range(0, len(points), 2000):
            own = _barycentric(flat[start : start + 2000, None] - corners[0], u, v)
            cells[start : start + 2000] = own.min(axis=0).argmax(axis=1)
        places = _barycentric(flat - corners[0, cells], u[cells], v[cells])
        bent = np.flatnonzero(
            np.abs(self._bulges[cells]).max(axis=(1, 2)) > 1e-12 * self.shape.size
        )
        for _ in range(5 * bool(len(bent))):
            found, slopes = self.mapped(cells[bent], places[:, bent])
            places[:, bent] += _barycentric(points[bent] - found, *slopes) - [[1], [0], [0]]
        return cells, places


def _barycentric(away: Array, u: Array, v: Array) -> Array:
    first, second = (
        (away * v.conj()).imag / (u * v.conj()).imag,
        (away * u.conj()).imag / (v * u.conj()).imag,
    )
    return np.array([1 - first - second, first, second])


def triangles_of(shape: Shape, widest: float, name: str) -> Triangles:
    """With sides no longer than about ``widest``, and at most one corner in each."""
    pieces, corners, finest = shape.pieces, list(shape.corners), _FINEST * shape.size
    widest /= max(shape.squash, 1)
    turn = _WIDEST_TURN * min(shape.squash, 1 / shape.squash, 0.5) ** 0.5 * 2**0.5
    counts = [int(max(x.wall.length / widest, abs(x.wall.turn) / turn)) + 1 for x in pieces]
    owners = np.repeat(np.arange(len(pieces)), counts)
    shares = np.array([(i / n, (i + 1) / n) for n in counts for i in range(n)])
    inner, jumps = np.zeros(0, complex), np.array([x.left - x.right for x in pieces])
    for _ in range(200):
        walls = Walls(pieces[i].wall for i in owners)
        ends = np.where(
            shares == 0, walls.start, np.where(shares == 1, walls.stop, walls.at(shares))
        )
        numbers: dict[complex, int] = {}
        for point in [*corners, *ends.ravel().tolist(), *inner.tolist()]:
            numbers.setdefault(point, len(numbers))
        vertices = np.array(list(numbers))
        segments = np.array([numbers[point] for point in ends.ravel().tolist()]).reshape(-1, 2)
        check_size(len(vertices), _MOST_TRIANGLES // 2, f"the vertices in the mesh of {name}")
        frame = vertices.mean() + 4 * np.abs(vertices - vertices.mean()).max() * 1j ** np.arange(4)
        every = np.append(vertices, frame) / shape.size
        cells = np.sort(Delaunay(np.array([every.real, every.imag]).T).simplices)
        cells = cells[cells[:, 2] < len(vertices)]
        a, b, c = vertices[cells].T
        seen = ends[:, :, None] - (a + b + c) / 3
        fillings = np.rint(jumps[owners] @ np.angle(seen[:, 1] / seen[:, 0]) / (2 * np.pi))
        cells, fillings = cells[fillings > 0], fillings[fillings > 0].astype(int)
        keys = cells[:, SIDES] @ [len(vertices), 1]
        lengths = np.abs(ends[:, 1] - ends[:, 0])
        cut = ~np.isin(np.sort(segments) @ [len(vertices), 1], keys) | (
            segments < len(corners)
        ).all(1)
        if not cut.any():
            centres, radii = _poor(vertices, cells, segments, len(corners), widest, finest)
            crowded = np.abs(centres[:, None] - ends.mean(axis=1)) < 0.51 * lengths
            seen = ends[:, :, None] - centres
            outside = jumps[owners] @ np.angle(seen[:, 1] * seen[:, 0].conj()) < np.pi
            lost = outside & ~crowded.any(axis=1)
            nearest = np.abs(centres[lost, None] - ends.mean(axis=1)).argmin(axis=1)
            crowded[np.flatnonzero(lost), nearest] = True
            cut, added = crowded.any(axis=0) & (lengths > finest), list[complex]()
            for centre, radius in zip(
                centres[~crowded.any(axis=1)], radii[~crowded.any(axis=1)], strict=True
            ):
                if all(abs(centre - other) > radius for other in added):
                    added.append(centre)
            if not (added or cut.any()):
                return Triangles(shape, vertices, cells, fillings, segments, owners, shares)
            inner = np.append(inner, added)
        else:
            near = np.abs(inner[:, None] - ends[cut].mean(axis=1)) < 0.5 * lengths[cut]
            inner = inner[~near.any(axis=1)]
        middles = shares[cut].mean(axis=1)
        halves = np.array([middles, shares[cut, 1]]).T
        shares[cut, 1] = middles
        owners, shares = np.append(owners, owners[cut]), np.vstack([shares, halves])
    raise GsmError(f"{name} could not be meshed; it has a cusp, or too fine a detail")


def _poor(
    vertices: Array, cells: Array, segments: Array, corners: int, widest: float, finest: float
) -> tuple[Array, Array]:
    """The circumcircles of the triangles that are too large or too slender; the largest first."""
    points = vertices[cells]
    u, v = points[:, 1] - points[:, 0], points[:, 2] - points[:, 0]
    away = 0.5j * (u * np.abs(v) ** 2 - v * np.abs(u) ** 2) / (u.conj() * v).imag
    radii, lengths = np.abs(away), np.abs(np.diff(points[:, SIDES], axis=2))[:, :, 0]
    fixed = np.isin(cells[:, SIDES] @ [len(vertices), 1], np.sort(segments) @ [len(vertices), 1])
    # An angle between two walls is what it is.
    given = np.take_along_axis(fixed, lengths.argsort(axis=1)[:, 1:], axis=1).all(axis=1)
    slender = (radii > _SLENDER * lengths.min(axis=1)) & ~given & (lengths.min(axis=1) > finest)
    poor = np.flatnonzero(slender | (radii > 0.62 * widest) | (cells[:, 1] < corners))
    poor = poor[np.argsort(-radii[poor], kind="stable")]
    return points[poor, 0] + away[poor], radii[poor]
