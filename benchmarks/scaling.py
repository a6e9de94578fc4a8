"""How time and memory grow with the job, and fall with more cores."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

from benchmarks.common import KU, WR90, X, case, four_pole, peak_gib, sections, timed
from gsm import GHz, mm
from gsm.networks import (
    iris_filter,
    sweep,
)


@case
def memory():
    seconds, _ = timed(lambda: sections().solve(np.linspace(11, 14.5, 1001) * GHz, modes=1))
    return f"the horn at 1,001 points peaks at {peak_gib():.2f} GiB, in {seconds:.0f} s"


@case
def growth():
    """The same smooth horn, drawn with 100 sections and with 1,000."""

    def seconds(count):
        radii = 11.5 + 30 * np.sin(np.linspace(0, np.pi / 2, count)) ** 2
        table = np.stack([radii, np.full(count, 300 / count)], axis=1)
        return timed(lambda: sections(table).solve(KU, modes=1))[0]

    def irises(count):
        widths = np.random.default_rng(0).uniform(19, 21, count + 1) * mm
        chain = iris_filter(WR90, widths, [9 * mm] * count, 1 * mm)
        return timed(lambda: chain.solve(X[40:70]))[0]

    horn, chain = seconds(1000) / seconds(100), irises(500) / irises(50)
    return f"ten times the sections take {horn:.1f} (a horn) and {chain:.1f} (irises) times as long"


@case
def dense():
    few, coarse = timed(lambda: sections().solve(KU, modes=1))
    many, fine = timed(lambda: sections().solve(np.linspace(11, 14.5, 2001) * GHz, modes=1))
    apart = np.abs(fine.s[::20] - coarse.s).max()
    return f"2,001 points take {many / few:.1f} times as long as 101, and differ by {apart:.0e}"


@case
def workers():
    points = np.random.default_rng(0).normal((10.4, 6.6, 6.0, 16.9, 18.5), 0.01, (200, 5))
    times = []
    for count in (1, 2):
        with ProcessPoolExecutor(count, get_context("spawn")) as pool:
            sweep(four_pole, points[:20], X, executor=pool)  # the workers start up
            times.append(timed(lambda: sweep(four_pole, points, X, executor=pool))[0])
    return f"two workers are {times[0] / times[1]:.2f} times as fast as one"
