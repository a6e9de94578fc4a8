"""An H- or E-plane region as a part of a layout."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsm.core.arrays import Array
from gsm.core.resolution import Discretisation
from gsm.core.symmetry import Symmetry
from gsm.kernel.features import Feature, Reach
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.kernel.parts import Inside, Part, Solver
from gsm.kernel.space import Frame, Solid
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet
from gsm.modal.outline import Outline
from gsm.regions.fem.field import fading_fields, planar_field
from gsm.regions.fem.library import using_ngsolve
from gsm.regions.fem.model import Model, Problem, model_of
from gsm.regions.fem.reduced import Reduced
from gsm.regions.planar import shapes
from gsm.regions.planar.arrangement import middle
from gsm.regions.planar.domain import Domain, domain_of
from gsm.regions.planar.drawing import Drawing


def lay_out_drawing(layout: Layout, drawing: Drawing) -> list[End]:
    """Adds a region, and returns its ports."""
    return layout.scatterer(PlanarRegion(drawing), [port.guide for port in drawing.ports])


def check_drawing(drawing: Drawing) -> None:
    """Refuses one that is wrong whatever its neighbours are."""
    domain_of(drawing.extended([port.width / 200 for port in drawing.ports]))


def _region(drawing: Drawing | None) -> "PlanarRegion | None":
    return drawing and PlanarRegion(drawing)


@dataclass(frozen=True)
class PlanarRegion(Feature):
    """Once it is finished, its first port faces −z from the origin."""

    drawing: Drawing

    @cached_property
    def domain(self) -> Domain:
        """Its boundary."""
        return domain_of(self.drawing)

    @cached_property
    def meshed(self) -> Domain:
        """As much of that as symmetry leaves to solve."""
        return domain_of(self.drawing, half=True) if self.domain.symmetric else self.domain

    def reach(self, port: int) -> Reach:
        mine = self.drawing.ports[port]
        length, name = self.drawing.reach(mine)
        return Reach(length, mine.width, mine.sharp, name)

    def clearance(self, port: int) -> float:
        return self.drawing.ports[port].margin

    def joined(self, port: int, gap: float, other: Feature, entry: int) -> Feature | None:
        if not isinstance(other, PlanarRegion):
            return None
        return _region(self.drawing.joined(port, gap, other.drawing, entry))

    def closed(self, port: int, gap: float, entry: int) -> Feature | None:
        return _region(self.drawing.closed(port, gap, entry))

    def plane(
        self, guides: Sequence[tuple[Guide, int]], openings: Sequence[Guide]
    ) -> Feature | None:
        axis = self.drawing.axis
        if not shapes.uniform_in(axis, [*(guide for guide, _ in guides), *openings]):
            return None
        return PlanarRegion(shapes.plane(axis, guides, openings))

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
        """At worst a knife edge is as thick as the details that were lost."""
        share = self.domain.moved / self.domain.size
        return -share * math.log(share) if share > 1e-12 else 0.0

    @property
    def symmetry(self) -> Symmetry:
        way = 1 - 2 * self.drawing.axis
        (x, y), (along_x, along_y) = (self.domain.symmetric, True)[::way], (False, True)[::way]
        return Symmetry((x, y), (along_x, along_y))

    @cached_property
    def _box(self) -> tuple[complex, complex]:
        points = Outline((tuple(edge.wall for edge in self.domain.edges),)).samples
        z, t = points.real, points.imag
        return complex(z.min(), t.min()), complex(z.max(), t.max())

    @property
    def start(self) -> float:
        """The z of its domain at which that of its `solid` is 0."""
        return self._box[0].real

    @property
    def solid(self) -> Solid:
        axis, (low, high) = self.drawing.axis, self._box

        def vector(p: complex) -> Array:
            return np.array([*(p.imag, 0.0)[:: 1 - 2 * axis], p.real])

        frames = []
        for port in self.drawing.ports:
            axes = np.eye(3)
            axes[:, axis], axes[:, 2] = vector(port.across), vector(port.out)
            frames.append(Frame(vector(port.centre - low.real), axes))
        half, centre = vector((high - low) / 2)[:2], vector((high + low) / 2)[:2]
        half[1 - axis] = self.domain.depth / 2
        return Solid((high - low).real, lambda z: np.append(half, centre), frames)

    def description(self, k: float) -> Sequence[object]:
        return self.domain.description

    def differs(self, other: Part) -> bool:
        return not isinstance(other, PlanarRegion) or self.domain != other.domain

    def alike(self, other: Part) -> bool:
        return isinstance(other, PlanarRegion) and self.meshed.alike(other.meshed)

    def prepare(
        self, modes: Sequence[ModeSet], setting: Discretisation, like: Solver | None = None
    ) -> Solver:
        with using_ngsolve(self.drawing.name):
            if isinstance(like, PlanarSolver):
                return PlanarSolver(self, like.model, like.model.moved(self.meshed), modes, setting)
            # Like ports take like inputs, so that a part and its mirror image share a model.
            ports = self.drawing.ports
            tops = [float(each.kc.max(initial=0)) * (1 + 1e-9) for each in modes]
            limits = tuple(
                max(
                    top for top, other in zip(tops, ports, strict=True) if other.guide == port.guide
                )
                for port in ports
            )
            model = model_of(Problem(self.domain, self.meshed, limits, setting))
        return PlanarSolver(self, model, model.reduced, modes, setting)


class PlanarSolver(Solver):
    """A model's answer for some of its inputs."""

    def __init__(
        self,
        region: PlanarRegion,
        model: Model,
        reduced: Reduced,
        modes: Sequence[ModeSet],
        setting: Discretisation,
    ) -> None:
        self.model, self._region, self._reduced, self._setting = model, region, reduced, setting
        ports = reduced.ports
        self._modes = np.concatenate(
            [
                known.find(asked) + start
                for known, asked, start in zip(ports.modes, modes, ports.starts, strict=False)
            ]
        )
        self._rows = np.searchsorted(ports.inputs, self._modes)
        count, size = reduced.overlaps.shape
        self.entries = 8 * size * (size + count)
        self.work = 8 * size**2 * (size + count)

    def __call__(self, k: Array) -> Array:
        return self._reduced.solve(k).s[:, self._rows[:, None], self._rows]

    def inside(self, k: float, incident: Array) -> Inside:
        region, reduced = self._region, self._reduced
        shares = reduced.solve(np.array([k])).unknowns[0][:, self._rows] @ incident
        voltages = reduced.overlaps @ shares
        voltages[self._modes] = 0
        odd = self._setting.mode_class.parity[region.domain.axis] == 0
        vector, start = self.model.basis @ shares, region.start
        return Inside(
            planar_field(region.domain, self.model.elements, vector, odd, k, start),
            fading_fields(reduced.ports, voltages, k),
        )
