"""Where a domain's field is not smooth, and where its boundary needs short pieces."""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gsm.core.resolution import check_size
from gsm.modal.outline import Wall, Walls
from gsm.regions.planar.arrangement import middle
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
        halves = []
        for (i, wall), crowded in zip(waiting, close.any(axis=(0, 2)).tolist(), strict=True):
            if crowded or abs(wall.turn) > _WIDEST_TURN:
                ends_of_halves = pairwise([wall.start, middle(wall), wall.stop])
                halves += [(i, Wall(a, b, wall.turn / 2)) for a, b in ends_of_halves]
            else:
                done.append((i, wall))
        waiting = halves
        what = f"the pieces of wall along the narrow gaps of {domain.name}"
        check_size(len(done) + len(waiting), MOST_CURVES, what)
    return done
