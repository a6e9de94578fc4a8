"""Horns with their outside."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gsm.components import Aperture
from gsm.components.component import Component, drawn
from gsm.core.arrays import Array, Point
from gsm.core.errors import GsmError, counting, positive
from gsm.core.units import length_text
from gsm.guides.circular import Circular
from gsm.networks.chain import cascade
from gsm.networks.network import Network
from gsm.results.profile import wall_corners

_MOST_RINGS = 20


def choke_horn(
    feed: Circular,
    wall: float,
    slot: float | Sequence[float],
    depth: float | Sequence[float],
    rings: int,
    length: float,
) -> Network:
    """An open pipe with ``rings`` of chokes round it, flush with its mouth.

    The pipe, the rings and their floor are ``wall`` thick. ``slot`` and ``depth`` are one for all,
    or one a ring. The pipe is closed ``length`` behind the mouth, and the port's reference plane is
    the mouth.
    """
    if not isinstance(feed, Circular):
        raise GsmError(f"choke_horn: the feed must be Circular, not {feed!r}")
    wall, length = positive("choke_horn", "wall", wall), positive("choke_horn", "length", length)
    if counting("choke_horn", "rings", rings, least=0) > _MOST_RINGS:
        raise GsmError(f"choke_horn: there may be {_MOST_RINGS} rings, not {rings}")
    sizes = []
    for name, given in (("slot", slot), ("depth", depth)):
        each = list(given) if isinstance(given, list | tuple | np.ndarray) else [given] * rings
        if len(each) != rings:
            raise GsmError(f"choke_horn: {name} has {len(each)} values, for {rings} rings")
        sizes.append([positive("choke_horn", name, x) for x in each])
    pipe = radius = feed.radius + wall
    outline = [(0.0, feed.radius), (0.0, pipe)]
    for width, deep in zip(*sizes, strict=True):
        outline += [(-deep, radius), (-deep, radius + width), (0.0, radius + width)]
        outline.append((0.0, radius := radius + width + wall))
    if rings:
        floor = max(sizes[1]) + wall
        if length <= floor:
            raise GsmError(f"choke_horn: the length must pass the floor, at {length_text(floor)}")
        outline += [(-floor, radius), (-floor, pipe)]
    return cascade(Aperture(feed, outside=[*outline, (-length, pipe), (-length, 0.0)]))


def walled(parts: Sequence[Component], wall: float) -> Aperture:
    """The mouth of a round horn whose metal stands ``wall`` further out than its air.

    The outside runs straight over corrugations, and is closed that far behind the horn's port.
    """
    wall, corners = positive("a horn", "wall", wall), wall_corners(drawn(cascade(*parts)))
    for _, guide in corners:
        if not isinstance(guide, Circular):
            raise GsmError(f"a wall is for a round horn, and this one has {guide}")
    z = np.array([z for z, _ in corners]) - corners[-1][0]
    r = np.maximum.accumulate([guide.size / 2 for _, guide in corners])
    points: list[Point] = [(z[0] - wall, r[0] + wall)]
    for (start, low), (stop, high) in pairwise(zip(z.tolist(), r.tolist(), strict=True)):
        if high > low:
            at = start - wall * (stop == start)
            if at - points[-1][0] > low / 4 or at < points[-1][0] + wall / 10:
                points.append((max(at, points[-1][0]), points[-1][1]))
            points.append((max(stop - wall * (stop == start), points[-1][0]), high + wall))
    points.append((0.0, r[-1] + wall))
    kept = _simplified(np.array(list(dict.fromkeys(points))) @ [1, 1j], wall / 10)[::-1]
    outline = [
        (0.0, corners[-1][1].size / 2),
        *((p.real, p.imag) for p in kept),
        (z[0] - wall, 0.0),
    ]
    return Aperture(parts[-1].ports[-1], outside=outline)


def _simplified(points: Array, slack: float) -> list[complex]:
    """Those that leave the rest within ``slack`` of the chords between them."""
    chord = points[-1] - points[0]
    away = np.abs(((points - points[0]) * chord.conjugate()).imag) / abs(chord)
    if away.max() <= slack:
        return [complex(points[0]), complex(points[-1])]
    cut = int(away.argmax())
    return _simplified(points[: cut + 1], slack)[:-1] + _simplified(points[cut:], slack)
