"""A rectangular mouth in free space, meshed in three dimensions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.resolution import Discretisation
from gsm.core.symmetry import ModeClass, Symmetry
from gsm.guides.rectangular import Rectangular
from gsm.kernel.mouth import FreeMouth
from gsm.kernel.parts import Part, Scatterer, Solver
from gsm.kernel.space import MIRROR, Frame
from gsm.modal.line import propagation
from gsm.modal.modes import ModeSet
from gsm.modal.outline import Outline
from gsm.regions.fem.kept import Kept
from gsm.regions.fem.ports import Ports
from gsm.regions.fem.reduced import Reduced
from gsm.regions.fem.spatial.cad import CadShape, occ
from gsm.regions.fem.spatial.finished import Finished
from gsm.regions.fem.spatial.model import Model, Problem
from gsm.regions.outside.radiating import Radiating
from gsm.regions.outside.sphere import Sphere
from gsm.regions.planar.drawing import Material
from gsm.regions.solids import likeness
from gsm.regions.solids.sketch import HERE, Body, Insert, Port, Prism, Room, Shape, Sketch
from gsm.regions.tetrahedra.cells import Cells

MARGIN = 1 / 10  # of the mouth's size: the guide that is meshed behind it


@dataclass(frozen=True)
class _Ball(CadShape):
    radius: float

    @property
    def marks(self) -> Array:
        return self.radius * np.hstack([np.eye(3), -np.eye(3)])

    @property
    def hull(self) -> Array:
        return self.marks

    def distances(self, points: Array) -> Array:
        return np.asarray(np.abs(np.linalg.norm(points, axis=0) - self.radius))

    def moved_to(self, twin: Shape, points: Array, normals: Array) -> Array:
        return points

    def drawn(self, frame: Frame, unit: float) -> Any:
        return occ().Sphere(occ().Pnt(*(frame.origin / unit).tolist()), self.radius / unit)


@dataclass(frozen=True, eq=False)
class _SkyPorts(Ports):
    """The guide's modes, and then the sphere's."""

    sphere: Sphere

    def propagation(self, k: Array) -> tuple[Array, Array]:
        (gamma, inner), outer = (
            propagation(self.modes[0], k),
            self.sphere.admittances(self.modes[1], k),
        )
        return np.hstack([gamma, outer]), np.hstack([inner, outer])


@dataclass(frozen=True)
class _Problem(Problem):
    sphere: Sphere


class _Model(Model):
    def _ports(self, problem: Problem) -> Ports:
        assert isinstance(problem, _Problem)
        inner, setting, sphere = super()._ports(problem), problem.setting, problem.sphere
        sky = sphere.modes(setting.band[1], 10 * setting.resolution.neglect, setting.mode_class)
        live = np.append(inner.live, sky.n <= setting.band[1] * sphere.radius + 1)
        inputs = np.union1d(inner.inputs, np.flatnonzero(live))
        return _SkyPorts(inner.name, [*inner.modes, sky], inputs, live, sphere)

    def _traces(self, cells: Cells, sketch: Sketch, ports: Ports) -> list[tuple[Array, Array]]:
        assert isinstance(ports, _SkyPorts)
        fields, fastest = (
            partial(ports.sphere.fields, ports.modes[1]),
            float(ports.modes[1].kc.max()),
        )
        return [
            *super()._traces(cells, sketch, ports),
            self._forms.trace(cells, 1, fastest, fields),
        ]


_model_of: Kept[Problem, Model] = Kept(_Model, 20_000_000)


@dataclass(frozen=True)
class OpenGuide(Scatterer):
    """A one-port: a tube whose ``wall`` is that thick, closed a ``length`` behind its mouth."""

    mouth: FreeMouth
    wall: float
    length: float
    approximate = analytic = sharp = meshed = True
    solid = None
    most_modes = 400

    @property
    def symmetry(self) -> Symmetry:
        return Symmetry((True, True))

    @cached_property
    def _sizes(self) -> Array:
        return np.array([*self.mouth.guide.dimensions, self.wall, self.length])

    def description(self, k: float) -> Sequence[object]:
        return self.wall, self.length

    def differs(self, other: Part) -> bool:
        return self.distance(other) > 0 or (
            isinstance(other, OpenGuide) and self.mouth.guide != other.mouth.guide
        )

    def alike(self, other: Part) -> bool:
        return isinstance(other, OpenGuide) and len(self.mouth.angles) == len(other.mouth.angles)

    def distance(self, other: Part) -> float:
        if not isinstance(other, OpenGuide):
            return math.inf
        return float(np.abs(other._sizes - self._sizes).max() / self.mouth.guide.size)

    def _region(self, sphere: Sphere, margin: float) -> Finished:
        """In a frame whose origin is on the port, a ``margin`` behind the mouth."""
        guide = self.mouth.guide
        outer = Rectangular(*(side + 2 * self.wall for side in guide.dimensions)).outline
        hole = tuple(wall.reversed() for wall in guide.outline.loops[0][::-1])
        back = Body(Prism(outer, self.length - margin), MIRROR)
        inserts = (
            Insert(Body(Prism(Outline((*outer.loops, hole)), margin), HERE), None, "the wall"),
            Insert(back, None, "the wall"),
            Insert(Body(Prism.of(guide, margin), HERE), guide.permittivity, "the filling"),
        )
        ball = Body(_Ball(sphere.radius), Frame.along_z(0, 0, sphere.centre))
        room, port = Room(ball, Material(1.0, guide.surface)), Port(MIRROR, guide, margin)
        return Finished.of(
            Sketch((port,), (room,), inserts, (), "Aperture", (sphere.centre, sphere.radius))
        )

    def prepare(
        self, modes: Sequence[ModeSet], setting: Discretisation, like: Solver | None = None
    ) -> Solver:
        if isinstance(like, _Solver):
            region = self._region(like.sphere, like.margin)
            if likeness.distance(like.region.sketch, region.sketch) > 1e-3:
                raise GsmError("Aperture: there is no derivative by the filling of an empty mouth")
            system = like.model.moved(like.region, region)[0]
            return _Solver(
                self.mouth,
                modes[0],
                setting.mode_class,
                like.model,
                system,
                region,
                like.sphere,
                like.margin,
            )
        margin, half = (
            MARGIN * self.mouth.guide.size,
            np.add(self.mouth.guide.half_extent, self.wall),
        )
        ends = np.array([margin, margin - self.length])
        sphere = Sphere.round(ends, np.full(2, np.hypot(*half)), math.tau / self.mouth.top)
        region, limit = self._region(sphere, margin), float(modes[0].kc.max()) * (1 + 1e-9)
        model = _model_of(_Problem(region, (limit,), setting, sphere))
        return _Solver(
            self.mouth,
            modes[0],
            setting.mode_class,
            model,
            model.systems[0],
            region,
            sphere,
            margin,
        )


class _Solver(Radiating):
    def __init__(
        self,
        mouth: FreeMouth,
        modes: ModeSet,
        mode_class: ModeClass,
        model: Model,
        system: Reduced,
        region: Finished,
        sphere: Sphere,
        margin: float,
    ) -> None:
        inner, sky = system.ports.modes
        super().__init__(
            mouth, modes, mode_class, replace(sphere, centre=sphere.centre - margin), sky
        )
        self.model, self.region, self.sphere, self.margin = model, region, sphere, margin
        self._system, self._rows = system, system.ports.inputs.searchsorted(inner.find(modes))
        count, size = system.overlaps.shape
        self.entries += 8 * size * (size + count)
        self.work = 16 * size**2 * (size + count) + model.work // 200

    def waves(self, k: Array) -> tuple[Array, Array]:
        s, unknowns = self._system.solve(k)
        back = np.exp(propagation(self._modes, k)[0] * self.margin)[:, None]
        voltages = (
            self._system.overlaps[self._system.ports.starts[1] :] @ unknowns[:, :, self._rows]
        )
        return s[:, self._rows[:, None], self._rows] * back * back.mT, voltages * back
