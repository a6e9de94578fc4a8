"""Machined parts that several test files use. Sizes are in mm."""

import numpy as np
from parts import WR90

from gsm import Rectangular, mm
from gsm.components import Bend, Iris, Post
from gsm.networks import iris_filter

A, B = WR90.width, WR90.height


def inductive(opening, thickness, radius, x=0.0, guide=WR90):
    return Iris(guide, Rectangular(opening * mm, B, x=x * mm), thickness * mm, radius * mm)


def capacitive(opening, thickness, radius, y=0.0, guide=WR90):
    return Iris(guide, Rectangular(A, opening * mm, y=y * mm), thickness * mm, radius * mm)


def box(z0, z1, t0, t1):
    return [(z0, t0), (z1, t0), (z1, t1), (z0, t1)]


_OPENINGS, _CAVITIES = np.array([10.4, 6.6, 6.0, 6.6, 10.4]), np.array([16.9, 18.5, 18.5, 16.9])

# GHz, S11 and S21, by hp finite elements on each whole device; good to 1e-6.
REFERENCE = {
    "milled iris": (inductive(10, 2, 3), [(10, -0.752251 + 0.520458j, 0.229881 + 0.332262j)]),
    "milled filter": (
        iris_filter(WR90, _OPENINGS * mm, _CAVITIES * mm, 2 * mm, cutter_radius=3 * mm),
        [
            (9.9, 0.622193 - 0.001012j, -0.001274 - 0.782862j),
            (10, -0.115156 - 0.005302j, -0.045687 + 0.992282j),
            (10.1, 0.057518 + 0.088365j, 0.833422 - 0.542486j),
            (10.2, -0.318359 - 0.875625j, -0.341358 + 0.124111j),
        ],
    ),
    "metal post": (Post(WR90, 1.5 * mm), [(10, -0.944296 + 0.125911j, 0.040187 + 0.301392j)]),
    "dielectric rod": (
        Post(WR90, 2 * mm, eps_r=9.8),
        [(10, -0.758105 - 0.381308j, 0.237717 - 0.472622j)],
    ),
    "swept bend": (
        Bend(WR90, "H", radius=20 * mm),
        [(10, -0.014116 + 0.002724j, 0.189439 + 0.981787j)],
    ),
    "mitred bend": (
        Bend(WR90, "E", mitre=8 * mm),
        [(11, 0.023958 + 0.004688j, 0.191982 - 0.981095j)],
    ),
}
