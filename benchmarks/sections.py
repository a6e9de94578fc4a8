"""Cross-sections that have no closed form."""

from dataclasses import replace

import numpy as np

from benchmarks.common import WR90, X, case, cold, typical
from gsm import GHz, Rectangular, Ridged, deg, mm
from gsm.components import Iris, Step, Twist


@case
def rounded():
    irises = [Iris(WR90, Rectangular(14 * mm, 4 * mm, corner_radius=r), 1.5 * mm) for r in (0, mm)]
    sharp, milled = (typical(lambda each=each: each.solve(X))[0] for each in irises)
    return f"{milled / sharp:.1f} times the sharp window ({milled:.2f} s and {sharp:.2f} s)"


@case
def ridged_step():
    housing, frequencies = Rectangular(20 * mm, 10 * mm), np.linspace(8, 14, 101) * GHz
    step = Step(housing, Ridged(20 * mm, 10 * mm, 5 * mm, 2.5 * mm))
    runs = [(tol, *cold(lambda tol=tol: step.solve(frequencies, tol, 1))) for tol in (1e-4, 1e-5)]
    lossy = Step(*(replace(guide, conductivity="copper") for guide in step.ports))
    return (
        ", ".join(
            f"{seconds:.2f} s for {tol:g} ({found.error:.0e})" for tol, seconds, found in runs
        )
        + f", and {cold(lambda: lossy.solve(frequencies, 1e-4, 1))[0]:.2f} s for 1e-4 in copper"
    )


@case
def twist():
    return f"{typical(lambda: Twist(WR90, 90 * deg, 50 * mm).solve(X))[0]:.1f} s"
