"""Milled corners, posts, bends and outlines, beside finite elements and mode matching."""

import sys
from dataclasses import replace

import numpy as np
import pytest
import random_devices
from machined import REFERENCE, A, B, box, capacitive, inductive
from parts import F0, WR90, close, gamma, slot

from gsm import Circular, GHz, GsmError, Rectangular, deg, mm
from gsm.components import (
    Attenuator,
    Bend,
    Flare,
    Iris,
    Line,
    Load,
    PlanarJunction,
    Post,
    Short,
    Step,
    Tee,
)
from gsm.networks import cascade, iris_filter

BAND = np.array([8.5, 10, 12]) * GHz
OVERMODED = np.array([14, 17]) * GHz
LOSSY = replace(WR90, conductivity=1e6)


def same(first, second, frequencies=BAND, tol=1e-4, modes=None):
    found, expected = (each.solve(frequencies, tol, modes) for each in (first, second))
    close(found.s, expected.s, found.error + expected.error)


@pytest.mark.parametrize("tol", [1e-3, 1e-5])
@pytest.mark.parametrize("name", REFERENCE)
def test_a_machined_part_matches_its_reference(name, tol):
    device, rows = REFERENCE[name]
    result = device.solve(np.array([row[0] for row in rows]) * GHz, tol)
    close(result.s[:, :, 0], [row[1:] for row in rows], min(tol, result.error + 1.5e-6))


SHAPES = {
    "inductive": lambda r, g=WR90: inductive(10, 2, r, guide=g),
    "thin, offset": lambda r, g=WR90: inductive(10, 0, r, 3, g),
    "against a wall": lambda r, g=WR90: inductive(12.86, 1, r, 5, g),
    "capacitive": lambda r, g=WR90: capacitive(4, 2, r, guide=g),
    "thin, capacitive": lambda r, g=WR90: capacitive(4, 0, r, 1, g),
    "two openings": lambda r, g=WR90: Iris(g, [slot(7, -5), slot(6, 6)], mm, r * mm),
    "filled": lambda r, g=WR90: Iris(g, Rectangular(A, 5 * mm, eps_r=2.5), 3 * mm, r * mm),
    "H step": lambda r, g=WR90: Step(g, replace(g, width=21 * mm, x=3 * mm), r * mm),
    "E step": lambda r, g=WR90: Step(replace(g, height=4 * mm, y=mm), g, r * mm),
}


@pytest.mark.parametrize("name", SHAPES)
def test_a_milled_part_tends_to_the_sharp_one_as_the_radius_squared(name):
    sharp, *milled = (SHAPES[name](r).solve(F0, 1e-5).s for r in (0, 0.4, 0.1))
    coarse, fine = (np.abs(each - sharp).max() for each in milled)
    assert 1e-7 < coarse < 1e-2
    assert fine < coarse / 14 + 3e-6


@pytest.mark.parametrize("radius", [1e-6, 1e-9, 1e-12, 1e-17])
def test_a_cutter_of_no_size_leaves_a_sharp_iris(radius):
    same(inductive(10, 2, radius / mm), inductive(10, 2, 0))


@pytest.mark.parametrize("name", ["thin, offset", "thin, capacitive", "filled"])
def test_every_mode_of_an_overmoded_guide_is_right(name):
    same(SHAPES[name](0.02), SHAPES[name](0), OVERMODED, 1e-3)


@pytest.mark.parametrize("name", ["inductive", "thin, offset", "capacitive", "E step"])
def test_a_milled_part_has_the_wall_loss_of_the_sharp_one(name):
    found, expected = (
        SHAPES[name](r, LOSSY).solve(BAND, 1e-5).s - SHAPES[name](r).solve(BAND, 1e-5).s
        for r in (0.03, 0)
    )
    close(found, expected, 0.05 * np.abs(expected).max())


def test_a_rod_of_air_leaves_a_lossy_line():
    device = cascade(Line(LOSSY, 5 * mm), Post(LOSSY, 3 * mm, 2 * mm, eps_r=1), Line(LOSSY, 5 * mm))
    close(device.solve(BAND, 1e-6).s, Line(LOSSY, 10 * mm).solve(BAND).s, 4e-6)


def test_a_faint_lossy_rod_matches_borns_approximation():
    radius, x, contrast = 0.3 * mm, 4 * mm, 1.01 * (1 - 0.02j) - 1
    k, beta = 2 * np.pi * F0 / 299792458, gamma(np.pi / A, F0).imag
    share = np.pi * radius**2 * 2 / A * np.cos(np.pi * x / A) ** 2
    expected = -1j * k**2 * contrast * share / (2 * beta)
    s21 = Post(WR90, radius, x, 1.01, 0.02).solve(F0, 1e-7)[2, 1][0]
    close(s21 - 1, expected, 5e-3 * abs(expected))


@pytest.mark.parametrize("guide", [WR90, LOSSY], ids=["perfect", "lossy"])
@pytest.mark.parametrize("plane", "HE")
def test_an_outline_of_a_tee_is_the_tee(plane, guide):
    side = A if plane == "H" else B
    ports = [(0, 0), (side, 0), (side / 2, side / 2)]
    junction = PlanarJunction(guide, plane, box(0, side, -side / 2, side / 2), ports)
    close(junction.solve(BAND, 3e-5).s, Tee(guide, plane).solve(BAND, 3e-5).s, 1e-4)


def test_an_outline_of_a_taper_matches_its_reference():
    outline = [(0, A / 2), (30 * mm, 17 * mm), (30 * mm, -17 * mm), (0, -A / 2)]
    result = PlanarJunction(WR90, "H", outline, [(0, 0), (30 * mm, 0)]).solve(F0, 1e-5, 1)
    close(result.s[0, :, 0], [0.002099 + 0.018110j, 0.545644 + 0.837819j], 1e-5)


def test_an_outline_of_a_bend_matches_its_reference():
    inner, outer = 20 * mm - A / 2, 20 * mm + A / 2
    outline = [(0, -outer, 90 * deg), (outer, 0), (inner, 0, -90 * deg), (0, -inner)]
    result = PlanarJunction(WR90, "H", outline, [(0, -20 * mm), (20 * mm, 0)]).solve(F0, 1e-5)
    close(result.s[0, :, 0], REFERENCE["swept bend"][1][0][1:], 1e-5)


def test_a_y_junction_with_a_post_has_the_symmetry_of_its_shape():
    turns = np.exp(2j * np.pi * np.arange(3) / 3)
    outline = [(p.real, p.imag) for p in A / np.sqrt(3) * turns]
    ports = [(p.real, p.imag) for p in -A / np.sqrt(12) * turns]
    s = PlanarJunction(WR90, "H", outline, ports, [(0, 0, mm, 4.0)]).solve(BAND, 1e-5).s
    close(s, np.roll(s, 1, axis=(1, 2)), 2e-5)
    assert np.abs(s[:, 0, 0]).min() > 1 / 3 - 1e-5  # the least that such a junction can reflect


def square_post():
    return PlanarJunction(
        WR90,
        "H",
        box(-2 * mm, 2 * mm, -A / 2, A / 2),
        [(-2 * mm, 0), (2 * mm, 0)],
        islands=[box(-mm, mm, mm, 4 * mm)],
    )


def square_post_of_planes():
    openings = [slot(12.43, -5.215), slot(7.43, 7.715)]
    return cascade(Line(WR90, mm), Iris(WR90, openings, 2 * mm), Line(WR90, mm))


@pytest.mark.parametrize("gap", [5 * mm, pytest.param(mm, marks=pytest.mark.slow)])
def test_a_post_couples_to_a_capacitive_iris_through_modes_of_both_planes(gap):
    rest = Line(WR90, gap), capacitive(4, 1, 0, 2)
    same(cascade(square_post(), *rest), cascade(square_post_of_planes(), *rest), F0, 1e-3)


@pytest.mark.parametrize("gap", [0, 0.3, 2, 6])
@pytest.mark.parametrize(
    "neighbour", [inductive(9, 1, 0, -3), Short(WR90), Step(WR90, slot(30, 2))], ids=type
)
def test_a_region_couples_to_a_close_plane(neighbour, gap):
    rest = Line(WR90, gap * mm), neighbour
    same(cascade(square_post(), *rest), cascade(square_post_of_planes(), *rest), F0, modes=1)


@pytest.mark.parametrize("gap", [0, 1e-17, 1e-12, 1e-9, 1e-6, mm, 3.5 * mm, 8 * mm])
def test_posts_that_overlap_along_z_are_those_of_one_outline(gap):
    posts = [(0, 5 * mm, 1.5 * mm), (gap, -3 * mm, mm, 6.0)]
    outline, ports = box(-mm, gap + mm, -A / 2, A / 2), [(-mm, 0), (gap + mm, 0)]
    first, second = (Post(WR90, radius, x, *eps_r) for _, x, radius, *eps_r in posts)
    pad = Line(WR90, mm)
    same(
        cascade(pad, first, Line(WR90, gap), second, pad),
        PlanarJunction(WR90, "H", outline, ports, posts),
    )


def test_a_post_may_stand_in_the_opening_of_an_iris():
    half = 7 * mm
    outline = [(0, -A / 2), (mm, -A / 2), (mm, -half), (2 * mm, -half), (2 * mm, -A / 2)]
    outline += [(3 * mm, -A / 2)]
    outline += [(z, -x) for z, x in outline[::-1]]
    drawn = PlanarJunction(WR90, "H", outline, [(0, 0), (3 * mm, 0)], [(mm, 0, 1.5 * mm, 3.0)])
    pad = Line(WR90, mm)
    same(cascade(pad, Post(WR90, 1.5 * mm, eps_r=3), inductive(14, 1, 0), pad), drawn)


def test_a_part_with_no_shape_sees_a_post_at_its_axis():
    post = Post(WR90, 1.5 * mm, 2 * mm)
    s = post.solve(BAND, 1e-5).s
    close(cascade(post, Load(WR90)).solve(BAND, 1e-5).s[:, 0, 0], s[:, 0, 0], 2e-5)
    padded = cascade(post, Attenuator(WR90, {"TE10": 20}), Line(WR90, 20 * mm))
    close(abs(padded.solve(BAND, 1e-5)[2, 1]), abs(s[:, 1, 0]) / 10, 2e-5)


@pytest.mark.parametrize("angle", [1e-4, 1e-6, 1e-9, 1e-17, 0, -1e-6])
@pytest.mark.parametrize("radius", [None, 30 * mm])
@pytest.mark.parametrize("plane", "HE")
def test_a_bend_tends_to_a_plain_joint(plane, radius, angle):
    s = Bend(WR90, plane, angle, radius=radius).solve(F0, 1e-4).s
    close(s[0], [[0, 1], [1, 0]], 1e-4 + 6 * abs(angle))


@pytest.mark.parametrize("plane", "HE")
def test_swept_bends_add_their_angles(plane):
    def swept(angle):
        return Bend(WR90, plane, angle * deg, radius=18 * mm)

    same(cascade(swept(70), swept(110)), swept(180), F0)
    same(cascade(swept(170), swept(100), swept(180)), swept(450), F0)


def test_a_bend_the_other_way_is_the_mirror_image():
    left, right = (Bend(WR90, "H", way * 60 * deg, mitre=6 * mm) for way in (1, -1))
    modes = ["1:TE10", "2:TE10", "2:TE20"]
    first, second = (each.solve(14 * GHz, 1e-5, modes).s[0, :, 0] for each in (left, right))
    assert abs(first[2]) > 0.1
    close(first, second * [1, 1, -1], 2e-5)


def test_a_mitre_may_reach_past_the_reference_planes():
    cut, pad = 26 * mm, 5 * mm
    outline = [(-pad, 0), (A - cut, 0), (A, cut), (A, A + pad), (0, A + pad), (0, A), (-pad, A)]
    drawn = PlanarJunction(WR90, "H", outline, [(-pad, A / 2), (A / 2, A + pad)])
    same(cascade(Line(WR90, pad), Bend(WR90, "H", mitre=cut), Line(WR90, pad)), drawn)


def test_a_cutter_may_just_fit_its_cavity():
    def cavity(length):
        return iris_filter(WR90, [12 * mm] * 2, [length], mm, 3 * mm).solve(F0, 1e-5).s

    close(cavity(6 * mm), 2 * cavity(6.01 * mm) - cavity(6.02 * mm), 4e-5)


def test_a_cutter_rolls_round_a_fin_that_is_lower_than_its_radius():
    run, turn, low = np.sqrt(5) * mm, np.arccos(2 / 3), -A / 2
    outline = [(-3 * mm, low), (-run, low, turn), (0, low + mm), (mm, low + mm, turn)]
    outline += [(mm + run, low), (4 * mm, low), (4 * mm, A / 2), (-3 * mm, A / 2)]
    drawn = PlanarJunction(WR90, "H", outline, [(-3 * mm, 0), (4 * mm, 0)])
    pad = Line(WR90, 3 * mm)
    same(cascade(pad, inductive(21.86, 1, 3, 0.5), pad), drawn)


@pytest.mark.parametrize("seed", [61, 90, 3])
def test_one_factorisation_serves_a_wide_band_with_resonances(seed):
    device = random_devices.outlines(np.random.default_rng(seed))
    cutoff = device.ports[0].modes(2)[1].cutoff
    frequencies = np.sort([*np.linspace(8, 19, 12) * GHz, cutoff])
    modes = ["1:TE10", "2:TE10", "1:TE20"]
    alone = [device.solve(each, 1e-4, modes).s[0] for each in frequencies]
    result = device.solve(frequencies, 1e-2, modes)
    close(result.s, alone, result.error + 1e-4)


def chain(*parts):
    return lambda: cascade(*parts).solve(F0)


def outlined(outline, ports=((0, 0),), **more):
    return lambda: PlanarJunction(WR90, "H", outline, ports, **more)


SQUARE = box(0, A, -A / 2, A / 2)
REFUSALS = [
    (
        lambda: iris_filter(WR90, [A / 2] * 2, [5 * mm], mm, 3 * mm).solve(F0),
        "cutter.*does not fit",
    ),
    (chain(inductive(10, 1, 3), Line(WR90, 2 * mm), Short(WR90)), "cutter.*does not fit"),
    (chain(inductive(10, 1, 3), Line(WR90, 2 * mm), Line(slot(30), mm)), "cutter.*does not fit"),
    (lambda: capacitive(4, 1, 5.1), "cutter.*too wide"),
    (lambda: Iris(WR90, Rectangular(9 * mm, 4 * mm), mm, mm), "Iris: a cutter_radius needs"),
    (lambda: Step(Circular(9 * mm), Circular(12 * mm), mm), "Step: a cutter_radius needs"),
    (lambda: inductive(10, 1, -1), "Iris: cutter_radius"),
    (lambda: Post(WR90, 2 * mm, 10 * mm), "Post of radius 2 mm.*runs into a wall"),
    (lambda: Post(WR90, 2 * mm, 30 * mm), "Post of radius 2 mm.*outside"),
    (lambda: Post(WR90, 1e-12), "Post.*too thin"),
    (chain(capacitive(1e-5, 0, 1)), "Iris: a slit"),
    (outlined(SQUARE, islands=[box(mm, mm + 1e-8, 0, 1e-8)]), "a slit or a strip"),
    (lambda: Post(WR90, 0), "Post: radius"),
    (lambda: Post(WR90, mm, loss_tangent=0.1), "needs an eps_r"),
    (lambda: Post(Circular(9 * mm), mm), "Post: the guide must be rectangular"),
    (chain(Post(WR90, 2 * mm, 5 * mm), inductive(8, 1, 0)), "Post.*runs into a wall"),
    (chain(Post(WR90, mm, 10 * mm), Line(WR90, 1.5 * mm), inductive(8, 1, 3)), "Post.*cutter"),
    (chain(Post(WR90, 2 * mm), Flare(WR90, slot(30), 9 * mm)), "Post.*need 2 mm"),
    (chain(Post(WR90, mm, mm), Post(WR90, mm, -mm)), "just touches"),
    (chain(Post(WR90, mm, 0, 2), Post(WR90, mm, mm, 3)), "another dielectric"),
    (lambda: Bend(WR90, "X"), "Bend: the plane"),
    (lambda: Bend(WR90, "H", 90), "90 \\* deg"),
    (lambda: Bend(WR90, "H", radius=10 * mm), "at least 11.43 mm"),
    (lambda: Bend(WR90, "E", mitre=21 * mm), "under 20.32 mm"),
    (lambda: Bend(WR90, "E", radius=A, mitre=mm), "not both"),
    (outlined([(0, -A), (0, A), (A, -A), (2 * A, 2 * A)]), "crosses itself"),
    (outlined([(0, -A), (0, A)]), "no area"),
    (outlined(SQUARE, [(A / 2, 0)]), "on no edge"),
    (outlined(SQUARE, [(0, A / 2)]), "at a corner"),
    (outlined(SQUARE, [(0, 0), (0, mm)]), "edge of its own"),
    (outlined(SQUARE, posts=[(2 * A, 0, mm)]), "post 1.*in the metal"),
    (outlined(SQUARE, posts=[(A / 2, 0)]), "3 or 4 or 5 numbers"),
    (outlined(SQUARE, islands=[box(2 * A, 3 * A, 0, A)]), "crosses itself"),
    (lambda: Bend(WR90, "H", radius=2000.0).solve(F0), "of Bend would number"),
]


@pytest.mark.parametrize(("make", "message"), REFUSALS)
def test_what_cannot_be_made_is_refused_by_name(make, message):
    with pytest.raises(GsmError, match=message):
        make()


def test_without_the_extra_a_post_names_the_command_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "ngsolve", None)
    with pytest.raises(GsmError, match=r'Post.*pip install "gsm-waveguide\[fem\]"'):
        Post(WR90, mm).solve(F0)
