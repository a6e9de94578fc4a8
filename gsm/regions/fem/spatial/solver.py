"""A three-dimensional region's S-matrix and fields, from the systems of its model."""

from collections.abc import Sequence

import numpy as np

from gsm.core.arrays import Array
from gsm.core.symmetry import ModeClass
from gsm.kernel.modal_field import ROOT_IMPEDANCE
from gsm.kernel.parts import Inside
from gsm.kernel.space import Frame, Interior, moved
from gsm.modal.modes import ModeSet
from gsm.regions.fem.folded import FoldedSolver
from gsm.regions.fem.reduced import Reduced
from gsm.regions.fem.spatial.finished import Finished
from gsm.regions.fem.spatial.model import Model
from gsm.regions.tetrahedra.sampling import sampled

_SWEEP = 200  # frequencies, over which the set-up counts as spread


class SpatialSolver(FoldedSolver):
    """That of one mode class. Its fields are in a frame in which the region starts at z = 0."""

    def __init__(
        self,
        region: Finished,
        model: Model,
        systems: Sequence[Reduced],
        modes: Sequence[ModeSet],
        mode_class: ModeClass,
    ) -> None:
        super().__init__(systems, modes)
        self.region, self.model, self._parity = region, model, mode_class.parity
        self.work += model.work // _SWEEP

    def inside(self, k: float, incident: Array) -> Inside:
        fields, beyond, mirrors = [], [], self.region.mirrors
        for mix, fading in self.sides(k, incident):
            field = self._meshed(np.hstack(self.model.bases) @ mix, k)
            for axis, parity in enumerate(self._parity):
                if mirrors[axis] is not None:
                    field = _unfolded(field, field, axis, 0.0, -1 if parity == 0 else 1)
            fields.append(field)
            beyond += fading
        whole = fields[0] if mirrors.z is None else _unfolded(fields[0], fields[1], 2, mirrors.z, 1)
        return Inside(moved(whole, self.region.sketch.start), beyond)

    def _meshed(self, vector: Array, k: float) -> Interior:
        scales = np.repeat([ROOT_IMPEDANCE, 1j / (k * ROOT_IMPEDANCE)], 3)[:, None]
        return lambda points: scales * sampled(self.model.space, vector, points)


def _unfolded(low: Interior, high: Interior, axis: int, at: float, sign: int) -> Interior:
    """One field on the low side of a mirror, and the image of another beyond it."""
    normal = np.eye(3)[axis]
    image = moved(high, Frame(2 * at * normal, np.diag(1 - 2 * normal)))

    def field(points: Array) -> Array:
        values, beyond = np.empty((6, points.shape[1]), complex), points[axis] > at
        values[:, ~beyond], values[:, beyond] = (
            low(points[:, ~beyond]),
            sign * image(points[:, beyond]),
        )
        return values

    return field
