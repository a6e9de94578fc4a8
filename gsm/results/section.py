"""A device seen in one plane, as areas of air or dielectric and the walls round them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.guides.coaxial import Coaxial
from gsm.kernel.geometry import Opening, Section
from gsm.kernel.layout import Layout
from gsm.kernel.space import Frame
from gsm.modal.outline import Wall
from gsm.regions.fem.planar import PlanarRegion
from gsm.regions.fem.spatial.cutting import cut_of
from gsm.regions.fem.spatial.region import SpatialRegion
from gsm.regions.planar.domain import Edge
from gsm.regions.planar.shapes import plane as plane_drawing
from gsm.results.placement import Placement, placed

_STUB = 0.5  # of its size: how much of a port's guide is shown


@dataclass
class View:
    """Points are z + jx or z + jy. Each area is some loops, and its relative permittivity."""

    axis: int
    areas: list[tuple[list[Array], float]] = field(default_factory=list)
    walls: list[Array] = field(default_factory=list)
    hidden: list[Array] = field(default_factory=list)  # outlines of what the plane misses


def view_of(layout: Layout, first: Frame, plane: str | None) -> View:
    """By default in the plane of its first post, bend or milled corner, or of its steps."""
    if plane not in ("xz", "yz", None):
        raise GsmError(f"plot_section: the plane must be 'xz' or 'yz', not {plane!r}")
    axes = (part.drawing.axis for part, _ in layout.scatterers if isinstance(part, PlanarRegion))
    flat = layout.symmetry.uniform == (False, True)
    view = View("xy".index(plane[0]) if plane else next(axes, int(not flat)))
    shown = []
    for placement in placed(layout, first):
        # Which of its own axes lies in the plane, beside its z.
        normal = np.abs(placement.frame.axes[1 - view.axis, :2])
        if normal.max() > 1 - 1e-9 and not isinstance(placement.part, Opening):
            shown.append((placement, int(normal.argmin())))
    # Guides are projected, unless a fork sets the depth of the plane.
    forks = (x.frame.outer(_middle(x, axis)[:, None]) for x, axis in shown if _is_fork(x))
    fork = next(forks, None)
    for placement, axis in shown:
        if fork is None or not _misses(placement, axis, fork):
            _draw(view, placement, axis)
        elif np.isfinite(placement.reach).all():
            _draw(aside := View(view.axis), placement, axis)
            view.hidden += [np.append(loops[0], loops[0][0]) for loops, _ in aside.areas]
    return view


def _is_fork(placement: Placement) -> bool:
    return isinstance(placement.part, SpatialRegion) and len(placement.part.sketch.ports) > 2


def _middle(placement: Placement, axis: int) -> Array:
    """A point of the plane that cuts a region; a fork's first port may lie to one side of it."""
    point, part = np.zeros(3), placement.part
    if isinstance(part, SpatialRegion) and _is_fork(placement):
        point[1 - axis] = part.sketch.moved(part.sketch.start).box[:, 1 - axis].mean()
    return point


def _misses(placement: Placement, axis: int, point: Array) -> bool:
    """Whether a section lies to one side of the plane through this point."""
    if not isinstance(placement.part, Section):
        return False
    half, middle = placement.solid.outline(0.0)[1 - axis :: 2]
    return bool(abs(placement.frame.inverse.outer(point)[1 - axis, 0] - middle) > half)


def _draw(view: View, placement: Placement, axis: int) -> None:
    part, _, solid, frame, reach = placement

    def outer(points: Array) -> Array:
        own = np.zeros((3, len(points)))
        own[axis], own[2] = points.imag, points.real
        found = frame.outer(own)
        return np.asarray(found[2] + 1j * found[view.axis])

    if isinstance(part, PlanarRegion) and part.drawing.axis == axis:
        edges, start = part.domain.edges, part.domain.box[0].real
        view.walls += [outer(_points(e.wall) - start) for e in edges if e.kind == "wall"]
        for material in part.domain.materials:
            mine = [x for e in edges for x in (e, e.reversed()) if x.left == material != x.right]
            loops = [outer(loop - start) for loop in _loops(mine)]
            view.areas.append((loops, material.permittivity.real))
        return
    if isinstance(part, SpatialRegion):
        sketch = part.sketch.moved(part.sketch.start)
        sketch = sketch.moved(Frame.along_z(*-_middle(placement, axis)))
        cut = cut_of(sketch, axis)
        if (
            _is_fork(placement)
            and np.abs(np.concatenate(cut.walls).real - sketch.box[0, 2]).min() > 1e-6 * sketch.size
        ):
            (bottom, left), (top, right) = sketch.box[:, [axis, 2]]
            rim = np.array([right, left, left, right]) + 1j * np.repeat([bottom, top], 2)
            cut.hidden.append(rim)  # the plane runs in the wall between its branches
        view.areas += [(list(map(outer, loops)), eps_r) for loops, eps_r in cut.areas]
        view.walls += map(outer, cut.walls)
        view.hidden += map(outer, cut.hidden)
        return
    eps_r, stub = 1.0, _STUB * 2 * solid.outline(0.0)[:2].max()
    if isinstance(part, Section):
        eps_r = part.guide.eps_r
        for end, z in zip(part.ends, (0.0, part.length), strict=True):
            if not end.terminal:
                shapes = [opening.shape_in(end) for opening in end.openings]
                metal = plane_drawing(axis, [(part.guide, 1)], shapes).walls
                view.walls += [outer(_points(wall) + z) for wall in metal]
    low, high = np.clip(reach, min(solid.length, 0) - stub, max(solid.length, 0) + stub)
    if low < high:
        stations = np.linspace(low, high, 2 if isinstance(part, Section) else 101)
        half, middle = np.array([solid.outline(each)[axis::2] for each in stations]).T
        sides = [outer(stations + 1j * (middle + way * half)) for way in (-1, 1)]
        strips = [sides]
        if isinstance(part, Section) and isinstance(part.guide, Coaxial):
            pin = [outer(stations + 1j * way * part.guide.inner) for way in (-1, 1)]
            strips = [[sides[0], pin[0]], [pin[1], sides[1]]]
            view.walls += pin
        view.areas += [([np.append(one, other[::-1])], eps_r) for one, other in strips]
        # An arm of a tee takes up a whole side.
        arms = {round(port.axes[axis, 2]) for port in solid.ports}
        view.walls += [side for side, way in zip(sides, (-1, 1), strict=True) if way not in arms]


def _points(wall: Wall) -> Array:
    return wall.at(np.linspace(0, 1, 25 if wall.turn else 2))


def _loops(edges: Sequence[Edge]) -> Iterator[Array]:
    onward = defaultdict(list)
    for edge in edges:
        onward[edge.wall.start].append(edge.wall)
    for at in list(onward):
        loop = []
        while onward[at]:
            wall = onward[at].pop()
            loop.append(_points(wall))
            at = wall.stop
        if loop:
            yield np.concatenate(loop)
