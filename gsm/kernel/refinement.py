"""Accuracy on demand: each mode class is solved at rising resolutions until it stops changing."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from gsm.core.arrays import Array
from gsm.core.progress import listening
from gsm.core.resolution import Discretisation, Resolution
from gsm.core.symmetry import ModeClass
from gsm.kernel.assembly import Assembly
from gsm.kernel.budget import Budget
from gsm.kernel.classes import Copy, device_mode_classes, spread
from gsm.kernel.layout import Layout
from gsm.kernel.mouth import Emission
from gsm.kernel.separation import separate
from gsm.kernel.sweeping import Progress, direct_sweep
from gsm.modal.modes import ModeSet

Job: TypeAlias = tuple[ModeClass, list[ModeSet], list[Copy]]

_WIDEST_BAND = 4.0  # the ratio of top to bottom frequency that one pass takes


@dataclass(frozen=True)
class Sweep:
    """S[f, out, in] with its estimated error at each frequency."""

    s: Array
    errors: Array
    level: int  # the highest that was needed
    obstacle: str = ""  # why the tolerance was not met
    emissions: Sequence[Emission] = ()
    meshed: int = 0  # the highest level of three-dimensional meshes, which ``level`` leaves out


class Sweeper:
    """Solves for the ``wanted`` modes of each port at the vacuum wavenumbers ``k``, class by class.

    With a ``fixed`` resolution there is no refinement, and no estimate.
    """

    def __init__(
        self,
        layout: Layout,
        wanted: Sequence[ModeSet],
        k: Array,
        tol: float,
        fixed: Resolution | None = None,
    ) -> None:
        if fixed is None or fixed.truncation is None:
            separate(layout, wanted)
        self._layout, self._k, self._tol, self._fixed = layout, k, tol, fixed
        self._given = sum((x.uncertainty(k) for x, _ in layout.scatterers), np.zeros(len(k)))
        self._allowed = max(tol - layout.doubt - float(np.max(self._given)), tol / 2)
        self.waiting, size = device_mode_classes(layout, wanted), sum(map(len, wanted))
        self._early, self._given_out = set[int](), set[int]()  # columns from `solve_first`
        self._done = Sweep(np.zeros((len(k), size, size), complex), np.zeros(len(k)), 0)

    def solve_first(self) -> Sweep:
        """With only the first input's column judged, and its class still waiting for the rest."""
        job = next(job for job in self.waiting if any(0 in copy.rows for copy in job[2]))
        column = next(int(copy.picked[0]) for copy in job[2] if 0 in copy.rows)
        self._early = {int(row) for copy in job[2] for row in copy.rows[copy.picked == column]}
        self._run([job], None, [column])
        return self._sweep()

    def solve(
        self, columns: Collection[int] | None = None, progress: Progress | None = None
    ) -> Sweep:
        """With these inputs solved; by default all. A column that has been given never changes."""
        needed = None if columns is None else list(set(columns) - self._early)
        self._given_out |= self._early.intersection(columns or ())
        s, kept = self._done.s, sorted(self._given_out)
        jobs = [
            job
            for job in self.waiting
            if needed is None or any(np.isin(copy.rows, needed).any() for copy in job[2])
        ]
        if jobs:
            before = s[:, kept].copy(), s[:, :, kept].copy()
            try:
                self._run(jobs, progress, None)
            finally:
                s[:, kept], s[:, :, kept] = before
        return self._sweep()

    def _run(
        self, jobs: Sequence[Job], progress: Progress | None, columns: list[int] | None
    ) -> None:
        runs, highest = list(bands(self._k)), 0.0
        for i, job in enumerate(jobs):
            found = []
            for j, band in enumerate(runs):

                def report(share: float, done: int = i * len(runs) + j) -> None:
                    nonlocal highest
                    highest = max(highest, (done + share) / (len(jobs) * len(runs)))
                    if progress is not None:
                        progress(highest)

                with np.errstate(under="ignore"):
                    found.append(self._band(job, self._k[band], report, bool(progress), columns))
                report(1.0)
            self._add(job[0], job[2], found[::-1])
            self.waiting = [each for each in self.waiting if columns or each is not job]

    def _sweep(self) -> Sweep:
        done, doubt, obstacle = self._done, self._layout.doubt, self._done.obstacle
        if not obstacle and np.max(self._given) > 0.1 * self._tol:
            obstacle = "a Block's own frequencies are too far apart"
        if not obstacle and doubt > 0.1 * self._tol:
            obstacle = (
                "an edge, a gap or a flare is too fine to resolve further; make short lengths 0"
            )
        return replace(done, errors=done.errors + self._given + doubt, obstacle=obstacle)

    def _band(
        self, job: Job, k: Array, report: Progress, shown: bool, columns: list[int] | None
    ) -> Sweep:
        mode_class, modes, _ = job
        if self._fixed is not None:
            assembly = assemble(self._layout, modes, mode_class, k, self._fixed)
            values = direct_sweep(assembly, assembly.solve, k, report)
            return Sweep(values, np.full(len(values), np.nan), self._fixed.level)
        budget = Budget(self._layout, modes, mode_class, k, self._allowed, report, columns)
        with listening(budget.setting_up) if shown else nullcontext():
            budget.spend()
        level = max((x.level for x in budget.ladders if not x.meshed), default=0)
        meshed = max([0, *(x.level for x in budget.ladders if x.meshed)])
        obstacle = max(ladder.obstacle for ladder in budget.ladders)
        return Sweep(budget.s, budget.errors, level, obstacle, meshed=meshed)

    def _add(self, mode_class: ModeClass, copies: Sequence[Copy], found: Sequence[Sweep]) -> None:
        done, values = self._done, np.concatenate([each.s for each in found])
        every = [done, *found[::-1]]
        others = [x for x in done.emissions if not any(x.columns is copy.rows for copy in copies)]
        self._done = Sweep(
            done.s,
            np.maximum(done.errors, np.concatenate([each.errors for each in found])),
            max(each.level for each in every),
            next((each.obstacle for each in every if each.obstacle), ""),
            [*others, *spread(self._layout, mode_class, copies, values, done.s)],
            max(each.meshed for each in every),
        )


def assemble(
    layout: Layout,
    modes: Sequence[ModeSet],
    mode_class: ModeClass,
    k: Array,
    resolution: Resolution,
) -> Assembly:
    """One mode class, for the band of the wavenumbers ``k``."""
    return Assembly(
        layout, modes, Discretisation((float(k[0]), float(k[-1])), mode_class, resolution)
    )


def bands(k: Array) -> Iterator[slice]:
    """Cuts a sweep into bands that one pass can take, highest first."""
    stop = len(k)
    while stop:
        start = int(np.searchsorted(k, k[stop - 1] / _WIDEST_BAND))
        yield slice(start, stop)
        stop = start
