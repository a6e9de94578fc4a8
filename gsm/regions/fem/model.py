"""One mode class of a planar region, at one level and over one band."""

import math
from collections import OrderedDict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from gsm.core.arrays import Array
from gsm.core.resolution import Discretisation
from gsm.modal.line import surface_impedance
from gsm.regions.fem.elements import Elements, Matrices
from gsm.regions.fem.mesh import Plan, mesh_of
from gsm.regions.fem.ports import Ports
from gsm.regions.fem.reduced import Reduced, basis_for, projected
from gsm.regions.planar.corners import exponents
from gsm.regions.planar.domain import Domain, Edge
from gsm.regions.planar.drawing import Material

_MOST_KEPT = 20_000_000  # numbers, in the models that are kept for equal regions
_NOTICEABLE = 1e-6  # the relative size of a move that is clear of rounding and of curvature


@dataclass(frozen=True)
class Problem:
    """``meshed`` is the ``whole`` domain or, if that is symmetric, its half."""

    whole: Domain
    meshed: Domain
    limits: tuple[float, ...]  # the kc of each port's last input
    setting: Discretisation


class Model:
    """The elements, their basis over the band, and the small system that it gives."""

    def __init__(self, problem: Problem) -> None:
        whole, setting = problem.whole, problem.setting
        size, mode_class = whole.size, setting.mode_class
        self._setting, self._copies = setting, 1 if problem.meshed == whole else 2
        corners = {corner / size: power for corner, power in exponents(whole).items()}
        k = setting.band[1] * size
        plan = Plan.of(setting.resolution.level, k, max(*problem.limits) * size, corners)
        mesh = mesh_of(problem.meshed, plan)
        n = mode_class.index[1 - whole.axis] or 0
        self.elements = Elements(mesh, n, electric_mirror=mode_class.parity[whole.axis] == 0)
        ports = Ports.of(mesh.domain, problem.limits, setting)
        rows, moments = self.elements.moments([x.max(initial=0) + 1 for x in ports.indices])
        matrices = self._matrices(whole.depth, mesh.domain.materials)
        overlaps = self._overlaps(ports, moments)
        allowed = max(setting.resolution.neglect / 10, 1e-13)
        self.basis = basis_for(matrices, rows, overlaps, ports, setting.band, allowed)
        self._moments = [each @ self.basis[rows] for each in moments]
        self.reduced = Reduced(
            projected(matrices, self.basis), overlaps @ self.basis[rows], ports, setting.band[1]
        )

    def _span(self, depth: float) -> float:
        """∫ cos² κu du, for each of the halves."""
        return self._copies * depth / (2 if self.elements.n else 1)

    def _overlaps(self, ports: Ports, moments: Sequence[Array]) -> Array:
        unit = self.elements.mesh.domain.size
        return self._span(ports.domain.depth) * ports.overlaps(moments, unit)

    def _matrices(self, depth: float, materials: Sequence[Material]) -> Matrices:
        """In SI units."""
        unit, middle = self.elements.mesh.domain.size, np.mean(self._setting.band)
        skin = 2 * float(surface_impedance(1.0, middle).real)
        matrices = self.elements.matrices(depth / unit, materials, skin / unit)
        for each, scale in zip(matrices, (1, unit**2, unit**2, 1 / unit), strict=True):
            if each is not None:
                each.data *= scale * self._span(depth)
        return matrices

    def moved(self, domain: Domain) -> Reduced:
        """The system of a slightly different domain, on this mesh moved and with this basis."""
        mesh = self.elements.mesh
        old = mesh.domain
        twins = cast(list[Edge], domain.nearest(old.points, math.inf))
        moves = (Domain.points_of(twins) - old.points) / old.size
        becomes = {
            a: b
            for x, y in zip(old.edges, twins, strict=True)
            for a, b in zip(x[1:3], y[1:3], strict=True)
        }
        before = np.array([(m.permittivity, m.conductivity**-0.5) for m in old.materials])
        news = [cast(Material, becomes[m]) for m in old.materials]
        steps = np.array([(m.permittivity, m.conductivity**-0.5) for m in news]) - before
        stretch = np.abs(np.diff(moves) / np.diff(old.points / old.size)).max()
        largest = max(
            stretch,
            abs(domain.depth / old.depth - 1),
            np.abs(steps[:, 0] / before[:, 0]).max(),
            np.abs(steps[:, 1] / (before[:, 1] + 1e-300)).max(),
        )
        gain = min(max(_NOTICEABLE / max(largest, 1e-300), 1.0), 100.0)
        materials = [
            Material(eps, root.real**-2 if root else math.inf)
            for eps, root in (before + gain * steps).tolist()
        ]
        mesh.cells.SetDeformation(self.elements.displacement(gain * moves))
        try:
            far = self._matrices(old.depth + gain * (domain.depth - old.depth), materials)
        finally:
            mesh.cells.UnsetDeformation()
        matrices = [
            None if b is None else b / gain if a is None else a + (b - a) / gain
            for a, b in zip(self.reduced.matrices, projected(far, self.basis), strict=True)
        ]
        ports = self.reduced.ports.moved(domain)
        overlaps = self._overlaps(ports, self._moments)
        return Reduced(Matrices(*matrices), overlaps, ports, self.reduced.stand_in)


class _Kept:
    """The models that were last asked for, as many as fit."""

    def __init__(self) -> None:
        self._models: OrderedDict[Hashable, Model] = OrderedDict()

    def __call__(self, problem: Problem) -> Model:
        model = self._models.pop(problem, None) or Model(problem)
        self._models[problem] = model
        sizes = [each.basis.size + 100 * len(each.basis) for each in self._models.values()]
        while sum(sizes) > _MOST_KEPT:
            self._models.popitem(last=False)
            del sizes[0]
        return model

    def cache_clear(self) -> None:
        """Forgets them all."""
        self._models.clear()


model_of = _Kept()
