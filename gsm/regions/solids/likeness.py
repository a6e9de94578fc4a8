"""When two sketches are the same, and when one is its own mirror image."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gsm.core.arrays import Array
from gsm.kernel.space import Frame
from gsm.modal.guide import TOUCHING
from gsm.regions.solids.sketch import Body, Port, Sketch


class Mirrors(NamedTuple):
    """Where a finished sketch's mirror planes lie. That across z swaps its two ports."""

    x: float | None
    y: float | None
    z: float | None


def _items(sketch: Sketch) -> Iterator[tuple[tuple[object, ...], Body]]:
    """Each body, after what it stands for."""
    yield from ((("room", *material), body) for body, material in sketch.rooms)
    yield from ((("insert", x.permittivity, x.screwed), x.body) for x in sketch.inserts)
    for face, holes in sketch.sheets:
        yield from ((("sheet", body is face), body) for body in (face, *holes))


def numbers(sketch: Sketch, steps: float) -> Sequence[object]:
    """Plain values that tell it from others, with lengths in ``steps`` to its size."""

    def digits(points: Array) -> list[list[int]]:
        return list(np.rint(points.T * (steps / sketch.size)).astype(np.int64).tolist())

    def pose(frame: Frame) -> list[list[int]]:
        return digits(frame.outer(sketch.size * np.eye(3, 4)))

    rows = [
        (role, body.shape.identity, sorted(digits(body.marks)))
        if body.shape.identity is None
        else (role, body.shape.identity, pose(body.frame))
        for role, body in _items(sketch)
    ]
    ports = [(pose(p.frame), p.guide.numbers, digits(np.array([[p.margin]]))) for p in sketch.ports]
    return sketch.size, ports, sorted(rows, key=repr)


def mirrors_of(sketch: Sketch) -> Mirrors:
    """Those of a sketch whose first port faces −z from the origin."""
    slack = sketch.size * max([TOUCHING, *(body.shape.slack for body in sketch.bodies)])
    first, last = sketch.ports[0], sketch.ports[-1]

    def found(axis: int, at: float) -> float | None:
        mirror = Frame(2 * at * np.eye(3)[axis], np.eye(3) - 2 * np.diag(np.eye(3)[axis]))

        def matches(port: Port, image: Port) -> bool:
            misfit = (mirror @ port.frame).inverse @ image.frame
            turn = np.abs(misfit.axes - (np.eye(3) if axis == 2 else mirror.axes)).max()
            even = port.guide.symmetry(port.guide).mirror[axis] if axis < 2 else True
            close = max(np.abs(misfit.origin).max(), turn * sketch.size) < slack
            return close and even and port.guide == image.guide

        if axis < 2 and not all(matches(port, port) for port in sketch.ports):
            return None
        if axis == 2 and not (len(sketch.ports) == 2 and matches(first, last)):
            return None
        if any(np.abs(face.hull[axis] - at).max() < slack for face, _ in sketch.sheets):
            return None
        if axis < 2 and any(abs(x.body.hull[axis].max()) < slack for x in sketch.rooms):
            return None  # rooms may meet there, with a wall between them
        return at if _keeps(sketch, mirror, slack) else None

    return Mirrors(found(0, 0.0), found(1, 0.0), found(2, float(last.frame.origin[2]) / 2))


def _keeps(sketch: Sketch, mirror: Frame, slack: float) -> bool:
    items = [(role, body, body.marks) for role, body in _items(sketch)]
    for role, body, marks in items:
        image = mirror.outer(marks)
        if not any(
            role == its
            and theirs.shape == marks.shape
            and np.abs(image[:, :, None] - theirs[:, None]).max(axis=0).min(axis=1).max() < slack
            and twin.shape.strays((twin.frame.inverse @ mirror).outer(body.hull)) < slack
            for its, twin, theirs in items
        ):
            return False
    return True


def materials_become(
    old: Sketch, new: Sketch
) -> tuple[set[tuple[complex, complex]], set[tuple[float, float]]]:
    """Each permittivity and each conductivity of one sketch, with that in its place in another."""
    rooms = [(a.material, b.material) for a, b in zip(old.rooms, new.rooms, strict=True)]
    inserts = [
        (a.permittivity, b.permittivity) for a, b in zip(old.inserts, new.inserts, strict=True)
    ]
    fillings = {(a.permittivity, b.permittivity) for a, b in rooms}
    metals = {(a.conductivity, b.conductivity) for a, b in rooms}
    return fillings | {(a, b) for a, b in inserts if a and b}, metals


def distance(old: Sketch, new: Sketch) -> float:
    """The largest relative change in a point or a filling; infinite if they are built otherwise."""

    def build(sketch: Sketch) -> object:
        bodies = [(role[0], role[1] is None, x.shape.hull.shape) for role, x in _items(sketch)]
        return bodies, [type(port.guide) for port in sketch.ports]

    if build(old) != build(new):
        return np.inf
    fillings, metals = materials_become(old, new)
    if any(len(pairs) != len({before for before, _ in pairs}) for pairs in (fillings, metals)):
        return np.inf
    moves = (np.abs(a.hull - b.hull).max() for a, b in zip(old.bodies, new.bodies, strict=True))
    return float(max(max(moves) / old.size, *(abs(b / a - 1) for a, b in fillings)))
