"""The sketches of screws, probes, blocks and planes, and of drawings that are given a depth."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gsm.core.errors import GsmError
from gsm.core.units import length_text
from gsm.guides.circular import Circular
from gsm.guides.coaxial import Coaxial
from gsm.kernel.space import MIRROR, Frame
from gsm.modal.booleans import loops_of, united
from gsm.modal.guide import TOUCHING, Guide
from gsm.modal.outline import Outline, Wall
from gsm.regions.planar.drawing import Drawing, Material
from gsm.regions.solids.sketch import HERE, Body, Insert, Port, Prism, Room, Sheet, Sketch

CLOSEST = 2e-4  # of a guide's size: the least gap, radius or depth that is meshed
_DOWN = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])  # z runs along −y, and y along z


def _through(guide: Guide, length: float = 0.0) -> tuple[Port, Port]:
    return Port.of(guide, MIRROR), Port.of(guide, Frame.along_z(0, 0, length))


def turned(angle: float) -> Frame:
    """About z, from x towards y; exactly, for whole right angles."""
    c, s = np.round([math.cos(angle), math.sin(angle)], 15)
    return Frame(np.zeros(3), np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]]))


def screw(
    guide: Guide, radius: float, x: float, top: float, tip: float, angle: float, name: str
) -> Sketch:
    """From y = ``top`` down to y = ``tip``, and then turned by an ``angle``."""
    frame = turned(angle) @ Frame(np.array([x, top, 0]), _DOWN)
    rod = Insert(Body(Prism.of(Circular(radius), top - tip), frame), None, name, screwed=True)
    return Sketch(_through(guide), inserts=(rod,), name="Screw")


def probe(guide: Guide, coax: Coaxial, depth: float, back_short: float, name: str) -> Sketch:
    """The coax's port, and then the guide's, which faces +z from the pin's axis."""
    wall = Frame(np.array([0, guide.half_extent[1], 0]), _DOWN)
    pin = Body(Prism.of(Circular(coax.inner), depth), wall)
    ports = Port.of(coax, wall @ MIRROR), Port.of(guide, HERE)
    sketch = Sketch(
        ports, inserts=(Insert(pin, None, name, coax.outer - coax.inner),), name="Probe"
    )
    return sketch.with_guide(Port.of(guide, MIRROR), back_short)


def blocks(guide: Guide, shapes: Sequence[Guide], length: float) -> Sketch:
    """Dielectrics from z = 0, whose shapes are placed in the same frame as the guide."""
    own = frame_of(guide).inverse
    inserts = tuple(
        Insert(
            Body(Prism.of(x, length), own @ frame_of(x)), x.permittivity, f"the Dielectric ({x})"
        )
        for x in shapes
    )
    sketch = Sketch(_through(guide, length), inserts=inserts, name="Dielectric")
    return sketch.with_guide(Port.of(guide, HERE), length)


def frame_of(guide: Guide, z: float = 0.0, direction: int = 1) -> Frame:
    """A guide's own axes, where it says that it lies."""
    return Frame.along_z(*guide.centre, z, direction) @ turned(guide.rotation)


def face(guide: Guide, z: float = 0.0) -> Body:
    """A cross-section where it says that it lies."""
    return Body(Prism.of(guide, 0.0), frame_of(guide, z))


def plane(guides: Sequence[tuple[Guide, int]], openings: Sequence[Guide] | None) -> Sketch:
    """Metal at z = 0 across each guide, but for the openings. Each guide leaves along ±z.

    With no list of openings, there is metal only where no guide lies on the other side.
    """
    ports = tuple(Port.of(guide, frame_of(guide, 0.0, side)) for guide, side in guides)
    if openings is None:
        return Sketch(ports)
    closed = [guide for guide, _ in guides if not any(map(guide.coincides, openings))]
    holes = tuple(map(face, openings))
    return Sketch(ports, sheets=tuple(Sheet(face(guide), holes) for guide in closed))


def meshed_iris(guide: Guide, bores: Sequence[Guide], thickness: float) -> Sketch:
    """A wall from z = 0, with bores that are placed in the same frame as the guide."""
    if thickness <= TOUCHING * guide.size:
        return replace(plane([(guide, -1), (guide, 1)], bores), name="Iris")
    if thickness < CLOSEST * guide.size:
        raise GsmError(
            f"a thickness of {length_text(thickness)} is too fine to mesh; make it 0, or at least "
            f"{length_text(CLOSEST * guide.size)}"
        )
    kinds: dict[Material, list[Outline]] = {}
    for bore in bores:
        kinds.setdefault(Material.of(bore), []).append(bore.placed_outline)
    pieces = [(each, material) for material, own in kinds.items() for each in united(own)]
    if len(united([outline for outline, _ in pieces])) < len(pieces):
        raise GsmError("some openings touch or overlap, but differ in filling or metal")
    rooms = tuple(Room(Body(Prism(outline, thickness), HERE), inside) for outline, inside in pieces)
    ports = Port.of(guide, frame_of(guide, 0.0, -1)), Port.of(guide, frame_of(guide, thickness))
    return Sketch(ports, rooms, name="Iris")


def _loops(edges: Sequence[Wall], slack: float) -> Outline:
    """Edges in any order, as loops; that with the most area comes first."""
    loops = loops_of(edges, slack)
    return Outline(tuple(sorted(loops, key=lambda loop: -abs(Outline((loop,)).area))))


def deepened(drawing: Drawing) -> Sketch:
    """An H- or E-plane region, with its full depth."""
    axis, slack = drawing.axis, 10 * TOUCHING * drawing.size
    depth = 2 * drawing.ports[0].guide.half_extent[1 - axis]
    axes = np.eye(3)[:, [2, axis, 1 - axis]]
    base = Frame(-depth / 2 * axes[:, 2], axes)

    def body(edges: Sequence[Wall]) -> Body:
        return Body(Prism(_loops(edges, slack), depth, guide=False), base)

    def ports() -> Iterator[Port]:
        for port in drawing.ports:
            origin, out, across = (
                axes @ [x.real, x.imag, 0] for x in (port.centre, port.out, port.across)
            )
            own = np.eye(3)
            own[:, 2], own[:, axis] = out, across
            yield Port(Frame(origin, own), port.guide)

    rods = [Insert(body(x.edges), x.permittivity, x.name) for x in drawing.rods]
    fillets = [Insert(body(x.edges), None, x.name) for x in drawing.fillets]
    flat = [wall for wall in drawing.walls if not wall.turn and wall.length > slack]
    return Sketch(
        tuple(ports()),
        tuple(Room(body(edges), material) for edges, material in drawing.rooms),
        (*rods, *fillets),
        tuple(Sheet.upright(wall, depth, base) for wall in flat),
        drawing.name,
    )
