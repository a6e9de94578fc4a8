"""From a region's elements to its bases over a band, within the memory that it may take."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.linalg import block_diag

from gsm.core.arrays import Array
from gsm.core.memory import spare_memory
from gsm.core.resolution import Discretisation
from gsm.linalg.frontal import Fronts
from gsm.regions.fem.krylov import Reduction, System, centre_of, check_points, reduction
from gsm.regions.fem.ports import Ports
from gsm.regions.fem.spatial.forms import Forms
from gsm.regions.planar.drawing import Material

_BESIDES = 2**24  # numbers, for work that is done in runs of bounded size
_COPIES = 8  # of a basis, while it grows
_USUAL = 4  # vectors in a basis, for each input


class Factoring:
    """Refuses at once what would not fit. Each of ``folds`` lists more surfaces that are metal."""

    def __init__(
        self,
        forms: Forms,
        materials: Sequence[Material],
        traces: Callable[[], list[tuple[Array, Array]]],
        ports: Ports,
        folds: Sequence[Sequence[int]],
        setting: Discretisation,
    ) -> None:
        self._forms, self._materials, self._ports, self._setting = forms, materials, ports, setting
        space, lossy = forms.space, any(each.conductivity < math.inf for each in materials)
        self._what = f"{ports.name}, with {space.size:,} unknowns,"
        self._held = _BESIDES + forms.entries(lossy)
        spare_memory(8 * self._held, self._what)
        self._traces = traces()
        unknowns = [space.groups[group].unknowns[row] for group, row in space.places]
        unknowns += [rows for rows, _ in self._traces]
        self._frees = [~space.on(fold) for fold in folds]
        self._plans = [Fronts(unknowns, free, space.cells.tree) for free in self._frees]
        self.work = sum(plan.work for plan in self._plans)
        self.bytes = self._bytes(_USUAL * len(ports.inputs))
        self._most = self.bytes + spare_memory(self.bytes, self._what)
        self._done = 0.0

    def _bytes(self, vectors: int) -> int:
        residuals = 8 * check_points(self._setting.band) * len(self._ports.inputs)
        columns, plan = residuals + (_COPIES + len(self._plans)) * vectors, self._plans[0]
        return 8 * (self._held + max(plan.peak, plan.entries + self._forms.space.size * columns))

    def reductions(self, report: Callable[[float], None]) -> list[Reduction]:
        """One for each fold. ``report`` is told the share that is done."""
        cells, setting, each = self._forms.space.cells, self._setting, 0.8 / len(self._plans)

        def assembled(count: int) -> None:
            self._done += 0.2 * count / len(cells)
            report(self._done)

        def growing(stop: float, vectors: int) -> None:
            if self._bytes(vectors) > self._most:
                spare_memory(self._bytes(vectors), self._what)
            self._done += 0.3 * (stop - self._done)
            report(self._done)

        matrices, k = (
            self._forms.matrices(cells, self._materials, assembled),
            centre_of(setting.band),
        )
        rows, overlaps = zip(*self._traces, strict=True)
        system = System(matrices, np.concatenate(rows), block_diag(*overlaps), self._ports)
        element = partial(self._element, system, k, system.held(k))
        scale = np.maximum(matrices.stiffness.diagonal() + k**2 * matrices.mass.diagonal(), 1e-300)
        scale, found = scale**-0.5, list[Reduction]()
        for plan, free in zip(self._plans, self._frees, strict=True):
            self._done = 0.2 + each * len(found)
            factors = plan.factorised(element, scale, lambda x: report(self._done + 0.6 * each * x))
            self._done += 0.6 * each
            more, allowed = partial(growing, self._done + 0.4 * each), setting.resolution.neglect
            found.append(
                reduction(system, factors, (scale * free)[:, None], setting.band, allowed, more)
            )
            del factors
        return found

    def _element(self, system: System, k: float, admittances: Array, number: int) -> Array:
        """The real matrix of a cell, or of a port."""
        space = self._forms.space
        if (port := number - len(space.cells)) >= 0:
            own, (start, stop) = self._traces[port][1], self._ports.starts[port : port + 2]
            return np.asarray((own.T * admittances[start:stop]) @ own)
        group, row = space.places[number]
        stiffness, mass = (each.blocks[group] for each in system.matrices[:2])
        matrix, curls = -(k**2) * mass.weights[row] * mass.values[row], space.groups[group].curls
        matrix[:curls, :curls] += stiffness.weights[row] * stiffness.values[row]
        return np.asarray(matrix)
