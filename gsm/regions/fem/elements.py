"""The finite elements of one mode class of a planar region.

With u along the uniform axis and κ = nπ/depth, the field is E = (Eₚ sin κu, Eᵤ cos κu). Eᵤ takes
continuous elements and Eₚ edge elements; for n = 0 there is only Eᵤ. With G = ∇Eᵤ − κEₚ,

    K = ∫ G·G + (curl Eₚ)²,    M = ∫ ε E·E,    W = ∮ (curl E)² / √σ over the metal,

and the region's admittance is K − k²M − zW, where z is the surface impedance for σ = 1.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import splu

from gsm.core.arrays import Array
from gsm.core.resolution import check_size
from gsm.regions.fem.crowding import wall_weights
from gsm.regions.fem.library import ngsolve
from gsm.regions.fem.mesh import MOST_ELEMENT_UNKNOWNS, Mesh
from gsm.regions.planar.drawing import Material


class Matrices(NamedTuple):
    """K, the real part of M, less its imaginary part, and W; None for one that is zero."""

    stiffness: Any
    mass: Any
    absorption: Any
    walls: Any


def sparse(form: Any) -> Any:
    """The matrix of a bilinear form, assembled now."""
    values, columns, starts = form.Assemble().mat.CSR()  # views of the form's own memory
    size = len(starts) - 1
    return csr_array(
        (np.array(values), np.array(columns), np.array(starts, np.int32)), (size, size)
    )


def factorised(matrix: Any) -> Any:
    """The LU factors of a symmetric matrix, whose diagonal is of order 1."""
    options = {"SymmetricMode": True}
    return splu(matrix.T, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=1e-3, options=options)


class Elements:
    """Lengths are in units of the domain's size."""

    def __init__(self, mesh: Mesh, n: int, electric_mirror: bool) -> None:
        ng, order = ngsolve(), mesh.plan.order
        self.mesh, self.n = mesh, n
        metal = "wall.*|mirror.*" if electric_mirror else "wall.*"
        self.space = ng.H1(mesh.cells, order=order, dirichlet=metal)
        if n:  # NGSolve's edge elements take only one order for the whole mesh
            self.space *= ng.HCurl(mesh.cells, order=order - 1, dirichlet=metal)
        else:
            for node, own in mesh.lowered:
                self.space.SetOrder(node, own)
            self.space.UpdateDofTables()
        what = f"the unknowns in the finite elements of {mesh.domain.name}"
        check_size(self.space.ndof, MOST_ELEMENT_UNKNOWNS, what)

    def matrices(self, depth: float, materials: Sequence[Material], skin: float) -> Matrices:
        """For these fillings in place of the domain's own. ``skin`` is the depth for σ = 1."""
        ng = ngsolve()
        (e, _, slope, curl), (f, _, tested, turned) = (
            self.parts(each, depth) for each in self.space.TnT()
        )
        square, slopes = ng.InnerProduct(e, f), ng.InnerProduct(slope, tested)

        def matrix(integrals: Any) -> Any:
            return sparse(ng.BilinearForm(integrals, symmetric=True))

        def weighted(values: Sequence[float]) -> Any:
            return matrix(ng.CF(values) * square * ng.dx) if any(values) else None

        permittivities = [complex(material.permittivity) for material in materials]
        resistances, walls = [material.conductivity**-0.5 for material in materials], None
        if any(resistances):
            plain, crowded, beside = wall_weights(self.mesh, skin * max(resistances))
            resistance, across = ng.CF(resistances), ng.specialcf.normal(2)
            sides = crowded * (slope * across) * (tested * across)
            if self.n:
                sides += plain * curl * turned
            edges = ng.dx(element_boundary=True, definedonelements=beside)
            floors = (4 if self.n else 2) / depth * resistance * slopes
            walls = matrix(floors * ng.dx + resistance * sides * edges)
        return Matrices(
            matrix((slopes + curl * turned if self.n else slopes) * ng.dx),
            weighted([each.real for each in permittivities]),
            weighted([-each.imag for each in permittivities]),
            walls,
        )

    def free(self, odd: bool) -> Array:
        """Whether each unknown may be other than 0, if the field is ``odd`` about the fold."""
        free = self.space.FreeDofs()
        if odd:
            free = free & ~self.space.GetDofs(self.mesh.cells.Boundaries("fold.*"))
        return np.fromiter(free, bool, self.space.ndof)

    def parts(self, function: Any, depth: float) -> tuple[Any, Any, Any, Any]:
        """(Eᵤ, Eₚ), Eₚ, G and curl Eₚ of a function, or of its components if n > 0."""
        ng = ngsolve()
        if not self.n:
            return function, None, ng.grad(function), None
        along, planar = function
        slope = ng.grad(along) - self.n * math.pi / depth * planar
        return ng.CF((along, planar)), planar, slope, ng.curl(planar)

    def function(self, vector: Array | None = None) -> Any:
        """The field of a real vector."""
        function = ngsolve().GridFunction(self.space)
        if vector is not None:
            function.vec.FV().NumPy()[:] = vector
        return function

    def moments(self, counts: Sequence[int]) -> tuple[Array, list[Array]]:
        """The unknowns that lie on ports, and for each port their overlaps (2, m, unknown).

        Those are ∫ Eₚ·t cos mπs dℓ and ∫ Eᵤ sin mπs ds, where s runs from 0 to 1 across it.
        """
        ng, cells, domain = ngsolve(), self.mesh.cells, self.mesh.domain
        region = cells.Boundaries("port.*")
        sides = list(region.Elements())
        unknowns = [[i for i in self.space.GetDofNrs(x) if i >= 0] for x in sides]
        ends = self.mesh.vertices[[[vertex.nr for vertex in side.vertices] for side in sides]]
        lengths = np.abs(ends[:, 1] - ends[:, 0])
        fastest = max(
            c * np.pi * domain.size / p.width for c, p in zip(counts, domain.ports, strict=True)
        )
        count = self.mesh.plan.order // 2 + int(0.3 * fastest * lengths.max()) + 8
        rule = ng.IntegrationRule(ng.SEGM, 2 * count - 1)
        points = cells.MapToAllElements(rule, region)
        at = (ng.CF((ng.x, ng.y))(points) @ [1, 1j]).reshape(len(sides), -1) * domain.size

        # Unknowns that share no side are sampled together.
        colours: dict[int, int] = {}
        for mine in unknowns:
            for i in mine:
                if i not in colours:
                    used = {colours.get(j) for other in unknowns if i in other for j in other}
                    colours[i] = min(set(range(len(used) + 1)) - used)
        function, samples = self.function(), []
        whole = ng.CF(tuple(function.components)) if self.n else ng.CF((function, 0, 0))
        for colour in range(max(colours.values()) + 1):
            function.vec[:] = 0
            function.vec.FV().NumPy()[[i for i in colours if colours[i] == colour]] = 1
            samples.append(whole(points).reshape(len(sides), -1, 3))
        values = np.array(samples) * np.outer(lengths, rule.weights)[:, :, None]

        columns = {i: column for column, i in enumerate(colours)}
        found = [np.zeros((2, count, len(columns))) for count in counts]
        for side, mine in enumerate(unknowns):
            number = domain.port_at(*(ends[side] * domain.size))
            port, own = domain.ports[number], values[[colours[i] for i in mine], side]
            share = 0.5 + ((at[side] - port.centre) / port.across).real / port.width
            phase = np.pi * np.outer(np.arange(counts[number]), share)
            tangential = own[:, :, 1:] @ [port.across.real, port.across.imag]
            found[number][:, :, [columns[i] for i in mine]] += (
                np.cos(phase) @ tangential.T,
                np.sin(phase) @ own[:, :, 0].T * domain.size / port.width,
            )
        return np.array(list(columns)), found

    @cached_property
    def _elastic(self) -> tuple[Any, Array, Any, Any]:
        ng = ngsolve()
        space = ng.H1(self.mesh.cells, order=min(self.mesh.plan.order, 5), dirichlet=".*")
        u, v = space.TnT()
        matrix = sparse(ng.BilinearForm(ng.grad(u) * ng.grad(v) * ng.dx, symmetric=True))
        inner = np.flatnonzero(np.fromiter(space.FreeDofs(), bool, space.ndof))
        return space, inner, matrix[inner], factorised(matrix[inner][:, inner])

    def displacement(self, moves: Array) -> Any:
        """A smooth motion of the mesh, from that of each edge's three points (edge, 3).

        A small motion that keeps an arc round is a complex quadratic. Inside, it is harmonic.
        """
        ng, cells, domain = ngsolve(), self.mesh.cells, self.mesh.domain
        space, inner, rows, factors = self._elastic
        a, b, c = domain.points.T / domain.size
        first = (moves[:, 1] - moves[:, 0]) / (b - a)
        second = ((moves[:, 2] - moves[:, 1]) / (c - b) - first) / (c - a)
        numbers, p = self.mesh.edge_numbers, ng.x + 1j * ng.y
        start, centre, d0, d1, d2 = (
            ng.CF(each[numbers].tolist()) for each in (a, b, moves[:, 0], first, second)
        )
        motion = d0 + (p - start) * (d1 + (p - centre) * d2)
        whole = ng.GridFunction(ng.VectorH1(cells, order=space.globalorder))
        for component, part in zip(whole.components, (motion.real, motion.imag), strict=True):
            component.Set(part, ng.BND, definedon=cells.Boundaries(".*"), dual=True)
        values = whole.vec.FV().NumPy().reshape(2, -1)
        values[:, inner] = -factors.solve(rows @ values.T).T
        return whole
