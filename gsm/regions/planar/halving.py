"""As much of a domain as its symmetry leaves to solve."""

from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from gsm.modal.arrangement import middle
from gsm.modal.guide import TOUCHING
from gsm.modal.outline import Wall
from gsm.regions.planar.domain import Domain, Edge, Kind, leaving


@lru_cache(maxsize=256)
def halved(domain: Domain) -> Domain:
    """Its side at t > 0, if it is symmetric; and that of its first port, if it has a fold."""
    edges, ports, slack = list(domain.edges), domain.ports, TOUCHING * domain.size
    if domain.symmetric:
        edges = _left_of(edges, 0, 1, "mirror", slack)
    if domain.fold:
        apart = ports[1].centre - ports[0].centre
        centre = ports[0].centre + apart / 2
        edges, ports = _left_of(edges, centre, 1j * apart / abs(apart), "fold", slack), ports[:1]
    return replace(domain, edges=tuple(edges), ports=ports, key=domain.key + b"halved")


def _left_of(
    edges: list[Edge], origin: complex, way: complex, kind: Kind, slack: float
) -> list[Edge]:
    """What lies on the left of a line, closed by edges of this kind along it."""

    def seen(point: complex) -> complex:
        return (point - origin) / way

    kept, along = [], set()
    for whole in edges:
        wall = whole.wall
        # A line of symmetry crosses an edge at its middle, if at all.
        low, high = sorted([seen(wall.start).imag, seen(wall.stop).imag])
        crossed = low < -2 * slack and high > 2 * slack
        ends = [wall.start, middle(wall), wall.stop] if crossed else [wall.start, wall.stop]
        for start, stop in pairwise(ends):
            edge = whole._replace(wall=Wall(start, stop, wall.turn / (len(ends) - 1)))
            height = seen(middle(edge.wall)).imag
            if abs(height) <= slack:  # a wall of no thickness
                edge = edge if seen(stop).real > seen(start).real else edge.reversed()
                along.add(edge.wall.start)
                kept.append(edge._replace(right=None))
            elif height > 0:
                kept.append(edge)
    at = leaving(kept)
    stops = sorted((p for p in at if abs(seen(p).imag) <= 2 * slack), key=lambda p: seen(p).real)
    for start, stop in pairwise(stops):
        first = min(at[start], key=lambda edge: (-edge.wall.heading(0.0) / way).real.item())
        if start not in along and first.right:
            kept.append(Edge(Wall(start, stop), first.right, None, kind))
    return kept
