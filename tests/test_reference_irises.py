"""Irises and steps against answers from other solvers.

FEM: hp finite elements in NGSolve 6.2, refined until the digits stood still; its 3-D values are
good to 2e-5. Modal: a separate, converged mode-matching calculation.
"""

import numpy as np
import pytest
from parts import F0, FILTER_GHZ, FILTER_S, LAMBDA, WR90, close, four_pole_filter, shunt, slot

from gsm import Circular, GHz, Rectangular, inch, mm
from gsm.components import Iris, Step

TOLERANCES = [1e-2, 1e-3, 1e-4, 1e-5]


def inductive(a, start, stop):
    a *= LAMBDA
    opening = Rectangular((stop - start) * a, 0.4 * a, x=(start + stop - 1) * a / 2)
    return Iris(Rectangular(a, 0.4 * a), opening)


def capacitive(b, start, stop):
    a = 0.8 * LAMBDA
    opening = Rectangular(a, (stop - start) * b, y=(start + stop - 1) * b / 2)
    return Iris(Rectangular(a, b), opening)


GUIDE_WAVELENGTH = LAMBDA / np.sqrt(1 - (1 / 1.6) ** 2)
THIN = {  # B/Y0, modal
    "inductive, centred": (inductive(0.8, 1 / 6, 5 / 6), -0.478106),
    "inductive, against a wall": (inductive(0.8, 0, 2 / 3), -0.861958),
    "inductive, offset": (inductive(0.8, 0.1, 0.6), -1.811745),
    "inductive, TE20 at cut-off": (inductive(1, 0, 0.5), -0.83453),
    "capacitive, centred": (capacitive(0.8 * LAMBDA, 1 / 6, 5 / 6), 0.405706),
    "capacitive, against a wall": (capacitive(0.4 * GUIDE_WAVELENGTH, 0, 2 / 3), 0.579853),
    "circular": (Iris(Circular(0.3 * LAMBDA), Circular(0.2 * LAMBDA)), -4.0265),
}


@pytest.mark.parametrize("tol", TOLERANCES)
@pytest.mark.parametrize("name", THIN)
def test_thin_iris_has_the_converged_susceptance(name, tol):
    iris, susceptance = THIN[name]
    mode = "TE11" if name == "circular" else "TE10"
    result = iris.solve(F0, tol, [f"1:{mode}", f"2:{mode}"])
    close(result.s[0, 0], [shunt(susceptance), 1 + shunt(susceptance)], tol)
    assert result.error <= tol


@pytest.mark.parametrize("tol", [*TOLERANCES, 1e-7])
def test_half_open_capacitive_iris_matches_the_exact_solution(tol):
    n = np.arange(1, 200_001)
    partial = np.cumsum((-1.0) ** (n + 1) * np.arcsin(0.8 / n))
    exact = 2 * np.tan(partial[-2:].mean())
    assert exact == pytest.approx(1.593146, abs=1e-6)
    close(capacitive(0.4 * GUIDE_WAVELENGTH, 0, 0.5).solve(F0, tol)[1, 1], shunt(exact), tol)


THICK = {  # GHz: (S11, S21), FEM
    "centred": (
        Iris(WR90, slot(10), 2 * mm),
        {
            8.5: (-0.8734914 + 0.3957839j, 0.1170017 + 0.2582218j),
            10: (-0.7489658 + 0.5243475j, 0.2323336 + 0.3318599j),
            12: (-0.5496743 + 0.6241931j, 0.4166648 + 0.3669216j),
        },
    ),
    "offset": (
        Iris(WR90, slot(11, x=8.5 - 11.43), 1 * mm),
        {10: (-0.6370629 + 0.5302072j, 0.3579076 + 0.4300388j)},
    ),
    "window": (
        Iris(WR90, Rectangular(14 * mm, 4 * mm), 1.5 * mm),
        {
            8.5: (-0.59261 + 0.52008j, 0.40572 + 0.46230j),
            10: (-0.20090 + 0.44258j, 0.79579 + 0.36122j),
        },
    ),
    "round hole": (
        Iris(WR90, Circular(4 * mm), 1 * mm),
        {10: (-0.96633 + 0.20532j, 0.03223 + 0.15168j)},
    ),
}


@pytest.mark.parametrize(
    ("name", "tol"),
    [(name, tol) for name in THICK for tol in TOLERANCES if tol > 2e-5 or name[0] in "co"],
)
def test_thick_iris_matches_finite_elements(name, tol):
    iris, expected = THICK[name]
    result = iris.solve(np.array(list(expected)) * GHz, tol)
    close(result.s[:, :, 0], list(expected.values()), tol)


CIRCULAR_STEPS = [  # S11, TE11 out, TM11 out; modal
    (
        (31 * LAMBDA / 60, 39 * LAMBDA / 60),
        F0,
        (-0.025366 - 0.055505j, 0.903629 - 0.059439j, 0.333537 + 0.254853j),
    ),
    (
        (1.05 * inch, 1.4 * inch),
        6 * GHz,
        (-0.027510 - 0.023190j, 0.869759 - 0.032419j, 0.461347 + 0.168323j),
    ),
]


@pytest.mark.parametrize("tol", TOLERANCES)
@pytest.mark.parametrize(("radii", "frequency", "expected"), CIRCULAR_STEPS)
def test_circular_step_converts_to_tm11_as_the_modal_solver_says(radii, frequency, expected, tol):
    result = Step(*map(Circular, radii)).solve(frequency, tol)
    close([result[out, 1][0] for out in (1, 2, "2:TM11")], expected, tol)


@pytest.mark.parametrize("tol", TOLERANCES)
def test_four_pole_filter_matches_finite_elements(tol):
    result = four_pole_filter().solve(FILTER_GHZ * GHz, tol)
    close(result.s[:, :, 0], FILTER_S, tol)
    assert result.error <= tol
