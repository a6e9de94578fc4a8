"""The drawings of planes, milled irises, posts, bends and outlines."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import cast

from gsm.core.errors import GsmError
from gsm.core.units import length_text
from gsm.guides.rectangular import Rectangular
from gsm.modal.guide import TOUCHING, Guide
from gsm.modal.outline import Wall
from gsm.regions.planar.drawing import MIRROR, Drawing, Fillet, Material, Motion, Port, Rod, Room

_FINEST_FILLET = 1e-4  # of the guide's width; a smaller one changes S by less than 1e-8
_WIDEST_ARC = math.radians(100)


def uniform_in(axis: int, guides: Sequence[Guide]) -> bool:
    """Whether these are rectangles that differ only along one axis."""
    first = guides[0]
    return all(
        isinstance(guide, Rectangular)
        and math.dist(guide.bounds(1 - axis), first.bounds(1 - axis)) <= TOUCHING * first.size
        for guide in guides
    )


def axis_of(part: str, plane: object) -> int:
    """The axis that lies in the ``"H"`` or ``"E"`` plane, beside z."""
    if not isinstance(plane, str) or plane.upper() not in ("H", "E"):
        raise GsmError(f"{part}: the plane must be 'H' or 'E', not {plane!r:.60}")
    return "HE".index(plane.upper())


def port_of(guide: Guide, axis: int, centre: complex, out: complex, across: complex = 1j) -> Port:
    """The port of a rectangular guide."""
    centred = cast(Rectangular, guide.at(0.0, 0.0).turned(0.0))
    return Port(centre, out, across, centred, 2 * guide.half_extent[axis])


def plane(axis: int, guides: Sequence[tuple[Guide, int]], openings: Sequence[Guide]) -> Drawing:
    """Metal at z = 0 across each guide, but for the openings. Each guide leaves along ±z."""
    spans, walls = sorted(opening.bounds(axis) for opening in openings), []
    for guide, _ in guides:
        low, high = guide.bounds(axis)
        cuts = [low, *(min(max(t, low), high) for span in spans for t in span), high]
        pairs = zip(cuts[::2], cuts[1::2], strict=True)
        walls += [Wall(1j * a, 1j * b) for a, b in pairs if b - a > TOUCHING * guide.size]
    ports = tuple(port_of(guide, axis, 1j * guide.centre[axis], side) for guide, side in guides)
    return Drawing(axis, ports, walls=tuple(walls))


def _fillets(
    part: str, axis: int, guide: Guide, side: int, openings: Sequence[Guide], radius: float
) -> Iterator[Fillet]:
    """What a cutter leaves where a face at z = 0 meets the walls of a guide that leaves along ±z.

    On a face that is shallower than its radius, it touches the wall and the face's edge.
    """
    low, high = guide.bounds(axis)
    edges = [t for opening in openings for t in opening.bounds(axis)]
    for wall, way, depth in ((low, 1, min(edges) - low), (high, -1, high - max(edges))):
        if depth > TOUCHING * guide.size and radius > _FINEST_FILLET * (high - low):
            name = f"the {part}'s cutter (radius {length_text(radius)})"
            if 2 * radius > (high - low) * (1 + TOUCHING):
                raise GsmError(f"{part}: {name} is too wide for {guide}")
            depth = min(depth, radius)
            run = math.sqrt(depth * (2 * radius - depth))
            turn = side * way * math.atan2(run, radius - depth)
            face = Wall(1j * (wall + way * depth), 1j * wall + side * run, turn)
            yield Fillet(1j * wall, face, name)


def _cutter_plane(part: str, guides: Sequence[Guide]) -> int:
    for axis in (0, 1):
        if uniform_in(axis, guides):
            return axis
    raise GsmError(
        f"{part}: a cutter_radius needs rectangles that all have the same height and y, or all the "
        f"same width and x, not {' and '.join(map(str, guides))}"
    )


def milled_step(left: Guide, right: Guide, radius: float) -> Drawing | None:
    """A step with fillets in its inside corners; None if it has none."""
    axis = _cutter_plane("Step", [left, right])
    sides, openings = [(left, -1), (right, 1)], [cast(Guide, left.intersection(right))]
    fillets = tuple(
        x for g, side in sides for x in _fillets("Step", axis, g, side, openings, radius)
    )
    return replace(plane(axis, sides, openings), fillets=fillets, name="Step") if fillets else None


def milled_iris(
    guide: Guide, bores: Sequence[Guide], thickness: float, radius: float
) -> Drawing | None:
    """An iris with fillets on both faces; None if it has none."""
    axis = _cutter_plane("Iris", [guide, *bores])
    fillets = tuple(_fillets("Iris", axis, guide, -1, bores, radius))
    face = replace(plane(axis, [(guide, -1)], bores), fillets=fillets, name="Iris")
    whole = face.beside(face.moved(Motion(thickness, -1, True)))
    for bore in bores:
        whole = whole.with_guide(port_of(bore, axis, 1j * bore.centre[axis], 1), thickness)
    return whole if fillets else None


def post(guide: Rectangular, rod: Rod) -> Drawing:
    """A rod on the plane z = 0, with t from the guide's centre."""
    ports = tuple(port_of(guide, 0, 0, out) for out in (-1, 1))
    return Drawing(0, ports, rods=(rod,), name="Post")


def arcs(wall: Wall) -> list[Wall]:
    """A wall, in equal pieces that each turn by little more than a right angle."""
    count = max(math.ceil(abs(wall.turn) / _WIDEST_ARC), 1)
    if count == 1:
        return [wall]
    whole = cmath.exp(1j * wall.turn) - 1
    shares = [(cmath.exp(1j * wall.turn * i / count) - 1) / whole for i in range(count)]
    points = [*(wall.start + (wall.stop - wall.start) * share for share in shares), wall.stop]
    return [Wall(a, b, wall.turn / count) for a, b in pairwise(points)]


def bend(guide: Guide, axis: int, angle: float, radius: float | None, mitre: float) -> Drawing:
    """From z = 0, turning towards +t if the ``angle`` is positive."""
    if angle < 0:
        other = bend(guide, axis, -angle, radius, mitre).moved(MIRROR)
        return replace(other, ports=tuple(replace(p, across=-p.across) for p in other.ports))
    width, out = 2 * guide.half_extent[axis], cmath.exp(1j * angle)
    centre = 1j * (width / 2 if radius is None else radius) * (1 - out)
    first, last = port_of(guide, axis, 0, -1), port_of(guide, axis, centre, out, 1j * out)
    start, stop, fillets = first.edge.stop, last.edge.start, []
    if radius is None:
        corner = start + width * math.tan(angle / 2)
        walls = [Wall(start, corner), Wall(corner, stop)]
        if mitre > TOUCHING * width:
            face = Wall(corner - mitre, corner + mitre * out)
            fillets.append(Fillet(corner, face, f"the Bend's mitre ({length_text(mitre)})"))
    else:
        walls = arcs(Wall(start, stop, angle)) + arcs(Wall(last.edge.stop, -start, -angle))
    room = Room((*walls, first.edge, last.edge), Material.of(guide))
    return Drawing(axis, (first, last), (room,), tuple(walls), (), tuple(fillets), "Bend", False)


def outlined(
    guide: Rectangular, axis: int, walls: Sequence[Wall], open_edges: Sequence[Wall], name: str
) -> Drawing:
    """The room on the left of some walls and of one straight edge for each port."""
    ports: list[Port] = []
    for edge in open_edges:
        width, along = abs(edge.stop - edge.start), complex(edge.heading(0.5))
        own = guide
        if abs(width - 2 * guide.half_extent[axis]) > TOUCHING * width:
            own = replace(guide, height=width) if axis else replace(guide, width=width)
        centre = (edge.start + edge.stop) / 2
        ports.append(port_of(own, axis, centre, -1j * along, along if ports else -along))
    metal = tuple(piece for wall in walls for piece in arcs(wall))
    room = Room((*metal, *open_edges), Material.of(guide))
    return Drawing(axis, tuple(ports), (room,), metal, name=name, straight=False)
