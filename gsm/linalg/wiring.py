"""The waves inside a graph of S-matrices, which joining the matrices alone does not give."""

from collections.abc import Hashable, Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import splu

from gsm.core.arrays import Array
from gsm.linalg.cascade import Piece

_ENTRIES = 100_000  # factored at once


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
        # Each entry of each S takes the wave of its column to the partner of its row.
        pairs = [np.mgrid[place, place].reshape(2, -1) for place in self.places]
        rows, columns = np.hstack(pairs)[:: -1 if transposed else 1]
        kept = np.flatnonzero(linked[rows])
        rows, columns = self._partner[rows[kept]], columns[kept]
        waves, step = np.empty_like(sources), _ENTRIES // len(kept) + 1
        for start in range(0, len(sources), step):  # each frequency is a block on the diagonal
            run, size = slice(start, start + step), len(sources[start : start + step]) * self.size
            values = np.hstack([s[run].reshape(size // self.size, -1) for s in self._matrices])
            shifts = np.arange(0, size, self.size)[:, None]
            where = (rows + shifts).ravel(), (columns + shifts).ravel()
            loop = csc_array((values[:, kept].ravel(), where), (size, size), complex)
            factors = splu(eye_array(size, format="csc") - loop)
            waves[run] = factors.solve(sources[run].reshape(size, -1)).reshape(waves[run].shape)
        return waves
