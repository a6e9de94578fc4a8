"""A smooth taper."""

from collections.abc import Callable
from dataclasses import dataclass

from gsm.bases.spaces import with_taper_space
from gsm.components.component import Component
from gsm.components.plane import Plane
from gsm.core.errors import GsmError, positive
from gsm.core.units import length_text
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.guide import Guide, checked_guide
from gsm.regions.tapers.steep import SteepTaper, taper_for
from gsm.regions.tapers.wall import Run, checked_law

_SHORTEST = 1e-7  # a flare that changes a step's S by less would lose as much to rounding
_STEEPEST_UNGRADED = 1000  # the slope past which polynomials stall, and hide their error


@dataclass(frozen=True)
class Flare(Component):
    """A smooth taper between two rectangular guides or two circular ones.

    ``profile`` is ``"linear"``, ``"sine-squared"``, ``"exponential"`` (the size grows by a fixed
    ratio), or a function that maps the share of the length, 0 to 1, to the share of the change,
    0 to 1. The centre moves from the left guide's to the right's in the same way.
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
        if type(left) is not type(right):
            raise GsmError(f"{part}: a taper between different kinds of guide is not supported")
        with_taper_space(left)
        if not left.same_filling(right) or left.conductivity != right.conductivity:
            raise GsmError(f"{part}: both ends must have the same filling and conductivity")

    @property
    def ports(self) -> tuple[Guide, ...]:
        return self.left, self.right

    def _lay_out(self, layout: Layout) -> list[End]:
        if self.left.coincides(self.right):
            return layout.line(self.left, self.length)
        run = Run(self.left, self.right, self.length, self.profile)
        # A bound on how far S lies from that of a step halfway along.
        smallest, k = min(self.left.size, self.right.size), layout.top * self.left.eps_r**0.5
        doubt = self.length * (k + 4 / smallest)
        if doubt < max(layout.tol / 100, _SHORTEST):
            layout.doubt += doubt
            (first, a), (b, second) = (layout.line(each, self.length / 2) for each in self.ports)
            plane = Plane(f"{run}, {self.length:g} m long", [self.left], [self.right])
            plane.join(layout, [a], [b])
            return [first, second]
        taper = taper_for(run, layout.top)
        if run.steepness > _STEEPEST_UNGRADED and not isinstance(taper, SteepTaper):
            raise GsmError(
                f"{run}: over {length_text(self.length)} it is nearly a step, which is supported "
                "only if no wall comes inside both ends, and they overlap in a rectangle or a disc"
            )
        return layout.scatterer(taper, self.ports)
