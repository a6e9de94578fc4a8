"""The transverse fields on a grid that several cross-sections share, and each one's modes on it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.linalg import eigh, solve, svd
from scipy.sparse import block_diag, csr_array, eye_array, hstack, kron, vstack

from gsm.core.arrays import Array
from gsm.core.resolution import MOST_UNKNOWNS, Discretisation, check_size
from gsm.guides.loaded import Box, LoadedGuide
from gsm.modal.guide import TOUCHING, Guide
from gsm.modal.modes import ModeSet
from gsm.regions.grid.axis import GridAxis


def metal_in(guide: Guide) -> tuple[Box, ...]:
    """The rectangles of metal within a rectangular or a ridged guide."""
    return guide.metal if isinstance(guide, LoadedGuide) else ()


def _marks(guides: Sequence[Guide], axis: int, mirrored: bool) -> list[tuple[float, bool]]:
    """Where walls and edges lie along an axis; only the upper half, if it is mirrored."""
    marks, centre, slack = [], guides[0].centre[axis], 10 * TOUCHING * guides[0].size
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
    merged: list[tuple[float, bool]] = []
    for x, edge in sorted(marks):
        if merged and x - merged[-1][0] < slack:
            merged[-1] = merged[-1][0], merged[-1][1] or edge
        else:
            merged.append((x, edge))
    return merged


class GridPlane:
    """``guides`` are placed in one frame, and ``fastest`` is the highest kc to resolve."""

    def __init__(self, guides: Sequence[Guide], fastest: float, setting: Discretisation) -> None:
        self._size, self._mode_class = guides[0].size, setting.mode_class
        x, y = self._axes = [
            GridAxis(_marks(guides, axis, parity is not None), fastest, setting.resolution.level)
            for axis, parity in enumerate(setting.mode_class.parity)
        ]
        what = f"the functions between {guides[0]} and {guides[1]}"
        check_size(2 * len(x.mass) * len(y.mass), 2 * MOST_UNKNOWNS, what)
        (qx, qy), (sx, sy) = ([eye_array(len(a.slope) + extra) for a in (x, y)] for extra in (0, 1))
        # Ex is Q(x) S(y), and Ey is S(x) Q(y).
        self._mass = csr_array(
            block_diag([kron(qx, csr_array(y.mass)), kron(csr_array(x.mass), qy)])
        )
        self._curl = csr_array(
            hstack([-kron(qx, csr_array(y.slope)), kron(csr_array(x.slope), qy)])
        )
        self._gradient = csr_array(
            vstack([kron(csr_array(x.slope), sy), kron(sx, csr_array(y.slope))])
        )

    def free(self, guide: Guide) -> Array:
        """A mask of the functions that a guide's metal allows."""
        x, y = self._axes
        return np.concatenate(
            [
                self._inside(guide, x.q_places, y.s_places),
                self._inside(guide, x.s_places, y.q_places),
            ]
        )

    def _inside(self, guide: Guide, xs: Array, ys: Array) -> Array:
        """Which points of a grid are clear of the metal, and of any electric wall of symmetry."""
        x, y, slack = xs[:, None] - guide.x, ys - guide.y, 20 * TOUCHING * self._size
        inside = (np.abs(x) < guide.half_extent[0] - slack) & (
            np.abs(y) < guide.half_extent[1] - slack
        )
        for x0, x1, y0, y1 in metal_in(guide):
            inside &= ~((x > x0 - slack) & (x < x1 + slack) & (y > y0 - slack) & (y < y1 + slack))
        for along, parity in zip((x, y), self._mode_class.parity, strict=True):
            inside &= (np.abs(along) > slack) | (parity != 0)
        return np.asarray(inside.ravel())

    def _grid_modes(self, guide: Guide, free: Array, tm: bool) -> tuple[Array, Array]:
        """The cut-offs of the grid's own modes, and their overlaps with every function."""
        x, y = self._axes
        if tm:
            nodes = np.flatnonzero(self._inside(guide, x.s_places, y.s_places))
            gradient = self._gradient[:, nodes]
            mass = csr_array(kron(csr_array(x.mass), csr_array(y.mass)))[nodes][:, nodes].toarray()
            # Solved for 1/kc², so that the low modes keep their digits beside the finest cells.
            values, vectors = eigh(mass, (gradient.T @ self._mass @ gradient).toarray())
            kc = 1 / np.sqrt(np.maximum(values[::-1], 1e-17 * values.max(initial=0)))
            return kc, np.asarray(self._mass @ (gradient @ vectors[:, ::-1])).T
        curl = self._curl[np.flatnonzero(self._inside(guide, x.q_places, y.q_places))]
        mass, own = self._mass[free][:, free].toarray(), curl[:, free].toarray()
        scale = 1 / np.sqrt(np.diag(mass))
        values, vectors = eigh(
            (own * scale) @ solve(mass * np.outer(scale, scale), (own * scale).T, assume_a="pos")
        )
        constant = int(1 not in self._mode_class.parity)  # a uniform Hz is no mode
        kc = np.sqrt(values[constant:])
        return kc, np.asarray(curl.T @ (vectors[:, constant:] / kc)).T

    def modes(self, guide: Guide, limit: float) -> tuple[ModeSet, Array]:
        """Every mode and its overlaps with every function; the true ones up to ``limit``."""
        own, free = guide.at(0.0, 0.0), np.flatnonzero(self.free(guide))
        x, y = self._axes
        true = own.spectrum(limit, self._mode_class).sorted()
        points = (
            np.repeat(x.points - guide.x, len(y.points)),
            np.tile(y.points - guide.y, len(x.points)),
        )
        fields = own.field(true, *points)[0] * guide.covers(*points)
        fields = fields.reshape(len(true), 2, len(x.points), len(y.points)) * np.outer(
            x.weights, y.weights
        )
        tested = [
            (a.T @ fields[:, i] @ b).reshape(len(true), a.shape[1] * b.shape[1])
            for i, (a, b) in enumerate(((x.q, y.s), (x.s, y.q)))
        ]
        mass = self._mass[free][:, free].toarray()
        scale = 1 / np.sqrt(np.diag(mass))
        fitted = scale[:, None] * solve(
            mass * np.outer(scale, scale), (np.hstack(tested)[:, free] * scale).T, assume_a="pos"
        )
        spectra, overlaps = [], []
        for tm in (False, True):
            (kc, rows), mine = self._grid_modes(guide, free, tm), np.flatnonzero(true.tm == tm)
            check_size(len(mine), len(kc), f"the modes carried in {guide}")
            count, low = len(mine), min(len(mine) + 4, len(kc))
            if count:
                left, _, right = svd((rows[:low, free] @ fitted[:, mine]).T)
                turn = np.vstack([left @ right[:count], right[count:]])
                rows[:low], kc[:low] = turn @ rows[:low], np.sqrt(turn**2 @ kc[:low] ** 2)
            rest = own.lowest(1)[np.zeros(len(kc) - count, int)]
            nameless = np.full(len(rest), -1)
            spectra += [
                true[mine],
                replace(rest, kc=kc[count:], tm=np.full(len(rest), tm), m=nameless),
            ]
            overlaps.append(rows)
        return ModeSet.join(spectra), np.vstack(overlaps)
