"""How long each kind of part takes."""

from dataclasses import replace

import numpy as np

from benchmarks.common import (
    KU,
    PROFILE,
    TABLE,
    WR90,
    X,
    case,
    cold,
    peak_gib,
    sections,
    timed,
    typical,
)
from gsm import Circular, GHz, Rectangular, inch, mm
from gsm.components import Flare, Iris, Tee
from gsm.networks import jacobian, monopulse_feed, monopulse_figures, profile_horn


def alone(device, frequencies, modes=None):
    seconds, result = timed(lambda: device.solve(frequencies, modes=modes))
    return f"{seconds:.2f} s for {len(frequencies)} points, estimated error {result.error:.0e}"


@case
def window():
    return alone(Iris(WR90, Rectangular(14 * mm, 4 * mm), 1.5 * mm), X)


@case
def hole():
    return alone(Iris(WR90, Circular(4 * mm), 1 * mm), X)


@case
def cone():
    return alone(Flare(Circular(11.5 * mm), Circular(30 * mm), 60 * mm), KU, ["1", "2", "2:TM11"])


@case
def tee():
    return alone(Tee(WR90, "magic"), X)


@case
def steep():
    return alone(Flare(WR90, Rectangular(30 * mm, 15 * mm), 0.01 * mm), X)


@case
def lossy():
    return alone(Tee(replace(WR90, conductivity=5.8e7), "magic"), X)


@case
def patterns():
    plain, _ = typical(lambda: sections().solve(KU, modes=1))
    full, _ = typical(lambda: profile_horn(PROFILE, model="flanged").solve(KU, modes=1).figures())
    return f"the flange and every figure take {full / plain:.1f} times as long as S alone"


@case
def feed():
    wavelength = 1.244 * inch
    sizes = np.array([0.6, 1.48, 5.23 / 1.244, 4.58, 14.53]) * wavelength
    frequencies = np.linspace(9.3, 9.6, 21) * GHz
    seconds, _ = timed(lambda: monopulse_figures(monopulse_feed(*sizes).solve(frequencies, 1e-2)))
    return f"{seconds:.0f} s and {peak_gib():.2f} GiB for 21 points with patterns"


@case
def gradient():
    one, _ = typical(lambda: sections().solve(KU, modes=1))
    every, _ = cold(lambda: jacobian(sections, TABLE.ravel(), KU, modes=1))
    return f"{TABLE.size} dimensions take {every / one:.1f} solves"
