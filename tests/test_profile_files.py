import contextlib

import numpy as np
import pytest
from graspfile.cut import GraspCut
from hypothesis import given
from hypothesis import strategies as st
from parts import F0, WR90, close

from gsm import Circular, GsmError, Rectangular, deg, mm, read_cut
from gsm.components import Aperture, Flare, Iris, Line
from gsm.files.profile import read_profile
from gsm.networks import cascade, profile_horn

CLEAN = "radius_mm,length_mm\n11.5,20\n14.25,2.4\n12,0.6\n"
FORMS = [
    "radius_mm;length_mm\r\n11,5;20\r\n14,25;2,4\r\n12;0,6\r\n;\r\n",
    "Radius [mm]\tLength [mm]\n11.5\t20\n\n14.25\t2.4\n12\t0.6",
    "Horn 7, revision 2\n# drawn 2019, 3 sections\n\n  Length (mm)   Radius (mm)\n  20   11.5 % "
    "throat\n  2.4  14.25\n  .6  12\n",
    "No.,diameter (m),LENGTH_CM,Note\n1,0.023,2,throat\n2,2.85E-02,0.24,\n3,0.024,0.06,tooth\n",
    '"R/mm","L/mm"\n"11,5","20"\n"14,25","2,4"\n"12","0,6"\n',
    "sep=;\nradius;length;;\nmm;mm;;\n11.5;20;;\n14.25;2.4;;\n12;0.6;;\n",
    "# radius_mm length_mm\n1.15e+01 2.0e+01\n1.425e+01 2.4e+00\n1.2e+01 6.0e-01\n",
    "% Units: mm\nr l\n11,5 20\n14,25 2,4\n12 0,6\n",
    "radius_µm,length_mm\n11500,20\n14250,2.4\n12000,0.6\n",
    "z_mm,r_mm\n0,11.5\n20,11.5\n20,14.25\n22.4,14.25\n22.4,12\n23,12\n",
    "Radius Mm,Length Mm\nmm,mm\n11.5,20\n######\n14.25,2.4\n12,0.6\n",
    ",radius_mm,length_mm\n0,11.5,20\n1,14.25,2.4\n2,12,0.6\n",
]


def points(path, unit=None):
    return read_profile(path, unit)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "horn.csv"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("text", FORMS, ids=range(len(FORMS)))
def test_every_form_gives_the_clean_profile(path, text, encoding):
    path.write_bytes(text.encode(encoding))
    close(
        np.array(points(path)) / mm,
        [(0, 11.5), (20, 11.5), (20, 14.25), (22.4, 14.25), (22.4, 12), (23, 12)],
        1e-12,
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("radius,length\n11.5,20\n", "does not state its unit.*--unit mm"),
        ("11.5,20\n12,3\n", "no line names the columns"),
        ("radius_mm,length_mm\n11,5,20\n", "line 2 has 3 values under 2 headings"),
        ("radius_mm;length_mm\n11.5;1,200\n", "decimal point and some a comma"),
        ("radius_mm,diameter_mm,length_mm\n1,3,3\n", "'diameter_mm' disagree by 0.5 mm"),
        ("z_mm,radius_mm,length_mm\n1,2,3\n5,2,3\n", "line 3.*disagree by 1 mm"),
        ("radius_ft,length_mm\n1,2\n", "'ft', which is not a unit"),
        ("radius_mm,length_mm\n11.5,20\n12,n/a\n", "line 3: 'n/a' under 'length_mm'"),
        ("radius_mm,length_mm\n11.5,20\n12\n", "line 3 has 1 values"),
        ("radius_mm,length_mm\nNaN,NaN\n11.5,20\n", "line 2: 'NaN'"),
        ("radius_mm,length_mm\n-11.5,20\n", "line 2: the radius cannot be -11.5 mm"),
        ("z_mm,r_mm\n5,11\n4,12\n", "line 3: z falls"),
        ("radius_mm,length_mm\n#N/A,20\n12,3\n", "line 2: '#N/A' is a spreadsheet"),
        ("radius_mm;length_mm\n12;3\n#DIV/0!;#WERT!\n", "line 3: '#DIV/0!'"),
        ("radius_mm,length_mm\n", "no numbers"),
        ("# gsm profile, version 2\nz_mm,r_mm\n0,1\n1,1\n", "upgrade gsm"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(path, text, words):
    path.write_text(text)
    with pytest.raises(GsmError, match=f"horn.csv: .*{words}"):
        profile_horn(path)


def test_a_unit_may_be_given_but_never_contradict_the_file(path):
    path.write_text("radius,length\n1,2\n")
    close(points(path, "in"), [(0, 0.0254), (0.0508, 0.0254)], 1e-15)
    path.write_text(CLEAN)
    with pytest.raises(GsmError, match="said to be in in and in mm"):
        profile_horn(path, "in")


def test_a_sloping_run_is_a_flare_and_a_repeated_z_a_step(path):
    path.write_text(
        "z_mm,width_mm,height_mm\n0,22.86,10.16\n0,24,12\n15,30,16\n15,20,16\n15,30,16\n18,30,16\n"
    )
    a, b = Rectangular(24 * mm, 12 * mm), Rectangular(30 * mm, 16 * mm)
    drawn = cascade(
        Line(WR90, 0), Flare(a, b, 15 * mm), Iris(b, Rectangular(20 * mm, 16 * mm)), Line(b, 3 * mm)
    )
    close(profile_horn(path, model=None).solve(F0, 1e-2, 1).s, drawn.solve(F0, 1e-2, 1).s, 1e-9)


def test_an_exported_profile_reads_back_as_the_same_horn(path):
    a, b = Circular(12 * mm), Circular(20 * mm)
    horn = cascade(
        Line(Circular(11 * mm), 4 * mm),
        Iris(a, Circular(9 * mm)),
        Line(a, 9 * mm),
        Flare(a, b, 25 * mm),
        Line(b, 20 * mm),
        Aperture(b),
    )
    horn.write_profile(path)
    close(profile_horn(path, model="flanged").solve(F0, modes=1).s, horn.solve(F0, modes=1).s, 1e-9)
    with pytest.raises(GsmError, match="no offsets"):
        cascade(Line(a, 0), Line(b.at(1 * mm, 0), 0)).write_profile(path)


@pytest.fixture(scope="module")
def pattern():
    return Aperture(Circular(11 * mm)).solve(F0).pattern()


def test_graspfile_and_read_cut_find_the_fields_that_were_written(tmp_path, pattern):
    pattern.write_cut(tmp_path / "horn.cut")
    theirs = GraspCut()
    with open(tmp_path / "horn.cut") as file:
        theirs.read(file)
    for phi, their, our in zip(
        (0, 45, 90), theirs.cut_sets[0].cuts, read_cut(tmp_path / "horn.cut"), strict=True
    ):
        theta = their.positions * deg
        expected = np.stack([pattern.co(theta, phi * deg), pattern.cross(theta, phi * deg)], 1)
        close([their.data, our.fields], [expected] * 2, 1e-9)
        close([their.constant, our.constant / deg], phi, 1e-9)
        close(our.angles, theta, 1e-12)
    pattern.write_cut(tmp_path / "horn.cut", [0], reference="x")
    close(read_cut(tmp_path / "horn.cut")[0].fields[180], [0, pattern.co(0, 0)], 1e-9)


CUT = "Field data in cuts\n-1.0 1.0 2 45.0 3 1 2\n0.1D+01 0.2-100 3 4\n5 6 7 8\n"


def test_a_cut_with_fortran_numbers_is_read_and_a_short_one_refused(path):
    path.write_text(CUT)
    np.testing.assert_array_equal(
        read_cut(path)[0].fields, [[1 + 0.2e-100j, 3 + 4j], [5 + 6j, 7 + 8j]]
    )
    path.write_text(CUT[:-8])
    with pytest.raises(GsmError, match="line 4: the file ends"):
        read_cut(path)


@pytest.mark.parametrize(("reader", "samples"), [(profile_horn, FORMS), (read_cut, [CUT])])
@given(data=st.data())
def test_a_damaged_file_gives_a_result_or_says_why_not(tmp_path_factory, reader, samples, data):
    text, path = data.draw(st.sampled_from(samples)), tmp_path_factory.getbasetemp() / "fuzz"
    at, noise = (
        data.draw(st.integers(0, len(text))),
        data.draw(st.text('0123456789e-+.,; \t\n"#[(mrz\0') | st.text()),
    )
    path.write_text(text[:at] + noise + text[at + data.draw(st.integers(0, 9)) :], "utf-8")
    with contextlib.suppress(GsmError, UserWarning):
        assert reader(path)
