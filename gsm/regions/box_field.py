"""The field in a metal box that is driven through apertures in its walls.

Seen from any one wall, the box is a rectangular guide that ends in a short. So the field is a sum,
over the walls, of that guide's modes, with the voltages that the wall's own apertures give them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
from scipy.special import roots_legendre

from gsm.bases.basis import Placed
from gsm.bases.summation import taper
from gsm.core.arrays import Array, Point
from gsm.core.symmetry import ModeClass
from gsm.guides.rectangular import Rectangular
from gsm.kernel.modal_field import modal_field
from gsm.kernel.space import MIRROR, Frame, Interior, moved, superposed
from gsm.kernel.waves import Waves
from gsm.modal.line import decay


@dataclass(frozen=True)
class Wall:
    """A wall's own x and y, and its outward normal, each as (axis of the box, sign).

    Apertures are placed from ``origin``, which is measured from the wall's centre. So are the
    ``vertices``, where a sharp edge ends part of the way along another.
    """

    frame: tuple[tuple[int, int], tuple[int, int], tuple[int, int]]
    origin: Point
    vertices: tuple[Point, ...] = ()

    @property
    def axes(self) -> Array:
        """Its three axes, as columns."""
        return np.array([sign * np.eye(3)[axis] for axis, sign in self.frame]).T

    @property
    def handedness(self) -> float:
        """1 if x × y is the outward normal, else −1."""
        return float(np.linalg.det(self.axes))

    def centre(self, sides: Sequence[float]) -> Frame:
        """The frame at its centre, from the centre of a box; z points out."""
        return Frame(self.axes[:, 2] * sides / 2, self.axes)


class _Source:
    """The modes that the apertures in one wall drive."""

    def __init__(
        self,
        guide: Rectangular,
        frame: Frame,
        depth: float,
        face: Sequence[Placed],
        box: "BoxField",
    ) -> None:
        self.frame, self._depth = frame, depth  # z points in
        self.modes = modes = guide.spectrum(box.cutoff, box.mode_class)
        self._overlaps = np.hstack([each.overlaps(modes) for each in face])
        # The modes on a grid of (kind, m, n), on which the sums over m and n are products.
        (ms, i), (ns, j) = (np.unique(each, return_inverse=True) for each in (modes.m, modes.n))
        self._cells, self._shape = (modes.tm.astype(int), i, j), (2, len(ms), len(ns))
        self._rates = ms * np.pi / guide.width, ns * np.pi / guide.height
        self._factors = guide.factors(modes)

    def waves(self, medium: complex, fields: Array) -> Waves:
        """For k²εμ and the apertures' coefficients (function, in)."""
        gamma = np.sqrt(self.modes.kc**2 - medium + 0j)[None]
        admittance = np.where(self.modes.tm, -medium / gamma, gamma)
        forward = (self._overlaps @ fields) / -np.expm1(-2 * gamma * self._depth)[:, :, None]
        backward = -decay(gamma, self._depth)[:, :, None] * forward
        return Waves(forward, backward, gamma, admittance, self._depth)

    def _gridded(self, values: Array) -> Array:
        grid = np.zeros((*self._shape, values.shape[1]), values.dtype)
        grid[self._cells] = values
        return grid

    def on_plane(self, waves: Waves, weights: Array, lines: Sequence[Array], normal: int) -> Array:
        """B along a plane's two axes, on a grid of ``lines``; (axis, x, y, z, weight, in)."""
        order = np.abs(self.frame.axes).argmax(axis=0)
        u, v, z = (
            (lines[axis] - self.frame.origin[axis]) * self.frame.axes[axis, own]
            for own, axis in enumerate(order)
        )
        half = self.modes.guide.half_extent
        pu, pv = np.outer(self._rates[0], u + half[0]), np.outer(self._rates[1], v + half[1])
        gamma, (ex, ey, psi) = waves.gamma[0, :, None], self._factors
        going, coming = decay(gamma, z), decay(gamma, 2 * self._depth - z)
        drive = (weights.T[:, :, None] * waves.forward[0, :, None]).reshape(len(gamma), -1)
        components = [
            (-ey * waves.admittance[0], 1, np.sin(pu), np.cos(pv)),
            (ex * waves.admittance[0], 1, np.cos(pu), np.sin(pv)),
            (psi * self.modes.kc * ~self.modes.tm, -1, np.cos(pu), np.cos(pv)),
        ]
        found = []
        for axis in (each for each in range(3) if each != normal):
            own = order.tolist().index(axis)
            factor, sign, across, up = components[own]
            along = self._gridded(going + sign * coming)
            values = _summed(along, self._gridded(drive * factor[:, None]), across, up)
            values = values.transpose(*np.argsort(order), 3) * self.frame.axes[axis, own]
            found.append(values.reshape(*values.shape[:3], len(weights), -1))
        return np.asarray(np.array(found) * round(np.linalg.det(self.frame.axes)))


def _summed(along: Array, drive: Array, across: Array, up: Array) -> Array:
    """Σ along(t, m, n, z) drive(t, m, n, c) across(m, x) up(n, y), with one x, y or z."""
    if along.shape[3] == 1:
        rows = np.tensordot(across, (along * drive).sum(axis=0), (0, 0))
        return np.asarray(up.T @ rows)[:, :, None]
    if across.shape[1] > 1:
        return _summed(along.swapaxes(1, 2), drive.swapaxes(1, 2), up, across).swapaxes(0, 1)
    left, right = (
        each.reshape(-1, *each.shape[2:]).swapaxes(0, 1)
        for each in (along, drive * across[:, :, None])
    )
    return np.tensordot(up, left.swapaxes(1, 2) @ right, (0, 0))[None]


class BoxField:
    """In a box centred on the origin, with modes up to ``cutoff``."""

    def __init__(
        self,
        sides: Sequence[float],
        permittivity: complex,
        faces: Sequence[tuple[Wall, Sequence[Placed]]],
        mode_class: ModeClass,
        cutoff: float,
    ) -> None:
        self.cutoff, self.mode_class, self._sides = cutoff, mode_class, sides
        self._sources, self._counts = [], []
        self._holes: dict[tuple[int, int], list[Array]] = {}  # two corners of each, by wall
        filling = {
            "eps_r": permittivity.real,
            "loss_tangent": -permittivity.imag / permittivity.real,
        }
        for wall, face in (each for each in faces if each[1]):
            width, height, depth = (sides[axis] for axis, _ in wall.frame)
            placed = [
                Placed(x.basis, (x.centre[0] + wall.origin[0], x.centre[1] + wall.origin[1]))
                for x in face
            ]
            frame = wall.centre(sides) @ MIRROR
            guide = Rectangular(width, height, **filling)
            self._sources.append(_Source(guide, frame, depth, placed, self))
            self._counts.append(len(face))
            self._holes[wall.frame[2]] = [
                np.sort(frame.outer(np.array([x.shape.bounds(0), x.shape.bounds(1), (0, 0)])))
                for x in placed
            ]
        self._metal = list(self._metal_grids())

    def _metal_grids(self) -> Iterator[tuple[int, list[Array], Array]]:
        """For each wall with some metal: its normal, grid lines, and weights on that grid."""
        for normal, sign in product(range(3), (-1, 1)):
            holes, rules = self._holes.get((normal, sign), []), []
            for axis, side in enumerate(self._sides):
                cuts = np.unique([-side / 2, side / 2, *(x for each in holes for x in each[axis])])
                index = (*self.mode_class.index, None)[axis]
                fastest = self.cutoff if index is None else 2.5 * np.pi * index / side
                parts = [
                    _gauss(low, high, fastest)
                    for low, high in pairwise(cuts)
                    if high - low > 1e-8 * side
                ]
                rules.append([[sign * side / 2], [1.0]] if axis == normal else np.hstack(parts))
            lines = [np.asarray(each[0]) for each in rules]
            weights = np.einsum("x,y,z->xyz", *(each[1] for each in rules))
            for hole in holes:
                within = [
                    (axis == normal) | ((low < line) & (line < high))
                    for axis, (line, (low, high)) in enumerate(zip(lines, hole, strict=True))
                ]
                weights[np.ix_(*within)] = 0
            if weights.any():
                yield normal, lines, weights

    def _waves(self, medium: complex, fields: Sequence[Array]) -> list[Waves]:
        starts = np.cumsum([0, *self._counts])
        return [
            source.waves(medium, np.vstack(fields[start:stop]))
            for source, (start, stop) in zip(self._sources, pairwise(starts), strict=True)
        ]

    def wall_integrals(self, medium: complex, fields: Sequence[Array]) -> Array:
        """∮ Bₐ·B_b over the metal, out to the cut-off and to half of it; (2, in, in)."""
        total = np.zeros((2, *[fields[0].shape[1]] * 2), complex)
        waves = self._waves(medium, fields)
        for normal, lines, weights in self._metal:
            b = sum(
                x.on_plane(each, taper(np.outer([1, 2], x.modes.kc / self.cutoff)), lines, normal)
                for x, each in zip(self._sources, waves, strict=True)
            )
            rows = (b * np.sqrt(weights)[..., None, None]).reshape(-1, *total.shape[:2])
            total += rows.transpose(1, 2, 0) @ rows.swapaxes(0, 1)
        return total

    def interior(self, k: float, medium: complex, fields: Sequence[Array]) -> Interior:
        """For the coefficients (function, 1) of each aperture."""
        return superposed(
            [
                moved(modal_field(x.modes, waves, taper(x.modes.kc / self.cutoff), k), x.frame)
                for x, waves in zip(self._sources, self._waves(medium, fields), strict=True)
            ]
        )


def _gauss(low: float, high: float, fastest: float) -> Array:
    nodes, weights = roots_legendre(int(0.35 * fastest * (high - low)) + 6 if fastest else 1)
    return np.array([low + (high - low) * (nodes + 1) / 2, weights * (high - low) / 2])
