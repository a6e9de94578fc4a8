"""A launcher from coaxial line into rectangular guide."""

from dataclasses import KW_ONLY, dataclass

from gsm.components.component import Component
from gsm.core.errors import GsmError, positive, switch
from gsm.core.units import length_text
from gsm.guides.coaxial import Coaxial
from gsm.guides.rectangular import Rectangular, checked_rectangular
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.guide import TOUCHING, Guide
from gsm.regions.fem.spatial.region import lay_out_sketch
from gsm.regions.solids import shapes
from gsm.regions.solids.sketch import Sketch


@dataclass(frozen=True)
class Probe(Component):
    """``coax`` enters at the middle of the wall of highest y, and its bare pin goes ``depth`` in.

    The guide is closed ``back_short`` behind the pin's axis. Port 1 is the coax, at that wall; it
    keeps x, and its y points to port 2. Port 2 is the guide, at the pin's axis. ``reverse`` swaps
    the two, for the far end of a chain. It needs the extra ``fem``.
    """

    guide: Rectangular
    coax: Coaxial
    depth: float
    back_short: float
    _: KW_ONLY
    reverse: bool = False

    def __post_init__(self) -> None:
        checked_rectangular("Probe", self.guide)
        if not isinstance(self.coax, Coaxial):
            raise GsmError(f"Probe: coax must be a Coaxial(inner, outer), not {self.coax}")
        switch("Probe", "reverse", self.reverse)
        self._sketch()

    @property
    def ports(self) -> tuple[Guide, ...]:
        return (self.guide, self.coax) if self.reverse else (self.coax, self.guide)

    def _sketch(self) -> Sketch:
        guide, coax, least = self.guide, self.coax, shapes.CLOSEST * self.guide.size
        depth = positive("Probe", "depth", self.depth)
        back_short = positive("Probe", "back_short", self.back_short)
        if coax.outer > min(guide.width / 2, back_short) - least:
            raise GsmError(
                f"Probe: {coax} does not fit on the wall of {guide}, with a back_short of "
                f"{length_text(back_short)}; leave {length_text(least)} all round it"
            )
        if coax.rotation:
            raise GsmError(
                f"Probe: the coax takes its axes from the guide, so give no rotation: {coax}"
            )
        touches = abs(depth - guide.height) <= TOUCHING * guide.size
        if not (touches or least <= depth <= guide.height - least):
            raise GsmError(
                f"Probe: in {guide} the depth must be from {length_text(least)} to "
                f"{length_text(guide.height - least)}, or all of it; not {length_text(depth)}"
            )
        return shapes.probe(guide, coax, depth, back_short, f"the Probe's {coax}")

    def _lay_out(self, layout: Layout) -> list[End]:
        return lay_out_sketch(layout, self._sketch())[:: -1 if self.reverse else 1]
