"""Planes that are a hair apart.

Across a gap far thinner than any function resolves, the field is the same on both planes, and lies
where their openings overlap. Each plane's own functions cannot match that, so the two would lock
together at a field that is too small. So every plane of such a run also gets one shared set of
functions on the overlap. What they miss is of the order of the gap, and counts in the error.
"""

import math
from collections.abc import Iterator
from contextlib import suppress

from gsm.core.errors import GsmError
from gsm.kernel.geometry import End, Opening, Section, moved_across
from gsm.modal.guide import Guide

WIDEST_CRACK = 7e-5  # of the guide's size
_NARROWEST = 1e-5  # below this, the planes' own functions lock whatever their order

Path = list[tuple[Opening, End]]  # each opening, with the end from which it is entered


def _paths(path: Path, common: Guide, width: float, room: float) -> Iterator[tuple[Path, Guide]]:
    """The ways on through thin sections, with what is open all along, in the last one's frame."""
    opening, entry = path[-1]
    end = opening.beyond(entry)
    common = common.at(*moved_across(common, opening, entry))
    if not _thin(end.section, width):
        yield path, common
    elif (room := room - end.section.length) >= 0:
        for following in end.opposite.openings:
            narrower = None
            with suppress(GsmError):  # an overlap of no supported shape has no functions
                narrower = common.intersection(following.shape_in(end.opposite))
            if narrower is not None:
                yield from _paths([*path, (following, end.opposite)], narrower, width, room)


def _thin(section: Section, width: float) -> bool:
    return section.depth <= width * section.guide.size


def bridge_cracks(sections: list[Section], tol: float) -> float:
    """Adds the shared functions as overlays, and returns the error that they leave."""
    width = min(max(tol / 15, _NARROWEST), WIDEST_CRACK)
    runs: dict[frozenset[Opening], tuple[Path, Guide]] = {}
    for inside in (end for section in sections if _thin(section, width) for end in section.ends):
        for opening in inside.openings:
            if not _thin((entry := opening.beyond(inside)).section, width):
                room = width * inside.section.guide.size
                for path, common in _paths(
                    [(opening, entry)], opening.shape_in(entry), width, room
                ):
                    runs.setdefault(frozenset(each for each, _ in path), (path, common))
    return sum(_bridge(*run) for run in runs.values())


def _bridge(path: Path, common: Guide) -> float:
    if all(opening.shape.same_outline(common) for opening, _ in path):
        return 0.0
    centres = [common.centre]  # in the frame of each section, from the first
    for opening, entry in path[::-1]:
        centres.insert(0, moved_across(common.at(*centres[0]), opening, opening.beyond(entry)))
    shape, last = common.at(0.0, 0.0), path[-1][0].beyond(path[-1][1])
    merged = Opening(shape, (path[0][1], last), (centres[0], centres[-1]))
    for i, (opening, entry) in enumerate(path):
        opening.bridged = True
        if opening.shape.same_outline(shape):
            opening.like = merged
        else:
            ends = entry, opening.beyond(entry)
            overlay = Opening(shape, ends, (centres[i], centres[i + 1]), merged)
            for end in ends:
                end.overlays.append(overlay)
    # At worst a knife edge acts as if it were as thick as the gap.
    share = sum(end.section.length / end.section.guide.size for _, end in path[1:])
    return -0.6 * share * math.log(share)
