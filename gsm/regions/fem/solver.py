"""A planar region's S-matrix and fields, from the systems of its model."""

from collections.abc import Sequence

import numpy as np

from gsm.core.arrays import Array
from gsm.core.symmetry import ModeClass
from gsm.kernel.parts import Inside, Solver
from gsm.modal.modes import ModeSet
from gsm.regions.fem.field import fading_fields, meshed_field, unfolded
from gsm.regions.fem.model import Model
from gsm.regions.fem.reduced import Reduced
from gsm.regions.planar.domain import Domain
from gsm.regions.planar.drawing import MIRROR


class PlanarSolver(Solver):
    """With a fold, S11 and S21 are half the sum and the difference of two one-ports."""

    def __init__(
        self,
        domain: Domain,
        model: Model,
        systems: Sequence[Reduced],
        modes: Sequence[ModeSet],
        mode_class: ModeClass,
    ) -> None:
        self.model, self._domain, self._systems = model, domain, systems
        self._parity = -1 if mode_class.parity[domain.axis] == 0 else 1  # about t = 0
        ports = systems[0].ports
        own = [0, 0] if domain.fold else range(len(modes))
        pairs = zip(own, modes, strict=True)
        self._modes = np.concatenate([ports.modes[i].find(x) + ports.starts[i] for i, x in pairs])
        self._rows = np.searchsorted(ports.inputs, self._modes)
        # Whether each mode's port is beyond the fold.
        self._beyond = (np.arange(len(self._rows)) >= len(modes[0])) & bool(domain.fold)
        self._signs = [np.ones(len(self._rows)), np.where(self._beyond, -1, 1)][: len(systems)]
        count, size = np.max([system.overlaps.shape for system in systems], axis=0).tolist()
        self.entries = 8 * size * (size + count)
        self.work = 16 * len(systems) * size**2 * (size + count)

    def __call__(self, k: Array) -> Array:
        halves = (
            system.solve(k).s[:, self._rows[:, None], self._rows] * np.outer(signs, signs)
            for system, signs in zip(self._systems, self._signs, strict=True)
        )
        return np.asarray(sum(halves) / len(self._systems))

    def inside(self, k: float, incident: Array) -> Inside:
        domain, ports, count = self._domain, self._systems[0].ports, len(self._systems)
        shares = [
            system.solve(np.array([k])).unknowns[0][:, self._rows] @ (signs * incident / count)
            for system, signs in zip(self._systems, self._signs, strict=True)
        ]
        fields, beyond = [], []
        for side in range(count):
            mix = np.concatenate([x * (-1) ** (side * odd) for odd, x in enumerate(shares)])
            vector = np.hstack(self.model.bases) @ mix
            field = meshed_field(domain, self.model.elements, vector, k)
            if domain.symmetric:
                image = meshed_field(domain, self.model.elements, self._parity * vector, k)
                field = unfolded(domain, field, image, MIRROR)
            fields.append(field)
            voltages = np.hstack([system.overlaps for system in self._systems]) @ mix
            voltages[self._modes[self._beyond == side]] = 0
            beyond += fading_fields(ports, voltages, k)
        whole = unfolded(domain, fields[0], fields[1], domain.fold) if domain.fold else fields[0]
        return Inside(whole, beyond)
