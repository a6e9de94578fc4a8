"""Group delay, metals, power handling, drawings and saved results, against closed forms."""

import copy
import json
import pickle
from dataclasses import replace

import ezdxf
import numpy as np
import pytest
import skrf
from matplotlib import pyplot
from parts import DATA, F0, WR90, C, close, four_pole_filter, gamma, slot

from gsm import (
    Circular,
    Coaxial,
    Component,
    GHz,
    GsmError,
    Polygon,
    Rectangular,
    Ridged,
    deg,
    load_result,
    mm,
    standard,
)
from gsm.cli import main
from gsm.components import (
    Aperture,
    Bend,
    Block,
    Flare,
    Hybrid,
    Iris,
    Line,
    Post,
    Screw,
    Short,
    Step,
    Tee,
)
from gsm.networks import Goal, cascade, iris_filter, jacobian, load_design, optimize

A, B, ETA = WR90.width, WR90.height, 376.730313
BAND, slow = np.linspace(9, 11, 11) * GHz, pytest.mark.slow


def line_delay(length, frequency, width=A):
    return length / C / np.sqrt(1 - (C / (2 * width * np.asarray(frequency))) ** 2)


def insert():
    sides = [Rectangular(11.33 * mm, B, x=way * 5.765 * mm) for way in (-1, 1)]
    return cascade(Iris(WR90, sides, 3 * mm), Line(WR90, 15 * mm), Iris(WR90, sides, 8 * mm))


@pytest.mark.parametrize("frequencies", [BAND, F0, [6.56 * GHz, 40 * GHz]])
def test_a_metre_of_guide_has_its_delay_on_any_sweep(frequencies):
    found = Line(WR90, 1.0).solve(frequencies, modes=1).group_delay(2, 1)
    np.testing.assert_allclose(found, line_delay(1.0, frequencies), 1e-6)


@pytest.mark.parametrize(
    "make",
    [
        four_pole_filter,
        lambda: four_pole_filter(replace(WR90, conductivity="copper")),
        lambda: iris_filter(WR90, [10 * mm] * 2, [17 * mm], 2 * mm, 2 * mm),
        lambda: Flare(WR90, Rectangular(30 * mm, 12 * mm), 40 * mm),
        lambda: Tee(WR90, "H"),
    ],
)
def test_a_delay_is_the_slope_of_the_phase(make):
    phases = np.angle(make().solve(F0 * np.array([0.9999, 1.0001]), 1e-5, 1)[2, 1])
    expected = -np.diff(np.unwrap(phases)) / (2 * np.pi * 2e-4 * F0)
    np.testing.assert_allclose(make().solve(F0, 1e-4, 1).group_delay(2, 1), expected, 2e-3)


def test_a_block_has_a_delay_at_the_ends_of_its_band():
    frequencies = np.linspace(9, 11, 201) * GHz
    block = Block(Line(WR90, 0.02).solve(frequencies).to_skrf(), WR90)
    np.testing.assert_allclose(block.solve(BAND).group_delay(), line_delay(0.02, BAND), 1e-4)


def test_a_delay_survives_pickling_and_is_never_that_of_a_changed_device():
    class Shifter(Component):
        ports, labels, delay = (WR90, WR90), ("1:TE10", "2:TE10"), 2.01e-9

        def scattering(self, frequencies, labels):
            return np.exp(-2j * np.pi * frequencies * self.delay)[:, None, None] * [[0, 1], [1, 0]]

    for part, expected in ((Shifter(), 2.01e-9), (Line(WR90, 0.1), line_delay(0.1, BAND))):
        for twin in (lambda x: pickle.loads(pickle.dumps(x)), copy.deepcopy):
            np.testing.assert_allclose(twin(part.solve(BAND)).group_delay(), expected, 1e-5)
    result = (shifter := Shifter()).solve(BAND)
    assert np.isnan(result.group_delay(1, 1)).all()
    result, shifter.delay = shifter.solve(BAND), 3.3e-9
    with pytest.raises(GsmError, match="changed since it was solved"):
        result.group_delay()


def test_a_delay_has_gradients_and_can_be_a_goal():
    def build(x):
        return Line(Rectangular(x[0], B), x[1])

    found = jacobian(build, [A, 0.1], F0, of=lambda result: result.group_delay()[0])[0]
    by_width = (line_delay(0.1, F0, A + 1e-7) - line_delay(0.1, F0, A - 1e-7)) / 2e-7
    np.testing.assert_allclose(found, [by_width, line_delay(1, F0)], 1e-3)
    goal = Goal("group_delay", F0, above=2.0e-9, below=2.3e-9)
    best = optimize(lambda x: Line(WR90, x[0]), [0.3], goal)
    assert best.met and "2 ns" in str(goal)
    assert 2.0e-9 < line_delay(best.x[0], F0) < 2.3e-9


def test_a_metal_goes_by_its_name(tmp_path):
    assert replace(WR90, conductivity="Aluminum") == replace(WR90, conductivity=3.5e7)
    with pytest.raises(GsmError, match="no metal 'coper'; did you mean 'copper'"):
        Circular(mm, conductivity="coper")
    (tmp_path / "a.toml").write_text(
        'version = 1\nparameters = { l = "1 m" }\n[device]\ntype = "line"\nlength = "l"\n'
        'guide = { like = "WR-90", conductivity = "copper", roughness = "1 um" }\n'
    )
    expected = replace(WR90, conductivity=5.8e7, roughness=1e-6)
    assert load_design(tmp_path / "a.toml").build().ports[0] == expected


@pytest.mark.parametrize(
    "make",
    [
        lambda g: Line(g, 0.3),
        Short,
        lambda g: Iris(g, slot(10), 2 * mm),
        lambda g: Iris(g, slot(10), 2 * mm, mm),
        lambda g: Tee(g, "E"),
        lambda g: Flare(g, replace(g, height=5 * mm), 30 * mm),
        pytest.param(lambda g: Screw(g, 2 * mm, 4 * mm), marks=slow),
        pytest.param(lambda g: Step(g, Ridged(A, B, 5 * mm, 5 * mm, **g._keywords())), marks=slow),
    ],
)
def test_roughness_raises_the_loss_by_hammerstads_factor(make):
    frequencies = np.array([8, 12.4]) * GHz
    perfect, smooth, rough = (
        make(replace(WR90, conductivity=sigma, roughness=rms))
        ._sweep(frequencies, 1, 1, level=0, meshed=0)[0]
        .s
        for sigma, rms in ((None, 0), (5.8e7, 0), (5.8e7, 0.6e-6))
    )
    depths = np.sqrt(C / (np.pi * frequencies * ETA * 5.8e7))
    factor = 1 + 2 / np.pi * np.arctan(1.4 * (0.6e-6 / depths) ** 2)
    expected = (smooth - perfect) * factor[:, None, None]
    close(rough - perfect, expected, 0.01 * np.abs(expected).max())


def plain_limit(a, b, frequency=F0):
    return 3e6**2 * a * b / (4 * ETA) * np.sqrt(1 - (C / (2 * a * frequency)) ** 2)


def test_wr90_carries_a_megawatt_and_a_quarter_of_that_into_a_short():
    limit = Line(WR90, 0.01).power_limit(F0)
    assert limit == pytest.approx(1.047e6, rel=1e-3)
    close([limit.gap, limit.voltage / 3e6, limit.frequency_gap / F0], B, 1e-7)
    close([*limit.position[:2], *limit.direction], [0, 0, 0, 1, 0], 1e-4)
    shorted = cascade(Line(WR90, 15 * mm), Short(WR90)).power_limit(F0, breakdown=6e6)
    assert shorted == pytest.approx(limit, rel=2e-3)
    close(np.sin(gamma(np.pi / A, F0).imag * (shorted.position[2] - 15 * mm)) ** 2, 1, 1e-3)
    assert limit.multipactor([(1e6, 30), (1e9, 3e4)]) == pytest.approx(
        limit * (3048 / 30480) ** 2, 1e-2
    )
    with pytest.raises(GsmError, match="must cover"):
        limit.multipactor([(1e5, 30), (1e6, 300)])
    assert pickle.loads(pickle.dumps(limit)).gap == limit.gap


def test_a_coaxial_line_has_its_voltage_across_the_ring():
    limit = Line(Coaxial(1 * mm, 3 * mm), 0.01).power_limit(3 * GHz)
    assert limit == pytest.approx((3e6 * 2 * mm) ** 2 / (2 * ETA / (2 * np.pi) * np.log(3)), 5e-3)


@pytest.mark.parametrize("thickness", [0, 0.2 * mm])
def test_a_capacitive_iris_has_the_lines_voltage_across_its_gap(thickness):
    iris = Iris(WR90, Rectangular(A, 1 * mm), thickness)
    limit, passed = iris.power_limit(F0), abs(iris.solve(F0)[2, 1][0])
    assert limit == pytest.approx(plain_limit(A, B) * (mm / B / passed) ** 2, rel=0.06)
    close([limit.gap, limit.position[2]], [mm, thickness / 2], thickness / 2 + 1e-6)


@pytest.mark.parametrize("gap", [0.3 * mm, 6 * mm])
def test_the_ripples_of_a_thin_irises_field_add_nothing_to_its_voltage(gap):
    iris = Iris(WR90, Rectangular(A, gap))
    expected = plain_limit(A, B) * (gap / B / abs(iris.solve(F0)[2, 1][0])) ** 2
    assert iris.power_limit(F0) == pytest.approx(expected, rel=0.01)


def test_a_filters_peak_is_in_a_cavity():
    device = iris_filter(WR90, np.array([10.4, 6.6, 10.4]) * mm, [17 * mm] * 2, 2 * mm, 2 * mm)
    limit = device.power_limit(F0)
    fields = np.abs(device.fields(F0).at(0, 0, np.linspace(-20, 60, 801) * mm).e[1])
    assert limit == pytest.approx(3e6**2 / (2 * fields.max() ** 2), rel=3e-3)
    assert limit < plain_limit(A, B) / 5


@slow
def test_the_gap_under_a_screw_is_found():
    limit = Screw(WR90, 1 * mm, 8.5 * mm, 4.3 * mm).power_limit(F0, tol=3e-2)
    close([limit.gap, limit.position[1]], [B - 8.5 * mm, -4.25 * mm], 1e-5)
    close(limit.position[0], 4.3 * mm, 1 * mm)


@pytest.mark.parametrize(
    ("part", "frequency", "words"),
    [(Line(WR90, 0.1), 5 * GHz, "cut off"), (Hybrid(WR90), F0, "no shape")],
)
def test_a_power_limit_that_is_not_known_is_refused(part, frequency, words):
    with pytest.raises(GsmError, match=f"power_limit.*{words}"):
        part.power_limit(frequency)


def test_a_section_shows_the_inner_conductor_of_a_coaxial_line():
    ax = Line(Coaxial(1 * mm, 3 * mm), 10 * mm).plot_section()
    paths = [patch.get_path() for patch in ax.patches]
    filled = [any(path.contains_point((5, y)) for path in paths) for y in (-2, 0, 2, 4)]
    assert filled == [True, False, True, False]


def drawn(part, folder, *plane):
    part.write_dxf(folder / "part.dxf", *plane)
    document = ezdxf.readfile(folder / "part.dxf")
    assert document.units == ezdxf.units.MM and not document.audit().has_errors
    space = document.modelspace()
    return space, {round(each.get_measurement(), 4) for each in space.query("DIMENSION")}


def test_a_milled_filter_is_drawn_with_true_arcs_and_all_its_dimensions(tmp_path):
    device = iris_filter(WR90, np.array([10.4, 6.6, 9]) * mm, [17 * mm, 18 * mm], 2 * mm, 3 * mm)
    space, sizes = drawn(device, tmp_path)
    assert sizes == {10.4, 6.6, 9, 17, 18, 2, 3, 22.86, 41}
    arcs = space.query("ARC")
    close(
        [(x.dxf.radius, (x.dxf.end_angle - x.dxf.start_angle) % 360) for x in arcs],
        [(3, 90)] * 12,
        1e-6,
    )
    ends = [p for x in arcs for p in (x.start_point, x.end_point)]
    ends += [p for x in space.query("LINE") for p in (x.dxf.start, x.dxf.end)]
    counts = np.unique(np.round([(p.x, p.y) for p in ends], 5) + 0.0, axis=0, return_counts=True)[1]
    assert sorted(counts) == [1] * 4 + [2] * (len(counts) - 4)  # two walls, with no break


@pytest.mark.parametrize(
    ("part", "expected", "kind"),
    [
        (insert(), {3, 15, 8, 11.33, 0.2, 22.86}, "LINE"),
        (Iris(WR90, slot(9)), {9, 22.86}, "LINE"),
        (Post(WR90, 1.5 * mm, 3 * mm), {1.5, 14.43, 22.86}, "CIRCLE"),
        (Bend(WR90, "H", radius=20 * mm), {8.57, 31.43, 22.86}, "ARC"),
        (Flare(Circular(10 * mm), Circular(25 * mm), 40 * mm), {20, 50, 40}, "LINE"),
        (Screw(WR90, 1.5 * mm, 4 * mm), {3, 6.16, 10.16}, "LINE"),
        (
            cascade(Line(WR90, 4 * mm), Line(Ridged(A, B, 5 * mm, 3 * mm), 7 * mm), Line(WR90, mm)),
            {3, 7},
            "LINE",
        ),
    ],
)
def test_each_machined_part_has_a_drawing(part, expected, kind, tmp_path):
    space, sizes = drawn(part, tmp_path)
    assert expected <= sizes
    assert len(space.query(kind))


def test_an_insert_has_a_picture_and_a_hybrid_has_no_drawing(tmp_path):
    assert insert().plot_profile().get_ylabel() == "x (mm)"
    pyplot.close("all")
    with pytest.raises(GsmError, match="write_dxf.*no shape"):
        cascade(Line(WR90, mm), Hybrid(WR90)).write_dxf(tmp_path / "a.dxf")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "device",
    [
        Aperture(Circular(11.5 * mm)),
        cascade(Line(standard("WR-90"), 0.01), Aperture(Rectangular(0.03, 0.02), "matched")),
        Aperture(Circular(11.5 * mm), wall=mm),
    ],
)
def test_a_saved_result_has_its_patterns_and_its_delay(device, tmp_path):
    result = device.solve(BAND[::5], 1e-2)
    result.save(tmp_path / "a.npz")
    load_result(tmp_path / "a.npz").save(tmp_path / "b")
    again = load_result(tmp_path / "b")
    assert (again.labels, again.error, again.ports) == (result.labels, result.error, result.ports)
    close(again.s, result.s, 0)
    close(again.group_delay(1, 1), result.group_delay(1, 1), 0)
    close(*(list(each.figures().values()) for each in (again, result)), 1e-9)
    close(*(x.pattern(1, F0).cross(30 * deg, 40 * deg) for x in (again, result)), 1e-12)


def test_a_saved_result_keeps_any_guide(tmp_path):
    guide = Polygon([(0.01, 0, np.pi), (-0.01, 0, np.pi)], islands=[Circular(mm, x=mm)], rotation=1)
    for each in (guide, replace(WR90, corner_radius=mm, conductivity="gold", roughness=1e-6)):
        Line(each, 0.01).solve(F0, modes=1).save(tmp_path / "a.npz")
        assert load_result(tmp_path / "a.npz").ports == (each, each)


def test_a_version_1_result_opens_whole():
    result = load_result(DATA / "stored" / "result_v1.npz")
    assert result.ports == (Circular(11.5 * mm),) and result.labels == ["1:TE11"]
    close(result[1, 1], [-0.125632 + 0.017138j, -0.021930 - 0.014259j], 1e-4)
    fresh = Aperture(result.ports[0]).solve(result.frequencies, 1e-4, 1)
    close(result.group_delay(1, 1), fresh.group_delay(1, 1), 1e-12)
    close(*(x.pattern(1, 12 * GHz).co([0, 0.5, 1.2], 0.3) for x in (result, fresh)), 1e-3)


def test_a_damaged_or_a_later_result_is_refused(tmp_path):
    content, path = (DATA / "stored" / "result_v1.npz").read_bytes(), tmp_path / "a.npz"
    for damaged in (b"", b"text", content[:-300], content[:300] + bytes(50) + content[350:]):
        path.write_bytes(damaged)
        with pytest.raises(GsmError, match="not a saved gsm result, or is damaged"):
            load_result(path)
    header = json.dumps({"format": "gsm result", "version": 2}).encode()
    np.savez(path, header=np.frombuffer(header, np.uint8))
    with pytest.raises(GsmError, match="version 2 result.*upgrade"):
        load_result(path)


def test_a_measurement_lies_over_the_prediction(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    measured = skrf.Network(f=[9.5, 10.5], f_unit="GHz", s=[[[0.1, 0.2], [0.5, 0.3]]] * 2)
    measured.write_touchstone("bench")
    result = Iris(WR90, slot(12)).solve(BAND)
    lines = result.plot((2, 1), measured="bench.s2p").lines
    close(lines[1].get_xydata(), [(9.5, -6.0206), (10.5, -6.0206)], 1e-4)
    own, theirs = result.plot_smith(2, measured=measured).lines[-2:]
    close(own.get_xydata() @ [1, 1j], result[2, 2], 1e-12)
    close(theirs.get_xydata(), [(0.3, 0)] * 2, 1e-12)
    delays = result.table((2, 1))["S(2:TE10, 1:TE10) delay"]
    close(result.plot_group_delay().lines[0].get_ydata(), delays * 1e9, 1e-12)
    with pytest.raises(GsmError, match="measurement has 2 ports"):
        Short(WR90).solve(BAND).plot(measured=measured)
    pyplot.close("all")
    (tmp_path / "a.toml").write_text(
        'version = 1\ndevice = { type = "line", guide = "WR-90", length = "1m" }'
    )
    words = (
        "solve a.toml --band 9GHz 11GHz 11 --delay --smith s.png --measured bench.s2p --save r.npz"
    )
    assert main(words.split()) == 0
    assert "4.418" in capsys.readouterr().out
    close(load_result("r.npz").group_delay()[5], 4.418e-9, 1e-12)
