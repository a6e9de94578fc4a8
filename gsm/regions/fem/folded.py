"""A meshed region's S-matrix, from its small systems."""

from collections.abc import Iterator, Sequence

import numpy as np

from gsm.core.arrays import Array
from gsm.kernel.modal_field import modal_field
from gsm.kernel.parts import Solver
from gsm.kernel.space import Interior
from gsm.kernel.waves import Waves
from gsm.modal.modes import ModeSet
from gsm.regions.fem.ports import Ports
from gsm.regions.fem.reduced import Reduced


class FoldedSolver(Solver):
    """One system; or two one-ports, for fields that are even and odd about a fold.

    S11 and S21 are then half their sum and half their difference.
    """

    def __init__(self, systems: Sequence[Reduced], modes: Sequence[ModeSet]) -> None:
        self._systems, ports, folded = systems, systems[0].ports, len(systems) > 1
        pairs = zip([0, 0] if folded else range(len(modes)), modes, strict=True)
        self._modes = np.concatenate([ports.modes[i].find(x) + ports.starts[i] for i, x in pairs])
        self._rows = np.searchsorted(ports.inputs, self._modes)
        # Whether each mode's port is beyond the fold.
        self._beyond = (np.arange(len(self._rows)) >= len(modes[0])) & folded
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

    def sides(self, k: float, incident: Array) -> Iterator[tuple[Array, list[Interior]]]:
        """For each side of the fold: the mix of the bases, and the fields beyond its ports."""
        count = len(self._systems)
        shares = [
            system.solve(np.array([k])).unknowns[0][:, self._rows] @ (signs * incident / count)
            for system, signs in zip(self._systems, self._signs, strict=True)
        ]
        for side in range(count):
            mix = np.concatenate([x * (-1) ** (side * odd) for odd, x in enumerate(shares)])
            voltages = np.hstack([system.overlaps for system in self._systems]) @ mix
            voltages[self._modes[self._beyond == side]] = 0
            yield mix, _fading_fields(self._systems[0].ports, voltages, k)


def _fading_fields(ports: Ports, voltages: Array, k: float) -> list[Interior]:
    """Of the modes that leave with these ``voltages`` (mode,), each port's in its own frame."""
    gamma, admittance = ports.propagation(np.array([k]))
    fields = []
    for modes, start in zip(ports.modes, ports.starts.tolist(), strict=False):
        mine = slice(start, start + len(modes))
        forward = voltages[None, mine, None]
        waves = Waves(forward, 0 * forward, gamma[:, mine], admittance[:, mine], 0.0)
        fields.append(modal_field(modes, waves, np.ones(len(modes)), k))
    return fields
