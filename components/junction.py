"""The general plane, of which steps and thin irises are cases."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, product

from gsm.components.component import Component
from gsm.core.errors import GsmError
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.guide import Guide, checked_guide
from gsm.modal.union import touching, union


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
        paths("Junction", self.left, self.right, self.apertures)

    @property
    def ports(self) -> tuple[Guide, ...]:
        return self.left + self.right

    def _lay_out(self, layout: Layout) -> list[End]:
        return lay_out_plane(layout, self.left, self.right, self.apertures)


def listed(part: str, role: str, given: Guide | Iterable[Guide]) -> tuple[Guide, ...]:
    """One or more guides."""
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    guides = tuple(checked_guide(part, f"the {role}", item) for item in items)
    if not guides:
        raise GsmError(f"{part}: there must be at least one {role}")
    return guides


def united(part: str, openings: Sequence[Guide]) -> list[Guide]:
    """Openings, with each group that touches or overlaps made one."""
    if len(openings) == 1:
        return list(openings)
    try:
        return [union([openings[i] for i in group]) for group in touching(openings)]
    except GsmError as error:
        raise GsmError(f"{part}: {error}") from None


def apart(part: str, role: str, given: Guide | Iterable[Guide]) -> tuple[Guide, ...]:
    """One or more guides, checked not to overlap."""
    guides = listed(part, role, given)
    for (i, first), (j, second) in combinations(enumerate(guides, 1), 2):
        if first.overlaps(second):
            raise GsmError(f"{part}: {role} {i} ({first}) overlaps {role} {j} ({second})")
    return guides


def paths(
    part: str, left: Sequence[Guide], right: Sequence[Guide], apertures: Sequence[Guide] | None
) -> list[tuple[int, int, Guide]]:
    """Each opening of a plane, with the left and the right guide that it joins."""
    found: list[tuple[int, int, Guide]] = []
    limits: Sequence[Guide | None] = (
        [None] if apertures is None else united(part, [each.emptied() for each in apertures])
    )
    for aperture in limits:
        before = len(found)
        for (i, first), (j, second) in product(enumerate(left), enumerate(right)):
            try:
                common = first if aperture is None else aperture.intersection(first)
                common = common and common.intersection(second)
            except GsmError as error:
                raise GsmError(f"{part}: {error}") from None
            if common is not None:
                found.append((i, j, common))
        if len(found) == before:
            sides = " and ".join(" or ".join(map(str, side)) for side in (left, right))
            through = "" if aperture is None else f" through the aperture ({aperture})"
            raise GsmError(f"{part}: there is no path{through} between {sides}")
        if aperture is not None and not all(_within(aperture, side) for side in (left, right)):
            raise GsmError(f"{part}: the aperture ({aperture}) reaches outside the guides")
    return found


def _within(shape: Guide, guides: Sequence[Guide]) -> bool:
    """Whether a shape stays inside the guides' bounding box; it may span the walls between them."""
    return all(
        max(sign * guide.centre[axis] + guide.half_extent[axis] * (1 + 1e-8) for guide in guides)
        >= sign * shape.centre[axis] + shape.half_extent[axis]
        for axis in (0, 1)
        for sign in (-1, 1)
    )


def lay_out_plane(
    layout: Layout,
    left: Sequence[Guide],
    right: Sequence[Guide],
    apertures: Sequence[Guide] | None = None,
) -> list[End]:
    """Draws a plane, and returns its left ports and then its right ones."""
    stubs = [layout.line(guide) for guide in (*left, *right)]
    for i, j, shape in paths("Junction", left, right, apertures):
        first, second = ((shape.x - guide.x, shape.y - guide.y) for guide in (left[i], right[j]))
        layout.open(stubs[i][1], stubs[len(left) + j][1], shape, (first, second))
    return [port for port, _ in stubs]
