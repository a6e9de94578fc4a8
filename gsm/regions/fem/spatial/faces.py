"""The flat faces of a file's bodies, and the guides that they are the ends of. In metres."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gsm.core.arrays import Array
from gsm.guides.circular import Circular
from gsm.guides.coaxial import Coaxial
from gsm.guides.rectangular import Rectangular
from gsm.modal.guide import Guide
from gsm.regions.fem.spatial.cad import bounds, curve, occ, vector
from gsm.regions.fem.spatial.imported import Contents

SLACK = 1e-5  # of a face's size
_CLEAR = 4e-3  # in the kernel's units: from a face, for it to tell inside from outside


@dataclass(frozen=True, eq=False)
class Flat:
    """A flat face. Its ``guide`` is None unless it is a rectangle, a disc or a ring."""

    face: Any
    body: int
    centre: Array
    normal: Array  # out of the body
    loops: list[Array]  # points (point, axis) round each; the outer one first
    guide: Guide | None
    long_side: Array | None  # of a rectangle

    @property
    def size(self) -> float:
        """Across it."""
        return 2 * float(np.linalg.norm(self.loops[0] - self.centre, axis=1).max())

    @property
    def point(self) -> Array:
        """One that lies well inside it, if it has a guide."""
        if not isinstance(self.guide, Coaxial):
            return self.centre
        way = np.cross(self.normal, np.eye(3)[np.abs(self.normal).argmin()])
        return np.asarray(self.centre + way / np.linalg.norm(way) * sum(self.guide.radii) / 2)

    def in_hole(self, point: Array) -> bool:
        """Whether a point lies in its plane, within one of its inner loops."""
        flat = abs((point - self.centre) @ self.normal) < 1e-3 * self.size
        return flat and any(_within(point, loop, self.normal) for loop in self.loops[1:])


def _within(point: Array, loop: Array, normal: Array) -> bool:
    """Whether the loop's points, in any order, lie on all sides of it."""
    rays = loop - point
    angles = np.sort(np.arctan2(np.cross(rays[0], rays) @ normal, rays @ rays[0]))
    return bool(np.diff(angles, append=angles[0] + math.tau).max() < np.pi)


def vertex(point: Array, unit: float) -> Any:
    """The kernel's own."""
    return occ().Vertex(occ().Pnt(*(point / unit).tolist()))


def flat_of(face: Any, body: int, contents: Contents) -> Flat | None:
    """None if the face is not flat."""
    unit, loops = contents.unit, []
    for wire in face.wires:
        points = unit * np.vstack([curve(edge, 13) for edge in wire.edges])
        loops += [points] * bool(len(points))
    if not loops:
        return None
    loops.sort(key=lambda loop: -float(np.ptp(loop, axis=0).sum()))
    centre, area = unit * vector(face.center), unit**2 * face.mass
    rays = np.vstack(loops) - centre
    normal, size = np.linalg.svd(rays, full_matrices=False)[2][2], np.abs(rays).max()
    if np.abs(rays @ normal).max() > SLACK * size:
        return None
    near = centre + np.vstack([0 * rays[:1], 0.99 * rays[6::13], 1.01 * rays[6::13]])
    on = next((x for x in near if face.Distance(vertex(x, unit)) * unit < SLACK * size), None)
    if on is None:
        return None
    if _holds(contents.bodies[body].shape, on + _CLEAR * unit * normal, unit):
        normal = -normal
    return Flat(face, body, centre, _snapped(normal), loops, *_guide(loops, centre, normal, area))


def _holds(solid: Any, point: Array, unit: float) -> bool:
    return bool(solid.Distance(vertex(point, unit)) < _CLEAR / 10)


def _snapped(direction: Array) -> Array:
    direction = np.where(np.abs(direction) < 1e-12, 0.0, direction)
    return np.asarray(direction / np.linalg.norm(direction))


def _rounded(length: float) -> float:
    """To eight digits, if that only clears the noise which a unit or a position leaves."""
    short = float(f"{length:.8g}")
    return short if math.isclose(short, length, rel_tol=3e-10) else float(length)


def _guide(
    loops: Sequence[Array], centre: Array, normal: Array, area: float
) -> tuple[Guide | None, Array | None]:
    radii = [np.linalg.norm(loop - centre, axis=1) for loop in loops]
    guide: Guide | None = None
    long_side = None
    if len(loops) < 3 and all(np.ptp(each) < SLACK * radii[0].max() for each in radii):
        outer, *inner = (_rounded(each.mean()) for each in radii)
        guide = Coaxial(inner[0], outer) if inner and inner[0] < outer else Circular(outer)
    elif len(loops) == 1:
        corners = loops[0][radii[0] > radii[0].max() * (1 - SLACK)] - centre
        first = corners[0]
        second = corners[np.abs(np.cross(corners, first) @ normal).argmax()]
        long, short = sorted([first + second, first - second], key=lambda side: -side @ side)
        width, height = np.linalg.norm([long, short], axis=1).tolist()
        if height > SLACK * width:
            shares = np.abs((loops[0] - centre) @ np.array([long / width**2, short / height**2]).T)
            if np.abs(shares.max(axis=1) - 0.5).max() < SLACK * width / height:
                guide, long_side = Rectangular(_rounded(width), _rounded(height)), _snapped(long)
    fits = guide is not None and math.isclose(guide.area, area, rel_tol=100 * SLACK)
    return (guide, long_side) if fits else (None, None)


def flats(contents: Contents) -> Iterator[Flat]:
    """Those of all its bodies."""
    for number, body in enumerate(contents.bodies):
        yield from filter(None, (flat_of(face, number, contents) for face in body.merged.faces))


def shared(flat: Flat, contents: Contents) -> bool:
    """Whether another body lies against the middle of a face."""
    beyond = flat.point + _CLEAR * contents.unit * flat.normal
    return any(_holds(body.shape, beyond, contents.unit) for body in contents.bodies)


def plain_depth(flat: Flat, contents: Contents) -> float:
    """How far the face's guide surely runs into the body unchanged."""
    unit, sides, nearest = contents.unit, [], flat.size
    box, (bodies, faces, boxes) = bounds(flat.face), contents.faces
    apart = unit * np.maximum(boxes[:, 0] - box[1], box[0] - boxes[:, 1]).max(axis=1)
    for i in np.argsort(apart).tolist():
        if apart[i] < nearest:
            gap = unit * flat.face.Distance(faces[i])
            if gap > SLACK * flat.size:
                nearest = min(nearest, gap)
            elif bodies[i] == flat.body:
                sides.append(faces[i])
    rim, skin = np.vstack([loop[2::4] for loop in flat.loops]), occ().Compound(sides)
    for depth in (nearest, nearest / 2, nearest / 4):
        points = (each - share * depth * flat.normal for share in (0.3, 0.999) for each in rim)
        if all(unit * skin.Distance(vertex(x, unit)) < SLACK * flat.size for x in points):
            return float(f"{depth:.6g}")
    return 0.0
