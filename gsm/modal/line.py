"""Each mode as a transmission line.

Admittances here are multiplied by jk, so they are real wherever no power flows: γ for TE and
−k²ε/γ for TM. Impedances are divided by it.
"""

import math

import numpy as np

from gsm.core.arrays import Array
from gsm.core.metals import roughening
from gsm.core.units import VACUUM_IMPEDANCE
from gsm.modal.modes import ModeSet

_GONE = 600  # nepers, past which a decay would soon underflow


def surface_impedance(surface: float, k: Array) -> Array:
    """Of a `Guide.surface`: (1 − j)/2 times the skin depth, and more if it is rough."""
    smooth = (1 - 1j) / np.sqrt(2 * k * VACUUM_IMPEDANCE * surface)
    return np.asarray(smooth * roughening(surface, k))


def unit_impedance(surface: float, k: Array) -> Array:
    """The same times √σ."""
    return np.asarray(surface_impedance(1.0, k) * roughening(surface, k))


def squares(modes: ModeSet, k: Array) -> tuple[Array, Array]:
    """k²ε, and γ² between perfect walls; (frequency, mode)."""
    medium, cutoff = (k**2 * modes.guide.permittivity)[:, None], modes.kc**2
    square = cutoff - medium
    # A mode within rounding of cut-off is put just below it, where nothing is 0/0. A TM mode's
    # admittance grows there, so it is kept as far off as the other digits require.
    if (close := np.abs(square) < 2e-15 * cutoff).any():
        square = np.where(close, np.abs(medium) * np.where(modes.tm, 1e-21, 1e-40), square)
    return medium, square


def immittances(modes: ModeSet, k: Array) -> tuple[Array, Array]:
    """The series impedance and shunt admittance per metre, (frequency, mode); γ² is their product.

    The walls add to both, which keeps the loss finite at cut-off.
    """
    medium, square = squares(modes, k)
    series = np.where(modes.tm, -square / medium, 1.0)
    shunt = np.where(modes.tm, -medium, square)
    if modes.guide.conductivity < math.inf and len(modes):
        wall = surface_impedance(modes.guide.surface, k)[:, None]
        around, along = modes.wall_currents
        series = series + wall * np.einsum("ms,ms->m", along, along)
        shunt = shunt - wall * np.einsum("ms,ms->m", around, around)
    return series, shunt


def propagation(modes: ModeSet, k: Array) -> tuple[Array, Array]:
    """γ and the characteristic admittance, each (frequency, mode)."""
    series, shunt = immittances(modes, k)
    gamma = np.sqrt((series * shunt).astype(complex))
    return gamma, gamma / series


def decay(gamma: Array, length: float | Array) -> Array:
    """exp(−γl); never the growing twin, which overflows. What would underflow is 0."""
    exponent = gamma * length
    return np.asarray(np.exp(-np.where(exponent.real < _GONE, exponent, np.inf)))


def two_port(gamma: Array, admittance: Array, length: float) -> tuple[Array, Array]:
    """A line's own and mutual admittances, y coth γl and −y csch γl."""
    scale = admittance / -np.expm1(-2 * gamma * length)
    once = decay(gamma, length)
    return scale * (1 + once * once), -2 * scale * once


def lossless_two_port(modes: ModeSet, k: Array, length: float) -> tuple[Array, Array]:
    """`two_port` in real arithmetic, which is several times quicker."""
    medium, square = squares(modes, k)
    size = np.sqrt(np.abs(square))
    admittance = np.where(modes.tm, -medium / square, 1.0)
    admittance *= size
    size *= length
    once = np.expm1(np.minimum(size, _GONE))
    sine = once * (0.5 + 0.5 / (once + 1))
    cosine = once + 1 - sine
    waves = square < 0
    angles = size[waves]
    sine[waves], cosine[waves] = np.sin(angles), np.cos(angles)
    admittance /= sine
    return admittance * cosine, -admittance


def even_and_odd(gamma: Array, admittance: Array, length: float) -> tuple[Array, Array]:
    """A line's admittances when its ends have equal and opposite voltages."""
    tangent = np.tanh(gamma * (length / 2))
    return admittance * tangent, admittance / tangent
