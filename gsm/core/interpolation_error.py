"""How far an interpolant of sampled S-parameters may be from the truth between the samples.

Two interpolants of coarse data agree with each other far better than with the truth. So this asks
how well the samples predict one another, and whether they lie on the skirts of a resonance.
"""

import numpy as np

from gsm.core.arrays import Array

_WIDTH = 7  # samples in a window
_LARGEST = 2.0  # that an entry of a passive S-matrix can be off


def _divided(x: Array) -> Array:
    """The weights of the highest divided difference over each row of nodes."""
    apart = x[:, :, None] - x[:, None, :] + np.eye(x.shape[1])
    return np.asarray(1 / apart.prod(axis=2))


def _pole(x: Array, values: Array) -> Array:
    """The p for which (x − p) times the values is a polynomial of the lowest degree."""
    weights = _divided(x)[:, :, None]
    return np.asarray((weights * x[:, :, None] * values).sum(1) / (weights * values).sum(1))


def interpolation_error(known: Array, samples: Array, wanted: Array, found: Array) -> Array:
    """An estimate for each entry of ``found``, the interpolant at the frequencies ``wanted``."""
    width = min(_WIDTH, len(known))
    gap = np.clip(known.searchsorted(wanted) - 1, 0, len(known) - 2)
    step = known[gap + 1] - known[gap]
    share = (wanted - known[gap]) / step
    errors = np.zeros((len(wanted), samples[0].size))
    for side in (0, 1):  # leave out the sample on each side in turn
        rows = np.clip(gap + side - width // 2, 0, len(known) - width)[:, None] + np.arange(width)
        x = (known[rows] - wanted[:, None]) / step[:, None]
        values, weights = samples[rows].reshape(*rows.shape, -1), _divided(x)
        own = np.abs(weights[np.arange(len(gap)), gap + side - rows[:, 0]])
        # At an end that would be extrapolation, which says little about the inside.
        own = np.maximum(own, np.abs(weights).max(axis=1) / 4)
        left_out = np.abs(np.einsum("fn,fne->fe", weights, values)) / own[:, None]
        errors = np.maximum(errors, left_out * (4 * share * (1 - share))[:, None])
        if width >= 5:
            errors = np.maximum(errors, 2 * _resonance(x, values, found.reshape(len(x), -1)))
    return np.minimum(errors, _LARGEST).reshape(found.shape)


def _resonance(x: Array, values: Array, found: Array) -> Array:
    """How far ``found`` is from the interpolant with one pole, where the samples agree on that."""
    with np.errstate(all="ignore"):
        first, second = _pole(x[:, 1:], values[:, 1:]), _pole(x[:, :-1], values[:, :-1])
        pole = _pole(x, values)
        # The barycentric form, at x = 0.
        terms = (_divided(x) / x)[:, :, None] * (x[:, :, None] - pole[:, None])
        rational = (terms * values).sum(axis=1) / terms.sum(axis=1)
        real = np.abs(first - second) < 0.1  # those of noise lie anywhere
        return np.where(real & np.isfinite(rational), np.abs(rational - found), 0.0)
