"""A smooth taper."""

from collections.abc import Callable
from dataclasses import dataclass

from gsm.bases.spaces import HasTaperSpace
from gsm.components.component import Component
from gsm.components.plane import Plane
from gsm.core.errors import GsmError, positive
from gsm.core.units import length_text
from gsm.guides.circular import Circular
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.guide import Guide, checked_guide
from gsm.modal.turning import seen_from
from gsm.regions.fem.spatial.region import lay_out_sketch
from gsm.regions.fem.spatial.sweeps import swept
from gsm.regions.solids.shapes import CLOSEST
from gsm.regions.solids.sketch import Sketch
from gsm.regions.tapers.steep import SteepTaper, taper_for
from gsm.regions.tapers.wall import Run, checked_law
from gsm.regions.turn import lay_out_turn

_SHORTEST = 1e-7  # a flare that changes a step's S by less would lose as much to rounding
_STEEPEST_UNGRADED = 1000  # the slope past which polynomials stall, and hide their error


@dataclass(frozen=True)
class Flare(Component):
    """A smooth taper between two guides.

    ``profile`` is ``"linear"``, ``"sine-squared"``, ``"exponential"`` (the size grows by a fixed
    ratio), or a function that maps the share of the length, 0 to 1, to the share of the change,
    0 to 1. The centre moves from the left guide's to the right's in the same way.

    Between unlike sections, each point of the wall goes to its like: corner to corner if the ends
    have the same walls, and otherwise along rays from the centre, so that a rectangle's corner
    meets a circle at 45°. A ridge that one end lacks grows out of the wall at its full width. A
    difference in rotation is taken up at a uniform rate. All but a flare between two rectangles or
    two circles need the extra ``fem``.
    """

    left: Guide
    right: Guide
    length: float
    profile: str | Callable[[float], float] = "linear"

    def __post_init__(self) -> None:
        left = checked_guide("Flare", "left", self.left)
        right = checked_guide("Flare", "right", self.right)
        part = f"Flare from {left} to {right}"
        object.__setattr__(self, "length", positive(part, "length", self.length))
        object.__setattr__(self, "profile", checked_law(part, self.profile))
        if not left.same_filling(right) or left.surface != right.surface:
            raise GsmError(
                f"{part}: both ends must have the same filling and conductivity, and roughness"
            )
        try:
            self._sketch()
        except GsmError as error:
            raise GsmError(f"{part}: {error}") from None

    @property
    def ports(self) -> tuple[Guide, ...]:
        return self.left, self.right

    def _sketch(self) -> Sketch | None:
        """None unless it takes a mesh in three dimensions."""
        left, right = seen_from(self.left, self.ports)
        alike = type(left) is type(right) and isinstance(left, HasTaperSpace)
        if left.coincides(right) or (alike and (isinstance(left, Circular) or not right.rotation)):
            return None
        if self.length < CLOSEST * left.size:
            raise GsmError(f"{length_text(self.length)} is too short to mesh; use a Step")
        return swept("Flare", left, right, self.length, self.profile, right.rotation)

    def _lay_out(self, layout: Layout) -> list[End]:
        if sketch := self._sketch():
            return lay_out_sketch(layout, sketch)
        left, right = seen_from(self.left, self.ports)
        first, last = self._matched(layout, left, right.turned(0.0))
        return [first, lay_out_turn(layout, last, right.rotation)]

    def _matched(self, layout: Layout, left: Guide, right: Guide) -> list[End]:
        if left.coincides(right):
            return layout.line(left, self.length)
        run = Run(left, right, self.length, self.profile)
        # A bound on how far S lies from that of a step halfway along.
        smallest, k = min(self.left.size, self.right.size), layout.top * self.left.eps_r**0.5
        doubt = self.length * (k + 4 / smallest)
        if doubt < max(layout.tol / 100, _SHORTEST):
            layout.doubt += doubt
            (first, a), (b, second) = (layout.line(each, self.length / 2) for each in self.ports)
            plane = Plane(f"{run}, {self.length:g} m long", [left], [right])
            plane.join(layout, [a], [b])
            return [first, second]
        taper = taper_for(run, layout.top)
        if run.steepness > _STEEPEST_UNGRADED and not isinstance(taper, SteepTaper):
            raise GsmError(
                f"{run}: over {length_text(self.length)} it is nearly a step, which is supported "
                "only if no wall comes inside both ends, and they overlap in a rectangle or a disc"
            )
        return layout.scatterer(taper, self.ports)
