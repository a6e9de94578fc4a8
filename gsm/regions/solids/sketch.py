"""A region in three dimensions, as it is drawn: rooms of air, and what stands in them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.kernel.space import MIRROR, Frame
from gsm.modal.guide import TOUCHING, Guide
from gsm.modal.outline import Outline, Wall, Walls
from gsm.regions.planar.drawing import Material

HERE = Frame.along_z(0, 0, 0)


class Shape(ABC):
    """A solid in a frame of its own."""

    @property
    @abstractmethod
    def marks(self) -> Array:
        """Points (3, point) that move smoothly with it, and that its mirror planes keep."""

    @property
    @abstractmethod
    def hull(self) -> Array:
        """Points (3, point) whose bounding box holds it."""

    @property
    def identity(self) -> object:
        """What tells it from another shape with the same `marks`."""
        return None

    @property
    def slack(self) -> float:
        """How well its `marks` are known, relative to its size."""
        return TOUCHING

    def distances(self, points: Array) -> Array:
        """From points (3, point) to its surface."""
        raise GsmError(f"a {type(self).__name__} cannot be part of a meshed region")

    def moved_to(self, twin: "Shape", points: Array, normals: Array) -> Array:
        """Where points (3, point) of its surface go, as it becomes a slightly different shape."""
        raise GsmError(f"a {type(self).__name__} has no derivative")

    def strays(self, points: Array) -> float:
        """How far from its surface lie the images of another shape's `hull`, at most."""
        return float(self.distances(points).max())

    def opens(self, points: Array, slack: float) -> bool:
        """Whether it is open to a room that it touches at these points."""
        return True


class Surface(NamedTuple):
    """Some points on one face of a prism."""

    which: Array
    normals: Array  # (3, point)
    wall: int | None  # None for an end
    places: Array  # shares of the wall's length, or x + jy on an end
    heights: Array | float  # shares of the prism's length


@dataclass(frozen=True)
class Prism(Shape):
    """An outline, drawn out from z = 0. As a guide it is open at its ends, and otherwise all round.

    With no length it is a flat face.
    """

    outline: Outline
    length: float
    guide: bool = True

    @classmethod
    def of(cls, guide: Guide, length: float) -> "Prism":
        """With the guide's centre on its axis."""
        return cls(guide.outline, length)

    def _ends(self, points: Array) -> Array:
        return np.hstack(
            [[points.real, points.imag, 0 * points.real + z] for z in (0, self.length)]
        )

    @cached_property
    def marks(self) -> Array:
        return self._ends(Walls(self.outline.walls).at(np.arange(4) / 4).ravel())

    @cached_property
    def hull(self) -> Array:
        return self._ends(self.outline.samples)

    def strays(self, points: Array) -> float:
        return 0.0  # its marks say all

    def surfaces(self, points: Array, slack: float) -> Iterator["Surface"]:
        """Its two ends and each of its walls, with the points (3, point) that lie there."""
        across, z = points[0] + 1j * points[1], points[2]
        for end in (0.0, 1.0):
            mine = np.flatnonzero(np.abs(z - end * self.length) < slack)
            mine = mine[self.outline.depth(across[mine]) > -slack]
            yield Surface(mine, np.outer([0, 0, 1], np.ones(len(mine))), None, across[mine], end)
        between = np.flatnonzero((z > -slack) & (z < self.length + slack))
        for number, wall in enumerate(self.outline.walls):
            mine = between[np.abs(wall.away(across[between])) < slack]
            shares = wall.nearest(across[mine])
            normals = np.array([wall.heading(shares).imag, -wall.heading(shares).real, 0 * shares])
            yield Surface(mine, normals, number, shares, z[mine] / (self.length or np.inf))

    def at(self, surface: "Surface") -> Array:
        """Where the points of a surface lie, if it is that of a similar prism; (3, point)."""
        _, _, wall, places, heights = surface
        across = places if wall is None else self.outline.walls[wall].at(places)
        return np.array([across.real, across.imag, 0 * across.real + heights * self.length])

    def opens(self, points: Array, slack: float) -> bool:
        return not self.guide or any(np.abs(points[2] - z).max() < slack for z in (0, self.length))


class Body(NamedTuple):
    """A shape in its place."""

    shape: Shape
    frame: Frame

    def moved(self, frame: Frame) -> "Body":
        """The same, seen from outside a ``frame`` in which it lies."""
        return Body(self.shape, frame @ self.frame)

    @property
    def marks(self) -> Array:
        """Its shape's."""
        return self.frame.outer(self.shape.marks)

    @property
    def hull(self) -> Array:
        """Its shape's."""
        return self.frame.outer(self.shape.hull)


class Room(NamedTuple):
    """Air or dielectric, in metal."""

    body: Body
    material: Material


class Insert(NamedTuple):
    """Metal, if it has no permittivity. It counts only where there is a room."""

    body: Body
    permittivity: complex | None
    name: str
    around: float = 0.0  # the width of a hole round it, in the wall that it comes through
    screwed: bool = False  # whether it runs on from z = 0 to whatever wall lies behind


class Sheet(NamedTuple):
    """Metal of no thickness: a flat face, less some holes."""

    face: Body
    holes: tuple[Body, ...] = ()

    @classmethod
    def upright(cls, wall: Wall, height: float, frame: Frame) -> "Sheet":
        """On a straight wall, from z = 0."""
        along, length = complex(wall.heading(0.0)), wall.length
        axes = np.array([[along.real, 0, along.imag], [along.imag, 0, -along.real], [0, 1, 0]])
        own = Frame(np.array([wall.start.real, wall.start.imag, 0]), axes)
        outline = Outline.through([(0, 0), (length, 0), (length, height), (0, height)])
        return cls(Body(Prism(outline, 0.0), frame @ own))


class Port(NamedTuple):
    """``frame`` has the guide's own x and y, and its z points out."""

    frame: Frame
    guide: Guide
    margin: float = 0.0  # of plain guide just inside; in a sketch that is unfinished, to spare

    @classmethod
    def of(cls, guide: Guide, frame: Frame) -> "Port":
        """Wherever the guide itself says that it lies."""
        return cls(frame, guide.at(0.0, 0.0).turned(0.0))

    @property
    def point(self) -> Array:
        """One that lies well inside its face: the centre, unless there is metal."""
        half = np.array(self.guide.half_extent)
        points = np.append(
            0, np.outer(np.linspace(0, 1, 41), [half[0], 1j * half[1], half @ [1, 1j]])
        )
        depths = self.guide.outline.depth(points)
        best = points[int(np.argmax(depths > 0.99 * depths.max()))]
        return np.asarray(self.frame.outer(np.array([[best.real], [best.imag], [0]]))[:, 0])


@dataclass(frozen=True, eq=False)
class Sketch:
    """Rooms are open to each other where one of them `Shape.opens`, and there is no sheet.

    Inserts may reach past the ports.
    """

    ports: tuple[Port, ...]
    rooms: tuple[Room, ...] = ()
    inserts: tuple[Insert, ...] = ()
    sheets: tuple[Sheet, ...] = ()
    name: str = ""
    sky: tuple[float, float] | None = None  # the z and the radius of a sphere that is one more port

    @property
    def size(self) -> float:
        """That of the largest port."""
        return max(port.guide.size for port in self.ports)

    @property
    def bodies(self) -> list[Body]:
        """Those of its rooms, inserts and sheets."""
        flat = [body for face, holes in self.sheets for body in (face, *holes)]
        return [*(room.body for room in self.rooms), *(x.body for x in self.inserts), *flat]

    @cached_property
    def box(self) -> Array:
        """The lowest and the highest corner of one that holds its rooms and its ports' centres."""
        centres = (port.frame.origin[:, None] for port in self.ports)
        points = np.hstack([*(room.body.hull for room in self.rooms), *centres])
        return np.array([points.min(axis=1), points.max(axis=1)])

    @property
    def start(self) -> Frame:
        """Its own frame, as seen from one in which it starts at z = 0."""
        return Frame.along_z(0, 0, -float(self.box[0, 2]))

    def moved(self, frame: Frame) -> "Sketch":
        """The same, seen from outside a ``frame`` in which it lies."""
        return Sketch(
            tuple(port._replace(frame=frame @ port.frame) for port in self.ports),
            tuple(room._replace(body=room.body.moved(frame)) for room in self.rooms),
            tuple(each._replace(body=each.body.moved(frame)) for each in self.inserts),
            tuple(
                Sheet(face.moved(frame), tuple(hole.moved(frame) for hole in holes))
                for face, holes in self.sheets
            ),
            self.name,
            self.sky,
        )

    def beside(self, *others: "Sketch") -> "Sketch":
        """All of them, each where it lies."""
        every = self, *others
        names = dict.fromkeys(name for each in every for name in each.name.split(" and "))
        return Sketch(
            tuple(x for each in every for x in each.ports),
            tuple(x for each in every for x in each.rooms),
            tuple(x for each in every for x in each.inserts),
            tuple(x for each in every for x in each.sheets),
            " and ".join(filter(None, names)),
        )

    def with_guide(self, port: Port, length: float) -> "Sketch":
        """The same with a length of a port's guide drawn beyond that port."""
        if length <= TOUCHING * port.guide.size:
            return self
        room = Room(Body(Prism.of(port.guide, length), port.frame), Material.of(port.guide))
        return replace(self, rooms=(*self.rooms, room))

    def with_ports(self, order: Sequence[int]) -> "Sketch":
        """The same with only these ports."""
        return replace(self, ports=tuple(self.ports[i] for i in order))

    def _facing(self, port: int, gap: float) -> Frame:
        return self.ports[port].frame @ Frame.along_z(0, 0, gap) @ MIRROR

    def closed(self, port: int, gap: float, entry: int) -> "Sketch | None":
        """The same with two ports joined; None unless they face each other across that ``gap``."""
        misfit = self._facing(port, gap).inverse @ self.ports[entry].frame
        if (
            max(np.abs(misfit.origin).max() / self.size, np.abs(misfit.axes - np.eye(3)).max())
            > 1e-7
        ):
            return None
        left = [i for i in range(len(self.ports)) if i not in (port, entry)]
        return self.with_guide(self.ports[port], gap).with_ports(left)

    def joined(self, port: int, gap: float, other: "Sketch", entry: int) -> "Sketch | None":
        """This, a ``gap`` of guide, and ``other``."""
        placed = other.moved(self._facing(port, gap) @ other.ports[entry].frame.inverse)
        return self.beside(placed).closed(port, gap, len(self.ports) + entry)

    def reach(self, port: Port) -> tuple[float, str]:
        """How far inserts stand out past a port, and the name of the one that leads."""
        half, found = np.array(port.guide.half_extent) * (1 - 1e-6), [(0.0, "")]
        for insert in self.inserts:
            points = port.frame.inverse.outer(insert.body.hull)
            low, high = points.min(axis=1), points.max(axis=1)
            aside = (low[:2] >= half).any() or (high[:2] <= -half).any()
            if low[2] <= TOUCHING * self.size and not aside:
                across = float(abs(port.frame.axes[:, 2] @ insert.body.frame.axes[:, 2]) < 0.5)
                found.append((float(high[2]) + insert.around * across, insert.name))
        length, name = max(found, key=lambda each: each[0])
        return (length, name) if length > TOUCHING * self.size else (0.0, "")

    def spare(self, port: Port) -> float:
        """The plain guide just inside a port that no insert has entered."""
        inside = port._replace(frame=port.frame @ Frame.along_z(0, 0, -port.margin))
        return max(port.margin - self.reach(inside)[0], 0.0)

    def extended(self, margins: Sequence[float]) -> "Sketch":
        """The same with at least a margin of plain guide between each port and any metal."""
        sketch, ports = self, []
        for port, margin in zip(self.ports, margins, strict=True):
            reach, spare = self.reach(port)[0], self.spare(port)
            length = reach + margin * (spare < margin)
            sketch, plain = sketch.with_guide(port, length), spare + length - reach
            ports.append(Port(port.frame @ Frame.along_z(0, 0, length), port.guide, plain))
        return replace(sketch, ports=tuple(ports))
