"""Cross-sections that have no closed form, turned guides, and what joins them.

FEM: hp finite elements in NGSolve 6.2, refined until the digits stood still.
"""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import random_solids
from parts import F0, WR90, C, close, four_pole_filter, slot
from scipy.optimize import brentq
from scipy.special import jv, jvp, mathieu_modcem1, mathieu_modsem1, yv, yvp

from gsm import (
    Circular,
    Coaxial,
    Elliptical,
    GHz,
    Grooved,
    GsmError,
    PartlyFilled,
    Polygon,
    QuadRidged,
    Rectangular,
    Ridged,
    deg,
    mm,
)
from gsm.components import Bend, Flare, Iris, Junction, Line, Post, Short, Solid, Step, Twist
from gsm.components.component import lay_out
from gsm.networks import Network, cascade, jacobian, load_design

slow = pytest.mark.slow
ROUND, WINDOW = Circular(11.5 * mm), Rectangular(14 * mm, 4 * mm)


def polygon(guide, **keywords):
    corners = [(x.start.real, x.start.imag, x.turn) for x in guide.outline.loops[0]]
    return Polygon(corners, conductivity=guide.conductivity, **keywords)


def gigahertz(guide, kind, count):
    return [mode.cutoff / GHz for mode in guide.modes(16) if mode.name[:2] == kind][:count]


ROUNDED = [6.775665, 13.507989, 15.114483, 17.024809], 16.173924
CUT_OFFS = {  # FEM
    "WR-90 with corners of radius 3": (replace(WR90, corner_radius=3 * mm), *ROUNDED),
    "that as a polygon": (polygon(WR90, corner_radius=3 * mm), *ROUNDED),
    "ellipse, 24 × 14": (
        Elliptical(24 * mm, 14 * mm),
        [7.432070, 12.180694, 13.488158, 16.632123],
        13.365081,
    ),
    "quad ridge": (
        QuadRidged(10 * mm, 2 * mm, 5 * mm),
        [5.028587, 5.028587, 5.438495, 16.382073],
        28.286961,
    ),
    "double ridge as a polygon": (
        polygon(Ridged(20 * mm, 10 * mm, 5 * mm, 2.5 * mm)),
        [4.350647, 15.175431, 15.176360, 16.924380],
        24.526526,
    ),
}


@pytest.mark.parametrize(("guide", "te", "tm"), CUT_OFFS.values())
def test_cut_offs_match_their_reference(guide, te, tm):
    np.testing.assert_allclose(
        gigahertz(guide, "TE", 4) + gigahertz(guide, "TM", 1), [*te, tm], 5e-6
    )


@pytest.mark.parametrize("height", [6 * mm, 18 * mm])
def test_an_ellipse_has_the_zeros_of_mathieu_functions(height):
    guide = Elliptical(20 * mm, height)
    focus, wall = np.sqrt((10 * mm) ** 2 - height**2 / 4), np.arctanh(height / (20 * mm))
    for name, function, order, slope in (
        ("TE11", mathieu_modcem1, 1, 1),
        ("TE11r", mathieu_modsem1, 1, 1),
        ("TE21", mathieu_modcem1, 2, 1),
        ("TM01", mathieu_modcem1, 0, 0),
    ):
        kc = guide.named(name).kc[0]
        near = (kc * focus / 2) ** 2 * np.array([0.97, 1.03])
        root = brentq(lambda q, f=function, n=order, i=slope: f(n, q, wall)[i], *near)
        close(kc * focus / 2, np.sqrt(root), 1e-6 * np.sqrt(root))


@pytest.mark.parametrize(
    ("guide", "twin"),
    [
        (polygon(WR90), WR90),
        (Polygon(polygon(WR90).points[::-1]), WR90),
        (polygon(Rectangular(0.02, 0.02)), Rectangular(0.02, 0.02)),
        (Elliptical(0.02, 0.02), Circular(0.01)),
    ],
)
def test_modes_have_the_names_order_and_signs_of_the_closed_form(guide, twin):
    mine, theirs = guide.lowest(14), twin.lowest(14)
    assert mine.names() == theirs.names()
    x, y = np.random.default_rng(1).uniform(-0.005, 0.005, (2, 40))
    close(guide.field(mine, x, y)[0], twin.field(theirs, x, y)[0], 0.01)


def test_no_mode_flips_as_a_dimension_changes():
    x, y = np.array([[4, -6, 1], [2, 1, -3]]) * mm
    names, before = ["TE10", "TE20", "TE01", "TE11", "TM11", "TE30", "TE21"], None
    for radius in np.array([0, 0.5, 1.5, 2.5, 3.5, 5.08]) * mm:
        guide = replace(WR90, corner_radius=radius)
        fields = np.array([guide.field(guide.named(name), x, y)[0].ravel() for name in names])
        assert (
            before is None or ((fields * before).sum(axis=1) > 0.9 * (before**2).sum(axis=1)).all()
        )
        before = fields


def test_eccentric_coax_has_its_known_capacitance_and_loss():
    inner, outer, offset, sigma = 1 * mm, 4 * mm, 1.5 * mm, 5.8e7
    guide = replace(
        polygon(Circular(outer), islands=[Circular(inner, x=offset)]), conductivity=sigma
    )

    def spread(a, b):  # 2πε over the capacitance
        return np.arccosh((a**2 + b**2 - offset**2) / (2 * a * b))

    x = np.linspace(offset + inner, outer, 4001)
    voltage = np.trapezoid(guide.field(guide.named("TEM"), x, 0 * x)[0][0, 0], x)
    close(voltage**2, spread(inner, outer) / (2 * np.pi), 1e-5)
    step, k, eta = 1e-8, 2 * np.pi * 1e9 / C, 376.730313  # Wheeler's rule
    rate = (spread(inner - step, outer + step) / spread(inner, outer) - 1) / step
    alpha = np.sqrt(k * eta / (2 * sigma)) / (2 * eta) * rate
    close(-np.log(abs(Line(guide, 1.0).solve(1 * GHz)[2, 1][0])), alpha, 2e-3 * alpha)


def test_each_inner_conductor_adds_a_tem_mode():
    guide = polygon(WR90, islands=[Circular(2 * mm, x=x * mm) for x in (-5, 5)])
    assert [mode.name for mode in guide.modes(3)] == ["TEM", "TEM2", "TE10"]
    modes = guide.lowest(3)
    x, y, weights = guide.quadrature(modes, modes)
    fields = guide.field(modes, x, y)[0]
    close(np.einsum("acp,bcp,p->ab", fields, fields, weights), np.eye(3), 1e-6)


def test_shallow_grooves_shift_a_cut_off_by_their_share_of_the_area():
    # TE01 has no field at the wall, and its cut-off goes as the inverse of the mean radius.
    grooved, plain = Grooved(10 * mm, 2, 0.05 * mm, 0.4), Circular(10.02 * mm)
    close(grooved.named("TE01").kc / plain.named("TE01").kc, 1, 1e-4)
    assert Grooved(10 * mm, 2, mm, inner=3 * mm).modes(1)[0].name == "TEM"


def test_a_slab_on_the_floor_has_the_hybrid_mode_of_transverse_resonance():
    eps_r, low, k = 4.0, 4 * mm, 2 * np.pi * F0 / C
    slab = Rectangular(WR90.width, low, y=(low - WR90.height) / 2, eps_r=eps_r)

    def resonance(effective):
        inside, above = (
            np.sqrt(k**2 * (x - effective) - (np.pi / WR90.width) ** 2 + 0j) for x in (eps_r, 1)
        )
        return (
            inside / eps_r * np.tan(inside * low) + above * np.tan(above * (WR90.height - low))
        ).real

    found = PartlyFilled(WR90, slab).effective_permittivity(F0)
    close(found, brentq(resonance, 0.9 * found, 1.1 * found), 1e-6)


def test_a_rod_in_a_pipe_has_the_cut_off_and_the_dispersion_of_bessel_functions():
    rod, wall, eps_r = 4 * mm, 10 * mm, 2.5
    guide = PartlyFilled(Circular(wall), Circular(rod, eps_r=eps_r))

    def tm0(k, effective):
        p, q = k * np.sqrt(eps_r - effective), k * np.sqrt(1 - effective)
        value, slope = (
            f(0, q * rod) * yv(0, q * wall) - g(0, q * rod) * jv(0, q * wall)
            for f, g in ((jv, yv), (jvp, yvp))
        )
        return eps_r * jvp(0, p * rod) * value / p - jv(0, p * rod) * slope / q

    modes = {mode.name: mode.cutoff for mode in guide.modes(3)}
    assert list(modes) == ["TE11", "TE11r", "TM01"]
    k = 2 * np.pi * modes["TM01"] / C
    close(brentq(tm0, 0.95 * k, 1.05 * k, (0,)), k, 1e-6 * k)
    found = guide.effective_permittivity(1.03 * modes["TM01"], 2)
    close(found, brentq(lambda x: tm0(1.03 * k, x), 0.01, 0.5), 1e-6)


@slow
def test_a_partly_filled_line_has_the_phase_of_its_hybrid_mode():
    guide = PartlyFilled(WR90, Rectangular(WR90.width, 3 * mm, y=-3.58 * mm, eps_r=1.3))
    short, long = (Line(guide, length).solve(F0)[2, 1][0] for length in (15 * mm, 30 * mm))
    beta = 2 * np.pi * F0 / C * np.sqrt(guide.effective_permittivity(F0))
    close(np.angle(long / short * np.exp(15j * mm * beta)), 0, 0.01)


@slow
def test_guides_that_are_turned_apart_match_their_reference():
    s = Step(WR90, replace(WR90, rotation=30 * deg)).solve(F0, 3e-4).s[0, :, 0]
    close(s, [-0.0036 + 0.1011j, 0.9943 + 0.0346j], 1e-3)  # FEM with no grading where rims cross
    close(s, [-0.00345 + 0.1013j, 0.99428 + 0.0339j], 5e-4)  # the overlap's modes, extrapolated


def turned(guide, angle):
    centre = complex(guide.x, guide.y) * np.exp(1j * angle)
    return replace(guide, x=centre.real, y=centre.imag, rotation=guide.rotation + angle)


def test_turning_a_whole_device_changes_nothing_and_takes_no_mesh():
    def device(angle):
        guide, low, hole = (
            turned(x, angle) for x in (WR90, Rectangular(20 * mm, 6 * mm, x=mm), slot(12, 3))
        )
        return cascade(
            Iris(guide, hole, mm), Line(guide, 9 * mm), Line(low, 9 * mm), Flare(low, guide, 9 * mm)
        )

    close(device(0.7).solve(F0, 1e-2).s, device(0).solve(F0, 1e-2).s, 1e-9)
    assert not any(part.meshed for part, _ in lay_out(device(0.7), F0).scatterers)
    e = Line(replace(WR90, rotation=30 * deg), mm).fields(F0).at(0, 0, 0.5 * mm).e
    close(e[0] / e[1], -np.tan(30 * deg), 1e-9)


def test_an_opening_turned_by_a_right_angle_keeps_the_fast_route():
    iris = Iris(WR90, Rectangular(4 * mm, 14 * mm, rotation=90 * deg), 1.5 * mm)
    assert not lay_out(iris, F0).scatterers
    close(iris.solve(F0).s[0, :, 0], [-0.20090 + 0.44258j, 0.79579 + 0.36122j], 1e-3)  # FEM


@pytest.mark.parametrize("make", [Step, lambda a, b: Flare(a, b, 5 * mm)])
def test_a_turned_round_guide_shares_a_wave_between_its_polarisations(make):
    labels, wide = ["1:TE11", "2:TE11", "2:TE11r"], Circular(12.5 * mm)
    plain = make(ROUND, wide).solve(F0, 1e-4, labels).s[0, :, 0]
    found = make(ROUND, replace(wide, rotation=30 * deg)).solve(F0, 1e-4, labels).s[0, :, 0]
    close(found, [plain[0], plain[1] * np.cos(30 * deg), plain[1] * np.sin(30 * deg)], 2e-4)


@slow
def test_a_polygon_gives_the_rectangles_step_loss_and_derivative():
    def step(kind, width, conductivity=None):
        guide = kind(Rectangular(width, WR90.height, conductivity=conductivity))
        return cascade(Line(guide, 20 * mm), Line(slot(17), 0))

    result = step(polygon, WR90.width, 1e6).solve(F0)
    close(result.s, step(replace, WR90.width, 1e6).solve(F0, 1e-5).s, result.error)
    found, expected = (
        jacobian(lambda x, k=k: step(k, x[0]), [WR90.width], F0) for k in (polygon, replace)
    )
    close(found * mm, expected * mm, 1e-3)


@slow
@pytest.mark.parametrize("thickness", [0, 1.5 * mm])
def test_openings_that_overlap_are_their_union(thickness):
    halves = [polygon(Rectangular(9 * mm, 4 * mm)).at(x * mm, 0) for x in (-2.5, 2.5)]
    result = Iris(WR90, halves, thickness).solve(F0, 3e-3)
    close(result.s, Iris(WR90, WINDOW, thickness).solve(F0, 1e-4).s, result.error)


@slow
def test_a_twist_of_a_round_outline_only_turns_the_axes():
    labels, pipe = ["1:TE11", "2:TE11", "2:TE11r"], Elliptical(23 * mm, 23 * mm)
    result = Twist(pipe, 20 * deg, 8 * mm).solve(F0, 1e-2, labels)
    close(result.s, Twist(ROUND, 20 * deg, 8 * mm).solve(F0, modes=labels).s, 1e-3)


@slow
def test_a_flare_by_a_mesh_has_the_answer_and_the_derivatives_of_the_modal_one():
    def flare(kind):
        return lambda x: Flare(WR90, kind(Rectangular(x[0], 12 * mm)), x[1], "sine-squared")

    x = [26 * mm, 12 * mm]
    result = flare(polygon)(x).solve(F0)
    close(result.s, flare(replace)(x).solve(F0, 1e-5).s, result.error)
    close(jacobian(flare(polygon), x, F0) * mm, jacobian(flare(replace), x, F0) * mm, 1e-3)


@slow
def test_a_ridge_that_grows_from_the_wall_is_the_limit_of_a_low_one():
    ridged = Ridged(WR90.width, WR90.height, 5 * mm, 6 * mm)
    grown = Flare(WR90, ridged, 12 * mm).solve(F0, 1e-2)
    steps = [replace(ridged, gap=gap) for gap in WR90.height - (np.arange(6) + 0.5) / 6 * 4.16 * mm]
    stairs = cascade(Line(WR90, 0), *(Line(each, 2 * mm) for each in steps), Line(ridged, 0))
    close(grown.s, stairs.solve(F0, 1e-2).s, 0.02)


OWN_SOLIDS = {
    "rounded window": Iris(WR90, replace(WINDOW, corner_radius=mm), 1.5 * mm),
    "cross": Iris(WR90, [Rectangular(12 * mm, 3 * mm), Rectangular(3 * mm, 8 * mm)], mm),
    "taper": Flare(WR90, Circular(10 * mm), 15 * mm),
    "twist": Twist(WR90, 45 * deg, 20 * mm),
}


@slow
@pytest.mark.parametrize("name", OWN_SOLIDS)
def test_a_part_agrees_with_its_own_solid(name, tmp_path):
    part, path = OWN_SOLIDS[name], tmp_path / "part.step"
    device = cascade(Line(part.ports[0], 4 * mm), part, Line(part.ports[1], 4 * mm))
    mine, solid = (x.solve(F0, 5e-3) for x in (device, Solid(path, device.write_step(path))))
    close(mine.s, solid.s, mine.error + solid.error)


@slow
@pytest.mark.parametrize("seed", [1, 2])
def test_the_estimate_of_a_random_pair_is_above_its_true_error(seed):
    device, frequency = random_solids.any_pair(np.random.default_rng(seed))
    result, sweep = device._sweep(np.array([frequency]), 1e-2, 1)
    finer = device._sweep(result.frequencies, 1e-2, 1, level=2, meshed=sweep.meshed + 1)[0]
    assert 1.3 * np.abs(result.s - finer.s).max() < result.error <= 1e-2


def test_design_files_and_fingerprints_hold_every_section(tmp_path):
    (tmp_path / "part.toml").write_text(
        """version = 1
chain = [
  { type = "twist", guide = "milled", angle = "45deg", length = "30mm" },
  { type = "line", guide = "oval", length = "9mm" },
  { type = "line", guide = { radius = "10mm", ridge_width = "2mm", gap = "5mm" }, length = "9mm" },
  { type = "line", guide = { radius = "10mm", grooves = 4, depth = "1mm" }, length = "9mm" },
  { type = "line", guide = "coax", length = "9mm" },
  { type = "line", guide = { guide = "WR-90", inserts = ["rod"] }, length = "9mm" },
]
[guides]
milled = { like = "WR-90", corner_radius = "2mm" }
oval = { type = "elliptical", width = "24mm", height = "14mm", rotation = "45deg" }
rod = { radius = "2mm", eps_r = 4 }
[guides.coax]
points = [["5mm", "0mm", "180deg"], ["-5mm", "0mm", "180deg"]]
islands = [{ radius = "1mm", x = "1mm" }]
"""
    )

    def fingerprint(radius=2 * mm, angle=45 * deg, x=mm):
        guides = [
            Elliptical(24 * mm, 14 * mm, rotation=angle),
            QuadRidged(10 * mm, 2 * mm, 5 * mm),
            Grooved(10 * mm, 4, mm),
            Polygon([(5 * mm, 0, np.pi), (-5 * mm, 0, np.pi)], islands=[Circular(mm, x=x)]),
            PartlyFilled(WR90, Circular(2 * mm, eps_r=4)),
        ]
        twist = Twist(replace(WR90, corner_radius=radius), 45 * deg, 30 * mm)
        device = cascade(twist, *(Line(guide, 9 * mm) for guide in guides))
        return lay_out(pickle.loads(pickle.dumps(device)), F0).description()

    assert lay_out(load_design(tmp_path / "part.toml").build(), F0).description() == fingerprint()
    assert (
        len({fingerprint(), fingerprint(radius=mm), fingerprint(angle=0.5), fingerprint(x=0)}) == 4
    )


def joined(first, second):
    network = Network().add("a", Line(first, mm)).add("b", Short(second))
    return network.connect(("a", 2), ("b", 1))


SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * 0.01
ROUNDED = replace(WR90, corner_radius=mm)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Polygon(SQUARE[[0, 2, 1, 3]]), "Polygon: the outline crosses"),
        (lambda: Polygon([(0, 0), (1, 1), (2, 2)]), "Polygon: the outline has no area"),
        (lambda: Polygon([(0, 0), (0, 0), (0, 0)]), "no area"),
        (lambda: Polygon([(0, 0), (1,)]), "points must be corners"),
        (lambda: Polygon(SQUARE, 6 * mm), "corner_radius of 6 mm does not fit"),
        (lambda: Polygon(SQUARE, islands=[Circular(mm)]), "island must lie inside"),
        (lambda: replace(WR90, corner_radius=6 * mm), "corner_radius.*to 5.08 mm"),
        (lambda: replace(WR90, corner_radius=-mm), "corner_radius must be zero or more"),
        (lambda: replace(WR90, rotation="30"), "rotation must be a finite"),
        (lambda: QuadRidged(10 * mm, 5 * mm, 4 * mm), "the ridges meet"),
        (lambda: Elliptical(mm, 20 * mm), "differ by more than"),
        (lambda: Post(ROUNDED, mm), "Post: the guide must be rectangular, with sharp corners"),
        (lambda: Bend(ROUNDED, "H"), "sharp corners"),
        (lambda: Iris(ROUNDED, WR90), "reaches 0.414.* outside"),
        (lambda: Iris(WR90, replace(WINDOW, rotation=60 * deg)), "outside the guide"),
        (lambda: Step(ROUNDED, ROUND.at(0.03, 0)), "no path"),
        (lambda: Junction([WR90], [WINDOW, replace(WINDOW, y=5 * mm, rotation=1.0)]), "overlaps"),
        (lambda: Flare(WR90, Coaxial(mm, 5 * mm), 9 * mm), "as many inner conductors"),
        (lambda: Twist(WR90, 90, 50 * mm), "radians"),
        (lambda: Twist(WR90, 90 * deg, 2 * mm), "too short"),
        (lambda: joined(WR90, replace(WR90, rotation=0.1)), "turned by.*put a Step"),
        (lambda: PartlyFilled(WR90, Circular(6 * mm)), "outside the guide"),
        (lambda: PartlyFilled(WR90, Circular(mm)).effective_permittivity(5e9), "only 0 modes"),
    ],
)
def test_what_cannot_be_made_is_refused_by_name(make, message):
    with pytest.raises(GsmError, match=message):
        make()


def test_a_corner_radius_of_zero_keeps_the_closed_forms():
    assert replace(ROUNDED, corner_radius=0) == WR90
    assert not lay_out(four_pole_filter(replace(WR90, corner_radius=0.0)), F0).scatterers
