"""Exact cases, and the physics that every junction must obey."""

import numpy as np
import pytest
from parts import F0, WR90, C, close, gamma, slot

from gsm import Circular, Coaxial, GHz, GsmError, Rectangular, Truncation, mm
from gsm.components import Flare, Iris, Junction, Line, Step
from gsm.networks import Network, cascade

A, B = WR90.width, WR90.height


def layers(share):
    return [
        Rectangular(A, share * B, y=(share - 1) * B / 2),
        Rectangular(A, (1 - share) * B, y=share * B / 2),
    ]


@pytest.mark.parametrize("share", [0.5, 0.3])
def test_a_septum_parallel_to_the_h_plane_splits_without_reflection(share):
    result = Junction([WR90], layers(share)).solve(F0, 1e-6)
    close(result.s[0, :, 0], [0, share**0.5, (1 - share) ** 0.5], 1e-6)


def test_branches_that_rejoin_make_a_plain_line():
    network, branches = Network(), layers(0.3)
    network.add("split", Junction([WR90], branches)).add("join", Junction(branches, [WR90]))
    for i, branch in enumerate(branches):
        network.add(i, Line(branch, 9 * mm)).connect(("split", 2 + i), (i, 1)).connect(
            (i, 2), ("join", 1 + i)
        )
    result = network.expose(1, ("split", 1)).expose(2, ("join", 3)).solve(F0, 1e-6)
    close(result.s[0, :, 0], [0, np.exp(-9 * mm * gamma(np.pi / A, F0))], 1e-6)


def test_an_h_plane_bifurcation_passes_te20_whole():
    halves = [slot(11.43, -5.715), slot(11.43, 5.715)]
    s = Junction([WR90], halves).solve(15 * GHz, 1e-6, ["1:TE20", "2", "3"]).s[0, :, 0]
    close(s, [0, 0.5**0.5, -(0.5**0.5)], 1e-6)


def test_four_guides_into_one_pass_te20_whole():
    quarters = [Rectangular(A, B, x=x * A / 2, y=y * B / 2) for x in (-1, 1) for y in (-1, 1)]
    s = (
        Junction([Rectangular(2 * A, 2 * B)], quarters)
        .solve(F0, 1e-4, ["1:TE20", "2", "3", "4", "5"])
        .s
    )
    close(s[0, :, 0], [0, 0.5, 0.5, -0.5, -0.5], 1e-4)


def test_a_centred_strip_is_two_irises_side_by_side():
    # Under TE20 the middle is a wall, so each half is an iris against that wall.
    wide = Rectangular(2 * A, B)
    post = Iris(wide, [slot(15, -22.86 + 7.5), slot(15, 22.86 - 7.5)], 2 * mm)
    half = Iris(WR90, slot(15, -11.43 + 7.5), 2 * mm)
    close(post.solve(F0, 1e-5, ["1:TE20", "2:TE20"]).s, half.solve(F0, 1e-5).s, 2e-5)


def test_two_apertures_in_a_diaphragm_are_an_iris_and_its_image():
    windows = [Rectangular(14 * mm, 4 * mm, y=y * B / 2) for y in (-1, 1)]
    tall = Rectangular(A, 2 * B)
    pair = Junction([tall], [tall], windows).solve(F0, 1e-4, ["1:TE10", "2:TE10"])
    close(pair.s, Iris(WR90, windows[0].at(0, 0)).solve(F0, 1e-4).s, 2e-4)


def test_an_off_centre_hole_and_its_image():
    holes = [Circular(3.5 * mm, x=2 * mm, y=y * (B / 2 + 0.5 * mm)) for y in (-1, 1)]
    tall = Rectangular(A, 2 * B)
    pair = Iris(tall, holes, 1 * mm).solve(F0, 1e-3, ["1:TE10", "2:TE10"])
    close(pair.s, Iris(WR90, holes[0].at(2 * mm, 0.5 * mm), 1 * mm).solve(F0, 1e-4).s, 3e-4)


def test_a_small_hole_follows_bethe():
    radius, x = 0.5 * mm, 4 * mm
    beta = gamma(np.pi / A, F0).imag
    expected = 4j * beta * (4 / 3 * radius**3) / (A * B) * np.cos(np.pi * x / A) ** 2
    np.testing.assert_allclose(
        Iris(WR90, Circular(radius, x=x)).solve(F0, 1e-7)[2, 1], expected, rtol=0.02
    )


@pytest.mark.parametrize(
    "step",
    [
        Step(WR90, Circular(14 * mm)),
        Step(Circular(9.5 * mm), Rectangular(24 * mm, 21 * mm)),
        Step(Circular(10 * mm), Circular(14 * mm, x=2 * mm)),
    ],
    ids=["slot into a pipe", "pipe into a box", "eccentric pipes"],
)
def test_mixed_steps_are_the_limit_of_plain_mode_matching(step):
    # Guide modes with overlaps by quadrature share no aperture function or sum with the default.
    ratio = step.right.area / step.left.area
    plain = step.solve(F0, modes=1, truncation=Truncation(int(75 * ratio), 50))
    close(step.solve(F0, 1e-3, 1).s, plain.s, 4e-3)


def test_every_azimuthal_order_has_both_polarisations():
    result = Step(Circular(20 * mm), Circular(26 * mm)).solve(F0, 1e-4)
    close(result["2:TE21r", "1:TE21r"], result["2:TE21", "1:TE21"], 1e-12)
    assert result["2:TE21", "1:TE11"] == result["2:TE11r", "1:TE11"] == 0
    plain = Step(Circular(20 * mm), Circular(26 * mm)).solve(F0, truncation=Truncation(104, 80))
    close(result.s, plain.s, 1e-3)


def test_a_dielectric_slab_with_loss():
    filled = Rectangular(A, B, eps_r=4, loss_tangent=0.02)
    outside, inside = gamma(np.pi / A, F0), gamma(np.pi / A, F0, 4 * (1 - 0.02j))
    r, t = (outside - inside) / (outside + inside), np.exp(-7 * mm * inside)
    result = cascade(Line(WR90, 0), Line(filled, 7 * mm), Line(WR90, 0)).solve(F0, 1e-8)
    close(result.s[0, :, 0], np.array([r * (1 - t**2), t * (1 - r**2)]) / (1 - r**2 * t**2), 1e-8)


@pytest.mark.parametrize(("inner", "wider"), [(1.0, 2.0), (1.52, 2.6)])
def test_the_capacitance_of_a_coaxial_step(inner, wider):
    # The usual empirical formula for a step on the inner conductor, in F for each metre round.
    outer, frequency = 3.5, 0.1 * GHz
    a, tau = (outer - wider) / (outer - inner), outer / inner
    per_metre = (
        8.8541878e-12
        / np.pi
        * ((a**2 + 1) / a * np.log((1 + a) / (1 - a)) - 2 * np.log(4 * a / (1 - a**2)))
    )
    per_metre += 1.11e-13 * (1 - a) * (tau - 1)
    result = Step(Coaxial(inner * mm, outer * mm), Coaxial(wider * mm, outer * mm)).solve(
        frequency, 1e-8
    )
    found = result.susceptance()[0] / (2 * np.pi * frequency * 2e-7 * C * np.log(tau))
    assert found / (2 * np.pi * outer * mm) == pytest.approx(per_metre, abs=3e-14)
    assert result[1, 1][0].real == pytest.approx(
        np.log(inner / wider) / np.log(outer**2 / inner / wider), abs=1e-4
    )


def test_the_capacitance_where_the_inner_conductor_of_a_50_ohm_line_ends():
    # 36.2 fF for each centimetre round the outer conductor: Somlo's value of 1967, as it is quoted.
    outer, frequency = 3.5 * mm, 0.1 * GHz
    line = Coaxial(outer * np.exp(-50 / (2e-7 * C)), outer)
    found = Step(line, Circular(outer)).solve(frequency, 1e-7).susceptance()[0] / (
        2 * np.pi * frequency * 50
    )
    assert found / (2 * np.pi * outer) == pytest.approx(36.2e-13, abs=0.1e-13)


def test_the_e_plane_step_has_the_admittance_ratio_of_its_heights():
    s11 = Step(WR90, Rectangular(A, 0.4 * B)).solve(F0, 1e-6)[1, 1]
    close(((1 - s11) / (1 + s11)).real, 2.5, 1e-5)


def device(x, y, turned=False):
    def rect(width, height, x=0.0, y=0.0):
        return (
            Rectangular(height, width, x=y, y=x) if turned else Rectangular(width, height, x=x, y=y)
        )

    box = rect(36 * mm, 18 * mm)
    return cascade(
        Iris(box, rect(20 * mm, 9 * mm, x, y), 1 * mm),
        Line(box, 6 * mm),
        Iris(box, rect(24 * mm, 12 * mm)),
    )


def test_mirroring_and_turning_a_device_permute_s():
    modes = [f"{port}:{name}" for port in (1, 2) for name in ("TE10", "TE20", "TE01")]
    s = device(3 * mm, 2 * mm).solve(F0, 1e-3, modes).s
    signs = np.array([1, -1, -1] * 2)
    assert np.abs(s[0, 4, 0]) > 0.01
    close(device(-3 * mm, 2 * mm).solve(F0, 1e-3, modes).s, s * np.outer(signs, signs), 1e-9)
    swapped = [f"{port}:{name}" for port in (1, 2) for name in ("TE01", "TE02", "TE10")]
    close(device(3 * mm, 2 * mm, turned=True).solve(F0, 1e-3, swapped).s, s, 1e-9)


@pytest.mark.parametrize(
    "build",
    [
        lambda e: device(e, e),
        lambda e: Iris(WR90, Rectangular(10 * mm, B - 2 * e, x=e), 2 * mm),
        lambda e: Step(Circular(11 * mm), Circular(15 * mm, x=e, y=e)),
        lambda e: Flare(Circular(11 * mm), Circular(15 * mm, x=e), 10 * mm),
        lambda e: Flare(WR90, Rectangular(28 * mm, B + e, x=e), 10 * mm),
    ],
    ids=["windows", "H-plane", "pipes", "cone", "taper"],
)
def test_breaking_a_symmetry_by_a_nanometre_changes_nothing(build):
    close(build(1e-9).solve(F0, 1e-3).s, build(0.0).solve(F0, 1e-5).s, 1e-3)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (
            lambda: Junction([WR90], [slot(12, -4), slot(12, 4)]),
            "Junction: right guide 1 .*12 × 10.16.* overlaps right guide 2",
        ),
        (lambda: Iris(WR90, slot(25)), r"Iris: the opening \(rectangular 25 .*1.07 mm outside"),
        (lambda: Junction([WR90], [WR90], [slot(25)]), "aperture .*25 × .* outside"),
        (lambda: Step(WR90, WR90.at(30 * mm, 0)), "Step: there is no path .*x = 30 mm"),
        (
            lambda: cascade(Line(WR90, 0), Line(WR90.at(30 * mm, 0), 0)),
            "parts 1 and 2: there is no path",
        ),
        (lambda: Step(WR90, Circular(8 * mm, x=20 * mm)), "Step: there is no path"),
        (lambda: Iris(WR90, slot(10), -1 * mm), "thickness must be zero or more, not -0.001"),
        (lambda: Flare(Coaxial(1, 2), Circular(3), 0.1), "as many inner conductors"),
    ],
)
def test_impossible_geometry_is_refused_by_name(make, words):
    with pytest.raises(GsmError, match=words):
        make()
