"""Results out to scikit-rf, and scikit-rf's networks in as blocks."""

import os

import numpy as np
import pytest
import skrf
from parts import F0, WR90, close, gamma, slot

from gsm import ConvergenceWarning, GHz, GsmError, mm
from gsm.components import Block, Iris, Line
from gsm.networks import cascade

IRIS, BAND = Iris(WR90, slot(11, 2), 1 * mm), np.linspace(9, 11, 21) * GHz


@pytest.mark.parametrize("counts", [(1, 0), (1, 1), (2, 1), (6, 6)])
@pytest.mark.parametrize(("ending", "version"), [("s{}p", None), ("s{}p", 2), ("ts", None)])
def test_scikit_rf_reads_back_exactly(tmp_path, counts, ending, version):
    result = IRIS.solve(BAND[:3] + 0.1, modes=counts)
    result.s = result.s * (1 + np.triu(np.ones(sum(counts)), 1))  # not reciprocal, to pin the order
    path = tmp_path / f"part.{ending.format(sum(counts))}"
    result.write_touchstone(path, version)
    read = skrf.Network(path)
    np.testing.assert_array_equal(read.s, result.s)
    np.testing.assert_array_equal(read.f, result.frequencies)
    assert read.port_names == result.labels


@pytest.mark.parametrize("counts", [(1, 1), (3, 3)])
def test_a_file_keeps_to_the_touchstone_specification(tmp_path, counts):
    result, ports = IRIS.solve(BAND[:2], modes=counts), sum(counts)
    found = []
    for name in (f"part.s{ports}p", "part.ts"):
        result.write_touchstone(tmp_path / name)
        lines = (tmp_path / name).read_text("ascii").splitlines()
        rows = [line.split() for line in lines if line.strip() and line[0] not in "!#["]
        assert sum(map(len, rows)) == 2 * (1 + 2 * ports**2)
        assert max(map(len, rows)) <= 9  # a frequency and four pairs
        found.append([line.split("]")[0][1:] for line in lines if line.startswith("[")])
    assert found[0] == []
    assert found[1][:2] == ["Version", "Number of Ports"]
    assert found[1][-2:] == ["Network Data", "End"]
    assert "Number of Frequencies" in found[1]
    assert ("Two-Port Data Order" in found[1]) == (ports == 2)


def test_a_wrong_ending_or_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    result, path = IRIS.solve(F0), tmp_path / "part.s2p"
    with pytest.raises(GsmError, match=r"must end in \.s2p"):
        result.write_touchstone(tmp_path / "part.s3p")
    path.write_text("old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(GsmError, match="No space"):
        result.write_touchstone(path)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("part.s2p", "old")]


def test_an_exported_part_comes_back_as_a_block_with_its_evanescent_modes(tmp_path):
    labels = [f"{port}:TE{m}0" for port in (1, 2) for m in range(1, 9)]
    IRIS.solve(BAND, 1e-5, labels).write_touchstone(tmp_path / "iris.ts")
    block = Block(tmp_path / "iris.ts", WR90)
    gap = Line(WR90, 5 * mm)
    between = BAND[5:8] + 0.04 * GHz
    close(
        cascade(block, gap, IRIS).solve(between, 1e-4).s,
        cascade(IRIS, gap, IRIS).solve(between, 1e-5).s,
        2e-4,
    )


def test_a_block_is_never_extrapolated_and_warns_of_sparse_data():
    block = Block(Line(WR90, 0.1).solve(BAND[::5]).to_skrf(), [WR90, WR90])
    with pytest.raises(GsmError, match="from 9 GHz to 11 GHz, so it cannot be solved at 11.1 GHz"):
        block.solve([10 * GHz, 11.1 * GHz])
    with pytest.warns(ConvergenceWarning, match="too far apart"):
        block.solve(9.2 * GHz)
    with pytest.raises(GsmError, match="has 2 ports"):
        Block(Line(WR90, 0.1).solve(BAND).to_skrf(), [WR90] * 3)


def test_renormalised_data_are_brought_back_to_the_modes():
    result, network = IRIS.solve(BAND), IRIS.solve(BAND).to_skrf()
    impedance = 376.730313412 * (gamma(0, BAND) / gamma(np.pi / WR90.width, BAND)).real
    network.z0 = np.stack([impedance] * 2, 1)
    close(Block(network, WR90).solve(BAND).s, result.s, 1e-12)
    network.renormalize([50, 75])
    close(Block(network, WR90, impedance="wave").solve(BAND).s, result.s, 1e-7)
    with pytest.warns(UserWarning, match="references of 50 and 75"):
        Block(network, WR90)


def test_a_solvers_modal_export_is_taken_as_it_is(tmp_path):
    # Its second port is cut off, and so has an imaginary impedance.
    text = "!Data is not renormalized\n# GHZ S RI\n10 0.1 0.2 0.3 0 0.3 0 0.4 0.5\n"
    (tmp_path / "modal.s2p").write_text(text + "! Gamma 1 9 9 0\n! Port Impedance 490 3 0 250\n")
    s = Block(tmp_path / "modal.s2p", [WR90, slot(12)]).solve(F0).s[0]
    close(s, [[0.1 + 0.2j, 0.3], [0.3, 0.4 + 0.5j]], 1e-15)


def test_power_waves_with_a_complex_reference_become_travelling_waves():
    z0, load = 30 - 10j, 70 + 25j
    network = skrf.Network(
        f=[10], f_unit="GHz", s=[[[(load - np.conj(z0)) / (load + z0)]]], z0=z0, s_def="power"
    )
    close(Block(network, WR90).solve(F0).s, (load - z0) / (load + z0), 1e-7)


@pytest.mark.parametrize(
    "content",
    [b"", b"\x80\x04K\x01.", b"# GHz S RI\n1 0 0 1\n", b"# GHz S RI\n1 nan 0 0 0 0 0 0 0\n"],
)
def test_a_broken_file_is_refused(tmp_path, content):
    (tmp_path / "bad.s2p").write_bytes(content)
    with pytest.raises(GsmError, match="bad"):
        Block(tmp_path / "bad.s2p", WR90)
