"""From a sketch to the bodies of air and dielectric that it leaves."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gsm.core.errors import GsmError
from gsm.kernel.space import Frame
from gsm.regions.fem.spatial.cad import (
    METAL,
    CadError,
    bounds,
    check_volume,
    drawn,
    fused,
    meet,
    occ,
    points_on,
    sheet_face,
    volume,
)
from gsm.regions.planar.drawing import Material
from gsm.regions.solids.sketch import Body, Insert, Prism, Sketch

_SLACK = 1e-5  # in the kernel's units, of which a guide is some tens


class Air(NamedTuple):
    """Solids with their materials, and the faces between them that are metal."""

    solids: list[tuple[Any, Material]]
    sheets: list[Any]

    def glued(self, names: Sequence[str]) -> Any:
        """One shape whose solids have these names, and share their faces; sheets are `METAL`."""
        solids = [solid for solid, _ in self.solids]
        for solid, name in zip(solids, names, strict=True):
            solid.name = name
        whole = occ().Glue([*solids, *self.sheets]) if len(solids) > 1 else solids[0]
        if len(whole.solids) != len(solids):
            raise CadError("its bodies could not be joined")
        check_volume(whole.solids, volume(solids))
        # The kernel passes names on to any face that it merges with another, so none is trusted.
        sides = Counter(face for solid in whole.solids for face in solid.faces)
        boxes = list(map(bounds, self.sheets))
        for face, count in sides.items():
            near = (
                x
                for x, box in zip(self.sheets, boxes, strict=True)
                if count > 1 and meet(box, bounds(face), _SLACK)
            )
            covered = sum(piece.mass for sheet in near for piece in (face * sheet).faces)
            face.name = METAL if covered > face.mass / 2 else "face"
        return occ().Compound(list(whole.solids))


def air_of(sketch: Sketch, unit: float) -> Air:
    """Rooms of one material are one solid, unless there is a sheet between them."""
    rooms = [drawn(room.body, unit) for room in sketch.rooms]
    groups, sheets = _grouped(sketch, rooms, unit)
    solids = [
        (solid, sketch.rooms[group[0]].material)
        for group in groups
        for solid in fused([rooms[i] for i in group]).solids
    ]
    check_volume([solid for solid, _ in solids], volume(rooms))
    placed: list[tuple[Any, Insert]] = []
    for insert in sorted(sketch.inserts, key=lambda each: each.permittivity is None):
        tool = _tool(insert, solids, unit)
        for other, earlier in placed if insert.permittivity else ():
            if earlier.permittivity != insert.permittivity and len((tool * other).solids):
                raise GsmError(f"{insert.name} overlaps {earlier.name}, of another dielectric")
        placed.append((tool, insert))
        solids = [x for each in solids for x in _with_insert(*each, tool, insert.permittivity)]
    return Air(solids, sheets)


def _tool(insert: Insert, solids: Sequence[tuple[Any, Material]], unit: float) -> Any:
    """A screw in a narrow opening runs on through the wider guides beside it."""
    (shape, frame), tool = insert.body, drawn(insert.body, unit)
    if not (insert.screwed and isinstance(shape, Prism)):
        return tool
    boxes = np.vstack([bounds(solid) for solid, _ in solids])
    behind = unit * float(np.linalg.norm(np.ptp(boxes, axis=0)))
    longer = Body(
        replace(shape, length=shape.length + behind), frame @ Frame.along_z(0, 0, -behind)
    )
    whole = drawn(longer, unit)
    pieces = [piece for solid, _ in solids for piece in (solid * whole).solids]
    met = [piece for piece in pieces if len((piece * tool).solids)]
    return whole if len(met) == len(pieces) else fused([tool, *met])


def _with_insert(
    solid: Any, material: Material, tool: Any, permittivity: complex | None
) -> Iterator[tuple[Any, Material]]:
    if permittivity == material.permittivity or not meet(bounds(solid), bounds(tool), -_SLACK):
        yield solid, material
        return
    rest, within = (solid - tool).solids, (solid * tool).solids
    check_volume([*rest, *within], solid.mass, min(0.02 * tool.mass / solid.mass + 1e-5, 1e-3))
    yield from ((each, material) for each in rest)
    if permittivity is not None:
        filled = Material(permittivity, material.conductivity)
        yield from ((each, filled) for each in within)


def _contacts(name: str, rooms: Sequence[Any]) -> Iterator[tuple[int, int, Any]]:
    """Each face that two rooms share."""
    boxes = np.array([bounds(room) for room in rooms])
    near = (boxes[:, None, 0] < boxes[:, 1] + _SLACK).all(axis=2)
    for i, j in np.argwhere(np.triu(near & near.T, 1)).tolist():
        pair = list(occ().Glue([rooms[i], rooms[j]]).solids)
        if len(pair) != 2 or volume(pair) < volume([rooms[i], rooms[j]]) * (1 - 1e-4):
            raise GsmError(f"{name}, with the guides at its ports, runs into itself")
        theirs = set(pair[1].faces)
        yield from ((i, j, face) for face in pair[0].faces if face in theirs)


def _grouped(
    sketch: Sketch, rooms: Sequence[Any], unit: float
) -> tuple[list[list[int]], list[Any]]:
    """The rooms that make one solid, and the sheets that have air on both sides."""
    hulls = [sheet.face.hull / unit for sheet in sketch.sheets]
    boxes = [np.array([hull.min(axis=1), hull.max(axis=1)]) for hull in hulls]
    sheets, links, apart = [], [], defaultdict(set)
    for i, j, face in _contacts(sketch.name, rooms):
        points, box = unit * points_on(face), bounds(face)

        def seen(body: Body, points: Any = points) -> Any:
            return body.frame.inverse.outer(points)

        metal, pair = [face], (sketch.rooms[i].body, sketch.rooms[j].body)
        if any(body.shape.opens(seen(body), _SLACK * unit) for body in pair):
            links.append((i, j))
            metal = [
                piece
                for sheet, own in zip(sketch.sheets, boxes, strict=True)
                if meet(box, own, _SLACK)
                and sheet.face.shape.opens(seen(sheet.face), _SLACK * unit)
                for each in sheet_face(sheet, unit).faces
                for piece in (face * each).faces
            ]
        if metal:
            sheets += metal
            apart[i].add(j)
            apart[j].add(i)
    groups = {i: [i] for i in range(len(rooms))}
    for i, j in links:
        first, second = groups[i], groups[j]
        alike = sketch.rooms[i].material == sketch.rooms[j].material
        if first is not second and alike and all(apart[x].isdisjoint(first) for x in second):
            first += second
            groups |= dict.fromkeys(second, first)
    return [sorted(group) for i, group in groups.items() if i == group[0]], sheets
