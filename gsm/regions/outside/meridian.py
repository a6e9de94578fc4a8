"""The space outside a body of revolution, in a plane through its axis. Points are z + jr."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.units import length_text
from gsm.guides.meshed.boundary import MIRRORS, Piece, Shape
from gsm.modal.booleans import crosses_itself, overlap
from gsm.modal.outline import Outline, Wall
from gsm.regions.outside.sphere import Sphere

WALL, PORT, SKY, AXIS = 0, 1, 2, MIRRORS[1]  # kinds of piece
_FINEST = 2e-4  # of the mouth's diameter


@dataclass(frozen=True)
class Body:
    """``walls`` run from the rim of a mouth of this ``radius`` to the axis behind it."""

    radius: float
    walls: tuple[Wall, ...]
    lens: Outline | None = None
    permittivity: complex = 1.0  # of the lens

    def check(self) -> None:
        """Refuses one that cannot be made."""
        rim, last, slack = 1j * self.radius, self.walls[-1].stop, 1e-9 * self.radius
        if abs(self.walls[0].start - rim) > slack or abs(last.imag) > slack or last.real > -slack:
            raise GsmError(
                f"the outside must run from the rim, at (0, {length_text(self.radius)}), to the "
                "axis behind the mouth; points are (z, r)"
            )
        shortest = min(
            wall.length for wall in (*self.walls, *(self.lens.walls if self.lens else ()))
        )
        if shortest < 2 * _FINEST * self.radius or -last.real < 0.02 * self.radius:
            raise GsmError(
                f"a side of {length_text(min(shortest, -last.real))} is too fine to mesh"
            )
        if self.points.imag.min() < -slack:
            raise GsmError("the outside or its dielectric crosses the axis; r must be 0 or more")
        behind = 0.01 * self.radius
        if crosses_itself(self._air(Sphere(0.0, 3 * np.abs(self.points).max(), 0.0), behind)):
            raise GsmError(
                "the outside crosses or touches itself or the guide; it must leave the rim "
                "outwards or forwards, and every wall needs some thickness"
            )
        metal = Outline(((*self.walls, Wall(last, 0j), Wall(0j, rim)),))
        if self.lens and overlap(self.lens, metal):
            raise GsmError("the dielectric runs into the metal, or into the guide behind the mouth")

    @cached_property
    def points(self) -> Array:
        """All round it and its lens."""
        return np.concatenate([x.samples for x in (Outline((self.walls,)), self.lens) if x])

    def _air(self, sphere: Sphere, margin: float) -> Outline:
        back, front = sphere.centre - sphere.radius + 0j, sphere.centre + sphere.radius + 0j
        inner, last = complex(-margin, self.radius), self.walls[-1].stop.real + 0j
        metal = [wall.reversed() for wall in self.walls[::-1]]
        metal[0] = Wall(last, metal[0].stop, metal[0].turn)
        guide = Wall(metal[-1].stop, inner), Wall(inner, -margin + 0j), Wall(-margin + 0j, front)
        return Outline(((Wall(front, back, np.pi), Wall(back, last), *metal, *guide),))

    def shape(self, sphere: Sphere, margin: float, filled: bool) -> "Meridian":
        """With a ``margin`` of the guide behind the mouth, the first insert if ``filled``."""
        box = [(-margin, 0), (0, 0), (0, self.radius), (-margin, self.radius)]
        inserts = [Outline.through(box)] * filled + [*filter(None, [self.lens])]
        return Meridian(self._air(sphere, margin), tuple((each, 1.0) for each in inserts))


@dataclass(frozen=True)
class Meridian(Shape):
    """Its pieces are a `WALL`, the `PORT`, the `SKY`, the `AXIS` or an interface."""

    @cached_property
    def mirrors(self) -> tuple[bool, bool]:
        return False, False

    @cached_property
    def pieces(self) -> list[Piece]:
        sky, port, slack = self.outline.walls[0], self.outline.walls[-2], 1e-7 * self.size

        def kind(piece: Piece) -> int:
            middle = piece.wall.at(np.array([0.5]))
            gaps = {AXIS: middle.imag, PORT: port.away(middle), SKY: sky.away(middle)}
            return next((x for x, gap in gaps.items() if abs(gap[0]) < slack), piece.kind)

        return [piece._replace(kind=kind(piece)) for piece in super().pieces]
