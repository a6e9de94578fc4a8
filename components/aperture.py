"""The radiating end of a guide."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise

import numpy as np

from gsm.bases.capabilities import HasEdgeFunctions, with_edge_functions
from gsm.components.component import Component
from gsm.core.errors import GsmError, not_negative, positive, suggestion
from gsm.core.units import length_text
from gsm.guides.circular import Circular
from gsm.guides.polygon import checked_corners, simple_loop
from gsm.guides.rectangular import Rectangular
from gsm.kernel.beams import significant
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.kernel.mouth import FreeMouth, Mouth
from gsm.modal.guide import Guide, checked_guide
from gsm.modal.outline import Outline, Wall
from gsm.regions.mouth import Flange, MatchedEnd
from gsm.regions.outside.meridian import Body
from gsm.regions.outside.open_guide import MARGIN, OpenGuide
from gsm.regions.outside.round_mouth import RoundOutside

MODELS = ("flanged", "matched")


@dataclass(frozen=True)
class Aperture(Component):
    """A mouth that radiates into free space; `Result.pattern` gives its far field.

    ``"flanged"`` is rigorous for an infinite, perfect flange: the mouth reflects and converts
    modes. ``"matched"`` is the model of Masterman 1969, chapter 5: nothing is reflected, and the E
    and H of the propagating modes radiate. Either gives way to the true outside, if that is given.

    Attributes:
        outside: For a circular mouth, the outer metal as points ``(z, r)``, from the rim at
            ``(0, radius)`` round to the axis behind; the mouth is at z = 0. A third number makes
            the wall to the next point an arc that turns left by that angle.
        dielectric: With that, a window or a lens: a closed outline of such points, clear of the
            metal and of the guide behind the mouth.
        eps_r: Of that.
        loss_tangent: Of that.
        wall: In place of ``outside``, the thickness of a plain tube. A rectangular one may be up to
            about two wavelengths across, and needs the extra ``fem``.
        length: How far behind the mouth that tube is closed; by default the mouth's size.
    """

    guide: Guide
    model: str = "flanged"
    _: KW_ONLY
    outside: Sequence[Sequence[float]] | None = None
    dielectric: Sequence[Sequence[float]] | None = None
    eps_r: float = 1.0
    loss_tangent: float = 0.0
    wall: float | None = None
    length: float | None = None

    def __post_init__(self) -> None:
        checked_guide("Aperture", "guide", self.guide)
        if self.model not in MODELS:
            hint = suggestion(str(self.model), MODELS)
            raise GsmError(f"Aperture: there is no model {self.model!r}; {hint}")
        for name in ("outside", "dielectric"):
            if getattr(self, name) is not None:
                object.__setattr__(
                    self, name, checked_corners("Aperture", name, getattr(self, name))
                )
        if self.outside is not None or self.wall is not None:
            try:
                self._check_outside()
            except GsmError as error:
                raise GsmError(f"Aperture of {self.guide}: {error}") from None
        elif (self.dielectric, self.eps_r, self.loss_tangent, self.length) != (None, 1, 0, None):
            raise GsmError("Aperture: a dielectric or a length needs an outside or a wall")
        elif self.model == "flanged" and not isinstance(self.guide, HasEdgeFunctions):
            raise GsmError(f"Aperture: a flange on {self.guide} is not supported; use 'matched'")

    @property
    def ports(self) -> tuple[Guide, ...]:
        return (self.guide,)

    @property
    def _tube(self) -> tuple[float, float]:
        """The wall and the length."""
        size, wall = self.guide.size, positive("the tube", "wall", self.wall)
        length = size if self.length is None else positive("the tube", "length", self.length)
        if wall < 2e-3 * size or length < 2 * MARGIN * size:
            raise GsmError(
                f"the wall must be at least {length_text(2e-3 * size)} thick, and the length at "
                f"least {length_text(2 * MARGIN * size)}"
            )
        return wall, length

    def _check_outside(self) -> None:
        if self.outside is not None and (self.wall, self.length) != (None, None):
            raise GsmError("give an outside, or a wall and a length, not both")
        if self.dielectric is None and (self.eps_r, self.loss_tangent) != (1, 0):
            raise GsmError("eps_r and loss_tangent need a dielectric; the guide has its own")
        if isinstance(self.guide, Circular):
            self._body(self.guide.radius).check()
        elif self.outside is not None or self.dielectric is not None:
            raise GsmError("an outside and a dielectric are for a circular mouth; give a wall")
        elif not isinstance(self.guide, Rectangular):
            raise GsmError("a wall is for a circular or a rectangular mouth")
        else:
            _ = self._tube

    def _body(self, radius: float) -> Body:
        corners, lens = self.outside, None
        if corners is None:
            wall, length = self._tube
            corners = [(0, radius), (0, radius + wall), (-length, radius + wall), (-length, 0)]
        walls = [
            Wall(complex(*a[:2]), complex(*b[:2]), sum(a[2:], 0.0)) for a, b in pairwise(corners)
        ]
        if not (walls := [wall for wall in walls if wall.start != wall.stop]):
            raise GsmError("the outside has no length")
        if self.dielectric is not None:
            lens = Outline((simple_loop("the dielectric", self.dielectric, outer=True),))
        tangent = not_negative("the dielectric", "loss_tangent", self.loss_tangent)
        eps_r = positive("the dielectric", "eps_r", self.eps_r)
        return Body(radius, tuple(walls), lens, eps_r * (1 - 1j * tangent) if tangent else eps_r)

    def _lay_out_free(self, layout: Layout, guide: Guide) -> list[End]:
        part: RoundOutside | OpenGuide
        if isinstance(guide, Circular):
            body = self._body(guide.radius)
            reach, highest = (
                float(np.abs(body.points).max()),
                significant(layout.top * guide.radius),
            )
            part = RoundOutside(FreeMouth(guide, False, layout.top, reach, highest), body)
        else:
            wall, length = self._tube
            across = math.hypot(*(half + wall for half in guide.half_extent))
            highest = significant(layout.top * across)
            mouth = FreeMouth(guide, False, layout.top, math.hypot(across, length), highest)
            part = OpenGuide(mouth, wall, length)
        layout.mouths.append(part.mouth)
        return layout.scatterer(part, [guide])

    def _lay_out(self, layout: Layout) -> list[End]:
        guide = self.guide.at(0.0, 0.0).turned(0.0)
        if self.outside is not None or self.wall is not None:
            return self._lay_out_free(layout, guide)
        mouth = Mouth(guide, self.model == "flanged", layout.top)
        layout.mouths.append(mouth)
        if not mouth.flanged:
            return layout.scatterer(MatchedEnd(mouth), [guide])
        return layout.volume(
            Flange(mouth), [(guide, with_edge_functions(guide).widened(guide.size))]
        )
