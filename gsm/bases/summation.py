"""The rule that closes an infinite sum over modes.

Far out, a product of two overlaps is a power of kc plus terms that oscillate. The sum is tapered
smoothly to nothing, which silences the oscillating terms. The power's coefficient is measured over
the taper, and the rest of the sum becomes an integral of that power times the true weight. Every
weight in the rule is positive, so it cannot make a resonance of its own.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Protocol, TypeAlias

import numpy as np

from gsm.core.arrays import Array
from gsm.modal.modes import ModeSet

# Maps kc to the weights of TE and of TM modes, each with one more axis in front.
Weight: TypeAlias = Callable[[Array], tuple[Array, Array]]
Pairs: TypeAlias = Sequence[tuple[int, int]]

TAPER_START = 0.25  # as a share of the wavenumber where the taper ends
CACHED = 2**17  # numbers in a scratch array that stays in the processor's cache


class FarSum(Protocol):
    """Sums over the modes of one guide, between the apertures in its ends."""

    known: bool  # whether the tail is known, so that the sums' error is far below the functions'

    def blocks(self, weight: Weight, pairs: Pairs) -> list[Array]:
        """Σ Xᵢᵀ w Xⱼ for each pair (i, j) of apertures; (weight, function, function)."""

    def overlaps(self, modes: ModeSet) -> list[Array] | None:
        """Each aperture's overlaps with some low modes, if the sums have them to hand."""


def _progress(s: Array) -> Array:
    return np.minimum(np.maximum((s - TAPER_START) / (1 - TAPER_START), 0.0), 1.0)


def taper(s: Array) -> Array:
    """1 up to `TAPER_START`, 0 from 1 on, and three times differentiable."""
    u = 1 - _progress(s)
    square = u * u
    return np.asarray(square * square * (35 + u * (-84 + u * (70 - 20 * u))))


def probe(s: Array) -> Array:
    """The smooth hump over the taper that measures the power's coefficient."""
    u = _progress(s)
    hump = u * (1 - u)
    return np.asarray(hump * hump * hump * s * s)


@lru_cache(maxsize=4)
def tail_rule(points: int) -> tuple[Array, Array]:
    """Nodes and steps for an integral over s, from the taper's start to infinity."""
    u, du = np.polynomial.legendre.leggauss(points)
    u, du = (u + 1) / 2, du / 2
    within = TAPER_START + (1 - TAPER_START) * u
    return (
        np.concatenate([within, u**-3]),  # s = 1/u³ makes the usual powers polynomials
        np.concatenate([du * (1 - TAPER_START), 3 * du / u**4]),
    )


TAIL_NODES = tail_rule(10)[0]


@lru_cache(maxsize=64)
def tail_weights(power: float, points: int = 10) -> Array:
    """What the probe's sum is multiplied by at each tail node, if terms fall as kc^−power."""
    nodes, steps = tail_rule(points)
    measure = steps * nodes**-power
    return np.asarray(measure * (1 - taper(nodes)) / (measure @ probe(nodes)))


def weighted_products(left: Array, weights: Array, right: Array) -> Array:
    """leftᵀ diag(w) right for each row w of ``weights``."""
    if weights.dtype.kind == "c" != left.dtype.kind:  # two real products are cheaper
        return np.asarray(
            weighted_products(left, weights.real, right)
            + 1j * weighted_products(left, weights.imag, right)
        )
    (modes, rows), count, columns = left.shape, len(weights), right.shape[1]
    by_outer = count > 2 * columns
    step = max(CACHED // max(rows * (columns if by_outer else count), 1), 128)
    if modes > step:
        runs = (slice(start, start + step) for start in range(0, modes, step))
        total = np.zeros((count, rows, columns), np.result_type(weights, left, right))
        for run in runs:
            total += weighted_products(left[run], weights[:, run], right[run])
        return total
    if by_outer:
        outer = (left[:, :, None] * right[:, None, :]).reshape(modes, rows * columns)
        return np.asarray((weights @ outer).reshape(count, rows, columns))
    scaled = np.multiply(weights[:, None, :], np.ascontiguousarray(left.T), order="C")
    return np.asarray((scaled.reshape(count * rows, modes) @ right).reshape(count, rows, columns))
