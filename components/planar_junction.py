"""Any H- or E-plane region, from its outline."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from gsm.components.component import Component
from gsm.components.post import checked_rod
from gsm.core.errors import GsmError, finite
from gsm.core.resolution import check_size
from gsm.core.units import length_text
from gsm.guides.rectangular import Rectangular, checked_rectangular
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.modal.outline import Outline, Wall
from gsm.regions.fem.planar import check_drawing, lay_out_drawing
from gsm.regions.planar import shapes
from gsm.regions.planar.domain import MOST_CURVES

_PART = "PlanarJunction"
_ON_EDGE = 1e-3  # of its length: how close a port's point must be


class PlanarJunction(Component):
    """The air inside an outline of lines and arcs, in the ``"H"`` or ``"E"`` plane.

    Points are (z, x) in the H-plane and (z, y) in the E-plane. It needs the extra ``fem``.

    Args:
        guide: Gives the filling, the metal, and the size across the plane: the height in the
            H-plane, and the width in the E-plane. Each port's other size is its edge's length.
        plane: ``"H"`` or ``"E"``.
        outline: The corners, in either order of travel. A third number makes the edge to the next
            corner an arc that turns by that angle, from z towards x or y.
        ports: One point on each port's edge, which is straight and is its reference plane. Seen
            along a wave that enters by port 1 and leaves by the others, every port's x or y
            points to the same side: as the plane's does for a wave along +z.
        posts: Each is (z, x or y, radius), of metal; or those, eps_r and maybe a loss tangent.
        islands: The outlines of other pieces of metal that stand free.
    """

    def __init__(
        self,
        guide: Rectangular,
        plane: str,
        outline: Sequence[Sequence[float]],
        ports: Sequence[Sequence[float]],
        posts: Sequence[Sequence[float]] = (),
        islands: Sequence[Sequence[Sequence[float]]] = (),
    ) -> None:
        checked_rectangular(_PART, guide)
        axis, walls = shapes.axis_of(_PART, plane), _loop("outline", outline, 1)
        points = [complex(*row) for row in _rows("ports", ports, (2,))]
        edges = [_edge_at(walls, point) for point in points]
        if not edges or len(set(edges)) < len(edges):
            raise GsmError(f"{_PART}: there must be at least one port, each on an edge of its own")
        metal = [wall for wall in walls if wall not in edges]
        for island in _items("islands", islands):
            metal += _loop("islands", island, -1)
        rods = tuple(
            checked_rod(f"post {number} of the {_PART}", complex(z, t), *rest)
            for number, (z, t, *rest) in enumerate(_rows("posts", posts, (3, 4, 5)), 1)
        )
        self._drawing = replace(shapes.outlined(guide, axis, metal, edges, _PART), rods=rods)
        check_drawing(self._drawing)

    @property
    def ports(self) -> tuple[Rectangular, ...]:
        return tuple(port.guide for port in self._drawing.ports)

    def _lay_out(self, layout: Layout) -> list[End]:
        return lay_out_drawing(layout, self._drawing)


def _items(name: str, given: object) -> list[object]:
    if not isinstance(given, Iterable) or isinstance(given, str):
        raise GsmError(f"{_PART}: {name} must be made of lists, not {given!r:.60}")
    items = list(given)
    check_size(len(items), MOST_CURVES, f"the items of the {_PART}'s {name}")
    return items


def _rows(name: str, given: object, sizes: Sequence[int]) -> list[list[float]]:
    rows = [_items(name, row) for row in _items(name, given)]
    for row in rows:
        if len(row) not in sizes:
            counts = " or ".join(map(str, sizes))
            raise GsmError(f"{_PART}: each item of {name} has {counts} numbers, not {row!r:.60}")
    return [[finite(_PART, f"each number of {name}", x) for x in row] for row in rows]


def _loop(name: str, given: object, way: int) -> list[Wall]:
    """Closed walls that run anticlockwise (1) or clockwise (−1)."""
    corners = _rows(name, given, (2, 3))
    if any(abs(turn) >= math.tau - 1e-3 for corner in corners for turn in corner[2:]):
        raise GsmError(f"{_PART}: an arc turns by less than 360°; angles are in radians")
    outline = Outline.through(corners) if corners else Outline(())
    walls = outline.walls
    if not walls or abs(outline.area) <= 1e-12 * sum(wall.length for wall in walls) ** 2:
        raise GsmError(f"{_PART}: the {name} {corners!r:.80} has no area, or crosses itself")
    return walls if outline.area * way > 0 else [wall.reversed() for wall in walls]


def _edge_at(walls: Sequence[Wall], point: complex) -> Wall:
    at = np.array(point)
    near = [w for w in walls if abs(w.away(at)) <= _ON_EDGE * w.length]
    if len(near) != 1 or near[0].turn:
        place = "on an arc" if len(near) == 1 else "at a corner" if near else "on no edge"
        raise GsmError(
            f"{_PART}: the port at ({length_text(point.real)}, {length_text(point.imag)}) is "
            f"{place}; give a point inside a straight edge of the outline"
        )
    return near[0]
