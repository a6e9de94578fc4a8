"""The transverse fields on a grid that several cross-sections share, and each one's modes on it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.linalg import eigh, solve, svd
from scipy.sparse import block_diag, csr_array, eye_array, hstack, kron, vstack
from scipy.sparse.linalg import splu

from gsm.core.arrays import Array
from gsm.core.resolution import MOST_UNKNOWNS, Discretisation, check_size
from gsm.guides.loaded import Box, LoadedGuide
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet
from gsm.regions.grid.axis import GridAxis, graded_cells

SNAP = 1e-6  # of a guide's size: walls that are closer than this are one


def metal_in(guide: Guide) -> tuple[Box, ...]:
    """The rectangles of metal within a rectangular or a ridged guide."""
    return guide.metal if isinstance(guide, LoadedGuide) else ()


def _marks(guides: Sequence[Guide], axis: int, mirrored: bool) -> list[tuple[float, bool]]:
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
    merged: list[tuple[float, bool]] = []
    for x, edge in sorted(marks):
        if merged and x - merged[-1][0] < slack:
            merged[-1] = merged[-1][0], merged[-1][1] or edge
        else:
            merged.append((x, edge))
    return merged


def _products(first: Array, second: Array) -> csr_array:
    """Each function of x times each of y, at the same points; (point, function)."""
    left, right = csr_array(first), csr_array(second)
    i, j = np.divmod(np.arange(first.shape[1] * second.shape[1]), second.shape[1])
    return csr_array(left[:, i].multiply(right[:, j]))


class GridPlane:
    """``guides`` are placed in one frame, and ``fastest`` is the highest kc to resolve."""

    def __init__(self, guides: Sequence[Guide], fastest: float, setting: Discretisation) -> None:
        self._size, self._mode_class = guides[0].size, setting.mode_class
        level, finest = setting.resolution.level, 5 * SNAP * self._size
        self._centre = guides[0].centre
        self.copies = 2 ** (2 - self._mode_class.parity.count(None))  # of the grid, in mirrors
        x, y = self._axes = [
            GridAxis(graded_cells(_marks(guides, axis, parity is not None), fastest, level, finest))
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

    def quadrature(self, guides: Sequence[Guide]) -> tuple[Array, Array, Array]:
        """x, y and weights for products of fields, over what these guides have in common."""
        x, y = self._axes
        inside = np.all([self._inside(g, x.middles, y.middles) for g in guides], axis=0)
        weights = np.outer(x.weights, y.weights).ravel() * self.copies
        xs, ys = np.repeat(x.points, len(y.points)), np.tile(y.points, len(x.points))
        return xs[inside], ys[inside], weights[inside]

    def coefficients(self, guide: Guide, modes: ModeSet, overlaps: Array) -> tuple[Array, Array]:
        """Those of some modes' e, and of their ψ in QQ for TE and then in SS for TM."""
        x, y = self._axes
        free = np.flatnonzero(self.free(guide))
        nodes = np.flatnonzero(self._inside(guide, x.s_places, y.s_places))
        e, tm = np.zeros(overlaps.shape), np.zeros((len(modes), self._gradient.shape[1]))
        e[:, free] = splu(self._mass[free][:, free].tocsc()).solve(overlaps[:, free].T).T
        if len(nodes):
            mass = csr_array(kron(csr_array(x.mass), csr_array(y.mass)))[nodes][:, nodes]
            tm[:, nodes] = splu(mass.tocsc()).solve(self._gradient[:, nodes].T @ overlaps.T).T
        psi = np.hstack([-(self._curl @ e.T).T * ~modes.tm[:, None], tm * modes.tm[:, None]])
        return e / self.copies**0.5, psi / (modes.kc[:, None] * self.copies**0.5)

    def sampled(self, e: Array, psi: Array, xs: Array, ys: Array) -> tuple[Array, Array]:
        """`Guide.field` from `coefficients`."""
        tables = []
        for axis, points, centre, parity in zip(
            self._axes, (xs, ys), self._centre, self._mode_class.parity, strict=True
        ):
            sign = np.where((points < centre) & (parity is not None), -1, 1)[:, None]
            s, q = axis.at(centre + sign[:, 0] * (points - centre))
            tables.append((s * sign ** (1 + (parity or 0)), q * sign ** (parity or 0)))
        (sx, qx), (sy, qy) = tables
        ex, ey, te, tm = (_products(*pair) for pair in ((qx, sy), (sx, qy), (qx, qy), (sx, sy)))
        fields = np.stack([e[:, : ex.shape[1]] @ ex.T, e[:, ex.shape[1] :] @ ey.T], axis=1)
        return fields, np.asarray(psi @ hstack([te, tm]).T)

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
        x, y, slack = xs[:, None] - guide.x, ys - guide.y, 1.01 * SNAP * self._size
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
                replace(
                    rest,
                    kc=kc[count:],
                    tm=np.full(len(rest), tm),
                    m=nameless,
                    n=np.arange(len(rest)),
                ),
            ]
            overlaps.append(rows)
        return ModeSet.join(spectra), np.vstack(overlaps)
