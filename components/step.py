"""Two guides butted together."""

from dataclasses import dataclass

from gsm.components.component import Component
from gsm.components.plane import Plane
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.guide import Guide, checked_guide


@dataclass(frozen=True)
class Step(Component):
    """Two guides butted together; the aperture is where they overlap (Masterman 1969, §3.1)."""

    left: Guide
    right: Guide

    def __post_init__(self) -> None:
        checked_guide("Step", "left", self.left)
        checked_guide("Step", "right", self.right)
        Plane("Step", [self.left], [self.right])

    @property
    def ports(self) -> tuple[Guide, ...]:
        return self.left, self.right

    def _lay_out(self, layout: Layout) -> list[End]:
        return Plane("Step", [self.left], [self.right]).lay_out(layout)
