"""The modes of a guide, as a grid holds them."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.linalg import cholesky, eigh, solve, svd
from scipy.sparse import csr_array
from scipy.sparse.linalg import splu

from gsm.core.arrays import Array
from gsm.core.resolution import check_size
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet
from gsm.regions.grid.plane import GridPlane, Placing, gram, scaled


class GridModes:
    """Every mode that a grid holds in one guide. Those up to ``limit`` are turned into true ones.

    Attributes:
        overlaps: ∫ e·f dS of each of the ``modes`` with each field of the grid that is free.
    """

    def __init__(self, plane: GridPlane, guide: Guide, limit: float) -> None:
        self._plane, self._guide, samples = plane, guide, plane.at_points
        self.free = np.flatnonzero(plane.free(guide))
        self._cells, self._nodes = (
            np.flatnonzero(plane.inside(guide, (kind, kind))) for kind in "qs"
        )
        face, inside = plane.face(guide, *plane.points), plane.inside(guide, ("point", "point"))
        self._weights = plane.weights * face.area * inside
        fields = face.transverse(samples.eu[:, self.free], samples.ev[:, self.free])
        self._mass = gram(fields, self._weights)
        self._factors = splu(self._mass.tocsc())
        self._curl = plane.curl[self._cells][:, self.free]
        self._gradient = plane.gradient[self.free][:, self._nodes]
        self._potentials = gram([samples.ss[:, self._nodes]], self._weights)

        own, points = guide.at(0.0, 0.0), face.points - complex(*guide.centre)
        true = own.spectrum(limit, plane.mode_class).sorted()
        values = np.zeros((len(true), 2, len(points)))
        values[:, :, inside] = own.field(true, points.real[inside], points.imag[inside])[0]
        tested = sum(each.T @ (values[:, i] * self._weights).T for i, each in enumerate(fields))
        fitted = self._factors.solve(np.asarray(tested))
        spectra, overlaps, duals = [], [], []
        for tm, (kc, rows) in enumerate((self._te_modes(face), self._tm_modes())):
            mine = np.flatnonzero(true.tm == tm)
            check_size(len(mine), len(kc), f"the modes carried in {guide}")
            count, low = len(mine), min(len(mine) + 4, len(kc))
            dual = rows.copy()
            if count:
                left, _, right = svd((rows[:low] @ fitted[:, mine]).T)
                turn = np.vstack([left @ right[:count], right[count:]])
                turned = np.append(true.kc[mine], np.sqrt(turn[count:] ** 2 @ kc[:low] ** 2))
                # The grid may hold a high mode poorly. Scaled like this, the modes store the energy
                # that they did before they were given true cut-offs.
                scale = (kc[:low] / turned[:, None]) ** (0.5 - tm)
                rows[:low], dual[:low] = (turn * scale) @ rows[:low], (turn / scale) @ rows[:low]
                kc[:low] = turned
            n = np.arange(len(kc) - count)  # the others have no name, and m = −1
            rest = replace(own.lowest(1)[0 * n], kc=kc[count:], tm=n * 0 + tm > 0, m=0 * n - 1, n=n)
            spectra += [true[mine], rest]
            overlaps.append(rows)
            duals.append(dual)
        self.modes, self.overlaps = ModeSet.join(spectra), np.vstack(overlaps)
        self._duals = np.vstack(duals)

    def _tm_modes(self) -> tuple[Array, Array]:
        stiffness = (self._gradient.T @ self._mass @ self._gradient).toarray()
        # Solved for 1/kc², so that the low modes keep their digits beside the finest cells.
        values, vectors = eigh(self._potentials.toarray(), stiffness)
        kc = 1 / np.sqrt(np.maximum(values[::-1], 1e-17 * values.max(initial=0)))
        return kc, np.asarray(self._mass @ (self._gradient @ vectors[:, ::-1])).T

    def _te_modes(self, face: Placing) -> tuple[Array, Array]:
        plane = self._plane
        cells = plane.at_points.qq[:, self._cells]
        root = csr_array(cholesky(gram([cells], self._weights / face.area**2).toarray()))
        curl = csr_array(root @ self._curl)
        mass = self._mass.toarray()
        scale = 1 / np.sqrt(np.diag(mass))
        dense = curl.toarray() * scale
        values, vectors = eigh(
            dense @ solve(mass * np.outer(scale, scale), dense.T, assume_a="pos")
        )
        # A uniform Hz is no mode, but the class may hold one.
        (px, py), (m, n) = plane.mode_class.parity, plane.mode_class.index
        uniform = int(not (px or py or m or n or plane.mode_class.order))
        kc = np.sqrt(values[uniform:])
        return kc, np.asarray(curl.T @ (vectors[:, uniform:] / kc)).T

    @cached_property
    def _coefficients(self) -> tuple[Array, Array]:
        """Those of each mode's e, and of a TM mode's ψ; each (function, mode)."""
        e = self._factors.solve(self._duals.T)
        divergence = self._gradient.T @ self._duals.T * (self.modes.tm / self.modes.kc)
        if len(self._nodes):
            divergence = splu(self._potentials.tocsc()).solve(divergence)
        return e, divergence

    def field(self, rows: Array, x: Array, y: Array) -> tuple[Array, Array]:
        """`Guide.field` for some of the modes."""
        plane, guide = self._plane, self._guide
        u, v = plane.on_face(guide, x + 1j * y + complex(*guide.centre))
        samples, face = plane.samples(u, v), plane.face(guide, u, v)
        e, tm = (each[:, rows] for each in self._coefficients)
        parts = face.transverse(samples.eu[:, self.free], samples.ev[:, self.free])
        curl = scaled(1 / face.area, samples.qq[:, self._cells]) @ (self._curl @ e)
        psi = samples.ss[:, self._nodes] @ tm - curl * (~self.modes.tm / self.modes.kc)[rows]
        return np.stack([(each @ e).T for each in parts], axis=1), psi.T
