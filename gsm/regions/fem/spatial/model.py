"""One mode class of a three-dimensional region, at one level and over one band."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import TooLargeError
from gsm.core.memory import spare_memory
from gsm.core.progress import long_task
from gsm.core.resolution import Discretisation
from gsm.regions.fem.kept import Kept
from gsm.regions.fem.ports import Ports
from gsm.regions.fem.reduced import Reduced
from gsm.regions.fem.spatial.displacement import displacement
from gsm.regions.fem.spatial.factoring import Factoring
from gsm.regions.fem.spatial.finished import Finished
from gsm.regions.fem.spatial.forms import Forms, ports_of
from gsm.regions.planar.drawing import Material
from gsm.regions.solids.likeness import materials_become
from gsm.regions.solids.sketch import Sketch
from gsm.regions.tetrahedra.cells import MIRRORS, WALL, Cells
from gsm.regions.tetrahedra.functions import Orders
from gsm.regions.tetrahedra.space import Space

_HIGHEST_ORDER = 9
_NOTICEABLE = 3e-6  # the relative size of a move that is clear of rounding and of curvature
_LONG = 30_000  # unknowns, from which on progress is shown


@dataclass(frozen=True)
class Problem:
    """What a model is built for."""

    region: Finished
    limits: tuple[float, ...]  # the kc of each port's last input; one for both, with a fold
    setting: Discretisation


def _orders(level: int, knife: bool) -> Orders:
    """Meixner's first two powers at a right angle, and the first at a knife.

    Together with the polynomials, they follow any power in between to a few parts in a thousand.
    """
    order = level + 3
    leading = ((1 / 2, order), (2 / 3, order - 1)) if knife else ((2 / 3, order),)
    return Orders(order, (*leading, (4 / 3, order - 2)))


class Model:
    """The elements, their bases over the band, and the small systems that those give.

    A region with a fold has two of each: for fields that are even about it, and for odd ones.
    """

    def __init__(self, problem: Problem) -> None:
        sketch, mirrors, setting = problem.region.sketch, problem.region.mirrors, problem.setting
        self._mesh, self._setting = problem.region.mesh(setting.band[1]), setting
        orders = _orders(setting.resolution.level, self._mesh.edges.knife)
        if orders.order > _HIGHEST_ORDER:
            raise TooLargeError(f"the finest resolution of {sketch.name} has been reached")
        self._division = self._mesh.divided((orders.order - 1) // 3)
        electric = [MIRRORS[axis] for axis in (0, 1) if setting.mode_class.parity[axis] == 0]
        self.space = Space(self._division.cells, orders, [WALL, *electric])
        copies = 2 ** (2 - mirrors[:2].count(None))
        self._forms = Forms(self.space, copies, float(np.mean(setting.band)))
        ports = self._ports(problem)
        traces = partial(self._traces, self.space.cells, sketch, ports)
        folds = [[]] if mirrors.z is None else [[], [MIRRORS[2]]]
        job = Factoring(self._forms, self._mesh.materials, traces, ports, folds, setting)
        title = f"{sketch.name:.40}: {self.space.size:,} unknowns"
        with long_task(title, self.space.size > _LONG) as report:
            self._reductions = job.reductions(report)
        self.work, self.bytes = job.work, job.bytes
        self.bases = [each.basis for each in self._reductions]
        self.systems = [each.system for each in self._reductions]
        self._nearby: dict[Finished, list[Reduced]] = {}  # equal regions often move alike

    def _ports(self, problem: Problem) -> Ports:
        sketch, limits = problem.region.sketch, problem.limits
        return ports_of(sketch.name, sketch.ports[: len(limits)], limits, problem.setting)

    def _traces(self, cells: Cells, sketch: Sketch, ports: Ports) -> list[tuple[Array, Array]]:
        return self._forms.overlaps(cells, sketch.ports, ports.modes)

    def moved(self, old: Finished, new: Finished) -> list[Reduced]:
        """The systems of a slightly different region, on this mesh moved and with these bases."""
        if new not in self._nearby:
            self._nearby = dict(list(self._nearby.items())[-7:]) | {new: self._moved(old, new)}
        return self._nearby[new]

    def _moved(self, old: Finished, new: Finished) -> list[Reduced]:
        """The matrices are assembled for a larger move, and their change is scaled back."""
        cells, places = self.space.cells, new.sketch.ports[: len(self.systems[0].ports.modes)]
        lossy = self.systems[0].matrices.walls is not None
        spare_memory(8 * self._forms.entries(lossy), f"the gradient of {old.sketch.name}")
        moves = self._division.carried(displacement(self._mesh, old, new))
        pairs = materials_become(old.sketch, new.sketch)
        fillings, metals = dict(pairs[0]), dict(pairs[1])
        before, after = (
            np.array([(eps, sigma**-0.5) for eps, sigma in each])
            for each in (
                self._mesh.materials,
                [(fillings[eps], metals[sigma]) for eps, sigma in self._mesh.materials],
            )
        )
        strain = np.ptp(moves, axis=1).max(axis=1) / np.ptp(cells.corners, axis=1).max(axis=1)
        largest = max(strain.max(), np.abs((after - before) / (before + 1e-300)).max(), 1e-300)
        gain = min(max(_NOTICEABLE / largest, 1.0), 100.0)
        materials = [
            Material(eps, root.real**-2 if root else math.inf)
            for eps, root in (before + gain * (after - before)).tolist()
        ]
        far = replace(cells, nodes=cells.nodes + gain * moves)
        matrices = self._forms.matrices(far, materials, lambda count: None)
        ports = self.systems[0].ports.moved([port.guide for port in places])
        traces = self._traces(replace(cells, nodes=cells.nodes + moves), new.sketch, ports)
        return [
            Reduced(
                each.towards(matrices, 1 / gain),
                np.vstack([values @ each.basis[rows] for rows, values in traces]),
                ports,
                each.system.stand_in,
            )
            for each in self._reductions
        ]


model_of = Kept(Model, 40_000_000)
