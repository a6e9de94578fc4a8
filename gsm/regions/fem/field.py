"""The field inside a planar region, and what its higher modes leave beyond its ports."""

import math

import numpy as np

from gsm.core.arrays import Array
from gsm.kernel.modal_field import ROOT_IMPEDANCE, modal_field
from gsm.kernel.space import Interior
from gsm.kernel.waves import Waves
from gsm.regions.fem.elements import Elements
from gsm.regions.fem.library import ngsolve, using_ngsolve
from gsm.regions.fem.ports import Ports
from gsm.regions.planar.domain import Domain

_NUDGES = 1e-6 * np.exp(2j * np.pi * (np.arange(8) + 0.3) / 8)  # of the domain's size


def _located(elements: Elements, places: Array) -> tuple[Array, Array]:
    """Which places lie in the mesh or on its boundary, and NGSolve's points for them."""
    cells, domain = elements.mesh.cells, elements.mesh.domain
    points = np.zeros(len(places), cells(np.zeros(1), np.zeros(1)).dtype)
    points["nr"] = -1
    walls = [edge.wall for edge in domain.edges]
    rim = np.min([np.abs(w.at(w.nearest(places)) - places) for w in walls], axis=0)
    waiting = np.flatnonzero(domain.holds(places) | (rim < 1e-8 * domain.size))
    for nudge in (0, *_NUDGES, *(100 * _NUDGES)):
        if len(waiting):
            at = places[waiting] / domain.size + nudge
            points[waiting] = cells(at.real.copy(), at.imag.copy())
            waiting = waiting[points["nr"][waiting] < 0]
    found = np.flatnonzero(points["nr"] >= 0)
    return found, points[found]


def planar_field(
    whole: Domain, elements: Elements, vector: Array, odd: bool, k: float, start: float
) -> Interior:
    """For the unknowns ``vector``, in a frame whose z is 0 where the domain's is ``start``.

    If only half is meshed, Eᵤ is ``odd`` or even in t.
    """
    axis, depth, size = whole.axis, whole.depth, whole.size
    halved = elements.mesh.domain != whole

    def sampled(places: Array) -> Array:
        """Eᵤ, Eₚ, G and curl Eₚ; (6, place)."""
        ng, values = ngsolve(), np.full((6, len(places)), np.nan, complex)
        below = halved & (places.imag < 0)
        found, points = _located(elements, np.where(below, places.conj(), places))
        values[:, found] = 0
        for part, unit in ((vector.real, 1), (vector.imag, 1j)) if len(found) else ():
            function = elements.function(part)
            given = function.components if elements.n else function
            e, _, slope, curl = elements.parts(given, depth / size)
            every = (e, slope / size, curl / size) if elements.n else (e, 0, 0, slope / size, 0)
            values[:, found] += unit * ng.CF(every)(points).T
        values[:, below] *= np.array([1, 1, -1, 1, -1, -1])[:, None] * (-1 if odd else 1)
        return values

    def field(points: Array) -> Array:
        u = points[1 - axis] / depth + 0.5
        places, each = np.unique(points[2] + start + 1j * points[axis], return_inverse=True)
        with using_ngsolve(whole.name):
            eu, ez, et, gz, gt, curl = sampled(places)[:, each]
        cos, sin = np.cos(elements.n * math.pi * u), np.sin(elements.n * math.pi * u)
        order = [1, 0, 2] if axis else [0, 1, 2]  # (t, u, z) is left-handed in the E-plane
        e = np.array([et * sin, eu * cos, ez * sin])[order] * ROOT_IMPEDANCE
        b = np.array([-gz * cos, curl * sin, gt * cos])[order] * (1 - 2 * axis)
        values = np.concatenate([e, b * 1j / (k * ROOT_IMPEDANCE)])
        return np.where(np.abs(u - 0.5) <= 0.5 + 1e-9, values, np.nan)

    return field


def fading_fields(ports: Ports, voltages: Array, k: float) -> list[Interior]:
    """Of the modes that leave with these ``voltages`` (mode,), each port's in its own frame."""
    gamma, admittance = ports.propagation(np.array([k]))
    fields = []
    for modes, start in zip(ports.modes, ports.starts.tolist(), strict=False):
        mine = slice(start, start + len(modes))
        forward = voltages[None, mine, None]
        waves = Waves(forward, 0 * forward, gamma[:, mine], admittance[:, mine], 0.0)
        fields.append(modal_field(modes, waves, np.ones(len(modes)), k))
    return fields
