"""An H- or E-plane region as a part of a layout."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsm.core.errors import GsmError
from gsm.core.resolution import Discretisation
from gsm.core.symmetry import Symmetry
from gsm.kernel.features import Feature, Reach
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.kernel.parts import Part, Solver
from gsm.kernel.space import Solid
from gsm.modal.arrangement import middle
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet
from gsm.regions.fem.field import frame_of
from gsm.regions.fem.library import using_ngsolve
from gsm.regions.fem.mesh import FINEST_EDGE
from gsm.regions.fem.model import Problem, model_of
from gsm.regions.fem.solver import PlanarSolver
from gsm.regions.fem.spatial.region import SpatialRegion
from gsm.regions.planar import shapes
from gsm.regions.planar.boundary import domain_of
from gsm.regions.planar.corners import exponents
from gsm.regions.planar.domain import MOST_CURVES, Domain
from gsm.regions.planar.drawing import Drawing
from gsm.regions.planar.halving import halved
from gsm.regions.solids.shapes import deepened


def lay_out_drawing(layout: Layout, drawing: Drawing) -> list[End]:
    """Adds a region, and returns its ports."""
    return layout.scatterer(PlanarRegion(drawing), [port.guide for port in drawing.ports])


def check_drawing(drawing: Drawing) -> None:
    """Refuses one that is wrong whatever its neighbours are."""
    domain_of(drawing.extended([port.width / 200 for port in drawing.ports]))


def _region(drawing: Drawing | None) -> "PlanarRegion | None":
    return None if drawing is None else PlanarRegion(drawing)


@dataclass(frozen=True)
class PlanarRegion(Feature):
    """Once it is finished, its first port faces −z from the origin."""

    drawing: Drawing

    @cached_property
    def domain(self) -> Domain:
        """Its boundary."""
        return domain_of(self.drawing)

    def reach(self, port: int) -> Reach:
        mine = self.drawing.ports[port]
        length, name = self.drawing.reach(mine)
        return Reach(length, mine.width, name)

    def clearance(self, port: int) -> tuple[float, float]:
        mine, drawing = self.drawing.ports[port], self.drawing
        tapering = drawing.straight and not drawing.rods  # only the thin ends of fillets reach out
        return mine.margin, min(mine.reach, 2 * mine.margin) * tapering

    def joined(self, port: int, gap: float, other: Feature, entry: int) -> Feature | None:
        if not isinstance(other, PlanarRegion):
            return None
        return _region(self.drawing.joined(port, gap, other.drawing, entry))

    def closed(self, port: int, gap: float, entry: int) -> Feature | None:
        return _region(self.drawing.closed(port, gap, entry))

    def unwieldy(self, margin: float) -> bool:
        drawing = self.drawing
        try:
            if not drawing.straight:
                domain_of(drawing.extended([margin * port.width for port in drawing.ports]))
        except GsmError:
            return True
        return len(drawing.walls) + 4 * len(drawing.rods) > MOST_CURVES // 10

    def plane(
        self, guides: Sequence[tuple[Guide, int]], openings: Sequence[Guide]
    ) -> Feature | None:
        axis = self.drawing.axis
        if not shapes.uniform_in(axis, [*(guide for guide, _ in guides), *openings]):
            return None
        return PlanarRegion(shapes.plane(axis, guides, openings))

    def general(self) -> Feature:
        return SpatialRegion(deepened(self.drawing))

    def finished(self, margins: Sequence[float]) -> tuple[Feature, Sequence[int]]:
        drawing, order = self.drawing.extended(margins), list(range(len(margins)))
        if len(order) == 2:  # a two-port and its mirror image are to come out the same
            marks = np.array([*map(middle, drawing.walls), *(rod.centre for rod in drawing.rods)])
            first, second = (np.abs(marks - port.centre).sum() for port in drawing.ports)
            order = [1, 0] if first > 1.0137 * second else order
        drawing = drawing.with_ports(order)
        return PlanarRegion(drawing.moved(drawing.ports[0].onto(0, -1, 1j))), order

    @property
    def doubt(self) -> float:
        """At worst a knife edge is as thick as the details that are lost."""
        share = self.domain.moved / self.domain.size
        share += FINEST_EDGE / 100 * (self.domain.axis == 1 and self._sharpest < 0.6)
        return -share * math.log(share) if share > 1e-12 else 0.0

    @cached_property
    def _sharpest(self) -> float:
        return min(exponents(self.domain).values(), default=math.inf)

    @property
    def detail(self) -> float:
        return 24.0 if self.drawing.rods or self._sharpest < 2 else 8.0

    @property
    def symmetry(self) -> Symmetry:
        way = 1 - 2 * self.drawing.axis
        (x, y), (along_x, along_y) = (self.domain.symmetric, True)[::way], (False, True)[::way]
        return Symmetry((x, y), (along_x, along_y))

    @property
    def solid(self) -> Solid:
        domain, (low, high) = self.domain, self.domain.box
        frames = [frame_of(domain, port.centre, port.out, port.across) for port in domain.ports]
        extent = np.array([[domain.depth / 2] * 2, [0.0] * 2])
        extent[:, domain.axis] = (high - low).imag / 2, (high + low).imag / 2
        return Solid((high - low).real, lambda z: extent.ravel(), frames)

    def description(self, k: float) -> Sequence[object]:
        return self.domain.description

    def differs(self, other: Part) -> bool:
        return not isinstance(other, PlanarRegion) or self.domain != other.domain

    def alike(self, other: Part) -> bool:
        return isinstance(other, PlanarRegion) and halved(self.domain).alike(halved(other.domain))

    def distance(self, other: Part) -> float:
        return self.domain.distance(other.domain) if isinstance(other, PlanarRegion) else 0.0

    def prepare(
        self, modes: Sequence[ModeSet], setting: Discretisation, like: Solver | None = None
    ) -> Solver:
        with using_ngsolve(self.drawing.name):
            if isinstance(like, PlanarSolver):
                model, systems = like.model, like.model.moved(self.domain)
            else:
                limits = tuple(float(each.kc.max(initial=0)) * (1 + 1e-9) for each in modes)
                limits = (max(limits),) if self.domain.fold else limits
                model = model_of(Problem(self.domain, limits, setting))
                systems = model.systems
        return PlanarSolver(self.domain, model, systems, modes, setting.mode_class)
