"""Screws, probes and dielectric blocks.

FEM: hp finite elements in NGSolve 6.2, with layers at the edges. Other expected values come from
mode matching, or from the elements of the H- and E-planes.
"""

import os
import pickle
import subprocess
import sys
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import random_solids
from parts import F0, WR90, close, slot

from gsm import Circular, Coaxial, ConvergenceWarning, GHz, GsmError, Rectangular, deg, mm
from gsm.components import Dielectric, Flare, Iris, Line, Post, Probe, Screw, Short, Step
from gsm.components.component import lay_out
from gsm.networks import cascade, jacobian, load_design
from gsm.regions.fem.spatial.model import model_of

slow = pytest.mark.slow
SMA = Coaxial(0.635 * mm, 2.05 * mm, eps_r=2.08)
ROUND = Circular(11.5 * mm)
BAND = np.array([9, 10, 11.5]) * GHz
BLOCK = Rectangular(10 * mm, 6 * mm, y=3 * mm - WR90.height / 2, eps_r=6)
SCREW = Screw(WR90, 1.5 * mm, 6 * mm)


def to_floor(guide=WR90, radius=1.5 * mm, x=0.0):
    return Screw(guide, radius, guide.height, x)


@pytest.mark.parametrize("tol", [1e-3, pytest.param(2e-5, marks=slow)])
def test_a_screw_matches_its_reference(tol):
    expected = [  # FEM, good to 1e-4
        [-0.59154 - 0.53090j, 0.40531 - 0.45161j],
        [-0.66888 - 0.51752j, 0.32655 - 0.42206j],
        [-0.84027 - 0.42098j, 0.15304 - 0.30546j],
    ]
    result = SCREW.solve(BAND, tol)
    assert result.error <= tol
    close(result.s[:, :, 0], expected, max(result.error, 1e-4))


@slow
def test_a_probe_matches_its_reference():
    result = Probe(WR90, SMA, 6 * mm, 5.5 * mm).solve(BAND)
    close(result[1, 1], [-0.119 - 0.159j, -0.004 - 0.027j, 0.134 + 0.040j], 1e-3)  # FEM
    assert result.labels == ["1:TEM", "2:TE10"]


@slow
def test_a_block_matches_its_reference():
    s = Dielectric(WR90, BLOCK, 8 * mm).solve(9 * GHz).s[0, :, 0]
    close(s, [-0.295 + 0.213j, -0.544 - 0.756j], 5e-3)  # FEM, good to that


@slow
@pytest.mark.parametrize("x", [0, 4 * mm])
def test_a_screw_that_reaches_the_floor_is_a_post_in_every_mode(x):
    band = np.array([9, 14, 17]) * GHz
    result = to_floor(x=x).solve(band)
    close(result.s, Post(WR90, 1.5 * mm, x).solve(band, 1e-5).s, result.error)


@pytest.mark.parametrize(
    "guide", [WR90, pytest.param(ROUND, marks=slow), pytest.param(SMA, marks=slow)]
)
def test_a_block_that_fills_the_guide_is_a_filled_line(guide):
    filled = replace(guide, eps_r=3.0, loss_tangent=0.02)
    result = Dielectric(guide, filled, 3 * mm).solve(BAND[:2])
    expected = cascade(Line(guide, 0), Line(filled, 3 * mm), Line(guide, 0)).solve(BAND[:2], 1e-7)
    close(result.s, expected.s, result.error)


@slow
def test_a_screw_in_a_round_guide_turns_with_its_angle():
    labels, angle = ["1:TE11", "1:TE11r", "2:TE11", "2:TE11r"], 30 * deg
    upright, turned = (
        Screw(ROUND, 1.5 * mm, 5 * mm, angle=each).solve(9.5 * GHz, modes=labels).s[0]
        for each in (0, angle)
    )
    # The field along the screw is y cos − x sin, and that across it y sin + x cos.
    turn = np.kron(np.eye(2), [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    close(turned, turn.T @ upright @ turn, 1e-3)
    assert abs(turned[3, 0]) > 0.05


@slow
def test_a_screw_from_a_side_wall_is_that_of_the_guide_on_its_side():
    tall = Rectangular(WR90.height, WR90.width)
    beside = Screw(tall, 1.5 * mm, 6 * mm, angle=-90 * deg).solve(F0)
    close(beside.s, SCREW.solve(F0).s, 5e-4)


def in_opening(part):
    bore = slot(12)
    return cascade(
        Step(WR90, bore), Line(bore, 1 * mm), part(bore), Line(bore, 1 * mm), Step(bore, WR90)
    )


@slow
@pytest.mark.parametrize("radius", [0.6 * mm, 1.5 * mm])
def test_a_screw_in_an_opening_is_one_region_with_its_iris(radius):
    device = in_opening(lambda bore: to_floor(bore, radius))
    assert len(lay_out(device, F0).scatterers) == 1
    result = device.solve(F0)
    close(result.s, in_opening(lambda bore: Post(bore, radius)).solve(F0, 1e-5).s, result.error)


@slow
def test_a_screw_in_a_window_runs_on_to_the_wall_behind():
    window = Rectangular(14 * mm, 4 * mm)
    ahead, behind = cascade(Step(WR90, window), Line(window, 0.5 * mm)), Line(WR90, 0)
    inner = cascade(ahead, Screw(window, 1.5 * mm, 1 * mm), Line(window, 0.5 * mm), behind)
    fields = inner.fields(F0, tol=0.1).at(0, np.array([4.5, 1.5, 0.5]) * mm, -0.5 * mm)
    assert np.isnan(fields.e[1]).tolist() == [True, True, False]


@slow
@pytest.mark.parametrize(
    "neighbour",
    [
        Iris(WR90, Rectangular(WR90.width, 5 * mm), 1 * mm),
        Iris(WR90, slot(11), 2 * mm, 2 * mm),
        Short(WR90),
    ],
    ids=["capacitive", "milled", "short"],
)
def test_a_screw_couples_to_its_neighbour_as_a_post_does(neighbour):
    found, expected = (
        cascade(part, Line(WR90, 6.5 * mm if neighbour.ports[1:] else 3 * mm), neighbour)
        for part in (to_floor(x=2 * mm), Post(WR90, 1.5 * mm, 2 * mm))
    )
    result = found.solve(F0)
    close(result.s, expected.solve(F0, 5e-5).s, result.error + 5e-5)


@slow
def test_a_post_may_stand_in_a_part_of_the_other_plane():
    iris, results = Iris(WR90, Rectangular(WR90.width, 5 * mm), 2 * mm), []
    for part in (Post(WR90, 1 * mm), to_floor(radius=1 * mm)):
        results.append(cascade(part, iris).solve(F0))
    close(results[0].s, results[1].s, 1e-3)
    apart = cascade(Post(WR90, 1 * mm), Line(WR90, 3 * mm), iris).solve(F0)
    assert np.abs(np.abs(results[0].s) - np.abs(apart.s)).max() > 0.02


def loss(make, conductivity=1e6):
    lossy, perfect = (
        make(replace(WR90, conductivity=x)).solve(F0, 3e-4).s for x in (conductivity, None)
    )
    return lossy - perfect


@slow
def test_a_screw_has_the_wall_loss_of_a_post():
    expected = loss(lambda guide: Post(guide, 1.5 * mm))
    close(loss(to_floor), expected, 0.01 * np.abs(expected).max())


@slow
def test_a_screw_has_the_fields_of_a_post():
    x, z = np.array([[0.5], [-3], [7]]) * mm, np.array([-9, -3, -0.5, 2, 3.5, 8]) * mm
    found, expected = (
        each.fields(F0).at(x, 2 * mm, z) for each in (to_floor(), Post(WR90, 1.5 * mm))
    )
    for mine, theirs in ((found.e, expected.e), (found.h, expected.h)):
        np.testing.assert_array_equal(np.isnan(mine), np.isnan(theirs))
        close(np.nan_to_num(mine), np.nan_to_num(theirs), 0.01 * np.nanmax(np.abs(theirs)))


@slow
def test_a_probes_field_carries_the_power_that_gets_through():
    probe = Probe(WR90, SMA, 4.5 * mm, 5.5 * mm, reverse=True)
    x, y = (np.arange(40) - 19.5) * WR90.width / 40, (np.arange(20) - 9.5) * WR90.height / 20
    plane = probe.fields(F0, tol=1e-2).at(x[:, None], y, -3.5 * mm)
    power = np.cross(plane.e, plane.h.conj(), axis=0)[2].real.mean() * WR90.area
    close(power, abs(probe.solve(F0, 1e-2)[2, 1][0]) ** 2, 0.01)


@slow
@pytest.mark.parametrize("conductivity", [None, 1e6])
def test_a_screw_has_the_derivatives_of_a_post(conductivity):
    def guide(x):
        return Rectangular(x[2], WR90.height, eps_r=x[3], conductivity=conductivity)

    x = [1.5 * mm, 0.0, WR90.width, 1.1]
    found = jacobian(lambda x: to_floor(guide(x), x[0], x[1]), x, F0)
    expected = jacobian(lambda x: Post(guide(x), x[0], x[1]), x, F0, 1e-5)
    close(found * [mm, mm, mm, 1], expected * [mm, mm, mm, 1], 1e-3)


GRADIENTS = {
    "depth": (lambda x: Screw(WR90, 1.5 * mm, x), 4 * mm),
    "height": (lambda x: Screw(replace(WR90, height=x), 1.5 * mm, 4 * mm), WR90.height),
    "block": (lambda x: Dielectric(WR90, replace(BLOCK, width=x, eps_r=2), 3 * mm), 10 * mm),
    "knife": (lambda x: cascade(Iris(WR90, slot(x / mm)), Screw(WR90, 2 * mm, 3 * mm)), 12 * mm),
    "gap": (lambda x: cascade(Screw(WR90, 2 * mm, 4 * mm), Line(WR90, x), Short(WR90)), 4 * mm),
}


@slow
@pytest.mark.parametrize("name", GRADIENTS)
def test_a_derivative_is_the_difference(name):
    (make, x), step = GRADIENTS[name], 0.2 * mm
    up, down = (make(x + sign * step).solve(F0).s for sign in (1, -1))
    expected = (up - down) / (2 * step)
    close(jacobian(lambda x: make(x[0]), [x], F0)[..., 0], expected, 0.03 * np.abs(expected).max())


@slow
def test_a_dimension_that_parts_flush_surfaces_has_no_derivative():
    def build(x):
        blocks = replace(BLOCK, width=x[0], eps_r=2), replace(BLOCK, eps_r=3)
        return cascade(*(Dielectric(WR90, each, 3 * mm) for each in blocks))

    with pytest.raises(GsmError, match="parts two surfaces of Dielectric that are flush"):
        jacobian(build, [BLOCK.width], F0, 0.1)


@slow
@pytest.mark.parametrize("kind", random_solids.KINDS, ids=lambda kind: kind.__name__)
def test_the_estimate_is_above_the_true_error(kind):
    device, frequencies = kind(np.random.default_rng(4))
    result, sweep = device._sweep(np.atleast_1d(frequencies), 1e-2, None)
    finer = device._sweep(result.frequencies, 1e-2, None, level=3, meshed=sweep.meshed + 1)[0]
    assert 1.3 * np.abs(result.s - finer.s).max() < result.error <= 1e-2


def test_equal_and_mirrored_regions_share_one_model():
    model_of.cache_clear()
    screw, gap = Screw(WR90, 1.5 * mm, 1 * mm), Line(WR90, 60 * mm)
    cascade(screw, gap, screw, gap, screw)._sweep(np.array([F0]), 1.0, None, level=0, meshed=-1)
    assert len(model_of._models) == 1


@slow
def test_a_hard_iris_does_not_refine_a_mesh():
    device = cascade(
        Iris(WR90, Circular(4 * mm), 0.1 * mm), Line(WR90, 30 * mm), replace(SCREW, depth=mm)
    )
    sweep = device._sweep(np.array([F0]), 1e-3, None)[1]
    assert sweep.meshed <= 1


def test_a_job_past_the_memory_limit_is_refused_at_once(monkeypatch):
    model_of.cache_clear()
    monkeypatch.setenv("GSM_MEMORY_GIB", "0.01")
    with pytest.raises(
        GsmError, match=r"Screw, with [\d,]+ unknowns, would need .* GSM_MEMORY_GIB"
    ):
        SCREW.solve(BAND)
    monkeypatch.setenv("GSM_MEMORY_GIB", "lots")
    with pytest.raises(GsmError, match="GSM_MEMORY_GIB must be a number.*'lots'"):
        SCREW.solve(BAND)


@slow
def test_refining_stops_with_a_warning_at_the_memory_limit(monkeypatch):
    model_of.cache_clear()
    monkeypatch.setenv("GSM_MEMORY_GIB", "0.16")
    with pytest.warns(ConvergenceWarning, match="GiB of memory"):
        result = SCREW.solve(F0, 1e-7)
    close(result[1, 1], -0.66888 - 0.51752j, result.error + 1e-4)


@slow
def test_the_memory_that_is_taken_is_within_the_estimate():
    model_of.cache_clear()
    device = replace(SCREW, x=3 * mm)
    tracemalloc.start()
    try:
        device._sweep(BAND, 1.0, 8, level=0, meshed=2)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    estimate = max(model.bytes for model in model_of._models.values())
    assert estimate / 4 < peak < estimate


@slow
@pytest.mark.skipif(sys.platform != "linux", reason="the unit of the peak differs elsewhere")
def test_a_screw_takes_far_less_than_two_gibibytes():
    code = (
        "import gsm, numpy; from gsm.components import Screw;"
        "Screw(gsm.standard('WR-90'), 1.5e-3, 6e-3).solve(numpy.linspace(8.2e9, 12.4e9, 201));"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    assert int(subprocess.check_output([sys.executable, "-c", code], env=os.environ)) < 2**20


def test_progress_is_told_within_a_pass_and_an_interrupt_there_leaves_all_well():
    model_of.cache_clear()
    shares = []

    def interrupt(share):
        shares.append(share)
        if len(shares) == 8:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        SCREW.solve(BAND, 0.1, progress=interrupt)
    assert not model_of._models
    shares.clear()
    result = SCREW.solve(BAND, 0.1, progress=lambda share: shares.append(share))
    close(result[1, 1][1], -0.66888 - 0.51752j, result.error)
    assert shares == sorted(shares) and shares[-1] == 1 and len(set(shares)) > 20


def fingerprint(device):
    return lay_out(pickle.loads(pickle.dumps(device)), F0).description()


def test_every_dimension_is_in_the_fingerprint():
    probe, block = Probe(WR90, SMA, 6 * mm, 5.5 * mm), Dielectric(WR90, BLOCK, 8 * mm)
    devices = [
        SCREW,
        *(replace(SCREW, **{name: 1.001 * mm}) for name in ("radius", "depth", "x")),
        replace(SCREW, angle=180 * deg),
        replace(SCREW, guide=replace(WR90, conductivity=1e7)),
        probe,
        *(replace(probe, **{name: 5 * mm}) for name in ("depth", "back_short")),
        replace(probe, reverse=True),
        block,
        *(
            replace(block, shape=replace(BLOCK, **{x: 0.002}))
            for x in ("x", "loss_tangent", "width")
        ),
    ]
    assert len(set(map(fingerprint, devices))) == len(devices)


def test_a_design_file_has_the_same_parts(tmp_path):
    (tmp_path / "part.toml").write_text(
        """version = 1
chain = [
  { type = "probe", guide = "WR-90", coax = "sma", depth = "6mm", back_short = "5.5mm" },
  { type = "line", guide = "WR-90", length = "20mm" },
  { type = "screw", guide = "WR-90", radius = "1mm", depth = "2mm", x = "3mm", angle = "180deg" },
  { type = "line", guide = "WR-90", length = "20mm" },
  { type = "dielectric", guide = "WR-90", shape = { radius = "2mm", eps_r = 4 }, length = "8mm" },
  { type = "line", guide = "WR-90", length = "20mm" },
  { type = "probe", guide = "WR-90", coax = "sma", depth="6mm", back_short="5mm", reverse=true },
]
[guides]
sma = { inner = "0.635mm", outer = "2.05mm", eps_r = 2.08 }
"""
    )
    line = Line(WR90, 20 * mm)
    expected = cascade(
        *(
            Probe(WR90, SMA, 6 * mm, 5.5 * mm),
            line,
            Screw(WR90, mm, 2 * mm, 3 * mm, 180 * deg),
            line,
        ),
        *(Dielectric(WR90, Circular(2 * mm, eps_r=4), 8 * mm), line),
        Probe(WR90, SMA, 6 * mm, 5 * mm, reverse=True),
    )
    assert fingerprint(load_design(tmp_path / "part.toml").build()) == fingerprint(expected)


def test_a_section_shows_the_screw_and_dashes_one_that_it_misses():
    ax = cascade(SCREW, Line(WR90, 20 * mm), Screw(WR90, 1 * mm, 3 * mm, 5 * mm)).plot_section()
    solid, dashed = (np.vstack(each.get_segments()) for each in ax.collections)
    assert np.abs(solid - [1.5, 5.08 - 6]).sum(axis=1).min() < 1e-6
    close([dashed.min(axis=0), dashed.max(axis=0)], [[19, 2.08], [21, 5.08]], 1e-3)
    ax.figure.clf()


@pytest.mark.parametrize("part", [Screw(WR90, mm, 0), Dielectric(WR90, BLOCK, 0)])
def test_a_part_of_no_depth_is_a_plain_joint(part):
    close(part.solve(F0).s[0], [[0, 1], [1, 0]], 1e-12)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Screw(SMA, 0.1 * mm, mm), "Screw: the guide must be rectangular or circular"),
        (lambda: Screw(WR90, mm, 11 * mm), "depth 11 mm passes through"),
        (lambda: Screw(WR90, mm, 10.159 * mm), "all but touches the far wall"),
        (lambda: Screw(ROUND, 3 * mm, 22.9 * mm), "all but touches the far wall"),
        (
            lambda: Screw(WR90, mm, 2 * mm, 10.5 * mm),
            "x = 10.5 mm from the centre, runs into the side",
        ),
        (lambda: Screw(WR90, mm, -mm), "depth must be zero or more"),
        (lambda: Screw(WR90, mm, 1e-7), "too shallow"),
        (lambda: Screw(WR90, 1e-7, mm), "too thin"),
        (lambda: Screw(WR90, mm, mm, angle=45 * deg), "multiple of 90°, not 45°"),
        (lambda: Probe(ROUND, SMA, mm, 5 * mm), "Probe: the guide must be rectangular"),
        (lambda: Probe(WR90, ROUND, mm, 5 * mm), "coax must be a Coaxial"),
        (lambda: Probe(WR90, SMA, 6 * mm, 2 * mm), "does not fit.*back_short of 2 mm"),
        (lambda: Probe(WR90, SMA, 12 * mm, 5 * mm), "depth must be from.*not 12 mm"),
        (lambda: Dielectric(WR90, BLOCK.at(0, 3 * mm), mm), "reaches 0.92 mm outside"),
        (lambda: Dielectric(WR90, BLOCK, 1e-7), "length of.*too fine"),
        (lambda: Dielectric(WR90, 2.0, mm), "Dielectric: shape must be"),
        (
            lambda: cascade(SCREW, Flare(WR90, slot(30), 20 * mm)).solve(F0),
            "Screw of radius 1.5 mm.*would need 1.5 mm.*into a flare",
        ),
        (
            lambda: cascade(Post(WR90, 2 * mm, eps_r=3), Dielectric(WR90, BLOCK, mm)).solve(F0),
            "overlaps.*of another dielectric",
        ),
    ],
)
def test_what_cannot_be_made_is_refused_by_name(make, message):
    with pytest.raises(GsmError, match=message):
        make()


def test_without_the_extra_a_screw_names_the_command_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "ngsolve", None)
    with pytest.raises(GsmError, match=r'Screw.*pip install "gsm-waveguide\[fem\]"'):
        Screw(WR90, 1.234 * mm, 2 * mm).solve(F0)
