"""Profile tables as users bring them: each is read rightly, or its doubt is named."""

import openpyxl
import pytest
from parts import DATA, close

from gsm import GHz, GsmError
from gsm.networks import profile_horn

INPUTS = DATA / "inputs"
# Radius 10 mm for 0.3 mm, then 15 mm for 4.7 mm, by a separate modal calculation.
S11 = -0.005966 - 0.285553j
TABLES = ["rounded_z.csv", "x_axis.csv", "redundant.csv", "units_in_cells.csv"]


def reflection(path, **options):
    return profile_horn(path, model=None, **options).solve(12 * GHz, 1e-5, 1)[1, 1][0]


def workbook(path, *tables):
    book = openpyxl.Workbook()
    for i, text in enumerate(tables):
        sheet = book.create_sheet(f"horn {i + 1}")
        sheet.append(["Horn 7, revision 2"])
        for line in text.splitlines():
            cells = line.split(",")
            sheet.append([float(x) if x.replace(".", "").isdecimal() else x for x in cells])
    book.save(path)
    return path


@pytest.mark.parametrize("name", [*TABLES, "comment_header.txt"])
def test_a_users_table(name):
    close(reflection(INPUTS / name), S11, 1e-5)


@pytest.mark.parametrize("name", TABLES)
def test_the_same_in_a_workbook(tmp_path, name):
    close(reflection(workbook(tmp_path / "horn.xlsx", (INPUTS / name).read_text())), S11, 1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "z_mm,r_mm\n0,10\n0.30000000000000004,10\n0.3,15\n5,15\n",
        "z_mm,length_mm,r_mm\n0.3,0.3,10\n5,4.7,15\n",
        "radius length\n10 mm 300 um\n1.5 cm 4.7 mm\n",
        "# z_mm r_mm\n0,10\n0.3,10\n0.3,15\n5,15\n",
    ],
)
def test_others_of_their_kinds(tmp_path, text):
    (tmp_path / "horn.txt").write_text(text)
    close(reflection(tmp_path / "horn.txt"), S11, 1e-5)


def test_columns_stand_in_for_a_header(tmp_path):
    close(reflection(INPUTS / "no_header.txt", unit="mm", columns=("z", "r")), S11, 1e-5)
    close(reflection(INPUTS / "no_header.txt", columns="z_mm,r_mm"), S11, 1e-5)
    close(reflection(INPUTS / "x_axis.csv", columns="z,r"), S11, 1e-5)
    with pytest.raises(GsmError, match="--columns z,r"):
        profile_horn(INPUTS / "no_header.txt", "mm")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("dropped_columns.csv", "not used: 'slot_depth_mm', 'eps_r'"),
        ("no_length.csv", "no length"),
        ("thousands.csv", "'1,000' is read as 1.000, but may mean 1000"),
    ],
)
def test_a_doubt_is_a_warning(name, words):
    with pytest.warns(UserWarning, match=words):
        profile_horn(INPUTS / name)


def test_a_workbook_hides_neither_a_second_table_nor_a_failed_row(tmp_path):
    path, table = tmp_path / "horn.xlsx", (INPUTS / "x_axis.csv").read_text()
    workbook(path, "r_mm,l_mm\n9,4", table)
    with pytest.warns(UserWarning, match="'horn 1' is read, and not 'horn 2'"):
        profile_horn(path)
    close(reflection(path, sheet="horn 2"), S11, 1e-5)
    for row in ("#DIV/0!,#DIV/0!", "=1+1,=2+2"):
        with pytest.raises(GsmError, match="cell A7"):
            profile_horn(workbook(path, table + row))
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(GsmError, match="cannot be read as a workbook"):
        profile_horn(path)
