"""The manual's half-round guide, which is written outside the package."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pytest
from parts import F0, ROOT, WR90, close
from scipy.special import jv, jvp

from gsm import Circular, GsmError, Rectangular, mm
from gsm.components import Iris, Line, Step

CODE = re.findall(
    r"```python\n(.*?)\nwr90 =", (ROOT / "docs/own-guides.md").read_text("utf-8"), re.S
)
NAMES = {"__name__": __name__}
exec(CODE[0], NAMES)
HalfRound = NAMES["HalfRound"]


def test_it_steps_into_a_standard_guide_as_its_mirror_image_does():
    """The floor is an electric wall, so the two halves make a circle in twice the height."""
    result = Step(WR90, HalfRound(10 * mm, y=-WR90.height / 2)).solve(F0, 1e-3)
    doubled = Step(Rectangular(WR90.width, 2 * WR90.height), Circular(10 * mm)).solve(F0, 1e-4, 1)
    assert result.error <= 1e-3
    sign = np.sign((result[2, 1] / doubled[2, 1]).real).item()  # of the user's own potential
    close(result.s * [[1, sign], [sign, 1]], doubled.s, result.error + doubled.error)


@pytest.mark.parametrize(
    ("radius", "thickness", "tol"),
    [
        (8, 0, 2e-2),
        (6.5, 1, 5e-3),
        (7, 4, 5e-3),
        pytest.param(9, 0.2, 2e-3, marks=pytest.mark.slow),
    ],
)
def test_it_is_an_iris_as_its_mirror_image_is(radius, thickness, tol):
    half = Iris(WR90, HalfRound(radius * mm, y=-WR90.height / 2), thickness * mm).solve(F0, tol)
    doubled = Iris(Rectangular(WR90.width, 2 * WR90.height), Circular(radius * mm), thickness * mm)
    whole = doubled.solve(F0, 2e-4, 1)
    close(half.s, whole.s, half.error + whole.error)


def test_its_flat_wall_adds_to_the_loss_of_the_round_one():
    half, whole = (
        -np.log(abs(Line(kind(10 * mm, conductivity=5.8e7), 1.0).solve(F0, modes=1)[2, 1][0]))
        for kind in (HalfRound, Circular)
    )
    # TE11's current on the flat wall, by quadrature of J₁ along a diameter.
    kc, k, r = 184.118378, 2 * np.pi * F0 / 299792458, (np.arange(2000) + 0.5) * 5e-6
    norm = np.pi / 2 * np.sum(jv(1, kc * r) ** 2 * r) * 5e-6
    around, along = (2 * np.sum(f(1, kc * r) ** 2) * 5e-6 / norm for f in (jv, jvp))
    rs, beta = np.sqrt(k * 376.730313 / (2 * 5.8e7)), np.sqrt(k**2 - kc**2)
    flat = rs / (2 * 376.730313 * k * beta) * (kc**2 * around + beta**2 * along)
    assert half == pytest.approx(whole + flat, rel=2e-3)


def test_missing_or_wrong_modes_are_refused():
    @dataclass(frozen=True)
    class NoTM(HalfRound):
        def cutoffs(self, limit):
            return [mode for mode in super().cutoffs(limit) if mode[0] == "TE"]

    @dataclass(frozen=True)
    class Shifted(HalfRound):
        def potential(self, kind, m, n, x, y):
            return super().potential(kind, m, n, x + 1 * mm, y)

    for kind, words in ((NoTM, "NoTM.cutoffs lists"), (Shifted, "does not vanish on the walls")):
        with pytest.raises(GsmError, match=words):
            Step(WR90, replace(kind(10 * mm), y=-WR90.height / 2)).solve(F0)
