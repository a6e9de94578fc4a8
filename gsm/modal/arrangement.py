"""Lines and arcs cut where they meet, and which loops each of the pieces lies in."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gsm.core.arrays import Array
from gsm.modal.outline import Wall, Walls

_STRAIGHT = 1e-9  # radians


@dataclass(frozen=True)
class Arrangement:
    """Pieces that meet only at their ends. The arrays are (group, piece)."""

    pieces: list[Wall]
    on: Array  # whether the piece is part of one of the group's curves
    left: Array  # how often the group's curves wind round the piece's left side
    right: Array
    moved: float  # how far points were moved in all, to make them meet


def arrange(groups: Sequence[Sequence[Wall]], slack: float) -> Arrangement:
    """Points that are within ``slack`` of each other, or of a curve, are taken to lie on it."""
    every = [(i, wall) for i, group in enumerate(groups) for wall in group]
    curves = [(i, wall) for i, wall in every if abs(wall.stop - wall.start) > slack]
    walls = list(dict.fromkeys(wall for _, wall in curves))
    ends = [end for _, wall in every for end in (wall.start, wall.stop)]
    points = np.array(list(dict.fromkeys([*ends, *_crossings(walls, slack)])))
    vertices = points[_clusters(np.abs(points[:, None] - points) <= slack)]
    vertex, moved = dict(zip(points.tolist(), vertices.tolist(), strict=True)), points - vertices
    vertices = np.unique(vertices)

    pieces: list[Wall] = []
    between: dict[tuple[complex, complex], list[int]] = {}
    made: dict[Wall, list[tuple[int, int]]] = {}  # each curve's pieces, and which way each runs
    offsets = float(np.abs(moved).sum())
    together = Walls(walls)
    shares = together.nearest(vertices)
    away = np.abs(together.at(shares) - vertices)
    tips = np.array([(vertex[wall.start], vertex[wall.stop]) for wall in walls])
    inner = (away <= slack) & (vertices != tips[:, :1]) & (vertices != tips[:, 1:])
    offsets += float(away[inner].sum())
    passed: list[list[tuple[float, complex]]] = [[] for _ in walls]
    for i, j in np.argwhere(inner).tolist():
        passed[i].append((float(shares[i, j]), complex(vertices[j])))
    for wall, (first, last), stops in zip(walls, tips.tolist(), passed, strict=True):
        stops.sort(key=lambda stop: stop[0])
        made[wall] = []
        for (low, a), (high, b) in pairwise([(0.0, first), *stops, (1.0, last)]):
            if a != b:
                way = 1 if (a.real, a.imag) < (b.real, b.imag) else -1
                start, stop = (a, b)[::way]
                piece = Wall(start, stop, way * wall.turn * (high - low))
                twins = between.setdefault((piece.start, piece.stop), [])
                same = (
                    i for i in twins if abs((pieces[i].turn - piece.turn) * (b - a)) < 8 * slack
                )
                if (index := next(same, len(pieces))) == len(pieces):
                    twins.append(index)
                    pieces.append(piece)
                made[wall].append((index, way))

    runs, on = np.zeros((len(groups), len(pieces))), np.zeros((len(groups), len(pieces)), bool)
    for group, wall in curves:
        for index, way in made[wall]:
            runs[group, index] += way
            on[group, index] = True
    # Each piece is seen from just to the left of its own middle.
    middles = np.array([middle(piece) for piece in pieces])
    angles = Walls(pieces).swept(middles)
    np.fill_diagonal(angles, [np.pi + piece.turn / 2 for piece in pieces])
    left = np.rint(runs @ angles / (2 * np.pi)).astype(int)
    return Arrangement(pieces, on, left, left - runs.astype(int), offsets)


def middle(wall: Wall) -> complex:
    """The point half-way along a wall."""
    return wall.start + (wall.stop - wall.start) * (1 - 1j * math.tan(wall.turn / 4)) / 2


def _clusters(near: Array) -> Array:
    """For each point, the first of all that a chain of ``near`` ones leads to."""
    labels = near.argmax(axis=1)
    while ((lower := np.where(near, labels, len(near)).min(axis=1)) != labels).any():
        labels = lower
    return np.asarray(labels)


def _circle(wall: Wall) -> tuple[complex, float]:
    centre = wall.start + (wall.stop - wall.start) * (1 + 1j / math.tan(wall.turn / 2)) / 2
    return centre, abs(wall.start - centre)


def _meetings(a: Wall, b: Wall, slack: float) -> list[complex]:
    """Where the whole lines or circles cross; nowhere if they only touch."""
    if abs(a.turn) > abs(b.turn):
        a, b = b, a
    along = (a.stop - a.start) / abs(a.stop - a.start)
    if abs(b.turn) < _STRAIGHT:
        start, stop = (((p - a.start) / along).imag for p in (b.start, b.stop))
        crosses = min(start, stop) < -slack and max(start, stop) > slack
        return [b.start + (b.stop - b.start) * start / (start - stop)] if crosses else []
    centre, radius = _circle(b)
    if abs(a.turn) < _STRAIGHT:
        seen = (centre - a.start) / along
        if abs(seen.imag) > radius - slack:
            return []
        half = math.sqrt(radius**2 - seen.imag**2)
        return [a.start + along * (seen.real + side * half) for side in (-1, 1)]
    own, size = _circle(a)
    apart = abs(centre - own)
    if not abs(size - radius) + slack < apart < size + radius - slack:
        return []
    angle = math.acos((apart**2 + size**2 - radius**2) / (2 * apart * size))
    return [own + (centre - own) / apart * cmath.rect(size, side * angle) for side in (-1, 1)]


def _within(wall: Wall, point: complex) -> bool:
    """Whether a point of the wall's line or circle lies between its ends."""
    seen = (point - wall.start) / (wall.stop - wall.start)
    return 0 < seen.real < 1 if abs(wall.turn) < _STRAIGHT else seen.imag * wall.turn < 0


def _crossings(walls: Sequence[Wall], slack: float) -> Iterator[complex]:
    centres = np.array([middle(wall) for wall in walls])
    radii = np.abs(centres - [wall.start for wall in walls])
    close = np.abs(centres[:, None] - centres) < radii[:, None] + radii
    # Most pairs are lines, of which one lies wholly to one side of the other.
    every = Walls(walls)
    along = (every.stop - every.start) / abs(every.stop - every.start)
    a, b = (((ends.T - every.start) / along).imag for ends in (every.start, every.stop))
    lines = (every.turn == 0) & (every.turn == 0).T
    aside = lines & ((np.minimum(a, b) >= -slack) | (np.maximum(a, b) <= slack))
    for i, j in np.argwhere(np.triu(close & ~aside & ~aside.T, 1)).tolist():
        for point in _meetings(walls[i], walls[j], slack):
            if _within(walls[i], point) and _within(walls[j], point):
                yield point
