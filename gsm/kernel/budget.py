"""The error budget of one mode class in one band.

Each ladder's error is estimated from what its own last step did to S, and the errors add. While
their sum passes the tolerance, the ladder with most to gain for its cost takes a step, at the
frequencies that still need it. Before a costly step, a ladder is divided if a few members made most
of its last change.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from gsm.core.arrays import Array, Point
from gsm.core.errors import TooLargeError
from gsm.core.resolution import Discretisation, Resolution
from gsm.core.symmetry import ModeClass
from gsm.kernel.assembly import Assembly
from gsm.kernel.attribution import divisible, shares
from gsm.kernel.ladders import ROUNDING, Ladder, costs, first_ladders, hard_members
from gsm.kernel.layout import Layout
from gsm.kernel.levels import Climber, Levels
from gsm.kernel.store import Store
from gsm.kernel.sweeping import Progress, outputs
from gsm.modal.modes import ModeSet

_TOP_LEVEL = 10
_MOST_WORK = 4e12  # operations in one pass, past which refining is given up
_WORTH_DIVIDING = 2e8  # operations in one pass
_MOST_EXAMINED = 1000  # members; among more, a few seldom stand out, and looking is dear
_SET_UP = 50  # frequencies that cost about as much as building an assembly


@dataclass(frozen=True)
class _Step:
    """A ladder's last step, at the ``active`` frequencies."""

    ladder: Ladder
    coarse: Assembly | None  # None if it is nested in the fine one
    fine: Assembly
    active: Array
    start: Array  # the outputs before it
    before: Array  # the change of the step before
    misfit: Array


class Budget:
    """`spend` leaves the outputs (frequency, out, in) in ``s``, and the ladders' errors.

    If some ``columns`` are given, only those inputs are judged.
    """

    def __init__(
        self,
        layout: Layout,
        modes: Sequence[ModeSet],
        mode_class: ModeClass,
        k: Array,
        tol: float,
        report: Progress,
        columns: Sequence[int] | None = None,
    ) -> None:
        self._columns = columns
        self._layout, self._modes, self._mode_class = layout, modes, mode_class
        self._k, self._tol, self._report = k, tol, report
        self.ladders = first_ladders(layout, tol, len(k))
        self._store, self._passes = Store(), 0
        self._band: Point = float(k[0]), float(k[-1])
        self._last: _Step | None = None
        self._cost: dict[Climber, float] = {}
        self.s: Array = np.empty(0)

    @property
    def errors(self) -> Array:
        """The estimate at each frequency."""
        return np.asarray(sum(ladder.errors for ladder in self.ladders))

    def spend(self) -> None:
        """Refines until the tolerance is met, or no ladder that matters can climb."""
        assembly: Assembly | None
        assembly, ahead = self._start()
        while (active := np.flatnonzero(self.errors > self._tol)).size:
            self._cost = costs(assembly) if assembly else self._cost
            if self._last is not None and self._divide(self._last, active):
                continue
            if (ladder := self._choose(active)) is None:
                break
            self._last = None
            if not (assembly and self._worth_dividing(ladder, assembly, active)):
                assembly = None
                self._store = self._store if len(self.ladders) > 1 else Store()
            try:
                assembly, ahead = self._climb(ladder, active, assembly, ahead), None
            except TooLargeError as limit:
                ladder.obstacle = str(limit)

    def _start(self) -> tuple[Assembly, Assembly | None]:
        """Solves at every frequency. Returns the assembly, and the next if that has been built."""
        first, every, ahead = self.ladders[0], np.arange(len(self._k)), None
        if first.analytic_tail:
            with suppress(TooLargeError):
                ahead = self._assemble(first, 1)
        if ahead is not None and ahead.nested(first.members):
            solve, self._passes = partial(ahead.solve_pair, first.members), 2
            both, misfit = outputs(ahead, solve, self._k, self._tol, self._report, (0.0, 0.775))
            self.s, fine = np.split(both, 2, axis=1)
            self._took(first, None, ahead, every, fine, misfit)
            return ahead, None
        assembly = self._assemble(first, 0)
        self.s = self._solve(assembly, every)[0]
        if not assembly.approximate:
            first.errors[:] = ROUNDING
        return assembly, ahead

    def _assemble(self, moved: Ladder, step: int) -> Assembly:
        """With one ladder a ``step`` from its level."""
        at = {ladder: ladder.level + step * (ladder is moved) for ladder in self.ladders}
        setting = Discretisation(self._band, self._mode_class, Resolution(max(at.values())))
        levels = Levels(store=self._store)
        if len(at) > 1:
            bulk = max(self.ladders, key=lambda ladder: len(ladder.members)).members
            each = {part: level for ladder, level in at.items() for part in ladder.members}
            levels = Levels(each, frozenset(bulk), self._store)
        return Assembly(self._layout, self._modes, setting, levels)

    @property
    def _span(self) -> Point:
        """The shares of the whole work at which the next pass starts and stops."""
        left = 0.75 * 0.3 ** (self._passes - 1)
        if self.ladders[-1].meshed:  # the first passes are the cheap ones
            done, usual = self._passes, 1.5 * len(self.ladders)
            return (done / (done + usual)) ** 2, ((done + 1) / (done + 1 + usual)) ** 2
        return (1 - left, 1 - 0.3 * left) if self._passes else (0.0, 0.25)

    def setting_up(self, share: float) -> None:
        """Reports on a long piece of the next pass's set-up."""
        self._report(self._span[0] + 0.95 * share * (self._span[1] - self._span[0]))

    def _solve(self, assembly: Assembly, active: Array) -> tuple[Array, Array]:
        span = self._span
        self._passes += 1
        return outputs(assembly, assembly.solve, self._k[active], self._tol, self._report, span)

    def _price(self, ladder: Ladder) -> float:
        return sum(self._cost.get(part, 0.0) for part in ladder.members)

    def _choose(self, active: Array) -> Ladder | None:
        worst = {ladder: float(ladder.errors[active].max()) for ladder in self.ladders}
        stuck = sum(error for ladder, error in worst.items() if ladder.obstacle)
        least = max(self._tol / (3 * len(worst)), 0.3 * stuck)
        free = [ladder for ladder, error in worst.items() if error > least and not ladder.obstacle]
        unknown = [ladder for ladder in free if worst[ladder] == np.inf]
        if unknown:  # the largest first, so that the others find its answer stored
            return max(unknown, key=lambda ladder: len(ladder.members))
        if bound := [ladder for ladder in free if worst[ladder] > self._tol]:
            return min(bound, key=self._price)
        return max(free, key=lambda x: worst[x] / (1 + self._price(x)) ** 0.5, default=None)

    def _climb(
        self, ladder: Ladder, active: Array, coarse: Assembly | None, fine: Assembly | None
    ) -> Assembly:
        if ladder.level == _TOP_LEVEL:
            raise TooLargeError("the finest resolution has been reached")
        if len(self.ladders) == 1:
            self._band = float(self._k[active[0]]), float(self._k[active[-1]])
        self._store.next_pass()
        fine = fine or self._assemble(ladder, 1)
        work: float = fine.work
        if len(self.ladders) > 1:
            work = sum(each for part, each in costs(fine).items() if part in ladder.members)
        if np.isfinite(ladder.errors[active]).all() and work * len(active) > _MOST_WORK:
            raise TooLargeError("a finer resolution would take too long")
        self._took(ladder, coarse, fine, active, *self._solve(fine, active))
        if coarse is None:
            self._last = None
        return fine

    def _took(
        self,
        ladder: Ladder,
        coarse: Assembly | None,
        fine: Assembly,
        active: Array,
        finer: Array,
        misfit: Array,
    ) -> None:
        start, before = self.s[active], ladder.changes[active]
        self._last = _Step(ladder, coarse, fine, active, start, before, misfit)
        ladder.record(active, self._largest(finer - start), before, misfit)
        ladder.level += 1
        self.s[active] = finer

    def _worth_dividing(self, ladder: Ladder, assembly: Assembly, active: Array) -> bool:
        costly = self._price(ladder) * (len(active) + _SET_UP) > _WORTH_DIVIDING
        return costly and len(ladder.members) <= _MOST_EXAMINED and divisible(assembly)

    def _divide(self, step: _Step, active: Array) -> bool:
        """Divides the ladder that has just climbed, if it would climb again and that pays."""
        ladder, fine = step.ladder, step.fine
        if self._choose(active) is not ladder or not self._worth_dividing(ladder, fine, active):
            return False
        rows = np.searchsorted(step.active, active)
        start = step.start[rows]
        change = self._judged(self.s[active] - start)[:, : start.shape[2]]
        at, row, column = map(int, np.unravel_index(change.argmax(), change.shape))
        coarse = step.coarse or fine.coarsened(ladder.members)
        found = shares(coarse, fine, float(self._k[active[at]]), (row, column))
        excess = float(ladder.errors[active].max()) / self._tol
        if not (members := hard_members(ladder, found, self._cost, excess)):
            return False
        # One more pass, with the step taken by the easy members alone, shows what each did.
        hard, self._last = ladder.divided(members), None
        self.ladders.append(hard)
        mixed = self._assemble(hard, -1) if step.coarse else fine.coarsened(members)
        between, misfit = self._solve(mixed, active)
        ladder.record(active, self._largest(between - start), np.full(len(active), np.nan), misfit)
        hard.record(
            active, self._largest(self.s[active] - between), step.before[rows], step.misfit[rows]
        )
        return True

    def _judged(self, change: Array) -> Array:
        mine = self._columns is None or np.isin(np.arange(change.shape[2]), self._columns)
        return np.asarray(np.abs(change) * mine)

    def _largest(self, change: Array) -> Array:
        return np.asarray(self._judged(change).max(axis=(1, 2)))
