"""The grid that a circular guide shares with a smaller one inside it."""

import math

import numpy as np

from gsm.bases.harmonics import phasor
from gsm.core.arrays import Array
from gsm.core.symmetry import ModeClass
from gsm.modal.guide import Guide
from gsm.regions.grid.axis import GridAxis, WaveAxis, graded_cells
from gsm.regions.grid.plane import FINEST, Placing, StretchedPlane


class StretchedCircles(StretchedPlane):
    """u and v are the radius and the angle in the smaller guide.

    Outside it, u runs along straight lines to the point of the wall that has the same angle.
    """

    def __init__(
        self,
        small: Guide,
        large: Guide,
        fastest: float,
        mode_class: ModeClass,
        level: int,
    ) -> None:
        self._centre, self._radius = complex(*small.centre), small.size / 2
        self._gap = (large.size - small.size) / 2
        reach = 1 + math.dist(small.centre, large.centre) / self._gap  # of the longest line
        marks = [(0.0, False), (self._radius, True), (large.size / 2, False)]
        radial = GridAxis(graded_cells(marks, reach * fastest, level, FINEST * small.size, extra=3))
        harmonics = mode_class.harmonics(int(0.3 * fastest * large.size) + 3 + 2 * level)
        orders = np.array([order for order, _ in harmonics])
        count = 4 * (int(orders.max()) + 2) if mode_class.order is None else 2 * orders[0] + 1
        rule = np.array([np.arange(count) + 0.5, np.ones(count)]) * 2 * np.pi / count
        waves = [(float(m), complex(phasor(np.array(True), rotated))) for m, rotated in harmonics]
        super().__init__((small, large), (radial, WaveAxis(waves, orders, rule)), mode_class)

    def walls(self, guide: Guide) -> list[tuple[int, float, int]]:
        used = guide.size / 2 - self._radius > 1e-9 * self._gap
        return [(0, (self._radius + used * self._gap) * (1 - 1e-12), 1)]

    def inside(self, guide: Guide, kinds: tuple[str, str]) -> Array:
        radii, orders = (axis.places[kind] for axis, kind in zip(self.axes, kinds, strict=True))
        # On the axis only a potential that is the same all round has a value.
        allowed = (radii[:, None] > 0) | ((orders == 0) & (kinds[1] == "s"))
        return np.asarray((allowed & (radii[:, None] < self.walls(guide)[0][1])).ravel())

    def place(self, outline: Array, slopes: Array, u: Array, v: Array) -> Placing:
        t, out = np.maximum(u - self._radius, 0) / self._gap, np.exp(1j * v)
        grown = outline[0] - self._radius
        line = complex(*outline[2:]) - self._centre + grown * out
        core = np.minimum(u, self._radius)
        return Placing(
            self._centre + core * out + t * line,
            np.where(t > 0, line / self._gap, out),
            1j * out * (core + t * grown),
            t * (complex(*slopes[2:]) + slopes[0] * out),
        )

    def locate(self, outline: Array, points: Array) -> tuple[Array, Array]:
        points, radius = points - self._centre, self._radius
        moved, grown = complex(*outline[2:]) - self._centre, outline[0] - radius
        beyond = np.maximum(np.abs(points) ** 2 - radius**2, 0)
        linear = radius * grown + (points * moved.conjugate()).real
        root = linear + np.sqrt(np.abs(linear**2 + (grown**2 - abs(moved) ** 2) * beyond))
        t = beyond / np.maximum(root, 1e-12 * radius**2) * (grown > 1e-12 * radius)
        u = np.abs(points).clip(1e-5 * radius, radius) + t * self._gap
        return u, np.angle(points - t * moved)
