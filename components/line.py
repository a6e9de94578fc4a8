"""A length of uniform guide."""

from dataclasses import dataclass

from gsm.components.component import Component
from gsm.core.errors import GsmError, not_negative
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.guide import Guide, checked_guide


@dataclass(frozen=True)
class Line(Component):
    """Uniform guide. Each mode passes as exp(−γ·length)."""

    guide: Guide
    length: float

    def __post_init__(self) -> None:
        checked_guide("Line", "guide", self.guide)
        try:
            not_negative("Line", "length", self.length)
        except GsmError as error:
            raise GsmError(f"{error}; the guide is {self.guide}") from None

    @property
    def ports(self) -> tuple[Guide, ...]:
        return self.guide, self.guide

    def _lay_out(self, layout: Layout) -> list[End]:
        return layout.line(self.guide, float(self.length))
