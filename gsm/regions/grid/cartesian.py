"""The grid that rectangular and ridged guides share."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial.legendre import leggauss

from gsm.core.arrays import Array
from gsm.core.symmetry import ModeClass
from gsm.guides.loaded import Box, LoadedGuide
from gsm.guides.rectangular import Rectangular
from gsm.modal.guide import Guide
from gsm.regions.grid.axis import Axis, Cell, GridAxis, WaveAxis, graded_cells
from gsm.regions.grid.plane import FINEST, SNAP, GridPlane, Placing, StretchedPlane, outline_of

Marks = list[tuple[float, bool]]
Cutter = Callable[[Marks, float, int, float], list[Cell]]


def metal_in(guide: Guide) -> tuple[Box, ...]:
    """The rectangles of metal within a rectangular or a ridged guide."""
    return guide.metal if isinstance(guide, LoadedGuide) else ()


def _marks(guides: Sequence[Guide], axis: int, mirrored: bool) -> Marks:
    """Where walls and edges lie along an axis; only the upper half, if it is mirrored."""
    marks, centre, slack = [], guides[0].centre[axis], SNAP * guides[0].size
    for guide, other in (*pairwise(guides), *pairwise(guides[::-1])):
        for wall in (guide.centre[axis] + sign * guide.half_extent[axis] for sign in (-1, 1)):
            marks.append((wall, abs(wall - other.centre[axis]) < other.half_extent[axis] - slack))
        edges = (x for box in metal_in(guide) for x in box[2 * axis : 2 * axis + 2])
        marks += [
            (guide.centre[axis] + x, True)
            for x in edges
            if abs(x) < guide.half_extent[axis] - slack
        ]
    if mirrored:
        marks = [(centre, False)] + [
            (max(x, centre), edge) for x, edge in marks if x > centre - slack
        ]
    merged: Marks = []
    for x, edge in sorted(marks):
        if merged and x - merged[-1][0] < slack:
            merged[-1] = merged[-1][0], merged[-1][1] or edge
        else:
            merged.append((x, edge))
    return merged


def cell_count(guides: Sequence[Guide], mirror: Sequence[bool]) -> int:
    """Into how many rectangles their walls cut what the mirror planes leave."""
    across, up = (len(_marks(guides, axis, mirror[axis])) - 1 for axis in (0, 1))
    return across * up


class CartesianPlane(GridPlane):
    """u and v are x and y in the guides' frame; ``fastest`` is the top kc to resolve."""

    def __init__(
        self,
        guides: Sequence[Guide],
        fastest: float,
        mode_class: ModeClass,
        level: int,
        cells: Cutter = graded_cells,
    ) -> None:
        self._size = guides[0].size
        axes: list[Axis] = []
        for axis, (parity, index) in enumerate(
            zip(mode_class.parity, mode_class.index, strict=True)
        ):
            if index is None:
                marks = _marks(guides, axis, parity is not None)
                axes.append(GridAxis(cells(marks, fastest, level, FINEST * self._size), parity))
            else:
                axes.append(_uniform_axis(_walls(guides[0], axis), index))
        super().__init__(guides, (axes[0], axes[1]), mode_class)

    def inside(self, guide: Guide, kinds: tuple[str, str]) -> Array:
        xs, ys = (axis.places[kind] for axis, kind in zip(self.axes, kinds, strict=True))
        x, y, slack = xs[:, None] - guide.x, ys - guide.y, 1.01 * SNAP * self._size
        a, b = guide.half_extent
        inside = (np.abs(x) < a - slack) & (np.abs(y) < b - slack)
        for x0, x1, y0, y1 in metal_in(guide):
            inside &= ~((x > x0 - slack) & (x < x1 + slack) & (y > y0 - slack) & (y < y1 + slack))
        for along, parity, axis in zip((x, y), self.mode_class.parity, self.axes, strict=True):
            # The middle is an electric wall for these modes.
            inside &= (np.abs(along) > slack) | (parity != 0 or isinstance(axis, WaveAxis))
        return np.asarray(inside.ravel())

    def face(self, guide: Guide, u: Array, v: Array) -> Placing:
        one = np.ones(len(u))
        return Placing(u + 1j * v, one + 0j, 1j * one, 0j * one)

    def on_face(self, guide: Guide, points: Array) -> tuple[Array, Array]:
        return points.real, points.imag


class StretchedRectangles(CartesianPlane, StretchedPlane):
    """Cells between the ``core`` and the ``hull`` are stretched to follow the walls."""

    def __init__(
        self,
        core: Guide,
        hull: Guide,
        fastest: float,
        mode_class: ModeClass,
        level: int,
    ) -> None:
        self._inner, self._outer = (np.array([_walls(g, 0), _walls(g, 1)]) for g in (core, hull))
        super().__init__((core, hull), fastest, mode_class, level)

    def _reference(self, guide: Guide) -> Array:
        """The walls of the cells that a guide uses; (axis, side)."""
        used = [self._moves(outline_of(guide), axis)[2] > 1e-9 for axis in (0, 1)]
        return np.where(used, self._outer, self._inner)

    def inside(self, guide: Guide, kinds: tuple[str, str]) -> Array:
        (x0, x1), (y0, y1) = self._reference(guide)
        reference = Rectangular(x1 - x0, y1 - y0, x=(x0 + x1) / 2, y=(y0 + y1) / 2)
        return super().inside(reference, kinds)

    def walls(self, guide: Guide) -> list[tuple[int, float, int]]:
        found = []
        for axis, (low, high) in enumerate(
            self._reference(guide) + SNAP * self._size * np.array([2, -2])
        ):
            halved = self.mode_class.parity[axis] is not None
            found += [(axis, high, 2)] if halved else [(axis, low, 1), (axis, high, 1)]
        return found

    face, on_face = StretchedPlane.face, StretchedPlane.on_face

    def _moves(self, outline: Array, axis: int) -> tuple[Array, Array, Array]:
        """The inner walls, the width of each wedge (1 if it has none), and its share in use."""
        inner, gaps = self._inner[axis], self._outer[axis] - self._inner[axis]
        still = np.abs(gaps) < SNAP * self._size
        gaps = np.where(still, [-1, 1], gaps)
        walls = outline[2 + axis] + outline[axis] * np.array([-1, 1])
        return inner, gaps, np.where(still, 1, (walls - inner) / gaps)

    def place(self, outline: Array, slopes: Array, u: Array, v: Array) -> Placing:
        found = []
        for axis, along in enumerate((u, v)):
            inner, gaps, shares = self._moves(outline, axis)
            t = np.maximum((along[:, None] - inner) / gaps, 0)
            drift = t @ (slopes[2 + axis] + slopes[axis] * np.array([-1, 1]))
            found.append([along + t @ (gaps * (shares - 1)), 1 + (t > 0) @ (shares - 1), drift])
        (x, xu, xw), (y, yv, yw) = found
        return Placing(x + 1j * y, xu + 0j, 1j * yv, xw + 1j * yw)

    def locate(self, outline: Array, points: Array) -> tuple[Array, Array]:
        found = []
        for axis, along in enumerate((points.real, points.imag)):
            inner, gaps, shares = self._moves(outline, axis)
            t = np.maximum((along[:, None] - inner) / gaps, 0)
            found.append(along + t @ (gaps * (1 / np.maximum(shares, 1e-12) - 1)))
        return found[0], found[1]


def _walls(guide: Guide, axis: int) -> list[float]:
    return [guide.centre[axis] + sign * guide.half_extent[axis] for sign in (-1, 1)]


def _uniform_axis(walls: list[float], index: int) -> WaveAxis:
    """One sine and its cosine, between walls that all the guides share."""
    (low, high), (nodes, weights) = walls, leggauss(2 * index + 8 if index else 1)
    rate, half = index * np.pi / (high - low), (high - low) / 2
    rule = np.array([low + half * (nodes + 1), half * weights])
    wave = rate, -1j * np.exp(-1j * rate * low)
    return WaveAxis([wave], np.array([low + half]), rule)
