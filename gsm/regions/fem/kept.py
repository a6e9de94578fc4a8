"""The models that were last asked for, so that equal regions share one."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from threading import Lock
from typing import Generic, Protocol, TypeVar

from gsm.core.arrays import Array


class _Model(Protocol):
    @property
    def bases(self) -> Sequence[Array]: ...


_Problem = TypeVar("_Problem", bound=Hashable)
_Made = TypeVar("_Made", bound=_Model)


class Kept(Generic[_Problem, _Made]):
    """``make``, with as many of its answers kept as hold ``most`` numbers, and always the last."""

    def __init__(self, make: Callable[[_Problem], _Made], most: int) -> None:
        self._make, self._most, self._in_use = make, most, Lock()
        self._models: OrderedDict[_Problem, _Made] = OrderedDict()

    def __call__(self, problem: _Problem) -> _Made:
        with self._in_use:
            model = self._models.pop(problem, None) or self._make(problem)
            self._models[problem] = model
            sizes = [sum(2 * x.size + 100 * len(x) for x in m.bases) for m in self._models.values()]
            while sum(sizes) > self._most and len(sizes) > 1:
                self._models.popitem(last=False)
                del sizes[0]
            return model

    def cache_clear(self) -> None:
        """Forgets them all."""
        self._models.clear()
