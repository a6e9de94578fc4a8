"""Only the parts that matter are refined, and the answer is that of refining them all."""

import numpy as np
import pytest
from parts import WR90, C, close, slot

from gsm import Circular, Coaxial, GHz, Rectangular, mm
from gsm.components import Iris, Line
from gsm.components.component import lay_out, port_names
from gsm.core.resolution import Discretisation, Resolution
from gsm.kernel.assembly import Assembly
from gsm.kernel.attribution import shares
from gsm.kernel.budget import Budget
from gsm.kernel.classes import device_mode_classes
from gsm.kernel.geometry import openings_of
from gsm.kernel.levels import Levels
from gsm.kernel.separation import separate
from gsm.modal.labels import choose_modes
from gsm.networks import cascade

PIPE = Circular(11.5 * mm)
HORN = [Line(Circular((12 + 0.1 * i + 3 * (i % 2)) * mm), 2 * mm) for i in range(120)]
BAND = np.linspace(11, 14.5, 101) * GHz
K = 2 * np.pi * BAND / C


def prepared(device):
    layout = lay_out(device, BAND[-1])
    wanted = choose_modes(1, device.ports, port_names(device), K[-1])
    ((mode_class, modes, _),) = device_mode_classes(layout, wanted)
    return layout, modes, mode_class


def cavity(horn=HORN):
    iris = Iris(PIPE, Circular(3.2 * mm), 0.02 * mm)
    return cascade(Line(PIPE, 0), iris, Line(PIPE, 17 * mm), iris, Line(PIPE, 9 * mm), *horn)


@pytest.mark.slow
def test_a_sharp_resonance_climbs_alone():
    cone = [Line(Circular((12 + 0.1 * i) * mm), 2 * mm) for i in range(120)]
    layout, modes, mode_class = prepared(cavity(cone))
    k = 2 * np.pi * np.linspace(11.45, 11.46, 101) * GHz / C  # across the resonance
    budget = Budget(layout, modes, mode_class, k, 1e-3, lambda share: None)
    budget.spend()
    easy, *hard = budget.ladders
    assert len(easy.members) > 100
    assert max(ladder.level for ladder in hard) > easy.level
    setting = Discretisation((k[0], k[-1]), mode_class, Resolution(5))
    true = np.abs(budget.s - Assembly(layout, modes, setting).solve(k)).max(axis=(1, 2))
    assert true.max() < budget.errors.max() <= 1e-3


def test_a_change_is_put_down_to_the_part_that_made_it():
    layout, modes, mode_class = prepared(cavity())
    setting = Discretisation((K[0], K[-1]), mode_class, Resolution(1))
    others = dict.fromkeys(openings_of(list(layout.sections)), 1)
    culprit = list(others)[60]
    coarse, fine = (Assembly(layout, modes, setting, Levels(others | {culprit: i})) for i in (0, 3))
    change = abs((fine.solve(K[20:21]) - coarse.solve(K[20:21]))[0, 1, 1])
    found = {True: 0.0, False: 0.0}
    for group, share in shares(coarse, fine, K[20], (1, 1)):
        found[culprit in group] += share
    assert found[True] == pytest.approx(change, rel=0.02)
    assert found[False] < 0.05 * change


def test_condensed_sections_give_the_same_answer_even_at_their_poles():
    layout, modes, mode_class = prepared(cavity())
    openings = openings_of(list(layout.sections))
    k = np.sort([*K[::10], HORN[41].guide.named("TM11").kc[0]])
    setting = Discretisation((k[0], k[-1]), mode_class, Resolution(2))
    levels = Levels(dict.fromkeys(openings, 2), frozenset(openings[8:]))
    condensed = Assembly(layout, modes, setting, levels).solve(k)
    close(condensed, Assembly(layout, modes, setting).solve(k), 1e-8)


@pytest.mark.parametrize(
    "device",
    [
        cascade(Iris(PIPE, Rectangular(14 * mm, 6 * mm), 1 * mm), Line(PIPE, 15 * mm), *HORN[:13]),
        cascade(Iris(PIPE, Coaxial(4 * mm, 8 * mm), 1 * mm), Line(PIPE, 8 * mm), *HORN[:13]),
        cascade(
            Iris(WR90, Rectangular(WR90.width, 5 * mm)),
            *[Line(WR90, 14 * mm), Iris(WR90, slot(19), 2 * mm)] * 7,
        ),
    ],
    ids=["a window in a horn", "a ring in a horn", "a capacitive iris in a filter"],
)
def test_a_cut_that_keeps_a_symmetry_changes_nothing(device):
    layout, modes, mode_class = prepared(device)
    whole = Assembly(layout, modes, Discretisation((K[9], K[9]), mode_class, Resolution(2)))
    result = device.solve(BAND[9], 3e-4, 1)
    close(result.s, whole.solve(K[9:10]), 1e-3)
    separate(layout)
    assert len(layout.connected_sets()) == 2
