"""A wall across a guide, with openings in it."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from gsm.components.component import Component
from gsm.components.plane import Plane, listed, meshable, united, upright
from gsm.core.errors import GsmError, not_negative
from gsm.guides.meshed.guide import MeshedGuide
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.guide import Guide, NoClosedForm, checked_guide
from gsm.modal.turning import check_inside, seen_from
from gsm.regions.fem.planar import lay_out_drawing
from gsm.regions.fem.spatial.region import lay_out_sketch
from gsm.regions.planar.drawing import Drawing
from gsm.regions.planar.shapes import milled_iris
from gsm.regions.solids.shapes import meshed_iris
from gsm.regions.solids.sketch import Sketch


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
            check_inside("Iris", "opening", opening, self.guide)
        object.__setattr__(self, "thickness", thickness)
        if self._sketch() is None:
            self._milled()

    @property
    def ports(self) -> tuple[Guide, ...]:
        return self.guide, self.guide

    def _lay_out(self, layout: Layout) -> list[End]:
        if sketch := self._sketch():
            return lay_out_sketch(layout, sketch)
        if drawing := self._milled():
            return lay_out_drawing(layout, drawing)
        guide, bores = self._seen[0], united(self._seen[1])
        first, *entries = Plane("Iris", [guide], bores).lay_out(layout)
        *exits, last = Plane("Iris", bores, [guide]).lay_out(layout)
        for bore, before, after in zip(bores, entries, exits, strict=True):
            start, stop = layout.line(bore, self.thickness)
            layout.join(before, start)
            layout.join(stop, after)
        return [first, last]

    @cached_property
    def _seen(self) -> tuple[Guide, list[Guide]]:
        """The guide and the bores, in the guide's own axes."""
        given = [self.opening] if isinstance(self.opening, Guide) else self.opening
        guide, *bores = seen_from(self.guide, [self.guide, *map(self._furnished, given)])
        if len(bores) > 1 and not self.thickness:
            bores = [bore.emptied() for bore in bores]
        return guide, list(map(upright, bores))

    def _sketch(self) -> Sketch | None:
        """None unless it takes a mesh in three dimensions."""
        guide, bores = self._seen
        try:
            with suppress(NoClosedForm):
                plain = not any(x.rotation or isinstance(x, MeshedGuide) for x in bores)
                if plain and not Plane("", [guide], united(bores)).meshed:
                    return None
            if self.cutter_radius:
                raise GsmError("a cutter_radius needs upright rectangles with sharp corners")
            return meshed_iris(meshable(guide), list(map(meshable, bores)), self.thickness)
        except GsmError as error:
            raise GsmError(f"Iris: {error}") from None

    def _milled(self) -> Drawing | None:
        radius = not_negative("Iris", "cutter_radius", self.cutter_radius)
        guide, bores = self._seen
        return milled_iris(guide, united(bores), self.thickness, radius) if radius else None

    def _furnished(self, opening: Guide) -> Guide:
        guide = self.guide
        if opening.permittivity == 1 != guide.permittivity:
            opening = replace(opening, eps_r=guide.eps_r, loss_tangent=guide.loss_tangent)
        if opening.conductivity == math.inf != guide.conductivity:
            opening = replace(opening, conductivity=guide.conductivity, roughness=guide.roughness)
        return opening
