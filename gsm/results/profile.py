"""The wall of a device that is one straight, centred chain."""

import numpy as np

from gsm.bases.spaces import with_taper_space
from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.kernel.features import Feature
from gsm.kernel.layout import Layout
from gsm.modal.guide import TOUCHING, Guide
from gsm.regions.tapers.taper import Taper

_CHORDS = 100  # for each curved flare


def extents(corners: list[tuple[float, Guide]]) -> Array:
    """z, and half the width and the height, at each corner; (3, corner)."""
    return np.array([(z, *guide.half_extent) for z, guide in corners]).T


def wall_corners(layout: Layout) -> list[tuple[float, Guide]]:
    """The cross-section at each corner of the wall, by its z from port 1."""
    parts = {end: (part, ends) for part, ends in layout.scatterers for end in ends}
    end, z = layout.ports[0], 0.0
    points: list[tuple[float, Guide]] = []

    def add(z: float, guide: Guide, offset: tuple[float, float] = (0.0, 0.0)) -> None:
        if max(map(abs, offset)) > TOUCHING * guide.size or guide.permittivity != 1:
            raise GsmError(f"a profile has no offsets or fillings, but {guide.at(*offset)} has")
        if not points or points[-1][0] != z or not points[-1][1].same_outline(guide):
            points.append((z, guide.at(0.0, 0.0)))

    while not (end.section.volume and end.section.volume[0].mouth):
        add(z, end.section.guide)
        z, end = z + end.section.length, end.opposite
        add(z, end.section.guide)
        part, ends = parts.get(end, (None, [end]))
        if isinstance(part, Taper):
            for run in part.runs_from(ends.index(end)):
                shares = np.linspace(0, 1, 2 if run.law == "linear" else _CHORDS + 1)
                for share, (a, b, x, y) in zip(
                    shares[1:], run.outline(shares[1:]).T.tolist(), strict=True
                ):
                    add(
                        z + float(share) * run.length,
                        with_taper_space(run.left).resized(a, b),
                        (x - run.left.x, y - run.left.y),
                    )
                z += run.length
            end = ends[ends[0] is end]
        elif isinstance(part, Feature):
            raise GsmError("a profile table cannot hold a post, a bend or a milled corner")
        elif end.terminal and len(ends) == 1 and not end.section.volume:
            break
        elif len(end.openings) != 1 or len(end.openings[0].beyond(end).openings) != 1:
            raise GsmError(
                "a profile is a chain of steps, irises and flares, with no branch, short or block"
            )
        else:
            opening = end.openings[0]
            for centre in opening.centres:
                add(z, opening.shape, centre)
            end = opening.beyond(end)
    return points
