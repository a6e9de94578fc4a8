"""One assembly over many frequencies: in chunks, on threads, or through a rational fit."""

from collections.abc import Callable
from contextlib import nullcontext
from itertools import count, pairwise

import numpy as np

from gsm.core.arrays import Array, Point
from gsm.kernel.assembly import Assembly
from gsm.linalg.rational import FEWEST, FEWEST_BROAD, FINEST, fitted_sweep
from gsm.linalg.threads import shared_out

Progress = Callable[[float], None]
Solver = Callable[[Array], Array]

_WORTH_THREADS = 1e8  # operations in a sweep
_WORTH_FITTING = 3e5  # operations at one frequency


def outputs(
    assembly: Assembly, solve: Solver, k: Array, tol: float, report: Progress, span: Point
) -> tuple[Array, Array]:
    """What the assembly's ``solve`` gives, and the error of the fit if a dense sweep has one."""
    few = len(k) < (FEWEST_BROAD if assembly.broad else FEWEST)
    if (
        tol >= FINEST
        and (work := assembly.fitted_work(len(k)))
        and (few or work > 0.9 * assembly.work)
    ):
        assembly.slack = 1e-2 * tol
        return direct_sweep(assembly, solve, k, report, span), np.full(len(k), assembly.slack)
    if few or tol < FINEST or assembly.work < _WORTH_FITTING or not assembly.analytic:
        return direct_sweep(assembly, solve, k, report, span), np.zeros(len(k))
    marks = (span[1] - (span[1] - span[0]) * 0.7**i for i in count())
    steps = pairwise(marks)
    return fitted_sweep(
        lambda some: direct_sweep(assembly, solve, some, report, next(steps)),
        k,
        assembly.cutoffs,
        tol,
        assembly.broad,
    )


def direct_sweep(
    assembly: Assembly, solve: Solver, k: Array, report: Progress, span: Point = (0.0, 1.0)
) -> Array:
    """``solve`` at every wavenumber, while the share that is reported runs over ``span``."""
    parts, chunks = [], assembly.chunks(len(k))
    # A user's own component is never called from another thread.
    pays = assembly.analytic and chunks[0].stop > 1 and assembly.work * len(k) > _WORTH_THREADS
    with (shared_out if pays and not assembly.slack else nullcontext)(solve) as run:
        for chunk in chunks:
            parts.append(run(k[chunk]))
            report(span[0] + (span[1] - span[0]) * min(chunk.stop / len(k), 1.0))
    return np.concatenate(parts)
