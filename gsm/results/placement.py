"""Where the parts of a layout lie in space."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gsm.core.arrays import Point
from gsm.kernel.geometry import End, Opening, Section
from gsm.kernel.layout import Layout
from gsm.kernel.parts import Part
from gsm.kernel.space import MIRROR, Frame, Solid


class Placement(NamedTuple):
    """A part, and its frame in the device."""

    part: Part
    ends: Sequence[End]
    solid: Solid
    frame: Frame
    reach: Point  # of its own z; a port or a load runs on for ever


def placed(layout: Layout, first: Frame) -> Iterator[Placement]:
    """All that can be reached from the first port through parts that have a shape.

    That port lies on the frame ``first``, whose z points in.
    """
    parts, meeting = layout.parts, defaultdict(list)
    for index, (_, ends) in enumerate(parts):
        for place, end in enumerate(ends):
            meeting[end].append((index, place))
    seen = set()
    # An end, a frame on it whose z points the way on, and the part that has been left.
    waiting: list[tuple[End, Frame, object]] = [(layout.ports[0], first, None)]
    while waiting:
        end, onward, left = waiting.pop()
        for index, place in meeting[end]:
            part, ends = parts[index]
            # Openings that share an end meet its section, and not each other.
            beside = isinstance(part, Opening) and isinstance(left, Opening)
            if index in seen or beside or (solid := part.solid) is None:
                continue
            seen.add(index)
            frame = onward @ MIRROR @ solid.ports[place].inverse
            waiting += [(e, frame @ port, part) for e, port in zip(ends, solid.ports, strict=True)]
            reach = [0.0, solid.length]
            for side, each in enumerate(ends if isinstance(part, Section) else ()):
                if each.terminal and len(meeting[each]) == 1:
                    reach[side] = (-math.inf, math.inf)[side]
            yield Placement(part, ends, solid, frame, (reach[0], reach[1]))
