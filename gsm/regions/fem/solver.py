"""A planar region's S-matrix and fields, from the systems of its model."""

from collections.abc import Sequence

import numpy as np

from gsm.core.arrays import Array
from gsm.core.symmetry import ModeClass
from gsm.kernel.parts import Inside
from gsm.modal.modes import ModeSet
from gsm.regions.fem.field import meshed_field, unfolded
from gsm.regions.fem.folded import FoldedSolver
from gsm.regions.fem.model import Model
from gsm.regions.fem.reduced import Reduced
from gsm.regions.planar.domain import Domain
from gsm.regions.planar.drawing import MIRROR


class PlanarSolver(FoldedSolver):
    """That of one mode class."""

    def __init__(
        self,
        domain: Domain,
        model: Model,
        systems: Sequence[Reduced],
        modes: Sequence[ModeSet],
        mode_class: ModeClass,
    ) -> None:
        super().__init__(systems, modes)
        self.model, self._domain = model, domain
        self._parity = -1 if mode_class.parity[domain.axis] == 0 else 1  # about t = 0

    def inside(self, k: float, incident: Array) -> Inside:
        domain, fields, beyond = self._domain, [], []
        for mix, fading in self.sides(k, incident):
            vector = np.hstack(self.model.bases) @ mix
            field = meshed_field(domain, self.model.elements, vector, k)
            if domain.symmetric:
                image = meshed_field(domain, self.model.elements, self._parity * vector, k)
                field = unfolded(domain, field, image, MIRROR)
            fields.append(field)
            beyond += fading
        whole = unfolded(domain, fields[0], fields[1], domain.fold) if domain.fold else fields[0]
        return Inside(whole, beyond)
