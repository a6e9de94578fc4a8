"""How time and memory grow with the job, and fall with more cores."""

import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from unittest import mock

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.common import (
    KU,
    TABLE,
    WR90,
    X,
    case,
    cold,
    four_pole,
    peak_gib,
    sections,
    timed,
    typical,
)
from gsm import Circular, Coaxial, GHz, Rectangular, mm
from gsm.components import Hybrid, Iris, Line, Tee
from gsm.linalg import elimination, schur
from gsm.networks import cascade, iris_filter, sweep


@case
def memory():
    seconds, _ = timed(lambda: sections().solve(np.linspace(11, 14.5, 1001) * GHz, modes=1))
    return f"the horn at 1,001 points peaks at {peak_gib():.2f} GiB, in {seconds:.0f} s"


def tenfold(job, count):
    """How time and the peak of allocated memory grow from ``count`` to ten times that."""
    found = []
    for size in (count, 10 * count):
        seconds, _ = cold(lambda n=size: job(n))
        tracemalloc.start()  # it slows the solver, so it has a run of its own
        cold(lambda n=size: job(n))
        found.append((seconds, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    return "{:.1f} times the time and {:.1f} times the memory".format(*np.divide(*found[::-1]))


@case
def irises():
    def job(count):
        widths = np.random.default_rng(0).uniform(19, 21, count + 1) * mm
        iris_filter(WR90, widths, [9 * mm] * count, 1 * mm).solve(X[40:70])

    return f"500 irises beside 50 take {tenfold(job, 50)}"


@case
def steps():
    def job(count):
        radii = 11.5 + 30 * np.sin(np.linspace(0, np.pi / 2, count)) ** 2
        sections(np.stack([radii, np.full(count, 300 / count)], axis=1)).solve(KU, modes=1)

    return f"one smooth horn in 1,000 steps beside 100 takes {tenfold(job, 100)}"


@case
def corrugations():
    def job(count):
        teeth = np.linspace(14, 30, count)
        rows = [row for radius in teeth for row in ((radius + 6.8, 2.4), (radius, 0.6))]
        sections(np.array([(14, 0), *rows])).solve(KU, modes=1)

    return f"1,000 corrugations beside 100 take {tenfold(job, 100)}"


@case
def budget():
    pipe = Circular(TABLE[0, 0] * mm)

    def cost(opening):
        iris = cascade(Iris(pipe, opening, 0.5 * mm), Line(pipe, 10 * mm))
        parts = (lambda: iris, sections, lambda: cascade(iris, sections()))
        alone, horn, both = (typical(lambda x=x: x().solve(KU, modes=1))[0] for x in parts)
        return both / (alone + horn)

    ring, window = cost(Coaxial(5 * mm, 7 * mm)), cost(Rectangular(14 * mm, 6 * mm))
    return (
        f"the horn behind a ring takes {ring:.2f}, and a window {window:.2f}, times the two alone"
    )


@case
def frequencies():
    def job(count):
        four_pole().solve(np.linspace(9.6, 10.4, count) * GHz, 1e-4)

    return f"the filter at 2,010 points beside 201 takes {tenfold(job, 201)}"


@case
def ports():
    def job(count):
        feeder = cascade(*[Hybrid(WR90), Line(WR90, 20 * mm)] * (count // 2 - 1))
        feeder.solve(X, modes=1)

    return f"a row of hybrids with 200 ports beside 20 takes {tenfold(job, 20)}"


@case
def cores():
    def gain(job):
        seconds = {1: [], 2: []}
        for count in (1, 2) * 3:
            with threadpool_limits(count):
                seconds[count].append(cold(job)[0])
        return min(seconds[1]) / min(seconds[2])

    horn = gain(lambda: sections().solve(KU, modes=1))
    tee = gain(lambda: Tee(WR90, "magic").solve(X))
    return f"two threads are {horn:.2f} (the horn) and {tee:.2f} (the tee) times as fast as one"


@case
def rate():
    """Counts the horn's factorisations, solves and updates; the rest of its work counts as none."""
    seconds, _ = typical(lambda: sections().solve(KU, modes=1))
    step = mock.Mock(wraps=schur.compiled_step() or schur.plain_step)
    with mock.patch.object(elimination, "step_for", return_value=step):
        cold(lambda: sections().solve(KU, modes=1))
    calls = [call.args for call in step.call_args_list]
    shapes = (coupling.shape for _, coupling, _ in calls)
    work = sum(f * n * (n * n / 3 + n * m + m * m) for f, m, n in shapes)
    alone, _ = timed(lambda: [step(*each) and None for each in calls])
    a = np.ones((1000, 1000))
    peak = 2e9 / min(timed(lambda: a @ a)[0] for _ in range(10))
    return (
        f"the horn runs at {work / seconds / peak:.1%} of the {peak / 1e9:.0f} GFlop/s of a large "
        f"product, and its eliminations alone at {work / alone / peak:.1%}"
    )


@case
def dense():
    few, coarse = typical(lambda: sections().solve(KU, modes=1))
    many, fine = cold(lambda: sections().solve(np.linspace(11, 14.5, 2001) * GHz, modes=1))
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
