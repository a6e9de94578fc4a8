"""Parts that take finite elements."""

from dataclasses import replace

import numpy as np

from benchmarks.common import WR90, X, case, cold, four_pole, timed, typical
from gsm import GHz, Rectangular, mm, standard
from gsm.components import Bend, Iris, Line, Post
from gsm.networks import cascade, design_filter, iris_filter, jacobian

ALUMINIUM = replace(standard("WR-28"), conductivity=3.5e7)


@case
def milled():
    """Beside the quickest of some orders and gradings that reaches 1e-4, scaled from 20 points."""
    from benchmarks.whole_filter import solver

    frequencies, picks = np.linspace(9.6, 10.4, 201), slice(5, None, 10)
    ours, result = typical(lambda: four_pole(cutter_radius=3 * mm).solve(frequencies * GHz, 1e-4))
    exact = four_pole(cutter_radius=3 * mm).solve(frequencies[picks] * GHz, 2e-6).s[:, :, 0]
    sizes, tried = ([10.4, 6.6, 6.0, 6.6, 10.4], [16.9, 18.5, 18.5, 16.9], 2, 3), []
    for order, layers in ((5, 5), (6, 4), (6, 5), (7, 4), (7, 5)):
        set_up, solve = timed(lambda p=order, n=layers: solver(*sizes, p, n))
        solve(10.0)
        seconds, found = timed(lambda s=solve: [s(each) for each in frequencies[picks]])
        tried.append((set_up + seconds * 201 / len(found), np.abs(found - exact).max()))
    theirs, error = min(each for each in tried if each[1] < 1.2e-4)
    own = np.abs(result.s[picks, :, 0] - exact).max()
    return (
        f"{theirs / ours:.0f} times faster ({ours:.2f} s and {theirs:.0f} s; "
        f"errors {own:.0e} and {error:.0e})"
    )


@case
def design():
    def build(x):
        return iris_filter(ALUMINIUM, x[:6], x[6:11], x[11], x[12])

    Post(WR90, mm).solve(10 * GHz)  # imports NGSolve
    seconds, made = cold(lambda: design_filter(ALUMINIUM, (34e9, 35e9), 5, 22, 0.8 * mm, mm))
    x = np.array([*made.openings, *made.cavities, 0.8 * mm, mm])
    frequencies = np.linspace(33.5, 35.5, 201) * GHz
    one, _ = typical(lambda: build(x).solve(frequencies))
    every, _ = typical(lambda: jacobian(build, x, frequencies))
    return (
        f"the design takes {seconds / one:.0f} sweeps ({seconds:.1f} s and {one:.2f} s), and the "
        f"gradients of its {len(x)} dimensions {every / one:.1f}"
    )


@case
def parts():
    copper = replace(WR90, conductivity=5.8e7)
    iris = Iris(copper, Rectangular(WR90.width, 4 * mm), mm)
    devices = {
        "post": Post(copper, 1.5 * mm, 3 * mm),
        "H bend": Bend(copper, "H", radius=20 * mm),
        "E bend": Bend(copper, "E", mitre=8 * mm),
        "post and iris": cascade(Post(copper, 1.5 * mm), Line(copper, 3.5 * mm), iris),
    }
    times = {name: typical(lambda d=device: d.solve(X))[0] for name, device in devices.items()}
    return ", ".join(f"{name} {seconds:.2f} s" for name, seconds in times.items())
