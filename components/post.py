"""A round post across a rectangular guide."""

from dataclasses import dataclass

from gsm.components.component import Component
from gsm.core.errors import GsmError, finite, not_negative, positive
from gsm.core.units import length_text
from gsm.guides.rectangular import Rectangular, checked_rectangular
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.regions.fem.planar import check_drawing, lay_out_drawing
from gsm.regions.planar import shapes
from gsm.regions.planar.drawing import Drawing, Rod


@dataclass(frozen=True)
class Post(Component):
    """A round post of the guide's full height, ``x`` from its centre.

    It is of the guide's metal or, with ``eps_r``, a dielectric rod. Both reference planes pass
    through its axis, so posts with no `Line` between them stand side by side. It needs the extra
    ``fem``.
    """

    guide: Rectangular
    radius: float
    x: float = 0.0
    eps_r: float | None = None
    loss_tangent: float = 0.0

    def __post_init__(self) -> None:
        checked_rectangular("Post", self.guide)
        check_drawing(self._drawing())

    @property
    def ports(self) -> tuple[Rectangular, ...]:
        return self.guide, self.guide

    def _drawing(self) -> Drawing:
        x = finite("Post", "x", self.x)
        rod = checked_rod("Post", 1j * x, self.radius, self.eps_r, self.loss_tangent)
        name = f"the Post of radius {length_text(rod.radius)} at x = {length_text(x)}"
        if abs(x) >= self.guide.width / 2:
            raise GsmError(f"{name} is outside {self.guide}; x is measured from the centre")
        return shapes.post(self.guide, rod._replace(name=name))

    def _lay_out(self, layout: Layout) -> list[End]:
        return lay_out_drawing(layout, self._drawing())


def checked_rod(
    part: str, centre: complex, radius: object, eps_r: object = None, loss_tangent: object = 0.0
) -> Rod:
    """A metal or dielectric rod, named ``part``."""
    tangent, permittivity = not_negative(part, "loss_tangent", loss_tangent), None
    if eps_r is not None:
        permittivity = positive(part, "eps_r", eps_r) * (1 - 1j * tangent if tangent else 1)
    elif tangent:
        raise GsmError(f"{part}: a loss_tangent, here {tangent:g}, needs an eps_r")
    return Rod(centre, positive(part, "radius", radius), permittivity, part)
