"""One mode class of a planar region, at one level and over one band."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from gsm.core.arrays import Array
from gsm.core.resolution import Discretisation
from gsm.modal.line import surface_impedance
from gsm.regions.fem import traces
from gsm.regions.fem.elements import Elements, Matrices
from gsm.regions.fem.kept import Kept
from gsm.regions.fem.krylov import System, reductions
from gsm.regions.fem.mesh import FINEST_EDGE, FINEST_NODAL, Plan, mesh_of
from gsm.regions.fem.motion import displacement
from gsm.regions.fem.ports import Ports
from gsm.regions.fem.reduced import Reduced
from gsm.regions.planar.corners import exponents
from gsm.regions.planar.domain import Domain, Edge
from gsm.regions.planar.drawing import Material
from gsm.regions.planar.halving import halved

_NOTICEABLE = 1e-6  # the relative size of a move that is clear of rounding and of curvature


@dataclass(frozen=True)
class Problem:
    """What a model is built for."""

    domain: Domain
    limits: tuple[float, ...]  # the kc of each port's last input; one for both, with a fold
    setting: Discretisation


class Model:
    """The elements, their bases over the band, and the small systems that those give.

    A domain with a fold has two of each: for fields that are even about it, and for odd ones.
    """

    def __init__(self, problem: Problem) -> None:
        whole, setting = problem.domain, problem.setting
        size, mode_class = whole.size, setting.mode_class
        self._setting, self._copies = setting, 1 + whole.symmetric
        corners = {corner / size: power for corner, power in exponents(whole).items()}
        k, n = setting.band[1] * size, mode_class.index[1 - whole.axis] or 0
        finest = FINEST_EDGE if n else FINEST_NODAL
        plan = Plan.of(
            setting.resolution.level, k, [each * size for each in problem.limits], corners, finest
        )
        mesh = mesh_of(halved(whole), plan)
        self.elements = Elements(mesh, n, electric_mirror=mode_class.parity[whole.axis] == 0)
        ports = traces.ports_of(mesh.domain, problem.limits, setting)
        counts = [x.max(initial=0) + 1 for x in traces.indices(mesh.domain, ports)]
        rows, moments = traces.moments(self.elements, counts)
        matrices = self._matrices(whole.depth, mesh.domain.materials)
        system = System(matrices, rows, self._overlaps(mesh.domain, ports, moments), ports)
        frees = [self.elements.free(odd) for odd in (False, True)[: 1 + bool(whole.fold)]]
        allowed = max(setting.resolution.neglect, 1e-13)
        self._reductions = reductions(system, frees, setting.band, allowed)
        self._nearby: dict[Domain, list[Reduced]] = {}  # equal regions often move alike
        self.bases = [each.basis for each in self._reductions]
        self.systems = [each.system for each in self._reductions]
        self._moments = [[each @ basis[rows] for each in moments] for basis in self.bases]

    def _span(self, depth: float) -> float:
        """∫ cos² κu du, for each of the halves."""
        return self._copies * depth / (2 if self.elements.n else 1)

    def _overlaps(self, domain: Domain, ports: Ports, moments: Sequence[Array]) -> Array:
        unit = self.elements.mesh.domain.size
        return self._span(domain.depth) * traces.overlaps(domain, ports, moments, unit)

    def _matrices(self, depth: float, materials: Sequence[Material]) -> Matrices:
        """In SI units."""
        unit, middle = self.elements.mesh.domain.size, np.mean(self._setting.band)
        skin = 2 * float(surface_impedance(1.0, np.array(middle)).real)
        matrices = self.elements.matrices(depth / unit, materials, skin / unit)
        for each, scale in zip(matrices, (1, unit**2, unit**2, 1 / unit), strict=True):
            if each is not None:
                each.data *= scale * self._span(depth)
        return matrices

    def moved(self, whole: Domain) -> list[Reduced]:
        """The systems of a slightly different domain, on this mesh moved and with these bases."""
        if whole not in self._nearby:
            self._nearby = dict(list(self._nearby.items())[-7:]) | {whole: self._moved(whole)}
        return self._nearby[whole]

    def _moved(self, whole: Domain) -> list[Reduced]:
        """The matrices are assembled for a larger move, and their change is scaled back."""
        mesh, new = self.elements.mesh, halved(whole)
        old = mesh.domain
        twins = cast(list[Edge], new.nearest(old.points, math.inf))
        moves = (Domain.points_of(twins) - old.points) / old.size
        becomes = {x.left: y.left for x, y in zip(old.edges, twins, strict=True)}
        becomes |= {x.right: y.right for x, y in zip(old.edges, twins, strict=True)}
        before, after = (
            np.array([(m.permittivity, m.conductivity**-0.5) for m in each if m])
            for each in (old.materials, [becomes[m] for m in old.materials])
        )
        largest = max(
            np.abs(np.diff(moves) / np.diff(old.points / old.size)).max(),
            abs(new.depth / old.depth - 1),
            np.abs((after - before) / (before + 1e-300)).max(),
        )
        gain = min(max(_NOTICEABLE / max(largest, 1e-300), 1.0), 100.0)
        materials = [
            Material(eps, root.real**-2 if root else math.inf)
            for eps, root in (before + gain * (after - before)).tolist()
        ]
        mesh.cells.SetDeformation(displacement(mesh, gain * moves))
        try:
            far = self._matrices(old.depth + gain * (new.depth - old.depth), materials)
        finally:
            mesh.cells.UnsetDeformation()
        ports = self.systems[0].ports.moved([port.guide for port in new.ports])
        return [
            Reduced(
                x.towards(far, 1 / gain),
                self._overlaps(new, ports, moments),
                ports,
                x.system.stand_in,
            )
            for x, moments in zip(self._reductions, self._moments, strict=True)
        ]


model_of = Kept(Model, 20_000_000)
