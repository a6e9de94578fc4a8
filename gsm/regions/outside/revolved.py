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

import numpy as np

from gsm.core.arrays import Array
from gsm.core.resolution import Discretisation, check_size
from gsm.core.symmetry import ModeClass
from gsm.guides.meshed.elements import Elements, Samples
from gsm.guides.meshed.triangles import Triangles, triangles_of
from gsm.linalg.dissection import Dissection, dissected
from gsm.linalg.substructures import Substructures
from gsm.modal.guide import Guide
from gsm.modal.line import propagation
from gsm.modal.modes import ModeSet
from gsm.regions.outside.meridian import AXIS, PORT, SKY, WALL, Body, Meridian
from gsm.regions.outside.sphere import Sphere, profiles

_MOST_UNKNOWNS = 250_000
# Wavelengths across a triangle, and the order at level 0. Waves favour few cells of high order.
_SMALL, _LARGE = (0.8, 4), (1.4, 7)

_BLOCK = 24  # cells, whose functions are sampled at once


@lru_cache(maxsize=8)
def _mesh(shape: Meridian, widest: float) -> tuple[Triangles, Dissection]:
    mesh = triangles_of(shape, widest, "the outside of the Aperture")
    sides, centres = mesh.sides[0].ravel(), mesh.vertices[mesh.cells].mean(axis=1)
    order = np.argsort(sides, kind="stable")
    twins = np.flatnonzero(np.diff(sides[order]) == 0)
    pairs = np.array([order[twins], order[twins + 1]]) // 3
    return mesh, dissected(pairs, np.array([centres.real, centres.imag]).T)


@dataclass(frozen=True, eq=False)
class Plan:
    """What a slightly different body keeps, so that its answer differs smoothly."""

    sphere: Sphere
    margin: float  # of the guide, behind the mouth
    mesh: Triangles
    tree: Dissection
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
        across, order = _LARGE if top * sphere.radius > 20 else _SMALL
        widest = min(across * math.tau / (top * index), sphere.radius / 2)
        shape = body.shape(sphere, margin, guide.permittivity != 1)
        order += level
        what = "the unknowns outside the Aperture"
        check_size(3.5 * shape.outline.area * (order / widest) ** 2, _MOST_UNKNOWNS, what)
        plain = ModeClass((m % 2, 0), order=m) if m else setting.mode_class
        limit = 1.2 * fastest + math.hypot(1.1 * top * index, (4.5 + level) / margin)
        sky = sphere.modes(top, setting.resolution.neglect, plain)
        return cls(
            sphere, margin, *_mesh(shape, widest), order, sky, guide.spectrum(limit, plain).sorted()
        )

    def moved(self, guide: Guide, body: Body) -> "Plan":
        """The same for a slightly different mouth."""
        shape: Meridian = body.shape(self.sphere, self.margin, guide.permittivity != 1)
        return replace(self, mesh=self.mesh.moved(shape), port=guide.same_modes(self.port))


class Revolved:
    """At each frequency it is condensed on the port and the sky. Its metal is perfect."""

    def __init__(self, guide: Guide, body: Body, plan: Plan) -> None:
        self.plan, self._m, self._tm = plan, int(plan.port.m[0]), bool(plan.port.rotated[0])
        self._spaces = [Elements(plan.mesh, vector, plan.order) for vector in (True, False)]
        across, around = self._spaces
        free = np.concatenate([~across.on([WALL]), ~around.on([WALL, *[AXIS] * (not self._m)])])
        if not self._m:
            free &= (np.arange(len(free)) < across.size) == self._tm
        fillings = [1.0, *[guide.permittivity] * (guide.permittivity != 1), body.permittivity]
        unknowns, self._forms = self._matrices(np.array(fillings))
        diagonal = np.zeros(len(free))
        for mine, (stiffness, mass) in zip(unknowns, self._forms, strict=True):
            diagonal[mine] += stiffness.diagonal() + abs(mass.diagonal()) / plan.sphere.radius**2
        scale = np.where(free, diagonal, np.inf) ** -0.5
        for mine, (stiffness, mass) in zip(unknowns, self._forms, strict=True):
            stiffness *= np.outer(scale[mine], scale[mine])
            mass *= np.outer(scale[mine], scale[mine])
            stiffness += 1e-14 * np.eye(len(mine))  # singular functions are nearly dependent
        traces = [
            self._overlaps(kind, modes, fields) * scale
            for kind, modes, fields in ((PORT, plan.port, self._port), (SKY, plan.sky, self._sky))
        ]
        kept = np.asarray(np.vstack(traces).any(axis=0))
        self._traces = [each[:, kept] for each in traces]
        self._parts = Substructures(unknowns, free, kept, plan.tree)
        self.work = self._parts.work + 3 * int(kept.sum()) ** 3
        self.entries = 8 * self._parts.widest**2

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

    def _matrices(self, fillings: Array) -> tuple[list[Array], list[tuple[Array, Array]]]:
        """Each cell's unknowns, and its K and M."""
        found: dict[int, tuple[Array, tuple[Array, Array]]] = {}
        for pair in zip(*(space.samples for space in self._spaces), strict=True):
            for start in range(0, len(pair[0].cells), _BLOCK):
                across, around = (Samples(*(x[start : start + _BLOCK] for x in y)) for y in pair)
                unknowns, *fields = self._fields(across, around)
                roots, grams = np.sqrt(self._weights(across))[:, None], []
                for vector, scalar in (fields[2:], fields[:2]):
                    flat = np.concatenate(
                        [np.multiply(vector, roots, order="C").view(float), scalar * roots], axis=2
                    )
                    grams.append(flat @ flat.mT)
                mass = grams[1] * fillings[self.plan.mesh.fillings[across.cells] - 1, None, None]
                rows = zip(unknowns, zip(grams[0], mass, strict=True), strict=True)
                found |= zip(across.cells.tolist(), rows, strict=True)
        cells = sorted(found)
        return [found[cell][0] for cell in cells], [found[cell][1] for cell in cells]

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
        return total.T

    def solve(self, k: Array, inputs: Array) -> tuple[Array, Array]:
        """S among these modes of the port, at the mouth, and the sky's voltages; (f, mode, in)."""
        plan, square, (port, sky) = self.plan, k[:, None, None] ** 2, self._traces
        gamma, inner = propagation(plan.port, k)
        admittances = np.hstack([inner, plan.sphere.admittances(plan.sky, k)])
        # A TM mode's is infinite at cut-off.
        admittances *= np.minimum(1, 1e6 * k[:, None] / np.abs(admittances))
        matrix = self._parts.condensed(lambda i: self._forms[i][0] - square * self._forms[i][1])
        both = np.vstack([port, sky])
        loads = np.multiply(admittances[:, :, None], both, order="C").view(float)
        fields = np.linalg.solve(matrix + (both.T @ loads).view(complex), port[inputs].T[None])
        root = np.sqrt(admittances[:, inputs] / (1j * k[:, None]))[:, None]
        fields *= 2j * k[:, None, None] * root
        back = np.exp(gamma[:, inputs] * plan.margin)[:, None]
        s = root.mT * (port[inputs] @ fields) - np.eye(len(inputs))
        return s * back * back.mT, sky @ fields * back
