"""The waves inside a graph of S-matrices, which joining the matrices alone does not give."""

from collections.abc import Hashable, Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse import block_diag, eye_array
from scipy.sparse.linalg import splu

from gsm.core.arrays import Array
from gsm.linalg.cascade import Piece


class Wiring:
    """Waves are numbered piece by piece and port by port; arrays are (frequency, wave, case)."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self._matrices = [piece.s[:, : piece.s.shape[2]] for piece in pieces]
        starts = np.cumsum([0] + [piece.s.shape[2] for piece in pieces])
        self.places = [slice(a, b) for a, b in pairwise(starts)]
        self.size = int(starts[-1])
        self.free: dict[Hashable, Array] = {}  # the waves of each channel that is not connected
        self._partner = np.full(self.size, -1)
        for piece, start in zip(pieces, starts, strict=False):
            for port, (channel, _) in enumerate(piece.ports):
                mine, theirs = start + piece.indices([port]), self.free.pop(channel, None)
                if theirs is None:
                    self.free[channel] = mine
                else:
                    self._partner[mine], self._partner[theirs] = theirs, mine

    def crossed(self, waves: Array) -> Array:
        """Waves that leave the pieces, as they enter the pieces connected to them."""
        return np.asarray(waves[:, self._partner] * (self._partner >= 0)[:, None])

    def incident(self, sources: Array, transposed: bool = False) -> Array:
        """The waves into every piece, given those sent in from outside.

        With ``transposed``, every S is transposed, which gives the adjoint waves.
        """
        linked = self._partner >= 0
        if not linked.any():
            return sources
        swap = eye_array(self.size, format="csr")[self._partner].multiply(linked[:, None])
        waves = np.empty_like(sources)
        for i, source in enumerate(sources):
            s = block_diag([each[i].T if transposed else each[i] for each in self._matrices])
            waves[i] = splu((eye_array(self.size) - swap @ s).tocsc().astype(complex)).solve(source)
        return waves
