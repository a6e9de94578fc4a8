"""The sketches of twists, and of flares that have no modes of their own."""

import math
from dataclasses import replace

from gsm.core.errors import GsmError
from gsm.guides.circular import Circular
from gsm.guides.quad_ridged import QuadRidged
from gsm.guides.rectangular import Rectangular
from gsm.guides.ridged import Ridged
from gsm.kernel.space import MIRROR, Frame
from gsm.modal.guide import Guide
from gsm.modal.outline import Outline
from gsm.regions.fem.spatial.loft import Swept
from gsm.regions.planar.drawing import Material
from gsm.regions.solids.morph import Morph, paired
from gsm.regions.solids.shapes import turned
from gsm.regions.solids.sketch import HERE, Body, Insert, Port, Room, Sketch
from gsm.regions.tapers.wall import Law

_Ridges = dict[complex, tuple[float, float]]  # towards each: half its width, and how far its top is


def _ridged(guide: Guide) -> tuple[Guide, _Ridges]:
    """The housing, and the ridges in it."""
    if isinstance(guide, QuadRidged):
        return Circular(guide.radius), dict.fromkeys(
            (1, 1j, -1, -1j), (guide.ridge_width / 2, guide.gap / 2)
        )
    if not isinstance(guide, Ridged):
        return guide, {}
    if guide.metal and not guide.ridge_width:
        raise GsmError(f"the fin of {guide} has no thickness, which is not supported here")
    tops = zip((-1j, 1j), guide.metal, strict=False)
    ridges = {way: (x1, -y1 if way == -1j else y0) for way, (_, x1, y0, y1) in tops}
    return Rectangular(guide.width, guide.height), ridges


def _block(way: complex, half: float, top: float, behind: float) -> Outline:
    corners = (
        complex(top, -half),
        complex(behind, -half),
        complex(behind, half),
        complex(top, half),
    )
    return Outline.through([((way * p).real, (way * p).imag) for p in corners])


def swept(name: str, left: Guide, right: Guide, length: float, law: Law, turn: float) -> Sketch:
    """From ``left``, which is upright, to ``right``, as the section turns at a uniform rate.

    A ridge that one end lacks grows out of the wall at its full width.
    """
    shift = complex(right.x - left.x, right.y - left.y)
    ends = [_ridged(left), _ridged(right)]
    if left.same_outline(right):
        ends = [(left, {}), (right, {})]

    def body(start: Outline, stop: Outline) -> Body:
        if (pairs := paired(start, stop)) is None:
            raise GsmError(
                "the ends must have as many inner conductors; and like corners, or walls that "
                "each ray from the centre crosses once"
            )
        return Body(Swept(Morph(pairs, length, law, turn, shift)), HERE)

    inserts = []
    for way in ends[0][1] | ends[1][1]:
        width = (ends[0][1] | ends[1][1])[way][0]
        blocks = []
        for housing, ridges in ends:
            wall = housing.half_extent[bool(way.imag)]
            blocks.append(_block(way, *ridges.get(way, (width, wall)), 1.5 * wall))
        inserts.append(Insert(body(*blocks), None, f"a ridge of the {name}"))
    far = Frame.along_z(shift.real, shift.imag, length) @ turned(math.remainder(turn, math.tau))
    room = Room(body(ends[0][0].outline, ends[1][0].outline), Material.of(left))
    sketch = Sketch((Port.of(left, MIRROR), Port.of(right, far)), (room,), tuple(inserts))
    return replace(sketch, name=name)
