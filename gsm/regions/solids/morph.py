"""A guide whose section changes, or turns, along its length."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.modal.outline import Outline, Wall, Walls
from gsm.regions.tapers.wall import Law, shares_of

_CIRCLE = Outline.through([(1, 0, np.pi), (-1, 0, np.pi)])


class Loop(NamedTuple):
    """Walls; on the unit circle, if there is an `Outline.oval` to lay them on."""

    walls: tuple[Wall, ...]
    oval: tuple[complex, complex, complex] | None = None

    def at(self, shares: Array) -> Array:
        """(wall, share)."""
        points = Walls(self.walls).at(shares)
        if self.oval is None:
            return points
        return np.asarray(self.oval[0] + self.oval[1] * points.real + self.oval[2] * points.imag)


@dataclass(frozen=True)
class Morph:
    """Each point of a loop goes by the ``law`` to its like on another, while both turn and move.

    The first pair of loops is the outer wall, and any others are inner conductors.
    """

    pairs: tuple[tuple[Loop, Loop], ...]
    length: float
    law: Law = "linear"
    turn: float = 0.0
    shift: complex = 0j

    @cached_property
    def _growth(self) -> float:
        first, last = (np.abs(loop.at(np.zeros(1))).mean() for loop in self.pairs[0])
        return float(last / first)

    def shares(self, stations: Array) -> Array:
        """Of the change, at these shares of the length."""
        found = shares_of(self.law, stations, self._growth)
        if not np.isfinite(found).all():
            raise GsmError("Flare: the profile is not finite")
        return found

    def points(self, pair: int, along: Array, stations: Array) -> Array:
        """x + jy (station, wall, point) at these shares of the length, and ``along`` each wall."""
        (first, last), shares = (x.at(along) for x in self.pairs[pair]), self.shares(stations)
        blend = first + (last - first) * shares[:, None, None]
        turns = np.exp(1j * self.turn * stations)[:, None, None]
        return np.asarray(blend * turns + self.shift * shares[:, None, None])


def paired(start: Outline, stop: Outline) -> tuple[tuple[Loop, Loop], ...] | None:
    """Corner to corner, if they have as many; otherwise along rays from their centres.

    A ray is drawn as if each outline had been stretched to a square box, so a rectangle's corner
    meets a circle at 45°. None if a ray crosses one of them twice.
    """
    if len(start.loops) != len(stop.loops):
        return None
    found = []
    for one, two in zip(start.loops, stop.loops, strict=True):
        ends = [
            Loop(_CIRCLE.loops[0], x.oval) if x.oval else Loop(own)
            for x, own in ((start, one), (stop, two))
        ]
        kinds = [[bool(wall.turn) for wall in each.walls] for each in ends]
        first, last = (each.at(np.zeros(1))[:, 0] for each in ends)
        rolls = [i for i in range(len(last)) if kinds[0] == kinds[1][i:] + kinds[1][:i]]
        if rolls and not all(kinds[0]):
            roll = min(rolls, key=lambda i: float(np.abs(np.roll(last, -i) - first).sum()))
            found.append((ends[0], Loop(two[roll:] + two[:roll])))
        elif (pair := _along_rays(ends)) is None:
            return None
        else:
            found.append(pair)
    return tuple(found)


def _along_rays(loops: Sequence[Loop]) -> tuple[Loop, Loop] | None:
    shares, seen = np.linspace(0, 1, 33), []
    for loop in loops:
        points = Walls(loop.walls).at(shares)
        low, high = (complex(f(points.real), f(points.imag)) for f in (np.min, np.max))
        own = points - (low + high) / 2
        angles = np.unwrap(
            np.arctan2(own.imag / (high - low).imag, own.real / (high - low).real).ravel()
        )
        way = np.sign(angles[-1] - angles[0])
        if (way * np.diff(angles.reshape(points.shape)) <= 0).any():
            return None
        seen.append((way * angles.reshape(points.shape), (low + high) / 2, high - low, way))
    rays = np.sort(np.concatenate([angles[:, 0] for angles, *_ in seen]).round(12) % (2 * np.pi))
    rays = rays[np.diff(rays, append=rays[0] + 2 * np.pi) > 1e-6]
    first, last = (_cut(loop, rays, *each) for loop, each in zip(loops, seen, strict=True))
    return first, last


def _cut(loop: Loop, rays: Array, angles: Array, centre: complex, box: complex, way: float) -> Loop:
    """With one wall from each ray to the next."""
    rays = angles[0, 0] + (rays - angles[0, 0] + 1e-7) % (2 * np.pi) - 1e-7
    owners = angles[:, 0].searchsorted(rays + 2e-7) - 1
    walls, low = Walls(loop.walls[i] for i in owners), np.zeros((len(rays), 1))
    for step in 0.5 ** np.arange(1, 52):
        own = walls.at(low + step) - centre
        ahead = (own.real / box.real + 1j * own.imag / box.imag) * np.exp(-1j * way * rays[:, None])
        low = low + step * (way * ahead.imag < 0)
    low = np.where(low < 1e-6, 0.0, low)
    high = np.where(np.roll(owners, -1) == owners, np.roll(low[:, 0], -1), 1.0)
    points, turns = walls.at(low)[:, 0].tolist(), (walls.turn[:, 0] * (high - low[:, 0])).tolist()
    ends = pairwise([*points, points[0]])
    return Loop(
        tuple(Wall(a, b, turn) for (a, b), turn in zip(ends, turns, strict=True)), loop.oval
    )
