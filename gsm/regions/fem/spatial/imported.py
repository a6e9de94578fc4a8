"""The bodies of a STEP file, as shapes."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.units import mm
from gsm.files.text import one_line
from gsm.kernel.space import Frame
from gsm.regions.fem.spatial.cad import (
    METAL,
    CadShape,
    bounds,
    meet,
    occ,
    points_on,
    unit_for,
    using_cad,
    vector,
    volume,
)
from gsm.regions.planar.drawing import Material
from gsm.regions.solids.sketch import HERE, Body, Insert, Port, Room, Shape, Sheet, Sketch

_MOST_FACES = 3000
_CLEAR = 6e-3  # in the kernel's units: further from a face than its mesh strays
_MOST_PROBED = 200  # points, in the test for a mirror plane


@dataclass(frozen=True, eq=False)
class Piece(CadShape):
    """A solid or a face of a file, in the file's own frame. The kernel holds it in ``unit``."""

    shape: Any
    merged: Any  # the same with its faces merged where they lie on one surface; never cut or glued
    unit: float
    number: tuple[str, int]  # the file's digest, and its place there

    @property
    def identity(self) -> object:
        return self.number

    @property
    def slack(self) -> float:
        return 1e-6

    @cached_property
    def marks(self) -> Array:
        with using_cad("Solid"):
            return np.array([self.unit * vector(face.center) for face in self.merged.faces]).T

    @cached_property
    def hull(self) -> Array:
        with using_cad("Solid"):
            rims = [points_on(face)[:, 1:] for face in self.shape.faces]
            return np.asarray(self.unit * np.hstack(rims))

    def distances(self, points: Array) -> Array:
        with using_cad("Solid"):
            skin, lib = occ().Compound(list(self.shape.faces)), occ()
            places = (lib.Vertex(lib.Pnt(*each)) for each in (points.T / self.unit).tolist())
            return np.array([self.unit * skin.Distance(place) for place in places])

    def moved_to(self, twin: Shape, points: Array, normals: Array) -> Array:
        if twin.identity == self.identity:
            return points
        off = points + _CLEAR * self.unit * normals
        return np.asarray(points + normals * (self.distances(off) - twin.distances(off)))

    def strays(self, points: Array) -> float:
        some = np.random.default_rng(0).permutation(points.T)[:_MOST_PROBED]
        return float(self.distances(some.T).max())

    def drawn(self, frame: Frame, unit: float) -> Any:
        lib, axes = occ(), frame.axes
        shape, origin = self.shape.Scale(lib.Pnt(0, 0, 0), self.unit / unit), lib.Pnt(0, 0, 0)
        if np.linalg.det(axes) < 0:
            shape, axes = shape.Mirror(lib.Axes(origin, lib.Z)), axes * [1, 1, -1]
        turn = Rotation.from_matrix(axes).as_rotvec(degrees=True)
        if (angle := float(np.linalg.norm(turn))) > 1e-12:
            shape = shape.Rotate(lib.Axis(origin, lib.Dir(*(turn / angle).tolist())), angle)
        return shape.Move(lib.Vec(*(frame.origin / unit).tolist()))


@dataclass(frozen=True, eq=False)
class Contents:
    """What a file holds."""

    bodies: list[Piece]
    names: list[str]
    sheets: list[Piece]
    labels: list[str]  # the names of its faces
    unit: float
    enclosed: frozenset[int]  # the bodies that lie wholly inside another

    @cached_property
    def faces(self) -> tuple[list[int], list[Any], Array]:
        """The body of each, itself, and its `bounds`."""
        pairs = [(i, face) for i, body in enumerate(self.bodies) for face in body.merged.faces]
        return [i for i, _ in pairs], [x for _, x in pairs], np.array([bounds(x) for _, x in pairs])

    def stated(self, body: int, key: str) -> float | None:
        """A value in a body's name, as in ``eps_r=2.08``."""
        found = re.search(
            rf"\b{key}\s*=\s*([-+]?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?)", self.names[body]
        )
        return float(found[1]) if found else None


@lru_cache(maxsize=8)
def contents_of(content: bytes, name: str) -> Contents:
    """Of a file called ``name``, whose text has been checked."""
    with using_cad(name), TemporaryDirectory() as folder:
        Path(folder, "part.step").write_bytes(content)
        try:
            whole = occ().OCCGeometry(str(Path(folder, "part.step"))).shape
        except Exception:  # the kernel raises several classes of its own
            raise GsmError(f"{name} is damaged: the CAD kernel finds no shape in it") from None
        solids = list(whole.solids)
        if not solids:
            raise GsmError(f"{name} holds no solid, only surfaces; export the air as a closed body")
        if len(whole.faces) > _MOST_FACES:
            raise GsmError(
                f"{name} has {len(whole.faces):,} faces, and the limit is {_MOST_FACES:,}"
            )
        names = [one_line(_name_of(solid)) for solid in solids]
        unit = mm * unit_for(float(np.median(np.ptp(bounds(whole), axis=0))))
        solids, copies = (
            [x.Scale(occ().Pnt(0, 0, 0), mm / unit) for x in solids] for _ in range(2)
        )
        for number, solid in enumerate(solids, 1):
            if not _closed(solid):
                raise GsmError(f"{name} is damaged: body {number} is not closed")
        digest = hashlib.sha256(content).hexdigest()
        faces = [face for solid in solids for face in solid.faces if _name_of(face) == METAL]
        sheets = [Piece(x, x, unit, (digest, -i)) for i, x in enumerate(faces, 1)]
        labels = [_name_of(face) for solid in solids for face in solid.faces]
        merged = [solid.UnifySameDomain(concatBSplines=False).solids[0] for solid in copies]
        bodies = [Piece(x, merged[i], unit, (digest, i)) for i, x in enumerate(solids)]
        return Contents(bodies, names, sheets, labels, unit, frozenset(_enclosed(solids, name)))


def _enclosed(solids: Sequence[Any], name: str) -> Iterator[int]:
    boxes = list(map(bounds, solids))
    for pair in combinations(range(len(solids)), 2):
        small, large = sorted(pair, key=lambda i: float(solids[i].mass))
        if meet(boxes[small], boxes[large], -1e-5):
            share = volume((solids[small] * solids[large]).solids) / solids[small].mass
            if share > 1 - 1e-4 and solids[small].mass < solids[large].mass * (1 - 1e-4):
                yield small
            elif share > 1e-6:
                raise GsmError(
                    f"{name}: bodies {pair[0] + 1} and {pair[1] + 1} overlap; subtract one"
                )


def sketch_of(
    contents: Contents, materials: Sequence[Material], ports: Sequence[Port], name: str
) -> Sketch:
    """With one material a body."""
    rooms, inserts = [], []
    for number, (piece, material) in enumerate(zip(contents.bodies, materials, strict=True)):
        if number in contents.enclosed:
            inserts.append(
                Insert(Body(piece, HERE), material.permittivity, f"body {number + 1} of {name}")
            )
        else:
            rooms.append(Room(Body(piece, HERE), material))
    sheets = tuple(Sheet(Body(piece, HERE)) for piece in contents.sheets)
    return Sketch(tuple(ports), tuple(rooms), tuple(inserts), sheets, name)


def _name_of(shape: Any) -> str:
    try:
        return str(shape.name or "")
    except UnicodeError:
        return ""


def _closed(solid: Any) -> bool:
    """Whether each edge bounds two faces, and the faces hold some space."""
    edges = Counter(edge for face in solid.faces for edge in face.edges if edge.mass > 1e-9)
    return bool(solid.mass > 0 and all(count % 2 == 0 for count in edges.values()))
