"""A region that is uniform along one axis, as it is drawn in the plane across that axis.

Points are z + jt, where t is x in the H-plane and y in the E-plane.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from gsm.core.errors import GsmError
from gsm.core.metals import Rough
from gsm.guides.rectangular import Rectangular
from gsm.modal.guide import TOUCHING, Guide
from gsm.modal.outline import Wall


class Material(NamedTuple):
    """A filling, and the metal that bounds it."""

    permittivity: complex
    conductivity: float

    @classmethod
    def of(cls, guide: Guide) -> "Material":
        """That of a guide."""
        return cls(guide.permittivity, guide.surface)


def check_one_roughness(name: str, materials: Iterable[Material]) -> None:
    """A meshed region has one law for how its loss goes with frequency."""
    surfaces = {each.conductivity for each in materials}
    if len(surfaces) > 1 and any(isinstance(each, Rough) for each in surfaces):
        raise GsmError(f"{name}: a meshed part with a roughness must be of one metal throughout")


class Motion(NamedTuple):
    """p becomes ``origin + turn * p``, after a reflection in the z axis if it is ``mirrored``."""

    origin: complex
    turn: complex
    mirrored: bool

    def direction(self, p: complex) -> complex:
        """Where a direction points afterwards."""
        return self.turn * (p.conjugate() if self.mirrored else p)

    def point(self, p: complex) -> complex:
        """Where a point goes."""
        return self.origin + self.direction(p)

    def wall(self, wall: Wall) -> Wall:
        """Where a wall goes; what was on its left stays there."""
        start, stop = self.point(wall.start), self.point(wall.stop)
        return Wall(stop, start, wall.turn) if self.mirrored else Wall(start, stop, wall.turn)


MIRROR = Motion(0, 1, True)  # about t = 0


@dataclass(frozen=True)
class Port:
    """``out`` and ``across`` are unit directions; the guide's own t runs along ``across``."""

    centre: complex
    out: complex
    across: complex
    guide: Rectangular
    width: float
    margin: float = 0.0  # of plain guide just inside
    reach: float = 0.0  # of rods and fillets, between that and the drawn plane

    @property
    def edge(self) -> Wall:
        """The line across it, with the region on its left."""
        half = 0.5j * self.width * self.out
        return Wall(self.centre - half, self.centre + half)

    def seen(self, p: complex) -> complex:
        """A point's distance past the port, plus j times its distance from the port's axis."""
        return (p - self.centre) / self.out

    def onto(self, centre: complex, out: complex, across: complex) -> Motion:
        """The motion that puts it at another place."""
        mirrored = (self.across / self.out * out / across).real < 0
        turn = Motion(0, 1, mirrored).direction(self.out).conjugate() * out
        return Motion(centre - Motion(0, turn, mirrored).point(self.centre), turn, mirrored)


class Room(NamedTuple):
    """The space on the left of closed loops of lines and arcs."""

    edges: tuple[Wall, ...]
    material: Material


class Rod(NamedTuple):
    """A round post; metal if it has no permittivity."""

    centre: complex
    radius: float
    permittivity: complex | None
    name: str

    @property
    def edges(self) -> tuple[Wall, ...]:
        """Its four quarters."""
        points = [self.centre + self.radius * way for way in (1, 1j, -1, -1j, 1)]
        return tuple(Wall(a, b, math.pi / 2) for a, b in pairwise(points))


class Fillet(NamedTuple):
    """Metal that fills a corner between two walls, out to its ``face``."""

    corner: complex
    face: Wall
    name: str

    @property
    def edges(self) -> tuple[Wall, ...]:
        """Its face, and the two sides that lie on walls."""
        return self.face, Wall(self.face.stop, self.corner), Wall(self.corner, self.face.start)


@dataclass(frozen=True)
class Drawing:
    """Rooms that touch are open to each other, but for ``walls``, which may have no thickness.

    Rods and fillets may reach past the ports. ``axis`` is that of t: 0 for x, and 1 for y.
    """

    axis: int
    ports: tuple[Port, ...]
    rooms: tuple[Room, ...] = ()
    walls: tuple[Wall, ...] = ()
    rods: tuple[Rod, ...] = ()
    fillets: tuple[Fillet, ...] = ()
    name: str = ""
    straight: bool = True  # whether it is known to run only along z

    @property
    def size(self) -> float:
        """The widest port."""
        return max(port.width for port in self.ports)

    def moved(self, motion: Motion) -> "Drawing":
        """The same in another place."""
        point, direction, wall = motion.point, motion.direction, motion.wall
        return replace(
            self,
            ports=tuple(
                replace(p, centre=point(p.centre), out=direction(p.out), across=direction(p.across))
                for p in self.ports
            ),
            rooms=tuple(Room(tuple(map(wall, edges)), inside) for edges, inside in self.rooms),
            walls=tuple(map(wall, self.walls)),
            rods=tuple(rod._replace(centre=point(rod.centre)) for rod in self.rods),
            fillets=tuple(Fillet(point(at), wall(face), name) for at, face, name in self.fillets),
        )

    def with_guide(self, port: Port, length: float) -> "Drawing":
        """The same with a length of a port's guide drawn beyond that port."""
        if length <= TOUCHING * port.width:
            return self
        a, b = port.edge.start, port.edge.stop
        corners = b, a, a + length * port.out, b + length * port.out, b
        edges = tuple(Wall(start, stop) for start, stop in pairwise(corners))
        room = Room(edges, Material.of(port.guide))
        return replace(self, rooms=(*self.rooms, room), walls=self.walls + edges[1::2])

    def beside(self, other: "Drawing") -> "Drawing":
        """Both, each where it lies."""
        names = dict.fromkeys(f"{self.name} and {other.name}".split(" and "))
        return Drawing(
            self.axis,
            self.ports + other.ports,
            self.rooms + other.rooms,
            self.walls + other.walls,
            self.rods + other.rods,
            self.fillets + other.fillets,
            " and ".join(filter(None, names)),
            self.straight and other.straight,
        )

    def with_ports(self, order: Sequence[int]) -> "Drawing":
        """The same with only these ports."""
        return replace(self, ports=tuple(self.ports[i] for i in order))

    def closed(self, port: int, gap: float, entry: int) -> "Drawing | None":
        """The same with two ports joined; None unless they face each other across that ``gap``."""
        first, second = self.ports[port], self.ports[entry]
        misfits = (
            (first.seen(second.centre) - gap) / first.width,
            first.out + second.out,
            first.across - second.across,
        )
        if max(map(abs, misfits)) > TOUCHING:
            return None
        left = [i for i in range(len(self.ports)) if i not in (port, entry)]
        return self.with_guide(first, gap).with_ports(left)

    def joined(self, port: int, gap: float, other: "Drawing", entry: int) -> "Drawing | None":
        """This, a ``gap`` of guide, and ``other``; None if that is drawn in the other plane."""
        if other.axis != self.axis:
            return None
        mine = self.ports[port]
        motion = other.ports[entry].onto(mine.centre + gap * mine.out, -mine.out, mine.across)
        return self.beside(other.moved(motion)).closed(port, gap, len(self.ports) + entry)

    def reach(self, port: Port) -> tuple[float, str]:
        """How far rods and fillets stand out past a port, and the name of the one that leads."""
        slack, found = TOUCHING * port.width, [(0.0, "")]
        for rod in self.rods:
            at = port.seen(rod.centre)
            if at.real <= slack and abs(at.imag) < port.width / 2:
                found.append((at.real + rod.radius, rod.name))
        for corner, face, name in self.fillets:
            if port.seen(corner).real <= slack:
                tips = map(port.seen, (face.start, face.stop))
                found += [(at.real, name) for at in tips if abs(at.imag) <= port.width / 2 + slack]
        return max(found, key=lambda each: each[0])

    def extended(self, margins: Sequence[float]) -> "Drawing":
        """The same with each port moved out past its `reach` by a margin."""
        drawing, ports = self, []
        for port, margin in zip(self.ports, margins, strict=True):
            reach = self.reach(port)[0]
            drawing = drawing.with_guide(port, reach + margin)
            centre = port.centre + (reach + margin) * port.out
            ports.append(replace(port, centre=centre, margin=margin, reach=reach))
        return replace(drawing, ports=tuple(ports))
