"""Touchstone files in the forms that the specification allows, and in some that it does not."""

import contextlib

import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st
from parts import DATA, F0, WR90, close, four_pole_filter, slot

from gsm import ConvergenceWarning, GHz, GsmError, mm
from gsm.components import Block, Iris, Line
from gsm.networks import cascade

T, ROW = [[0.6, 0.8j], [0.8j, 0.6]], "0.6 0 0 0.8 0 0.8 0.6 0"
V2 = "[Version] 2.0\n# GHz {}\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n{}[Network Data]\n"


@pytest.fixture
def read(tmp_path):
    def solved(text, name="part.s2p"):
        (tmp_path / name).write_text(text)
        return Block(tmp_path / name, WR90, impedance="own").solve(F0).s[0]

    return solved


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("admittance.s1p", [[0]]),
        ("mixed_mode.ts", [[0, 1], [1, 0]]),
        *[(name, T) for name in ("upper.ts", "information.ts", "no_letter.s2p")],
        *[(name, T) for name in ("other_order.s2p", "segments.s2p")],
    ],
)
def test_a_users_file(name, expected):
    close(Block(DATA / "inputs" / name, WR90).solve(F0).s[0], expected, 1e-12)


@pytest.mark.parametrize(
    "text",
    [
        f"# GHz S RI R 50\n9 {ROW}\n10 {ROW}\n10 1.2 0.3 40 0.2\n11 1.3 0.3 50 0.2\n",
        f"# GHz S RI R 50 ! MHz, dB\n10 {ROW} ! a note\n",
        f"! Port impedance is 50 ohm\n# GHz S RI\n10 {ROW}\n! Port impedance 50\n",
        f"#ri\tmhz\n# GHz S MA\n1e4 {ROW}\n9000 {ROW}\n",
        "10 0.6 0 0.8 90\n  0.8 90 0.6 0\n",
        V2.format("S RI", "[Number of Noise Frequencies] 1\n")
        + f"10\n{ROW}\n[Noise Data]\n4 1 1 1 1",
    ],
    ids=["noise", "comments", "prose", "falling", "defaults", "version 2 noise"],
)
def test_a_legal_form(read, text):
    close(read(text), T, 1e-12)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("kind", "ZYHG")
def test_immittances_become_the_s_of_their_circuit(read, kind, version):
    # 25 ohms in series, then 100 ohms across port 2; version 1 is normalised to 50 ohms.
    series, across = np.array([25, 100]) / (50 if version == 1 else 1)
    z = np.array([[series + across, across], [across, across]])
    h = np.array([[series, 1], [-1, 1 / across]])
    matrix = {"Z": z, "Y": np.linalg.inv(z), "H": h, "G": np.linalg.inv(h)}[kind]
    head = f"# GHz {kind} RI R 50\n" if version == 1 else V2.format(f"{kind} RI R 50", "")
    row = " ".join(f"{x:.17g} 0" for x in (matrix.T if version == 1 else matrix).flat)
    close(read(f"{head}10 {row}\n"), np.array([[1, 8], [8, -1]]) / 13, 1e-12)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ((DATA / "inputs" / "short_row.s2p").read_text(), "line 2: the row is too short"),
        ("# GHz S RI\n9 0.6 0\n10 0.6 0\n11 0.6 0\n", "line 2: the row is too short"),
        (f"# GHz S RI\n9 {ROW}\n10 0.6 0 0 0.8\n", "line 3: the row is too short"),
        (f"# GHz S RI\n10 {ROW} 0 0\n", "line 2: the row is too long"),
        (V2.format("S RI", "[Number of Frequencies] 3\n") + f"10 {ROW}\n", "declares 3.* 1 rows"),
        (f"# GHz S RI\n10 {ROW}\n10 0.5{ROW[3:]}\n", "10 GHz is repeated.*disagree by 0.1"),
        (f"# GHz MHz S RI\n10 {ROW}\n", "both 'ghz' and 'mhz'"),
        (f"# GHz S RI\n10 {ROW.replace('.', ',')}\n", "line 2.*decimal points"),
        (V2.format("S RI", "[Mixed-Mode Order] D1,2 S1\n") + f"10 {ROW}\n", "each port once"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(read, text, words):
    with pytest.raises(GsmError, match=words):
        read(text)


@given(data=st.data())
def test_a_damaged_file_gives_a_block_or_a_refusal(tmp_path_factory, data):
    source = data.draw(st.sampled_from(sorted((DATA / "inputs").glob("*.[st]*[ps]"))))
    text, path = source.read_text(), tmp_path_factory.getbasetemp() / source.name
    at, noise = data.draw(st.integers(0, len(text))), data.draw(st.text("0123e-., \n![]#RYH"))
    path.write_text(text[:at] + noise + text[at + data.draw(st.integers(0, 9)) :])
    with contextlib.suppress(GsmError, UserWarning):
        assert Block(path, WR90).ports


def test_an_impedance_that_varies_with_frequency_is_undone():
    band = np.linspace(9, 11, 5) * GHz
    result = Iris(WR90, slot(11), 1 * mm).solve(band)

    def ohms(f):
        return 335 / np.sqrt(1 - (6.557e9 / f) ** 2) + 0.5j

    network = skrf.Network(f=band, f_unit="Hz", s=result.s, z0=ohms(band), s_def="traveling")
    network.renormalize(50)
    for given_ in (ohms, ohms(band), np.stack([ohms(band)] * 2, axis=1)):
        close(Block(network, WR90, impedance=given_).solve(band).s, result.s, 1e-7)
    with pytest.raises(GsmError, match="each of its 5 frequencies"):
        Block(network, WR90, impedance=[50, 60, 70])


SHARP = Iris(WR90, slot(5), 2 * mm)


@pytest.mark.parametrize("points", [11, 21, 41, 81])
@pytest.mark.parametrize(
    "device", [four_pole_filter(), cascade(SHARP, Line(WR90, 19 * mm), SHARP)], ids=str
)
def test_the_error_of_a_coarse_block_is_owned_up_to(device, points):
    coarse, dense = (np.linspace(9.6, 10.4, count) * GHz for count in (points, 499))
    with pytest.warns(ConvergenceWarning, match="too far apart"):
        result = Block(device.solve(coarse, 1e-5).to_skrf(), WR90).solve(dense, 1e-4)
    assert np.abs(result.s - device.solve(dense, 1e-5).s).max() <= result.error
