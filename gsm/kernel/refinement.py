"""Accuracy on demand: each mode class is solved at rising resolutions until it stops changing."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from gsm.core.arrays import Array
from gsm.core.progress import listening
from gsm.core.resolution import Discretisation, Resolution
from gsm.core.symmetry import ModeClass
from gsm.kernel.assembly import Assembly
from gsm.kernel.budget import Budget
from gsm.kernel.classes import device_mode_classes, spread
from gsm.kernel.layout import Layout
from gsm.kernel.mouth import Emission
from gsm.kernel.separation import separate
from gsm.kernel.sweeping import Progress, direct_sweep
from gsm.modal.modes import ModeSet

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


def solve_layout(
    layout: Layout,
    wanted: Sequence[ModeSet],
    k: Array,
    tol: float,
    fixed: Resolution | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Solves for the ``wanted`` modes of each port at the vacuum wavenumbers ``k``.

    With a ``fixed`` resolution there is no refinement, and no estimate.
    """
    if fixed is None or fixed.truncation is None:
        separate(layout, wanted)
    size = sum(map(len, wanted))
    s, errors = np.zeros((len(k), size, size), complex), np.zeros(len(k))
    level, meshed, obstacle, emissions = 0, 0, "", []
    highest = 0.0
    given = sum((part.uncertainty(k) for part, _ in layout.scatterers), np.zeros(len(k)))
    allowed = max(tol - layout.doubt - float(np.max(given)), tol / 2)
    mode_classes, runs = device_mode_classes(layout, wanted), list(bands(k))
    for i, (mode_class, modes, copies) in enumerate(mode_classes):
        parts: list[Array] = []
        for j, band in enumerate(runs):

            def report(share: float, done: int = i * len(runs) + j) -> None:
                nonlocal highest
                highest = max(highest, (done + share) / (len(mode_classes) * len(runs)))
                if progress is not None:
                    progress(highest)

            if fixed is None:
                budget = Budget(layout, modes, mode_class, k[band], allowed, report)
                with listening(budget.setting_up) if progress else nullcontext():
                    budget.spend()
                reached = max((x.level for x in budget.ladders if not x.meshed), default=0)
                meshed = max([meshed, *(x.level for x in budget.ladders if x.meshed)])
                stop = max(ladder.obstacle for ladder in budget.ladders)
                found = Sweep(budget.s, budget.errors, reached, stop)
                del budget
            else:
                assembly = assemble(layout, modes, mode_class, k[band], fixed)
                values = direct_sweep(assembly, assembly.solve, k[band], report)
                found = Sweep(values, np.full(len(values), np.nan), fixed.level)
            parts.insert(0, found.s)
            errors[band] = np.maximum(errors[band], found.errors)
            level, obstacle = max(level, found.level), obstacle or found.obstacle
            report(1.0)
        emissions += spread(layout, mode_class, copies, np.concatenate(parts), s)
    if not obstacle and np.max(given) > 0.1 * tol:
        obstacle = "a Block's own frequencies are too far apart"
    if not obstacle and layout.doubt > 0.1 * tol:
        obstacle = "an edge, a gap or a flare is too fine to resolve further; make short lengths 0"
    return Sweep(s, errors + given + layout.doubt, level, obstacle, emissions, meshed)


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
