"""Two guides butted together."""

from dataclasses import dataclass

from gsm.components.component import Component
from gsm.components.plane import Plane
from gsm.core.errors import GsmError, not_negative
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.guide import Guide, checked_guide
from gsm.modal.turning import seen_from
from gsm.regions.fem.planar import lay_out_drawing
from gsm.regions.planar.drawing import Drawing
from gsm.regions.planar.shapes import milled_step


@dataclass(frozen=True)
class Step(Component):
    """Two guides butted together; the aperture is where they overlap (Masterman 1969, §3.1).

    A ``cutter_radius`` adds the fillets that an end mill leaves in the inside corners of an H- or
    E-plane step, and needs the extra ``fem``.
    """

    left: Guide
    right: Guide
    cutter_radius: float = 0.0

    def __post_init__(self) -> None:
        checked_guide("Step", "left", self.left)
        checked_guide("Step", "right", self.right)
        Plane("Step", [self.left], [self.right])
        self._milled()

    @property
    def ports(self) -> tuple[Guide, ...]:
        return self.left, self.right

    def _milled(self) -> Drawing | None:
        radius = not_negative("Step", "cutter_radius", self.cutter_radius)
        if not radius:
            return None
        left, right = seen_from(self.left, [self.left, self.right])
        if right.rotation:
            raise GsmError(f"Step: a cutter_radius needs guides of one rotation, not {self.right}")
        return milled_step(left, right, radius)

    def _lay_out(self, layout: Layout) -> list[End]:
        if drawing := self._milled():
            return lay_out_drawing(layout, drawing)
        return Plane("Step", [self.left], [self.right]).lay_out(layout)
