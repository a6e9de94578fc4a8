"""What the cases share. Each returns one line, and its times include building the device."""

import gc
import resource
import sys
import time
from pathlib import Path

import numpy as np

from gsm import Circular, GHz, mm, standard
from gsm.components import Line
from gsm.networks import cascade, iris_filter
from gsm.regions.fem.kept import Kept

WR90 = standard("WR-90")
PROFILE = Path(__file__).parent.parent / "examples" / "corrugated_horn.csv"
TABLE = np.loadtxt(PROFILE, delimiter=",", skiprows=1)
KU, X = np.linspace(11, 14.5, 101) * GHz, np.linspace(8.2, 12.4, 101) * GHz
CASES = {}


def case(function):
    CASES[function.__name__.rstrip("_")] = function
    return function


def timed(function):
    start = time.perf_counter()
    value = function()
    return time.perf_counter() - start, value


def cold(function):
    """`timed`, after emptying gsm's caches."""
    for each in gc.get_objects():
        cached = type(each).__name__ == "_lru_cache_wrapper" and each.__module__.startswith("gsm.")
        if cached or isinstance(each, Kept):
            each.cache_clear()
    return timed(function)


def typical(function):
    """The median time of five cold runs, since one short run is at the mercy of the machine."""
    seconds, values = zip(*(cold(function) for _ in range(5)), strict=True)
    return float(np.median(seconds)), values[0]


def peak_gib():
    unit = 2**30 if sys.platform == "darwin" else 2**20
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def four_pole(x=(10.4, 6.6, 6.0, 16.9, 18.5), cutter_radius=0.0):
    w1, w2, w3, l1, l2 = np.multiply(x, mm)
    return iris_filter(WR90, [w1, w2, w3, w2, w1], [l1, l2, l2, l1], 2 * mm, cutter_radius)


def sections(x=TABLE, metal=None):
    rows = x.reshape(-1, 2) * mm
    return cascade(*(Line(Circular(r, conductivity=metal), length) for r, length in rows))
