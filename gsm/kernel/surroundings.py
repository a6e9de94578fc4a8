"""What lies around each opening, which decides the functions that it needs."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from gsm.bases.basis import Neighbour, Surroundings
from gsm.core.arrays import Point
from gsm.kernel.cracks import WIDEST_CRACK
from gsm.kernel.geometry import End, Opening
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet

_PLANES_SEEN = 10  # on each side


def survey(opening: Opening, wavenumber: float, carried: Mapping[End, ModeSet]) -> Surroundings:
    """The surroundings of an opening, given the top vacuum wavenumber and each terminal's modes."""
    opening = opening.like or opening
    if opening.surroundings is None:
        opening.surroundings = _look_round(opening)
    around, terminals = opening.surroundings
    fastest = wavenumber * math.sqrt(max(side.eps_r for side in around.sides))
    for terminal, distance in terminals:
        if terminal in carried:
            # A mode sent in at a port arrives with its own detail, unless it has died away.
            kc = carried[terminal].kc
            fastest = max(fastest, float(kc[kc * distance < 8].max(initial=0)))
    return replace(around, wavenumber=fastest)


def _look_round(opening: Opening) -> tuple[Surroundings, list[tuple[End, float]]]:
    """What no frequency or mode changes: the surroundings, and how far each terminal is."""
    sides, siblings, neighbours, terminals = [], [], [], []
    shape = opening.shape
    for end, (x, y) in zip(opening.ends, opening.centres, strict=True):
        sides.append(end.section.guide.at(-x, -y))
        beside = [_seen(other, end, (x, y)) for other in end.openings if other is not opening]
        # The overlap of a run of planes lies within one of the openings at each end of the run.
        siblings += [
            other for other in beside if opening in end.openings or not other.contains(shape)
        ]
        for far, origin, distance in _ahead(end, (x, y), 0.0, shape, _PLANES_SEEN):
            terminals += [(far, distance)] * far.terminal
            for other in far.openings:
                close = distance <= WIDEST_CRACK * far.section.guide.size
                if close and opening.bridged and other.bridged:
                    continue
                # From afar, an edge that stays close to this one's outline adds nothing.
                seen = _seen(other, far, origin)
                if (
                    distance < shape.size / 16
                    or far is end.opposite
                    or -seen.clearance(shape) > distance / 2
                ):
                    neighbours.append(_neighbour(other, far, origin, distance))
    depths = tuple(end.section.depth for end in opening.ends)
    vertices = tuple(
        x for end in opening.ends if end.section.volume for x in _vertices(opening, end)
    )
    around = Surroundings(tuple(sides), depths, tuple(siblings), tuple(neighbours), 0.0, vertices)
    return around, terminals


def _vertices(opening: Opening, end: End) -> Iterator[Point]:
    assert end.section.volume is not None
    (volume, faces), centre = end.section.volume, opening.centre_in(end)
    for x, y in volume.vertices(faces.index(end)):
        if opening.shape_in(end).distances((x, y))[0] < 1e-3 * opening.shape.size:
            yield x - centre[0], y - centre[1]


def _seen(opening: Opening, end: End, origin: Point) -> Guide:
    x, y = opening.centre_in(end)
    return opening.shape.at(x - origin[0], y - origin[1])


def _neighbour(opening: Opening, end: End, origin: Point, distance: float) -> Neighbour:
    shape, following = _seen(opening, end, origin), opening.beyond(end)
    x, y = opening.centre_in(following)
    return Neighbour(shape, distance, following.section.guide.at(shape.x - x, shape.y - y))


def _ahead(
    end: End, origin: Point, distance: float, shape: Guide, planes: int
) -> Iterator[tuple[End, Point, float]]:
    """The ends met on going away from ``end``, each with the origin in its frame, and how far."""
    far = end.opposite
    distance += end.section.length
    if distance < shape.size / 2 or far.terminal:
        yield far, origin, distance
    if distance < shape.size / 2 and planes > 1:
        for opening in far.openings:
            following = opening.beyond(far)
            here, there = opening.centre_in(far), opening.centre_in(following)
            moved = origin[0] - here[0] + there[0], origin[1] - here[1] + there[1]
            yield from _ahead(following, moved, distance, shape, planes - 1)
