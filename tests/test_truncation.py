"""The tables of Masterman 1969, chapter 2, with the thesis's own truncation."""

import numpy as np
import pytest
from parts import F0, LAMBDA, close
from test_reference_irises import GUIDE_WAVELENGTH, capacitive, inductive

from gsm import Circular, GsmError, Truncation
from gsm.components import Iris

SIZES = [(6 * n, 4 * n) for n in range(1, 7)]


def susceptances(iris, sizes, mode="TE10"):
    return [
        iris.solve(F0, modes=[f"1:{mode}"], truncation=Truncation(*size)).susceptance(f"1:{mode}")[
            0
        ]
        for size in sizes
    ]


def test_table_2_1():
    centred = [-0.48382, -0.48060, -0.47958, -0.47911, -0.47885, -0.47869]
    close(susceptances(inductive(0.8, 1 / 6, 5 / 6), SIZES), centred, 2e-5)
    by_a_wall = [-0.83586, -0.85289, -0.85708, -0.85881, -0.85971, -0.86025]
    close(susceptances(inductive(0.8, 0, 2 / 3), SIZES), by_a_wall, 2e-4)


def test_table_2_2_as_an_independent_repeat_gives_it():
    sizes = [(6, 4), (12, 8), (36, 24)]
    close(
        susceptances(capacitive(0.8 * LAMBDA, 1 / 6, 5 / 6), sizes),
        [0.42230, 0.41156, 0.40685],
        2e-5,
    )
    close(
        susceptances(capacitive(0.4 * GUIDE_WAVELENGTH, 0, 2 / 3), sizes),
        [0.60718, 0.58922, 0.58165],
        2e-5,
    )


TABLE_2_3 = [
    (0.3, [-2632, -90.50, -14.96]),
    (0.4, [-612.8, -19.03, -2.678]),
    (0.5, [-403.3, -10.08, -0.799]),
]


def holes(radius):
    guide = Circular(radius * LAMBDA)
    irises = {q: Iris(guide, Circular(q / 40 * guide.radius)) for q in (4, 12, 20)}
    return [susceptances(iris, [(40, q)], "TE11")[0] for q, iris in irises.items()]


@pytest.mark.parametrize(("radius", "row"), TABLE_2_3)
def test_table_2_3(radius, row):
    np.testing.assert_allclose(holes(radius), row, rtol=1e-3)


def test_table_2_4():
    found = susceptances(Iris(Circular(0.3 * LAMBDA), Circular(0.2 * LAMBDA)), SIZES, "TE11")
    close(found, [-4.111, -4.066, -4.051, -4.044, -4.040, -4.037], 1e-3)


def test_the_phase_of_figure_2_4():
    result = inductive(0.8, 0.1, 0.6).solve(F0, truncation=Truncation(30, 15))
    close(np.angle(result[2, 1], deg=True), 41.88, 0.01)
    assert np.isnan(result.error)


def test_a_wrong_ratio_settles_on_a_wrong_value_and_the_default_does_not():
    iris, converged = inductive(0.8, 0.1, 0.6), -1.811745
    close(susceptances(iris, [(160, 80)]), converged, 0.01)
    assert all(abs(b - converged) > 0.3 for b in susceptances(iris, [(10, 9), (20, 18)]))
    close(iris.solve(F0, 1e-6).susceptance(), converged, 1e-5)


def test_error_parameters_follow_figure_2_5():
    def errors(p, q, share=1.0):
        return (
            inductive(0.8, 0.1, 0.6).fields(F0, truncation=Truncation(p, q)).error_parameters(share)
        )

    assert errors(40, 20).electric < errors(10, 5).electric / 10
    assert errors(40, 20).magnetic > 100 * errors(40, 20).electric  # the edges' spikes never go
    assert errors(40, 20, 0.92).magnetic < errors(40, 20).magnetic / 3
    assert errors(40, 24).electric > errors(10, 6).electric  # past the break-point
    assert errors(40, 24).incident < errors(10, 6).incident
    with pytest.raises(GsmError, match="Truncation"):
        inductive(0.8, 0.1, 0.6).fields(F0).error_parameters()


def test_the_electric_error_is_what_the_guide_leaves_of_the_aperture_field():
    # With one function and one mode of a guide twice as wide, it is elementary.
    iris, x = inductive(0.8, 0.25, 0.75), np.linspace(0.25, 0.75, 20001)
    mode, function = np.sqrt(2) * np.sin(np.pi * x), 2 * np.sin(2 * np.pi * (x - 0.25))
    overlap = np.trapezoid(mode * function, x)
    expected = np.trapezoid((mode - function / overlap) ** 2, x) / np.trapezoid(mode**2, x)
    found = iris.fields(F0, truncation=Truncation(1, 1)).error_parameters()
    assert found.electric == pytest.approx(expected, rel=1e-6)
