"""The thesis's measures of how well truncated fields match (Masterman 1969, §2.2.2)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gsm.bases.modal import Modal
from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.kernel.assembly import Assembly
from gsm.kernel.geometry import End
from gsm.modal.line import propagation


class ErrorParameters(NamedTuple):
    """Mean square differences over the aperture, relative to the incident field.

    Attributes:
        electric: ξE, between the guide's E and the aperture's.
        magnetic: ξH, between the guide's H and its expansion in the aperture's functions.
        incident: ξDH, between the guide's H and the incident H, which a thin iris leaves unchanged.
    """

    electric: float
    magnetic: float
    incident: float


def error_parameters(assembly: Assembly, driven: End, k: float, share: float) -> ErrorParameters:
    """For the first carried mode of the ``driven`` port."""
    system, ks = assembly.systems[0] if len(assembly.systems) == 1 else None, np.array([k])
    basis = next(iter(system.bases.values())) if system and len(system.bases) == 1 else None
    if system is None or not isinstance(basis, Modal) or share > 1:
        raise GsmError("error parameters need one aperture, a Truncation, and a share of at most 1")
    section = driven.section
    expansion = system.expansion(section, 0.0)
    modes, (placed,) = expansion.modes, expansion.model.apertures
    unknowns = system.equations.solve(ks, keep=True).unknowns
    waves = expansion.waves(ks, unknowns, system.inputs)
    voltage, current = (each[0, :, expansion.first] for each in waves.at(0.0))
    arriving = waves.backward[0, :, expansion.first] * np.exp(-waves.gamma[0] * waves.length)
    admittance = propagation(modes, ks)[1][0]

    own = replace(basis.modes, guide=placed.shape)
    rules = (placed.shape.quadrature(each, each) for each in (modes, own))
    x, y, weights = max(rules, key=lambda rule: len(rule[0]))
    uniform = system.setting.mode_class.index
    x, y = x * (share if uniform[0] is None else 1), y * (share if uniform[1] is None else 1)
    fields = section.guide.field(modes, x + placed.centre[0], y + placed.centre[1])[0]
    functions = basis.shape.field(basis.modes, x, y)[0]

    def square(in_modes: Array, in_functions: Array | None = None) -> float:
        values = np.tensordot(in_modes, fields, 1)
        if in_functions is not None:
            values = values - np.tensordot(in_functions, functions, 1)
        return float((np.abs(values) ** 2 @ weights).sum())

    incoming = -admittance * arriving
    return ErrorParameters(
        square(voltage, unknowns[0][0, :, expansion.first]) / square(arriving),
        square(current, current @ placed.overlaps(modes)) / square(incoming),
        square(current - incoming) / square(incoming),
    )
