"""The true error, taken against a far finer solve, never passes `.error`, nor that `tol`."""

import warnings

import numpy as np
import pytest
import random_devices
from parts import EXAMPLES, C, close

from gsm import Circular, ConvergenceWarning, GHz, mm
from gsm.components import Line
from gsm.components.component import lay_out, port_names
from gsm.core.resolution import Resolution
from gsm.kernel.classes import device_mode_classes
from gsm.kernel.refinement import assemble
from gsm.modal.labels import choose_modes
from gsm.networks import profile_horn
from gsm.networks.devices.horns import radiating

# kind: how many, the tolerances that are tried, and that of the finer solve
KINDS = {
    "h_plane": (70, (1e-2, 1e-3, 1e-4), 5e-6),
    "e_plane": (70, (1e-2, 1e-3, 1e-4), 5e-6),
    "round_chain": (70, (1e-2, 1e-3, 1e-4), 5e-6),
    "staircase": (15, (1e-2, 1e-3, 1e-4), 1e-5),
    "septum": (20, (1e-2, 1e-3, 1e-4), 5e-6),
    "coaxial": (6, (1e-3, 1e-4), 5e-6),
    "windows": (10, (1e-2, 2e-3), 2e-4),
    "holes": (10, (1e-2, 2e-3), 2e-4),
    "eccentric": (5, (1e-2, 2e-3), 2e-4),
    "flares": (10, (1e-2, 1e-3), 5e-5),
    "steep_flares": (12, (1e-2, 1e-3), 5e-5),
    "ridges": (6, (1e-2, 2e-3), 4e-4),
    "ridge_by_iris": (6, (1e-2, 2e-3), 4e-4),
    "tees": (12, (1e-2, 1e-3), 1e-4),
    "flanged": (12, (1e-2, 1e-3), 5e-5),
    "milled_h_plane": (24, (1e-2, 1e-3, 1e-4), 5e-6),
    "milled_e_plane": (10, (1e-2, 1e-3, 1e-4), 1e-5),
    "posts": (24, (1e-2, 1e-3, 1e-4), 5e-6),
    "bends": (10, (1e-2, 1e-3, 1e-4), 1e-5),
    "outlines": (16, (1e-2, 1e-3, 1e-4), 5e-6),
    "both_planes": (6, (1e-2, 1e-3), 1e-4),
    "long_chain": (6, (1e-2, 1e-3), 5e-5),
}
CASES = [
    pytest.param(
        kind, seed, marks=() if seed == 2 or (seed == 3 and count > 12) else pytest.mark.slow
    )
    for kind, (count, *_) in KINDS.items()
    for seed in range(count)
]


def assert_honest(device, frequencies, tolerances, finest):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        finer = device.solve(frequencies, finest, 1)
    assert finer.error < min(tolerances) / 2
    for tol in tolerances:
        result = device.solve(frequencies, tol, 1)  # a warning fails the test too
        assert result.error <= tol
        true = np.abs(result.s - finer.s).max()
        assert true <= tol
        assert true <= result.error + finer.error


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_random_chain(kind, seed):
    rng = np.random.default_rng(seed)
    device = getattr(random_devices, kind)(rng)
    assert_honest(device, np.sort(rng.uniform(8.2, 12.4, 3)) * GHz, *KINDS[kind][1:])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "seed", "mode", "tol"),
    [
        ("h_plane", 2090, "TE10", 1e-5),  # mixes that outran the sums
        ("round_chain", 2136, "TM01", 1e-4),
        ("round_chain", 2260, "TE11", 1e-5),  # tails beside a close plane
        ("round_chain", 2353, "TE21", 3e-5),  # bumps too far apart
        ("round_chain", 2356, "TE11", 3e-5),
        ("round_chain", 2048, "TE21", 1e-4),  # interpolation in frequency, at a resonance
        ("round_chain", 3145, "TM01", 1e-4),  # errors that cancel
    ],
)
def test_a_chain_whose_error_can_stall_for_a_level(kind, seed, mode, tol):
    device = getattr(random_devices, kind)(np.random.default_rng(seed))
    frequencies, modes = np.linspace(8.2, 13, 16) * GHz, [f"1:{mode}", f"2:{mode}"]
    finer = device._sweep(frequencies, tol, modes, level=6)[0]
    close(device.solve(frequencies, tol, modes).s, finer.s, tol)


@pytest.mark.slow
def test_the_corrugated_horn_among_its_trapped_modes():
    horn = profile_horn(EXAMPLES / "corrugated_horn.csv", model=None)
    assert_honest(horn, np.linspace(10.68, 10.72, 5) * GHz, (1e-2, 1e-3), 1e-4)


@pytest.mark.parametrize("model", [None, "matched", "flanged"])
@pytest.mark.parametrize("mode", ["1:TE11", "1:TM01", "1:TE21"])
def test_a_nested_pair_holds_the_answer_and_a_poorer_one(model, mode):
    guides = [Circular(radius * mm) for radius in (16, 22, 17, 24)]
    device = radiating([Line(guide, 6 * mm) for guide in guides], model)
    layout, k = lay_out(device, 10 * GHz), np.array([2 * np.pi * 10 * GHz / C])
    wanted = choose_modes([mode], device.ports, port_names(device), k[0])
    ((mode_class, modes, _),) = device_mode_classes(layout, wanted)
    assembly, finest = (
        assemble(layout, modes, mode_class, k, Resolution(level)) for level in (1, 6)
    )
    every = set(assembly.systems[0].bases)
    assert assembly.nested(every)
    coarse, fine = np.split(assembly.solve_pair(every, k), 2, axis=1)
    close(coarse, assembly.coarsened(every).solve(k), 1e-12)
    close(fine, assembly.solve(k), 1e-12)
    errors = [np.abs(each - finest.solve(k)).max() for each in (coarse, fine)]
    assert 2 * errors[1] < errors[0] < 1e-2 * max(np.abs(fine).max(), 1)
