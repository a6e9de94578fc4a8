"""A curved mesh of a domain, in layers that shrink towards its corners."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.resolution import check_size
from gsm.modal.outline import Wall
from gsm.regions.fem.library import ngsolve
from gsm.regions.planar.corners import halves, pinching, short_pieces
from gsm.regions.planar.domain import Domain
from gsm.regions.planar.drawing import Material

_MOST_UNKNOWNS = 400_000  # in one region and mode class
_SHRINK = 0.2  # from one layer to the next
FINEST_NODAL, FINEST_EDGE = 1e-11, 1e-7  # elements, below which rounding error takes over
_ATTEMPTS = 8
_WAVELENGTHS = 0.4  # across an element


@dataclass(frozen=True)
class Plan:
    """How finely a domain is meshed. Lengths are in units of its size."""

    order: int
    grading: int  # the layers at a right-angled edge
    widest: float  # element, in a vacuum
    finest: float
    on_ports: tuple[float, ...]
    corners: tuple[tuple[complex, float], ...]  # each with the exponent of its field

    @classmethod
    def of(
        cls,
        level: int,
        k: float,
        fastest: Sequence[float],
        corners: Mapping[complex, float],
        finest: float,
    ) -> "Plan":
        """For a vacuum wavenumber, and the kc of the ``fastest`` mode into each port.

        Each level gains about a digit. Sizes go in steps, so that near bands share a mesh.
        """
        order = level + 4
        sizes = 2 * math.pi * _WAVELENGTHS / k, *(order * math.pi / (3 * x + 1e-9) for x in fastest)
        widest, *on_ports = (2 ** (math.floor(2 * math.log2(min(x, 1))) / 2) for x in sizes)
        return cls(order, level + 2, widest, finest, tuple(on_ports), tuple(corners.items()))

    def layers(self, power: float) -> int:
        """At a corner where the field goes as this power of the distance."""
        return int(self.grading * 0.667 / power)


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

    @cached_property
    def vertices(self) -> Array:
        """As z + jt."""
        return np.asarray(self.cells.ngmesh.Coordinates() @ [1, 1j])

    @cached_property
    def lowered(self) -> list[tuple[Any, int]]:
        """The sides and cells of inner layers, which hold less energy, each with its own order."""
        ng, vertices, plan = ngsolve(), self.vertices, self.plan
        drops = np.zeros(len(vertices))
        for corner, power in plan.corners:
            distances = np.abs(vertices - corner)
            tip, second = np.argpartition(distances, 1)[:2]
            if plan.layers(power) and distances[tip] < 1e-3 * distances[second]:
                distances[tip] = _SHRINK * distances[second]
                depths = plan.layers(power) - np.log(distances[second] / distances) / np.log(
                    _SHRINK
                )
                drops = np.maximum(drops, 1.2 * power * depths)
        orders = np.maximum(plan.order - drops.astype(int), 2).tolist()
        found = {}
        for cell in self.cells.Elements():
            own = [orders[vertex.nr] for vertex in cell.vertices]
            if min(own) < plan.order:
                found[ng.ELEMENT, cell.nr] = max(own)
                for side in cell.edges:
                    found[ng.EDGE, side.nr] = max(orders[v.nr] for v in self.cells[side].vertices)
        return [(ng.NodeId(*node), order) for node, order in found.items()]


_pieces = lru_cache(maxsize=64)(lambda domain: (domain, short_pieces(domain)))


@lru_cache(maxsize=16)
def mesh_of(domain: Domain, plan: Plan) -> Mesh:
    """Refuses one that would be too large."""
    sizes = {m: min(plan.widest / abs(m.permittivity) ** 0.5, 0.75) for m in domain.materials}
    areas = _areas(domain)
    check_unknowns(sum(areas[m] / size**2 for m, size in sizes.items()) * plan.order**2, domain)
    domain, pieces = _pieces(domain)
    for _ in range(_ATTEMPTS):
        geometry, layers = _geometry(domain, pieces, plan, sizes)
        try:
            made = geometry.GenerateMesh(
                maxh=max(sizes.values()), grading=0.5, curvaturesafety=0.5, segmentsperedge=0.5
            )
        except Exception as error:  # the mesher raises a class of its own
            raise GsmError(f"{domain.name}: the outline could not be meshed ({error})") from None
        corners = made.Elements2D().NumPy()["nodes"][:, :3] - 1
        triangles = (made.Coordinates() @ [1, 1j])[corners] * domain.size
        if not (spoiling := pinching(triangles, [wall for _, wall in pieces])):
            break
        pieces = [
            (number, half)
            for i, (number, wall) in enumerate(pieces)
            for half in (halves(wall) if i in spoiling else [wall])
        ]
    else:
        raise GsmError(f"{domain.name}: the outline could not be meshed; it has a cusp")
    cells = ngsolve().Mesh(made)
    if layers:
        cells.RefineHP(layers, _SHRINK)
    check_unknowns(cells.ne * plan.order**2 / 2, domain)
    cells.Curve(plan.order)
    found = ngsolve().Integrate(1, cells, order=plan.order)
    if not math.isclose(found, sum(areas.values()), rel_tol=1e-4):
        raise GsmError(f"{domain.name}: the outline could not be meshed; it has too fine a detail")
    return Mesh(domain, plan, cells)


def _geometry(
    domain: Domain, pieces: Sequence[tuple[int, Wall]], plan: Plan, sizes: Mapping[Material, float]
) -> tuple[Any, int]:
    """The mesher's own description, and the most layers at any corner."""
    geometry, unit = ngsolve("netgen.geom2d").SplineGeometry(), domain.size
    ends = np.array(list(dict.fromkeys(p for _, wall in pieces for p in (wall.start, wall.stop))))
    layers = np.zeros(len(ends), int)
    for corner, power in plan.corners:
        layers[np.abs(ends / unit - corner) < 1e-8] = plan.layers(power)
    # The elements at an edge are no larger than its distance from the next wall.
    away = np.abs(domain.walls.away(ends))[[edge.kind != "port" for edge in domain.edges]] / unit
    room = np.where((away > 1e-8) & (layers > 1), away, 1e3).min(axis=0)
    deepest = np.log(plan.finest / np.minimum(room, 0.3)) / math.log(_SHRINK)
    layers = np.minimum(layers, np.maximum(deepest.astype(int), 2))
    most = int(layers.max())
    points = {
        p: geometry.AppendPoint(
            p.real / unit, p.imag / unit, hpref=count and (count + 0.1) / most, maxh=size
        )
        for p, count, size in zip(ends.tolist(), layers.tolist(), room.tolist(), strict=True)
    }
    numbers = {material: i for i, material in enumerate([None, *domain.materials])}
    for number, wall in pieces:
        edge = domain.edges[number]
        curve = ["line", points[wall.start], points[wall.stop]]
        if abs(wall.turn) > 1e-9:  # the tangents at its ends meet at the middle control point
            apex = wall.start + (wall.stop - wall.start) * (1 - 1j * math.tan(wall.turn / 2)) / 2
            control = geometry.AppendPoint(apex.real / unit, apex.imag / unit)
            curve = ["spline3", curve[1], control, curve[2]]
        geometry.Append(
            curve,
            leftdomain=numbers[edge.left],
            rightdomain=numbers[edge.right],
            bc=f"{edge.kind}{number}",
            maxh=plan.on_ports[domain.port_at(wall.start, wall.stop)]
            if edge.kind == "port"
            else 1e3,
        )
    for material, size in sizes.items():
        geometry.SetMaterial(numbers[material], f"filling{numbers[material]}")
        geometry.SetDomainMaxH(numbers[material], size)
    return geometry, most


def check_unknowns(count: float, domain: Domain) -> None:
    """Refuses more than a region may have."""
    check_size(count, _MOST_UNKNOWNS, f"the unknowns in the finite elements of {domain.name}")


def _areas(domain: Domain) -> dict[Material, float]:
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
