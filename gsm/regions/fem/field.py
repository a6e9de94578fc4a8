"""The field inside a planar region, and what its higher modes leave beyond its ports."""

import math

import numpy as np

from gsm.core.arrays import Array
from gsm.kernel.modal_field import ROOT_IMPEDANCE
from gsm.kernel.space import Frame, Interior, moved
from gsm.regions.fem.elements import Elements
from gsm.regions.fem.library import ngsolve, using_ngsolve
from gsm.regions.planar.domain import Domain
from gsm.regions.planar.drawing import Motion

_NUDGES = 1e-6 * np.exp(2j * np.pi * (np.arange(8) + 0.3) / 8)  # of the domain's size


def _located(elements: Elements, places: Array) -> tuple[Array, Array]:
    """Which places lie in the mesh or on its boundary, and NGSolve's points for them."""
    cells, domain = elements.mesh.cells, elements.mesh.domain
    points = np.zeros(len(places), cells(np.zeros(1), np.zeros(1)).dtype)
    points["nr"] = -1
    rim = np.min([np.abs(edge.wall.away(places)) for edge in domain.edges], axis=0)
    waiting = np.flatnonzero(domain.holds(places) | (rim < 1e-8 * domain.size))
    for nudge in (0, *_NUDGES, *(100 * _NUDGES)):
        if len(waiting):
            at = places[waiting] / domain.size + nudge
            points[waiting] = cells(at.real.copy(), at.imag.copy())
            waiting = waiting[points["nr"][waiting] < 0]
    found = np.flatnonzero(points["nr"] >= 0)
    return found, points[found]


def frame_of(domain: Domain, origin: complex, along: complex, across: complex) -> Frame:
    """The frame with these directions for z and t. In space, z starts from the domain's box."""
    points = np.array([origin - domain.box[0].real, along, across])
    vectors = np.zeros((3, 3))
    vectors[2], vectors[domain.axis] = points.real, points.imag
    axes = np.eye(3)
    axes[:, 2], axes[:, domain.axis] = vectors.T[1:]
    return Frame(vectors[:, 0], axes)


def unfolded(domain: Domain, near: Interior, far: Interior, reflection: Motion) -> Interior:
    """One field where it has a value, and elsewhere the image of another."""
    origin, direction = reflection.point(domain.box[0].real), reflection.direction
    image = moved(far, frame_of(domain, origin, direction(1), direction(1j)))

    def field(points: Array) -> Array:
        values = near(points)
        rest = np.isnan(values[0])
        values[:, rest] = image(points[:, rest])
        return values

    return field


def meshed_field(domain: Domain, elements: Elements, vector: Array, k: float) -> Interior:
    """That of the unknowns ``vector``, in as much of a domain as is meshed."""
    axis, depth, size = domain.axis, domain.depth, domain.size

    def sampled(places: Array) -> Array:
        """Eᵤ, Eₚ, G and curl Eₚ; (6, place)."""
        values = np.full((6, len(places)), np.nan, complex)
        found, points = _located(elements, places)
        values[:, found] = 0
        for part, unit in ((vector.real, 1), (vector.imag, 1j)) if len(found) else ():
            function = elements.function(part)
            given = function.components if elements.n else function
            e, slope, curl = elements.parts(given, depth / size)
            every = (e, slope / size, curl / size) if elements.n else (e, 0, 0, slope / size, 0)
            values[:, found] += unit * ngsolve().CF(every)(points).T
        return values

    def field(points: Array) -> Array:
        u, z = points[1 - axis] / depth + 0.5, points[2] + domain.box[0].real
        places, each = np.unique(z + 1j * points[axis], return_inverse=True)
        with using_ngsolve(domain.name):
            eu, ez, et, gz, gt, curl = sampled(places)[:, each]
        cos, sin = np.cos(elements.n * math.pi * u), np.sin(elements.n * math.pi * u)
        order = [1, 0, 2] if axis else [0, 1, 2]  # (t, u, z) is left-handed in the E-plane
        e = np.array([et * sin, eu * cos, ez * sin])[order] * ROOT_IMPEDANCE
        b = np.array([-gz * cos, curl * sin, gt * cos])[order] * (1 - 2 * axis)
        values = np.concatenate([e, b * 1j / (k * ROOT_IMPEDANCE)])
        return np.where(np.abs(u - 0.5) <= 0.5 + 1e-9, values, np.nan)

    return field
