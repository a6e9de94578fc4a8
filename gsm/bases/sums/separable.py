"""Sums for rectangular apertures in a rectangular guide, at the cost of two single sums.

An overlap is a product of one factor an axis, and the weight is smooth in kx and ky. So each axis
is reduced to a few dozen wavenumbers, each with a Gram matrix of the profiles, and the double sum
runs over those alone.
"""

from functools import lru_cache
from typing import cast

import numpy as np

from gsm.bases.basis import Placed
from gsm.bases.summation import Pairs, Weight
from gsm.bases.sums.axis import AxisSum
from gsm.bases.window import Window, inverse
from gsm.core.arrays import Array
from gsm.core.resolution import Resolution
from gsm.core.symmetry import ModeClass
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet

_uniform_axis = lru_cache(maxsize=16)(AxisSum)  # a chain's sections all have the same one


class SeparableSum:
    """See `FarSum`."""

    known = False

    def __init__(
        self,
        guide: Guide,
        apertures: list[Placed],
        mode_class: ModeClass,
        exact: float,
        resolution: Resolution,
    ) -> None:
        self._windows = [cast(Window, aperture.basis) for aperture in apertures]
        self._exact = exact
        self._axes = [
            (AxisSum if mode_class.index[axis] is None else _uniform_axis)(
                2 * guide.half_extent[axis],
                tuple(
                    (window.profiles[axis], aperture.centre[axis])
                    for window, aperture in zip(self._windows, apertures, strict=True)
                ),
                mode_class,
                axis,
                exact,
                resolution,
            )
            for axis in (0, 1)
        ]

    def overlaps(self, modes: ModeSet) -> list[Array] | None:
        """See `FarSum.overlaps`."""
        if not len(modes) or modes.kc.max() > self._exact:
            return None
        across, up = self._axes
        (m, kx), (n, ky) = across.place(modes.m), up.place(modes.n)
        factors = np.where(modes.tm, [kx * inverse(ky), ky * inverse(kx)], [[-1], [1]]) / modes.kc
        return [
            np.hstack(
                [
                    np.einsum("m,mi,mj->mij", factor, across.low(i, x)[m], up.low(i, y)[n]).reshape(
                        len(modes), -1
                    )
                    for (x, y), factor in zip(window.components, factors, strict=True)
                ]
            )
            for i, window in enumerate(self._windows)
        ]

    def blocks(self, weight: Weight, pairs: Pairs) -> list[Array]:
        """See `FarSum.blocks`."""
        kx, ky = self._axes[0].k[:, None], self._axes[1].k[None, :]
        kc = np.hypot(kx, ky)
        te, tm = (each * inverse(kc) ** 2 for each in weight(kc))
        mixed = tm * (kx * ky != 0) - te
        kernels = [  # between Ex and Ey; each (weight, kx, ky)
            [te + tm * (kx * inverse(ky)) ** 2, mixed],
            [mixed, te + tm * (ky * inverse(kx)) ** 2],
        ]
        return [self._block(i, j, kernels) for i, j in pairs]

    def _block(self, i: int, j: int, kernels: list[list[Array]]) -> Array:
        first, second = self._windows[i], self._windows[j]
        count = len(kernels[0][0])
        block = np.empty((count, first.size, second.size), kernels[0][0].dtype)
        top = 0
        for (xi, yi), row in zip(first.components, kernels, strict=True):
            left, height = 0, 0
            for (xj, yj), kernel in zip(second.components, row, strict=True):
                gx, gy = self._axes[0].gram(i, xi, j, xj), self._axes[1].gram(i, yi, j, yj)
                height, width = gx.shape[1] * gy.shape[1], gx.shape[2] * gy.shape[2]
                if height and width:
                    flat = gx.reshape(len(gx), -1).T @ (kernel @ gy.reshape(len(gy), -1))
                    parts = flat.reshape(count, *gx.shape[1:], *gy.shape[1:]).swapaxes(2, 3)
                    block[:, top : top + height, left : left + width] = parts.reshape(
                        count, height, width
                    )
                left += width
            top += height
        return block
