"""A three-dimensional region as a part of a layout."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from gsm.core.resolution import Discretisation
from gsm.core.symmetry import Symmetry
from gsm.kernel.features import Feature, Reach
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.kernel.parts import Part, Solver
from gsm.kernel.space import MIRROR, Solid
from gsm.modal.guide import TOUCHING, Guide
from gsm.modal.modes import ModeSet
from gsm.regions.fem.spatial.finished import Finished
from gsm.regions.fem.spatial.model import Problem, model_of
from gsm.regions.fem.spatial.solver import SpatialSolver
from gsm.regions.solids import likeness, shapes
from gsm.regions.solids.sketch import Sketch

_MOST_BODIES = 40  # past which only an overlap joins more
_FINEST_STEP = 2e-3  # of a guide's size; a finer one is left to mode matching


def lay_out_sketch(layout: Layout, sketch: Sketch) -> list[End]:
    """Adds a region, and returns its ports."""
    return layout.scatterer(SpatialRegion(sketch), [port.guide for port in sketch.ports])


def _region(sketch: Sketch | None) -> "SpatialRegion | None":
    return None if sketch is None else SpatialRegion(sketch)


@dataclass(frozen=True, eq=False)
class SpatialRegion(Feature):
    """Once it is finished, its first port faces −z from the origin."""

    sketch: Sketch
    meshed = True

    @cached_property
    def _value(self) -> Finished:
        return Finished.of(self.sketch)

    def reach(self, port: int) -> Reach:
        mine = self.sketch.ports[port]
        length, name = self.sketch.reach(mine)
        return Reach(length, mine.guide.size, name, self.sketch.spare(mine))

    def crowded(self, port: int, plane: bool) -> float:
        """A mesh is dear, so it leaves more to the modes, unless an edge lies on the port."""
        return 1 / 8 if self.reach(port).length else 1 / 4

    def clearance(self, port: int) -> tuple[float, float]:
        return self.sketch.ports[port].margin, 0.0

    def joined(self, port: int, gap: float, other: Feature, entry: int) -> Feature | None:
        general = other.general()
        assert isinstance(general, SpatialRegion)
        return _region(self.sketch.joined(port, gap, general.sketch, entry))

    def closed(self, port: int, gap: float, entry: int) -> Feature | None:
        return _region(self.sketch.closed(port, gap, entry))

    def unwieldy(self, margin: float) -> bool:
        return len(self.sketch.rooms) + 4 * len(self.sketch.inserts) > _MOST_BODIES

    def plane(
        self, guides: Sequence[tuple[Guide, int]], openings: Sequence[Guide]
    ) -> Feature | None:
        every = [*(guide for guide, _ in guides), *openings]
        for a, b in combinations(every, 2):
            steps = np.abs([np.subtract(a.bounds(i), b.bounds(i)) for i in (0, 1)]) / a.size
            if ((steps > TOUCHING) & (steps < _FINEST_STEP)).any():
                return None
        return SpatialRegion(shapes.plane(guides, openings))

    def general(self) -> Feature:
        return self

    def finished(self, margins: Sequence[float]) -> tuple[Feature, Sequence[int]]:
        sketch, order = self.sketch.extended(margins), list(range(len(margins)))
        if len(order) == 2:  # a two-port and its mirror image are to come out the same
            marks = np.hstack([body.marks for body in sketch.bodies]).T
            first, second = (
                np.linalg.norm(marks - port.frame.origin, axis=1).sum() for port in sketch.ports
            )
            order = [1, 0] if first > 1.0137 * second else order
        sketch = sketch.with_ports(order)
        return SpatialRegion(sketch.moved(MIRROR @ sketch.ports[0].frame.inverse)), order

    @property
    def detail(self) -> float:
        return 24.0

    @property
    def symmetry(self) -> Symmetry:
        x, y, _ = self._value.mirrors
        return Symmetry((x is not None, y is not None))

    @property
    def solid(self) -> Solid:
        low, high = self.sketch.box
        extent = np.concatenate([(high - low)[:2], (high + low)[:2]]) / 2
        frames = [self.sketch.start @ port.frame for port in self.sketch.ports]
        return Solid(float(high[2] - low[2]), lambda z: extent, frames)

    def description(self, k: float) -> Sequence[object]:
        return likeness.numbers(self.sketch, 1e9)

    def differs(self, other: Part) -> bool:
        return not isinstance(other, SpatialRegion) or self._value != other._value

    def alike(self, other: Part) -> bool:
        if not isinstance(other, SpatialRegion) or self.distance(other) > 1e-3:
            return False
        pairs = zip(self._value.mirrors, other._value.mirrors, strict=True)
        return all((mine is None) == (theirs is None) for mine, theirs in pairs)

    def distance(self, other: Part) -> float:
        if not isinstance(other, SpatialRegion):
            return math.inf
        return likeness.distance(self.sketch, other.sketch)

    def prepare(
        self, modes: Sequence[ModeSet], setting: Discretisation, like: Solver | None = None
    ) -> Solver:
        if isinstance(like, SpatialSolver):
            model, systems = like.model, like.model.moved(like.region, self._value)
        else:
            limits = tuple(float(each.kc.max(initial=0)) * (1 + 1e-9) for each in modes)
            limits = limits if self._value.mirrors.z is None else (max(limits),)
            model = model_of(Problem(self._value, limits, setting))
            systems = model.systems
        return SpatialSolver(self._value, model, systems, modes, setting.mode_class)
