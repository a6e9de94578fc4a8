"""Each method converges as fast as its theory says."""

import numpy as np
import pytest
from parts import F0, WR90, slot

from gsm import Circular, GHz, Rectangular, Truncation, mm
from gsm.components import Flare, Iris, Step

KNIFE = Iris(WR90, slot(WR90.width / mm / 2))
CORNER = Step(WR90, slot(WR90.width / mm * 3 / 4))


def at_level(device, level, frequency=F0):
    return device._sweep(np.array([frequency]), 1e-3, 1, level=level)[0].s


@pytest.mark.parametrize(
    ("device", "ratio", "power"), [(KNIFE, 2, 1), (CORNER, 4 / 3, 4 / 3)], ids=["knife", "corner"]
)
def test_plain_modes_converge_as_the_edges_exponent_says(device, ratio, power):
    """A field that goes as r^ν leaves an error in S of n^(−2ν), where ν is 1/2 or 2/3."""
    exact, counts = device.solve(F0, 1e-7, 1).s, np.array([12, 24, 48])
    # Twice the modes that the widths call for keeps relative convergence out of it.
    errors = [
        np.abs(
            device.solve(F0, modes=1, truncation=Truncation(round(4 * ratio * n), n)).s - exact
        ).max()
        for n in counts.tolist()
    ]
    assert -np.polyfit(np.log(counts), np.log(errors), 1)[0] == pytest.approx(power, abs=0.1)


@pytest.mark.parametrize(
    ("device", "factor"),
    [
        (KNIFE, 3),
        (CORNER, 2),
        (Iris(Circular(12 * mm), Circular(7 * mm)), 2),
        (Flare(WR90, Rectangular(34 * mm, WR90.height), 15 * mm), 2),
        (Flare(Circular(10 * mm), Circular(15 * mm), 0.5 * mm), 4),
    ],
    ids=["knife", "corner", "round knife", "flare", "steep flare"],
)
def test_each_level_gains_a_factor(device, factor):
    """Edge functions take the edge's power away, and graded cells do."""
    exact = at_level(device, 6, 12 * GHz)
    first, last = (np.abs(at_level(device, level, 12 * GHz) - exact).max() for level in (0, 3))
    assert 0 < last < first / factor**3
