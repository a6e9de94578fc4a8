"""A wall across a guide, with openings in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from gsm.components.component import Component
from gsm.components.plane import Plane, listed, united
from gsm.core.errors import GsmError, not_negative
from gsm.core.units import length_text
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.guide import Guide, checked_guide
from gsm.regions.fem.planar import lay_out_drawing
from gsm.regions.planar.drawing import Drawing
from gsm.regions.planar.shapes import milled_iris


@dataclass(frozen=True)
class Iris(Component):
    """A thin or thick wall with one ``opening`` or a list of them (Masterman 1969, §2.1, §3.8).

    An opening is placed by its own ``x`` and ``y``, in the same frame as the guide. It takes the
    guide's filling and metal unless it states its own. Openings that touch or overlap are one. The
    reference planes are the wall's faces.

    A ``cutter_radius`` adds the fillets that an end mill leaves between the iris and the walls, on
    both faces. The iris must then be inductive or capacitive, and needs the extra ``fem``.
    """

    guide: Guide
    opening: Guide | Sequence[Guide]
    thickness: float = 0.0
    cutter_radius: float = 0.0

    def __post_init__(self) -> None:
        checked_guide("Iris", "guide", self.guide)
        thickness = not_negative(f"Iris in {self.guide}", "thickness", self.thickness)
        openings = listed("Iris", "opening", self.opening)
        if not isinstance(self.opening, Guide):
            object.__setattr__(self, "opening", openings)
        for opening in openings:
            if not self.guide.contains(opening):
                raise GsmError(
                    f"Iris: the opening ({opening}) reaches "
                    f"{length_text(-self.guide.clearance(opening))} outside the guide "
                    f"({self.guide})"
                )
        object.__setattr__(self, "thickness", thickness)
        Plane("Iris", [self.guide], self._bores())
        self._milled()

    @property
    def ports(self) -> tuple[Guide, ...]:
        return self.guide, self.guide

    def _lay_out(self, layout: Layout) -> list[End]:
        if drawing := self._milled():
            return lay_out_drawing(layout, drawing)
        bores = self._bores()
        first, *entries = Plane("Iris", [self.guide], bores).lay_out(layout)
        *exits, last = Plane("Iris", bores, [self.guide]).lay_out(layout)
        for bore, before, after in zip(bores, entries, exits, strict=True):
            start, stop = layout.line(bore, self.thickness)
            layout.join(before, start)
            layout.join(stop, after)
        return [first, last]

    def _milled(self) -> Drawing | None:
        radius = not_negative("Iris", "cutter_radius", self.cutter_radius)
        return milled_iris(self.guide, self._bores(), self.thickness, radius) if radius else None

    def _bores(self) -> list[Guide]:
        given = [self.opening] if isinstance(self.opening, Guide) else self.opening
        bores = [self._furnished(opening) for opening in given]
        if len(bores) > 1 and not self.thickness:
            bores = [bore.emptied() for bore in bores]
        try:
            return united(bores)
        except GsmError as error:
            raise GsmError(f"Iris: {error}") from None

    def _furnished(self, opening: Guide) -> Guide:
        guide = self.guide
        if opening.permittivity == 1 != guide.permittivity:
            opening = replace(opening, eps_r=guide.eps_r, loss_tangent=guide.loss_tangent)
        if opening.conductivity == math.inf != guide.conductivity:
            opening = replace(opening, conductivity=guide.conductivity)
        return opening
