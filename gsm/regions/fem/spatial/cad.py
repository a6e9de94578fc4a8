"""Shapes in OpenCASCADE. Its lengths are in a ``unit`` of so many metres."""

import os
import sys
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.kernel.space import Frame
from gsm.modal.outline import Outline, Wall
from gsm.regions.fem.library import ngsolve, using_ngsolve
from gsm.regions.solids.sketch import HERE, Body, Prism, Shape, Sheet

METAL = "metal"  # the name of a face that is a sheet


class CadError(Exception):
    """The kernel has given a wrong answer without a word, as it does now and then."""


class CadShape(Shape):
    """A shape that draws itself."""

    @abstractmethod
    def drawn(self, frame: Frame, unit: float) -> Any:
        """Its solid, in its place."""


def occ() -> Any:
    """The library."""
    return ngsolve("netgen.occ")


@contextmanager
def using_cad(part: str) -> Iterator[None]:
    """As `using_ngsolve`, and turns the library's failures into refusals."""
    with using_ngsolve(part):
        try:
            with quietly():
                yield
        except (CadError, occ().OCCException, ngsolve("netgen.meshing").NgException) as error:
            raise GsmError(f"{part}: the CAD kernel could not build the shape ({error})") from None


def unit_for(size: float) -> float:
    """The one in which the kernel's own tolerances suit a guide of this size."""
    return size / 20


@contextmanager
def quietly() -> Iterator[None]:
    """Keeps the kernel's reports off standard output."""
    with ExitStack() as stack:
        with suppress(OSError, ValueError, AttributeError):  # there may be no such stream
            sys.stdout.flush()
            kept = os.dup(1)
            stack.callback(os.close, kept)
            stack.callback(os.dup2, kept, 1)
            os.dup2(stack.enter_context(open(os.devnull, "wb")).fileno(), 1)
        yield


def vector(point: Any) -> Array:
    """One of its points or directions."""
    return np.array([point.x, point.y, point.z])


def wire(loop: Sequence[Wall], frame: Frame, unit: float) -> Any:
    """A closed loop in the plane z = 0 of a frame."""
    lib, edges = occ(), []
    for wall, onward in zip(loop, [*loop[1:], loop[0]], strict=True):
        if not (wall.turn or onward.turn) and abs(wall.heading(1.0) + onward.heading(0.0)) < 1e-9:
            # The kernel would leave it out, and say nothing.
            raise CadError("a fin of no thickness is not supported in a solid; give it one")
        flat = np.array([wall.start, wall.at(np.array(0.5)), onward.start])
        points = frame.outer(np.array([flat.real, flat.imag, np.zeros(3)])) / unit
        a, b, c = (lib.Pnt(*each) for each in points.T.tolist())
        edges.append(lib.ArcOfCircle(a, b, c) if abs(wall.turn) > 1e-7 else lib.Segment(a, c))
    return lib.Wire(edges)


def stretched(loop: Sequence[Wall], oval: Sequence[complex], frame: Frame, unit: float) -> Any:
    """A loop on the unit circle, as it lies on an `Outline.oval` in a frame."""
    centre, *axes = (np.array([x.real, x.imag, 0]) for x in oval)
    matrix = frame.axes @ np.array([*axes, [0, 0, abs(oval[1])]]).T / unit
    origin = (frame.origin + frame.axes @ centre) / unit
    return occ().gp_GTrsf(matrix.ravel().tolist(), origin.tolist())(wire(loop, HERE, 1.0)).wires[0]


def flat_face(outline: Outline, frame: Frame, unit: float) -> Any:
    """In the plane z = 0 of a frame."""
    if outline.oval:
        quarters = [Wall(1j**i, 1j ** (i + 1), np.pi / 2) for i in range(4)]
        return occ().Face(stretched(quarters, outline.oval, frame, unit))
    face, *holes = (occ().Face(wire(loop, frame, unit)) for loop in outline.loops)
    for hole in holes:
        face = face - hole
    return face


def drawn(body: Body, unit: float) -> Any:
    """A solid, or the face of a prism of no length."""
    shape, frame = body
    if isinstance(shape, CadShape):
        return shape.drawn(frame, unit)
    assert isinstance(shape, Prism)
    face = flat_face(shape.outline, frame, unit)
    along = occ().Vec(*(frame.axes[:, 2] * shape.length / unit).tolist())
    return occ().Prism(face, along).solids[0] if shape.length else face


def sheet_face(sheet: Sheet, unit: float) -> Any:
    """It may be empty."""
    face = drawn(sheet.face, unit)
    for hole in sheet.holes:
        face = face - drawn(hole, unit) if len(face.faces) else face
    return face


def bounds(shape: Any) -> Array:
    """The lowest and the highest corner of a box that holds it."""
    return np.array([vector(corner) for corner in shape.bounding_box])


def meet(first: Array, second: Array, slack: float) -> bool:
    """Whether two `bounds` come within ``slack``."""
    return bool((first[0] < second[1] + slack).all() and (second[0] < first[1] + slack).all())


def points_on(face: Any) -> Array:
    """Its centre, and some points along each of its edges; (3, point)."""
    return np.vstack([vector(face.center), *(curve(edge, 5) for edge in face.edges)]).T


def curve(edge: Any, count: int) -> Array:
    """Points (point, axis) along an edge; none at the tip of a cone, whose edge has no curve."""
    start, stop = edge.parameter_interval if edge.mass > 1e-9 else (0.0, 0.0)
    shares = np.linspace(start, stop, count) if start < stop else ()
    return np.array([vector(edge.Value(share)) for share in shares]).reshape(-1, 3)


def volume(solids: Sequence[Any]) -> float:
    """Of them all."""
    return float(sum(solid.mass for solid in solids))


def check_volume(solids: Sequence[Any], expected: float, share: float = 1e-3) -> None:
    """Refuses what a cut or a union has left, unless it has this volume."""
    if any(solid.mass <= 0 for solid in solids) or abs(volume(solids) / expected - 1) > share:
        raise CadError("a cut or a union lost some of it; look for surfaces that just touch")


def fused(solids: Sequence[Any]) -> Any:
    """Their union, with faces merged where they lie on one surface."""
    if len(solids) == 1:
        return solids[0]
    return fused(solids[: len(solids) // 2]) + fused(solids[len(solids) // 2 :])
