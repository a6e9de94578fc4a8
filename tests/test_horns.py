"""Horns against a converged modal solver, a spectral integral, closed forms, and bessie."""

import numpy as np
import pytest
from parts import DATA, EXAMPLES, F0, LAMBDA, WR90, close
from scipy.special import fresnel, j1, jvp

from gsm import Circular, Coaxial, GHz, GsmError, Rectangular, deg, mm
from gsm.components import Aperture, Iris, Line, Step
from gsm.networks import (
    box_horn,
    cascade,
    conical_horn,
    corrugated_horn,
    load_design,
    potter_horn,
    profile_horn,
    pyramidal_horn,
)

CORRUGATED, SMOOTH = EXAMPLES / "corrugated_horn.csv", DATA / "smooth_horn.csv"
WAVES = {  # GHz: S11, TE11 out, TM11 out; modal, to 1e-6
    CORRUGATED: {
        11: (-0.044333 + 0.016427j, -0.283456 + 0.848038j, -0.233775 + 0.334679j),
        12: (-0.006826 + 0.026757j, 0.734116 + 0.511657j, 0.240206 + 0.321838j),
        14.5: (-0.003241 + 0.007497j, 0.297524 + 0.847722j, -0.049089 + 0.379633j),
    },
    SMOOTH: {12: (-0.000662 - 0.002560j, 0.350445 - 0.893414j, 0.206323 + 0.155940j)},
}
K = 2 * np.pi / LAMBDA


@pytest.mark.parametrize("tol", [1e-2, 1e-3, 1e-4, pytest.param(1e-5, marks=pytest.mark.slow)])
@pytest.mark.parametrize("path", WAVES, ids=["corrugated", "smooth"])
def test_a_profile_has_the_modal_solvers_waves(path, tol):
    result = profile_horn(path, model=None).solve(
        np.array(list(WAVES[path])) * GHz, tol, ["1", "2", "2:TM11"]
    )
    close(result.s[:, :, 0], list(WAVES[path].values()), tol)


@pytest.mark.parametrize(
    ("path", "directivity", "widths"),
    [(CORRUGATED, 21.77, (28, 28)), (SMOOTH, 20.15, (27.7, 34.6))],
    ids=["corrugated", "smooth"],
)
def test_a_profile_has_bessies_beam(path, directivity, widths):
    pattern = profile_horn(path).solve(12 * GHz, modes=1).pattern(1, 12 * GHz)
    close(pattern.directivity, directivity, 0.1)
    close([pattern.beamwidth(10, phi) / deg for phi in (90 * deg, 0)], widths, 0.5)


OPEN_ENDS = [
    (WR90, 10, 0.05857 - 0.23138j),
    (Circular(11.5 * mm), 9, -0.125632 + 0.017138j),
    (Circular(11.5 * mm), 12, -0.021930 - 0.014259j),
]


@pytest.mark.parametrize(("guide", "frequency", "expected"), OPEN_ENDS)
def test_a_flanged_open_end_matches_the_spectral_integral(guide, frequency, expected):
    close(Aperture(guide).solve(frequency * GHz, 1e-4)[1, 1], expected, 1e-4)


BOX = Rectangular(40 * mm, 33 * mm)


@pytest.mark.slow
@pytest.mark.parametrize(
    "device",
    [
        Aperture(WR90),
        Aperture(Coaxial(3 * mm, 9 * mm)),
        cascade(Step(WR90.at(4 * mm, 3 * mm), BOX), Line(BOX, 9 * mm), Aperture(BOX)),
        cascade(
            Iris(WR90, [Rectangular(8 * mm, 6 * mm, x=x * mm) for x in (-6, 5)]), Aperture(WR90)
        ),
        conical_horn(Circular(11 * mm), Circular(25 * mm), 30 * mm),
        cascade(
            Iris(Circular(14 * mm), Circular(8 * mm, x=3 * mm, y=2 * mm)),
            Aperture(Circular(14 * mm)),
        ),
    ],
    ids=["open end", "coaxial", "offset box", "two slots", "cone", "eccentric hole"],
)
def test_the_pattern_carries_the_power_that_is_not_reflected(device):
    result = device.solve(F0)
    pattern, (nodes, weights) = result.pattern(1, F0), np.polynomial.legendre.leggauss(40)
    theta, phi = (nodes[:, None] + 1) * np.pi / 4, np.arange(64) * np.pi / 32
    gain = np.abs(pattern.co(theta, phi)) ** 2 + np.abs(pattern.cross(theta, phi)) ** 2
    radiated = weights @ (gain * np.sin(theta)).mean(axis=1) * np.pi / 8
    close(radiated, 1 - np.sum(np.abs(result.s[0, :, 0]) ** 2), 1e-3)
    assert pattern.co(2.0, 0.3) == 0


def test_a_hole_in_a_flange_radiates_the_same_wherever_the_mouth_is_centred():
    pipe = Circular(10 * mm, x=3 * mm, y=2 * mm)
    moved = cascade(Line(pipe, 0), Aperture(Circular(16 * mm))).solve(F0, modes=1)
    centred, (theta, phi) = Aperture(pipe).solve(F0, 1e-4, 1), (0.7, 0.4)
    shift = np.exp(1j * K * np.sin(theta) * (pipe.x * np.cos(phi) + pipe.y * np.sin(phi)))
    close(moved.s, centred.s, 1e-3)
    close(moved.pattern().co(theta, phi), shift * centred.pattern().co(theta, phi), 3e-3)


def test_the_flanged_and_matched_models_agree_for_a_large_mouth():
    flanged, matched = (
        Aperture(Circular(3 * LAMBDA), model).solve(F0, modes=1).pattern()
        for model in ("flanged", "matched")
    )
    theta = np.linspace(0, 0.2, 9)
    close(flanged.co(theta, 0.4), matched.co(theta, 0.4), 0.02 * abs(matched.co(0, 0)))


LAUNCHED = {  # size and degrees; modal
    "TE10": (0.4286, -0.6),
    "TE30": (0.3220, -179.8),
    "TE12": (0.2203, 179.1),
    "TM12": (0.5068, -179.5),
    "TE32": (0.2945, -0.1),
    "TM32": (0.3209, 3.3),
    "TE14": (0.0499, -2.4),
    "TM14": (0.4627, 4.2),
}


def test_the_box_horn_of_the_thesis():
    feed, box = (Rectangular(side * LAMBDA, side * LAMBDA) for side in (0.644, 2.3))
    step = Step(feed, box).solve(F0, 1e-4, ["1", *(f"2:{name}" for name in LAUNCHED)]).s[0, :, 0]
    close(step[1:], [size * np.exp(1j * angle * deg) for size, angle in LAUNCHED.values()], 6e-4)
    close(abs(step[0]) ** 2, 0.00096, 1e-5)
    pattern = box_horn(feed, box, LAMBDA, "matched").solve(F0, 1e-4).pattern(1, F0)
    close(20 * np.log10(abs(pattern.co(0, 0))), 9.83, 0.02)
    close(20 * np.log10(abs(pattern.co(30 * deg, 0) / pattern.co(0, 0))), -4.7, 0.1)
    close(np.abs(pattern.nulls(90 * deg)[0][:2]) / deg, 43, 0.5)
    close(abs(pattern.mode_content["TM12"]), 0.5068, 2e-4)


def test_the_te10_pattern_has_its_closed_form():
    a, b = 6 * LAMBDA, 5 * LAMBDA
    pattern = Aperture(Rectangular(a, b), "matched").solve(F0, modes=1).pattern()
    theta = np.linspace(0.01, 3, 40)[:, None]
    phi = np.array([0.0, 0.6, np.pi / 2])
    beta = np.sqrt(1 - (LAMBDA / 2 / a) ** 2)
    u, v = a / LAMBDA * np.sin(theta) * np.cos(phi), b / LAMBDA * np.sin(theta) * np.sin(phi)
    spectrum = (
        1j
        * K
        * np.sqrt(2 * a * b / beta / np.pi**3)
        * np.cos(np.pi * u)
        / (1 - 4 * u**2)
        * np.sinc(v)
    )
    e_plane, h_plane = 1 + beta * np.cos(theta), beta + np.cos(theta)
    close(
        pattern.co(theta, phi),
        spectrum * (e_plane * np.sin(phi) ** 2 + h_plane * np.cos(phi) ** 2),
        1e-6,
    )
    close(
        pattern.cross(theta, phi), spectrum * (e_plane - h_plane) * np.sin(phi) * np.cos(phi), 1e-6
    )
    close(pattern.aperture_efficiency, 8 / np.pi**2, 1e-4)
    close(pattern.beamwidth(3.0103, 90 * deg), 2 * np.arcsin(0.4429 * LAMBDA / b), 1e-3)
    close(
        pattern.sidelobe_level(90 * deg),
        -13.26 + 20 * np.log10((1 + np.sqrt(1 - (1.43 / 5) ** 2)) / 2),
        0.03,
    )
    close(pattern.phase_centre(), 0, 1e-9)


def test_the_te11_pattern_has_its_closed_form():
    radius, root = 4 * LAMBDA, 1.8411837813
    pattern = Aperture(Circular(radius), "matched").solve(F0, modes=1).pattern()
    theta, beta = np.linspace(0.01, 1.5, 40), np.sqrt(1 - (root / K / radius) ** 2)
    t, peak = K * radius * np.sin(theta), pattern.co(0, 0) / (1 + beta)
    close(pattern.co(theta, np.pi / 2) / peak, (1 + beta * np.cos(theta)) * 2 * j1(t) / t, 1e-7)
    close(
        pattern.co(theta, 0) / peak,
        (beta + np.cos(theta)) * 2 * jvp(1, t) / (1 - (t / root) ** 2),
        1e-7,
    )
    close(pattern.aperture_efficiency, 0.837, 1e-3)
    # The best Gaussian takes 86.6 % of TE11, with a waist of 0.768 radii.
    beam = pattern.gaussian_beam()
    close([beam.coupling, beam.waist / radius, beam.position], [0.866, 0.768, 0], 6e-3)


def test_a_pyramidal_horn_has_the_gain_of_the_fresnel_formula():
    a, b, length = 3 * LAMBDA, 2.3 * LAMBDA, 4 * LAMBDA
    along_h, along_e = length * a / (a - WR90.width), length * b / (b - WR90.height)
    q = np.sqrt(LAMBDA * along_h) / a
    s, c = np.diff(fresnel(np.array([q - 1 / q, q + 1 / q]) / np.sqrt(2)))[:, 0]
    expected = (
        8
        * np.pi
        * along_h
        * along_e
        / (a * b)
        * (s**2 + c**2)
        * np.sum(np.square(fresnel(b / np.sqrt(2 * LAMBDA * along_e))))
    )
    pattern = pyramidal_horn(WR90, Rectangular(a, b), length).solve(F0, 1e-2).pattern()
    close(pattern.gain, 10 * np.log10(expected), 0.3)
    assert -length < pattern.phase_centre() < 0


def test_a_mix_of_the_two_polarisations_is_circular():
    result = conical_horn(Circular(11 * mm), Circular(25 * mm), 40 * mm).solve(F0)
    linear, turned = result.pattern(), result.pattern("1:TE11r")
    right = result.pattern({"1:TE11r": 1, "1:TE11": -1j})
    assert [p.polarisation for p in (linear, turned, right)] == ["y", "x", "right"]
    close([right.right(0, 0), right.left(0, 0)], [linear.co(0, 0), 0], 1e-9)
    close(turned.cross(0.4, 0.3), linear.co(0.4, 0.3 + np.pi / 2), 1e-9)
    close(turned.cross_polar_level(), linear.cross_polar_level(), 1e-3)
    close(result.figures("1:TE11r")["beamwidth_e"], linear.beamwidth(10, np.pi / 2), 1e-9)


@pytest.mark.parametrize("radius", [None, 1.2 * LAMBDA])
def test_a_potter_horn_cancels_its_cross_polarisation(radius):
    assert potter_horn(F0, radius).solve(F0, modes=1).pattern().cross_polar_level() < -30


@pytest.mark.parametrize(
    ("gain", "points"), [(18, 9), pytest.param(22, 77, marks=pytest.mark.slow)]
)
def test_a_corrugated_horn_works_across_its_band_untuned(gain, points):
    result = corrugated_horn((10.7 * GHz, 14.5 * GHz), gain=gain).solve(
        np.linspace(10.7, 14.5, points) * GHz, 3e-3, 1
    )
    figures = result.figures()
    assert 20 * np.log10(np.abs(result[1, 1]).max()) < -25
    assert figures["cross_polar_level"].max() < -28
    close(figures["gain"][points // 2], gain, 0.5)
    assert figures["gaussian_coupling"].min() > 0.96


def test_corrugations_taper_a_square_guide_in_the_e_plane_too():
    horn = load_design(EXAMPLES / "square_corrugated_horn.toml").build()
    corrugated, plain = (
        d.solve(10.5 * GHz, 1e-2, 1).pattern() for d in (horn, Aperture(horn.ports[0], "matched"))
    )
    assert corrugated.beamwidth(10, 90 * deg) > 1.05 * plain.beamwidth(10, 90 * deg)


def test_a_pattern_that_does_not_exist_is_refused():
    with pytest.raises(GsmError, match="does not radiate"):
        Line(WR90, 0).solve(F0).pattern(1, F0)
    result = Aperture(WR90).solve([6 * GHz, F0])
    with pytest.raises(GsmError, match="nearest is 10 GHz"):
        result.pattern(1, 9.9 * GHz)
    with pytest.raises(GsmError, match="cut off"):
        result.pattern(1, 6 * GHz)
    with pytest.raises(GsmError, match="radians"):
        result.pattern(1, F0).co(30, 0)
