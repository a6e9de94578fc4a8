"""A planar region as its boundary, with what lies on each side of each piece."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from gsm.core.arrays import Array
from gsm.modal.arrangement import middle
from gsm.modal.guide import TOUCHING
from gsm.modal.outline import Wall, Walls
from gsm.regions.planar.drawing import MIRROR, Drawing, Material, Motion, Port

MOST_CURVES = 2000  # in one region

Kind: TypeAlias = Literal["wall", "open", "port", "mirror", "fold"]


class Edge(NamedTuple):
    """A piece of boundary. An open one lies between two materials; None is metal."""

    wall: Wall
    left: Material | None
    right: Material | None
    kind: Kind

    def reversed(self) -> "Edge":
        """The same, run the other way."""
        return Edge(self.wall.reversed(), self.right, self.left, self.kind)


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

    @classmethod
    def of(cls, edges: Sequence[Edge], drawing: Drawing, moved: float) -> "Domain":
        """The one with these edges, and a drawing's ports."""
        size, ports, axis = drawing.size, drawing.ports, drawing.axis
        key = _rounded(edges, size, 1e13), [_port_numbers(port, size, 1e13) for port in ports], size
        depth = 2 * ports[0].guide.half_extent[1 - axis]
        return cls(tuple(edges), ports, size, moved, drawing.name, axis, depth, repr(key).encode())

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

    def distance(self, other: "Domain") -> float:
        """The largest relative change in a point or a filling, on the way to one that is alike."""
        twins = other.nearest(self.points, math.inf) or self.edges
        changes = [np.abs(self.points_of(twins) - self.points).max() / self.size]
        for edge, twin in zip(self.edges, twins, strict=True):
            for a, b in zip(edge[1:3], twin[1:3], strict=True):
                if a and b and a != b:
                    changes.append(abs(b.permittivity / a.permittivity - 1))
        return float(max(changes))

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


def _digits(points: Sequence[complex], unit: float) -> list[int]:
    return [round(x / unit) for p in points for x in (p.real, p.imag)]


def _port_numbers(port: Port, size: float, steps: float) -> object:
    return _digits([port.centre, port.across * size, port.margin], size / steps), port.guide.numbers


def _rounded(edges: Sequence[Edge], size: float, steps: float) -> Sequence[object]:
    """The edges in an order of their own, with their points in ``steps`` to the size."""
    rows = []
    for edge in edges:
        points, sides = [edge.wall.start, middle(edge.wall), edge.wall.stop], edge[1:3]
        numbers, way = min((_digits(points[::way], size / steps), way) for way in (1, -1))
        rows.append((numbers, edge.kind, [tuple(side or ()) for side in sides[::way]]))
    rows.sort(key=lambda row: row[0])
    return rows
