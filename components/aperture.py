"""The radiating end of a guide."""

from dataclasses import dataclass

from gsm.bases.capabilities import HasEdgeFunctions, with_edge_functions
from gsm.components.component import Component
from gsm.core.errors import GsmError, suggestion
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.kernel.mouth import Mouth
from gsm.modal.guide import Guide, checked_guide
from gsm.regions.mouth import Flange, MatchedEnd

MODELS = ("flanged", "matched")


@dataclass(frozen=True)
class Aperture(Component):
    """A mouth that radiates into free space; `Result.pattern` gives its far field.

    ``"flanged"`` is rigorous for an infinite, perfect flange: the mouth reflects and converts
    modes. ``"matched"`` is the model of Masterman 1969, chapter 5: nothing is reflected, and the E
    and H of the propagating modes radiate. Neither models the outside of a horn.
    """

    guide: Guide
    model: str = "flanged"

    def __post_init__(self) -> None:
        checked_guide("Aperture", "guide", self.guide)
        if self.model not in MODELS:
            hint = suggestion(str(self.model), MODELS)
            raise GsmError(f"Aperture: there is no model {self.model!r}; {hint}")
        if self.model == "flanged" and not isinstance(self.guide, HasEdgeFunctions):
            raise GsmError(f"Aperture: a flange on {self.guide} is not supported; use 'matched'")

    @property
    def ports(self) -> tuple[Guide, ...]:
        return (self.guide,)

    def _lay_out(self, layout: Layout) -> list[End]:
        guide = self.guide.at(0.0, 0.0).turned(0.0)
        mouth = Mouth(guide, self.model == "flanged", layout.top)
        layout.mouths.append(mouth)
        if not mouth.flanged:
            return layout.scatterer(MatchedEnd(mouth), [guide])
        return layout.volume(
            Flange(mouth), [(guide, with_edge_functions(guide).widened(guide.size))]
        )
