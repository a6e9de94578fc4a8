"""A system of large blocks, solved at a few frequencies and fitted at the rest.

What is fitted is its response with a constant, absorbing admittance in place of each mode that may
propagate in a feed. That has no branch points in the band. The true admittances are put back after.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from gsm.core.arrays import Array
from gsm.kernel.equations import Equations, loaded
from gsm.linalg.elimination import Reduced
from gsm.linalg.loewner import fitted

FEWEST = 10  # frequencies
_WORTH = 5e5  # operations on one aperture, at one frequency
_HELD = 24_000_000  # numbers


@dataclass(frozen=True)
class Fitting:
    """One frequency of the ``equations`` takes this much ``work``, and holds so many ``entries``.

    It adds at most a thousandth of the tolerance, since a weak resonance might hide below more.
    ``from_fields`` takes the wavenumbers, VᵀA⁻¹V and the apertures' fields for each column of that.
    It gives the matrix with any correction, and more outputs below it.
    """

    equations: Equations
    work: int
    entries: int
    from_fields: Callable[[Array, Array, Mapping[int, Array]], Array] | None = None
    keep: bool = False  # whether that needs the fields of every aperture

    @property
    def _stand_ins(self) -> Array:
        return np.hstack([1j * x.top * (x.explicit.kc < 1.1 * x.top) for x in self.equations.feeds])

    @property
    def _most(self) -> int:
        """Samples, past which a fit would cost more than they do."""
        terms = sum(len(feed.explicit) for feed in self.equations.feeds)
        return min(int(1.5 * self.work ** (1 / 3) / max(terms, 1)), 40)

    @property
    def pays(self) -> bool:
        """Whether a sweep gains by it."""
        return self.work > _WORTH * max(self.equations.elimination.nodes, 1) and self._most > 6

    def _sample(self, k: Array) -> Array:
        if len(k) > 1 and len(k) * self.entries > _HELD:
            return np.concatenate([self._sample(each) for each in np.array_split(k, 2)])
        reduced, loads = self.equations.reduced(k, self.keep), self._stand_ins
        strengths, count = reduced.strengths.astype(complex), len(loads)
        strengths[:, :count] = loads
        identity = np.eye(strengths.shape[1])
        matrix = identity + strengths[:, :, None] * reduced.impedance
        currents = np.linalg.solve(matrix, identity[None, :, :count])
        found = reduced.impedance[:, :count] @ currents
        if self.from_fields is not None:
            fields = reduced.unknowns(currents, self.equations.elimination.nodes)
            found = self.from_fields(k, found, fields)
        return np.asarray(found * self.equations.feeds[0].top)

    def _finish(self, k: Array, samples: Array) -> Array:
        feeds, count = self.equations.feeds, samples.shape[2]
        samples = samples / feeds[0].top
        starts = np.cumsum([0, *(len(feed.explicit) for feed in feeds)]).tolist()
        terms = {i: slice(*starts[i : i + 2]) for i in range(len(feeds))}
        strengths = np.hstack([feed.strengths(k) for feed in feeds]) - self._stand_ins
        s, currents = loaded(feeds, k, Reduced(samples[:, :count], strengths, terms, []))
        return np.concatenate([s, samples[:, count:] @ currents()], axis=1)

    def __call__(self, k: Array, target: float) -> Array:
        if len(k) < FEWEST:
            return self._finish(k, self._sample(k))
        return fitted(self._sample, self._finish, k, target / 10, min(self._most, 2 * len(k) // 3))
