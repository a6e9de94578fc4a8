"""Tees of rectangular guide, solved from their fields."""

from dataclasses import dataclass

from gsm.components.component import Component
from gsm.core.arrays import Point
from gsm.core.errors import GsmError, suggestion
from gsm.guides.rectangular import Rectangular, checked_rectangular
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.regions.box_field import Wall
from gsm.regions.cavity import Cavity

_KINDS = {"H": "H", "E": "E", "magic": "HE"}
_X, _Y, _Z = range(3)


@dataclass(frozen=True)
class Tee(Component):
    """An unmatched ``"H"``, ``"E"`` or ``"magic"`` tee whose arms are all ``guide``.

    Ports 1 and 2 are collinear, along z. Then come the H arm, along +x, and the E arm, along +y.
    The reference planes are the faces of the box where the arms meet: ports 1 and 2 are the
    guide's width apart, or its height in an E-plane tee. The H arm keeps y, and its x points to
    port 1; the E arm keeps x, and its y points to port 1.
    """

    guide: Rectangular
    kind: str

    def __post_init__(self) -> None:
        checked_rectangular("Tee", self.guide)
        kind = {name.lower(): name for name in _KINDS}.get(str(self.kind).lower())
        if kind is None:
            hint = suggestion(str(self.kind), _KINDS)
            raise GsmError(f"Tee: there is no kind {self.kind!r}; {hint}")
        object.__setattr__(self, "kind", kind)
        if kind == "magic" and self.guide.height > self.guide.width:
            raise GsmError(
                f"Tee: a magic tee's guide cannot be higher than wide, as {self.guide} is"
            )

    @property
    def ports(self) -> tuple[Rectangular, ...]:
        return (self.guide,) * (2 + len(_KINDS[self.kind]))

    def _lay_out(self, layout: Layout) -> list[End]:
        guide, arms = self.guide.at(0.0, 0.0).turned(0.0), _KINDS[self.kind]
        a, b = guide.width, guide.height
        # Each wall, and whether its port's sides −x, +x, −y, +y end in a corner.
        through = False, "H" in arms, False, arms == "E"
        walls = [(((_X, 1), (_Y, 1), (_Z, sign)), through) for sign in (-1, 1)]
        if "H" in arms:
            walls.append((((_Z, -1), (_Y, 1), (_X, 1)), (True, True, False, "E" in arms)))
        if "E" in arms:
            walls.append((((_X, 1), (_Z, -1), (_Y, 1)), (False, "H" in arms, True, True)))
        beyond = [
            Rectangular(
                a * (1 + x0 + x1), b + a * (y0 + y1), x=a * (x1 - x0) / 2, y=a * (y1 - y0) / 2
            )
            for _, (x0, x1, y0, y1) in walls
        ]
        vertices: list[tuple[Point, ...]] = [()] * len(walls)
        if arms == "HE":  # the ends of the edge that the two arms share
            vertices[2:] = ((-b / 2, b / 2), (b / 2, b / 2)), ((a / 2, -b / 2), (a / 2, b / 2))
        faces = tuple(
            Wall(frame, g.centre, each)
            for (frame, _), g, each in zip(walls, beyond, vertices, strict=True)
        )
        cavity = Cavity((a, b, a if "H" in arms else b), guide.permittivity, guide.surface, faces)
        return layout.volume(cavity, [(guide, each) for each in beyond])
