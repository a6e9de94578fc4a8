"""Accuracy on demand: each mode class is solved at rising resolutions until it stops changing."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d

from gsm.bases.capabilities import has_analytic_tail
from gsm.core.arrays import Array, Point
from gsm.core.errors import TooLargeError
from gsm.core.resolution import Discretisation, Resolution
from gsm.core.symmetry import ModeClass
from gsm.kernel.assembly import Assembly
from gsm.kernel.classes import device_mode_classes, spread
from gsm.kernel.geometry import openings_of
from gsm.kernel.layout import Layout
from gsm.kernel.mouth import Emission
from gsm.linalg.rational import FEWEST, FINEST, fitted_sweep
from gsm.linalg.threads import shared_out
from gsm.modal.modes import ModeSet

Progress = Callable[[float], None]
Solver = Callable[[Array], Array]

_TOP_LEVEL = 10
_MOST_WORK = 4e12  # operations in one pass, past which refining is given up
_WIDEST_BAND = 4.0  # the ratio of top to bottom frequency that one pass takes
_ROUNDING = 1e-12
_WORTH_THREADS = 1e8  # operations in a sweep
_WORTH_FITTING = 3e5  # operations at one frequency


@dataclass(frozen=True)
class Sweep:
    """S[f, out, in] with its estimated error at each frequency."""

    s: Array
    errors: Array
    level: int  # the highest that was needed
    obstacle: str = ""  # why the tolerance was not met
    emissions: Sequence[Emission] = ()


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
    size = sum(map(len, wanted))
    s, errors = np.zeros((len(k), size, size), complex), np.zeros(len(k))
    level, obstacle, emissions = 0, "", []
    given = sum((part.uncertainty(k) for part, _ in layout.scatterers), np.zeros(len(k)))
    allowed = max(tol - layout.doubt - float(np.max(given)), tol / 2)
    mode_classes, runs = device_mode_classes(layout, wanted), list(bands(k))
    for i, (mode_class, modes, copies) in enumerate(mode_classes):
        parts: list[Array] = []
        for j, band in enumerate(runs):

            def report(share: float, done: int = i * len(runs) + j) -> None:
                if progress is not None:
                    progress((done + share) / (len(mode_classes) * len(runs)))

            if fixed is None:
                found = refine(layout, modes, mode_class, k[band], allowed, report)
            else:
                assembly = assemble(layout, modes, mode_class, k[band], fixed)
                values = _sweep(assembly, assembly.solve, k[band], report)
                found = Sweep(values, np.full(len(values), np.nan), fixed.level)
            parts.insert(0, found.s)
            errors[band] = np.maximum(errors[band], found.errors)
            level, obstacle = max(level, found.level), obstacle or found.obstacle
            report(1.0)
        emissions += spread(layout, mode_class, copies, np.concatenate(parts), s)
    if not obstacle and np.max(given) > 0.1 * tol:
        obstacle = "a Block's own frequencies are too far apart"
    if not obstacle and layout.doubt > 0.1 * tol:
        obstacle = "a gap or a flare is too short to resolve further; make its length 0"
    return Sweep(s, errors + given + layout.doubt, level, obstacle, emissions)


def refine(
    layout: Layout,
    modes: Sequence[ModeSet],
    mode_class: ModeClass,
    k: Array,
    tol: float,
    report: Progress,
) -> Sweep:
    """Climbs the levels in one mode class, each time with the frequencies that still need it."""
    first = level = _first_level(layout, tol)
    errors, changes = np.full(len(k), np.inf), np.full(len(k), np.nan)
    analytic_tail, ahead = _has_analytic_tails(layout), None
    # The errors of a disc's TE and TM functions differ in sign, and among a few discs may cancel.
    guess = 0.75 if analytic_tail else 0.6
    if analytic_tail:
        with suppress(TooLargeError):
            ahead = assemble(layout, modes, mode_class, k, Resolution(level + 1))
    if ahead is not None and ahead.nested:
        assembly, ahead, level = ahead, None, level + 1
        both, misfit = _outputs(assembly, assembly.solve_pair, k, tol, report, (0.0, 0.775))
        coarse, s = np.split(both, 2, axis=1)
        change = np.abs(s - coarse).max(axis=(1, 2))
        errors, changes = _estimate(change, changes, guess) + misfit, change
    else:
        assembly = assemble(layout, modes, mode_class, k, Resolution(level))
        s, _ = _outputs(assembly, assembly.solve, k, tol, report, (0.0, 0.25))
        if not assembly.approximate:
            return Sweep(s, np.full(len(k), _ROUNDING), level)
    obstacle = ""
    while (active := np.flatnonzero(errors > tol)).size:
        try:
            if level == _TOP_LEVEL:
                raise TooLargeError("the finest resolution has been reached")
            del assembly
            assembly = ahead or assemble(
                layout, modes, mode_class, k[active], Resolution(level + 1)
            )
            ahead = None
            if level > first and assembly.work * len(active) > _MOST_WORK:
                raise TooLargeError("a finer resolution would take too long")
        except TooLargeError as limit:
            obstacle = str(limit)
            break
        left = 0.75 * 0.3 ** (level - first)
        span = 1 - left, 1 - 0.3 * left
        finer, misfit = _outputs(assembly, assembly.solve, k[active], tol, report, span)
        change = np.abs(finer - s[active]).max(axis=(1, 2))
        errors[active] = _estimate(change, changes[active], guess) + misfit
        s[active], changes[active] = finer, change
        level += 1
    return Sweep(s, errors, level, obstacle)


def _has_analytic_tails(layout: Layout) -> bool:
    """Whether all that depends on the level is apertures in guides with analytic tails."""
    return all(has_analytic_tail(section.guide) for section in layout.sections) and not any(
        part.approximate for part, _ in layout.scatterers
    )


def _first_level(layout: Layout, tol: float) -> int:
    """A guess at the level that just meets ``tol``.

    Errors add up along a device, and a low step adds less than a high one.
    """
    steps = 1.0 + len(layout.scatterers)
    for opening in openings_of(list(layout.sections)):
        wider = max(end.section.guide.area for end in opening.ends)
        steps += min(5 * (1 - opening.shape.area / wider), 1)
    decades = 0.85 * math.log10(min(steps, 200)) - math.log10(tol)
    return min(max(round(decades) - 3 - _has_analytic_tails(layout), 0), 4)


def _estimate(change: Array, before: Array, guess: float) -> Array:
    """The error left after a step that changed S by ``change``, and the one before by ``before``.

    If steps shrink by a ratio r, what remains is r/(1 − r) of the last. Errors of opposite sign
    can also make one step small by chance, so the neighbours in frequency and the step before
    have their say. With no step before, r is the ``guess``.
    """
    change = maximum_filter1d(change, 3)
    ratio = np.clip(np.nan_to_num(change / (before + _ROUNDING), nan=guess), 0.5, 0.85)
    return np.asarray(np.fmax(1.6 * change * ratio / (1 - ratio), before / 4) + _ROUNDING)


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


def _outputs(
    assembly: Assembly, solve: Solver, k: Array, tol: float, report: Progress, span: Point
) -> tuple[Array, Array]:
    """What the assembly's ``solve`` gives, and the error of the fit if a dense sweep has one."""
    if len(k) < FEWEST or tol < FINEST or assembly.work < _WORTH_FITTING or not assembly.analytic:
        return _sweep(assembly, solve, k, report, span), np.zeros(len(k))
    marks = (span[1] - (span[1] - span[0]) * 0.7**i for i in count())
    steps = pairwise(marks)
    return fitted_sweep(
        lambda some: _sweep(assembly, solve, some, report, next(steps)), k, assembly.cutoffs, tol
    )


def _sweep(
    assembly: Assembly, solve: Solver, k: Array, report: Progress, span: Point = (0.0, 1.0)
) -> Array:
    parts, chunks = [], assembly.chunks(len(k))
    # A user's own component is never called from another thread.
    pays = assembly.analytic and chunks[0].stop > 1 and assembly.work * len(k) > _WORTH_THREADS
    with (shared_out if pays else nullcontext)(solve) as run:
        for chunk in chunks:
            parts.append(run(k[chunk]))
            report(span[0] + (span[1] - span[0]) * min(chunk.stop / len(k), 1.0))
    return np.concatenate(parts)


def bands(k: Array) -> Iterator[slice]:
    """Cuts a sweep into bands that one pass can take, highest first."""
    stop = len(k)
    while stop:
        start = int(np.searchsorted(k, k[stop - 1] / _WIDEST_BAND))
        yield slice(start, stop)
        stop = start
