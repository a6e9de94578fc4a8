"""A user's name for a port, a part or a design is only ever text, wherever it is written."""

import csv
import json

import numpy as np
import pytest
import skrf
from matplotlib import pyplot
from parts import F0, WR90, slot

from gsm import GsmError, read_cut
from gsm.cli import main
from gsm.components import Iris
from gsm.networks import Network, sweep

NAMES = [
    "a\n1 2 3",
    "# Hz",
    "x ! y",
    "Gamma",
    "Port impedance",
    "=1+1",
    "a = b",
    "µ: $x$",
    "µ: $\\nothing$",
    "[/red]\x1b[2J",
]
pytestmark = pytest.mark.parametrize("name", NAMES)


def named(name, width=11):
    network = Network().add(name, Iris(WR90, slot(width)))
    return network.expose(name, (name, 1)).expose("out", (name, 2))


@pytest.mark.parametrize("ending", ["s2p", "ts"])
def test_in_a_touchstone_file(tmp_path, name, ending):
    result = named(name).solve(F0)
    result.write_touchstone(tmp_path / f"part.{ending}")
    read = skrf.Network(tmp_path / f"part.{ending}")
    np.testing.assert_array_equal(read.s, result.s)
    assert read.port_names[1] == "out:TE10"


def test_in_a_spreadsheet(tmp_path, name):
    def build(x):
        if x[0] > 12:
            raise GsmError(name)
        return named(name, x[0])

    sweep(build, {name: [11, 13]}, F0).write_csv(tmp_path / "study.csv")
    lines = (tmp_path / "study.csv").read_text("utf-8").splitlines()
    headings, solved, failed = csv.reader(lines)
    assert (solved[0], len(solved)) == ("11.0", len(headings))
    for cell in (*headings, failed[-1]):
        assert cell.isprintable()
        assert cell[0] not in "=+-@"


def test_in_a_plot(name):
    study = sweep(lambda x: named(name, x[0]), {name: [11, 12]}, [0.9 * F0, F0])
    for ax in (named(name).solve(F0).plot(), named(name).plot_graph(), study.plot((name, name))):
        ax.figure.canvas.draw()
        texts = [*ax.texts, *(ax.get_legend().texts if ax.get_legend() else [])]
        assert any(name[0] in text.get_text() for text in texts)
        assert all(text.get_text().isprintable() for text in texts)
    pyplot.close("all")


def test_in_the_terminal_and_a_cut(tmp_path, monkeypatch, capsys, name):
    monkeypatch.chdir(tmp_path)
    quoted = json.dumps(name)
    (tmp_path / "mouth.toml").write_text(
        f"version = 1\ntitle = {quoted}\n[solve]\nfrequencies = ['10 GHz']\n[network]\n"
        "parts.end = { type = 'aperture', guide = 'WR-90', model = 'matched' }\n"
        f"ports = {{ {quoted} = 'end:1' }}"
    )
    assert main(["solve", "mouth.toml", "--plot", "mouth.png"]) == 0
    assert main(["pattern", "mouth.toml", "--port", name, "-o", "mouth.cut"]) == 0
    assert main(["solve", "mouth.toml", "--modes", f"{name}:TM10"]) == 2
    out, err = capsys.readouterr()
    assert name.encode("unicode_escape").decode()[-4:] in out
    assert (out + err).replace("\n", "").isprintable()
    assert err.splitlines()[-1].startswith("gsm: ")
    assert len(read_cut("mouth.cut")) == 3
