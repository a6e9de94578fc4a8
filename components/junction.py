"""The general plane, of which steps and thin irises are cases."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

from gsm.components.component import Component
from gsm.components.plane import Plane, listed
from gsm.core.errors import GsmError
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.guide import Guide
from gsm.modal.turning import share_area


@dataclass(frozen=True, init=False)
class Junction(Component):
    """Guides that meet on a plane, with an optional thin diaphragm (Masterman 1969, §1.3, §3.7).

    ``left`` and ``right`` list the guides on each side, placed by their ``x`` and ``y``; the left
    ports come first. Waves pass wherever a left guide, a right guide and, if they are given, one
    of the ``apertures`` overlap. The rest of the plane is metal. Guides that touch have a septum
    of no thickness between them; apertures that touch or overlap are one.
    """

    left: tuple[Guide, ...]
    right: tuple[Guide, ...]
    apertures: tuple[Guide, ...] | None

    def __init__(
        self,
        left: Guide | Iterable[Guide],
        right: Guide | Iterable[Guide],
        apertures: Guide | Iterable[Guide] | None = None,
    ) -> None:
        object.__setattr__(self, "left", apart("Junction", "left guide", left))
        object.__setattr__(self, "right", apart("Junction", "right guide", right))
        given = None if apertures is None else listed("Junction", "aperture", apertures)
        object.__setattr__(self, "apertures", given)
        self._plane()

    def _plane(self) -> Plane:
        return Plane("Junction", self.left, self.right, self.apertures)

    @property
    def ports(self) -> tuple[Guide, ...]:
        return self.left + self.right

    def _lay_out(self, layout: Layout) -> list[End]:
        return self._plane().lay_out(layout)


def apart(part: str, role: str, given: Guide | Iterable[Guide]) -> tuple[Guide, ...]:
    """One or more guides, checked not to overlap."""
    guides = listed(part, role, given)
    for (i, first), (j, second) in combinations(enumerate(guides, 1), 2):
        if share_area(first, second):
            raise GsmError(f"{part}: {role} {i} ({first}) overlaps {role} {j} ({second})")
    return guides
