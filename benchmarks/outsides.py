"""Horns with their outside."""

import numpy as np

from benchmarks.common import KU, PROFILE, case, cold, timed, typical
from gsm import Circular, GHz, mm
from gsm.networks import choke_horn, profile_horn

CHOKE = [(0, 11.5), (0, 12.5), (-7.5, 12.5), (-7.5, 17.5), (0, 17.5), (0, 18.5), (-8.5, 18.5)]
CHOKE += [(-8.5, 12.5), (-62, 12.5), (-62, 0)]


@case
def choke():
    """Beside the lowest orders that reach the tolerance, and gsm's own error; from 5 points."""
    from benchmarks.absorbing_layer import solver

    def feed(frequencies, tol=1e-3):
        device = choke_horn(Circular(11.5 * mm), 1 * mm, 5 * mm, 7.5 * mm, 1, 62 * mm)
        return device.solve(frequencies * GHz, tol, modes=1)[1, 1]

    frequencies, picks, tried = np.linspace(9, 11, 41), slice(1, None, 9), []
    ours, found = typical(lambda: feed(frequencies))
    exact = feed(frequencies[picks], 1e-6)
    own = np.abs(found[picks] - exact).max()
    for order, layers in ((4, 3), (5, 3), (5, 4), (6, 3), (6, 4), (7, 4), (7, 5), (8, 5), (9, 5)):
        set_up, solve = timed(lambda p=order, n=layers: solver(CHOKE, p, n))
        solve(10.0)
        seconds, found = timed(lambda s=solve: [s(each) for each in frequencies[picks]])
        tried.append((set_up + seconds * 41 / len(found), np.abs(found - exact).max()))
    beside = [min((x for x in tried if x[1] < most), default=tried[-1]) for most in (1e-3, own)]
    return f"{ours:.2f} s with an error of {own:.0e}; " + ", and ".join(
        f"{theirs / ours:.0f} times faster than one of {error:.0e}" for theirs, error in beside
    )


@case
def outside():
    flanged, _ = typical(lambda: profile_horn(PROFILE, model="flanged").solve(KU[::5], modes=1))
    whole, _ = cold(lambda: profile_horn(PROFILE, wall=3 * mm).solve(KU[::5], modes=1))
    return f"{whole / flanged:.1f} times the flanged horn ({whole:.1f} s and {flanged:.2f} s)"
