"""Bessel beams: the modes of free space, written as those of a circular guide with no wall."""

import numpy as np

from gsm.core.arrays import Array
from gsm.core.symmetry import ModeClass
from gsm.guides.circular import Circular
from gsm.modal.modes import ModeSet


def significant(phase: float) -> int:
    """The order past which Bessel functions of this argument are below 1e-9."""
    return int(phase + 7.5 * phase ** (1 / 3)) + 3


def beams(kc: Array, radius: float, mode_class: ModeClass) -> ModeSet:
    """The beams that a source within ``radius`` can launch; ``n`` is the place in ``kc``.

    Each potential is J(kc r) times a harmonic of unit norm, so a sum over modes becomes ∫ kc dkc.
    """
    rows = [
        (tm, order, node, rotated)
        for node, each in enumerate(kc)
        for order, rotated in mode_class.harmonics(significant(each * radius))
        for tm in ((False, True) if order else (rotated,))
    ]
    tm, m, n, rotated = np.array(rows, dtype=int).reshape(-1, 4).T
    amplitude = np.stack([1 / np.sqrt(np.pi * (1 + (m == 0))), 0 * m], axis=1)
    return ModeSet(Circular(2 * radius), kc[n], tm > 0, m, n, rotated > 0, amplitude)
