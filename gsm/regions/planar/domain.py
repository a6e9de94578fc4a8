"""The boundary that a drawing comes to, with what lies on each side of it."""

import cmath
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import combinations
from typing import Literal, NamedTuple, TypeAlias

import networkx as nx
import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.resolution import check_size
from gsm.core.units import length_text
from gsm.modal.guide import TOUCHING
from gsm.modal.outline import Wall, Walls
from gsm.regions.planar.arrangement import Arrangement, arrange, middle
from gsm.regions.planar.drawing import Drawing, Material, Motion, Port

MOST_CURVES = 2000  # in one region
# Shares of the widest port.
_FINEST = 1e-5  # the shortest edge that is kept
_CLOSEST = 1e-4  # the least gap between a post and anything else

MIRROR = Motion(0, 1, True)

Kind: TypeAlias = Literal["wall", "open", "port", "mirror", "fold"]


class Edge(NamedTuple):
    """A piece of boundary. An open one lies between two materials; None is metal."""

    wall: Wall
    left: Material | None
    right: Material | None
    kind: Kind

    def reversed(self) -> "Edge":
        """The same, run the other way."""
        wall = Wall(self.wall.stop, self.wall.start, -self.wall.turn)
        return Edge(wall, self.right, self.left, self.kind)


@dataclass(frozen=True)
class Domain:
    """Equal to any other with the same `key`. ``depth`` is its size along the uniform axis."""

    edges: tuple[Edge, ...] = field(compare=False)
    ports: tuple[Port, ...] = field(compare=False)
    size: float = field(compare=False)
    moved: float = field(compare=False)  # how far points were moved to lose the finest details
    name: str = field(compare=False)
    axis: int
    depth: float
    key: bytes

    @cached_property
    def points(self) -> Array:
        """The start, middle and stop of each edge; (edge, 3)."""
        return self.points_of(self.edges)

    @cached_property
    def walls(self) -> Walls:
        """Those of its edges."""
        return Walls(edge.wall for edge in self.edges)

    @cached_property
    def box(self) -> tuple[complex, complex]:
        """The lowest and the highest corner of the box that holds it."""
        far = 1e6 * self.size * np.array([1, 1j, -1, -1j])
        points = np.append(self.walls.at(self.walls.nearest(far)), self.points)
        z, t = points.real, points.imag
        return complex(z.min(), t.min()), complex(z.max(), t.max())

    @staticmethod
    def points_of(edges: Sequence[Edge]) -> Array:
        """The `points` of any edges."""
        return np.array([(e.wall.start, middle(e.wall), e.wall.stop) for e in edges])

    @property
    def description(self) -> Sequence[object]:
        """Plain values that tell it from others, to nine digits of its size."""
        ports = [_port_numbers(port, self.size, 1e9) for port in self.ports]
        return self.axis, self.depth, self.size, ports, _rounded(self.edges, self.size, 1e9)

    def alike(self, other: "Domain") -> bool:
        """Whether a small smooth motion, and a change of each material, turns it into ``other``."""
        twins = other.nearest(self.points, 1e-3 * self.size)
        if twins is None or abs(self.moved - other.moved) > 1e-11 * self.size:
            return False
        pairs = {
            x
            for a, b in zip(self.edges, twins, strict=True)
            for x in zip(a[1:], b[1:], strict=True)
        }
        return len(pairs) == len(dict(pairs)) and len(self.materials) == len(other.materials)

    @cached_property
    def materials(self) -> list[Material]:
        """Each that it holds."""
        sides = (side for edge in self.edges for side in (edge.left, edge.right))
        return list(dict.fromkeys(filter(None, sides)))

    @cached_property
    def symmetric(self) -> bool:
        """Whether it is its own mirror image about t = 0, and so is each port."""
        slack = TOUCHING * self.size
        centred = (abs(p.centre.imag) + abs(p.out.imag) * self.size <= slack for p in self.ports)
        return all(centred) and self._keeps(MIRROR)

    @cached_property
    def fold(self) -> Motion | None:
        """The reflection that swaps its two ports and leaves it as it is, if there is one."""
        first, last = self.ports[0], self.ports[-1]
        if len(self.ports) != 2 or first.guide != last.guide:
            return None
        motion = first.onto(last.centre, last.out, last.across)
        return motion if motion.mirrored and self._keeps(motion) else None

    def _keeps(self, reflection: Motion) -> bool:
        points = reflection.origin + reflection.turn * self.points.conj()
        images = self.nearest(points, TOUCHING * self.size)
        return images is not None and all(
            (edge.left, edge.right, edge.kind) == (image.right, image.left, image.kind)
            for edge, image in zip(self.edges, images, strict=True)
        )

    def nearest(self, points: Array, slack: float) -> list[Edge] | None:
        """Its edge through each row of three points, run that way; None if one is missing."""
        found = np.abs(points[:, 1, None] - self.points[:, 1]).argmin(axis=1)
        misses = [np.abs(self.points[found, ::way] - points).max(axis=1) for way in (1, -1)]
        if len(points) != len(self.edges) or np.minimum(*misses).max() > slack:
            return None
        backwards = (misses[1] < misses[0]).tolist()
        pairs = zip(found.tolist(), backwards, strict=True)
        return [self.edges[i].reversed() if turned else self.edges[i] for i, turned in pairs]

    def port_at(self, start: complex, stop: complex) -> int:
        """The number of the port on which a piece of boundary lies."""
        seen = [port.seen((start + stop) / 2) / port.width for port in self.ports]
        return int(np.argmin([abs(x.real) + max(abs(x.imag) - 0.5, 0) for x in seen]))

    def holds(self, points: Array) -> Array:
        """Whether points lie in the air."""
        sides = ((e.wall, bool(e.left) - bool(e.right)) for e in self.edges)
        return np.asarray(sum(way * wall.swept(points) for wall, way in sides if way) > np.pi)


def leaving(edges: Sequence[Edge]) -> dict[complex, list[Edge]]:
    """Each vertex, and the edges at it, run outwards."""
    found = defaultdict(list)
    for edge in edges:
        found[edge.wall.start].append(edge)
        found[edge.wall.stop].append(edge.reversed())
    return found


@lru_cache(maxsize=256)
def domain_of(drawing: Drawing) -> Domain:
    """That of a finished drawing. Parts that clash are refused."""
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
    depth = 2 * drawing.ports[0].guide.half_extent[1 - drawing.axis]
    ports = [_port_numbers(port, size, 1e13) for port in drawing.ports]
    key = repr((_rounded(edges, size, 1e13), ports, size))
    return Domain(
        tuple(edges), drawing.ports, size, moved, drawing.name, drawing.axis, depth, key.encode()
    )


def _topology(edges: Sequence[Edge]) -> tuple[int, int]:
    """The separate pieces of metal, and the loops in their walls. However fine, these matter."""
    walls = nx.MultiGraph([(e.wall.start, e.wall.stop) for e in edges if e.kind == "wall"])
    pieces = nx.number_connected_components(walls)
    return pieces, walls.number_of_edges() - len(walls) + pieces


def _digits(points: Sequence[complex], unit: float) -> list[int]:
    return [round(x / unit) for p in points for x in (p.real, p.imag)]


def _port_numbers(port: Port, size: float, steps: float) -> object:
    return _digits([port.centre, port.across * size, port.margin], size / steps), port.guide.numbers


def _rounded(edges: Sequence[Edge], size: float, steps: float) -> list[object]:
    """The edges in an order of their own, with their points in ``steps`` to the size."""
    rows = []
    for edge in edges:
        points, sides = [edge.wall.start, middle(edge.wall), edge.wall.stop], edge[1:3]
        numbers, way = min((_digits(points[::way], size / steps), way) for way in (1, -1))
        rows.append((numbers, edge.kind, [tuple(side or ()) for side in sides[::way]]))
    return sorted(rows, key=lambda row: row[0])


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
        *(each.edges for each in (*drawing.rooms, *drawing.fillets, *drawing.rods)),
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
    air = rooms.any(axis=0) & ~fillets.any(axis=0)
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
