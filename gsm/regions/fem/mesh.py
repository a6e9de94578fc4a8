"""A curved mesh of a domain, in layers that shrink towards its corners."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.resolution import check_size
from gsm.regions.fem.library import ngsolve
from gsm.regions.planar.corners import short_pieces
from gsm.regions.planar.domain import Domain

MOST_ELEMENT_UNKNOWNS = 400_000  # in one region and mode class
_SHRINK = 0.2  # from one layer to the next
_WAVELENGTHS = 0.4  # across an element


@dataclass(frozen=True)
class Plan:
    """How finely a domain is meshed. Lengths are in units of its size."""

    order: int
    layers: int  # at a knife edge
    widest: float  # element, in a vacuum
    on_ports: float
    corners: tuple[tuple[complex, float], ...]  # each with the exponent of its field

    @classmethod
    def of(cls, level: int, k: float, fastest: float, corners: Mapping[complex, float]) -> "Plan":
        """For a vacuum wavenumber, and the kc of the ``fastest`` mode that comes in.

        Each level gains about a digit. Sizes go in steps, so that near bands share a mesh.
        """
        order = level + 5
        sizes = 2 * math.pi * _WAVELENGTHS / k, order * math.pi / (3 * fastest)
        widest, on_ports = (2 ** (math.floor(2 * math.log2(min(x, 1))) / 2) for x in sizes)
        return cls(order, math.ceil(1.4 * (level + 2)), widest, on_ports, tuple(corners.items()))


@dataclass(frozen=True, eq=False)
class Mesh:
    """Its boundaries are named by their edge's kind and number, as ``wall3``."""

    domain: Domain
    plan: Plan
    cells: Any  # NGSolve's

    @property
    def edge_numbers(self) -> list[int]:
        """That of each boundary."""
        return [
            int(name.lstrip("abcdefghijklmnopqrstuvwxyz")) for name in self.cells.GetBoundaries()
        ]

    @property
    def vertices(self) -> Array:
        """As z + jt."""
        return np.asarray(self.cells.ngmesh.Coordinates() @ [1, 1j])


_pieces = lru_cache(maxsize=64)(lambda domain: (domain, short_pieces(domain)))


@lru_cache(maxsize=16)
def mesh_of(domain: Domain, plan: Plan) -> Mesh:
    """Refuses one that would be too large."""
    domain, pieces = _pieces(domain)
    numbers = {None: 0} | {material: i for i, material in enumerate(domain.materials, 1)}
    sizes = {m: min(plan.widest / abs(m.permittivity) ** 0.5, 0.75) for m in domain.materials}
    _check_count(domain, sizes, plan.order)
    geometry = ngsolve("netgen.geom2d").SplineGeometry()
    corners = np.array([corner for corner, _ in plan.corners] or [np.inf])
    points: dict[complex, int] = {}

    def point(p: complex) -> int:
        if p not in points:
            at = p / domain.size
            nearest = int(np.abs(corners - at).argmin())
            share = 0.5 / plan.corners[nearest][1] if abs(corners[nearest] - at) < 1e-8 else 0.0
            layers = math.ceil(share * plan.layers - 0.01)
            hpref = (layers + 0.1) / plan.layers if layers else 0.0
            points[p] = geometry.AppendPoint(at.real, at.imag, hpref=hpref)
        return points[p]

    for number, wall in pieces:
        edge = domain.edges[number]
        curve = ["line", point(wall.start), point(wall.stop)]
        if abs(wall.turn) > 1e-9:  # the tangents at its ends meet at the middle control point
            apex = wall.start + (wall.stop - wall.start) * (1 - 1j * math.tan(wall.turn / 2)) / 2
            curve = ["spline3", curve[1], point(apex), curve[2]]
        geometry.Append(
            curve,
            leftdomain=numbers[edge.left],
            rightdomain=numbers[edge.right],
            bc=f"{edge.kind}{number}",
            maxh=plan.on_ports if edge.kind == "port" else 1e3,
        )
    for material, size in sizes.items():
        geometry.SetMaterial(numbers[material], f"filling{numbers[material]}")
        geometry.SetDomainMaxH(numbers[material], size)
    try:
        cells = ngsolve().Mesh(
            geometry.GenerateMesh(
                maxh=max(sizes.values()), grading=0.8, curvaturesafety=0.5, segmentsperedge=0.5
            )
        )
    except Exception as error:  # the mesher raises a class of its own
        raise GsmError(f"{domain.name}: the outline could not be meshed ({error})") from None
    if plan.corners:
        cells.RefineHP(plan.layers, _SHRINK)
    check_size(cells.ne * plan.order**2 / 2, MOST_ELEMENT_UNKNOWNS, _unknowns(domain))
    cells.Curve(plan.order)
    found = ngsolve().Integrate(1, cells, order=2 * plan.order)
    if not math.isclose(found, sum(_areas(domain).values()), rel_tol=1e-4):
        raise GsmError(f"{domain.name}: the outline could not be meshed; it has too fine a detail")
    return Mesh(domain, plan, cells)


def _unknowns(domain: Domain) -> str:
    return f"the unknowns in the finite elements of {domain.name}"


def _areas(domain: Domain) -> dict[Any, float]:
    """Of each material."""
    areas = dict.fromkeys(domain.materials, 0.0)
    for wall, left, right, _ in domain.edges:
        area = (wall.start.conjugate() * wall.stop).imag / 2
        if abs(wall.turn) > 1e-6:
            area += wall.length**2 * (wall.turn - math.sin(wall.turn)) / (2 * wall.turn**2)
        for side, way in ((left, 1), (right, -1)):
            if side:
                areas[side] += way * area / domain.size**2
    return areas


def _check_count(domain: Domain, sizes: Mapping[Any, float], order: int) -> None:
    count = sum(area / sizes[material] ** 2 for material, area in _areas(domain).items())
    check_size(count * order**2, MOST_ELEMENT_UNKNOWNS, _unknowns(domain))
