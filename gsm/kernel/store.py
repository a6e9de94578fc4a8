"""What one pass leaves for the next, so that parts which stay at their level cost nothing more."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from gsm.core.arrays import Array

T = TypeVar("T")

_MOST_REMEMBERED = 10_000_000  # numbers, for one function


class Store:
    """Things by key. One that neither this pass nor the one before has asked for is dropped."""

    def __init__(self) -> None:
        self._new: dict[Hashable, Any] = {}
        self._old: dict[Hashable, Any] = {}

    def __contains__(self, key: Hashable) -> bool:
        return key in self._new or key in self._old

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """What is stored under ``key``, made now if there is none."""
        found: T | None = self._new.get(key)
        if found is None:
            self._new[key] = found = self._old[key] if self._old and key in self._old else make()
        return found

    def next_pass(self) -> None:
        """Starts a pass."""
        self._new, self._old = {}, self._new


class Remembered:
    """A function of the wavenumbers (frequency,) that works out each one's row only once."""

    def __init__(self, function: Callable[[Array], Array]) -> None:
        self._function = function
        self._rows: dict[float, Array] = {}

    def note(self, k: Array, values: Array) -> None:
        """Keeps some rows, if there is room."""
        if len(self._rows) * values[0].size + values.size <= _MOST_REMEMBERED:
            self._rows |= zip(k.tolist(), values, strict=True)

    def __call__(self, k: Array) -> Array:
        rows = {each: self._rows.get(each) for each in k.tolist()}
        if missing := [each for each, row in rows.items() if row is None]:
            values = self._function(np.array(missing))
            rows |= zip(missing, values, strict=True)
            self.note(np.array(missing), values)
        return np.array([rows[each] for each in k.tolist()])
