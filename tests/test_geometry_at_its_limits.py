"""As a length, a gap, an offset or a difference in size vanishes, S tends to the simpler part's."""

from dataclasses import replace

import numpy as np
import pytest
from parts import F0, WR90, close, slot

from gsm import Circular, GHz, GsmError, Rectangular, Ridged, mm
from gsm.components import Flare, Iris, Junction, Line, Step
from gsm.networks import cascade, jacobian

A, B = WR90.width, WR90.height
PIPE, WIDE, HORN = Circular(10 * mm), Circular(15 * mm), Rectangular(30 * mm, 15 * mm)
HOLE, WINDOW = Circular(7 * mm), Rectangular(14 * mm, 5 * mm)


def between(outer, inner, length):
    return cascade(Line(outer, 0), Line(inner, length), Line(outer, 0))


def halves(septum):
    width = (12 * mm - septum) / 2
    sides = [Rectangular(width, B, x=sign * (6 * mm - width / 2)) for sign in (-1, 1)]
    return Iris(WR90, sides, 2 * mm)


# Each gives the part for a small size d; that for 0 is the simpler part.
LIMITS = {
    "round flare": lambda d: Flare(PIPE, WIDE, d) if d else Step(PIPE, WIDE),
    "falling flare": lambda d: Flare(WIDE, PIPE, d, "sine-squared") if d else Step(WIDE, PIPE),
    "pyramid": lambda d: Flare(WR90, HORN, d) if d else Step(WR90, HORN),
    "flare's growth": lambda d: Flare(PIPE, Circular(PIPE.radius + d), 5 * mm),
    "flare's offset": lambda d: Flare(WR90, WR90.at(d, 0), 5 * mm),
    "a flare's length and growth": lambda d: (
        Flare(PIPE, Circular(PIPE.radius + d), d) if d else Line(PIPE, 0)
    ),
    "chamfered iris": lambda d: (
        cascade(Flare(WIDE, PIPE, d), Flare(PIPE, WIDE, d)) if d else Iris(WIDE, PIPE)
    ),
    "slot's thickness": lambda d: Iris(WR90, slot(10), d),
    "window's thickness": lambda d: Iris(WR90, WINDOW, d),
    "hole's thickness": lambda d: Iris(PIPE, HOLE, d),
    "gap between irises": lambda d: cascade(
        Iris(WR90, slot(12, 2)), Line(WR90, d), Iris(WR90, slot(12, -1))
    ),
    "groove's length": lambda d: between(PIPE, WIDE, d),
    "slot's offset": lambda d: Iris(WR90, replace(slot(10), x=d), 1 * mm),
    "hole's offset": lambda d: Iris(PIPE, HOLE.at(d, 0), 1 * mm),
    "step's width": lambda d: Step(WR90, Rectangular(A + d, B)),
    "step's height": lambda d: Step(WR90, Rectangular(A, B + d)),
    "step's radius": lambda d: Step(PIPE, Circular(PIPE.radius + d)),
    "step's offset": lambda d: Step(WR90, WR90.at(0, d)),
    "fin's height": lambda d: Iris(WR90, Rectangular(A - 2 * d, B), 1 * mm),
    "ridge's height": lambda d: between(WR90, Ridged(A, B, 5 * mm, B - d), 3 * mm),
    "ridge's width": lambda d: between(WR90, Ridged(A, B, d, 5 * mm), 3 * mm),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", LIMITS)
def test_a_vanishing_size_leaves_the_simpler_part(name):
    tol, frequency = 1e-3, 12 * GHz
    simple = LIMITS[name](0.0).solve(frequency, tol, 1)
    for size in (1e-6, 1e-9, 1e-12, 1e-17):
        result = LIMITS[name](size).solve(frequency, tol, 1)
        # A knife edge's effect goes as d log d, and a micron of it is worth about 1e-3.
        real = 100 * size * np.log(A / size)
        close(result.s, simple.s, result.error + simple.error + real)


@pytest.mark.parametrize("length", [1e-17, 1e-9, 1e-7])
def test_a_steep_flare_meets_a_fine_tolerance(length):
    result = Flare(PIPE, WIDE, length).solve(12 * GHz, 2e-4)
    close(result[1, 1], 0.023368 - 0.284658j, result.error + 100 * length + 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("left", "right"),
    [(PIPE, WIDE), (WIDE, PIPE), (WR90, HORN), (WR90, Rectangular(28 * mm, B, x=1 * mm))],
)
def test_the_two_methods_for_flares_meet_where_one_takes_over(left, right):
    """The slope is 4 there."""
    moved = max(
        abs(a - b) for i in (0, 1) for a, b in zip(left.bounds(i), right.bounds(i), strict=True)
    )
    steep, gentle = (Flare(left, right, moved / 4 * x) for x in (1 - 1e-6, 1 + 1e-6))
    first, second = (each.solve(12 * GHz, 5e-4, 1) for each in (steep, gentle))
    close(first.s, second.s, first.error + second.error)
    assert np.abs(first.s - second.s).max() > 1e-6
    along = np.array([-2 * mm, moved / 8, 3 * mm])
    a, b = (each.fields(12 * GHz, tol=2e-3).at(2 * mm, 3 * mm, along) for each in (steep, gentle))
    close(a.e, b.e, 0.04 * np.abs(b.e).max())  # an edge is 2 mm away
    close(a.h, b.h, 0.04 * np.abs(b.h).max())


@pytest.mark.slow
def test_a_steep_flare_has_the_loss_of_its_step_and_its_derivatives():
    ends = [replace(each, conductivity=1e6) for each in (PIPE, WIDE)]
    close(Flare(*ends, 1e-7).solve(12 * GHz, 1e-4).s, Step(*ends).solve(12 * GHz, 1e-4).s, 5e-5)

    def build(x):
        return Flare(PIPE, Circular(x[0]), x[1])

    x, moves = np.array([14 * mm, 0.1 * mm]), np.diag([4e-5, 1e-5])
    differences = [
        np.subtract(*(build(x + sign * move).solve(11 * GHz, 1e-5).s for sign in (1, -1)))
        / (2 * move.sum())
        for move in moves
    ]
    close(jacobian(build, x, 11 * GHz, 1e-4), np.stack(differences, axis=-1), 1.0)


def test_a_steep_flare_between_circles_that_cross_is_refused():
    with pytest.raises(GsmError, match="Flare from circular.* nearly a step"):
        Flare(PIPE, PIPE.at(2 * mm, 0), 1e-6).solve(12 * GHz)


@pytest.mark.parametrize("septum", [0.0, 1e-17, 1e-12, -1 * mm])
def test_openings_that_touch_or_overlap_are_one(septum):
    close(halves(septum).solve(F0, 1e-5)[2, 1], 0.521116 + 0.383887j, 1e-5)


def test_a_septum_of_no_thickness_is_still_a_junction():
    sides = [Rectangular(A / 2, B, x=sign * A / 4) for sign in (-1, 1)]
    assert abs(Junction([WR90], sides).solve(F0)[1, 1][0]) == pytest.approx(1)
