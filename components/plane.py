"""A plane on which guides meet. Steps, irises, junctions and chains all draw theirs with it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product

from gsm.core.errors import GsmError
from gsm.guides.coaxial import Coaxial
from gsm.guides.meshed.guide import MeshedGuide
from gsm.guides.rectangular import Rectangular
from gsm.guides.round import RoundGuide
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.booleans import crosses_itself, overlap
from gsm.modal.guide import TOUCHING, Guide, NoClosedForm, checked_guide
from gsm.modal.turning import seen_from
from gsm.modal.union import touching, union
from gsm.regions.fem.spatial.region import lay_out_sketch
from gsm.regions.grid.step import GridSteps, needs_grid
from gsm.regions.solids.shapes import plane
from gsm.regions.solids.sketch import Sketch
from gsm.regions.turn import lay_out_turn


class Plane:
    """Open wherever a left guide, a right guide and, if given, one of the ``apertures`` overlap.

    Mode matching takes it if each overlap has functions of its own, and a mesh otherwise. Geometry
    that is not supported is refused here, in the name of ``part``.
    """

    def __init__(
        self,
        part: str,
        left: Sequence[Guide],
        right: Sequence[Guide],
        apertures: Sequence[Guide] | None = None,
    ) -> None:
        given, count = (*left, *right), len(left)
        reference = next((x for x in given if not isinstance(x, RoundGuide)), left[0])
        guides = seen_from(reference, given)
        self._turns = [each.rotation * isinstance(each, RoundGuide) for each in guides]
        guides = [x.turned(0.0) if turn else x for x, turn in zip(guides, self._turns, strict=True)]
        self.left, self.right = guides[:count], guides[count:]
        shapes = apertures and list(map(upright, seen_from(reference, apertures)))
        self._paths: list[tuple[int, int, Guide]] = []  # the two guides, and the opening
        self._grid: GridSteps | None = None
        self._sketch: Sketch | None = None
        try:
            try:
                self._match(shapes)
            except NoClosedForm:
                self._paths, self._sketch = (
                    [],
                    _meshed(part or "Step", self.left, self.right, shapes),
                )
        except GsmError as error:
            raise GsmError(f"{part}: {error}" if part else str(error)) from None

    @property
    def meshed(self) -> bool:
        """Whether it takes a mesh in three dimensions."""
        return self._sketch is not None

    def _match(self, apertures: Sequence[Guide] | None) -> None:
        left, right = self.left, self.right
        every, alone = (
            (*left, *right, *(apertures or ())),
            len(left) + len(right) == 2 and not apertures,
        )
        if alone and left[0].coincides(right[0]) and left[0].same_filling(right[0]):
            self._paths = [(0, 0, left[0])]
        elif any(each.rotation or isinstance(each, MeshedGuide) for each in every):
            raise NoClosedForm
        elif not any(map(needs_grid, every)):
            for aperture in _limits(apertures):
                self._paths += _paths(left, right, aperture)
            if not all(
                _has_overlaps(x, shape) for i, j, shape in self._paths for x in (left[i], right[j])
            ):
                raise NoClosedForm
        elif alone and all(needs_grid(each) or isinstance(each, Rectangular) for each in every):
            self._grid = GridSteps((left[0], right[0]))
        else:
            raise NoClosedForm

    def join(self, layout: Layout, lefts: Sequence[End], rights: Sequence[End]) -> None:
        """Draws the plane between ends of its left guides and of its right ones."""
        ends, ports = [*lefts, *rights], []
        if any(self._turns):
            ends = [
                lay_out_turn(layout, x, -turn) for x, turn in zip(ends, self._turns, strict=True)
            ]
        if self._grid is not None:
            ports = layout.scatterer(self._grid, self._grid.guides)
        elif self._sketch is not None:
            ports = lay_out_sketch(layout, self._sketch)
        for port, end in zip(ports, ends, strict=False):
            layout.join(end, port)
        for i, j, shape in self._paths:
            a, b = self.left[i], self.right[j]
            centres = (shape.x - a.x, shape.y - a.y), (shape.x - b.x, shape.y - b.y)
            layout.open(ends[i], ends[len(lefts) + j], shape, centres)

    def lay_out(self, layout: Layout) -> list[End]:
        """Draws the plane alone, and returns its left ports and then its right ones."""
        stubs = [layout.line(guide) for guide in (*self.left, *self.right)]
        inner = [end for _, end in stubs]
        self.join(layout, inner[: len(self.left)], inner[len(self.left) :])
        return [port for port, _ in stubs]


def upright(shape: Guide) -> Guide:
    """The shape of an opening with no rotation, if that leaves it a disc, a ring or a rectangle."""
    quarters = round(shape.rotation / (math.pi / 2))
    if isinstance(shape, Rectangular) and abs(shape.rotation - quarters * math.pi / 2) < TOUCHING:
        turned = quarters % 2 and replace(shape, width=shape.height, height=shape.width)
        return (turned or shape).turned(0.0)
    return shape.turned(0.0) if isinstance(shape, RoundGuide) else shape


def _has_overlaps(guide: Guide, shape: Guide) -> bool:
    """Whether a guide's modes have known overlaps with an opening's functions."""
    if isinstance(guide, Coaxial):
        return isinstance(shape, RoundGuide) and bool(shape.round_walls(guide.centre))
    return not isinstance(shape, Coaxial) or isinstance(guide, Rectangular | RoundGuide)


def meshable(guide: Guide) -> Guide:
    """A guide that can be drawn as a solid."""
    if needs_grid(guide) and crosses_itself(guide.outline):
        raise GsmError(
            f"{guide} has metal of no thickness, so it meets only one upright rectangular or "
            "ridged guide; any other plane is not supported"
        )
    return guide


def _meshed(
    part: str, left: Sequence[Guide], right: Sequence[Guide], apertures: Sequence[Guide] | None
) -> Sketch:
    lefts, rights = ([meshable(x).placed_outline for x in side] for side in (left, right))
    for aperture in [None] if apertures is None else apertures:
        own = [] if aperture is None else [meshable(aperture).placed_outline]
        if not any(overlap(a, b, *own) for a, b in product(lefts, rights)):
            raise _no_path(left, right, aperture)
    sides = [*((guide, -1) for guide in left), *((guide, 1) for guide in right)]
    return replace(plane(sides, apertures), name=part)


def _no_path(left: Sequence[Guide], right: Sequence[Guide], aperture: Guide | None) -> GsmError:
    sides = " and ".join(" or ".join(map(str, side)) for side in (left, right))
    through = "" if aperture is None else f" through the aperture ({aperture})"
    return GsmError(f"there is no path{through} between {sides}")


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
        raise _no_path(left, right, aperture)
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
