"""A sparse finite-element region between feeds, swept through a few of its own solutions.

A(k) = K − k²εM + the feeds' admittances. The columns of A⁻¹V at a few frequencies span a basis Q,
and every other frequency solves only QᵀAQ. That is exact, with its slope, at each of those few.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.linalg import block_diag, svd
from scipy.sparse import coo_array, csc_array, csr_array, diags_array
from scipy.sparse.linalg import splu

from gsm.core.arrays import Array
from gsm.core.errors import TooLargeError
from gsm.core.resolution import Discretisation
from gsm.kernel.equations import loaded
from gsm.kernel.section import PortSection
from gsm.linalg.elimination import Reduced

_PROBES = 25  # frequencies at which one basis is compared with the next


class Projection:
    """The unknowns start with those of each feed's one aperture.

    Attributes:
        nodes: The wavenumbers that were solved in full; found here unless they are given.
        basis: Q, (unknown, column).
    """

    def __init__(
        self,
        stiffness: csr_array,
        mass: csr_array,
        feeds: Sequence[PortSection],
        setting: Discretisation,
        nodes: Sequence[float] | None = None,
    ) -> None:
        self._forms, self._feeds = (stiffness, mass), feeds
        self._permittivity = feeds[0].guide.permittivity
        self._vectors = block_diag(*(feed.vectors[0] for feed in feeds))
        sizes = np.cumsum([0, *(len(feed.vectors[0]) for feed in feeds)])
        self._faces = [slice(start, stop) for start, stop in pairwise(sizes)]
        diagonal = stiffness.diagonal() + feeds[0].top ** 2 * mass.diagonal()
        diagonal[: sizes[-1]] += 1  # what a feed puts on a scaled function
        self._scales = 1 / np.sqrt(diagonal)
        self.basis: Array = np.zeros((len(diagonal), 0))
        self.nodes: list[float] = []
        for k in nodes or sorted(set(setting.band)):
            self._learn(k)
        if nodes is None and len(self.nodes) > 1:
            self._complete(setting)
        self.work = self.basis.shape[1] * (int(sizes[-1]) ** 2 + self.basis.shape[1] ** 2)
        self.entries = 3 * int(sizes[-1]) ** 2 + 4 * self.basis.shape[1] ** 2

    def _complete(self, setting: Discretisation) -> None:
        """Adds the frequency at which the last one changed S most, until that is negligible."""
        low, high = setting.band
        probes = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, _PROBES + 2)[1:-1])) / 2
        before, worst = self._probed(probes), _PROBES // 2
        while len(probes) > 1:
            self._learn(float(probes[worst]))
            after = self._probed(probes)
            change = np.abs(after - before).max(axis=(1, 2), initial=0)
            if change.max() < max(setting.resolution.neglect, 1e-8):
                return
            probes, before, change = (np.delete(x, worst, axis=0) for x in (probes, after, change))
            worst = int(change.argmax())
        raise TooLargeError("a steep flare has too many resonances in this band; divide the band")

    def _probed(self, k: Array) -> Array:
        return np.concatenate([self.solve(each)[0] for each in np.array_split(k, len(k) // 8 + 1)])

    def _learn(self, k: float) -> None:
        (stiffness, mass), size = self._forms, len(self._scales)
        ends = coo_array(
            block_diag(*(x.admittances(np.array([k])).blocks[0, 0][0] for x in self._feeds))
        )
        faces = csr_array((ends.data, (ends.row, ends.col)), shape=(size, size))
        scales = diags_array(self._scales)
        matrix = csc_array(scales @ (stiffness - k**2 * self._permittivity * mass + faces) @ scales)
        sources = np.zeros((size, self._vectors.shape[1]), matrix.dtype)
        sources[: len(self._vectors)] = self._vectors
        sources *= self._scales[:, None]
        factors = splu(matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        new = factors.solve(sources)
        new += factors.solve(sources - matrix @ new)  # there was no pivoting
        if np.iscomplexobj(new):
            new = np.hstack([new.real, new.imag])
        new /= np.linalg.norm(new, axis=0) + 1e-300
        old = self.basis / self._scales[:, None]
        for _ in range(2):
            new -= old @ (old.T @ new)
        columns, sizes, _ = svd(new, full_matrices=False)
        self.basis = np.hstack([old, columns[:, sizes > 1e-11]]) * self._scales[:, None]
        self._reduced = [self.basis.T @ (form @ self.basis) for form in self._forms]
        self.nodes.append(k)

    def solve(self, k: Array) -> tuple[Array, Array]:
        """S (f, out, in), and the field's coefficients in `basis` (f, column, in)."""
        stiffness, mass = self._reduced
        matrix = stiffness - (k**2 * self._permittivity)[:, None, None] * mass
        strengths = []
        for feed, face in zip(self._feeds, self._faces, strict=True):
            own = feed.admittances(k)
            matrix = matrix + self.basis[face].T @ own.blocks[0, 0] @ self.basis[face]
            assert own.low_rank is not None
            strengths.append(own.low_rank.strengths)
        vectors = self.basis[: len(self._vectors)].T @ self._vectors
        responses = np.linalg.solve(matrix, vectors)
        starts = np.cumsum([0, *(each.shape[1] for each in strengths)])
        terms = {i: slice(*span) for i, span in enumerate(pairwise(starts))}
        reduced = Reduced(vectors.T @ responses, np.hstack(strengths), terms, [])
        s, currents = loaded(self._feeds, k, reduced)
        return s, responses @ currents()
