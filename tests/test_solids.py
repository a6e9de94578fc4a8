"""STEP files, in and out. A device that is read back tests mode matching, and the reverse."""

import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
import random_solids
from netgen import occ
from parts import EXAMPLES, F0, WR90, close, slot

from gsm import Circular, Coaxial, GHz, GsmError, Rectangular, Ridged, deg, inch, mm
from gsm.cli import main
from gsm.components import (
    Attenuator,
    Bend,
    Dielectric,
    Flare,
    Iris,
    Junction,
    Line,
    PlanarJunction,
    Post,
    Probe,
    Screw,
    Solid,
    Tee,
)
from gsm.components.component import lay_out
from gsm.networks import Network, cascade, jacobian, load_design, profile_horn

slow = pytest.mark.slow
A, B = 22.86, 10.16
WINDOW, ROUND = Rectangular(14 * mm, 4 * mm), Circular(11.5 * mm)
SMA = Coaxial(0.635 * mm, 2.05 * mm, eps_r=2.08)


def padded(part, length=4 * mm):
    """With a line at every port."""
    network = Network().add("part", part)
    for port, guide in enumerate(part.ports, 1):
        network.add(port, Line(guide, length)).connect(("part", port), (port, 1)).expose(
            port, (port, 2)
        )
    return network


def read_back(device, folder):
    return Solid(folder / "part.step", device.write_step(folder / "part.step"))


def saved(shape, folder, name="part.step"):
    shape.WriteStep(str(folder / name))
    return folder / name


def box(start, stop, name=None):
    shape = occ.Box(occ.Pnt(-A / 2, -B / 2, start), occ.Pnt(A / 2, B / 2, stop))
    shape.name = name
    return shape


def ends(length):
    return [(0, 0, 0), (0, 0, length * mm)]


HALVES = [Rectangular(WR90.width, WR90.height / 2, y=y * WR90.height / 4) for y in (-1, 1)]
DEVICES = {
    "window": padded(Iris(WR90, WINDOW, 1.5 * mm)),
    "thin iris": padded(Iris(WR90, slot(12, 2))),
    "thin window": cascade(
        Line(WR90, 2.6 * mm), Iris(WR90, Rectangular(15.8 * mm, 7.355 * mm)), Line(WR90, 4 * mm)
    ),
    "hole": padded(Iris(WR90, Circular(4 * mm), 1 * mm)),
    "bends": cascade(
        Bend(WR90, "H", radius=15 * mm), Line(WR90, 4 * mm), Bend(WR90, "E", -60 * deg)
    ),
    "U": Bend(WR90, "E", 180 * deg, radius=8 * mm),
    "flare": Flare(WR90, Rectangular(28 * mm, 12 * mm, x=1 * mm), 15 * mm, "sine-squared"),
    "cone": Flare(Circular(10 * mm), ROUND, 10 * mm),
    "septum": padded(Junction([WR90], HALVES)),
    "magic tee": padded(Tee(WR90, "magic")),
    "milled": padded(Iris(WR90, slot(10), 2 * mm, 3 * mm)),
    "rod": padded(Post(WR90, 2 * mm, eps_r=4, loss_tangent=0.01)),
    "coax": cascade(Line(SMA, 3 * mm), Line(Coaxial(1 * mm, 2.05 * mm), 4 * mm), Line(SMA, 3 * mm)),
    "ridge": padded(
        cascade(Line(WR90, 0), Line(Ridged(A * mm, B * mm, 6 * mm, 6 * mm), 4 * mm), Line(WR90, 0))
    ),
    "tall": Line(Rectangular(10 * mm, 20 * mm), 8 * mm),
}


@pytest.mark.parametrize("name", [x if x == "U" else pytest.param(x, marks=slow) for x in DEVICES])
def test_a_device_that_is_read_back_is_the_same(name, tmp_path):
    device, tol = DEVICES[name], 1e-2 if name == "U" else 1e-3
    result, expected = read_back(device, tmp_path).solve(F0, tol), device.solve(F0, 2e-4)
    assert result.labels == expected.labels
    close(result.s, expected.s, result.error + expected.error)


@slow
@pytest.mark.parametrize("seed", range(6))
def test_a_random_device_that_is_read_back_is_within_the_estimate(seed, tmp_path):
    device, frequency = random_solids.modal_chain(np.random.default_rng(seed))
    result = read_back(device, tmp_path).solve(frequency, 3e-3)
    close(result.s, device.solve(frequency, 2e-5).s, result.error + 2e-5)


@slow
def test_a_probe_and_a_screw_are_read_back_with_their_materials(tmp_path):
    parts = Line(SMA, 2 * mm), Probe(WR90, SMA, 6 * mm, 5.5 * mm), Line(WR90, 4 * mm)
    device = cascade(*parts, Screw(WR90, 1.5 * mm, 2 * mm), Line(WR90, 5 * mm))
    solid = read_back(device, tmp_path)
    assert repr(solid.ports) == repr((SMA, WR90))
    close(solid.solve(F0, 1e-2).s, device.solve(F0, 1e-2).s, 4e-3)


@slow
def test_a_solid_has_the_wall_loss_of_the_same_window(tmp_path):
    def losses(make):
        guides = replace(WR90, conductivity=1e6), WR90
        lossy, perfect = (make(padded(Iris(x, WINDOW, 1.5 * mm))).solve(F0, 3e-4).s for x in guides)
        return lossy - perfect

    expected = losses(lambda device: device)
    close(losses(lambda x: read_back(x, tmp_path)), expected, 0.04 * np.abs(expected).max())


@slow
@pytest.mark.parametrize("gap", [0, 10 * mm])
def test_a_solid_couples_to_its_neighbours_in_every_mode(gap, tmp_path):
    first, others = (
        padded(Iris(WR90, slot(13, 2), 2 * mm), 2 * mm),
        (Line(WR90, gap), Iris(WR90, slot(15), mm)),
    )
    result = cascade(read_back(first, tmp_path), *others).solve(F0)
    close(result.s, cascade(first, *others).solve(F0, 1e-5).s, result.error)


def volume_of(device, folder):
    device.write_step(folder / "part.step")
    return sum(solid.mass for solid in occ.OCCGeometry(str(folder / "part.step")).shape.solids)


@pytest.mark.parametrize(
    ("device", "volume"),
    [
        (Screw(WR90, 1.5 * mm, 6 * mm), A * B * (3 + A) - np.pi * 1.5**2 * 6),
        (Iris(WR90, WINDOW, 2 * mm), A * B * A + 14 * 4 * 2),
        (Bend(WR90, "H", radius=20 * mm), A * B * 10 * np.pi),
        (Flare(ROUND, Circular(20 * mm), 30 * mm), 10 * np.pi * (11.5**2 + 11.5 * 20 + 400)),
        (Flare(WR90, slot(30), 20 * mm, lambda s: min(2 * s, 1)), B * (5 * (A + 30) + 300)),
        (Dielectric(WR90, Circular(3 * mm, eps_r=2), 5 * mm), A * B * (5 + A)),
        (
            PlanarJunction(WR90, "H", np.array([(0, 0), (9, 0), (9, A), (0, A)]) * mm, [(0, mm)]),
            9 * A * B,
        ),
    ],
)
def test_a_written_solid_has_its_volume_in_cubic_millimetres(device, volume, tmp_path):
    close(volume_of(device, tmp_path), volume, 1e-6 * volume)


@slow
def test_a_corrugated_horn_is_written_as_one_body(tmp_path):
    radii, lengths = np.loadtxt(EXAMPLES / "corrugated_horn.csv", delimiter=",", skiprows=1).T
    horn = profile_horn(EXAMPLES / "corrugated_horn.csv")
    close(volume_of(horn, tmp_path), np.pi * radii**2 @ lengths, 1.0)
    assert len(occ.OCCGeometry(str(tmp_path / "part.step")).shape.solids) == 1


def looped():
    network = Network().add("tee", Tee(WR90, "H")).add("line", Line(WR90, 50 * mm))
    return (
        network.connect(("tee", 2), ("line", 1))
        .connect(("line", 2), ("tee", 3))
        .expose(1, ("tee", 1))
    )


@pytest.mark.parametrize(
    ("device", "message"),
    [
        (cascade(Line(WR90, mm), Attenuator(WR90, {"TE10": 3})), "an Attenuator.*has no shape"),
        (looped(), "does not close in space"),
        (Bend(WR90, "H", 400 * deg, radius=20 * mm), "runs into itself"),
    ],
)
def test_what_has_no_solid_is_refused_and_leaves_the_file(device, message, tmp_path):
    (tmp_path / "part.step").write_text("kept")
    with pytest.raises(GsmError, match=message):
        device.write_step(tmp_path / "part.step")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


def in_unit(shape, folder, unit):
    """The file that a CAD program set to another unit would save."""
    scale = {"mm": 1, "m": 1e-3, "inch": 1 / 25.4}[unit]
    path = saved(shape.Scale(occ.Pnt(0, 0, 0), scale), folder, f"{unit}.step")
    text, own = (
        path.read_text(),
        r"\( LENGTH_UNIT\(\) NAMED_UNIT\(\*\) SI_UNIT\(.MILLI.,.METRE.\) \);",
    )
    if unit == "m":
        text = text.replace("SI_UNIT(.MILLI.,.METRE.)", "SI_UNIT($,.METRE.)")
    elif unit == "inch":
        text, count = re.subn(
            own,
            "( CONVERSION_BASED_UNIT('INCH',#90001) LENGTH_UNIT() NAMED_UNIT(#90003) );\n"
            "#90001 = LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#90002);\n"
            "#90002 = ( LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.MILLI.,.METRE.) );\n"
            "#90003 = DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.);",
            text,
        )
        assert count == 1
    path.write_text(text)
    return path


def with_post():
    return box(0, 12) - occ.Cylinder(occ.Pnt(0, -B, 5), occ.Y, r=1.5, h=2 * B)


POSTED = cascade(Line(WR90, 5 * mm), Post(WR90, 1.5 * mm), Line(WR90, 7 * mm))


@pytest.mark.parametrize(
    "unit", ["inch", pytest.param("mm", marks=slow), pytest.param("m", marks=slow)]
)
def test_the_unit_is_the_files_own(unit, tmp_path):
    solid = Solid(in_unit(with_post(), tmp_path, unit), ends(12))
    assert all(map(WR90.same_outline, solid.ports))
    result = solid.solve(F0, 1e-2)
    close(result.s, POSTED.solve(F0, 1e-4).s, result.error)


@slow
@pytest.mark.parametrize("angle", [37, 90, 200])
def test_a_solid_may_lie_anywhere(angle, tmp_path):
    def placed(shape):
        return shape.Rotate(occ.Axis((1, 2, 3), (1, -2, 0.5)), angle).Move((300, -40, 7))

    points = [placed(occ.Vertex(occ.Pnt(3, -2, z))).vertices[0].p for z in (0, 12)]
    solid = Solid(
        saved(placed(with_post()), tmp_path), [(p.x * mm, p.y * mm, p.z * mm) for p in points]
    )
    result = solid.solve([10 * GHz, 14 * GHz])
    close(result.s, POSTED.solve([10 * GHz, 14 * GHz], 1e-5).s, result.error)
    assert lay_out(solid, F0).symmetry.mirror == (True, True)


@pytest.mark.parametrize(
    "part",
    [
        Tee(WR90, "magic"),
        DEVICES["U"],
        Bend(WR90, "H", -120 * deg),
        Probe(WR90, SMA, 6 * mm, 5 * mm),
    ],
)
def test_the_rule_for_axes_is_that_of_bends_tees_and_probes(part, tmp_path):
    path = tmp_path / "part.step"
    points = padded(part).write_step(path)
    stated = Solid(path, points)._sketch().ports
    path.write_text(path.read_text().replace("'port ", "'face "))
    for mine, theirs in zip(Solid(path, points)._sketch().ports, stated, strict=True):
        close(mine.frame.axes, theirs.frame.axes, 1e-9)


def layered(folder, nested=False):
    bodies = [box(0, 4), box(4, 7, "window eps_r=2"), box(7, 10, "behind")]
    return saved(occ.Compound([box(0, 10), bodies[1]] if nested else bodies), folder)


def slab(eps_r):
    return cascade(Line(WR90, 4 * mm), Line(replace(WR90, eps_r=eps_r), 3 * mm), Line(WR90, 3 * mm))


@slow
@pytest.mark.parametrize(
    ("given", "eps_r", "nested"),
    [
        (None, 2, False),
        ([1, 3, 1], 3, False),
        ({2: 3}, 3, True),
        ({"window eps_r=2": 1.5}, 1.5, False),
    ],
)
def test_each_body_has_its_own_permittivity(given, eps_r, nested, tmp_path):
    result = Solid(layered(tmp_path, nested), ends(10), given).solve(F0)
    close(result.s, slab(eps_r).solve(F0).s, result.error)


@slow
def test_a_solid_has_derivatives_by_its_fillings_and_by_its_file(tmp_path):
    path = layered(tmp_path)
    found = jacobian(lambda x: Solid(path, ends(10), {2: x[0]}), [3.0], F0)
    close(found, jacobian(lambda x: slab(x[0]), [3.0], F0), 1e-3)

    def posted(x):
        return padded(Post(WR90, x[0]))

    found = jacobian(lambda x: read_back(posted(x), tmp_path), [1.5 * mm], F0)
    close(found * mm, jacobian(posted, [1.5 * mm], F0) * mm, 2e-3)


def test_a_solid_outlives_its_file_and_has_a_design_type(tmp_path):
    path = layered(tmp_path)
    (tmp_path / "part.toml").write_text(
        'version = 1\nchain = [{ type = "solid", file = "part.step", eps_r = { behind = 3 }, '
        'ports = [["0mm", "0mm", "0mm"], ["0mm", "0mm", "10mm"]] }]'
    )
    designed, solid = load_design(tmp_path / "part.toml").build(), Solid(path, ends(10), [1, 2, 3])
    other = Solid(saved(with_post(), tmp_path), ends(12), 1)
    path.unlink()
    texts = [
        lay_out(pickle.loads(pickle.dumps(x)), F0).description() for x in (designed, solid, other)
    ]
    assert texts[0] == texts[1] != texts[2]
    assert solid.ports[1].eps_r == 3


def test_a_port_may_be_marked_out_within_a_wall(tmp_path):
    mark = occ.WorkPlane(occ.Axes((0, 0, 10), occ.Z, occ.X)).Circle(0, 0, 3).Face()
    path = saved(occ.Glue([box(0, 10), mark]).solids[0], tmp_path)
    assert Solid(path, ends(10)).ports == (WR90, Circular(0.003))


def housing():
    return occ.Box((-15, -8, 0), (15, 8, 10)) - box(-1, 11)


SHAPES = {
    "air": with_post,
    "metal": housing,
    "pipe": lambda: (
        occ.Cylinder((0, 0, 0), occ.Z, 12, 10) - occ.Cylinder((0, 0, -1), occ.Z, 11, 12)
    ),
    "both": lambda: occ.Compound([box(0, 10), housing()]),
    "crossed": lambda: occ.Compound([box(0, 6), box(4, 10)]),
    "stacked": lambda: occ.Compound([box(0, 5), box(5, 10)]),
    "notched": lambda: box(0, 10) - occ.Box((0, 0, -1), (20, 20, 5)),
    "skin": lambda: box(0, 10).faces[0],
}


@pytest.mark.parametrize(
    ("shape", "points", "keywords", "message"),
    [
        (
            "air",
            [(0, 0, 0), (0, 0, 13)],
            {},
            r"port 2, at \(0, 0, 13\) mm, lies on no face; the nearest is 1 mm",
        ),
        ("air", [(0, 0, 0), (0, 0, 12 / mm)], {}, "points are in metres.*by mm"),
        ("air", [(0, 0, 0), (0, 0, 12 / inch)], {}, "points are in metres.*by inch"),
        ("air", [(1.5, 0, 5)], {}, "not flat"),
        ("air", [(A / 2, 0, 0)], {}, "lies on an edge"),
        ("air", [(0, 0, 0), (1, 1, 0)], {}, "ports 1 and 2 are on the same face"),
        ("air", [(0, 0)], {}, "list of points"),
        ("air", [(0, 0, 0)], {"eps_r": [1, 2]}, "eps_r has 2 values, and the file 1"),
        ("air", [(0, 0, 0)], {"eps_r": {"bead": 2}}, "no body 'bead'"),
        ("air", [(0, 0, 0)], {"eps_r": -1}, "eps_r must be above zero"),
        ("metal", [(0, 0, 0)], {}, "in a hole.*model of the metal"),
        ("metal", [(14, 0, 0)], {}, "has a hole.*model of the metal"),
        ("pipe", [(0, 0, 0)], {}, "model of the metal.*between its conductors"),
        ("both", [(0, 0, 0)], {}, "no body may be metal"),
        ("crossed", [(0, 0, 0)], {}, "bodies 1 and 2 overlap"),
        ("stacked", [(0, 0, 5)], {}, "more than one body"),
        ("notched", [(-5, -2, 0)], {}, "not a rectangle, a disc or a ring"),
        ("skin", [(0, 0, 0)], {}, "no solid"),
    ],
)
def test_a_wrong_model_or_point_is_refused_with_the_cause(
    shape, points, keywords, message, tmp_path
):
    with pytest.raises(GsmError, match=f"Solid.*{message}"):
        Solid(saved(SHAPES[shape](), tmp_path), np.array(points) * mm, **keywords)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: "solid part\nendsolid", "not a STEP file"),
        (lambda text: text[: len(text) // 2], "damaged: it is cut short"),
        (lambda text: re.sub(r"#40 = [^;]*;", "", text), "damaged: its entity #40 is missing"),
        (
            lambda text: text.replace("(0.,0.,1.)", "(0.,0.,1.", 1),
            r"damaged: its entity #\d+ cannot be read",
        ),
        (lambda text: re.sub(r"(CLOSED_SHELL\('',\()#\d+,", r"\1", text), "damaged|no solid"),
        (lambda text: text.replace("LENGTH_UNIT()", ""), "does not state its unit"),
    ],
)
def test_a_damaged_file_is_refused_with_the_cause(spoil, message, tmp_path):
    path = saved(with_post(), tmp_path)
    path.write_text(spoil(path.read_text()))
    with pytest.raises(GsmError, match=f"part.step.*({message})"):
        Solid(path, ends(12))


def test_inspect_lists_points_that_a_solid_takes(tmp_path, capfd):
    path, picture = tmp_path / "part.step", tmp_path / "part.png"
    padded(Probe(WR90, SMA, 6 * mm, 5.5 * mm), 20 * mm).write_step(path)
    assert main(["inspect", str(path), "--plot", str(picture)]) == 0
    printed = capfd.readouterr().out
    assert printed.startswith("From (") and picture.stat().st_size > 10_000
    rows = re.findall(r"(coaxial|rectangular 22.86 × 10.16).*?\((.*?)\) mm", printed)
    points = np.array([point.split(",") for _, point in rows[:2]], float) * mm
    assert set(map(repr, Solid(path, points).ports)) == {repr(SMA), repr(WR90)}
    assert main(["inspect", str(picture)]) == 2
