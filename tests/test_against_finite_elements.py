"""Geometries that no table holds, against a finite-element solver."""

import numpy as np
import pytest
from finite_elements import solve_chain
from parts import F0, WR90, C, close

from gsm import Rectangular, mm
from gsm.components import Line
from gsm.networks import cascade

A, B, K = WR90.width, WR90.height, 2 * np.pi * F0 / C


def chain(sections, plane, height=B, **materials):
    def guide(low, high):
        size, centre = high - low, (low + high) / 2
        if plane == "H":
            return Rectangular(size, height, x=centre, **materials)
        return Rectangular(A, size, y=centre, **materials)

    return cascade(*(Line(guide(low, high), length) for low, high, length in sections))


@pytest.mark.slow
@pytest.mark.parametrize("plane", ["H", "E"])
@pytest.mark.parametrize("seed", range(3))
def test_random_offset_chain(plane, seed):
    rng, side = np.random.default_rng(seed), A if plane == "H" else B
    inner = [
        (rng.uniform(-0.2, 0.3) * side, rng.uniform(0.7, 1.2) * side, rng.uniform(0.2, 6) * mm)
        for _ in range(2)
    ]
    sections = [(0, side, 50 * mm), *inner, (0, side, 50 * mm)]
    expected = solve_chain(sections, K if plane == "H" else np.sqrt(K**2 - (np.pi / A) ** 2), plane)
    close(chain(sections, plane).solve(F0, 1e-5, 1).s[0, :, 0], expected, 3e-5)


@pytest.mark.parametrize(("plane", "ratio"), [("H", 0.8), ("E", 0.5)])
def test_the_steps_of_the_thesis(plane, ratio):
    side = A if plane == "H" else B
    sections = [(0, side, 50 * mm), (side * (1 - ratio) / 2, side * (1 + ratio) / 2, 50 * mm)]
    expected = solve_chain(sections, K if plane == "H" else np.sqrt(K**2 - (np.pi / A) ** 2), plane)
    close(chain(sections, plane).solve(F0, 1e-5, 1).s[0, :, 0], expected, 2e-5)


def test_the_loss_of_a_cavity_with_thick_irises():
    # The guide is so high that its floor and roof, which the plane solver lacks, lose nothing.
    iris, lead = (6 * mm, A - 6 * mm, 2 * mm), (0, A, 45 * mm)
    sections, conductivity = [lead, iris, (0, A, 15.6 * mm), iris, lead], 5.8e7
    depth = np.sqrt(2 / (2 * np.pi * F0 * 4e-7 * np.pi * conductivity))
    expected = 1 - np.sum(np.abs(solve_chain(sections, K, "H", depth)) ** 2)
    result = chain(sections, "H", 5.0, conductivity=conductivity).solve(
        F0, 1e-5, ["1:TE10", "2:TE10"]
    )
    assert expected > 1e-3
    assert 1 - np.sum(np.abs(result.s[0, :, 0]) ** 2) == pytest.approx(expected, rel=0.02)
