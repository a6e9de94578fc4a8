"""A round feed by NGSolve alone: order 1 in a plane through the axis, within an absorbing layer.

Lengths are in mm, x is along the axis and y is the radius. The field is (rF + ∇(rw)) sin φ in that
plane, and w cos φ round the axis. The pipe is long enough for a port that absorbs only TE11.
"""

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry
from scipy.special import j1, jnp_zeros, jvp

ARM, GAP, LAYER = 25.0, 12.0, 20.0


def mesh_of(outline, order, layers):
    """The mesh, and the layer's centre and inner radius."""
    radius, centre = outline[0][1], outline[-1][0] / 2
    inner = GAP + max(np.hypot(z - centre, r) for z, r in outline)
    geometry, far = SplineGeometry(), inner + LAYER
    row = [(centre - inner, 0), *outline[::-1], (-ARM, radius), (-ARM, 0), (centre + inner, 0)]
    edges = set(outline[:-1])
    points = [geometry.AppendPoint(*x, hpref=x in edges) for x in row]
    names = ["axis", *["wall"] * len(outline), "port", "axis"]
    for start, stop, name in zip(points, points[1:], names, strict=False):
        geometry.Append(["line", start, stop], bc=name)
    ends = [geometry.AppendPoint(centre + way * far, 0) for way in (-1, 1)]
    geometry.Append(["line", ends[0], points[0]], bc="axis", leftdomain=2)
    geometry.Append(["line", points[-1], ends[1]], bc="axis", leftdomain=2)
    arcs = (inner, points[0], points[-1], "gap", 1, 2), (far, *ends, "wall", 2, 0)
    for size, back, front, name, left, right in arcs:
        top = [geometry.AppendPoint(centre + way * size, size) for way in (1, 0, -1)]
        for arc in ([front, *top[:2]], [*top[1:], back]):
            geometry.Append(["spline3", *arc], bc=name, leftdomain=left, rightdomain=right)
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=12, grading=0.8, curvaturesafety=1))
    mesh.RefineHP(layers, 0.2)
    mesh.Curve(order)
    return mesh, centre, inner


def solver(outline, order, layers):
    """A function from GHz to S11 at the mouth."""
    (mesh, centre, inner), r, radius = mesh_of(outline, order, layers), ng.y, outline[0][1]
    options = {"dirichlet": "wall", "complex": True}
    space = ng.HCurl(mesh, order=order - 1, **options) * ng.H1(mesh, order=order, **options)
    pairs = (f, w), (g, v) = space.TnT()
    curls = [r * ng.curl(f) - f[0] for f, _ in pairs]
    fields = [r * f + r * ng.grad(w) + ng.CF((0, w)) for f, w in pairs]
    radial = [r * f.Trace()[1] + r * ng.grad(w).Trace()[1] + w for f, w in pairs]
    # The layer is a material that stretches the distance from the centre by a complex factor.
    away = ng.CF((ng.x - centre, r))
    out, depth = away / ng.Norm(away), (ng.Norm(away) - inner) / LAYER
    along = 1 + ng.IfPos(depth, -3j * depth, 0)
    across = 1 + ng.IfPos(depth, -1.5j * depth**2 * LAYER / ng.Norm(away), 0)
    change = across**2 / along - along
    turned = ng.CF((-out[1], out[0]))  # F is the curl in the plane, turned by a right angle
    curling = (curls[0] * curls[1] + f * g) / along
    curling += (along / across**2 - 1 / along) * (f * turned) * (g * turned)
    storing = along * (fields[0] * fields[1] + w * v) + change * (fields[0] * out) * (
        fields[1] * out
    )
    terms = (
        curling * r * ng.dx(bonus_intorder=3),
        storing * r * ng.dx(bonus_intorder=3),
        (radial[0] * radial[1] + w * v) * r * ng.ds("port", bonus_intorder=3),
    )
    zero = 0 * w * v * ng.dx
    forms = [ng.BilinearForm(term + zero, symmetric=True).Assemble() for term in terms]
    stiffness, mass, port = (form.mat.AsVector() for form in forms)
    kc, at = jnp_zeros(1, 1)[0] / radius, np.linspace(1e-3, radius, 50)
    mode = [
        sum(c * r ** (2 * i) for i, c in enumerate(np.polyfit(at**2, each, 5)[::-1].tolist()))
        for each in (j1(kc * at) / (kc * at), jvp(1, kc * at))
    ]
    norm = ((kc * radius) ** 2 - 1) * (j1(kc * radius) / kc) ** 2 / 2
    drive = (mode[0] * radial[1] + mode[1] * v) * r * ng.ds("port", bonus_intorder=8)
    end = ng.LinearForm(drive).Assemble()
    matrix, field, factors = forms[0].mat.CreateMatrix(), end.vec.CreateVector(), []

    def solve(gigahertz, keep=forms):
        k = 2 * np.pi * float(gigahertz) / 299.792458
        beta = np.sqrt(k**2 - kc**2)
        matrix.AsVector().data = stiffness - k**2 * mass + complex(0, beta) * port
        if factors:
            factors[0].Update()  # keeps the ordering
        else:
            factors.append(matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky"))
        field.data = factors[0] * end.vec
        wave = 2j * beta * (field.FV().NumPy() @ end.vec.FV().NumPy()) / norm
        return (wave - 1) * np.exp(2j * beta * ARM)

    return solve
