"""A guide of any outline."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from gsm.core.errors import GsmError, finite, not_negative
from gsm.core.units import length_text, mm
from gsm.guides.meshed.guide import MeshedGuide
from gsm.guides.rectangular import Rectangular
from gsm.modal.booleans import crosses_itself, rounded
from gsm.modal.guide import Check, Guide
from gsm.modal.outline import Outline, Wall

_MOST_CORNERS = 200
_SHORTEST = 2e-4  # of its size


def checked_corners(part: str, name: str, value: Any) -> tuple[tuple[float, ...], ...]:
    """Pairs of numbers, each with the turn of an arc to the next if there is one."""
    try:
        rows = [tuple(finite(part, "a corner", x) for x in row) for row in value]
    except TypeError:
        rows = []
    if len(rows) < 2 or any(len(row) not in (2, 3) for row in rows):
        raise GsmError(
            f"{part}: {name} must be corners, each two numbers or three, not {value!r:.80}"
        )
    if any(abs(row[2]) > 1.9 * math.pi for row in rows if len(row) > 2):
        raise GsmError(f"{part}: an arc may turn by 342° at most; angles are in radians")
    return tuple(rows)


def _islands(part: str, name: str, value: Any) -> tuple[object, ...]:
    if not isinstance(value, list | tuple | np.ndarray):
        raise GsmError(f"{part}: islands must be a list of outlines or guides, not {value!r:.80}")
    return tuple(
        tuple((x.start.real, x.start.imag, x.turn) for x in each.placed_outline.loops[0])
        if isinstance(each, Guide)
        else checked_corners(part, "each island", each)
        for each in value
    )


@dataclass(frozen=True, repr=False)
class Polygon(MeshedGuide):
    """Any outline, from ``points`` (x, y) in either order of travel, measured from ``x`` and ``y``.

    A third number makes the wall to the next point an arc that turns left by that angle.
    ``corner_radius`` rounds every corner between two straight walls of the outline. ``islands``
    are inner conductors, each such a list of points or a guide of that shape; they add the modes
    ``TEM``, ``TEM2`` and so on. Other modes are named as those of the rectangle that bounds it.
    """

    points: Sequence[Sequence[float]]
    corner_radius: float = 0.0
    islands: Sequence[Sequence[Sequence[float]] | Guide] = ()

    _checks: ClassVar[dict[str, Check]] = Guide._checks | {
        "points": checked_corners,
        "corner_radius": not_negative,
        "islands": _islands,
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        if (count := sum(map(len, self._loops))) > _MOST_CORNERS:
            raise GsmError(f"Polygon: there may be {_MOST_CORNERS} corners, not {count}")
        shortest = min(wall.length for wall in self.outline.walls)
        if shortest < _SHORTEST * self._problem.shape.size:
            raise GsmError(
                f"Polygon: a wall is only {length_text(shortest)} long, too fine to mesh"
            )

    def __repr__(self) -> str:
        keywords = "".join(f", {name}={value:.12g}" for name, value in self._keywords().items())
        return f"Polygon({list(self.points)}, {self.corner_radius}, {list(self.islands)}{keywords})"

    @property
    def _loops(self) -> list[Any]:
        return [self.points, *self.islands]

    @property
    def dimensions(self) -> tuple[float, ...]:
        return self.corner_radius, *(x for loop in self._loops for corner in loop for x in corner)

    @property
    def namesake(self) -> Guide:
        points = self.outline.samples
        (x0, y0), (x1, y1) = (
            f([points.real, points.imag], axis=1).tolist() for f in (np.min, np.max)
        )
        return Rectangular(x1 - x0, y1 - y0, x=(x0 + x1) / 2, y=(y0 + y1) / 2)

    @cached_property
    def outline(self) -> Outline:
        loops = [simple_loop("Polygon: the outline", self.points, outer=True)]
        loops += [simple_loop("Polygon: an island", each, outer=False) for each in self._loops[1:]]
        if crosses_itself(Outline(tuple(loops))):
            raise GsmError("Polygon: each island must lie inside the outline, clear of all else")
        outer = rounded(loops[0], self.corner_radius) if self.corner_radius else loops[0]
        if outer is None or crosses_itself(outline := Outline((outer, *loops[1:]))):
            raise GsmError(
                f"Polygon: a corner_radius of {length_text(self.corner_radius)} does not fit"
            )
        return outline

    def outline_text(self) -> str:
        width, height = self.namesake.dimensions
        return f"polygon of {len(self.points)} corners, {width / mm:.6g} × {height / mm:.6g} mm"


def simple_loop(what: str, corners: Sequence[Sequence[float]], outer: bool) -> tuple[Wall, ...]:
    """Anticlockwise if it is an ``outer`` one, and otherwise clockwise."""
    single = Outline.through(corners)
    points = single.samples if single.walls else np.zeros(1)
    if np.linalg.matrix_rank([(points - points[0]).real, (points - points[0]).imag], rtol=1e-9) < 2:
        raise GsmError(f"{what} has no area")
    ways = single.loops[0], tuple(wall.reversed() for wall in single.loops[0][::-1])
    if crosses_itself(Outline((ways[single.area < 0],))):
        raise GsmError(f"{what} crosses or touches itself")
    return ways[(single.area < 0) == outer]
