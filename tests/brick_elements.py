"""An independent solver for a centred obstacle in a rectangular guide, by NGSolve; in mm and GHz.

An eighth of the structure is solved twice, with an electric and a magnetic wall across its middle.
The mesh is of bricks, graded towards the obstacle's edges. As a script, it makes the reference for
6 mm of double ridge in a 20 × 10 mm guide at 10 GHz.
"""

from itertools import product

import ngsolve as ng
import numpy as np
from netgen import meshing

LEAD = 24.0
NAMES = ["metal", "magnetic", "port", "middle"]


def points(low, edge, high, layers):
    steps = 0.17 ** np.arange(1, layers + 1) * 3
    plain = [np.linspace(a, b, int((b - a) / 6.5) + 2) for a, b in ((low, edge), (edge, high))]
    return np.unique([*plain[0], *plain[1], *(edge - steps), *(edge + steps)])


def bricks(far, corner, metal, layers):
    """``far`` is the eighth's far corner; the obstacle starts at z = 0 and turns at ``corner``."""
    axes = [points(*each, layers) for each in zip((0, 0, -LEAD), (*corner, 0), far, strict=True)]
    cells = {
        (i, j, k)
        for i, j, k in product(*(range(len(axis) - 1) for axis in axes))
        if not (axes[2][k] >= 0 and metal(axes[0][i], axes[1][j]))
    }
    mesh, nodes = meshing.Mesh(dim=3), {}

    def node(at):
        if at not in nodes:
            nodes[at] = mesh.Add(
                meshing.MeshPoint(meshing.Pnt(*(axis[i] for axis, i in zip(axes, at, strict=True))))
            )
        return nodes[at]

    faces = [mesh.AddRegion(name, dim=2) for name in NAMES]
    air, ring = mesh.AddRegion("air", dim=3), [(0, 0), (1, 0), (1, 1), (0, 1)]
    for i, j, k in sorted(cells):
        mesh.Add(
            meshing.Element3D(air, [node((i + a, j + b, k + c)) for c in (0, 1) for a, b in ring])
        )
        for axis, side in product(range(3), (0, 1)):
            at = np.array([i, j, k])
            if tuple((at + np.eye(3, dtype=int)[axis] * (2 * side - 1)).tolist()) not in cells:
                place = axes[axis][at[axis] + side]
                kind = {(0, 0): 1, (2, -LEAD): 2, (2, far[2]): 3}.get((axis, place), 0)
                corners = [tuple((at + np.roll([side, a, b], axis)).tolist()) for a, b in ring]
                mesh.Add(meshing.Element2D(faces[kind], [node(corner) for corner in corners]))
    return ng.Mesh(mesh)


def two_port(mesh, far, order, frequency):
    """S11 and S21 at the obstacle's faces."""
    k, cutoff = 2 * np.pi * frequency / 299.792458, np.pi / (2 * far[0])
    beta = np.sqrt(k**2 - cutoff**2)
    mode = ng.CF((0, ng.cos(cutoff * ng.x) * np.sqrt(2 / (far[0] * far[1])), 0))
    space = ng.HCurl(mesh, order=order, complex=True, dirichlet="metal")
    u, v = space.TnT()
    form = (ng.curl(u) * ng.curl(v) - k**2 * u * v) * ng.dx
    form += 1j * beta * u.Trace() * v.Trace() * ng.ds("port")
    matrix = ng.BilinearForm(form, symmetric=True, condense=True).Assemble().mat
    drive = ng.LinearForm(mode * v.Trace() * ng.ds("port", bonus_intorder=6)).Assemble().vec
    field, found = drive.CreateVector(), []
    coupled = space.FreeDofs(coupling=True)
    for free in (coupled, coupled & ~space.GetDofs(mesh.Boundaries("middle"))):
        field.data = matrix.Inverse(free, "sparsecholesky") * drive
        found.append(2j * beta * field.FV().NumPy() @ drive.FV().NumPy() - 1)
    even, odd = np.array(found) * np.exp(2j * beta * LEAD)
    return np.array([even + odd, even - odd]) / 2


if __name__ == "__main__":
    for order, layers in ((2, 2), (2, 3), (3, 2)):
        mesh = bricks((10, 5, 3), (2.5, 1.25), lambda x, y: x < 2.5 and y >= 1.25, layers)
        print(order, layers, two_port(mesh, (10, 5, 3), order, 10).round(5), flush=True)
