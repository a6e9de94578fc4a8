"""A fast sweep by NGSolve: the bricks' problem, factored once and projected on a Krylov space."""

import ngsolve as ng
import numpy as np

from tests.brick_elements import LEAD

VECTORS = 6


def sweep(mesh, far, order, frequencies):
    """S11 and S21 at the obstacle's faces, (frequency, 2); in mm and GHz."""
    k, cutoff = 2 * np.pi * frequencies / 299.792458, np.pi / (2 * far[0])
    beta, middle = np.sqrt(k**2 - cutoff**2), len(k) // 2
    mode = ng.CF((0, ng.cos(cutoff * ng.x) * np.sqrt(2 / (far[0] * far[1])), 0))
    space = ng.HCurl(mesh, order=order, dirichlet="metal")
    u, v = space.TnT()
    mass = ng.BilinearForm(u * v * ng.dx, symmetric=True).Assemble().mat
    form = (ng.curl(u) * ng.curl(v) - k[middle] ** 2 * u * v) * ng.dx
    matrix = ng.BilinearForm(form, symmetric=True).Assemble().mat
    drive = ng.LinearForm(mode * v.Trace() * ng.ds("port", bonus_intorder=6)).Assemble().vec
    work = drive.CreateVector()

    def applied(operator, values):
        work.FV().NumPy()[:] = values
        return (operator * work).Evaluate().FV().NumPy().copy()

    found, source = [], drive.FV().NumPy()
    for free in (space.FreeDofs(), space.FreeDofs() & ~space.GetDofs(mesh.Boundaries("middle"))):
        inverse, basis, load = matrix.Inverse(free, "sparsecholesky"), [], source
        for _ in range(VECTORS):
            basis = list(np.linalg.qr(np.transpose([*basis, applied(inverse, load)]))[0].T)
            load = applied(mass, basis[-1])
        a, m = (np.inner(basis, [applied(each, x) for x in basis]) for each in (matrix, mass))
        b = np.dot(basis, source)
        z = 1j * beta * (np.linalg.solve(a - (k**2 - k[middle] ** 2)[:, None, None] * m, b) @ b)
        found.append((z - 1) / (z + 1) * np.exp(2j * beta * LEAD))
    return np.transpose([found[0] + found[1], found[0] - found[1]]) / 2
