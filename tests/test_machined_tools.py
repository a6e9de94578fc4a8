"""Machined parts have what the others have: gradients, fields, pictures, files and designs."""

import runpy
from dataclasses import replace

import numpy as np
import pytest
import skrf
from machined import REFERENCE, A, B, box, capacitive, inductive
from parts import EXAMPLES, F0, WR90, close

from gsm import GHz, GsmError, deg, mm, standard
from gsm.components import Bend, Line, PlanarJunction, Post, Step, Tee
from gsm.networks import cascade, design_filter, iris_filter, jacobian, load_design, sweep

BAND = np.array([9, 11.5]) * GHz
LOSSY = replace(WR90, conductivity=1e6)


def wedge(x):
    outline = [(0, -A / 2), (A / 2 - x[1] * mm, -A / 2), (A / 2, -A / 2 + x[0] * mm, x[2])]
    outline += [(A, -A / 2), (A, A / 2), (0, A / 2)]
    return PlanarJunction(WR90, "H", outline, [(0, 0), (A, 0), (A / 2, A / 2)])


BUILDS = {
    "iris": (lambda x: inductive(*x), [10, 2, 3, 0]),
    "capacitive iris": (lambda x: capacitive(*x), [5, 2, 1]),
    "step": (lambda x: Step(WR90, replace(WR90, width=x[0] * mm), x[1] * mm), [26, 2.5]),
    "rod": (lambda x: Post(WR90, x[0] * mm, x[1] * mm, x[2], x[3]), [2, 3, 4, 0.05]),
    "posts side by side": (
        lambda x: cascade(Post(WR90, mm, 5 * mm), Line(WR90, x[0] * mm), Post(WR90, mm, x[1] * mm)),
        [0.5, -5],
    ),
    "cavity": (
        lambda x: iris_filter(WR90, [x[0] * mm, 12 * mm], [x[1] * mm], mm, x[2] * mm),
        [12, 9, 2],
    ),
    "swept bend": (lambda x: Bend(WR90, "H", x[0], radius=x[1] * mm), [90 * deg, 20]),
    "mitred bend": (
        lambda x: Bend(
            replace(WR90, width=x[2] * mm, height=x[3] * mm), "E", x[0], mitre=x[1] * mm
        ),
        [90 * deg, 8, 22.86, 10.16],
    ),
    "outline": (wedge, [6, 4, 0.4]),
    "lossy post": (
        lambda x: Post(replace(WR90, height=x[1] * mm, conductivity=x[2] * 1e5), x[0] * mm),
        [1, 10, 1],
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", BUILDS)
def test_a_machined_parts_derivatives_are_its_differences(name):
    build, x = BUILDS[name]
    found = jacobian(build, x, BAND, 1e-3, 1)
    for i, step in enumerate(np.diag(4e-3 * np.where(x, np.abs(x), 1))):
        up, down = (build(x + way * step).solve(BAND, 3e-6, 1).s for way in (1, -1))
        expected = (up - down) / (2 * step[i])
        close(found[..., i], expected, 5e-3 * np.abs(expected).max() + 2e-5)


def same_fields(first, second, points, port=1, frequency=F0):
    found, expected = (
        each.fields(frequency, port, 1e-4).at(*np.transpose(points) * mm)
        for each in (first, second)
    )
    for mine, theirs in ((found.e, expected.e), (found.h, expected.h)):
        np.testing.assert_array_equal(np.isnan(mine), np.isnan(theirs))
        close(np.nan_to_num(mine), np.nan_to_num(theirs), 0.01 * np.nanmax(np.abs(theirs)))


@pytest.mark.parametrize(
    ("make", "port"),
    [
        (lambda r: inductive(10, 2, r), 1),
        (lambda r: inductive(10, 2, r), "2:TE20"),
        (lambda r: inductive(10, 2, r), "1:TM11"),
        (lambda r: inductive(10, 0, r, 2), 2),
        (lambda r: capacitive(5, 2, r), 1),
        (lambda r: Step(replace(WR90, height=5 * mm, y=mm), WR90, r * mm), 1),
        (lambda r: Step(WR90, replace(WR90, height=5 * mm, y=mm), r * mm), 1),
    ],
)
def test_a_milled_part_has_the_fields_of_the_sharp_one(make, port):
    across = (0, 0), (2.5, 1), (-2, -0.5), (9, 4.5), (-8, -4), (12, 0)
    points = [(x, y, z) for x, y in across for z in (-12, -3.5, -1.3, 1, 3.3, 5.5, 15)]
    same_fields(make(0.05), make(0), points, port, 17 * GHz if port == "1:TM11" else 14 * GHz)


@pytest.mark.parametrize("plane", "HE")
def test_an_outline_of_a_tee_has_its_fields(plane):
    side = A if plane == "H" else B
    ports = [(0, 0), (side, 0), (side / 2, side / 2)]
    junction = PlanarJunction(WR90, plane, box(0, side, -side / 2, side / 2), ports)
    across = (2, 1), (-7, -3), (16, 2), (4, 9), (30, 1), (1, 25)
    points = [(x, y, z) for x, y in across for z in (-5, 3, 7, 16, 30)]
    same_fields(junction, Tee(WR90, plane), points)


@pytest.mark.parametrize("plane", "HE")
def test_the_field_carries_the_power_round_a_bend(plane):
    radius, axis = 20 * mm, "HE".index(plane)
    bend = Bend(WR90, plane, 120 * deg, radius=radius)
    device = cascade(bend, Line(WR90, 5 * mm), Post(WR90, 2 * mm, eps_r=3))
    fields, through = device.fields(F0), abs(device.solve(F0)[2, 1][0]) ** 2
    shares, weights = np.polynomial.legendre.leggauss(12)
    own = np.array(np.meshgrid(shares * A / 2, shares * B / 2))
    for angle, beyond in ((30, 0), (60, 0), (100, 0), (120, 0), (120, mm), (120, 30 * mm)):
        way = np.exp(1j * angle * deg)
        place, points = 1j * radius + way * (beyond + 1j * (own[axis] - radius)), list(own)
        points[axis] = place.imag
        found = fields.at(*points, place.real)
        flux = np.cross(found.e, found.h.conj(), axis=0).real
        power = weights @ (flux[2] * way.real + flux[axis] * way.imag) @ weights * A * B / 4
        close(power, through, 3e-3)


def test_a_map_of_fields_is_blank_in_a_post_and_nowhere_else():
    found = Post(WR90, 2 * mm, 3 * mm).fields(F0).longitudinal("xz")
    # z runs from the first reference plane, which is the post's axis.
    np.testing.assert_array_equal(
        np.isnan(found.e[1]), np.hypot(found.x - 3 * mm, found.z) < 2 * mm
    )


def drawn_area(ax):
    def area(patch):
        loops = map(np.transpose, patch.get_path().to_polygons())
        return abs(sum(x @ np.roll(y, -1) - y @ np.roll(x, -1) for x, y in loops)) / 2

    return sum(map(area, ax.patches))


def test_a_picture_shows_the_air_that_the_cutter_and_a_post_leave():
    def device(radius, post):
        pad = Line(WR90, 30 * mm)
        return cascade(pad, inductive(10, 2, radius), pad, *[Post(WR90, 2 * mm)] * post, pad)

    plain = drawn_area(device(0, 0).plot_section("xz"))
    close(plain, (90 + 22.86) * 22.86 + 2 * 10, 1e-6)
    close(plain - drawn_area(device(3, 1).plot_profile()), (4 - np.pi) * 9 + 4 * np.pi, 0.02)


def test_a_profile_table_refuses_a_milled_corner(tmp_path):
    with pytest.raises(GsmError, match="milled corner"):
        REFERENCE["milled filter"][0].write_profile(tmp_path / "filter.csv")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("metal post", 'type = "post"\nradius = "1.5 mm"'),
        ("dielectric rod", 'type = "post"\nradius = "2 mm"\neps_r = 9.8\nloss_tangent = 0'),
        ("mitred bend", 'type = "bend"\nplane = "E"\nangle = "90 deg"\nmitre = "8 mm"'),
        (
            "milled iris",
            'type = "iris"\nopening = { like = "WR-90", width = "10 mm" }\n'
            'thickness = "2 mm"\ncutter_radius = "3 mm"',
        ),
        (
            "swept bend",
            'type = "planar_junction"\nplane = "H"\nports = [[0, "-20 mm"], ["20 mm", 0]]\n'
            'outline = [[0, "-31.43 mm", "90 deg"], ["31.43 mm", 0], ["8.57 mm", 0, "-90 deg"],'
            ' [0, "-8.57 mm"]]\nposts = [["12 mm", "-12 mm", "1 mm", 1]]',
        ),
    ],
)
def test_a_design_file_gives_a_machined_part(name, text, tmp_path):
    (tmp_path / "part.toml").write_text(f'version = 1\n[device]\nguide = "WR-90"\n{text}\n')
    ((frequency, *expected),) = REFERENCE[name][1]
    s = load_design(tmp_path / "part.toml").build().solve(frequency * GHz, 1e-4).s
    close(s[0, :, 0], expected, 1e-4)


def test_a_checkpoint_knows_one_cutter_from_another(tmp_path):
    def study(radius):
        points, path = [[9.0], [10.0]], tmp_path / "study.jsonl"
        return sweep(lambda x: inductive(x[0], 2, radius), points, F0, checkpoint=path)

    study(1)
    study(1)
    with pytest.raises(GsmError, match="checkpoint"):
        study(1.001)


ALUMINIUM = replace(standard("WR-28"), conductivity=3.5e7)
SLOW = pytest.mark.slow


@pytest.mark.parametrize(
    ("guide", "band", "order", "thickness", "radius"),
    [
        (ALUMINIUM, (34, 35), 5, 0.8, 1),
        pytest.param(ALUMINIUM, (34, 35), 5, 0.8, 0, marks=SLOW),
        pytest.param(ALUMINIUM, (30, 30.15), 4, 0.5, 1.5, marks=SLOW),
        pytest.param(standard("WR-75"), (11.7, 12.2), 5, 2, 2, marks=SLOW),
        pytest.param(replace(LOSSY, loss_tangent=3e-4), (9.5, 10.4), 3, 0, 5, marks=SLOW),
    ],
)
def test_a_designed_filter_meets_its_return_loss_as_made(guide, band, order, thickness, radius):
    band, sizes = np.array(band) * GHz, (thickness * mm, radius * mm)
    designed = design_filter(guide, band, order, 22, *sizes)
    made = iris_filter(guide, designed.openings, designed.cavities, *sizes)
    worst = -20 * np.log10(np.abs(made.solve(np.linspace(*band, 401), 1e-4)[1, 1]).max())
    assert 22 <= worst < 22.3


@SLOW
def test_the_demo_draws_a_filter_that_meets_its_specification(tmp_path):
    runpy.run_path(EXAMPLES / "scripts" / "milled_filter.py")["main"](tmp_path)
    network = skrf.Network(tmp_path / "filter.s2p")
    assert network["34-35ghz"].s_db[:, 0, 0].max() < -22
    assert (tmp_path / "filter.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("unit", [1, mm])
def test_a_milled_iris_has_no_derivative_by_a_thickness_of_zero(unit):
    with pytest.raises(GsmError, match="no derivative"):
        jacobian(lambda x: inductive(10, x[0] * unit / mm, 1), [0.0], F0)


@pytest.mark.parametrize("unit", [1, mm])
@pytest.mark.parametrize("start", [0, 1e-8])
def test_a_derivative_at_zero_is_the_same_in_any_unit(unit, start):
    def build(x):
        return cascade(Post(WR90, mm, x[0] * unit), Line(WR90, x[1] * unit), Post(WR90, mm, 6 * mm))

    x = np.array([start, start]) / unit
    found, here = jacobian(build, x, F0)[0] / unit, build(x).solve(F0, 1e-7).s[0]
    for i, step in enumerate(np.eye(2) * 2e-6 / unit):
        expected = (build(x + step).solve(F0, 1e-7).s[0] - here) / 2e-6
        close(found[..., i], expected, 5e-3 * np.abs(expected).max())
