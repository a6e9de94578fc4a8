"""Masterman 1969, chapters 6 and 7, and finite elements for the tees."""

import re
import runpy

import numpy as np
import pytest
from matplotlib import pyplot
from parts import EXAMPLES, F0, LAMBDA, WR90, C, close, slot

from gsm import Rectangular, Reflector, deg, inch, mm
from gsm.components import Aperture, Flare, Hybrid, Iris, Junction, Line, Short, Tee
from gsm.networks import (
    Network,
    cascade,
    comparator,
    lse_amplitudes,
    monopulse_feed,
    monopulse_figures,
    phase_monopulse_feed,
    plot_channels,
)
from gsm.networks.devices.monopulse.feed import exciter

SIGNS = {
    "sum": [1, 1, 1, 1],
    "azimuth": [1, 1, -1, -1],
    "elevation": [1, -1, -1, 1],
    "double": [1, -1, 1, -1],
}


def square(side):
    return Rectangular(side * LAMBDA, side * LAMBDA)


def test_the_h_plane_tee_matches_finite_elements():
    s = np.abs(Tee(WR90, "H").solve(F0, 1e-5).s[0])
    close([*s[:, 0], s[2, 2]], [0.212609, 0.789526, 0.575714, 0.580610], 1e-5)


def test_the_magic_tee_matches_finite_elements():
    s = np.abs(Tee(WR90, "magic").solve(F0, 1e-4).s[0])
    close(
        [*s[:, 0], s[2, 2], s[3, 3], s[2, 3]],
        [0.08908, 0.49723, 0.57473, 0.64383, 0.58256, 0.41347, 0],
        1e-4,
    )


@pytest.mark.parametrize("kind", ["H", "E"])
def test_a_tee_with_a_shorted_arm_is_a_groove(kind):
    stub, network = 4 * mm, Network()
    network.add("tee", Tee(WR90, kind)).add("stub", cascade(Line(WR90, stub), Short(WR90)))
    network.add("iris", Iris(WR90, slot(15) if kind == "H" else Rectangular(WR90.width, 6 * mm)))
    network.connect(("tee", 3), ("stub", 1)).connect(("iris", 2), ("tee", 1)).expose(
        1, ("iris", 1)
    ).expose(2, ("tee", 2))
    a, b = WR90.dimensions
    groove = (
        Line(Rectangular(a + stub, b, x=stub / 2), a)
        if kind == "H"
        else Line(Rectangular(a, b + stub, y=stub / 2), b)
    )
    expected = cascade(network.graph.nodes["iris"]["component"], groove, Line(WR90, 0))
    close(network.solve(F0, 1e-4).s, expected.solve(F0, 1e-5).s, 1e-4)


def test_the_example_matches_a_magic_tee_better_than_its_bare_self():
    example = runpy.run_path(EXAMPLES / "scripts" / "matched_magic_tee.py")
    bare, matched = (
        np.abs(np.diag(d.solve(F0, 3e-3).s[0]))
        for d in (Tee(WR90, "magic"), example["build"](example["TUNED"]))
    )
    assert matched.max() < 0.05 < bare.min()


def test_a_hybrid_has_the_imbalance_and_isolation_it_is_given():
    s = Hybrid(WR90, imbalance=0.5, isolation=30, phase_imbalance=0.1).solve(F0).s[0]
    close(
        [
            20 * np.log10(abs(s[0, 2] / s[1, 2])),
            -20 * np.log10(abs(s[3, 2])),
            np.angle(s[0, 2] / s[1, 2]),
        ],
        [0.5, 30, 0.1],
        1e-12,
    )
    close(s.conj().T @ s, np.eye(4), 1e-12)


@pytest.mark.parametrize("tee", [None, Tee(WR90, "magic")], ids=["ideal", "solved"])
def test_the_comparator_gives_table_6_1(tee):
    result = comparator(WR90, tee).solve(F0, 1e-2)
    for channel, signs in SIGNS.items():
        waves = np.array([result[f"guide {i}", channel][0] for i in (1, 2, 3, 4)])
        close(waves / (0.5 if tee is None else waves[0]), signs, 1e-12 if tee is None else 1e-2)


def launched(device, guide, channel):
    result = device.solve(F0, 1e-3)
    columns = [result.labels.index(f"{port}:TE10") for port in (1, 2, 3, 4)]
    waves = dict(zip(result.labels, result.s[0][:, columns] @ SIGNS[channel] / 2, strict=True))
    out = {label[2:]: wave for label, wave in waves.items() if label[0] == "5"}
    return (
        out,
        lse_amplitudes(guide, out, F0),
        sum(abs(w) ** 2 for label, w in waves.items() if label[0] != "5"),
    )


EXCITER = [
    (0.64, "sum", {("A12", "A10"): 0.0380, ("B12", "A10"): 0.0284}, 34.0, 0.0546),
    (0.74, "sum", {("A12", "A10"): 0.1007, ("B12", "A10"): 0.1081}, 32.9, 0.0586),
    (0.74, "azimuth", {("A22", "A20"): 0.1996, ("B22", "A20"): 0.1634}, 52.7, 0.0085),
    (0.64, "elevation", {("B11", "A11"): 0.8532}, 26.0, 0.0793),
    (0.74, "elevation", {("B11", "A11"): 1.1798}, 46.5, 0.2547),
]


@pytest.mark.parametrize(("a", "channel", "ratios", "lead", "reflected"), EXCITER)
def test_the_exciter_has_the_converged_ratios(a, channel, ratios, lead, reflected):
    _, amplitudes, lost = launched(exciter(0.6 * LAMBDA, 2 * a * LAMBDA), square(2 * a), channel)
    close(
        [abs(amplitudes[top] / amplitudes[bottom]) for top, bottom in ratios],
        list(ratios.values()),
        2e-3,
    )
    pair = list(ratios)[-1][0][1:]
    close(np.angle(amplitudes[f"B{pair}"] / amplitudes[f"A{pair}"]) / deg, lead, 0.3)
    close(lost, reflected, 1e-3)


def double_step(position, length, channel):
    device = cascade(
        exciter(0.6 * LAMBDA, 1.54 * LAMBDA, position),
        Line(square(1.54), length * 0.77 * LAMBDA),
        Line(square(1.4), 0),
    )
    out, _, lost = launched(device, square(1.4), channel)
    return lse_amplitudes(square(4.58), out, F0), lost


@pytest.mark.slow
def test_the_double_step_has_the_trends_of_figures_6_17_and_6_18():
    def alpha(position, length):
        lse, lost = double_step(position, length, "sum")
        return abs(lse["LSE12"] / lse["LSE10"]), lost

    centre = {length: alpha("centre", length) for length in (0.4, 1.14, 1.5, 1.875)}
    assert max(lost for _, lost in centre.values()) < 0.075
    # The thesis read α of 0.45 and 0.6 from 14 modes, where a single step gives 0.35.
    assert centre[1.875][0] > max(centre[1.14][0], 0.6) > centre[1.14][0] > 0.45
    assert (
        double_step("centre", 1.875, "azimuth")[1] > 2 * double_step("centre", 1.14, "azimuth")[1]
    )
    # "Very high, generally more than 40 %", over the lengths of the figure.
    assert np.mean([double_step("centre", x / 5, "elevation")[1] for x in range(1, 11)]) > 0.4
    corner = {length: alpha("corner", length) for length in (0.3, 0.75, 1.3)}
    assert (
        min(corner, key=lambda x: corner[x][1]) == max(corner, key=lambda x: corner[x][0]) == 0.75
    )
    close(corner[0.75], [0.5, 0.03], 0.06)
    elevation = double_step("corner", 0.75, "elevation")[0]
    assert abs(elevation["A11"]) < 0.7 * abs(elevation["B11"])


def test_the_flare_angles_of_table_6_5_and_the_lengths_of_table_6_6():
    angles = [
        phase_monopulse_feed(0.6 * LAMBDA, 1.32 * LAMBDA, 4.58 * LAMBDA, F0, n).flare_angle
        for n in range(3)
    ]
    close(np.array(angles) / deg, [16.29, 5.73, 3.43], 0.05)
    both = phase_monopulse_feed(0.6 * LAMBDA, 1.48 * LAMBDA, 4.58 * LAMBDA, F0, 2, 3)
    np.testing.assert_allclose(np.array(both[:2]) / LAMBDA, [4.658, 14.53], rtol=0.025)


def thesis_feed(a):
    turns = (2, 3) if a > 0.71 else (1,)
    lengths = phase_monopulse_feed(0.6 * LAMBDA, 2 * a * LAMBDA, 4.58 * LAMBDA, F0, *turns)
    return monopulse_feed(
        0.6 * LAMBDA, 2 * a * LAMBDA, lengths[0], 4.58 * LAMBDA, lengths[1], quasi_uniform=True
    )


def best(pattern, figure):
    reflector = Reflector.best(pattern, figure)
    return getattr(reflector.factors(pattern), figure), 2 * np.pi * 2.29 / reflector.f_over_d


def test_the_reflector_factors_of_table_6_7():
    result = thesis_feed(0.74).solve(F0, modes=1)
    for channel, figure, value, x in (
        ("sum", "gain", 0.801, 6.14),
        ("azimuth", "slope", 0.165, 8.8),
        ("elevation", "slope", 0.133, 7.7),
    ):
        found = best(result.pattern(channel), figure)
        close(found[0], value, 2e-3)
        close(found[1], x, 0.1)
    found = best(result.pattern("sum"), "gain_over_temperature")
    np.testing.assert_allclose(found, [0.047, 8.1], rtol=0.06)


def plain_feeds():
    """The patterns of TE10 alone, of TE10 with LSE12, and of four horns."""
    mouth = square(4.58)
    result = Aperture(mouth, "matched").solve(F0, modes=["1:TE10", "1:TE12", "1:TM12"])
    unit = lse_amplitudes(mouth, dict.fromkeys(["TE10", "TE12", "TM12"], 1), F0)
    mix = {
        "1:TE10": 1 / unit["A10"],
        "1:TE12": -0.642 / 5 / unit["A12"],
        "1:TM12": -0.642 * 2 / 5 / unit["B12"],
    }
    places = 1.145 * LAMBDA * np.array([(-1, -1), (-1, 1), (1, 1), (1, -1)])
    one = Aperture(square(2.29), "matched").solve(F0, modes=1).pattern()
    return result.pattern(), result.pattern(mix), one.arrayed(places, SIGNS["sum"])


def test_the_reflector_factors_of_plain_modes_and_of_four_horns():
    plain, mixed, cluster = (best(pattern, "gain") for pattern in plain_feeds())
    close(plain / np.array([1, 50]), [0.724, 5.6 / 50], 2e-3)
    close(mixed / np.array([1, 50]), [0.824, 6.7 / 50], 2e-3)
    close(cluster[0], 0.570, 0.02)


def test_the_secondary_pattern_has_the_gain_and_slope_factors():
    result = Aperture(square(4.58), "matched").solve(F0, modes=["1:TE10", "1:TE20"])
    dish = Reflector.cassegrain(0.3, 1.295)
    assert dish.f_over_d == pytest.approx(0.3 * 2.295 / 0.295)
    close(abs(dish.secondary(result.pattern(), 0)) ** 2, dish.factors(result.pattern()).gain, 1e-9)
    close(
        abs(dish.secondary(result.pattern("1:TE20"), 1e-4) / 1e-4) ** 2,
        dish.factors(result.pattern("1:TE20")).slope,
        1e-6,
    )
    # A far dish is lit uniformly, and has its first null where J₁ has.
    close(
        Reflector(300).secondary(result.pattern(), 3.8317)
        / Reflector(300).secondary(result.pattern(), 0),
        0,
        1e-4,
    )


def gain_change(a):
    result = thesis_feed(a).solve([F0, F0 * 8 / 7.3], modes=1)
    patterns = [result.pattern("sum", f) for f in result.frequencies]
    dish = Reflector.best(patterns[0])
    low, high = (dish.factors(p).gain * p.radiated_power * p.frequency**2 for p in patterns)
    return 10 * np.log10(high / low)


@pytest.mark.parametrize(("a", "change"), [(0.74, -2.01), (0.70, -0.55), (0.66, 0.52)])
def test_table_6_8_by_the_model_of_the_thesis(a, change):
    close(gain_change(a), change, 0.25)


BUILT = 1.244 * inch


def built(throat_length, **options):
    return monopulse_feed(
        0.6 * BUILT, 1.48 * BUILT, throat_length, 4.58 * BUILT, 14.53 * BUILT, **options
    )


def built_figures():
    """The ratios of table 7.1, and its sidelobe levels."""
    result = built(5.23 * inch).solve(C / BUILT, 1e-2, 1)
    channels = ("sum", 0), ("sum", 90 * deg), ("azimuth", 0), ("elevation", 90 * deg)
    cuts = [(result.pattern(name), phi) for name, phi in channels]
    h, e, azimuth, elevation = (pattern.beamwidth(10, phi) for pattern, phi in cuts)
    ratios = h / e, 2 * azimuth / (h + e), 2 * elevation / (h + e)
    return ratios, [pattern.sidelobe_level(phi) for pattern, phi in cuts]


@pytest.mark.slow
def test_the_feed_that_was_built_has_the_measured_patterns():
    ratios, levels = built_figures()
    close(ratios, [1.20, 1.87, 1.40], 0.1)
    close(levels, [-19.5, -19.5, -16.5, -9], 2.5)


def e_plane_null(inches):
    pattern = built(inches * inch).solve(C / BUILT, 1e-2, ["sum"]).pattern("sum")
    return np.abs(pattern.co(np.linspace(12, 24, 241) * deg, 90 * deg) / pattern.co(0, 0)).min()


@pytest.mark.slow
def test_the_deepest_e_plane_null_is_at_the_measured_throat_length():
    assert min([4.85, 5.08, 5.23, 5.38, 5.6, 5.79], key=e_plane_null) == 5.23


@pytest.mark.slow
def test_the_rigorous_model_tunes_the_throat_shorter_as_the_thesis_did_by_trial(capsys):
    runpy.run_path(EXAMPLES / "scripts" / "monopulse_feed.py", run_name="__main__")
    lines = capsys.readouterr().out.splitlines()
    thesis, tuned = (list(map(float, re.findall(r"\d+\.\d*", line))) for line in lines)
    assert 5.23 - 0.15 < tuned[0] < thesis[0] - 0.1  # the throat, in inches
    assert tuned[2] > thesis[2]  # the gain factor


def small_feed(**options):
    return monopulse_feed(
        0.6 * LAMBDA, 1.48 * LAMBDA, 1.2 * LAMBDA, 2 * LAMBDA, 1.5 * LAMBDA, **options
    )


def test_an_ideal_comparator_isolates_the_channels_and_a_long_path_fills_the_null():
    ideal = small_feed().solve(F0, 1e-2, 1)
    figures = monopulse_figures(ideal)
    assert figures["isolation"] > 200
    assert figures["null_depth_azimuth"] > 200
    close(figures["vswr_sum"], (1 + abs(ideal.s[0, 0, 0])) / (1 - abs(ideal.s[0, 0, 0])), 1e-12)

    extra = 5 * deg * LAMBDA / (2 * np.pi * np.sqrt(1 - 1 / 1.2**2))
    skewed = small_feed(lengths=(extra, 0, 0, 0)).solve(F0, 1e-2, 1)
    # The array formula: the long guide adds (exp(−j5°) − 1)/4 of every channel to each.
    leak, theta = (np.exp(-5j * deg) - 1) / 4, np.linspace(-0.1, 0.1, 20001)
    expected = ideal.pattern("azimuth").co(theta, 0) + leak * sum(
        ideal.pattern(c).co(theta, 0) for c in SIGNS
    )
    close(skewed.pattern("azimuth").co(theta, 0), expected, 1e-9)
    figures = monopulse_figures(skewed)
    close(figures["null_angle_azimuth"], theta[np.abs(expected).argmin()], 1e-5)
    assert abs(figures["null_angle_azimuth"]) > 1e-3
    assert 25 < figures["null_depth_azimuth"] < 70
    assert len(plot_channels(skewed).axes) == 3
    assert {text.get_text() for text in small_feed().plot_graph().texts} >= {
        "sum",
        "comparator",
        "horn",
    }
    pyplot.close("all")


def test_the_azimuth_channel_equals_its_quarter_between_electric_walls():
    def quarter(side):
        return Rectangular(
            side * LAMBDA / 2, side * LAMBDA / 2, x=side * LAMBDA / 4, y=side * LAMBDA / 4
        )

    feed = square(0.6).at(0.44 * LAMBDA, 0.44 * LAMBDA)
    part = cascade(
        Line(feed, 0),
        Line(quarter(1.48), 1.2 * LAMBDA),
        Flare(quarter(1.48), quarter(2), 1.5 * LAMBDA),
        Aperture(quarter(2), "matched"),
    )
    close(small_feed().solve(F0, 1e-3, ["azimuth"]).s, part.solve(F0, 1e-3, 1).s, 1e-3)


@pytest.mark.parametrize("channel", SIGNS)
def test_each_channel_equals_its_own_symmetry_class(channel):
    # Magnetic walls cannot be drawn, so the class is cut from the step's matrix and the horn's own.
    step = exciter(0.6 * LAMBDA, 1.48 * LAMBDA)
    px, py = {"sum": (1, 0), "azimuth": (0, 0), "elevation": (1, 1), "double": (0, 1)}[channel]
    names = [
        m.name
        for m in square(1.48).modes(24)
        if (int(m.name[2]) % 2, int(m.name[3]) % 2) == (px, py)
    ]
    s = (
        Junction(step.left, step.right)
        .solve(F0, 1e-3, ["1", "2", "3", "4", *(f"5:{n}" for n in names)])
        .s[0]
    )
    horn = cascade(
        Line(square(1.48), 1.2 * LAMBDA),
        Flare(square(1.48), square(2), 1.5 * LAMBDA),
        Aperture(square(2), "matched"),
    )
    back, drive = horn.solve(F0, 1e-3, [f"1:{n}" for n in names]).s[0], np.array(SIGNS[channel]) / 2
    returned = back @ np.linalg.solve(np.eye(len(names)) - s[4:, 4:] @ back, s[4:, :4] @ drive)
    close(
        small_feed().solve(F0, 1e-3, [channel]).s,
        drive @ (s[:4, :4] @ drive + s[:4, 4:] @ returned),
        1e-3,
    )


@pytest.mark.slow
def test_behind_tapers_only_the_attenuator_keeps_the_cross_polar_level():
    def level(**options):
        result = small_feed(quasi_uniform=True, **options).solve(F0, 1e-2, ["elevation"])
        return result.pattern("elevation").cross_polar_level()

    tapers = {"feed_guide": WR90, "taper_length": 92 * mm, "input_length": 20 * mm}
    close(level(attenuation=26, **tapers), level(), 0.2)
    assert abs(level(attenuation=0, **tapers) - level()) > 1


def test_filled_inputs_may_be_smaller_and_launch_more_lse12():
    def alpha(width, eps_r):
        feed = monopulse_feed(
            width * LAMBDA,
            1.48 * LAMBDA,
            LAMBDA,
            3 * LAMBDA,
            5 * LAMBDA,
            eps_r=eps_r,
            quasi_uniform=True,
        )
        lse = lse_amplitudes(
            square(3), feed.solve(F0, 1e-2, ["sum"]).pattern("sum").mode_content, F0
        )
        return abs(lse["LSE12"] / lse["LSE10"])

    assert alpha(0.45, 1.78) > 1.5 * alpha(0.6, 1)
