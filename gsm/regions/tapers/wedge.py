"""Edge elements on a grid that is stretched along a steep flare.

The cells that only the wider end covers collapse onto the edge of the narrower end, so the mesh
follows the wall however steep it is, and is graded towards that edge. The unknowns are covariant:
the plane's transverse fields times S(z), and its potentials times Q(z) for the axial component.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array, hstack, kron, vstack

from gsm.core.arrays import Array
from gsm.core.resolution import check_size
from gsm.guides.rectangular import Rectangular
from gsm.kernel.modal_field import ROOT_IMPEDANCE
from gsm.kernel.space import Interior, plane_by_plane
from gsm.modal.guide import Guide
from gsm.regions.grid.axis import GridAxis
from gsm.regions.grid.guide import GridBasis
from gsm.regions.grid.plane import Placing, Samples, StretchedPlane, gram, scaled
from gsm.regions.tapers.wall import Run

_MOST_UNKNOWNS = 60_000


def hull_of(guides: Sequence[Guide]) -> Guide:
    """The least rectangle that holds them all, or the largest circle."""
    if not isinstance(guides[0], Rectangular):
        return max(guides, key=lambda guide: guide.size)
    (x0, x1), (y0, y1) = (
        (min(g.bounds(axis)[0] for g in guides), max(g.bounds(axis)[1] for g in guides))
        for axis in (0, 1)
    )
    return Rectangular(x1 - x0, y1 - y0, x=(x0 + x1) / 2, y=(y0 + y1) / 2)


class Wedge:
    """The forms of some runs in one frame, on unknowns that start with those of the two ``faces``.

    Attributes:
        stiffness: ∫ curl E · curl E′ dV, (unknown, unknown).
        mass: ∫ E · E′ dV.
    """

    def __init__(
        self,
        runs: Sequence[Run],
        plane: StretchedPlane,
        along: GridAxis,
        faces: Sequence[GridBasis],
    ) -> None:
        self._runs, self._plane, self._along = runs, plane, along
        self._stations = np.cumsum([0.0] + [run.length for run in runs])
        (fields, potentials), (gaps, stations) = plane.gradient.shape, along.slope.shape
        chosen = [faces[0].free, faces[1].free + (stations - 1) * fields]
        for i, z in enumerate(along.places["s"][1:-1], 1):
            chosen.append(np.flatnonzero(plane.free(self._widest(z))) + i * fields)
        for i, z in enumerate(along.places["q"]):
            axial = np.flatnonzero(plane.inside(self._widest(z), ("s", "s")))
            chosen.append(axial + stations * fields + i * potentials)
        rows = np.concatenate(chosen)
        check_size(len(rows), _MOST_UNKNOWNS, f"the unknowns of {runs[0]}")
        scales = np.ones(len(rows))
        scales[: faces[0].size + faces[1].size] = np.concatenate([face.scales for face in faces])
        shape = stations * fields + gaps * potentials, len(rows)
        self._spread = csr_array((scales, (rows, np.arange(len(rows)))), shape=shape)

        self.stiffness, self.mass = (csr_array((len(rows), len(rows))) for _ in range(2))
        for z, weight in zip(along.points, along.weights, strict=True):
            placing = plane.place(*self._outline(z), *plane.points)
            e, b = self._components(plane.at_points, placing)
            local, weights = self._local(z), weight * plane.weights * placing.area
            self.stiffness += local.T @ gram(b, weights) @ local
            self.mass += local.T @ gram(e, weights) @ local

    def _run_at(self, z: float) -> tuple[Run, float]:
        """The run that holds z, and the share of it."""
        i = min(max(int(np.searchsorted(self._stations, z)) - 1, 0), len(self._runs) - 1)
        return self._runs[i], float(z - self._stations[i]) / self._runs[i].length

    def _widest(self, z: float) -> Guide:
        """A guide that uses the cells which have not collapsed at z."""
        run, share = self._run_at(z)
        if min(share, 1 - share) < 1e-7:
            return run.right if round(share) else run.left
        return hull_of([run.left, run.right])

    def _outline(self, z: float) -> tuple[Array, Array]:
        """The outline and its slopes."""
        run, share = self._run_at(z)
        share = min(max(share, 1e-6), 1 - 1e-6)
        step = 1e-3 * min(share, 1 - share)
        low, here, high = run.outline(np.array([share - step, share, share + step])).T
        return here, (high - low) / (2 * step * run.length)

    def _local(self, z: float) -> csr_array:
        """From the unknowns to the transverse field's slope, its value and the axial field at z."""
        (s, q), (fields, potentials) = self._along.at(np.array([z])), self._plane.gradient.shape
        across = csr_array(np.vstack([q @ self._along.slope, s]))
        parts = kron(across, eye_array(fields)), kron(csr_array(q), eye_array(potentials))
        return csr_array(block_diag(parts) @ self._spread)

    def _components(
        self, samples: Samples, placing: Placing
    ) -> tuple[list[csr_array], list[csr_array]]:
        """E and its curl along x, y and z; each (point, local unknown)."""
        plane, (eu, ev, qq, ss) = self._plane, samples
        none, no_axial = csr_array(eu.shape), csr_array(ss.shape)

        def joined(*parts: csr_array) -> csr_array:
            return csr_array(hstack(parts))

        ex, ey = placing.transverse(eu, ev)
        lean = scaled(-placing.dz.real, ex) + scaled(-placing.dz.imag, ey)
        e = [joined(none, ex, no_axial), joined(none, ey, no_axial), joined(none, lean, ss)]
        curls = [
            joined(-ev, none, csr_array(ev @ plane.gradient)),
            joined(eu, none, csr_array(-eu @ plane.gradient)),
            joined(none, csr_array(qq @ plane.curl), no_axial),
        ]
        bx, by = (
            scaled(part(placing.du) / placing.area, curls[0])
            + scaled(part(placing.dv) / placing.area, curls[1])
            + scaled(part(placing.dz) / placing.area, curls[2])
            for part in (np.real, np.imag)
        )
        return e, [bx, by, scaled(1 / placing.area, curls[2])]

    def wall_form(self, basis: Array) -> Array:
        """∮ B · B′ dS over the metal, between the columns of ``basis`` (unknown, column)."""
        plane, total = self._plane, np.zeros((basis.shape[1],) * 2, basis.dtype)

        @cache
        def samples(axis: int, wall: float) -> Samples:
            points = plane.axes[1 - axis].points
            return plane.samples(*(points * 0 + wall, points)[:: 1 - 2 * axis])

        for z, weight in zip(self._along.points, self._along.weights, strict=True):
            outline, local = self._outline(z), self._local(z) @ basis
            for axis, wall, copies in plane.walls(self._widest(z)):
                other = plane.axes[1 - axis]
                u, v = (other.points * 0 + wall, other.points)[:: 1 - 2 * axis]
                placing = plane.place(*outline, u, v)
                side = placing.du if axis else placing.dv
                area = np.hypot(np.abs(side), (side.conj() * placing.dz).imag)
                b = vstack(self._components(samples(axis, wall), placing)[1]) @ local
                total += (b.T * np.tile(copies * weight * other.weights * area, 3)) @ b
        return total

    def field(self, unknowns: Array, k: float) -> Interior:
        """With x and y from the centre of the first face."""
        run, plane = self._runs[0], self._plane

        def on_plane(x: Array, y: Array, z: float) -> Array:
            (outline, slopes), points = self._outline(z), x + 1j * y + complex(*run.left.centre)
            offset, half = points - complex(*outline[2:]), run.left.half_extent
            inside = run.left.covers(
                offset.real * half[0] / outline[0], offset.imag * half[1] / outline[1]
            )
            values = np.full((6, len(x)), np.nan, complex)
            if inside.any():
                u, v = plane.locate(outline, points[inside])
                e, b = self._components(plane.samples(u, v), plane.place(outline, slopes, u, v))
                local = self._local(z) @ unknowns
                values[:3, inside] = [each @ local * ROOT_IMPEDANCE for each in e]
                values[3:, inside] = [each @ local * 1j / (k * ROOT_IMPEDANCE) for each in b]
            return values

        return plane_by_plane(on_plane)
