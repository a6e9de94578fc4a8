"""An independent solver for H-plane and E-plane chains, by scikit-fem.

A chain is a list of sections (low wall, high wall, length). Its two end sections must be long
enough for the higher modes to die, since the ports absorb the fundamental alone.
"""

from itertools import pairwise

import numpy as np
import skfem
from scipy.sparse.linalg import eigsh
from skfem.helpers import dot, grad


def graded(breaks, longest, layers=7, ratio=0.3):
    points = []
    for low, high in pairwise(breaks):
        inner = np.linspace(low, high, max(int((high - low) / longest) + 2, 3))
        steps = (inner[1] - low) * ratio ** np.arange(1, layers + 1)
        points += [*inner, *(low + steps), *(high - steps)]
    return np.unique(np.round(points, 14))


def chain_mesh(sections, longest):
    z = np.cumsum([0] + [length for *_, length in sections])
    walls = np.unique([wall for section in sections for wall in section[:2]])
    mesh = skfem.MeshTri.init_tensor(graded(walls, longest), graded(z, longest))
    centres = mesh.p[:, mesh.t].mean(axis=1)
    low, high = np.array(sections)[np.searchsorted(z, centres[1]) - 1, :2].T
    return mesh.restrict(np.flatnonzero((centres[0] > low) & (centres[0] < high))), z[-1]


def solve_chain(sections, k, plane, skin_depth=0.0):
    """S11 and S21 at the outer ends; ``k`` is √(k₀² − (π/a)²) in the E-plane.

    A skin depth puts the surface impedance on the walls in the plane, for the H-plane only.
    """
    mesh, end = chain_mesh(sections, 0.8 / k)
    element = skfem.ElementTriP4()
    basis = skfem.Basis(mesh, element)
    mass = skfem.BilinearForm(lambda u, v, _: u * v)
    matrix = skfem.BilinearForm(lambda u, v, _: dot(grad(u), grad(v)) - k**2 * u * v).assemble(
        basis
    )
    matrix, vectors, betas, ports = matrix.astype(complex), [], [], []
    for (low, high, _), z in ((sections[0], 0), (sections[-1], end)):
        ports.append(mesh.facets_satisfying(lambda p, z=z: np.abs(p[1] - z) < 1e-12, True))
        face, width = skfem.FacetBasis(mesh, element, facets=ports[-1]), high - low

        def shape(v, w, low=low, width=width):
            return v * (np.sqrt(2) * np.sin(np.pi * (w.x[0] - low) / width) if plane == "H" else 1)

        betas.append(np.sqrt(k**2 - (np.pi / width) ** 2 * (plane == "H")))
        vectors.append(skfem.LinearForm(shape).assemble(face) * np.sqrt(betas[-1] / width))
        matrix = matrix + 1j * betas[-1] * mass.assemble(face)
    metal = np.setdiff1d(mesh.boundary_facets(), np.concatenate(ports))
    fixed = basis.get_dofs(metal).all() if plane == "H" and not skin_depth else np.zeros(0, int)
    if skin_depth:
        walls = mass.assemble(skfem.FacetBasis(mesh, element, facets=metal))
        matrix = matrix + walls / ((1 - 1j) * skin_depth / 2)
    field = skfem.solve(
        *skfem.condense(matrix, 2j * vectors[0], D=fixed, x=np.zeros(basis.N, complex))
    )
    # In the E-plane the unknown is H, whose reflection has the other sign.
    return (field @ vectors[0] - 1) * (1 if plane == "H" else -1), field @ vectors[1]


def cutoffs(guide, te, tm, layers=13, longest=None, ratio=0.35):
    """The lowest TE and TM cut-offs, in Hz, of a housing with rectangles of metal in it.

    A thin fin is a crack: the elements on its two sides are given nodes of their own.
    """
    a, b = guide.half_extent
    axes = []
    for i, half in enumerate((a, b)):
        edges = {x for box in getattr(guide, "metal", ()) for x in box[2 * i : 2 * i + 2]} - {
            -half,
            half,
        }
        points = graded(sorted({-half, half, *edges}), longest or a / 4, layers, ratio)
        first = np.diff(sorted({-half, half, *edges}))[[0, -1]]
        margins = first / np.maximum((first / (longest or a / 4)).astype(int) + 1, 2)
        walls = (points > -half + 0.9 * margins[0]) & (points < half - 0.9 * margins[1])
        axes.append(np.concatenate([[-half], points[walls], [half]]))  # walls need no grading
    mesh = skfem.MeshTri.init_tensor(*axes)
    x, y = mesh.p[:, mesh.t].mean(axis=1)
    kept, nodes, tiny = np.ones(len(x), bool), mesh.t.copy(), 1e-13
    px, py = mesh.p[:, mesh.t]
    for n, (x0, x1, y0, y1) in enumerate(getattr(guide, "metal", ())):
        kept &= ~((x > x0) & (x < x1) & (y > y0) & (y < y1))
        if x0 == x1:
            on = (
                (np.abs(px - x0) < tiny)
                & (py > y0 + tiny - (y0 == -b))
                & (py < y1 - tiny + (y1 == b))
            )
            nodes += mesh.nvertices * 2**n * (on & (x < x0))
        elif y0 == y1:
            joined = any(
                box[0] == box[1] == x1 and box[2] < box[3] for box in getattr(guide, "metal", ())
            )
            on = (np.abs(py - y0) < tiny) & (px < x1 + (tiny if joined else -tiny))
            nodes += mesh.nvertices * 2**n * (on & (y < y0) & (x < x1))
    used, renumbered = np.unique(nodes[:, kept], return_inverse=True)
    mesh = skfem.MeshTri(
        np.ascontiguousarray(mesh.p[:, used % mesh.nvertices] / a), renumbered.reshape(3, -1)
    )
    basis = skfem.Basis(mesh, skfem.ElementTriP4())
    stiffness = skfem.BilinearForm(lambda u, v, _: dot(grad(u), grad(v))).assemble(basis)
    mass = skfem.BilinearForm(lambda u, v, _: u * v).assemble(basis)
    free = basis.complement_dofs(basis.get_dofs())
    neumann = eigsh(stiffness, te + 1, mass, sigma=-1.0, return_eigenvectors=False)
    dirichlet = eigsh(
        stiffness[free][:, free], tm, mass[free][:, free], sigma=0, return_eigenvectors=False
    )
    return [
        np.sqrt(each) / a * 299_792_458 / (2 * np.pi)
        for each in (np.sort(neumann)[1:], np.sort(dirichlet))
    ]
