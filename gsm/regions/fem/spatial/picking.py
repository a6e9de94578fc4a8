"""From points to the ports of a file, with their axes."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.units import inch, length_text, mm
from gsm.guides.coaxial import Coaxial
from gsm.guides.rectangular import Rectangular
from gsm.kernel.space import Frame
from gsm.modal.guide import Guide
from gsm.regions.fem.spatial.cad import bounds, using_cad
from gsm.regions.fem.spatial.faces import SLACK, Flat, flat_of, flats, plain_depth, shared, vertex
from gsm.regions.fem.spatial.imported import Contents

_ON = 1e-3  # of a face's size: how far from it its point may be
_METAL = "if the file is a model of the metal, export the air inside it instead"
_SEE = "`gsm inspect` lists the faces that can be ports"


class Picked(NamedTuple):
    """A port. Its guide is empty, and its frame's z points out."""

    guide: Guide
    frame: Frame
    body: int
    plain: float  # the length of its guide that the body holds


def point_text(point: Array) -> str:
    """For a message."""
    return f"({', '.join(f'{x / mm + 0.0:.6g}' for x in np.round(point, 12))}) mm"


def port_label(frame: Frame) -> str:
    """The name of a face that states a port's place, in millimetres, and its x and y."""
    numbers = np.round([*frame.origin / mm, *frame.axes[:, 0], *frame.axes[:, 1]], 9) + 0.0
    return "port " + " ".join(f"{x:.12g}" for x in numbers)


@lru_cache(maxsize=32)
def picked(contents: Contents, points: tuple[tuple[float, ...], ...], name: str) -> list[Picked]:
    """One port for each point."""
    with using_cad(name):
        found: list[Flat] = []
        for number, point in enumerate(map(np.array, points), 1):
            flat = _flat_at(contents, point, f"{name}: port {number}, at {point_text(point)},")
            for earlier, other in enumerate(found, 1):
                if np.abs(other.centre - flat.centre).max() < SLACK * flat.size:
                    raise GsmError(f"{name}: ports {earlier} and {number} are on the same face")
            found.append(flat)
        stated = [_stated_axes(contents, flat) for flat in found]
        ports = []
        for flat, mine, usual in zip(found, stated, _carried_axes(found), strict=True):
            guide, (x, y) = flat.guide, usual if mine is None else mine
            assert guide is not None
            if isinstance(guide, Rectangular) and abs(x @ flat.long_side) < 0.5:
                guide = Rectangular(guide.height, guide.width)
            frame = Frame(flat.centre, np.array([x, y, flat.normal]).T)
            ports.append(Picked(guide, frame, flat.body, plain_depth(flat, contents)))
        return ports


def _touched(solids: Sequence[Any], point: Array, unit: float) -> list[tuple[int, Any]]:
    """The faces on which a point lies, with their bodies. The nearest leave out any others."""
    place = vertex(point, unit)
    faces = [(i, face, face.Distance(place)) for i, x in enumerate(solids) for face in x.faces]
    least = min(gap for _, _, gap in faces)
    return [
        (body, face)
        for body, face, gap in faces
        if gap < min(_ON, SLACK + least / face.mass**0.5) * face.mass**0.5
    ]


def _flat_at(contents: Contents, point: Array, port: str) -> Flat:
    solids, drawn = [x.merged for x in contents.bodies], [x.shape for x in contents.bodies]
    touched = _touched(solids, point, contents.unit)
    if not touched:
        raise GsmError(f"{port} lies on no face; {_why_not(contents, point)}")
    if len(touched) > 1:
        where = "an edge" if len({body for body, _ in touched}) == 1 else "more than one body"
        raise GsmError(f"{port} lies on {where}; give a point well inside an outer face")
    flat = flat_of(touched[0][1], touched[0][0], contents)
    if flat is None:
        raise GsmError(f"{port} lies on a face that is not flat; {_SEE}")
    for body, face in _touched(drawn, point, contents.unit)[:1]:
        own = flat_of(face, body, contents)  # it may have been marked out within a larger one
        others = (flat_of(x, body, contents) for x in drawn[body].faces)
        if own and own.guide and own.size < flat.size * (1 - _ON):
            around = any(
                other and other.in_hole(own.centre) and other.size > own.size for other in others
            )
            flat = own if around else flat
    if flat.guide is None:
        hint = f"it has a hole, so {_METAL}" if len(flat.loops) > 1 else _SEE
        raise GsmError(f"{port} lies on a face that is not a rectangle, a disc or a ring; {hint}")
    for other in flats(contents) if len(solids) > 1 and not contents.sheets else ():
        beside = other.body != flat.body and other.normal @ flat.normal > 1 - SLACK
        if beside and flat.face.Distance(other.face) * contents.unit < SLACK * flat.size:
            raise GsmError(
                f"{port} shares its plane with bodies {flat.body + 1} and {other.body + 1}; a port "
                "must be the end of one body, and no body may be metal"
            )
    if shared(flat, contents):
        raise GsmError(f"{port} lies inside another body; give a point on an outer face")
    return flat


def _why_not(contents: Contents, point: Array) -> str:
    solids = [body.shape for body in contents.bodies]
    for flat in flats(contents):
        if flat.in_hole(point):
            ring = "; if that is a coaxial port, give a point between its conductors"
            return f"it is in a hole of one, so {_METAL}{ring * isinstance(flat.guide, Coaxial)}"
    boxes = contents.unit * np.vstack([bounds(solid) for solid in solids])
    gap = min(float(body.distances(point[:, None])[0]) for body in contents.bodies)
    for scale, unit in ((mm, "mm"), (inch, "inch")) if gap > np.ptp(boxes, axis=0).max() else ():
        if _touched(solids, point * scale, contents.unit):
            return f"points are in metres, whatever the file's unit, so multiply them by {unit}"
    low, high = (point_text(np.round(x, 8)) for x in (boxes.min(axis=0), boxes.max(axis=0)))
    inside = any(solid.Distance(vertex(point, contents.unit)) == 0 for solid in solids)
    hollow = (
        not inside and (boxes.min(axis=0) < point).sum() + (point < boxes.max(axis=0)).sum() == 6
    )
    hint = f"; {_METAL}" if hollow else ""
    return (
        f"the nearest is {length_text(gap)} away, and the solid spans {low} to {high}{hint}; {_SEE}"
    )


def _stated_axes(contents: Contents, flat: Flat) -> tuple[Array, Array] | None:
    """Those of a `port_label`, unless the face has been moved since it was written."""
    for words in map(str.split, contents.labels):
        if len(words) == 10 and all(
            re.fullmatch(r"-?\d+\.?\d*(e[-+]?\d{1,2})?", x) for x in words[1:]
        ):
            centre, x, y = np.array(words[1:], float).reshape(3, 3)
            axes, side = np.array([x, y, flat.normal]), flat.long_side
            misfits = [
                np.abs(centre * mm - flat.centre).max() / flat.size,
                np.abs(axes @ axes.T - np.eye(3)).max(),
                0.0 if side is None else np.abs(axes[:2] @ side).min(),
            ]
            if max(misfits) < SLACK:
                return _nearest_axes(flat, x, y, either=True)
    return None


def _nearest_axes(flat: Flat, x: Array, y: Array, either: bool) -> tuple[Array, Array]:
    """The axes of a face that lie nearest to these, with the same hand.

    Unless ``either`` will do, y lies along an oblong's short side.
    """
    hand = np.sign(np.cross(x, y) @ flat.normal)
    own = y - (y @ flat.normal) * flat.normal
    if flat.long_side is not None and isinstance(flat.guide, Rectangular):
        sides = [np.cross(flat.normal, flat.long_side), flat.long_side]
        sides = sides if either or flat.guide.width == flat.guide.height else sides[:1]
        # Between two that are equally near, that which is nearer to x wins.
        own = max(
            (way * side for side in sides for way in (1, -1)), key=lambda s: s @ (y + 1e-3 * x)
        )
    own = own / np.linalg.norm(own)
    return hand * np.cross(own, flat.normal), own


def _carried_axes(ports: Sequence[Flat]) -> list[tuple[Array, Array]]:
    """x and y of each port; see `Solid` for the rule."""
    ways = [flat.normal * (1 if number else -1) for number, flat in enumerate(ports)]
    lead = next((i for i, flat in enumerate(ports) if flat.long_side is not None), 0)

    def turn(flat: Flat, way: Array) -> Array:
        """The least rotation from port 1's way to this one; about the U, if it turns back."""
        axis, cosine = np.cross(ways[0], way), float(ways[0] @ way)
        if cosine < -1 + 1e-9:
            axis = np.cross(ways[0], flat.centre - ports[0].centre)
            if np.linalg.norm(axis) < SLACK * flat.size:
                axis = np.cross(ways[0], np.eye(3)[np.abs(ways[0]).argmin()])
            return np.asarray(2 * np.outer(axis, axis) / (axis @ axis) - np.eye(3))
        cross = np.cross(np.eye(3), axis)
        return np.asarray(np.eye(3) + cross + cross @ cross / (1 + cosine))

    turns = [turn(flat, way) for flat, way in zip(ports, ways, strict=True)]
    up = np.eye(3)[1 if abs(ways[lead][1]) < 1 - 1e-6 else 2]
    x, y = _nearest_axes(ports[lead], np.cross(up, ways[lead]), up, either=False)
    return [
        _nearest_axes(flat, own @ turns[lead].T @ x, own @ turns[lead].T @ y, either=False)
        for flat, own in zip(ports, turns, strict=True)
    ]
