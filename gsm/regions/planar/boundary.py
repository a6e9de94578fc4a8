"""From a drawing to its domain. Parts that clash are refused here."""

import cmath
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations

import networkx as nx
import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.resolution import check_size
from gsm.core.units import length_text
from gsm.modal.arrangement import Arrangement, arrange
from gsm.modal.guide import TOUCHING
from gsm.modal.outline import Wall, Walls
from gsm.regions.planar.domain import MOST_CURVES, Domain, Edge, Kind, leaving
from gsm.regions.planar.drawing import Drawing, Material

# Shares of the widest port.
_FINEST = 1e-5  # the shortest edge that is kept
_CLOSEST = 1e-4  # the least gap between a post and anything else


@lru_cache(maxsize=256)
def domain_of(drawing: Drawing) -> Domain:
    """That of a finished drawing."""
    size = drawing.size
    _check_rods(drawing)
    edges, moved = _edges(drawing, TOUCHING * size)
    ends = np.array(list(leaving(edges)))
    if np.count_nonzero(np.abs(ends[:, None] - ends) < _FINEST * size) > len(ends):
        (pieces, loops), (edges, moved) = _topology(edges), _edges(drawing, _FINEST * size)
        if _topology(edges)[0] != pieces or _topology(edges)[1] > loops:
            raise GsmError(
                f"{drawing.name}: a slit or a strip is under {length_text(_FINEST * size)} wide, "
                "which is too fine to mesh"
            )
    return Domain.of(edges, drawing, moved)


def _topology(edges: Sequence[Edge]) -> tuple[int, int]:
    """The separate pieces of metal, and the loops in their walls. However fine, these matter."""
    walls: nx.MultiGraph[complex] = nx.MultiGraph(
        [(e.wall.start, e.wall.stop) for e in edges if e.kind == "wall"]
    )
    pieces = nx.number_connected_components(walls)
    return pieces, walls.number_of_edges() - len(walls) + pieces


def _check_rods(drawing: Drawing) -> None:
    least = _CLOSEST * drawing.size
    named = [(wall, "a wall") for wall in drawing.walls if wall.start != wall.stop]
    named += [(fillet.face, f"what is left by {fillet.name}") for fillet in drawing.fillets]
    centres = np.array([rod.centre for rod in drawing.rods], complex)
    distances = np.abs(Walls(wall for wall, _ in named).away(centres))
    for i, j in np.argwhere(distances < [rod.radius + least for rod in drawing.rods]).tolist():
        raise GsmError(
            f"{drawing.rods[j].name} runs into {named[i][1]}, which is "
            f"{length_text(distances[i, j])} from its axis; leave a gap of at least "
            f"{length_text(least)}"
        )
    for rod in drawing.rods:
        if rod.radius < least / 2:
            raise GsmError(f"{rod.name} is too thin; the least radius is {length_text(least / 2)}")
    for a, b in combinations(drawing.rods, 2):
        apart = abs(a.centre - b.centre)
        gaps = apart - a.radius - b.radius, abs(a.radius - b.radius) - apart
        if (
            min(map(abs, gaps)) < least
            and apart + abs(a.radius - b.radius) > TOUCHING * drawing.size
        ):
            raise GsmError(
                f"{a.name} just touches {b.name}; leave a gap, or an overlap, of at least "
                f"{length_text(least)}"
            )
        if gaps[0] < 0 and len({a.permittivity, b.permittivity} - {None}) == 2:
            raise GsmError(f"{a.name} overlaps {b.name}, which is of another dielectric")


def _edges(drawing: Drawing, slack: float) -> tuple[list[Edge], float]:
    """The boundary, and how far its points were moved."""
    groups = [
        *(room.edges for room in drawing.rooms),
        *(fillet.edges for fillet in drawing.fillets),
        *(rod.edges for rod in drawing.rods),
        [fillet.face for fillet in drawing.fillets],
        drawing.walls,
        [port.edge for port in drawing.ports],
    ]
    check_size(sum(map(len, groups)), MOST_CURVES, f"the lines and arcs of {drawing.name}")
    found = arrange(groups, slack)
    _check_fit(drawing, found)
    sides = [list(_materials(drawing, windings)) for windings in (found.left, found.right)]
    edges = []
    for wall, left, right, (metal, port) in zip(
        found.pieces, *sides, found.on[-2:].T.tolist(), strict=True
    ):
        if (left or right) and (metal or left != right):
            plain: Kind = "open" if left and right else "wall"
            edges.append(Edge(wall, left, right, "wall" if metal else "port" if port else plain))
    kept = [p for group in groups for w in group if w.turn for p in (w.start, w.stop)]
    return _merged(edges, kept, slack), found.moved


def _materials(drawing: Drawing, windings: Array) -> Iterator[Material | None]:
    """What lies on one side of each piece."""
    cuts = np.cumsum([len(drawing.rooms), len(drawing.fillets), len(drawing.rods)])
    rooms, fillets, rods, _ = np.split(windings, cuts)
    air = np.asarray(rooms.any(axis=0) & ~fillets.any(axis=0))
    for is_air, room, within in zip(air, rooms.argmax(axis=0), rods.T.tolist(), strict=True):
        material = drawing.rooms[room].material
        inside = [rod.permittivity for rod, x in zip(drawing.rods, within, strict=True) if x]
        if not is_air or None in inside:
            yield None
        else:
            yield Material(inside[0] or 1, material.conductivity) if inside else material


def _check_fit(drawing: Drawing, found: Arrangement) -> None:
    count, (faces, metal) = len(drawing.rooms), found.on[-3:-1]
    sides = np.array([found.left, found.right])  # (side, group, piece)
    rooms, inserts = sides[:, :count], (sides[:, count:-3] != 0).swapaxes(0, 1)
    if rooms.min() < 0 or rooms.sum(axis=1).max() > 1:
        raise GsmError(f"{drawing.name}: the outline, with the guides at its ports, crosses itself")
    outside, fillets = ~rooms.any(axis=1), inserts[: len(drawing.fillets)]
    for fillet, inside in zip(drawing.fillets, fillets, strict=True):
        clashes = (inside & (outside | (fillets.sum(axis=0) > 1))).any()
        crossed, bare = inside.all(axis=0) & metal, (inside[0] != inside[1]) & ~(metal | faces)
        if clashes or crossed.any() or bare.any():
            needed = length_text(max(edge.length for edge in fillet.edges[1:]))
            raise GsmError(
                f"{fillet.name} does not fit: each corner needs {needed} of flat wall to itself"
            )
    for rod, inside in zip(drawing.rods, inserts[len(fillets) :], strict=True):
        if (inside & (outside | fillets.any(axis=0))).any():
            raise GsmError(f"{rod.name} lies in the metal of {drawing.name}")


def _merged(edges: list[Edge], kept: Sequence[complex], slack: float) -> list[Edge]:
    """Makes one edge of two that run on along the same curve; the ends of arcs are ``kept``."""
    at = leaving(edges)
    for vertex in list(at):
        if len(at[vertex]) != 2 or any(abs(vertex - point) <= slack for point in kept):
            continue
        before, after = at[vertex][0].reversed(), at[vertex][1]
        wall = Wall(before.wall.start, after.wall.stop, before.wall.turn + after.wall.turn)
        a, b = vertex - wall.start, wall.stop - vertex
        kink = abs(cmath.phase(b / a) - wall.turn / 2) * min(abs(a), abs(b))
        if before[1:] == after[1:] and kink <= slack / 100:
            whole = Edge(wall, *after[1:])
            for end, old, new in (
                (wall.start, before, whole),
                (wall.stop, after.reversed(), whole.reversed()),
            ):
                at[end][at[end].index(old)] = new
            del at[vertex]
    return [
        edge
        for edges in at.values()
        for edge in edges
        if _order(edge.wall.start) < _order(edge.wall.stop)
    ]


def _order(point: complex) -> tuple[float, float]:
    return point.real, point.imag
