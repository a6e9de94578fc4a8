"""The mode classes of a result that nobody has read yet."""

from collections.abc import Callable, Collection
from dataclasses import replace
from threading import RLock

from gsm.kernel.refinement import Sweep, Sweeper


class Later:
    """Solves them when they are asked for, and then gives the warning that `solve` would have."""

    def __init__(self, sweeper: Sweeper, sweep: Sweep, warn: Callable[[Sweep], None]) -> None:
        self._sweeper, self._sweep, self._warn = sweeper, sweep, warn
        self.lock = RLock()

    @property
    def waiting(self) -> int:
        """How many there are."""
        return len(self._sweeper.waiting)

    def solve(self, columns: Collection[int] | None) -> Sweep:
        """With those solved that hold these inputs; or all."""
        sweep = self._sweeper.solve(columns)
        if (worse := sweep.errors > self._sweep.errors).any():
            self._warn(replace(sweep, errors=sweep.errors * worse))
        self._sweep = sweep
        return sweep
