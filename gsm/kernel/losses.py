"""The wall loss of a volume that its own admittances leave out, added to S to first order."""

from collections.abc import Mapping, Sequence

import numpy as np

from gsm.core.arrays import Array
from gsm.kernel.parts import VolumeModel
from gsm.kernel.walls import edge_shares
from gsm.modal.line import surface_impedance

WALL_WORK = 400_000  # operations at least, to integrate over one volume's walls at one frequency


class Losses:
    """ΔS(a, b) = Zs/2 ∮ Hₐ·H_b, for an aperture system's lossy volumes and their apertures."""

    def __init__(self, volumes: Sequence[tuple[VolumeModel, Sequence[int]]], cutoff: float) -> None:
        self._volumes, self._cutoff = volumes, cutoff

    def correction(self, k: Array, unknowns: Mapping[int, Array], inputs: int) -> Array:
        """What to add to S (frequency, out, in)."""
        total = np.zeros((len(k), inputs, inputs), complex)
        for model, nodes in self._volumes:
            fields = [unknowns[node][:, :, :inputs] for node in nodes]
            impedance = surface_impedance(model.conductivity, k)
            shares = (
                edge_shares(
                    surface_impedance(float(model.conductivity), k), model.decay, self._cutoff
                )
                * impedance
                / (2j * k)
            )
            total += np.einsum(
                "tf,tfab->fab", shares, model.wall_integrals(k, fields, self._cutoff)
            )
        return total
