"""A sum over the modes along one side of a box, reduced to a few dozen wavenumbers."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Protocol

import numpy as np

from gsm.bases.summation import (
    TAPER_START,
    probe,
    tail_rule,
    tail_weights,
    taper,
    weighted_products,
)
from gsm.core.arrays import Array
from gsm.core.interpolation import chebyshev_nodes, chebyshev_weights
from gsm.core.resolution import MOST_MODES, Resolution, check_size
from gsm.core.symmetry import ModeClass

_PANEL_RATIO = 3.0


class Transformable(Protocol):
    """Functions along one axis, known by their transforms; see `Profile`."""

    @property
    def size(self) -> int: ...
    @property
    def decay(self) -> float: ...
    @property
    def reach(self) -> float: ...
    def transform(self, k: Array) -> Array: ...


def axis_indices(side: float, limit: float, mode_class: ModeClass, axis: int) -> Array:
    """The mode indices of a mode class along one side, for wavenumbers up to ``limit``."""
    index, parity = mode_class.index[axis], mode_class.parity[axis]
    if index is not None:
        return np.array([index])
    check_size(limit * side / np.pi, MOST_MODES, "the modes across one side of a guide")
    return np.arange(parity or 0, int(limit * side / np.pi) + 1, 1 if parity is None else 2)


class AxisSum:
    """Wavenumbers ``k``, and at each a Gram matrix of the profiles' cosine coefficients.

    Each profile comes with its position from the middle. Up to ``exact`` the wavenumbers are the
    modes' own; beyond, they are nodes at which a smooth weight is interpolated.
    """

    def __init__(
        self,
        side: float,
        profiles: Sequence[tuple[Transformable, float]],
        mode_class: ModeClass,
        axis: int,
        exact: float,
        resolution: Resolution,
        tail_points: int = 10,
    ) -> None:
        distinct = list(dict.fromkeys(profiles))
        starts = np.cumsum([0] + [profile.size for profile, _ in distinct]).tolist()
        self._starts = [starts[distinct.index(each)] for each in profiles]
        reach = max(exact / TAPER_START, *(profile.reach for profile, _ in distinct))
        self._indices, self._side = axis_indices(side, reach, mode_class, axis), side
        k = self._indices * (np.pi / side)
        cosines = np.hstack(
            [
                (profile.transform(k) * np.exp(1j * k * (centre + side / 2))[:, None]).real
                for profile, centre in distinct
            ]
        )
        cosines *= np.sqrt((1.0 + (k > 0)) / side)[:, None]
        self._low = cosines[: k.searchsorted(exact * (1 + 1e-12), side="right")].copy()

        if mode_class.index[axis] is not None:
            self.k, self._grams = k, cosines[:, :, None] * cosines[:, None, :]
            return
        count = min(6 + resolution.level, 14)  # nodes a panel
        start = min(max(len(self._low), count), len(k))
        tapered = taper(k / reach)
        nodes = [k[:start]]
        grams = [cosines[:start, :, None] * (cosines[:start] * tapered[:start, None])[:, None, :]]
        # The panels have one ratio, so a mode's place in its panel gives its shares of the nodes.
        first, width = k[min(start, len(k) - 1)] or 1.0, math.log(_PANEL_RATIO)
        panels, within = np.divmod(np.log(k[start:] / first) / width, 1)
        shares = chebyshev_weights(0, 1, count, within).T * tapered[start:]
        edges = panels.searchsorted(np.arange(panels.max(initial=-1) + 2)).tolist()
        for panel, (low, high) in enumerate(pairwise(edges)):
            nodes.append(first * _PANEL_RATIO ** (panel + chebyshev_nodes(0, 1, count)))
            grams.append(_grams(cosines[start + low : start + high], shares[:, low:high]))

        measured = (cosines.T * probe(k / reach)) @ cosines
        beyond = tail_rule(tail_points)[0] * reach
        tail = np.empty((len(beyond), *measured.shape))
        spans = [
            (p.decay, slice(at, at + p.size)) for (p, _), at in zip(distinct, starts, strict=False)
        ]
        for first, rows in spans:
            for second, columns in spans:
                scale = tail_weights(first + second, tail_points)[:, None, None]
                tail[:, rows, columns] = scale * measured[rows, columns]
        self.k = np.concatenate([*nodes, beyond])
        self._grams = np.concatenate([*grams, tail])

    def gram(self, i: int, rows: slice, j: int, columns: slice) -> Array:
        """The part between some functions of profile i and some of profile j."""
        return np.asarray(self._grams[:, self._starts[i] :, self._starts[j] :][:, rows, columns])

    def place(self, indices: Array) -> tuple[Array, Array]:
        """The rows of `low` for some modes' indices, and their wavenumbers."""
        return self._indices.searchsorted(indices), indices * (np.pi / self._side)

    def low(self, i: int, columns: slice) -> Array:
        """Some of profile i's coefficients in the modes up to ``exact``; (mode, function)."""
        return self._low[:, self._starts[i] :][:, columns]


def _grams(cosines: Array, shares: Array) -> Array:
    if cosines[-1:].all():
        return weighted_products(cosines, shares, cosines)
    live = np.flatnonzero(cosines.any(axis=0))  # wide bumps have died away
    grams = np.zeros((len(shares), cosines.shape[1], cosines.shape[1]))
    grams[:, live[:, None], live] = weighted_products(cosines[:, live], shares, cosines[:, live])
    return grams
