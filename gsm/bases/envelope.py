"""The mean products of a disc's transforms far out, which give the tail of a sum exactly."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gsm.bases.transforms import Transforms
from gsm.core.arrays import Array
from gsm.core.bessel import hankel_ladder

LOWEST = 30.0  # Hankel's expansion holds from here


@dataclass(frozen=True)
class TailGrid:
    """The trapezoid rule in ln t, for t = kc R out to infinity.

    Its steps grow quickly past 2**``octave``. It moves in whole octaves, so that apertures of
    nearly one size share their tables.
    """

    octave: int
    density: int  # nodes in a unit of ln t

    @classmethod
    def around(cls, end: float, density: float) -> "TailGrid":
        """A grid that is fine from an eighth of ``end`` up to it."""
        return cls(math.ceil(math.log2(end)), 4 * math.ceil(density / 4))

    @property
    def rule(self) -> tuple[Array, Array]:
        """The nodes t, and the steps t dt."""
        return _rule(self)


@lru_cache(maxsize=64)
def _rule(grid: TailGrid) -> tuple[Array, Array]:
    u = np.arange(-int(2.2 * grid.density), int(2.3 * grid.density)) / grid.density
    growth = 0.12 * np.exp(u / 0.42)
    t = 2.0**grid.octave * np.exp(u + growth)
    return t, t * t * (1 + growth / 0.42) / grid.density


@lru_cache(maxsize=64)
def envelopes(mixes: Transforms, flush: bool, grid: TailGrid) -> tuple[Array, Array]:
    """Rows (node, function) for TE and for TM, whose products stand for the modes at each node.

    Each J is the real part of a Hankel function H, whose phase turns about once a mode. In a wider
    guide the phase is as good as random, so products have the mean Re(H H*)/2, which takes two
    rows a node. In a ``flush`` guide it is locked to that of the mode, which is fixed by the wall.
    """
    order = mixes.order
    t = np.maximum(grid.rule[0], max(order + mixes.te.shape[1], LOWEST))  # no weight falls lower
    wall, above = hankel_ladder(order, 2, t)
    found = []
    for waves, phase in zip(
        mixes.at(t, hankel_ladder), (order * wall / t - above, wall), strict=True
    ):
        if flush:
            rows = (waves * (np.abs(phase) / phase)).imag
        else:
            rows = np.hstack([waves.real, waves.imag]) / math.sqrt(2)
        found.append(rows.T / math.sqrt(np.pi if order else 2 * np.pi))
    return found[0], found[1]
