"""Tees and ridged steps have the loss, fields and gradients of the same metal drawn with planes."""

from dataclasses import replace

import numpy as np
import pytest
from parts import F0, WR90, close

from gsm import GHz, GsmError, Rectangular, Ridged, mm
from gsm.components import Dielectric, Iris, Line, Short, Solid, Tee
from gsm.networks import Network, cascade, jacobian

A, B, STUB = WR90.width, WR90.height, 7 * mm
BAND = np.array([8.5, 10, 12]) * GHz


def stubbed_tee(guide, kind):
    """Its last arm is shorted after `STUB`, and a magic tee's H arm at once."""
    tee = Tee(guide, kind)
    network = Network().add("tee", tee).add("stub", cascade(Line(guide, STUB), Short(guide)))
    network.connect(("tee", len(tee.ports)), ("stub", 1))
    if kind == "magic":
        network.add("short", Short(guide)).connect(("tee", 3), ("short", 1))
    return network.expose(1, ("tee", 1)).expose(2, ("tee", 2))


def pocket(guide, kind):
    if kind == "H":
        wide, length, pad = replace(guide, width=A + STUB, x=STUB / 2), A, 0.0
    else:
        wide, length = replace(guide, height=B + STUB, y=STUB / 2), B
        pad = (A - B) / 2 * (kind == "magic")
    return cascade(Line(guide, pad), Line(wide, length), Line(guide, pad))


def loss(make, conductivity=1e6, tol=1e-4):
    lossy, perfect = (make(each).solve(BAND, tol, 1).s for each in (conductivity, None))
    return lossy - perfect


@pytest.mark.parametrize("kind", ["H", "E", pytest.param("magic", marks=pytest.mark.slow)])
def test_a_tee_has_the_wall_loss_of_the_same_pocket(kind):
    found, expected = (
        loss(lambda sigma, make=make: make(replace(WR90, conductivity=sigma), kind))
        for make in (stubbed_tee, pocket)
    )
    close(found, expected, 0.03 * np.abs(expected).max())


def same_fields(first, second, points, share):
    found, expected = (
        each.fields(F0, tol=3e-4).at(*np.transpose(points) * mm) for each in (first, second)
    )
    for mine, theirs in ((found.e, expected.e), (found.h, expected.h)):
        np.testing.assert_array_equal(np.isnan(mine), np.isnan(theirs))
        close(np.nan_to_num(mine), np.nan_to_num(theirs), share * np.nanmax(np.abs(theirs)))


@pytest.mark.parametrize("kind", ["H", "E", "magic"])
def test_a_tee_has_the_fields_of_the_same_pocket(kind):
    along = [-5, 3, 8.5, 14, 30]
    points = [(x, y, z) for x, y in ((2, 1), (-7, -3), (15, 2), (4, 9), (25, 20)) for z in along]
    same_fields(stubbed_tee(WR90, kind), pocket(WR90, kind), points, 0.01)


@pytest.mark.parametrize("conductivity", [None, 5.8e7])
@pytest.mark.parametrize("name", ["eps_r", "loss_tangent", "width"])
def test_a_tees_derivatives_are_its_differences(name, conductivity):
    guide = replace(WR90, eps_r=1.1, loss_tangent=0.01, conductivity=conductivity)

    def build(x):
        return Tee(replace(guide, **{name: x[0]}), "H")

    x = getattr(guide, name)
    up, down = (build([x * (1 + sign * 1e-3)]).solve(F0, 1e-6).s for sign in (1, -1))
    expected = (up - down) / (2e-3 * x)
    close(jacobian(build, [x], F0, 1e-4)[..., 0], expected, 2e-3 * np.abs(expected).max())


HOUSING = Rectangular(20 * mm, 10 * mm)


def ridge(gap):
    """A ridge 4 mm wide and 3 mm long."""
    ridged = Ridged(20 * mm, 10 * mm, 4 * mm, gap)
    return cascade(Line(HOUSING, 0), Line(ridged, 3 * mm), Line(HOUSING, 0))


def post():
    openings = [Rectangular(8 * mm, 10 * mm, x=x * mm) for x in (-6, 6)]
    return Iris(HOUSING, openings, 3 * mm)


@pytest.mark.slow
def test_a_short_ridge_of_full_height_is_a_rectangular_post():
    # The gap adds a series capacitor, whose reactance is in proportion to it.
    narrow, wide = (ridge(gap).solve(BAND, 5e-4, 1).s for gap in (1e-5, 2e-5))
    close(2 * narrow - wide, post().solve(BAND, 1e-5, 1).s, 5e-4)


@pytest.mark.slow
def test_a_ridged_step_has_the_fields_of_the_same_post():
    points = [(x, 2, z) for x in (0.5, -5, 7) for z in (-9, -1.5, 1.5, 4.5, 9)]
    same_fields(ridge(1e-5), post(), points, 0.03)


def through_window(shape):
    def make(conductivity):
        outer, inner = (replace(each, conductivity=conductivity) for each in (WR90, shape))
        return cascade(Line(outer, 0), Line(inner, 3 * mm), Line(outer, 0))

    return make


@pytest.mark.slow
def test_a_ridged_step_has_the_wall_loss_of_the_same_window():
    size = 14 * mm, 6 * mm
    found, expected = (
        loss(through_window(shape), tol=3e-4)
        for shape in (Ridged(*size, 3 * mm, 6 * mm), Rectangular(*size))
    )
    close(found, expected, 0.05 * np.abs(expected).max())


@pytest.mark.parametrize("length", [3 * mm, pytest.param(15 * mm, marks=pytest.mark.slow)])
def test_the_field_in_and_behind_a_ridge_carries_the_power_that_gets_through(length):
    device = cascade(
        Line(HOUSING, 0), Line(Ridged(20 * mm, 10 * mm, 5 * mm, 4 * mm), length), Line(HOUSING, 0)
    )
    fields, through = device.fields(F0), abs(device.solve(F0)[2, 1][0]) ** 2
    x, y = (np.arange(80) - 39.5) * mm / 4, (np.arange(40) - 19.5) * mm / 4
    for z in (-1 * mm, length / 2, length + 1 * mm):
        plane = fields.at(x[:, None], y, z)
        metal = (0 < z < length) & (np.abs(plane.x) < 2.5 * mm) & (np.abs(plane.y) > 2 * mm)
        np.testing.assert_array_equal(np.isnan(plane.e[1]), metal)
        flux = np.cross(plane.e, plane.h.conj(), axis=0)[2].real
        close(np.nansum(flux) * (mm / 4) ** 2, through, 0.02)


@pytest.mark.parametrize("ridge", [(5, 4), (2, 1), (8, 0.5), (1, 6)])
@pytest.mark.parametrize("frequency", [7.5 * GHz, 12 * GHz])
def test_a_ridged_line_has_the_loss_that_its_moved_walls_give(frequency, ridge):
    """Wheeler's rule at cut-off gives ∮ Hz², and Hadamard's formula the rest, for one TE mode.

    With the walls moved out by n, kc² changes by n ∮ (|∇ψ|² − kc² ψ²). So with ∮ ψ², which is
    smooth and needs no care at the edges, ∮ |∇ψ|² follows from two cut-offs.
    """
    sigma, n = 5.8e7, 2e-6
    sizes, moves = np.array([20, 10, *ridge]) * mm, np.array([-2, -2, 2, -2]) * n
    guide = Ridged(*sizes)
    kc, inner, outer = (Ridged(*(sizes + s * moves)).lowest(1).kc[0] for s in (0, 1, -1))
    rule = guide.outline.rule(2 * kc)
    points = rule.points - 1e-8 * rule.normals
    around = guide.field(guide.lowest(1), points.real, points.imag)[1][0] ** 2 @ rule.weights
    along = (outer**2 - inner**2) / (2 * n) + kc**2 * around
    k, eta = 2 * np.pi * frequency / 299792458, 376.730313
    beta, rs = np.sqrt(k**2 - kc**2), np.sqrt(k * eta / (2 * sigma))
    alpha = rs / (2 * eta * k * beta) * (kc**2 * around + beta**2 * along / kc**2)
    s21 = Line(replace(guide, conductivity=sigma), 1.0).solve(frequency, modes=1)[2, 1][0]
    close(-np.log(abs(s21)), alpha, 0.002 * alpha)


def test_a_ridges_loss_does_not_jump_where_its_two_steps_part():
    """Up to a third of the guide's width they share a grid; past that, a line joins them."""
    plain = replace(WR90, conductivity="copper")
    ridged = Ridged(plain.width, plain.height, 2 * mm, 1 * mm, conductivity="copper")

    def loss(length):
        s = cascade(Line(plain, 0), Line(ridged, length), Line(plain, 0)).solve(10 * GHz, 1e-3, 1).s
        return 1 - (np.abs(s[0, :, 0]) ** 2).sum()

    assert loss(0.334 * plain.width) == pytest.approx(loss(0.333 * plain.width), rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("way", [1, -1])
def test_a_ridge_beside_an_offset_iris_is_its_own_solid(way, tmp_path):
    iris = Iris(WR90, Rectangular(12 * mm, WR90.height, x=3 * mm), 1 * mm)
    ridged = Ridged(18 * mm, WR90.height, 3 * mm, 2 * mm, x=-1 * mm)
    parts = Line(WR90, 6 * mm), iris, Line(WR90, 1 * mm), Line(ridged, 5 * mm), Line(WR90, 7 * mm)
    device, path = cascade(*parts[::way]), tmp_path / "part.step"
    both = device, Solid(path, device.write_step(path))
    mine, solid = (each.solve(F0) for each in both)
    close(mine.s, solid.s, mine.error + solid.error)
    z = np.array([3, 10.5, 17]) * mm  # clear of the edges, where the solid needs over 2 GiB
    found, expected = (each.fields(F0).at(3 * mm, 0, z).e[1] for each in both)
    close(found, expected, 0.02 * np.abs(expected).max())


def test_a_fin_is_refused_where_a_solid_would_lose_it(tmp_path):
    fin = Ridged(WR90.width, WR90.height, 0, 4 * mm)
    with pytest.raises(GsmError, match=r"write_step.*fin of no thickness"):
        Line(fin, 9 * mm).write_step(tmp_path / "fin.step")
    with pytest.raises(GsmError, match=r"Dielectric.*fin of no thickness"):
        Dielectric(fin, Rectangular(3 * mm, 3 * mm, eps_r=4, x=4 * mm), 5 * mm).solve(10 * GHz)


def test_a_short_on_an_arms_face_leaves_no_false_symmetry():
    close(stubbed_tee(WR90, "magic").solve(BAND).s, pocket(WR90, "magic").solve(BAND, 1e-5).s, 1e-3)
