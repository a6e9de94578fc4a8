"""Beside other methods, at equal measured error."""

import operator
from functools import reduce

import numpy as np

from benchmarks import textbook
from benchmarks.common import KU, TABLE, WR90, X, case, four_pole, sections, timed, typical
from gsm import Circular, GHz, Rectangular, Ridged, mm
from gsm.components import Block, Flare, Iris
from gsm.networks import cascade


def beside_textbook(build, frequencies, tol, baseline, picks):
    """The baseline runs at a few points; its time is scaled up without its set-up."""
    ours, result = typical(lambda: build().solve(frequencies, tol, modes=1))
    set_up, _ = timed(lambda: baseline([]))
    theirs, values = timed(lambda: baseline(frequencies[picks] / GHz))
    theirs = set_up + (theirs - set_up) * len(frequencies) / len(values)
    exact = build().solve(frequencies[picks], tol / 30, modes=1).s[:, :, 0]
    errors = (np.abs(each - exact).max() for each in (result.s[picks, :, 0], values))
    return "{:.0f} times faster ({:.3f} s and {:.0f} s; errors {:.0e} and {:.0e})".format(
        theirs / ours, ours, theirs, *errors
    )


@case
def filter_():
    frequencies = np.linspace(9.6, 10.4, 201) * GHz
    return beside_textbook(
        four_pole,
        frequencies,
        1e-4,
        lambda f: textbook.iris_filter(*textbook.FILTER, f, 200),
        slice(5, None, 10),
    )


@case
def horn():
    return beside_textbook(
        sections, KU, 1e-3, lambda f: textbook.horn(*TABLE.T, f, 160), [0, 50, 100]
    )


@case
def staircase():
    """The alternative to solving a flare directly: three staircases, extrapolated."""
    modes = ["1", "2", "2:TM11"]
    expected = [-0.013381 - 0.005816j, 0.087253 - 0.957040j, 0.226719 - 0.000020j]

    def stairs(count):
        rows = [(11.5 + 18.5 * (i + 0.5) / count, 60 / count) for i in range(count)]
        return sections(np.array([(11.5, 0), *rows, (30, 0)])).solve(12 * GHz, modes=modes).s

    direct = timed(
        lambda: (
            Flare(Circular(11.5 * mm), Circular(30 * mm), 60 * mm).solve(12 * GHz, modes=modes).s
        )
    )
    stepped = timed(lambda: (8 * stairs(120) - 6 * stairs(60) + stairs(30)) / 3)
    errors = (np.abs(s[0, :, 0] - expected).max() for _, s in (direct, stepped))
    return "the direct cone is {:.0f} times faster (errors {:.0e} and {:.0e})".format(
        stepped[0] / direct[0], *errors
    )


@case
def ridged():
    """Beside quartic elements on a graded mesh: the coarsest of a few that reaches 1e-5."""
    from tests.finite_elements import cutoffs

    guide = Ridged(20 * mm, 10 * mm, 5 * mm, 2.5 * mm)
    ours, modes = typical(lambda: guide.modes(20))
    for layers in range(1, 8):
        theirs, found = timed(
            lambda n=layers: np.sort(np.concatenate(cutoffs(guide, 14, 6, n, 3 * mm, 0.2)))[:20]
        )
        apart = np.abs(found / [mode.cutoff for mode in modes] - 1).max()
        if apart < 1e-5:
            break
    return f"{theirs / ours:.0f} times faster ({ours:.3f} s and {theirs:.2f} s; {apart:.0e} apart)"


@case
def elements():
    """Beside the quickest of some orders and gradings that reaches 1e-3, scaled from 3 points."""
    from benchmarks.reduced_sweep import sweep
    from tests.brick_elements import bricks, two_port

    def window():
        return Iris(WR90, Rectangular(14 * mm, 4 * mm), 1.5 * mm)

    ours, result = typical(lambda: window().solve(X))
    exact, far, tried = window().solve(X[::50], 3e-5).s[:, :, 0], (11.43, 5.08, 0.75), []
    for order, layers in ((2, 1), (2, 2), (3, 1), (3, 2)):
        mesh = bricks(far, (7, 2), lambda x, y: x >= 7 or y >= 2, layers)
        seconds, found = timed(
            lambda m=mesh, p=order: [two_port(m, far, p, f) for f in X[::50] / GHz]
        )
        tried.append((seconds * len(X) / 3, np.abs(found - exact).max()))
        if tried[-1][1] < 1e-3:
            break
    theirs, error = min((each for each in tried if each[1] < 1e-3), default=tried[-1])
    own = np.abs(result.s[::50, :, 0] - exact).max()
    reduced, found = timed(lambda: sweep(mesh, far, order, X / GHz))
    return (
        f"{theirs / ours:.0f} times faster ({ours:.3f} s and {theirs:.0f} s; errors {own:.0e} and "
        f"{error:.0e}), and {reduced / ours:.0f} times faster than with a reduced model "
        f"({reduced:.1f} s; error {np.abs(found[::50] - exact).max():.0e})"
    )


@case
def blocks():
    """200 different lossless blocks, each with 40 modes a side."""
    import skrf

    rng, band = np.random.default_rng(0), skrf.Frequency(9, 11, 51, "GHz")
    through = np.roll(np.eye(80), 40, axis=0)
    labels = [f"{port}:{mode.name}" for port in (1, 2) for mode in WR90.modes(40)]

    def network():
        a = rng.normal(size=(80, 80)) * 0.01
        values, vectors = np.linalg.eigh(a + a.T)
        s = (vectors * np.exp(1j * values * band.f[:, None, None] / 1e10)) @ vectors.T
        return skrf.Network(frequency=band, s=s @ through)

    networks = [network() for _ in range(200)]
    copying, parts = timed(lambda: [Block(each, WR90, labels) for each in networks])
    ours, result = timed(lambda: cascade(*parts).solve(band, modes=40))
    theirs, joined = timed(lambda: reduce(operator.pow, networks))
    apart = np.abs(result.s - joined.s).max()
    return (
        f"{theirs / ours:.1f} times faster, or {theirs / (ours + copying):.1f} with the copying "
        f"into blocks ({ours:.1f} s, {copying:.1f} s and {theirs:.0f} s; {apart:.0e} apart)"
    )
