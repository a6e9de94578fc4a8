"""Files as each version of a format stored them. Never rewrite one: add the next version's."""

import numpy as np
from parts import DATA, F0, FILTER_S, WR90, close, gamma

from gsm import Circular, GHz, deg, mm, read_cut
from gsm.components import Block, Flare, Line
from gsm.networks import Goal, load_design, profile_horn

STORED = DATA / "stored"


def test_a_version_1_chain_opens_whole():
    design = load_design(STORED / "chain_v1.toml")
    outer = design.parameters[0]
    assert (design.title, design.tol, design.modes) == ("Four poles", 1e-4, 1)
    assert design.goals == [Goal("return_loss", (9.95 * GHz, 10.05 * GHz), above=20)]
    sizes = [*design.x, outer.low, outer.high, outer.tolerance, *outer.values]
    close(np.divide(sizes, mm), [10.4, 2, 9, 12, 0.01, 10, 11], 1e-12)
    close(design.build().solve(design.frequencies, design.tol).s[:, :, 0], FILTER_S, 1e-4)


def test_a_version_1_network_opens_whole():
    design = load_design(STORED / "network_v1.toml")
    result = design.build().solve(design.frequencies, 1e-4)
    lead = np.exp(-14 * mm * gamma(np.pi / WR90.width, F0))
    close(result["out", "in"], FILTER_S[20, 1] * lead, 1e-4)


def test_an_exported_touchstone_file_keeps_its_modes():
    result = Block(STORED / "line_v1.ts", WR90).solve(F0, modes=2)
    for m in (1, 2):
        expected = np.exp(-7 * mm * gamma(m * np.pi / WR90.width, F0))
        close(result[f"2:TE{m}0", f"1:TE{m}0"], expected, 1e-12)


def test_a_version_1_profile_opens_whole():
    horn = profile_horn(STORED / "profile_v1.csv", model=None)
    parts = [part for name, part in horn.graph.nodes(data="component") if "step" not in name]
    assert [type(part) for part in parts] == [Line, Flare]
    assert horn.ports == (Circular(9 * mm), Circular(20 * mm))
    close([parts[0].length, parts[1].length, parts[1].left.radius], [0.004, 0.025, 0.011], 1e-15)


def test_an_exported_cut_opens_whole():
    first, second = read_cut(STORED / "pattern_v1.cut")
    close([first.constant, second.constant], [0, 90 * deg], 1e-12)
    close(first.angles / deg, [-180, -90, 0, 90, 180], 1e-9)
    close(second.fields[:2], [[0, 0], [0.34880866004 + 1.5720067765j, 0]], 1e-12)
