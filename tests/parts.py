"""Devices and small helpers that several test files use."""

from pathlib import Path

import numpy as np

from gsm import GHz, Rectangular, mm, standard
from gsm.components import Iris, Line
from gsm.networks import cascade

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
EXAMPLES = ROOT / "examples"

C = 299_792_458.0
F0 = 10 * GHz
LAMBDA = C / F0
WR90 = standard("WR-90")

# The four-pole filter by finite elements: frequencies in GHz, and S11 and S21 at each.
_TABLE = np.loadtxt(DATA / "four_pole_filter.csv", delimiter=",", skiprows=1)
FILTER_GHZ, FILTER_S = _TABLE[:, 0], _TABLE[:, 1::2] + 1j * _TABLE[:, 2::2]


def slot(width, x=0.0):
    """A full-height opening in WR-90, in mm."""
    return Rectangular(width * mm, WR90.height, x=x * mm)


def four_pole_filter(guide=WR90):
    irises = [Iris(guide, slot(width), 2 * mm) for width in (10.4, 6.6, 6.0, 6.6, 10.4)]
    parts = irises[:1]
    for length, iris in zip((16.9, 18.5, 18.5, 16.9), irises[1:], strict=True):
        parts += [Line(guide, length * mm), iris]
    return cascade(*parts)


def gamma(cutoff_wavenumber, frequency, permittivity=1):
    k = 2 * np.pi * np.asarray(frequency) / C
    return np.sqrt(cutoff_wavenumber**2 - k**2 * permittivity + 0j)


def shunt(susceptance):
    """S11 of a shunt susceptance."""
    return -1j * susceptance / (2 + 1j * susceptance)


def close(actual, expected, atol):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=atol)
