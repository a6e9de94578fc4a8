"""Ridged, T-septate and microstrip guides against finite elements, the thesis and exact limits."""

import numpy as np
import pytest
from finite_elements import cutoffs
from matplotlib import pyplot
from parts import EXAMPLES, F0, WR90, C, close, gamma
from scipy.special import ellipk

from gsm import (
    Circular,
    GHz,
    GsmError,
    Rectangular,
    Ridged,
    ShieldedMicrostrip,
    Truncation,
    TSeptate,
    inch,
    mm,
)
from gsm.components import Line, Short, Step
from gsm.networks import cascade, jacobian, load_design

HOUSING, DOUBLE = Rectangular(20 * mm, 10 * mm), Ridged(20 * mm, 10 * mm, 5 * mm, 2.5 * mm)
STRIP = ShieldedMicrostrip(12.7 * mm, 12.7 * mm, 1.27 * mm, 8.875, [(0, 1.27 * mm)])


def of_kind(guide, kind, count):
    return np.array([mode.cutoff for mode in guide.modes(30) if mode.name[:2] == kind][:count])


def near(actual, expected, rtol):
    np.testing.assert_allclose(actual, expected, rtol=rtol)


def test_thin_ridges_have_the_reference_cut_offs_with_none_missing():
    near(
        C / of_kind(Ridged(1, 0.5, 0, 0.125), "TE", 6),
        [2.593760, 1, 1, 0.978298, 0.833383, 0.707107],
        1e-6,
    )
    near(
        [C / Ridged(1, 0.5, 0, gap).modes(1)[0].cutoff for gap in (0.05, 0.25)],
        [3.069113, 2.223118],
        1e-6,
    )


def test_the_double_ridge_has_the_reference_cut_offs():
    near(of_kind(DOUBLE, "TE", 4) / GHz, [4.350647, 15.175431, 15.176360, 16.924380], 1e-6)
    near(of_kind(DOUBLE, "TM", 1) / GHz, 24.526526, 1e-6)
    near(DOUBLE.bandwidth, 15.175431 / 4.350647, 1e-6)
    near(DOUBLE.guide_wavelength(F0), C / GHz / np.sqrt(100 - 4.350647**2), 1e-6)


def truncated(share, p, q, name="TE10"):
    return next(
        C / m.cutoff
        for m in Ridged(1, 0.5, 0, share / 2).modes(8, Truncation(p, q))
        if m.name == name
    )


def test_tables_4_1_to_4_3():
    close(
        [truncated(0.25, 4 * q, q) for q in range(1, 6)],
        [2.6413, 2.6093, 2.6020, 2.5990, 2.5975],
        2e-4,
    )
    close(
        [truncated(0.25, p, 5) for p in range(10, 41, 5)],
        [2.4064, 2.5582, 2.5975, 2.5994, 2.6005, 2.6012, 2.6015],
        2e-4,
    )
    close(
        [truncated(q / 20, 20, q) for q in range(2, 8)],
        [3.084, 2.873, 2.719, 2.598, 2.498, 2.413],
        1e-3,
    )
    close([truncated(q / 10, 10, q) for q in (4, 5)], [2.344, 2.226], 1e-3)
    close([truncated(q / 20, 20, q, "TE30") for q in (2, 4, 5)], [0.888, 0.851, 0.834], 1e-3)


@pytest.mark.parametrize("double", [True, False])
def test_a_ridge_of_no_height_is_the_rectangular_guide(double):
    guide = Ridged(*WR90.dimensions, 5 * mm, WR90.height, double)
    assert [mode.name for mode in guide.modes(15)] == [mode.name for mode in WR90.modes(15)]
    near([mode.cutoff for mode in guide.modes(15)], [mode.cutoff for mode in WR90.modes(15)], 1e-9)
    near(
        guide.impedance(F0),
        2
        * WR90.height
        / WR90.width
        * 376.730313
        * abs(gamma(0, F0) / gamma(np.pi / WR90.width, F0)),
        1e-6,
    )
    close(Step(WR90, guide).solve(F0, modes=5).s[0], np.roll(np.eye(10), 5, axis=0), 1e-3)


def test_a_narrow_gap_has_the_impedance_of_its_capacitance():
    # Z∞ = 1/(c C) when the gap holds all the electric energy.
    assert Ridged(20 * mm, 10 * mm, 5 * mm, 1e-5).impedance() == pytest.approx(
        376.73 * 2e-3, rel=0.02
    )


def test_a_septum_with_no_crossbar_is_a_thin_ridge_turned_round():
    septate = TSeptate(20 * mm, 10 * mm, 7 * mm, 0)
    ridged = Ridged(10 * mm, 20 * mm, 0, 13 * mm, False)
    near(
        [mode.cutoff for mode in septate.modes(12)],
        [mode.cutoff for mode in ridged.modes(12)],
        1e-6,
    )


def test_the_insertion_that_equalises_the_two_modes():
    guide = TSeptate(1.372 * inch, 0.622 * inch, 0.1 * inch, 0.2 * inch).equalised()
    near(cutoffs(guide, 2, 1)[0], [guide.sum_mode.cutoff] * 2, 2e-5)
    near(
        guide.guide_wavelength(6 * GHz, guide.difference_mode.name),
        guide.guide_wavelength(6 * GHz, guide.sum_mode.name),
        1e-6,
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_random_guides_match_finite_elements(seed):
    u = np.random.default_rng(seed).uniform(0.1, 0.8, 3)
    height = (6 + 8 * u[0]) * mm
    if seed % 4 == 3:
        guide = TSeptate(20 * mm, height, u[1] * 20 * mm, u[2] * height)
    else:
        guide = Ridged(
            20 * mm, height, u[1] * 20 * mm * (seed % 4 > 0), u[2] * height, double=seed % 3 == 0
        )
    te, tm = cutoffs(guide, 10, 3)
    near(of_kind(guide, "TE", 10), te, 1e-5)
    near(of_kind(guide, "TM", 3), tm, 1e-5)


def test_a_ridged_guides_modes_are_orthonormal():
    guide = Ridged(20 * mm, 10 * mm, 10 * mm, 5 * mm, False)
    (nodes, weights) = np.polynomial.legendre.leggauss(30)
    x, y = (np.add.outer(np.arange(-n + 1, n, 2), nodes).ravel() * 2.5 * mm for n in (4, 2))
    x, y, area = (
        np.repeat(x, len(y)),
        np.tile(y, len(x)),
        np.outer(np.tile(weights, 4), np.tile(weights, 2)).ravel() * (2.5 * mm) ** 2,
    )
    fields = guide.field(guide.lowest(10), x, y)[0]
    close(np.einsum("acp,bcp,p->ab", fields, fields, area), np.eye(10), 5e-3)


def test_a_thick_iris_with_a_ridged_opening_matches_3d_finite_elements():
    # From tests/brick_elements.py, which solves it with NGSolve.
    ridge = cascade(Line(HOUSING, 0), Line(DOUBLE, 6 * mm), Line(HOUSING, 0))
    close(ridge.solve(F0, 3e-4).s[0, :, 0], [-0.90464 - 0.02325j, 0.01093 - 0.42540j], 3e-4)


def test_a_step_between_ridges_has_its_derivative_and_a_short_reflects():
    def build(x):
        return Step(DOUBLE, Ridged(20 * mm, 10 * mm, 5 * mm, x[0]))

    plus, minus = (
        build([gap * mm])._sweep(np.array([F0]), 1, 1, level=3)[0].s for gap in (4.002, 3.998)
    )
    np.testing.assert_allclose(
        jacobian(build, [4 * mm], F0, 2e-3, 1)[..., 0], (plus - minus) / (0.004 * mm), atol=0.5
    )
    shorted = cascade(Line(DOUBLE, 5 * mm), Short(DOUBLE)).solve(F0)[1, 1]
    close(shorted, -np.exp(-20j * np.pi * mm / DOUBLE.guide_wavelength(F0)), 1e-9)


@pytest.mark.slow
def test_the_ridged_examples_do_their_jobs():
    def levels(name, frequencies):
        return 20 * np.log10(
            np.abs(
                load_design(EXAMPLES / name)
                .build()
                .solve(np.array(frequencies) * GHz, 3e-2, 1)
                .s[:, :, 0]
            )
        )

    assert levels("ridged_transformer.toml", [8.5, 10, 11.5])[:, 0].max() < -25
    stop, passed, above = levels("ridge_filter.toml", [8.5, 10, 12])
    assert passed[0] < -15
    assert max(stop[1], above[1]) < -15


def test_microstrip_has_the_reference_dispersion():
    near(
        STRIP.effective_permittivity([1 * GHz, 10 * GHz, 20 * GHz]),
        [5.92142, 6.66349, 7.34522],
        2e-6,
    )
    first = STRIP.modes(2)[1]
    assert np.isnan(STRIP.effective_permittivity(0.999 * first.cutoff, first.name))
    assert 0 < STRIP.effective_permittivity(1.001 * first.cutoff, 1) < 0.01


def elliptic(k):
    return 376.730313 / 4 * ellipk(1 - k**2) / ellipk(k**2)


def test_strips_in_air_are_tem_with_the_exact_impedances_of_stripline():
    single = ShieldedMicrostrip(20 * mm, 2 * mm, 1 * mm, 1, [(0, 1.5 * mm)])
    near(single.effective_permittivity([1e3, F0]), 1, 1e-7)
    near(single.impedance(F0), elliptic(np.tanh(np.pi * 1.5 / 4)), 1e-5)
    near(single.modes(2)[1].cutoff, C / (40 * mm), 1e-6)
    pair = ShieldedMicrostrip(20 * mm, 2 * mm, 1 * mm, 1, [(-0.7 * mm, 1 * mm), (0.7 * mm, 1 * mm)])
    own, both = np.tanh(np.pi / 4), np.tanh(np.pi * 1.4 / 4)
    near(
        [pair.impedance(F0, mode) for mode in ("even", "odd")],
        [elliptic(own * both), elliptic(own / both)],
        1e-5,
    )


def test_a_half_filled_box_has_the_mean_permittivity_and_an_odd_mode_its_half_box():
    line = ShieldedMicrostrip(20 * mm, 2 * mm, 1 * mm, 9, [(0, 1.5 * mm)])
    near(
        [line.effective_permittivity(1e6), line.impedance(1e6)],
        [5, elliptic(np.tanh(np.pi * 1.5 / 4)) / 5**0.5],
        1e-5,
    )
    pair = ShieldedMicrostrip(12 * mm, 6 * mm, 1 * mm, 9, [(-1 * mm, 1 * mm), (1 * mm, 1 * mm)])
    half = ShieldedMicrostrip(6 * mm, 6 * mm, 1 * mm, 9, [(-2 * mm, 1 * mm)])
    near(
        [pair.effective_permittivity(F0, "odd"), pair.impedance(F0, "odd")],
        [half.effective_permittivity(F0), half.impedance(F0)],
        1e-5,
    )
    assert pair.effective_permittivity(F0, "even") > pair.effective_permittivity(F0, "odd")


@pytest.mark.parametrize(
    "guide",
    [DOUBLE, TSeptate(0.02, 0.01, 0.005, 0.004), STRIP, Circular(0.01)],
    ids=lambda g: type(g).__name__,
)
def test_every_guide_plots_its_field_and_dispersion(guide):
    assert guide.plot_mode().get_xlabel() == "x (mm)"
    assert [line.get_label() for line in guide.plot_dispersion(2).lines] == [
        mode.name for mode in guide.modes(2)
    ]
    pyplot.close("all")


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Ridged(0.02, 0.01, 0.02, 0.005), "do not fit"),
        (lambda: TSeptate(0.02, 0.01, 0.005, 0.01), "does not fit"),
        (lambda: Step(TSeptate(0.035, 0.016, 0.008, 0.005), Circular(0.02)), "not supported"),
        (lambda: Step(WR90, STRIP), "must be a hollow or coaxial guide"),
        (lambda: ShieldedMicrostrip(0.01, 0.01, 0.001, 9, [(0.005, 0.001)]), "clear of the walls"),
        (lambda: STRIP.impedance(F0, "odd"), "no mode 'odd'"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(make, words):
    with pytest.raises(GsmError, match=words):
        make()
