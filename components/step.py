"""Two guides butted together."""

from dataclasses import dataclass

from gsm.components.component import Component
from gsm.components.junction import lay_out_plane, paths
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.guide import Guide, checked_guide
from gsm.regions.grid.step import GridSteps


@dataclass(frozen=True)
class Step(Component):
    """Two guides butted together; the aperture is where they overlap (Masterman 1969, §3.1)."""

    left: Guide
    right: Guide

    def __post_init__(self) -> None:
        checked_guide("Step", "left", self.left)
        checked_guide("Step", "right", self.right)
        if self._meshed:
            GridSteps(self.ports)
        else:
            paths("Step", [self.left], [self.right], None)

    @property
    def _meshed(self) -> bool:
        return self.left.meshed or self.right.meshed

    @property
    def ports(self) -> tuple[Guide, ...]:
        return self.left, self.right

    def _lay_out(self, layout: Layout) -> list[End]:
        if self.left.coincides(self.right) and self.left.same_filling(self.right) and self._meshed:
            return layout.line(self.left)
        if self._meshed:
            return layout.scatterer(GridSteps(self.ports), self.ports)
        return lay_out_plane(layout, [self.left], [self.right])
