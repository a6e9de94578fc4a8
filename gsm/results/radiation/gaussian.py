"""The fundamental Gaussian beam that best fits a far field."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from gsm.core.arrays import Array


class GaussianBeam(NamedTuple):
    """The share of the power in the best fundamental Gaussian beam, its waist's radius and z."""

    coupling: float
    waist: float
    position: float


def best_gaussian(
    theta: Array, weights: Array, field: Array, k: float, radius: float
) -> GaussianBeam:
    """``field`` is the part that is uniform in φ, of a pattern of unit power under ``weights``.

    The search runs over the logarithm of the waist and its position, both scaled by the mouth.
    """
    depth = max((k * radius) ** 2 / 4, 1.0)  # about a Rayleigh length, times k
    spread, lag = (k * radius * np.sin(theta) / 2) ** 2, depth * np.cos(theta)

    def loss(x: Array) -> tuple[float, Array]:
        exponent = spread * math.exp(2 * min(x[0], 2))
        bell = np.exp(-exponent)
        terms, squares = bell * np.exp(-1j * lag * x[1]) * field * weights, bell**2 * weights
        overlap, norm = terms.sum(), squares.sum() + 1e-300
        coupling = abs(overlap) ** 2 / norm
        slopes = 2 * (overlap.conjugate() * np.array([-2 * exponent, -1j * lag]) @ terms).real
        slopes[0] += 4 * coupling * (squares @ exponent)
        return -coupling, -slopes / norm

    sizes, places = np.linspace(-2.5, 0.3, 8), np.linspace(-3, 0.6, 19)
    bells = np.exp(-np.outer(np.exp(2 * sizes), spread))
    overlaps = (bells * field * weights) @ np.exp(-1j * np.outer(lag, places))
    trials = np.abs(overlaps) ** 2 / (bells**2 @ weights)[:, None]
    i, j = np.unravel_index(trials.argmax(), trials.shape)
    best = minimize(loss, np.array([sizes[i], places[j]]), method="BFGS", jac=True, tol=1e-7)
    return GaussianBeam(-float(best.fun), radius * math.exp(best.x[0]), depth * best.x[1] / k)
