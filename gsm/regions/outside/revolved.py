"""One azimuthal order outside a body of revolution, by finite elements.

The field is (Eₚ sin mφ, w cos mφ), with Eₚ in the meridian plane. Writing m Eₚ = rF + ∇(rw), with F
in edge elements and w in continuous ones, takes every 1/r out of the integrals:

    K = ∫ ((curl rF)²/m² + F²) r dA,    M = ∫ ε (Eₚ² + w²) r dA.

For m = 0, TM has only Eₚ = F, and TE only w.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.sparse import csc_array, diags_array
from scipy.sparse.linalg import splu

from gsm.core.arrays import Array
from gsm.core.resolution import Discretisation, check_size
from gsm.core.symmetry import ModeClass
from gsm.guides.meshed.elements import Elements, Samples
from gsm.guides.meshed.triangles import Triangles, triangles_of
from gsm.modal.guide import Guide
from gsm.modal.line import propagation
from gsm.modal.modes import ModeSet
from gsm.regions.outside.meridian import AXIS, PORT, SKY, WALL, Body, Meridian
from gsm.regions.outside.sphere import Sphere, profiles

_MOST_UNKNOWNS = 250_000
_WAVELENGTHS = 0.8  # across a triangle

_mesh = lru_cache(maxsize=8)(triangles_of)


@dataclass(frozen=True, eq=False)
class Plan:
    """What a slightly different body keeps, so that its answer differs smoothly."""

    sphere: Sphere
    margin: float  # of the guide, behind the mouth
    mesh: Triangles
    order: int
    sky: ModeSet
    port: ModeSet  # never rotated, unless m = 0

    @classmethod
    def of(
        cls, guide: Guide, body: Body, fastest: float, top: float, setting: Discretisation
    ) -> "Plan":
        """For incoming modes with kc up to ``fastest``, and vacuum wavenumbers up to ``top``."""
        level, m = setting.resolution.level, setting.mode_class.order or 0
        sphere = Sphere.round(body.points.real, body.points.imag, math.tau / top)
        margin = body.radius / 2 ** max(math.ceil(math.log2(fastest * body.radius / 3 + 1e-9)), 2)
        margin = min(margin, -body.walls[-1].stop.real / 2)
        index = max(1.0, guide.eps_r, abs(body.permittivity)) ** 0.5
        widest = min(_WAVELENGTHS * math.tau / (top * index), sphere.radius / 2)
        shape = body.shape(sphere, margin, guide.permittivity != 1)
        order = level + 4
        what = "the unknowns outside the Aperture"
        check_size(3.5 * shape.outline.area * (order / widest) ** 2, _MOST_UNKNOWNS, what)
        plain = ModeClass((m % 2, 0), order=m) if m else setting.mode_class
        limit = 1.2 * fastest + math.hypot(1.1 * top * index, (4.5 + level) / margin)
        sky = sphere.modes(top, setting.resolution.neglect, plain)
        mesh = _mesh(shape, widest, "the outside of the Aperture")
        return cls(sphere, margin, mesh, order, sky, guide.spectrum(limit, plain).sorted())

    def moved(self, guide: Guide, body: Body) -> "Plan":
        """The same for a slightly different mouth."""
        shape: Meridian = body.shape(self.sphere, self.margin, guide.permittivity != 1)
        return replace(self, mesh=self.mesh.moved(shape), port=guide.same_modes(self.port))


class Revolved:
    """Its matrix is factored at each frequency. The outside is of perfect metal."""

    def __init__(self, guide: Guide, body: Body, plan: Plan) -> None:
        self.plan, self._m, self._tm = plan, int(plan.port.m[0]), bool(plan.port.rotated[0])
        self._spaces = [Elements(plan.mesh, vector, plan.order) for vector in (True, False)]
        across, around = self._spaces
        free = np.concatenate([~across.on([WALL]), ~around.on([WALL, *[AXIS] * (not self._m)])])
        if not self._m:
            free &= (np.arange(len(free)) < across.size) == self._tm
        self._free = np.flatnonzero(free)
        fillings = [1.0, *[guide.permittivity] * (guide.permittivity != 1), body.permittivity]
        stiffness, mass = self._matrices(np.array(fillings))
        scale = (stiffness.diagonal() + abs(mass.diagonal()) / plan.sphere.radius**2) ** -0.5
        self._forms = [diags_array(scale) @ x @ diags_array(scale) for x in (stiffness, mass)]
        self._forms[0] += diags_array(np.full(len(scale), 1e-14))
        self._traces = []
        for kind, modes, fields in ((PORT, plan.port, self._port), (SKY, plan.sky, self._sky)):
            overlaps = self._overlaps(kind, modes, fields) * scale
            rows = np.flatnonzero(overlaps.any(axis=0))
            self._traces.append((rows, overlaps[:, rows]))
        self.size = len(scale)

    def _fields(self, across: Samples, around: Samples) -> tuple[Array, Array, Array, Array, Array]:
        """The unknowns; Eₚ and w; and the curl's parts in the plane and round the axis."""
        r, m = across.points.imag[:, None], self._m
        f, w = across.vectors, around.scalars
        slope, none = (
            r * around.vectors + 1j * w,
            [np.zeros(x.scalars.shape) for x in (across, around)],
        )
        if m:
            parts = (
                [r * f / m, slope / m],
                [none[0], w],
                [f, none[1]],
                [(r * across.scalars - f.real) / m, none[1]],
            )
        else:
            parts = [f, none[1]], [none[0], w], [none[0], slope / r], [across.scalars, none[1]]
        planar, azimuthal, curling, turning = (np.concatenate(x, axis=1) for x in parts)
        unknowns = np.hstack([across.unknowns, self._spaces[0].size + around.unknowns])
        return unknowns, planar, azimuthal, curling, turning

    def _weights(self, samples: Samples) -> Array:
        return np.asarray(np.pi * (1 if self._m else 2) * samples.points.imag * samples.weights)

    def _matrices(self, fillings: Array) -> list[Any]:
        rows = []
        for across, around in zip(*(space.samples for space in self._spaces), strict=True):
            unknowns, *fields = self._fields(across, around)
            roots, grams = np.sqrt(self._weights(across))[:, None], []
            for vector, scalar in (fields[2:], fields[:2]):
                flat = np.concatenate(
                    [vector.real * roots, vector.imag * roots, scalar * roots], axis=2
                )
                grams.append(flat @ flat.mT)
            grams[1] = grams[1] * fillings[self.plan.mesh.fillings[across.cells] - 1, None, None]
            places = np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None])
            rows.append([each.ravel() for each in (*grams, *places)])
        *values, first, second = map(np.concatenate, zip(*rows, strict=True))
        return [csc_array((x, (first, second)))[self._free][:, self._free] for x in values]

    def _port(self, points: Array) -> tuple[Array, Array]:
        modes, m = self.plan.port, self._m
        way = np.exp(1j * np.pi / (4 * m)) if m else 1.0
        e = modes.guide.field(modes, (points.imag * way).real, (points.imag * way).imag)[0]
        own = (e[:, 0] + 1j * e[:, 1]) / way * (2**0.5 if m else 1)
        return 1j * own.real, own.imag

    def _sky(self, points: Array) -> tuple[Array, Array]:
        sphere = self.plan.sphere
        theta = np.angle(points - sphere.centre)
        down, around = profiles(self.plan.sky, theta) / sphere.radius
        return down * 1j * np.exp(1j * theta), around

    def _overlaps(
        self, kind: int, modes: ModeSet, fields: Callable[[Array], tuple[Array, Array]]
    ) -> Array:
        mesh = self.plan.mesh
        mine = mesh.segments[[mesh.shape.pieces[i].kind == kind for i in mesh.owners]]
        phase = modes.kc.max() * np.abs(np.diff(mesh.vertices[mine])).max()
        count, total = (
            self.plan.order + int(0.3 * phase) + 3,
            np.zeros((sum(x.size for x in self._spaces), len(modes))),
        )
        for across, around in zip(
            *(space.along(kind, count) for space in self._spaces), strict=True
        ):
            unknowns, planar, azimuthal, *_ = self._fields(across, around)
            weights = self._weights(across)[:, :, None]
            e, w = (
                weights * x.T.reshape(*across.points.shape, -1)
                for x in fields(across.points.ravel())
            )
            np.add.at(total, unknowns, (planar @ e.conj()).real + azimuthal @ w)
        return total[self._free].T

    def solve(self, k: float, inputs: Array) -> tuple[Array, Array]:
        """S among these modes of the port, at the mouth; and the sky's voltages (mode, in)."""
        plan, ks = self.plan, np.array([k])
        gamma, admittance = (each[0] for each in propagation(plan.port, ks))
        matrix = self._forms[0] - k**2 * self._forms[1]
        for (rows, x), y in zip(
            self._traces, (admittance, plan.sphere.admittances(plan.sky, ks)[0]), strict=True
        ):
            y = y * np.minimum(1, 1e6 * k / np.abs(y))  # a TM mode's is infinite at cut-off
            places = rows.repeat(len(rows)), np.tile(rows, len(rows))
            matrix = matrix + csc_array((((x.T * y) @ x).ravel(), places), matrix.shape)
        admittance = admittance * np.minimum(1, 1e6 * k / np.abs(admittance))
        (rows, port), (far, sky) = self._traces
        root, back = np.sqrt(admittance[inputs] / (1j * k)), np.exp(gamma[inputs] * plan.margin)
        sources = np.zeros((self.size, len(inputs)), complex)
        sources[rows] = port[inputs].T * (2j * k * root)
        options = {"SymmetricMode": True}
        fields = splu(csc_array(matrix), "MMD_AT_PLUS_A", 0.0, options=options).solve(sources)
        s = root[:, None] * (port[inputs] @ fields[rows]) - np.eye(len(inputs))
        return s * np.outer(back, back), sky @ fields[far] * back
