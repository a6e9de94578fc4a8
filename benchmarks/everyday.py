"""The jobs that people run: lossy walls, default arguments, and a design from its specification."""

import os
import subprocess
import sys
import tempfile
from dataclasses import replace

import numpy as np

from benchmarks.common import KU, TABLE, WR90, X, case, cold, sections, timed, typical
from gsm import GHz, Rectangular, mm, standard
from gsm.components import Iris, Line
from gsm.networks import (
    cascade,
    design_coupler,
    design_diplexer,
    design_lowpass,
    design_polariser,
    iris_filter,
    jacobian,
)

KA, NARROW = np.linspace(33, 36, 101) * GHz, np.linspace(9.6, 10.4, 101) * GHz
INSERT = (2.5, 8, 8.9, 15.6, 15.8)


def five_pole(metal):
    openings, cavities = [3.72, 2.53, 2.3, 2.3, 2.53, 3.72], [4.2, 4.83, 4.92, 4.83, 4.2]
    guide = replace(standard("WR-28"), conductivity=metal)
    return iris_filter(guide, np.multiply(openings, mm), np.multiply(cavities, mm), 0.8 * mm)


def insert(metal, x=INSERT):
    guide, width = replace(WR90, conductivity=metal), (WR90.width - 0.2 * mm) / 2
    sides = [Rectangular(width, guide.height, x=i * (width + 0.2 * mm) / 2) for i in (-1, 1)]
    strips = [Iris(guide, sides, length * mm) for length in x[:3]]
    gaps = [Line(guide, length * mm) for length in x[3:]]
    half = [strips[0], gaps[0], strips[1], gaps[1]]
    return cascade(*half, strips[2], *half[::-1])


@case
def walls():
    def window(metal):
        return Iris(replace(WR90, conductivity=metal), Rectangular(14 * mm, 4 * mm), 1.5 * mm)

    jobs = {
        "five poles": lambda metal: five_pole(metal).solve(KA),
        "insert": lambda metal: insert(metal).solve(NARROW),
        "its gradient": lambda metal: jacobian(lambda x: insert(metal, x), INSERT, NARROW),
        "window": lambda metal: window(metal).solve(X),
        "horn": lambda metal: sections(TABLE, metal).solve(KU, modes=1),
    }
    ratios = {
        name: typical(lambda j=job: j("aluminium"))[0] / typical(lambda j=job: j(None))[0]
        for name, job in jobs.items()
    }
    lossy, plain = (
        cold(lambda m=metal: jacobian(lambda x: sections(x, m), TABLE.ravel(), KU, modes=1))[0]
        for metal in ("aluminium", None)
    )
    ratios["the horn's gradient"] = lossy / plain
    return "times the lossless job: " + ", ".join(f"{x} {y:.1f}" for x, y in ratios.items())


@case
def defaults():
    one, _ = typical(lambda: sections().solve(KU, modes=1)[2, 1])
    column, _ = typical(lambda: sections().solve(KU)[2, 1])
    whole, _ = cold(lambda: sections().solve(KU).s)
    return f"the first column takes {column / one:.1f} and all of S {whole / one:.0f} times modes=1"


@case
def compiled():
    """The horn as a whole program, so with its imports."""
    code = "from benchmarks.common import KU, sections; sections().solve(KU, modes=1)"

    def run(**variables):
        command = [sys.executable, "-c", code]
        return timed(lambda: subprocess.run(command, env=os.environ | variables, check=True))[0]

    with tempfile.TemporaryDirectory() as folder:
        first, *later = (run(NUMBA_CACHE_DIR=folder) for _ in range(4))
    plain = min(run(GSM_NO_NUMBA="1") for _ in range(3))
    return f"{first:.1f} s the first time, {min(later):.1f} s later, {plain:.1f} s without Numba"


@case
def specifications():
    def band(*edges):
        return np.multiply(edges, GHz)

    def jobs(metal):
        wr90, wr62, wr28 = (replace(standard(f"WR-{n}"), conductivity=metal) for n in (90, 62, 28))
        square = Rectangular(22 * mm, 22 * mm, conductivity=metal)
        channels = wr62, band(13, 13.4), band(14, 14.4), 5, 20, mm
        return {
            "low-pass": lambda: design_lowpass(wr90, band(8.5, 10.5), band(17, 21), 22, 50),
            "diplexer": lambda: design_diplexer(*channels),
            "milled diplexer": lambda: design_diplexer(*channels, 1.5 * mm),
            "3 dB coupler": lambda: design_coupler(wr28, band(32, 36), 3),
            "10 dB coupler": lambda: design_coupler(wr28, band(32, 36), 10),
            "polariser": lambda: design_polariser(square, band(8, 8.6), mm),
        }

    def outcome(job):
        seconds, made = cold(job)
        return f"{seconds:.1f} s" + " (NOT MET)" * (not all(x.met for x in made.verdicts()))

    plain, lossy = jobs(None), jobs("aluminium")
    return "; ".join(f"{x} {outcome(plain[x])}, lossy {outcome(lossy[x])}" for x in plain)
