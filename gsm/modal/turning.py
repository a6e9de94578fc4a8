"""Guides as seen from the axes of one of them, in which the kernel works."""

import cmath
import math
from collections.abc import Sequence

from gsm.core.errors import GsmError
from gsm.core.units import length_text
from gsm.modal.booleans import overlap, within
from gsm.modal.guide import TOUCHING, Guide


def seen_from(reference: Guide, guides: Sequence[Guide]) -> list[Guide]:
    """In a frame that is turned about the origin with ``reference``."""
    if not (reference.rotation or any(guide.rotation for guide in guides)):
        return list(guides)
    back, found = cmath.rect(1, -reference.rotation), []
    for guide in guides:
        centre = complex(*guide.centre) * back
        angle = math.remainder(guide.rotation - reference.rotation, math.tau)
        x, y = (
            each * (abs(each) > 1e-14 * guide.size) + 0.0 for each in (centre.real, centre.imag)
        )
        found.append(guide.at(x, y).turned(angle if abs(angle) > TOUCHING else 0.0))
    return found


def check_inside(part: str, role: str, shape: Guide, guide: Guide) -> None:
    """Refuses a shape that leaves its guide."""
    if not _lies_in(shape, guide):
        beyond = -guide.placed_outline.depth(shape.placed_outline.samples).min()
        how = f"reaches {length_text(beyond)} outside" if beyond > 0 else "holds some metal of"
        raise GsmError(f"{part}: the {role} ({shape}) {how} the guide ({guide})")


def _lies_in(shape: Guide, guide: Guide) -> bool:
    """Whether a shape stays inside a guide, however they are turned; it may touch the walls."""
    if _plain(shape, guide):
        return guide.contains(shape)
    return within(shape.placed_outline, guide.placed_outline)


def share_area(first: Guide, second: Guide) -> bool:
    """Whether two guides overlap, however they are turned."""
    if _plain(first, second):
        return first.overlaps(second)
    return overlap(first.placed_outline, second.placed_outline)


def _plain(*guides: Guide) -> bool:
    """Whether their own tests of distance serve."""
    return all(not x.rotation and (x.flat_walls(0) or x.round_walls(x.centre)) for x in guides)
