"""Mouths in free space, against finite elements in an absorbing layer, limits and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib import pyplot
from parts import F0, LAMBDA, WR90, close

from gsm import Circular, Coaxial, GHz, GsmError, Rectangular, Reflector, deg, mm, read_cut
from gsm.cli import main
from gsm.components import Aperture, Flare, Line
from gsm.components.component import lay_out
from gsm.networks import (
    Goal,
    cascade,
    choke_horn,
    conical_horn,
    corrugated_horn,
    jacobian,
    load_design,
    potter_horn,
)

PIPE, slow = Circular(11.5 * mm), pytest.mark.slow
ANGLES = np.array([0, 30, 60, 90, 120, 180]) * deg
FEEDS = {  # by rings: S11, and the gain in the E-plane and in the H-plane
    0: (
        -0.08566 - 0.00025j,
        [8.513, 6.237, 0.878, -4.904, -9.132, -5.527],
        [8.513, 6.275, 0.219, -7.687, -16.547, -5.527],
    ),
    1: (
        -0.13489 + 0.01469j,
        [9.763, 6.728, -0.712, -8.032, -14.063, -14.754],
        [9.763, 6.877, -0.567, -9.800, -18.147, -14.754],
    ),
}


def feed(rings=1, slot=5 * mm, depth=7.5 * mm, pipe=PIPE):
    return choke_horn(pipe, 1 * mm, slot, depth, rings, 62 * mm)


def points(*rows):
    return [(z * mm, r * mm, *rest) for z, r, *rest in rows]


def levels(pattern, theta, phi):
    return 20 * np.log10(np.abs(pattern.co(theta, phi * deg)))


def power(result, port=1):
    column = result.s[0, :, result._index(port)]
    return result.pattern(port).radiated_power + (np.abs(column) ** 2).sum()


@pytest.mark.parametrize("tol", [1e-2, 1e-4])
@pytest.mark.parametrize("rings", FEEDS)
def test_a_feed_has_the_match_and_the_pattern_of_an_absorbing_layer(rings, tol):
    result, (s11, *planes) = feed(rings).solve(F0, tol, 1), FEEDS[rings]
    close(result[1, 1], s11, tol)
    close([levels(result.pattern(), ANGLES, phi) for phi in (90, 0)], planes, 0.01)
    close(power(result), 1, 1e-5)
    close(result.pattern().front_to_back, planes[0][0] - planes[0][-1], 0.01)


def test_a_fitted_sweep_is_the_same_as_single_frequencies():
    frequencies = np.linspace(7.7, 13, 41) * GHz
    many = feed().solve(frequencies, modes=1)
    few = feed().solve(frequencies[1::6], 1e-4, 1)
    assert np.abs(many.s[1::6] - few.s).max() < many.error
    for f in few.frequencies:
        close(*(x.pattern(1, f).co(ANGLES, 0.4) for x in (many, few)), 2e-3)


@slow
def test_a_growing_flange_tends_to_the_infinite_one():
    def gaps(radius):
        outside = points((0, 11.5), (0, radius), (-5, radius), (-5, 0))
        own, flanged = (
            x.solve(F0, modes=1) for x in (Aperture(PIPE, outside=outside), Aperture(PIPE))
        )
        theta = np.linspace(0, 40, 41) * deg
        beams = [levels(each.pattern(), theta, 0) for each in (own, flanged)]
        return abs(own[1, 1] - flanged[1, 1])[0], np.abs(np.subtract(*beams)).mean()

    small, large = gaps(20), gaps(200)
    assert large[0] < small[0] / 8  # the rim's echo fades about as 1/radius
    assert large[1] < min(small[1], 0.2)


def test_a_shroud_ahead_of_the_mouth_is_a_step_and_a_wider_pipe():
    wide = Circular(16 * mm)
    behind = points((0, 11.5), (0, 16), (9, 16), (9, 17), (-20, 17), (-20, 0))
    ahead = cascade(Line(PIPE, 0), Line(wide, 9 * mm), Aperture(wide, wall=mm, length=29 * mm))
    labels = ["1:TE11", "1:TE11r", "1:TM01", "1:TE21", "1:TE01"]
    first, second = (
        x.solve(17 * GHz, modes=labels) for x in (Aperture(PIPE, outside=behind), ahead)
    )
    close(first.s, second.s, 1e-3)
    for label in labels:
        shift = np.exp(2j * np.pi * 1.7 / LAMBDA * 9 * mm * np.cos(ANGLES))
        close(
            first.pattern(label).co(ANGLES, 0.3),
            second.pattern(label).co(ANGLES, 0.3) * shift,
            1e-2,
        )


def test_a_window_ahead_of_the_mouth_is_a_filled_line():
    shroud = points((0, 11.5), (9, 11.5), (9, 13), (-20, 13), (-20, 0))
    window = points((2, 0), (6, 0), (6, 11.5), (2, 11.5))
    material = {"eps_r": 2.5, "loss_tangent": 0.02}
    found = Aperture(PIPE, outside=shroud, dielectric=window, **material).solve(F0, modes=1)
    parts = Line(PIPE, 2 * mm), Line(replace(PIPE, **material), 4 * mm), Line(PIPE, 3 * mm)
    expected = cascade(*parts, Aperture(PIPE, wall=1.5 * mm, length=29 * mm)).solve(F0, modes=1)
    close(found.s, expected.s, 1e-3)
    close(found.pattern().gain, expected.pattern().gain, 0.01)
    assert power(found) < 0.99


def test_a_lens_narrows_the_beam_and_loses_nothing():
    lens = points((0, 0), (14, 0, 90 * deg), (0, 14))
    plain = Aperture(PIPE, wall=3 * mm)
    bare, found = (
        x.solve(F0, modes=1) for x in (plain, replace(plain, dielectric=lens, eps_r=2.1))
    )
    assert found.pattern().directivity > bare.pattern().directivity + 0.5
    close(power(found), 1, 1e-5)


def random_feed(rng):
    radius, wall = rng.uniform(9.5, 25), rng.uniform(0.3, 3)
    rings = int(rng.integers(0, 4))
    sizes = (rng.uniform(1.5, 9, rings) * mm for _ in range(2))
    device = choke_horn(Circular(radius * mm), wall * mm, *sizes, rings, rng.uniform(15, 70) * mm)
    return device, rng.uniform(9.5, 14) * GHz


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(x, marks=slow) for x in range(2, 8))])
def test_the_estimate_of_a_random_feed_is_above_its_true_error(seed):
    device, frequency = random_feed(np.random.default_rng(seed))
    result, exact = (device.solve(frequency, tol, 1) for tol in (1e-3, 1e-5))
    assert np.abs(result.s - exact.s).max() < result.error
    theta = np.linspace(0, np.pi, 91)
    mine, true = (x.pattern().co(theta, 0.5) for x in (result, exact))
    assert np.abs(mine - true).max() < 3 * result.error * np.abs(true).max()


def test_gradients_reach_the_outline_and_the_mouth():
    def build(x):
        return feed(1, x[0], x[1], Circular(x[2]))

    def figures(result):
        return [result[1, 1][0].real, result[1, 1][0].imag, result.pattern().gain / 10]

    x = np.array([5, 7.5, 11.5]) * mm
    expected = [
        np.subtract(*(figures(build(x + way * step).solve(F0, 1e-4, 1)) for way in (1, -1))) / 1e-4
        for step in 5e-5 * np.eye(3)
    ]
    found = jacobian(build, x, F0, modes=1, of=figures)[0].T
    close(found, expected, 5e-3 * np.abs(expected).max())


@pytest.mark.parametrize(
    "make",
    [
        lambda **more: conical_horn(PIPE, Circular(30 * mm), 60 * mm, **more),
        pytest.param(lambda **more: potter_horn(F0, **more), marks=slow),
        pytest.param(
            lambda **more: corrugated_horn((9 * GHz, 11 * GHz), gain=15, **more), marks=slow
        ),
    ],
)
def test_a_builders_wall_keeps_the_main_beam_and_adds_a_back_lobe(make):
    flanged, own = (make(**x).solve(F0, 1e-2, 1).pattern() for x in ({}, {"wall": 2 * mm}))
    assert (flanged.model, own.model) == ("flanged", "outside")
    close(own.gain, flanged.gain, 0.5)
    assert 15 < own.front_to_back < 70
    assert np.isnan(flanged.front_to_back)


def test_a_cones_outside_is_that_cone():
    mouth = Circular(30 * mm)
    outside = points((0, 30), (0, 32), (-60, 13.5), (-62, 13.5), (-62, 0))
    drawn = cascade(Flare(PIPE, mouth, 60 * mm), Aperture(mouth, outside=outside))
    first, second = (
        x.solve(F0, 1e-2, 1).pattern().co(ANGLES, 1.0)
        for x in (drawn, conical_horn(PIPE, mouth, 60 * mm, wall=2 * mm))
    )
    close(first, second, 1e-2)


@pytest.mark.parametrize("ratio", [1, 0.5, -0.2])
def test_the_axial_ratio_on_the_axis_is_the_drives(ratio):
    result = feed(0).solve(F0, 1e-2, ["1:TE11", "1:TE11r"])
    pattern = result.pattern({"1:TE11r": 1, "1:TE11": -1j * ratio})
    close(pattern.axial_ratio(0, 0), -20 * np.log10(abs(ratio)), 1e-6)
    shares = (1 + np.array([ratio, -ratio])) ** 2 / (2 + 2 * ratio**2)
    close(10 ** (np.array([pattern.gain_right, pattern.gain_left]) / 10), shares * 10**0.8513, 0.01)
    assert Goal("axial_ratio", F0, below=1).value(result) > 100


def test_a_dish_sees_the_ground_with_what_it_spills():
    pattern, dish = feed().solve(F0, 1e-2, 1).pattern(), Reflector(0.4)
    edges = np.array([0, dish.half_angle, np.pi / 2, np.pi])
    theta = edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(400) + 0.5) / 400
    rings = sum(np.abs(x(theta, 45 * deg)) ** 2 for x in (pattern.co, pattern.cross))
    shares = (rings * np.sin(theta)).mean(axis=1) * np.diff(edges)
    caught, down, up = shares / shares.sum()
    close(dish.factors(pattern).spillover, caught, 1e-4)
    expected = [5 * caught + (down + up) * 295 / 2, 5 * (caught + up) + 290 * down]
    close(dish.temperature(pattern, [0, 90 * deg]), expected, 0.1)
    close(dish.temperature(pattern, 0.5, sky=lambda x: 0 * x + 80, ground=80), 80, 1e-9)


def test_cuts_and_plots_cover_the_whole_sphere(tmp_path):
    result = feed().solve(F0, 1e-2, 1)
    result.pattern().write_cut(tmp_path / "feed.cut")
    behind = np.abs(read_cut(tmp_path / "feed.cut")[0].fields).max(axis=-1).ravel()
    assert np.abs(20 * np.log10(behind[[0, -1]]) + 14.754).max() < 0.05
    assert result.pattern().plot().get_xlim() == (-180, 180)
    assert "outside" in result.plot_summary().get_suptitle()
    pyplot.close("all")


def test_design_files_and_fingerprints_hold_the_outside(tmp_path, capsys):
    (tmp_path / "feed.toml").write_text(
        """version = 1
solve = { frequencies = ["10 GHz"], tol = 1e-2 }
[device]
type = "choke_horn"
feed = { radius = "11.5 mm" }
wall = "1 mm"
slot = ["5 mm"]
depth = "7.5 mm"
rings = 1
length = "62 mm"
"""
    )
    devices = load_design(tmp_path / "feed.toml").build(), feed(), feed(depth=7.6 * mm)
    prints = [lay_out(each, F0).description() for each in devices]
    assert prints[0] == prints[1] != prints[2]
    (tmp_path / "pipe.csv").write_text("radius_mm,length_mm\n11.5,61\n")
    assert main(["pattern", str(tmp_path / "feed.toml")]) == 0
    assert "9.76" in capsys.readouterr().out
    band = ["--band", "10GHz", "10GHz", "1"]
    assert main(["pattern", str(tmp_path / "pipe.csv"), *band, "--wall", "1mm"]) == 0
    assert all(word in text for text in [capsys.readouterr().out] for word in ("8.51", "outside"))


@slow
def test_a_square_tube_has_the_power_and_the_symmetry_of_its_shape_and_tends_to_its_flange():
    square = Rectangular(20 * mm, 20 * mm)
    result = Aperture(square, wall=14 * mm, length=8 * mm).solve(F0, 1e-2, ["1:TE10", "1:TE01"])
    close(power(result), 1, 1e-3)
    close(result.s[0, 0, 0], result.s[0, 1, 1], 1e-3)
    thin = Aperture(square, wall=1 * mm).solve(F0, 1e-2, 1)
    flanged = Aperture(square).solve(F0, modes=1)[1, 1]
    assert abs(result[1, 1] - flanged) < min(0.02, abs(thin[1, 1] - flanged))


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"outside": points((0, 12), (0, 13), (-9, 13), (-9, 0))}, "from the rim"),
        ({"outside": points((0, 11.5), (0, 13), (-9, 13))}, "to the axis"),
        ({"outside": points((0, 11.5), (0, 15), (-5, 12), (-1, 18), (-1, 13), (-9, 0))}, "crosses"),
        ({"outside": points((0, 11.5), (-9, 11.5), (-9, 0))}, "crosses or touches"),
        ({"outside": points((0, 11.5), (3, 13), (-2, 9), (-9, 9), (-9, 0))}, "crosses"),
        ({"wall": 0}, "wall"),
        (
            {"wall": mm, "dielectric": points((-1, 0), (2, 0), (2, 9)), "eps_r": 2},
            "dielectric runs",
        ),
        ({"eps_r": 2}, "needs an outside"),
        ({"wall": mm, "guide": Coaxial(mm, 3 * mm)}, "circular or a rectangular"),
        ({"outside": points((0, 5), (0, 6), (-9, 0)), "guide": WR90}, "for a circular mouth"),
    ],
)
def test_an_outside_that_cannot_be_made_is_refused_by_name(keywords, words):
    with pytest.raises(GsmError, match=f"Aperture.*{words}"):
        Aperture(**{"guide": PIPE} | keywords)
