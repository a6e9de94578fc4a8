"""Where a domain's field is not smooth, and where its boundary needs short pieces."""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gsm.core.arrays import Array
from gsm.core.resolution import check_size
from gsm.modal.arrangement import middle
from gsm.modal.outline import Wall, Walls
from gsm.regions.planar.domain import MOST_CURVES, Domain, Edge, leaving

_WIDEST_TURN = math.radians(52)
_SLENDER = 5.0  # a piece's length over the air in front of it


def exponents(domain: Domain) -> dict[complex, float]:
    """Each vertex near which the field holds a term r^ν that is no polynomial, and the least ν.

    In a wedge of air of angle θ, ν is π/θ (Meixner). A jump in curvature gives r² log r, but so
    little of it that it counts as 3.
    """
    found = {}
    for vertex, edges in leaving(domain.edges).items():
        kinds = {edge.kind for edge in edges}
        if "open" in kinds:
            power = math.inf if _plain_interface(edges) else 0.5
        else:
            power = math.inf if "port" in kinds else min(_wedges(edges), default=math.inf)
        if power < 4:
            found[vertex] = power
    return found


def _heading(edge: Edge) -> float:
    return (cmath.phase(edge.wall.stop - edge.wall.start) - edge.wall.turn / 2) % math.tau


def _curvature(edge: Edge) -> float:
    return 2 * math.sin(edge.wall.turn / 2) / abs(edge.wall.stop - edge.wall.start)


def _wedges(edges: Sequence[Edge]) -> list[float]:
    ordered, powers = sorted(edges, key=_heading), []
    for first, second in pairwise([*ordered, ordered[0]]):
        if first.left:
            power = math.pi / ((_heading(second) - _heading(first)) % math.tau or math.tau)
            a, b = _curvature(first), _curvature(second)
            if abs(power - round(power)) > 1e-6:
                powers.append(power)
            elif abs(a + b) > 1e-6 * abs(a) or (a and round(power) > 1):
                powers.append(max(power, 3.0))
    return powers


def _plain_interface(edges: Sequence[Edge]) -> bool:
    """Whether an interface runs straight on, or ends square on a flat wall."""
    alike = [edge for edge in edges if edge.kind == ("open" if len(edges) == 2 else "wall")]
    if len(edges) > 3 or len(alike) != 2:
        return False
    turns = [math.cos(_heading(edge) - _heading(alike[0])) for edge in edges]
    return min(turns) < -1 + 1e-12 and all(min(abs(x), 1 - abs(x)) < 1e-9 for x in turns)


def short_pieces(domain: Domain) -> list[tuple[int, Wall]]:
    """The edges, halved until each piece turns little and suits the air beside it.

    Each comes with the number of its edge.
    """
    edges, shares = domain.edges, np.linspace(0.1, 0.9, 5)
    ends = domain.points[:, ::2]
    apart = ~(ends[:, None, :, None] == ends[None, :, None, :]).any(axis=(2, 3))
    air = np.array([(bool(edge.left), bool(edge.right)) for edge in edges])
    done, waiting = [], [(i, edge.wall) for i, edge in enumerate(edges)]
    while waiting:
        owners = np.array([i for i, _ in waiting])
        points = Walls(wall for _, wall in waiting).at(shares)
        chords = np.array([wall.stop - wall.start for _, wall in waiting])[:, None]
        # (other edge, piece, sample): the way to each other edge, as a share of the piece's chord.
        ways = domain.walls.away(points.ravel()).reshape(-1, *points.shape) / chords
        facing = np.where(ways.imag > 0, air[owners, :1], air[owners, 1:])
        close = facing & apart[:, owners, None] & (np.abs(ways) < 1 / _SLENDER)
        shorter = []
        for (i, wall), crowded in zip(waiting, close.any(axis=(0, 2)).tolist(), strict=True):
            if crowded or abs(wall.turn) > _WIDEST_TURN:
                shorter += [(i, half) for half in halves(wall)]
            else:
                done.append((i, wall))
        waiting = shorter
        what = f"the pieces of wall along the narrow gaps of {domain.name}"
        check_size(len(done) + len(waiting), MOST_CURVES, what)
    return done


def halves(wall: Wall) -> list[Wall]:
    """A wall, cut at its middle."""
    return [Wall(a, b, wall.turn / 2) for a, b in pairwise([wall.start, middle(wall), wall.stop])]


def pinching(triangles: Array, walls: Sequence[Wall]) -> set[int]:
    """The arcs that would all but close an angle of these triangles (triangle, 3), or flatten one.

    An element that is bent so far converges slowly, or not at all.
    """
    numbers = [i for i, wall in enumerate(walls) if wall.turn]
    if not numbers:
        return set()
    arcs, sides = Walls(walls[i] for i in numbers), np.roll(triangles, -1, axis=1) - triangles
    shares = arcs.nearest(triangles.ravel())
    on = np.abs(arcs.at(shares) - triangles.ravel()) < 1e-6 * np.abs(sides.ravel())
    shares, on = (each.reshape(len(numbers), -1, 3) for each in (shares, on))
    # (arc, triangle, side): how far the arc turns along the side, if the side lies on it.
    turns = (np.roll(shares, -1, axis=2) - shares) * arcs.turn[:, :, None]
    turns *= on & np.roll(on, -1, axis=2)
    straight = np.angle(-np.roll(sides, 1, axis=1) / sides)
    bulges = turns.sum(axis=0) / 2 * np.sign(straight)
    bent = np.abs(straight) + bulges + np.roll(bulges, 1, axis=1)
    bad = ((bent < 0.4 * np.abs(straight)) | (bent > np.maximum(2.8, np.abs(straight)))).any(axis=1)
    return {numbers[i] for i in np.flatnonzero(turns[:, bad].any(axis=(1, 2))).tolist()}
