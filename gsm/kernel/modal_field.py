"""The field of a uniform guide's modes.

With voltages V(z) and currents I(z), the transverse fields are Σ V e and Σ I ẑ × e. The axial ones
are Ez = −Σ I kc ψ/(jkε) over TM modes, and Hz = Σ V kc ψ/(jk) over TE modes.
"""

import math
from collections.abc import Mapping

import numpy as np

from gsm.bases.summation import taper
from gsm.core.arrays import Array
from gsm.core.units import VACUUM_IMPEDANCE
from gsm.kernel.section import PortSection
from gsm.kernel.space import Interior, plane_by_plane
from gsm.kernel.waves import Expansion, Waves
from gsm.modal.modes import ModeSet

ROOT_IMPEDANCE = math.sqrt(VACUUM_IMPEDANCE)


def modal_field(modes: ModeSet, waves: Waves, weights: Array, k: float) -> Interior:
    """For the ``waves`` of one frequency and input; the ``weights`` (mode,) smooth the sum."""
    guide = modes.guide

    def plane(x: Array, y: Array, z: float) -> Array:
        inside = np.flatnonzero(guide.covers(x, y))
        voltage, current = (each[0, :, 0] * weights for each in waves.at(z))
        current = current / (1j * k)
        strength = np.abs(voltage) + np.abs(current)
        kept = strength > 1e-9 * strength.max(initial=0)
        some_modes, voltage, current = modes[kept], voltage[kept], current[kept]
        axial = some_modes.kc / (1j * k)
        ez = -current * axial * some_modes.tm / guide.permittivity
        hz = voltage * axial * ~some_modes.tm
        values = np.full((6, len(x)), np.nan, complex)
        step = 2**20 // (len(some_modes) + 1) + 1
        for start in range(0, len(inside), step):
            some = inside[start : start + step]
            e, psi = guide.field(some_modes, x[some], y[some])
            ex, ey = e[:, 0], e[:, 1]
            values[:3, some] = np.array([voltage @ ex, voltage @ ey, ez @ psi]) * ROOT_IMPEDANCE
            values[3:, some] = np.array([-current @ ey, current @ ex, hz @ psi]) / ROOT_IMPEDANCE
        return values

    return plane_by_plane(plane)


def expanded_field(
    expansion: Expansion,
    k: float,
    unknowns: Mapping[int, Array],
    incident: Array,
    cutoff: float,
    carried: bool = True,
) -> Interior:
    """A section's field from its first face, tapered to ``cutoff``.

    Without the ``carried`` modes, it is what a feed of no length leaves in the next section.
    """
    modes, model = expansion.modes, expansion.model
    weights = taper(modes.kc / cutoff)
    if isinstance(model, PortSection):
        weights[modes.find(model.carried)] = carried
    waves = expansion.waves(np.array([k]), unknowns, len(incident)).driven(incident)
    return modal_field(modes, waves, weights, k)
