"""Figures follow the pattern's own main beam and the drive's own polarisation."""

import numpy as np
import pytest
from parts import C, close

from gsm import Circular, GHz, Reflector, deg, mm
from gsm.networks import conical_horn

F = 12 * GHz


@pytest.fixture(scope="module")
def horn():
    cone = conical_horn(Circular(11.5 * mm), Circular(30 * mm), 60 * mm)
    return cone.solve(F, modes=["1:TE11", "1:TE11r"])


def pair(horn, phase):
    return horn.pattern().arrayed([(-30 * mm, 0), (30 * mm, 0)], [1, np.exp(-1j * phase)])


@pytest.mark.parametrize("steer", [10, -10, 8])
def test_a_grating_lobe_is_a_sidelobe(horn, steer):
    phase = 2 * np.pi * F / C * 60 * mm * np.sin(steer * deg)
    theta = np.linspace(-90, 90, 18001) * deg
    factor = np.cos((2 * np.pi * F / C * 60 * mm * np.sin(theta) - phase) / 2)
    power = np.abs(horn.pattern().co(theta, 0) * factor) ** 2
    power, main = power / power.max(), np.abs(np.sin(theta) - np.sin(steer * deg)) < C / F / 0.12
    pattern = pair(horn, phase)
    close(pattern.beamwidth(3), np.ptp(theta[main & (power > 10**-0.3)]), 0.03 * deg)
    close(pattern.sidelobe_level(), 10 * np.log10(power[~main].max()), 0.02)


@pytest.mark.parametrize("error", [0, 4 * deg])
def test_the_two_lobes_of_a_difference_pattern_stay_one_beam(horn, error):
    pattern = pair(horn, np.pi + error)
    assert pattern.beamwidth(3) > 25 * deg
    assert pattern.sidelobe_level() < -10


@pytest.mark.parametrize("angle", [45, 10, 120])
def test_turning_the_drive_of_a_round_horn_changes_no_figure(horn, angle):
    drive = {"1:TE11": np.sin(angle * deg), "1:TE11r": np.cos(angle * deg)}
    turned, upright, dish = horn.pattern(drive), horn.pattern(), Reflector(0.8)
    assert turned.polarisation == "slant"
    close(turned.tilt, angle * deg, 1e-6)
    close(turned.cross_polar_level(), -18.8, 0.1)
    close(dish.factors(turned), dish.factors(upright), 1e-6)
    for name, values in horn.figures(drive).items():
        close(values, horn.figures()[name], 2e-3)


def test_an_elliptical_drive_is_its_own_reference(horn):
    pattern = horn.pattern({"1:TE11": 1, "1:TE11r": 0.4j})
    assert pattern.polarisation == "elliptical"
    close(*(Reflector(0.8).factors(each).gain for each in (pattern, horn.pattern())), 1e-6)
