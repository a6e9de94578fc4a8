"""A length of uniform guide."""

from dataclasses import dataclass

from gsm.components.component import Component
from gsm.core.errors import GsmError, not_negative
from gsm.guides.partly_filled import PartlyFilled
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.guide import TOUCHING, Guide, checked_guide
from gsm.regions.fem.spatial.region import lay_out_sketch
from gsm.regions.solids.shapes import blocks


@dataclass(frozen=True)
class Line(Component):
    """Uniform guide. Each mode passes as exp(−γ·length).

    If it is `PartlyFilled`, its ports are those of the plain guide, on the faces of the inserts.
    """

    guide: Guide | PartlyFilled
    length: float

    def __post_init__(self) -> None:
        checked_guide("Line", "guide", self._plain)
        try:
            not_negative("Line", "length", self.length)
        except GsmError as error:
            raise GsmError(f"{error}; the guide is {self.guide}") from None

    @property
    def _plain(self) -> Guide:
        return self.guide.guide if isinstance(self.guide, PartlyFilled) else self.guide

    @property
    def ports(self) -> tuple[Guide, ...]:
        return (self._plain,) * 2

    def _lay_out(self, layout: Layout) -> list[End]:
        guide, length = self._plain, float(self.length)
        if isinstance(self.guide, PartlyFilled) and length > TOUCHING * guide.size:
            return lay_out_sketch(layout, blocks(guide, self.guide.shapes, length))
        return layout.line(guide, length)
