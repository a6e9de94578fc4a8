"""Filters."""

from collections.abc import Sequence

from gsm.components import Iris, Line
from gsm.components.component import Component
from gsm.core.errors import GsmError, positive
from gsm.guides.rectangular import Rectangular
from gsm.networks.chain import cascade
from gsm.networks.devices.designed import Designed


def inductive_iris(
    guide: Rectangular, opening: float, thickness: float, cutter_radius: float = 0.0
) -> Iris:
    """A centred opening of the guide's full height."""
    if not isinstance(guide, Rectangular):
        raise GsmError(f"an iris filter's guide must be rectangular, not {guide}")
    width = positive("iris_filter", "an opening", opening)
    return Iris(
        guide, Rectangular(width, guide.height, x=guide.x, y=guide.y), thickness, cutter_radius
    )


class IrisFilter(Designed):
    """Keeps its ``openings`` and ``cavities``."""

    openings: tuple[float, ...]
    cavities: tuple[float, ...]


def iris_filter(
    guide: Rectangular,
    openings: Sequence[float],
    cavities: Sequence[float],
    thickness: float = 0.0,
    cutter_radius: float = 0.0,
) -> IrisFilter:
    """Centred inductive irises, with the lengths of the ``cavities`` between their faces."""
    if len(openings) != len(cavities) + 1:
        raise GsmError(
            f"iris_filter: {len(cavities)} cavities need {len(cavities) + 1} openings, not "
            f"{len(openings)}"
        )
    parts: list[Component] = [inductive_iris(guide, openings[0], thickness, cutter_radius)]
    for length, opening in zip(cavities, openings[1:], strict=True):
        parts += [Line(guide, length), inductive_iris(guide, opening, thickness, cutter_radius)]
    return IrisFilter()._keeping(
        cascade(*parts),
        iris_filter,
        {"openings": "w", "cavities": "l"},
        guide=guide,
        openings=openings,
        cavities=cavities,
        thickness=float(thickness),
        cutter_radius=float(cutter_radius),
    )
