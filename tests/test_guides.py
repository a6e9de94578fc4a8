import numpy as np
import pytest
from parts import WR90, C, close
from scipy.special import jn_zeros, jnp_zeros

from gsm import Circular, Coaxial, GHz, GsmError, Rectangular, inch, mm, standard

GUIDES = [WR90, Rectangular(20 * mm, 20 * mm), Circular(10 * mm), Coaxial(3 * mm, 7 * mm)]


@pytest.mark.parametrize("name", ["WR-90", "wr90", "WG16", "wg-16", "R100", " r 100 "])
def test_every_spelling_of_a_standard_guide(name):
    assert standard(name).dimensions == pytest.approx((0.9 * inch, 0.4 * inch))


@pytest.mark.parametrize(
    ("name", "microns"),
    [("WR-08", 2032), ("WR-2.8", 711.2), ("wr2p2", 558.8), ("WR 1.5", 381), ("WM-570", 570)],
)
def test_the_smallest_standard_guides(name, microns):
    assert standard(name).dimensions == pytest.approx((microns * 1e-6, microns * 0.5e-6))


def test_a_suggestion_is_near_in_size_and_not_in_spelling():
    with pytest.raises(GsmError, match="did you mean 'WR-2.2' or 'WR-1.9'"):
        standard("WR-2.1")


def test_an_unknown_standard_suggests_the_nearest():
    with pytest.raises(GsmError, match=r"'WR-91'.*did you mean"):
        standard("WR-91")


def test_rectangular_cut_offs():
    modes = WR90.modes(5)
    assert [mode.name for mode in modes] == ["TE10", "TE20", "TE01", "TE11", "TM11"]
    close([mode.cutoff / GHz for mode in modes], [6.5571, 13.1143, 14.7536, 16.1451, 16.1451], 1e-4)


def test_circular_cut_offs_are_bessel_zeros_however_high():
    cutoffs = {mode.name: mode.cutoff * 2 * np.pi / C for mode in Circular(1.0).modes(9000)}
    assert cutoffs["TE11"] == cutoffs["TE11r"] == pytest.approx(1.8411837813)
    assert cutoffs["TM1,41"] == pytest.approx(jn_zeros(1, 41)[-1], rel=1e-12)
    assert cutoffs["TE0,40"] == pytest.approx(jnp_zeros(0, 40)[-1], rel=1e-12)


def test_a_thin_coaxial_gap_has_te11_at_one_wavelength_round():
    tem, te11 = Coaxial(0.999, 1.001).modes(2)
    assert (tem.name, tem.cutoff, te11.name) == ("TEM", 0, "TE11")
    assert te11.cutoff == pytest.approx(C / (2 * np.pi), rel=1e-6)


def test_degenerate_modes_keep_their_names_and_order():
    names = [mode.name for mode in GUIDES[1].modes(8)]
    assert names == ["TE10", "TE01", "TE11", "TM11", "TE20", "TE02", "TE21", "TE12"]
    assert [mode.name for mode in Rectangular(0.02, 0.02 + 1e-15).modes(8)] == names
    assert [mode.name for mode in Circular(1).modes(8)][5:] == ["TE01", "TM11", "TM11r"]


@pytest.mark.parametrize("guide", GUIDES, ids=str)
def test_modes_are_orthonormal(guide):
    modes = guide.lowest(30)
    x, y, weights = guide.quadrature(modes, modes)
    fields = guide.field(modes, x, y)[0]
    close(np.einsum("acp,bcp,p->ab", fields, fields, weights), np.eye(30), 1e-8)


@pytest.mark.parametrize(
    ("guide", "name", "direction"),
    [(WR90, "TE10", (0, 1)), (WR90, "TE01", (-1, 0))]
    + [(GUIDES[2], name, (0, 1)) for name in ("TE11", "TM11", "TE12", "TM12")]
    + [(GUIDES[2], "TE11r", (1, 0))],
)
def test_the_sign_of_a_mode_on_the_axis(guide, name, direction):
    field = guide.field(guide.named(name), np.zeros(1), np.zeros(1))[0][0, :, 0]
    close(field / np.linalg.norm(field), direction, 1e-6)


@pytest.mark.parametrize("size", [0, -1, np.nan, np.inf, "10", None, True, 1j])
def test_a_bad_size_is_refused_by_name(size):
    with pytest.raises(GsmError, match="Rectangular: height"):
        Rectangular(0.02, size)
