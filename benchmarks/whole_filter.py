"""A milled iris filter by NGSolve alone: one mesh of all of it, factored at each frequency.

Lengths are in mm. The arms are long enough for ports that absorb only TE10.
"""

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry

WIDTH, ARM = 22.86, 30.0


def mesh_of(openings, cavities, thickness, radius, order, layers):
    """The lower wall is a row of (z, x, whether an arc's control point, whether an edge)."""
    row, z, low = [(-ARM, -WIDTH / 2, 0, 0)], 0.0, -WIDTH / 2
    for opening, cavity in zip(openings, [*cavities, ARM], strict=True):
        face = [
            (-radius, low, 0, 0),
            (0, low, 1, 0),
            (0, low + radius, 0, 0),
            (0, -opening / 2, 0, 1),
        ]
        row += [(z + dz, *rest) for dz, *rest in face]
        row += [(z + thickness - dz, *rest) for dz, *rest in face[::-1]]
        z += thickness + cavity
    row.append((z, low, 0, 0))
    loop = row + [(z, -x, *rest) for z, x, *rest in row[::-1]]
    geometry = SplineGeometry()
    points = [geometry.AppendPoint(z, x, hpref=edge) for z, x, _, edge in loop]
    for i, (_, _, control, _) in enumerate(loop):
        ahead = (i + 1) % len(loop)
        name = {len(row) - 1: "out", len(loop) - 1: "in"}.get(i, "wall")
        if loop[ahead][2]:
            geometry.Append(["spline3", *points[i : i + 3]], bc=name)
        elif not control:
            geometry.Append(["line", points[i], points[ahead]], bc=name)
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=12, grading=0.8, curvaturesafety=1))
    mesh.RefineHP(layers, 0.2)
    mesh.Curve(order)
    return mesh


def solver(openings, cavities, thickness, radius, order, layers):
    """A function from GHz to S11 and S21 at the outer faces."""
    mesh = mesh_of(openings, cavities, thickness, radius, order, layers)
    space = ng.H1(mesh, order=order, dirichlet="wall", complex=True)
    u, v = space.TnT()
    terms = ng.grad(u) * ng.grad(v) * ng.dx, u * v * ng.dx, u * v * ng.ds("in|out")
    forms = [ng.BilinearForm(term + 0 * terms[1], symmetric=True).Assemble() for term in terms]
    stiffness, mass, ports = (form.mat.AsVector() for form in forms)
    mode = ng.sqrt(2 / WIDTH) * ng.cos(np.pi * ng.y / WIDTH)
    ends = [ng.LinearForm(mode * v * ng.ds(name)).Assemble() for name in ("in", "out")]
    matrix, field = forms[0].mat.CreateMatrix(), ends[0].vec.CreateVector()
    factors = []

    def solve(gigahertz, keep=forms):
        k = 2 * np.pi * gigahertz / 299.792458
        beta = np.sqrt(k**2 - (np.pi / WIDTH) ** 2)
        matrix.AsVector().data = stiffness - k**2 * mass + complex(0, beta) * ports
        if factors:
            factors[0].Update()  # keeps the ordering
        else:
            factors.append(matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky"))
        field.data = factors[0] * ends[0].vec
        waves = [2j * beta * (field.FV().NumPy() @ end.vec.FV().NumPy()) for end in ends]
        return (np.array(waves) - [1, 0]) * np.exp(2j * beta * ARM)

    return solve
