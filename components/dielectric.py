"""A block of dielectric in a guide."""

from dataclasses import dataclass

from gsm.components.component import Component
from gsm.core.errors import GsmError, not_negative
from gsm.core.units import length_text
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.guide import TOUCHING, Guide, checked_guide
from gsm.modal.turning import check_inside, seen_from
from gsm.regions.fem.spatial.region import lay_out_sketch
from gsm.regions.solids import shapes


@dataclass(frozen=True)
class Dielectric(Component):
    """A block whose section is the guide ``shape``, with that guide's position and filling.

    ``shape`` is placed in the same frame as ``guide``, and may lie against its walls. The
    reference planes are the block's faces. It needs the extra ``fem``.
    """

    guide: Guide
    shape: Guide
    length: float

    def __post_init__(self) -> None:
        guide = checked_guide("Dielectric", "guide", self.guide)
        shape, least = checked_guide("Dielectric", "shape", self.shape), shapes.CLOSEST * guide.size
        length = not_negative("Dielectric", "length", self.length)
        check_inside("Dielectric", "shape", shape, guide)
        guide, shape = seen_from(guide, [guide, shape])
        gaps = [
            abs(a - b)
            for i in (0, 1)
            for a, b in zip(guide.bounds(i), shape.bounds(i), strict=True)
        ]
        for what, size in (("length", length), *(("gap to a wall", gap) for gap in gaps)):
            if TOUCHING * guide.size < size < least:
                raise GsmError(
                    f"Dielectric: a {what} of {length_text(size)} is too fine to mesh; make it 0, "
                    f"or at least {length_text(least)}"
                )

    @property
    def ports(self) -> tuple[Guide, ...]:
        return self.guide, self.guide

    def _lay_out(self, layout: Layout) -> list[End]:
        if self.length <= TOUCHING * self.guide.size:
            return layout.line(self.guide)
        return lay_out_sketch(layout, shapes.blocks(self.guide, [self.shape], self.length))
