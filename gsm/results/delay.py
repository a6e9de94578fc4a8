"""The derivative of S by frequency, from which group delay follows."""

import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.resolution import Resolution
from gsm.kernel.layout import Layout
from gsm.kernel.refinement import Sweeper
from gsm.modal.modes import ModeSet

_STEP = 3e-7  # of the frequency: far inside any resonance, and far above rounding error

Slopes = Callable[[], Array]  # f dS/df; (frequency, out, in)


def beside(k: Array, step: float, inside: bool = False) -> tuple[Array, Array]:
    """Wavenumbers a ``step`` to each side, rising; and the places (2, k) of the lower and upper.

    With ``inside``, they stay within the sweep.
    """
    both = np.outer([1 - step, 1 + step], k)
    every, places = np.unique(both.clip(k[0], k[-1]) if inside else both, return_inverse=True)
    return every, places.reshape(2, -1)


@dataclass(frozen=True, eq=False)
class Stored:
    """Slopes that are known, or the reason why they are not."""

    values: Array | str

    def __call__(self) -> Array:
        if isinstance(self.values, str):
            raise GsmError(self.values)
        return self.values


def stored(slopes: Slopes) -> Stored:
    """The same, worked out now."""
    try:
        return Stored(slopes())
    except GsmError as error:
        return Stored(str(error))


@dataclass(eq=False)
class Differenced:
    """From two more solves at each frequency, with one set of orders, so that nothing else moves.

    ``s`` is the answer in hand, and ``allowed`` how far those solves may lie from it.
    """

    lay_out: Callable[[], Layout]
    wanted: Sequence[ModeSet]
    k: Array
    resolution: Resolution
    s: Array
    allowed: float

    def __call__(self) -> Array:
        return self._values

    def _sides(self, inside: bool) -> tuple[Array, Array]:
        k, places = beside(self.k, _STEP, inside)
        s = Sweeper(self.lay_out(), self.wanted, k, 1.0, self.resolution).solve().s
        return s[places], np.diff(k[places], axis=0)[0] / self.k

    @cached_property
    def _values(self) -> Array:
        try:
            (below, above), steps = self._sides(inside=False)
        except GsmError:  # a Block has nothing beyond its own band
            if len(self.k) == 1:
                raise
            (below, above), steps = self._sides(inside=True)
        middle = (above + below) / 2
        if np.median(np.abs(middle - self.s).max(axis=(1, 2))) > self.allowed:
            raise GsmError(
                "group_delay: the device has changed since it was solved; solve it again"
            )
        ratio = np.divide(self.s, middle, out=np.ones_like(middle), where=middle != 0)
        return np.asarray((above - below) * ratio / steps[:, None, None])

    def __reduce_ex__(self, protocol: Any) -> Any:
        """A device that cannot be pickled leaves its slopes in its place."""
        if "_values" not in self.__dict__:
            with suppress(pickle.PicklingError, AttributeError, TypeError, RecursionError):
                pickle.dumps(self.lay_out)
                return super().__reduce_ex__(protocol)
        return Stored, (stored(self).values,)
