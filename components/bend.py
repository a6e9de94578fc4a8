"""A bend in a rectangular guide."""

import math
from dataclasses import KW_ONLY, dataclass

from gsm.components.component import Component
from gsm.core.errors import GsmError, finite, not_negative, positive
from gsm.core.units import deg, length_text
from gsm.guides.rectangular import Rectangular, checked_rectangular
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.guide import TOUCHING
from gsm.regions.fem.planar import lay_out_drawing
from gsm.regions.planar import shapes

_SHARPEST = 170 * deg  # of a corner, whose outer walls meet ever further out
_MOST_TURNS = 10


@dataclass(frozen=True)
class Bend(Component):
    """A turn in the ``"H"`` plane, towards +x, or in the ``"E"`` plane, towards +y.

    A negative ``angle`` turns the other way. The axes are carried round the bend, so S21 tends to
    +1 with the angle. It needs the extra ``fem``.

    With a ``radius``, on the centre line, it is swept, and the reference planes are the arc's
    ends. Otherwise it is a corner, cut back by ``mitre`` along each outer wall, and they pass
    through the inner corner.
    """

    guide: Rectangular
    plane: str
    angle: float = 90 * deg
    _: KW_ONLY
    radius: float | None = None
    mitre: float = 0.0

    def __post_init__(self) -> None:
        checked_rectangular("Bend", self.guide)
        half = self.guide.half_extent[shapes.axis_of("Bend", self.plane)]
        angle = abs(finite("Bend", "angle", self.angle))
        mitre = not_negative("Bend", "mitre", self.mitre)
        most = _SHARPEST if self.radius is None else _MOST_TURNS * math.tau
        if angle > most * (1 + TOUCHING):
            raise GsmError(
                f"Bend: the angle is {angle / deg:g}°, and the limit is {most / deg:g}° "
                f"{'for a corner' if self.radius is None else 'with a radius'}; angles are in "
                "radians, so write 90 * deg"
            )
        if self.radius is None:
            if mitre * math.sin(angle) >= 4 * half * (1 - 1e-4):
                raise GsmError(
                    f"Bend: a mitre of {length_text(mitre)} closes {self.guide}; it must be under "
                    f"{length_text(4 * half / math.sin(angle))}"
                )
        elif mitre:
            raise GsmError("Bend: give a radius or a mitre, not both")
        elif positive("Bend", "radius", self.radius) < half * (1 - TOUCHING):
            raise GsmError(
                f"Bend: the radius, {length_text(self.radius)}, is on the centre line, so in "
                f"{self.guide} it must be at least {length_text(half)}"
            )

    @property
    def ports(self) -> tuple[Rectangular, ...]:
        return self.guide, self.guide

    def _lay_out(self, layout: Layout) -> list[End]:
        if abs(self.angle) < TOUCHING:
            return layout.line(self.guide, abs(self.angle) * (self.radius or 0.0))
        count = math.ceil(abs(self.angle) / (200 * deg))  # more would lie on top of itself
        axis = shapes.axis_of("Bend", self.plane)
        drawing = shapes.bend(self.guide, axis, self.angle / count, self.radius, self.mitre)
        first, last = lay_out_drawing(layout, drawing)
        for _ in range(count - 1):
            entry, onward = lay_out_drawing(layout, drawing)
            layout.join(last, entry)
            last = onward
        return [first, last]
