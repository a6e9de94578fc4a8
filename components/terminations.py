"""One-ports that end a guide."""

from dataclasses import dataclass

from gsm.components.component import Component
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.guide import Guide, checked_guide


@dataclass(frozen=True)
class _Termination(Component):
    guide: Guide

    def __post_init__(self) -> None:
        checked_guide(type(self).__name__, "guide", self.guide)

    @property
    def ports(self) -> tuple[Guide, ...]:
        return (self.guide,)


class Short(_Termination):
    """A flat wall of the guide's own metal, which reflects every mode."""

    def _lay_out(self, layout: Layout) -> list[End]:
        return layout.line(self.guide)[:1]


class Load(_Termination):
    """A guide that runs on for ever, which reflects no mode."""

    def _lay_out(self, layout: Layout) -> list[End]:
        return [layout.outlet(self.guide)[0]]
