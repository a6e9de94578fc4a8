"""A sketch cut by a plane through its z axis. Points are z + jx or z + jy."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import ConvexHull

from gsm.core.arrays import Array
from gsm.kernel.space import Frame
from gsm.modal.outline import Outline
from gsm.regions.fem.spatial.air import air_of
from gsm.regions.fem.spatial.cad import curve, flat_face, occ, unit_for, using_cad, vector
from gsm.regions.solids.sketch import Sketch


class Cut(NamedTuple):
    """Each area is some loops and its permittivity. ``hidden`` outlines what the plane misses."""

    areas: list[tuple[list[Array], float]]
    walls: list[Array]
    hidden: list[Array]


def cut_of(sketch: Sketch, axis: int) -> Cut:
    """In the plane of z and one other axis."""
    unit, far = unit_for(sketch.size), 2 * float(np.abs(sketch.box).max())
    square = Outline.through([(-far, -far), (far, -far), (far, far), (-far, far)])
    cut, rims = Cut([], [], list(_hidden(sketch, axis))), []

    def curves(shape: Any) -> list[Array]:
        found = (unit * curve(edge, 25) for edge in shape.edges)
        return [each[:, 2] + 1j * each[:, axis] for each in found if len(each)]

    with using_cad(sketch.name):
        plane = flat_face(square, Frame(np.zeros(3), np.eye(3)[:, [2, axis, 1 - axis]]), unit)
        air = air_of(sketch, unit)
        for solid in air.glued([str(i) for i in range(len(air.solids))]).solids:
            for face in (plane * solid).faces:
                loops = sorted(
                    (_loop(curves(wire)) for wire in face.wires), key=_area, reverse=True
                )
                loops[1:] = [loop[::-1] for loop in loops[1:]]
                cut.areas.append((loops, air.solids[int(solid.name)][1].permittivity.real))
                rims += curves(face)
        behind = occ().Prism(plane, occ().Vec(*(np.eye(3)[1 - axis] * far / unit).tolist()))
        edges = (edge for sheet in air.sheets for edge in (sheet * behind).edges)
        cut.walls.extend(
            x for e in edges if abs(vector(e.center)[1 - axis]) < 1e-6 for x in curves(e)
        )
    middles = [complex(np.round(rim[12] / sketch.size, 6)) for rim in rims]
    counts = Counter(middles)
    for rim, middle in zip(rims, middles, strict=True):
        if counts[middle] == 1 and not _on_a_port(sketch, axis, rim):
            cut.walls.append(rim)
    return cut


def _area(loop: Array) -> float:
    return float((loop.conj() * np.roll(loop, -1)).imag.sum() / 2)


def _loop(curves: list[Array]) -> Array:
    """Curves in any order and direction, end to end and anticlockwise."""
    found = [curves.pop()]
    while curves:
        gaps = np.abs([each[[0, -1]] - found[-1][-1] for each in curves])
        nearest, end = divmod(int(gaps.argmin()), 2)
        found.append(curves.pop(nearest)[:: -1 if end else 1])
    loop = np.concatenate(found)
    return loop if _area(loop) > 0 else loop[::-1]


def _on_a_port(sketch: Sketch, axis: int, rim: Array) -> bool:
    points = np.zeros((3, len(rim)))
    points[axis], points[2] = rim.imag, rim.real
    for port in sketch.ports:
        x, y, z = port.frame.inverse.outer(points)
        if np.abs(z).max() < 1e-6 * sketch.size and port.guide.covers(x, y)[len(x) // 2]:
            return True
    return False


def _hidden(sketch: Sketch, axis: int) -> Iterator[Array]:
    for insert in sketch.inserts:
        points = insert.body.hull.T.clip(*sketch.box)
        if points[:, 1 - axis].min() * points[:, 1 - axis].max() >= 0:
            flat = points[:, [2, axis]]
            rim = ConvexHull(flat, qhull_options="QJ").vertices
            yield flat[np.append(rim, rim[0])] @ [1, 1j]
