"""The walls of a cross-section as lines and arcs, and integrals along and inside them."""

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.special import roots_legendre

from gsm.core.arrays import Array, Point

_FLAT = 1e-9  # radians


class _Curves:
    """Lines and arcs, whose ends and turns broadcast with the points and shares given."""

    start: Any
    stop: Any
    turn: Any

    @cached_property
    def _lengths(self) -> Array:
        return np.asarray(abs(self.stop - self.start) / _sinc(self.turn / 2))

    def heading(self, share: Array | float) -> Array:
        """The unit tangent at these shares of the length."""
        chord = (self.stop - self.start) / abs(self.stop - self.start)
        return np.asarray(chord * np.exp(1j * self.turn * (share - 0.5)))

    def at(self, share: Array) -> Array:
        """The points at these shares of the length."""
        run = self._lengths * share * _sinc(self.turn * share / 2)
        return np.asarray(self.start + run * self.heading(share / 2))

    def nearest(self, points: Array) -> Array:
        """The share of the length at which the wall is nearest to each point."""
        chord = self.stop - self.start
        local = ((points - self.start) / chord - 0.5 + 0.5j * np.tan(self.turn / 4)) * abs(chord)
        turn = self.turn + 1e-100
        share = np.angle(1 + 1j * turn * local / self._lengths) / turn
        return np.asarray(np.clip(share + 0.5, 0, 1))

    def away(self, points: Array) -> Array:
        """The step from each point to the nearest on the wall."""
        return np.asarray(self.at(self.nearest(points)) - points)

    def swept(self, points: Array) -> Array:
        """The angle that the wall subtends at each point."""
        with np.errstate(invalid="ignore", divide="ignore"):
            angle = np.angle((self.stop - points) / (self.start - points))
        # Between an arc and its chord, the arc goes the other way round a point.
        way = np.copysign(1, self.turn)
        within = (way * angle < 0) & (-way * angle > np.pi - abs(self.turn) / 2)
        return np.asarray(angle + 2 * np.pi * way * within)


def _sinc(x: Array) -> Array:
    return np.asarray(np.sin(x + 1e-100) / (x + 1e-100))


@dataclass(frozen=True)
class Wall(_Curves):
    """From ``start`` to ``stop``, written x + jy, turning left by ``turn``; air is on its left."""

    start: complex
    stop: complex
    turn: float = 0.0

    @property
    def length(self) -> float:
        """Along the wall."""
        return float(self._lengths)

    def reversed(self) -> "Wall":
        """The same, run the other way."""
        return Wall(self.stop, self.start, -self.turn)


class Walls(_Curves):
    """Many walls at once. For points (point,), each method gives (wall, point)."""

    def __init__(self, walls: Iterable[Wall]) -> None:
        table = np.array([(wall.start, wall.stop, wall.turn) for wall in walls], complex)
        self.start, self.stop, turn = table.reshape(-1, 3).T[:, :, None]
        self.turn = turn.real


class WallRule(NamedTuple):
    """Points on the walls and their outward normals, as x + jy, with two sets of weights."""

    points: Array
    normals: Array
    weights: Array
    singular: Array  # for the square of a field that grows without limit at re-entrant edges


@dataclass(frozen=True)
class Outline:
    """Closed loops of walls, measured from a guide's centre.

    An ellipse's arcs only follow it closely. Its ``oval`` is exact: the centre, and the ends of its
    half axes from there.
    """

    loops: tuple[tuple[Wall, ...], ...]
    oval: tuple[complex, complex, complex] | None = None

    @classmethod
    def through(cls, *loops: Sequence[Sequence[float]]) -> "Outline":
        """From corners (x, y), or (x, y, turn) where an arc runs on to the next.

        The outer loop runs anticlockwise, and any inner conductor's clockwise.
        """

        def walls(corners: Sequence[Sequence[float]]) -> Iterator[Wall]:
            for a, b in pairwise([*corners, corners[0]]):
                if (a[0], a[1]) != (b[0], b[1]):
                    yield Wall(complex(a[0], a[1]), complex(b[0], b[1]), sum(a[2:], 0.0))

        return cls(tuple(tuple(walls(corners)) for corners in loops))

    def placed(self, centre: complex, angle: float = 0.0) -> "Outline":
        """Turned about the origin, and then moved."""
        turn, oval = cmath.rect(1, angle), self.oval
        loops = (
            tuple(Wall(centre + turn * x.start, centre + turn * x.stop, x.turn) for x in loop)
            for loop in self.loops
        )
        return Outline(
            tuple(loops), oval and (centre + turn * oval[0], turn * oval[1], turn * oval[2])
        )

    @property
    def walls(self) -> list[Wall]:
        """Those of every loop."""
        return [wall for loop in self.loops for wall in loop]

    @cached_property
    def samples(self) -> Array:
        """Points all round, with the corners and the farthest along each axis."""
        shares, far = np.linspace(0, 1, 129), 1e6 * np.array([1, 1j, -1, -1j])
        return np.concatenate(
            [wall.at(np.append(shares, wall.nearest(far * wall.length))) for wall in self.walls]
        )

    @cached_property
    def area(self) -> float:
        """Of the air; negative if the outer loop runs clockwise."""
        points, normals, weights, _ = self.rule(0.0)
        return float((points * normals.conj()).real @ weights / 2)

    def depth(self, points: Array) -> Array:
        """The distance from each point to the walls; negative in the metal."""
        if np.size(points) * len(self.walls) < 50_000:
            every, flat = Walls(self.walls), np.ravel(points)
            distance = np.abs(every.away(flat)).min(axis=0).reshape(np.shape(points))
            inside = (every.swept(flat).sum(axis=0) > np.pi).reshape(np.shape(points))
        else:
            distance = np.min([np.abs(w.away(points)) for w in self.walls], axis=0)
            inside = sum(wall.swept(points) for wall in self.walls) > np.pi
        return np.asarray(np.where(inside, distance, -distance))

    def rule(self, wavenumber: float, core: float = 0.0, skin: float = 0.0) -> WallRule:
        """For products of fields that vary no faster than ``wavenumber`` in all.

        Within ``core`` of a re-entrant edge, a singular field is taken to follow Meixner's power of
        the distance. At a knife its square has no integral, so that stops at the depth ``skin``.
        """
        parts: list[tuple[Array, ...]] = []
        for loop in self.loops:
            for wall, *ends in _edges(loop, core, skin):
                parts += _wall_rule(wall, ends, wavenumber, core)
        return WallRule(*map(np.concatenate, zip(*parts, strict=True)))

    def quadrature(self, wavenumber: float) -> tuple[Array, Array, Array]:
        """x, y and weights over the air, on rays from its centroid to the walls."""
        points, normals, weights, _ = self.rule(wavenumber)
        centroid = (np.abs(points) ** 2 * normals) @ weights / (2 * self.area)
        rays = points - centroid
        t, steps = _gauss(wavenumber * np.abs(rays).max())
        inside = (centroid + np.outer(t, rays)).ravel()
        areas = np.outer(t * steps, (rays * normals.conj()).real * weights)
        return inside.real, inside.imag, areas.ravel()


def _gauss(phase: float) -> tuple[Array, Array]:
    """Nodes and weights from 0 to 1, for a wave that turns through ``phase``."""
    nodes, weights = roots_legendre(int(0.3 * phase) + 10)
    return (nodes + 1) / 2, weights / 2


def _edges(loop: Sequence[Wall], core: float, skin: float) -> Iterator[tuple[Wall, Point, Point]]:
    """Each wall and, for its two ends, where in the core to sample, and the singular square's mean.

    The mean is relative to that sample, and 0 at no edge. A wall that is shorter than the core,
    between two edges, is the tip of a fin, which acts as a knife that stops at 1/290 of its width.
    """
    bends = [
        cmath.phase(complex(after.heading(0.0) / before.heading(1.0)) * cmath.exp(1j * -_FLAT))
        for before, after in pairwise([loop[-1], *loop])
    ]
    bends = [bend - 2 * np.pi * (bend > np.pi - 3 * _FLAT) for bend in bends]
    count = len(loop)
    tips = [
        loop[i].length < core and max(bends[i], bends[(i + 1) % count]) < -1 for i in range(count)
    ]

    def mean(corner: int, beside: int) -> Point:
        bend = bends[corner % count]
        if not core or bend > -0.1:
            return 0.0, 0.0
        if tips[beside % count] or bend < -3:
            width = loop[beside % count].length * tips[beside % count]
            return 1.0, max(math.log(core / max(width / 290, skin, 1e-9 * core)), 1.0)
        # Gauss's rule for r^(2ν − 2) and r^(4ν − 2); the power between cancels on the two walls.
        nu = np.pi / (np.pi - bend)
        at = max(((2 * nu - 1) / (4 * nu - 1)) ** (0.5 / nu), 0.25)
        return at, at ** (2 - 2 * nu) / (2 * nu - 1)

    for i, wall in enumerate(loop):
        yield (
            (wall, (0.0, 0.0), (0.0, 0.0))
            if tips[i]
            else (wall, mean(i, i - 1), mean(i + 1, i + 1))
        )


def _wall_rule(
    wall: Wall, ends: Sequence[Point], wavenumber: float, core: float
) -> Iterator[tuple[Array, Array, Array, Array]]:
    def part(share: Array, weights: Array, singular: Array) -> tuple[Array, Array, Array, Array]:
        normals = -1j * wall.heading(share)
        return wall.at(share), normals, weights * wall.length, singular * wall.length

    rim, cuts = min(core / wall.length, 0.25), {0.0, 1.0}
    for end, (at, mean) in enumerate(ends):
        if mean:
            yield part(np.array([abs(end - rim * at)]), np.array([rim]), np.array([rim * mean]))
            graded = rim * 4.0 ** np.arange(math.ceil(math.log(0.4 / rim, 4)))
            cuts = (cuts - {end}) | set(np.abs(end - graded).tolist())
    for low, high in pairwise(sorted(cuts)):
        t, steps = _gauss((high - low) * (wavenumber * wall.length + 4 * abs(wall.turn)))
        yield part(low + (high - low) * t, (high - low) * steps, (high - low) * steps)
