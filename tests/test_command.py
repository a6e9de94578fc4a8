import csv
import subprocess
import sys

import numpy as np
import pytest
import skrf
from parts import DATA, EXAMPLES, FILTER_S, close

from gsm import read_cut
from gsm.cli import main
from gsm.networks import load_design

HORN = str(DATA / "smooth_horn.csv")


@pytest.fixture
def gsm(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main(
            [word for each in arguments for word in ([each] if each == HORN else each.split())]
        )
        return status, *capsys.readouterr()

    run("example filter")
    return run


def test_solve_writes_the_filter_and_keeps_timing_off_standard_output(gsm, tmp_path):
    status, out, err = gsm("solve filter.toml --band 9.6GHz 10.4GHz 41 -o f.s2p --plot f.png")
    close(skrf.Network("f.s2p").s[:, :, 0], FILTER_S, 1e-4)
    assert (status, "took" in out, "took" in err, "-50.791" in out) == (0, False, True, True)
    assert (tmp_path / "f.png").read_bytes().startswith(b"\x89PNG")


def test_solve_and_pattern_take_a_profile_table(gsm):
    assert gsm("solve", HORN, "--band 12GHz 12GHz 1 -o h.s2p")[0] == 0
    close(skrf.Network("h.s2p").s[0, :, 0], [-0.000662 - 0.002560j, 0.350445 - 0.893414j], 1e-3)
    status, out, _ = gsm("pattern", HORN, "--band 12GHz 13GHz 2 -o h.cut --plot h.png")
    assert (status, len(read_cut("h.cut"))) == (0, 6)
    close(float(out.split("\n")[3].split()[3]), 20.15, 0.1)


def test_modes_lists_cut_offs(gsm):
    assert "6.557140" in gsm("modes WR-90")[1]
    assert "39.7071" in gsm("modes wg16 --frequency 10GHz --count 2")[1]
    assert "4.350647" in gsm("modes width=20mm height=10mm ridge_width=5mm gap=2.5mm")[1]
    assert (
        "11.6137"
        in gsm(
            "modes width=.5in height=.5in substrate=50mil eps_r=8.875 strips=0:50mil --count 2 "
            "--frequency 10GHz"
        )[1]
    )
    assert "8.784923" in gsm("modes diameter=20mm --count 2 --plot modes.png")[1]


def test_optimize_writes_a_design_that_meets_its_goals_and_yield_judges_it(gsm):
    status, out, _ = gsm("optimize filter.toml -o tuned.toml")
    assert (status, "2 of 2 goals met" in out) == (0, True)
    assert np.abs(
        load_design("tuned.toml").build().solve(np.linspace(9.92e9, 10.08e9, 99))[1, 1]
    ).max() < 10 ** (-22 / 20)
    assert "yield 100.0%" in gsm("yield tuned.toml --tolerance 1nm --samples 12 --plot y.png")[1]
    assert "yield 0.0%" in gsm("yield tuned.toml --tolerance 0.5mm --samples 5")[1]
    status, out, _ = gsm("optimize filter.toml --iterations 1")
    assert (status, "NOT MET" in out) == (1, True)


def test_sweep_records_a_point_that_cannot_be_built(gsm):
    status, out, _ = gsm(
        "sweep filter.toml --set w1 10.4mm 30mm 2 --band 9.6GHz 9.7GHz 2 -o s.csv --plot s.png"
    )
    with open("s.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert (status, "point 2 failed" in out, "outside" in rows[-1]["failure"]) == (0, True, True)
    close(float(rows[0]["S(1:TE10, 1:TE10) re"]), -0.5225078, 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.toml")))
def test_every_example_solves(gsm, name):
    assert gsm(f"example {name} -o copy.toml")[0] == gsm("solve copy.toml -o copy.ts")[0] == 0
    # Only at the top of the band does every mode in the file propagate.
    assert np.linalg.norm(skrf.Network("copy.ts").s[-1], 2) < 1.01


@pytest.mark.parametrize(
    "command",
    [
        "",
        "solve",
        "solve missing.toml",
        "solve filter.toml --tol -1",
        "solve filter.toml --tol x",
        "solve filter.toml --band 9 10 3",
        "solve filter.toml --band 10GHz 9GHz 3",
        "solve filter.toml --band 9GHz 10GHz 2.5",
        "solve filter.toml -o f.s3p",
        "solve filter.toml -o nowhere/f.s2p",
        "solve filter.toml --plot f.xyz",
        "solve filter.toml --modes 3:TE10",
        "solve .",
        "pattern filter.toml",
        "modes WR-91",
        "modes width=3mm",
        "modes WR-90 --count 0",
        "example filter",
        "example fitler",
        "sweep filter.toml",
        "sweep filter.toml --set w9 1mm 2mm 2",
        "optimize filter.toml -o filter.toml",
        "yield filter.toml",
    ],
)
def test_a_mistake_gets_one_line(gsm, command):
    status, out, err = gsm(command)
    assert (status, out, err.count("\n"), err[:5]) == (2, "", 1, "gsm: ")


def test_a_missed_tolerance_warns_and_sets_the_status(gsm):
    status, _, err = gsm("solve filter.toml --band 10GHz 10GHz 1 --tol 1e-14")
    assert (status, "warning: the estimated error" in err) == (1, True)


def test_help_and_import_stay_light():
    code = "import sys, gsm.cli; gsm.cli.build_parser().format_help(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "numpy" in loaded
    assert not {"matplotlib", "skrf", "pandas", "rich"} & set(loaded)
    assert subprocess.check_output(
        [sys.executable, "-m", "gsm.cli", "--version"], text=True
    ).startswith("gsm 0.")


def test_a_port_that_is_cut_off_is_legal_and_noted(gsm):
    status, _, err = gsm("solve filter.toml --band 6GHz 10GHz 5")
    assert status == 0
    assert "TE10 of port 2 is cut off below 6.55714 GHz, at 1 of 5 frequencies" in err


def test_cuts_name_their_frequencies_and_take_a_reference(gsm, tmp_path):
    (tmp_path / "bare.txt").write_text("0 10\n9 12\n")
    command = "pattern bare.txt --columns z,r --unit mm --band 11GHz 12.5GHz 2"
    assert gsm(f"{command} -o y.cut")[0] == gsm(f"{command} -o x.cut --reference x")[0] == 0
    about_y, about_x = read_cut("y.cut"), read_cut("x.cut")
    assert [cut.frequency for cut in about_y] == [11e9] * 3 + [12.5e9] * 3
    assert abs(about_y[0].fields[180, 0]) > 1
    close(about_x[0].fields, about_y[0].fields[:, ::-1], 0)
