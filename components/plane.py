"""A plane on which guides meet. Steps, irises, junctions and chains all draw theirs with it."""

from collections.abc import Iterable, Sequence
from itertools import product

from gsm.core.errors import GsmError
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.guide import Guide, checked_guide
from gsm.modal.union import touching, union
from gsm.regions.grid.step import GridSteps, needs_grid


class Plane:
    """Open wherever a left guide, a right guide and, if given, one of the ``apertures`` overlap.

    Geometry that is not supported is refused here, in the name of ``part``.
    """

    def __init__(
        self,
        part: str,
        left: Sequence[Guide],
        right: Sequence[Guide],
        apertures: Sequence[Guide] | None = None,
    ) -> None:
        self.left, self.right = left, right
        self._paths: list[tuple[int, int, Guide]] = []  # the two guides, and the opening
        self._grid = None
        try:
            ridged = next(filter(needs_grid, (*left, *right, *(apertures or ()))), None)
            if ridged is None:
                for aperture in _limits(apertures):
                    self._paths += _paths(left, right, aperture)
            elif len(left) + len(right) > 2 or apertures:
                raise GsmError(f"{ridged} meets only one guide on a plane, with no diaphragm")
            elif left[0].coincides(right[0]) and left[0].same_filling(right[0]):
                self._paths = [(0, 0, left[0])]
            else:
                self._grid = GridSteps((left[0], right[0]))
        except GsmError as error:
            raise GsmError(f"{part}: {error}" if part else str(error)) from None

    def join(self, layout: Layout, lefts: Sequence[End], rights: Sequence[End]) -> None:
        """Draws the plane between ends of its left guides and of its right ones."""
        if self._grid is not None:
            ports = layout.scatterer(self._grid, self._grid.guides)
            for port, end in zip(ports, (*lefts, *rights), strict=True):
                layout.join(end, port)
        for i, j, shape in self._paths:
            a, b = self.left[i], self.right[j]
            centres = (shape.x - a.x, shape.y - a.y), (shape.x - b.x, shape.y - b.y)
            layout.open(lefts[i], rights[j], shape, centres)

    def lay_out(self, layout: Layout) -> list[End]:
        """Draws the plane alone, and returns its left ports and then its right ones."""
        stubs = [layout.line(guide) for guide in (*self.left, *self.right)]
        inner = [end for _, end in stubs]
        self.join(layout, inner[: len(self.left)], inner[len(self.left) :])
        return [port for port, _ in stubs]


def listed(part: str, role: str, given: Guide | Iterable[Guide]) -> tuple[Guide, ...]:
    """One or more guides."""
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    guides = tuple(checked_guide(part, f"the {role}", item) for item in items)
    if not guides:
        raise GsmError(f"{part}: there must be at least one {role}")
    return guides


def united(openings: Sequence[Guide]) -> list[Guide]:
    """Openings, with each group that touches or overlaps made one."""
    if len(openings) == 1:
        return list(openings)
    return [union([openings[i] for i in group]) for group in touching(openings)]


def _limits(apertures: Sequence[Guide] | None) -> Sequence[Guide | None]:
    return [None] if apertures is None else united([each.emptied() for each in apertures])


def _paths(
    left: Sequence[Guide], right: Sequence[Guide], aperture: Guide | None
) -> list[tuple[int, int, Guide]]:
    found = []
    for (i, first), (j, second) in product(enumerate(left), enumerate(right)):
        common = first if aperture is None else aperture.intersection(first)
        common = common and common.intersection(second)
        if common is not None:
            found.append((i, j, common))
    if not found:
        sides = " and ".join(" or ".join(map(str, side)) for side in (left, right))
        through = "" if aperture is None else f" through the aperture ({aperture})"
        raise GsmError(f"there is no path{through} between {sides}")
    if aperture is not None and not all(_within(aperture, side) for side in (left, right)):
        raise GsmError(f"the aperture ({aperture}) reaches outside the guides")
    return found


def _within(shape: Guide, guides: Sequence[Guide]) -> bool:
    """Whether a shape stays inside the guides' bounding box; it may span the walls between them."""
    return all(
        max(sign * guide.centre[axis] + guide.half_extent[axis] * (1 + 1e-8) for guide in guides)
        >= sign * shape.centre[axis] + shape.half_extent[axis]
        for axis in (0, 1)
        for sign in (-1, 1)
    )
