"""A whole device as one sketch in three dimensions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import singledispatch

import numpy as np

from gsm.core.errors import GsmError
from gsm.core.units import length_text
from gsm.guides.rectangular import Rectangular
from gsm.kernel.features import Feature
from gsm.kernel.geometry import End, Section
from gsm.kernel.layout import Layout
from gsm.kernel.parts import Part
from gsm.kernel.space import Frame
from gsm.modal.guide import TOUCHING, Guide
from gsm.regions.cavity import Cavity
from gsm.regions.fem.planar import PlanarRegion
from gsm.regions.fem.spatial.loft import Loft
from gsm.regions.fem.spatial.region import SpatialRegion
from gsm.regions.grid.step import GridSteps
from gsm.regions.mouth import Flange, MatchedEnd
from gsm.regions.outside.open_guide import OpenGuide
from gsm.regions.outside.round_mouth import RoundOutside
from gsm.regions.planar.drawing import Material
from gsm.regions.solids import shapes
from gsm.regions.solids.sketch import HERE, Body, Port, Prism, Room, Sheet, Sketch
from gsm.regions.tapers.taper import Taper
from gsm.results.placement import Placement, placed

_STUB = 0.5  # of its size: the plain guide that a port with none is given


@singledispatch
def _own(part: Part) -> Sketch:
    """A part in the frame of its `Part.solid`."""
    return Sketch(())


def _room(guide: Guide, length: float, frame: Frame = HERE) -> Sketch:
    return Sketch(()).with_guide(Port.of(guide, frame), length)


@_own.register
def _(part: Section) -> Sketch:
    sheets = []
    for end, z in zip(part.ends, (0.0, part.length), strict=True):
        holes = [(x.shape_in(end), x.beyond(end).section.guide) for x in end.openings]
        clear = len(holes) == 1 and any(map(holes[0][0].same_outline, (part.guide, holes[0][1])))
        if not (end.terminal or clear):
            own = tuple(shapes.face(hole, z) for hole, _ in holes)
            sheets.append(Sheet(shapes.face(part.guide, z), own))
    return replace(_room(part.guide, part.length), sheets=tuple(sheets))


@_own.register
def _(part: SpatialRegion) -> Sketch:
    return part.sketch.moved(part.sketch.start).with_ports([])


@_own.register
def _(part: Cavity) -> Sketch:
    box = Prism(Rectangular(*part.sides[:2]).outline, part.sides[2])
    return Sketch((), (Room(Body(box, HERE), Material(part.permittivity, part.conductivity)),))


@_own.register
def _(part: GridSteps) -> Sketch:
    inner = zip(part.guides[1:-1], part.lengths, np.cumsum([0.0, *part.lengths]), strict=False)
    return Sketch(()).beside(*(_room(g, run, Frame.along_z(*g.centre, z)) for g, run, z in inner))


@_own.register
def _(part: Taper) -> Sketch:
    rooms, z, centre = [], 0.0, np.array(part.runs[0].left.centre)
    for run in part.runs:
        x, y = (centre - run.left.centre).tolist()
        frame = Frame.along_z(x, y, z)
        rooms.append(Room(Body(Loft(run), frame), Material.of(run.left)))
        z, centre = z + run.length, centre + run.right.centre - run.left.centre
    return Sketch((), tuple(rooms))


def check_shaped(layout: Layout) -> None:
    """Refuses a device with a part that cannot be drawn."""
    for part, _ in layout.regions:
        mouth = isinstance(part, Flange | MatchedEnd | RoundOutside | OpenGuide)
        if not (mouth or isinstance(part, Feature)) and part.solid is None:
            raise GsmError("a Block, a Hybrid, an Attenuator or a part of your own has no shape")


def sketch_of(layout: Layout, first: Frame) -> Sketch:
    """Of a layout that has not been settled, with port 1 on the frame ``first``.

    Its ports are the layout's, and then its loads and mouths.
    """
    check_shaped(layout)
    whole_ends = {  # at which a part itself ends in plain guide
        end
        for part, ends in layout.scatterers
        for end in ends
        if isinstance(part, Taper) or (isinstance(part, PlanarRegion) and not part.drawing.straight)
    }
    layout.scatterers[:] = [
        (part.general() if isinstance(part, Feature) else part, ends)
        for part, ends in layout.scatterers
    ]
    placements = list(placed(layout, first))
    frames = dict(_free_ends(placements))
    if any(port not in frames for port in layout.ports):
        raise GsmError("some ports are not joined to port 1, so their places are not known")
    sketch = Sketch((), name="the device").beside(
        *(_own(x.part).moved(x.frame) for x in placements)
    )
    ports = [
        Port(frames[end], end.section.guide) for end in dict.fromkeys([*layout.ports, *frames])
    ]
    sketch = replace(sketch, ports=tuple(ports), name="the device")
    plain = {
        end: end.section.length > TOUCHING * sketch.size or end.opposite in whole_ends
        for end in dict.fromkeys([*layout.ports, *frames])
    }
    for number, (port, clear) in enumerate(zip(ports, plain.values(), strict=True)):
        inside = port._replace(frame=port.frame @ Frame.along_z(0, 0, -1e-4 * port.guide.size))
        if sketch.reach(inside)[0] or not clear:
            length = sketch.reach(port)[0] + _STUB * port.guide.size
            sketch = sketch.with_guide(port, length)
            ports[number] = port._replace(frame=port.frame @ Frame.along_z(0, 0, length))
    return replace(sketch, ports=tuple(ports))


def _free_ends(placements: Sequence[Placement]) -> Iterator[tuple[End, Frame]]:
    """Those that lead out of the shape. Parts that are joined must meet."""
    seen = defaultdict(list)
    for part, ends, solid, frame, _ in placements:
        for end, port in zip(ends, solid.ports, strict=True):
            seen[end].append((part, frame @ port))
    for end, meeting in seen.items():
        (part, own), size = meeting[0], end.section.guide.size
        for _, frame in meeting[1:]:
            misfit = own.inverse @ frame
            gap, turn = (
                np.linalg.norm(misfit.origin),
                np.abs(misfit.axes[:, :2] - np.eye(3, 2)).max(),
            )
            if max(gap / size, turn) > 1e-6:
                raise GsmError(
                    f"a loop through {end.section.guide} does not close in space: its ends are "
                    f"{length_text(float(gap))} apart{', and face other ways' * bool(turn > 1e-6)}"
                )
        if len(meeting) == 1 and isinstance(part, Section) and end.terminal:
            yield end, own
