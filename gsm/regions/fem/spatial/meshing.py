"""A sketch's mesh, on the low side of each of its mirror planes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.resolution import check_size
from gsm.core.simplex import rule
from gsm.regions.fem.library import ngsolve
from gsm.regions.fem.spatial.air import Air, air_of
from gsm.regions.fem.spatial.cad import (
    METAL,
    bounds,
    check_volume,
    occ,
    unit_for,
    using_cad,
    volume,
)
from gsm.regions.planar.drawing import Material
from gsm.regions.solids.likeness import Mirrors
from gsm.regions.solids.sketch import Sketch
from gsm.regions.tetrahedra.cells import (
    DEGREE,
    MIRRORS,
    OPEN,
    PORT,
    WALL,
    Cells,
    inverted,
    numbered,
)
from gsm.regions.tetrahedra.division import Division
from gsm.regions.tetrahedra.sharp_edges import SharpEdges, along, clearances, sharp_edges
from gsm.regions.tetrahedra.simplex import FACES, SLOPES, face_rule, lattice
from gsm.regions.tetrahedra.space import runs
from gsm.regions.tetrahedra.untangling import qualities, untangled

_FEWEST_CELLS = 45  # below which a finer mesh costs next to nothing, and converges faster
_MOST_CELLS = 100_000
_WAVELENGTHS = 0.35  # across a cell
_ATTEMPTS = 7
_POOREST = 0.05  # of the `qualities`; a cusp cannot reach it, so one attempt is made
_FINEST = 1 / 400  # of the largest port: the least size that details alone call for


@dataclass(frozen=True, eq=False)
class Mesh:
    """The cells' fillings are numbers in ``materials``."""

    cells: Cells
    materials: list[Material]
    edges: SharpEdges
    _divisions: dict[int, Division] = field(default_factory=dict)

    def divided(self, layers: int) -> Division:
        """With so many layers at each corner."""
        layers *= bool(self.edges.corners)
        if layers not in self._divisions:
            self._divisions[layers] = Division(self.cells, self.edges, layers)
        return self._divisions[layers]


def mesh_of(sketch: Sketch, mirrors: Mirrors, wavelength: float) -> Mesh:
    """Coarse, since the order rises instead; for a vacuum ``wavelength``."""
    unit = unit_for(sketch.size)
    with using_cad(sketch.name):
        air = _halved(air_of(sketch, unit), mirrors, unit)
        materials = list(dict.fromkeys(material for _, material in air.solids))
        media = np.unique([each.permittivity for each in materials], return_inverse=True)[1]
        shape = air.glued([str(materials.index(material)) for _, material in air.solids])
        expected, widest, coarsest = 0.0, 0.0, sketch.sky[1] / 2 if sketch.sky else sketch.size / 2
        for solid in shape.solids:
            index = abs(materials[int(solid.name)].permittivity) ** 0.5
            solid.maxh = size = min(_WAVELENGTHS * wavelength / index, coarsest) / unit
            expected, widest = expected + 6 * solid.mass / size**3, max(widest, size)
        what = f"the cells in the mesh of {sketch.name}"
        check_size(expected + 10 * len(shape.faces), _MOST_CELLS, what)
        wishes: list[tuple[Array, float]] = []
        finest, graded, repaired, finer = _FINEST * sketch.size, False, 0, 0
        for _ in range(_ATTEMPTS):
            made = _generated(shape, widest * 0.85**finer, finer, wishes, finest, unit)
            check_size(made.ne if made else 0, _MOST_CELLS, what)
            cells = _cells(made, sketch, mirrors, unit) if made else None
            if cells is None or not _whole(cells, len(shape.solids), made):
                finer, finest = finer + 1, finest / 2
                continue
            if len(cells) < _FEWEST_CELLS and not finer:
                finer = 1
                continue
            edges = sharp_edges(cells, media[cells.fillings])
            more = [] if graded else list(_beside_edges(cells, edges, widest * unit))
            better = cells if more else untangled(cells)
            repairs = [] if more else list(_repairs(better, 0.0 if repaired else _POOREST))
            if not (repairs or more):
                _check(sketch, mirrors, better, volume(shape.solids) * unit**3)
                return Mesh(better, materials, edges)
            wishes, graded, repaired = wishes + repairs + more, True, repaired + bool(repairs)
            finest = min([finest, *(size for _, size in repairs)])
    raise GsmError(
        f"{sketch.name}: the shape could not be meshed; look for surfaces that just touch, or a "
        "gap or a step that is far finer than the rest"
    )


def _generated(
    shape: Any,
    widest: float,
    finer: int,
    wishes: list[tuple[Array, float]],
    finest: float,
    unit: float,
) -> Any:
    """Netgen's mesh, or None. Each step ``finer`` follows curves and close edges better."""
    meshing = ngsolve("netgen.meshing")
    options = meshing.MeshingParameters(
        maxh=widest,
        minh=finest / unit,
        grading=0.6 / (1 + finer / 3),
        curvaturesafety=1 + finer / 2,
        segmentsperedge=0.5,
        parallel_meshing=False,  # its threads spin, and take twenty times as long on a busy machine
        closeedgefac=0.1 * 2**finer,
    )
    for point, size in wishes:
        options.RestrictH(*(point / unit).tolist(), size / unit)
    try:
        made = occ().OCCGeometry(shape).GenerateMesh(options)
    except meshing.NgException:
        return None
    return made if made is not None and made.ne else None


def _whole(cells: Cells, solids: int, made: Any) -> bool:
    """Whether every solid is filled, with no hole."""
    sides = np.bincount(cells.faces.ravel())[cells.faces]
    filled = len(np.unique(made.Elements3D().NumPy()["index"])) == solids
    return bool(filled and sides.max() <= 2 and (cells.face_kinds[sides == 1] != OPEN).all())


def _repairs(cells: Cells, poorest: float) -> Iterator[tuple[Array, float]]:
    """Shorter arcs wherever a curved wall all but turns a cell inside out."""
    for cell in np.flatnonzero(qualities(cells) < poorest).tolist():
        points = along(cells, 6 * cell + np.arange(6), np.linspace(0, 1, 5))
        lengths = np.linalg.norm(points[:, -1] - points[:, 0], axis=1)
        bulges = np.linalg.norm(points[:, 2] - points[:, ::4].mean(axis=1), axis=1)
        for edge in np.flatnonzero(bulges > 0.3 * bulges.max()):
            yield from ((point, 0.5 * float(lengths[edge])) for point in points[edge])


def _beside_edges(cells: Cells, edges: SharpEdges, widest: float) -> Iterator[tuple[Array, float]]:
    """Smaller cells along a sharp edge that is close to another surface.

    Their size is the geometric mean of that distance and the usual size. The distance itself would
    cost far more, and what it would resolve counts for less the finer it is.
    """
    ends = along(cells, edges.places, np.linspace(0, 1, 7))
    lengths = np.linalg.norm(np.diff(ends, axis=1), axis=-1).sum(axis=1)
    sizes = np.sqrt(widest * clearances(cells, edges.places, ends[:, 1::2]))
    sizes = np.clip(sizes, widest / 30, widest)
    for place, length, own in zip(edges.places, lengths, sizes, strict=True):
        if length > 1.4 * own.min():
            shares = np.linspace(0, 1, math.ceil(2 * length / own.min()) + 1)
            wanted = np.interp(shares, [1 / 6, 1 / 2, 5 / 6], own).tolist()
            yield from zip(along(cells, np.array([place]), shares)[0], wanted, strict=True)


def _check(sketch: Sketch, mirrors: Mirrors, cells: Cells, expected: float) -> None:
    """The mesh must fill the air, and hold the whole of each port."""
    points, weights = rule(4, 0, 5)
    found = sum(
        (np.abs(inverted(cells.mapped(run, points)[1])[1]) @ weights).sum()
        for run in runs(len(cells), 2000)
    )
    if not math.isclose(found, expected, rel_tol=2e-3):
        raise GsmError(f"{sketch.name}: the mesh does not fill the shape, which may be damaged")
    copies = 2 ** (2 - mirrors[:2].count(None))
    for number, port in enumerate(sketch.ports[: None if mirrors.z is None else 1]):
        area = 0.0
        for face in range(4):
            mine, (points, weights) = (
                cells.face_kinds[:, face] == PORT + number,
                face_rule(face, 0, 6),
            )
            inverses, volumes = inverted(cells.mapped(np.flatnonzero(mine), points)[1])
            heights = np.linalg.norm(SLOPES[3 - face] @ inverses, axis=-1)
            area += (heights * np.abs(volumes) @ weights).sum()
        if not math.isclose(copies * area, port.guide.area, rel_tol=2e-3):
            raise GsmError(f"{sketch.name}: something stands in its port of {port.guide}")


def _halved(air: Air, mirrors: Mirrors, unit: float) -> Air:
    if all(at is None for at in mirrors):
        return air
    corners = np.vstack([bounds(solid) for solid, _ in air.solids])
    high = [
        x + 1 if at is None else at / unit
        for x, at in zip(corners.max(axis=0), mirrors, strict=True)
    ]
    box = occ().Box(occ().Pnt(*(corners.min(axis=0) - 1)), occ().Pnt(*high))
    solids = [(half, material) for solid, material in air.solids for half in (solid * box).solids]
    whole = volume([solid for solid, _ in air.solids])
    check_volume([solid for solid, _ in solids], whole / 2 ** (3 - mirrors.count(None)))
    return Air(solids, [half for sheet in air.sheets for half in (sheet * box).faces])


def _cells(made: Any, sketch: Sketch, mirrors: Mirrors, unit: float) -> Cells:
    made.Curve(DEGREE)
    inner, surface = made.Elements3D().NumPy(), made.Elements2D().NumPy()
    vertices, triangles = inner["nodes"][:, :4] - 1, surface["nodes"][:, :3] - 1
    nodes = np.zeros((len(vertices), lattice(DEGREE).shape[1], 3))
    made.CalcElementMapping(np.ascontiguousarray(lattice(DEGREE)[:3].T / DEGREE), nodes)
    faces = numbered(np.vstack([vertices[:, FACES].reshape(-1, 3), triangles]))
    own, listed = faces[: -len(triangles)], faces[-len(triangles) :]
    numbers, sides = np.zeros(faces.max() + 1, int), np.bincount(own, None, faces.max() + 1)
    numbers[listed] = surface["index"]
    kinds, points = [OPEN], made.Coordinates() * unit
    for number, name in enumerate(made.GetRegionNames(dim=2), 1):
        mine = surface["index"] == number
        if name == METAL or not mine.any():
            kinds.append(WALL)
        elif sides[listed[mine]].min() == 2:
            kinds.append(OPEN)
        else:
            kinds.append(_kind(points[triangles[mine]], sketch, mirrors))
    fillings = np.array([0, *map(int, made.GetRegionNames(dim=3))])[inner["index"]]
    surfaces = numbers[own].reshape(-1, 4)
    return Cells(vertices.astype(int), nodes * unit, fillings, surfaces, np.array(kinds))


def _kind(triangles: Array, sketch: Sketch, mirrors: Mirrors) -> int:
    """That of an outer surface, from its triangles (triangle, corner, axis)."""
    slack, points = 1e-6 * sketch.size, triangles.reshape(-1, 3).T
    for kind, places, at in zip(MIRRORS, points, mirrors, strict=True):
        if at is not None and np.abs(places - at).max() < slack:
            return kind
    for number, port in enumerate(sketch.ports):
        x, y, z = port.frame.inverse.outer(points)
        if np.abs(z).max() < slack and port.guide.outline.depth(x + 1j * y).min() > -100 * slack:
            return PORT + number
    if sketch.sky:
        centre, radius = sketch.sky
        if np.abs(np.linalg.norm(points.T - [0, 0, centre], axis=1) - radius).max() < slack:
            return PORT + len(sketch.ports)
    return WALL
