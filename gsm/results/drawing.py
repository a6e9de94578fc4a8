"""A device's section as true lines and arcs, with its dimensions. Points are z + jx or z + jy."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from gsm.core.arrays import Array
from gsm.files.dxf import Arc, Drawing, Length
from gsm.guides.circular import Circular
from gsm.guides.rectangular import Rectangular
from gsm.kernel.layout import Layout
from gsm.kernel.space import Frame
from gsm.regions.fem.spatial.cutting import cut_of
from gsm.regions.grid.step import GridSteps
from gsm.results.modelling import check_shaped, sketch_of
from gsm.results.section import View, view_of

Line = tuple[complex, complex]

_SAME = 1e-7  # of the drawing's size
_ROUND = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])


def drawing_of(
    layout: Layout, unsettled: Callable[[], Layout], first: Frame, plane: str | None
) -> Drawing:
    """A guide with more walls than its outer ones is cut from the device's solid."""
    check_shaped(layout)
    view = view_of(layout, first, plane)
    plain = all(isinstance(x.guide, Rectangular | Circular) or x.volume for x in layout.sections)
    if not plain or any(isinstance(part, GridSteps) for part, _ in layout.scatterers):
        view = View(view.axis, *cut_of(sketch_of(unsettled(), first), view.axis))
    points = np.concatenate(view.walls)
    ports = [end.section.guide.size for end in layout.ports]
    turns = any(
        part.solid and any(abs(x.axes[2, 2]) < 0.5 for x in part.solid.ports)
        for part, _ in layout.regions
    )
    if turns and np.ptp(points.imag) > np.ptp(points.real) + max(ports):  # it runs across z
        return _swapped(_drawn(_swapped_view(view)))
    return _drawn(view)


def _swap(points: Any) -> Any:
    return 1j * np.conj(points)


def _swapped_view(view: View) -> View:
    areas = [(list(map(_swap, loops)), eps_r) for loops, eps_r in view.areas]
    return View(view.axis, areas, list(map(_swap, view.walls)), list(map(_swap, view.hidden)))


def _swapped(drawing: Drawing) -> Drawing:
    def arc(old: Arc) -> Arc:
        return old._replace(centre=_swap(old.centre), start=np.pi / 2 - old.start - old.turn)

    def shape(x: Line | Arc | Array) -> Line | Arc | Array:
        if isinstance(x, Arc):
            return arc(x)
        return (_swap(x[0]), _swap(x[1])) if isinstance(x, tuple) else _swap(x)

    shapes = [(layer, shape(x)) for layer, x in drawing.shapes]
    lengths = [Length(_swap(a), _swap(b), _swap(c), not up) for a, b, c, up in drawing.lengths]
    return Drawing(shapes, lengths, list(map(arc, drawing.radii)), drawing.text)


def _drawn(view: View) -> Drawing:
    points = np.concatenate(view.walls)
    size = max(np.ptp(points.real), np.ptp(points.imag))
    drawing, slack = Drawing(), _SAME * size
    filled = [loop for loops, eps_r in view.areas if eps_r != 1 for loop in loops]
    lines, arcs, curves = _shapes(view.walls, slack)
    walls: list[Line | Arc | Array] = [*lines, *arcs, *curves]
    drawing.shapes += [("WALLS", each) for each in walls]
    rods = [_arc(np.append(loop, loop[0]), slack) for loop in filled]
    drawing.shapes += [
        ("DIELECTRIC", x or np.append(y, y[0])) for x, y in zip(rods, filled, strict=True)
    ]
    drawing.shapes += [("HIDDEN", each) for each in view.hidden]
    arcs += filter(None, rods)
    drawing.radii += {round(arc.radius / slack / 100): arc for arc in arcs}.values()
    faces = [
        x.real for loop, rod in zip(filled, rods, strict=True) if not rod for x in _corners(loop)
    ]
    faces += [x.real for loop in view.hidden for x in _corners(loop)]
    _dimension(drawing, view, lines, arcs, curves, faces, slack)
    return drawing


def _corners(loop: Array) -> list[complex]:
    return [loop[loop.real.argmin()], loop[loop.real.argmax()]]


def _arc(points: Array, slack: float) -> Arc | None:
    a, b, c = points[[0, len(points) // 3, 2 * len(points) // 3]]
    turning = ((b - a).conjugate() * (c - a)).imag
    if len(points) < 9 or abs(turning) < slack * abs(c - a):
        return None
    centre = a + 1j * ((b - a) * abs(c - a) ** 2 - (c - a) * abs(b - a) ** 2) / (2 * turning)
    if np.ptp(np.abs(points - centre)) > slack:
        return None
    angles = np.unwrap(np.angle(points - centre))
    return Arc(complex(centre), float(abs(a - centre)), float(angles.min()), float(np.ptp(angles)))


def _merged(spans: Sequence[tuple[float, float]], slack: float) -> list[list[float]]:
    found: list[list[float]] = []
    for low, high in sorted(spans):
        if found and low <= found[-1][1] + slack:
            found[-1][1] = max(found[-1][1], high)
        else:
            found.append([low, high])
    return found


def _shapes(walls: Sequence[Array], slack: float) -> tuple[list[Line], list[Arc], list[Array]]:
    """With those that continue each other made one."""
    straight, round_, curves = defaultdict(list), defaultdict(list), []
    for wall in (each for each in walls if np.abs(each - each[0]).max() > slack):
        chord = wall[-1] - wall[0]
        if (
            abs(chord) > slack
            and np.abs(((wall - wall[0]) / chord).imag).max() * abs(chord) < slack
        ):
            way = chord / abs(chord)
            way *= 1 if way.real > 1e-6 or (way.real > -1e-6 and way.imag > 0) else -1
            ends = wall[[0, -1]] / way
            key = round(np.angle(way), 6) + 0, round(ends[0].imag / slack / 10)
            straight[key].append((way, ends[0].imag, tuple(np.sort(ends.real))))
        elif arc := _arc(wall, slack):
            round_[tuple(np.round(np.array([arc.centre, arc.radius]) / slack / 10) + 0)].append(arc)
        else:
            curves.append(wall)
    lines = [
        (complex(way * complex(low, offset)), complex(way * complex(high, offset)))
        for group in straight.values()
        for way, offset, _ in group[:1]
        for low, high in _merged([span for *_, span in group], slack)
    ]
    arcs = []
    for same in round_.values():
        starts = [(each.start + 1e-6) % math.tau - 1e-6 for each in same]
        spans = _merged([(at, at + x.turn) for at, x in zip(starts, same, strict=True)], 1e-5)
        arcs += [same[0]._replace(start=low, turn=high - low) for low, high in spans]
    return lines, arcs, curves


def _distinct(values: Sequence[float], slack: float) -> list[float]:
    return [low for low, _ in _merged([(x, x) for x in values], 10 * slack)]


def _in_air(view: View, points: Array) -> Array:
    inside = np.zeros(len(points), bool)
    for loops, _ in view.areas:
        seen = (loop[:, None] - points for loop in loops)
        inside |= np.abs(sum(np.angle(np.roll(x, -1, 0) * x.conj()).sum(axis=0) for x in seen)) > 3
    return inside


def _gaps(view: View, walls: Sequence[Array], z: float) -> Iterator[tuple[float, float]]:
    """The runs of air from one wall to the next, across the plane at ``z``."""
    heights = []
    for wall in walls:
        a, b = wall[:-1], wall[1:]
        a, b = (each[(a.real < z) != (b.real < z)] for each in (a, b))
        heights += (a.imag + (b - a).imag * (z - a.real) / (b - a).real).tolist()
    pairs = np.array(list(pairwise(sorted(heights)))).reshape(-1, 2)
    yield from map(tuple, pairs[_in_air(view, z + 1j * pairs.mean(axis=1))].tolist())


def _dimension(
    drawing: Drawing,
    view: View,
    lines: Sequence[Line],
    arcs: Sequence[Arc],
    curves: Sequence[Array],
    faces: Sequence[float],
    slack: float,
) -> None:
    """Lengths along z stand in a chain below, and gaps across where they are."""
    every = np.concatenate(view.walls)
    left, right, bottom = every.real.min(), every.real.max(), every.imag.min()
    level = [line for line in lines if abs(line[0].imag - line[1].imag) < slack]
    upright = [line for line in lines if abs(line[0].real - line[1].real) < slack]
    sloping = [np.array(x) for x in lines if x not in level and x not in upright] + list(curves)
    posts = [arc.centre for arc in arcs if arc.turn > 6]
    kinks = _distinct([x.real for wall in sloping for x in (wall[0], wall[-1])], slack)
    marks = [*faces, *kinks, *(x[0].real for x in upright), *(x.real for x in posts)]
    planes = _distinct(marks, slack)
    stations = _distinct([left, right, *planes], slack)
    steps = np.diff(stations)
    drawing.text = text = min(
        np.ptp(every.imag) / 14, max(float(np.median(steps)) / 3, steps.sum() / 400)
    )
    rows = [-np.inf] * 3  # where the text in each row ends
    for a, b in pairwise(planes):
        row = next((i for i, end in enumerate(rows) if end < (a + b) / 2 - 2.5 * text), 0)
        rows[row], ends = (a + b) / 2 + 2.5 * text, (complex(a, bottom), complex(b, bottom))
        drawing.lengths.append(Length(*ends, ends[0] - 2.5j * text * (1 + row), False))
    if len(planes) > 2:
        ends = complex(planes[0], bottom), complex(planes[-1], bottom)
        drawing.lengths.append(Length(*ends, ends[0] - 10j * text, False))

    def across(z: float, low: float, high: float, aside: float = 0.0) -> None:
        if high - low > slack:
            drawing.lengths.append(Length(complex(z, low), complex(z, high), z + aside, True))

    flat, seen = [np.array(x) for x in level], set[tuple[int, ...]]()
    for a, b in pairwise(stations):
        middle = a + 0.4999 * (b - a)
        for gap in _gaps(view, flat, middle):
            key = tuple(round(x / slack / 10) for x in gap)
            if key not in seen and (gap[1] - gap[0]) > 0:
                across(middle, *gap)
            seen |= {key} if b - a > 6 * text else set()
        edges = sorted(x for gap in _gaps(view, flat, middle) for x in gap)
        for low, high in zip(edges[1::2], edges[2::2], strict=False):  # the metal between two gaps
            if (key := (round(low / slack / 10), round(high / slack / 10))) not in seen:
                across(middle, low, high)
            seen.add(key)
    for z in kinks:
        ends_here = [
            x.imag for wall in sloping for x in (wall[0], wall[-1]) if abs(x.real - z) < slack
        ]
        across(z, min(ends_here, default=0), max(ends_here, default=0))
    for z in planes:  # the openings in a wall of no thickness
        spans = [(a.imag, b.imag) for a, b in upright if abs(a.real - z) < 10 * slack]
        tips = [x for x in np.ravel(spans) if _in_air(view, z + 1j * x + 50 * slack * _ROUND).all()]
        walls = [x for gap in _gaps(view, flat, z + 50 * slack) for x in gap] if tips else []
        for low, high in pairwise(_distinct([*tips, *walls], slack)):
            if not any(a < (low + high) / 2 < b for a, b in spans):
                across(z, low, high, 2 * text)
    for loop in view.hidden:
        across(float(loop.real.max()), float(loop.imag.min()), float(loop.imag.max()), 2 * text)
    for centre in posts:
        across(centre.real, bottom, centre.imag, 3 * text)
