"""Mixes of Bessel functions from a table, which is quicker where many apertures share them."""

from functools import lru_cache

import numpy as np

from gsm.core.arrays import Array
from gsm.core.bessel import bessel_ladder
from gsm.core.interpolation import chebyshev_nodes

# The panels start narrow, since J has a branch point at 0.
_EDGES = np.concatenate([0.4 * 1.4 ** np.arange(8), np.arange(5.5, 600, 2.0)])
_TERMS = 13


def panels_for(count: int, t: Array) -> int:
    """How many panels hold ``t``; 0 if ``count`` orders there are not worth a table."""
    if count > 128 or not len(t) or t.min() <= _EDGES[0] or t.max() >= _EDGES[288]:
        return 0
    return 96 * (int(_EDGES.searchsorted(t.max()) - 1) // 96 + 1)


def table(lowest: float, mixes: Array, panels: int) -> Array:
    """Polynomials for ``mixes`` of the orders from ``lowest`` up; (panel, power, mix)."""
    count = mixes.shape[1]
    return np.asarray(_ladder_table(lowest, 32 * -(-count // 32), panels)[:, :, :count] @ mixes.T)


def looked_up(polynomials: Array, t: Array) -> Array:
    """The values of a `table`, to an absolute 1e-13; (t, mix)."""
    panel = _EDGES.searchsorted(t) - 1
    low, high = _EDGES[panel], _EDGES[panel + 1]
    powers = np.vander((2 * t - low - high) / (high - low), _TERMS, increasing=True)
    return np.asarray((powers[:, None, :] @ polynomials.take(panel, axis=0))[:, 0])


@lru_cache(maxsize=8)
def _ladder_table(lowest: float, count: int, panels: int) -> Array:
    u = chebyshev_nodes(-1, 1, _TERMS)
    low, high = _EDGES[:panels, None], _EDGES[1 : panels + 1, None]
    values = bessel_ladder(lowest, count, (low + (high - low) * (u + 1) / 2).ravel())
    samples = values.reshape(count * panels, _TERMS).T
    found = np.linalg.solve(np.vander(u, increasing=True), samples)
    return np.ascontiguousarray(found.reshape(_TERMS, count, panels).transpose(2, 0, 1))
