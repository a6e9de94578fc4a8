"""Seeded devices with three-dimensional parts. Each gives a device and a frequency."""

from dataclasses import replace

import numpy as np

from gsm import Circular, Coaxial, Elliptical, GHz, Polygon, Rectangular, deg, mm, standard
from gsm.components import Bend, Dielectric, Flare, Iris, Line, Post, Probe, Screw, Short, Step
from gsm.networks import cascade

WR90 = standard("WR-90")


def _mm(rng, low, high):
    """Often a round number, since those make surfaces touch."""
    return round(rng.uniform(low, high), rng.choice([1, 3])) * mm


def _frequency(rng):
    return rng.uniform(8.2, 12.4) * GHz


def _screw(rng, guide=WR90):
    x = _mm(rng, -6, 6) * rng.integers(2)
    return Screw(guide, _mm(rng, 0.4, 2.5), _mm(rng, 0.2, 9.9), x)


def _window(rng):
    width, height = _mm(rng, 8, 18), rng.choice([_mm(rng, 3, 8), WR90.height])
    x = round(rng.uniform(-1, 1) * (WR90.width - width - mm) / 2, 4) * rng.integers(2)
    return Rectangular(width, height, x=x) if rng.random() < 0.75 else Circular(_mm(rng, 3, 4.8))


def screw(rng):
    return _screw(rng), _frequency(rng)


def round_screws(rng):
    guide = Circular(11.5 * mm)
    first, second = (
        Screw(guide, _mm(rng, 0.8, 2), _mm(rng, 0.5, 7), angle=angle * deg)
        for angle in (rng.choice([0, 90]), rng.uniform(120, 330))
    )
    return cascade(first, Line(guide, _mm(rng, 0, 12) * rng.integers(2)), second), 9.5 * GHz


def cavity(rng):
    iris = Iris(WR90, Rectangular(_mm(rng, 9, 13), WR90.height), _mm(rng, 0, 2))
    tuner = Screw(WR90, _mm(rng, 0.8, 2), _mm(rng, 0.5, 3))
    before, after = (Line(WR90, _mm(rng, 5, 10)) for _ in range(2))
    return cascade(iris, before, tuner, after, iris), np.linspace(8.5, 12, 15) * GHz


def screw_at_a_plane(rng):
    other = rng.choice(
        [
            Iris(WR90, _window(rng), _mm(rng, 0.5, 3) * rng.integers(2)),
            Short(WR90),
            Post(WR90, _mm(rng, 0.5, 1.5), x=9 * mm),
            Bend(WR90, rng.choice(["H", "E"]), radius=15 * mm),
        ]
    )
    return cascade(_screw(rng), Line(WR90, _mm(rng, 0, 5)), other), _frequency(rng)


def probe(rng):
    inner = _mm(rng, 0.4, 1.2)
    coax = Coaxial(inner, inner * rng.uniform(1.8, 3.3), eps_r=rng.choice([1, 2.08]))
    return Probe(WR90, coax, _mm(rng, 2, 9), _mm(rng, 4.2, 10)), _frequency(rng)


def block(rng):
    shape = _window(rng)
    y = rng.choice([0, shape.half_extent[1] - WR90.height / 2])
    kind = type(shape)(*shape.dimensions, x=shape.x, y=y, eps_r=rng.uniform(1.5, 10))
    return Dielectric(WR90, kind, _mm(rng, 0.5, 8)), _frequency(rng)


def modal_chain(rng):
    """One that mode matching solves without any mesh in three dimensions."""
    other = Rectangular(_mm(rng, 19, 26), _mm(rng, 4, 12), y=_mm(rng, -1, 1) * rng.integers(2))
    part = rng.choice(
        [
            Iris(WR90, _window(rng), _mm(rng, 0.3, 3) * rng.integers(2)),
            Step(WR90, other),
            Flare(WR90, other, _mm(rng, 3, 15), rng.choice(["linear", "sine-squared"])),
            Bend(WR90, rng.choice(["H", "E"]), rng.uniform(-100, 100) * deg, mitre=_mm(rng, 0, 6)),
            Post(WR90, _mm(rng, 0.5, 2), _mm(rng, -6, 6), rng.choice([None, 4.0])),
        ]
    )
    lines = Line(WR90, _mm(rng, 2.5, 6)), Line(part.ports[1], _mm(rng, 2.5, 6))
    return cascade(lines[0], part, lines[1]), _frequency(rng)


def _section(rng):
    a, b = _mm(rng, 18, 24), _mm(rng, 8, 14)
    angles = np.sort(np.arange(6) + rng.uniform(0, 0.6, 6)) * np.pi / 3
    kinds = [
        Rectangular(a, b),
        Rectangular(a, b, corner_radius=_mm(rng, 1, 3.9)),
        Circular(a / 2),
        Elliptical(a * 1.1, b * 1.2),
        Polygon(np.array([0.6 * a * np.cos(angles), 0.6 * b * np.sin(angles)]).T),
    ]
    return kinds[rng.integers(len(kinds))]


def any_pair(rng):
    moved = rng.integers(2) * np.array([_mm(rng, -3, 3), rng.uniform(-1, 1)])
    return Step(_section(rng), replace(_section(rng), x=moved[0], rotation=moved[1])), 11 * GHz


KINDS = [screw, round_screws, cavity, screw_at_a_plane, probe, block]
