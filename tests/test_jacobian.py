"""The adjoint derivatives against central differences of whole, finer solves."""

import numpy as np
import pytest
from parts import WR90, slot

from gsm import Circular, Coaxial, Component, GHz, GsmError, Rectangular, mm
from gsm.components import Aperture, Flare, Hybrid, Iris, Junction, Line, Short, Step, Tee
from gsm.networks import Network, cascade, iris_filter, jacobian

A, B = WR90.width / mm, WR90.height / mm
BAND = np.array([9.7, 10.2]) * GHz


def rect(width, height, x=0.0, y=0.0, **materials):
    return Rectangular(width * mm, height * mm, x=x * mm, y=y * mm, **materials)


def pipe(radius, **keywords):
    return Circular(radius * mm, **keywords)


class Gyrator(Component):
    ports = (WR90, WR90)
    labels = ("1:TE10", "2:TE10")

    def __init__(self, angle):
        self.angle = angle

    def scattering(self, frequencies, labels):
        return [[0, 1], [np.exp(1j * self.angle), 0]]


def posts(x):
    branches = [rect(x[0], B, (x[0] - A) / 2), rect(x[1], B, (A - x[1]) / 2)]
    return Iris(WR90, branches, x[2] * mm)


def shorted_tee(x):
    guide, network = rect(x[0], B), Network()
    network.add("tee", Tee(guide, "H")).add("stub", cascade(Line(guide, x[1] * mm), Short(guide)))
    return network.connect(("tee", 3), ("stub", 1)).expose(1, ("tee", 1)).expose(2, ("tee", 2))


# name: the device from dimensions in mm, the dimensions, and a tolerance
DEVICES = {
    "line": (lambda x: Line(rect(x[0], B, eps_r=x[2]), x[1] * mm), [A, 9, 1.4], 1e-6),
    "filter": (
        lambda x: iris_filter(WR90, x[:2] * mm, x[2:3] * mm, x[3] * mm),
        [10, 9, 17, 2],
        1e-6,
    ),
    "thin offset iris": (lambda x: Iris(WR90, slot(x[0], x[1])), [11, 2], 1e-6),
    "step between ports": (lambda x: Step(rect(A, x[0]), rect(x[1], x[2])), [6, 26, 11], 1e-5),
    "window": (lambda x: Iris(WR90, rect(x[0], x[1]), x[2] * mm), [14, 4, 1.5], 1e-5),
    "hole": (lambda x: Iris(WR90, pipe(x[0]), x[1] * mm), [4, 1], 1e-5),
    "post": (posts, [9, 11, 2], 1e-6),
    "divider": (
        lambda x: Junction([WR90], [rect(A, x[0], 0, (x[0] - B) / 2), rect(A, 4, 0, B / 2 - 2)]),
        [5],
        1e-6,
    ),
    "groove": (
        lambda x: cascade(Line(pipe(12), 0), Line(pipe(x[0]), x[1] * mm), Line(pipe(x[2]), 0)),
        [17, 2, 13],
        1e-6,
    ),
    "coaxial step": (
        lambda x: Step(Coaxial(x[0] * mm, 4 * mm), Coaxial(1 * mm, x[1] * mm)),
        [2, 5],
        1e-6,
    ),
    "lossy slab": (
        lambda x: cascade(
            Line(WR90, 0), Line(rect(A, B, eps_r=x[0], loss_tangent=x[1]), 5 * mm), Line(WR90, 0)
        ),
        [2.2, 0.01],
        1e-6,
    ),
    "copper iris": (
        lambda x: Iris(rect(A, B, conductivity=x[1] * 1e6), slot(x[0]), 2 * mm),
        [10, 5],
        1e-7,  # the loss is only 1e-3 of S, and its derivative is checked to 1e-4 of that
    ),
    "flare": (
        lambda x: Flare(pipe(11), pipe(x[0]), x[1] * mm, lambda s: s + x[2] * s * (1 - s)),
        [16, 20, 0.3],
        1e-6,
    ),
    "tee": (shorted_tee, [A, 7], 1e-6),
    "hybrid": (lambda x: Hybrid(WR90, imbalance=x[0], isolation=x[1]), [0.5, 20], 1e-6),
    "flange": (
        lambda x: cascade(
            Line(WR90, 0), Line(rect(x[0], x[1]), 6 * mm), Aperture(rect(x[0], x[1]))
        ),
        [26, 14],
        1e-5,
    ),
    "one-way part": (
        lambda x: cascade(
            Iris(WR90, slot(x[0])),
            Line(WR90, x[1] * mm),
            Gyrator(x[2]),
            Line(WR90, 9 * mm),
            Iris(WR90, slot(12)),
        ),
        [13, 20, 0.7],
        1e-6,
    ),
}


def central(function, x, step=2e-4):
    """Richardson's extrapolation of two central differences."""
    columns = []
    for unit in np.eye(len(x)):
        h = step * (abs(x @ unit) or 1)
        near, far = (
            (function(x + n * h * unit) - function(x - n * h * unit)) / (2 * n * h) for n in (1, 2)
        )
        columns.append((4 * near - far) / 3)
    return np.stack(columns, axis=-1)


def assert_agree(adjoint, expected):
    for i in range(expected.shape[-1]):
        assert (
            np.abs(adjoint[..., i] - expected[..., i]).max() < 1e-4 * np.abs(expected[..., i]).max()
        ), i


def fine(build, modes=1, level=7):
    # Held at one level, since a change of level between two solves would swamp their difference.
    return lambda x: build(x)._sweep(BAND, 1.0, modes, level=level)[0]


@pytest.mark.parametrize("name", DEVICES)
def test_derivatives_match_central_differences(name):
    build, x, tol = DEVICES[name]
    solve = fine(build, level=7 if tol < 1e-5 else 5)
    assert_agree(
        jacobian(build, x, BAND, tol, 1), central(lambda x: solve(x).s, np.array(x, float))
    )


def test_an_offset_from_zero_couples_the_odd_mode():
    modes = ["1:TE10", "2:TE10", "2:TE20"]

    def build(x):
        return Iris(WR90, slot(x[0], x[1]), 1 * mm)

    solve = fine(build, modes)
    assert_agree(
        jacobian(build, [10, 0], BAND, 1e-6, modes),
        central(lambda x: solve(x).s, np.array([10.0, 0])),
    )


def test_a_step_between_equal_guides_has_the_slope_of_its_impedance():
    ds = jacobian(lambda x: Step(WR90, Rectangular(WR90.width, x[0])), [WR90.height], BAND, 1e-5)
    np.testing.assert_allclose(ds[:, 0, 0, 0], 1 / (2 * WR90.height), rtol=1e-3)


@pytest.mark.parametrize("model", ["flanged", "matched"])
def test_pattern_figures_have_derivatives_too(model):
    def build(x):
        mouth = pipe(x[2])
        return cascade(
            Line(pipe(12), 0),
            Line(pipe(x[0]), x[1] * mm),
            Line(mouth, 9 * mm),
            Aperture(mouth, model),
        )

    def figures(result, frequency=None):
        pattern = result.pattern(1, frequency)
        return np.array(
            [abs(pattern.co(0, 0)), abs(pattern.cross(0.6, np.pi / 4)), pattern.directivity / 10]
        )

    x, solve = np.array([17.0, 8, 24]), fine(build)
    expected = central(lambda x: np.array([figures(solve(x), f) for f in BAND]), x)
    assert_agree(jacobian(build, x, BAND, 1e-6, 1, of=figures), expected)


def test_a_bad_builder_or_point_is_refused():
    with pytest.raises(GsmError, match="must return a component"):
        jacobian(lambda x: 3, [1.0], BAND)
    with pytest.raises(GsmError, match="finite dimensions"):
        jacobian(lambda x: Line(WR90, x[0]), [np.nan], BAND)
