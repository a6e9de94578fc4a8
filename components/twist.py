"""A twisted guide."""

from dataclasses import dataclass

from gsm.components.component import Component
from gsm.components.plane import meshable
from gsm.core.errors import GsmError, finite, positive
from gsm.core.units import deg, length_text
from gsm.guides.round import RoundGuide
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.guide import TOUCHING, Guide, checked_guide
from gsm.regions.fem.spatial.region import lay_out_sketch
from gsm.regions.fem.spatial.sweeps import swept
from gsm.regions.turn import lay_out_turn

_MOST = 360 * deg
_STEEPEST = 2.0  # how far the wall goes round, over the length


@dataclass(frozen=True)
class Twist(Component):
    """A guide that turns about its centre at a uniform rate, from x towards y.

    Port 2's ``rotation`` is port 1's plus ``angle``, so what follows should be turned likewise. The
    reference planes are its ends. Unless the guide is round, it needs the extra ``fem``.
    """

    guide: Guide
    angle: float
    length: float

    def __post_init__(self) -> None:
        guide, angle = (
            checked_guide("Twist", "guide", self.guide),
            finite("Twist", "angle", self.angle),
        )
        length = positive("Twist", "length", self.length)
        if abs(angle) > _MOST * (1 + TOUCHING):
            raise GsmError(
                f"Twist: the angle is {angle / deg:g}°, and the limit is 360°; angles are in "
                "radians, so write 90 * deg"
            )
        least = abs(angle) * guide.size / 2 / _STEEPEST
        if not isinstance(guide, RoundGuide) and length < least:
            raise GsmError(
                f"Twist: {length_text(length)} is too short for {angle / deg:g}° in {guide}; the "
                f"least is {length_text(least)}. For an abrupt turn, use a Step"
            )
        try:
            meshable(guide)
        except GsmError as error:
            raise GsmError(f"Twist: {error}") from None

    @property
    def ports(self) -> tuple[Guide, ...]:
        return self.guide, self.guide.turned(self.guide.rotation + float(self.angle))

    def _lay_out(self, layout: Layout) -> list[End]:
        if isinstance(self.guide, RoundGuide) or abs(self.angle) < TOUCHING:
            first, last = layout.line(self.guide, self.length)
            return [
                first,
                lay_out_turn(layout, last, self.angle * isinstance(self.guide, RoundGuide)),
            ]
        sketch = swept("Twist", self.guide, self.guide, self.length, "linear", self.angle)
        return lay_out_sketch(layout, sketch)
