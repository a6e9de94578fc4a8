"""A tuning screw."""

import math
from dataclasses import dataclass

from gsm.components.component import Component
from gsm.core.errors import GsmError, finite, not_negative, positive
from gsm.core.units import deg, length_text
from gsm.guides.circular import Circular
from gsm.guides.rectangular import Rectangular
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.guide import TOUCHING, Guide
from gsm.regions.fem.spatial.region import lay_out_sketch
from gsm.regions.solids import shapes
from gsm.regions.solids.sketch import Sketch


@dataclass(frozen=True)
class Screw(Component):
    """A flat-ended screw of the guide's metal, from the wall of highest y, ``x`` from the centre.

    ``depth`` is measured from that wall along the screw's axis, and may reach the far one. The
    screw is then turned about the guide's axis by ``angle``, from x towards y: any angle in a
    circular guide, and right angles in a rectangular one. Both reference planes pass through its
    axis, so screws with no `Line` between them share a plane. It needs the extra ``fem``.
    """

    guide: Guide
    radius: float
    depth: float
    x: float = 0.0
    angle: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.guide, Rectangular | Circular):
            raise GsmError(f"Screw: the guide must be rectangular or circular, not {self.guide}")
        self._sketch()

    @property
    def ports(self) -> tuple[Guide, ...]:
        return self.guide, self.guide

    def _sketch(self) -> Sketch | None:
        """None if it stands nowhere in the guide."""
        guide, least = self.guide, shapes.CLOSEST * self.guide.size
        radius, x = positive("Screw", "radius", self.radius), finite("Screw", "x", self.x)
        depth, angle = (
            not_negative("Screw", "depth", self.depth),
            finite("Screw", "angle", self.angle),
        )
        name = f"the Screw of radius {length_text(radius)} and depth {length_text(depth)}"
        side, top = guide.half_extent
        if isinstance(guide, Rectangular):
            if abs(angle / (90 * deg) - (turns := round(angle / (90 * deg)))) > 1e-6:
                raise GsmError(
                    f"Screw: in {guide} the angle must be a multiple of 90°, not {angle / deg:g}°; "
                    "angles are in radians, so write 90 * deg"
                )
            angle, (side, top) = turns * math.pi / 2, (top, side) if turns % 2 else (side, top)
        if radius < least:
            raise GsmError(f"{name} is too thin; the least radius is {length_text(least)}")
        if abs(x) + radius > side - least:
            raise GsmError(
                f"{name}, at x = {length_text(x)} from the centre, runs into the side of {guide}; "
                f"leave a gap of at least {length_text(least)}"
            )
        wall = lowest = top  # where the wall stands on the screw's axis, and at its outer side
        if isinstance(guide, Circular):
            wall, lowest = (math.sqrt(top**2 - each**2) for each in (x, abs(x) + radius))
        if depth > 2 * wall + TOUCHING * guide.size:
            raise GsmError(f"{name} passes through {guide}, which is {length_text(2 * wall)} there")
        if depth >= 2 * wall - TOUCHING * guide.size:
            return shapes.screw(guide, radius, x, 1.1 * top, -1.1 * top, angle, name)
        if depth > wall + lowest - least:
            raise GsmError(
                f"{name} all but touches the far wall of {guide}; make the depth at most "
                f"{length_text(wall + lowest - least)}, or {length_text(2 * wall)} for contact"
            )
        if depth <= TOUCHING * guide.size and wall == top:
            return None
        if depth < least:
            raise GsmError(
                f"{name} is too shallow to mesh; the least depth is {length_text(least)}"
            )
        return shapes.screw(guide, radius, x, 1.1 * top, wall - depth, angle, name)

    def _lay_out(self, layout: Layout) -> list[End]:
        sketch = self._sketch()
        return layout.line(self.guide) if sketch is None else lay_out_sketch(layout, sketch)
