"""The finite elements of one mode class of a planar region.

With u along the uniform axis and κ = nπ/depth, the field is E = (Eₚ sin κu, Eᵤ cos κu). Eᵤ takes
continuous elements and Eₚ edge elements; for n = 0 there is only Eᵤ. With G = ∇Eᵤ − κEₚ,

    K = ∫ G·G + (curl Eₚ)²,    M = ∫ ε E·E,    W = ∮ (curl E)² / √σ over the metal,

and the region's admittance is K − k²M − zW, where z is the surface impedance for σ = 1.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import splu

from gsm.core.arrays import Array
from gsm.regions.fem.crowding import wall_weights
from gsm.regions.fem.library import ngsolve
from gsm.regions.fem.mesh import Mesh, check_unknowns
from gsm.regions.planar.drawing import Material, check_one_roughness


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
        check_unknowns(self.space.ndof, mesh.domain)

    def matrices(self, depth: float, materials: Sequence[Material], skin: float) -> Matrices:
        """For these fillings in place of the domain's own. ``skin`` is the depth for σ = 1."""
        ng = ngsolve()
        (e, slope, curl), (f, tested, turned) = (
            self.parts(each, depth) for each in self.space.TnT()
        )
        square, slopes = ng.InnerProduct(e, f), ng.InnerProduct(slope, tested)

        def matrix(integrals: Any) -> Any:
            return sparse(ng.BilinearForm(integrals, symmetric=True))

        def weighted(values: Sequence[float]) -> Any:
            return matrix(ng.CF(values) * square * ng.dx) if any(values) else None

        check_one_roughness("A machined part", materials)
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

    def parts(self, function: Any, depth: float) -> tuple[Any, Any, Any]:
        """(Eᵤ, Eₚ), G and curl Eₚ of a function, or of its components if n > 0."""
        ng = ngsolve()
        if not self.n:
            return function, ng.grad(function), None
        along, planar = function
        slope = ng.grad(along) - self.n * math.pi / depth * planar
        return ng.CF((along, planar)), slope, ng.curl(planar)

    def function(self, vector: Array | None = None) -> Any:
        """The field of a real vector."""
        function = ngsolve().GridFunction(self.space)
        if vector is not None:
            function.vec.FV().NumPy()[:] = vector
        return function
