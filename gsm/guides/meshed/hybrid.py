"""The phase constants of a partly filled guide's modes.

With E = (e/β, −j e_z) exp(−jβz), Galerkin's method gives A x = −β² B x, where
A = ∫ (curl e)² − k²ε e·e and B = ∫ (e + ∇e_z)² − k²ε e_z². It has no false modes but at β = 0.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.sparse import block_array, block_diag, csc_array, diags_array
from scipy.sparse.linalg import LinearOperator, eigs, splu

from gsm.core.arrays import Array
from gsm.core.symmetry import EVERY_MODE, ModeClass
from gsm.guides.meshed.boundary import MIRRORS
from gsm.guides.meshed.elements import Elements
from gsm.guides.meshed.spectrum import Problem, cutoffs, elements_of


def _operator(factors: Any, weight: Any) -> Any:
    def apply(x: Array) -> Array:
        return np.asarray(factors.solve(weight @ x))

    return LinearOperator(weight.shape, matvec=apply, dtype=np.float64)


def squares(problem: Problem, k: float) -> Array:
    """β² of each mode that propagates, the largest first; ``k`` is in the guide's filling."""
    tier = next(tier for tier in range(99) if problem.limit(tier) > 1.5 * k)
    along, shape, found = elements_of(problem, tier), problem.shape, []
    across, eps = Elements(along.mesh, vector=True), np.array([1.0, *(x for _, x in shape.inserts)])
    curls = across.matrix(False) - k**2 * across.matrix(True, eps)
    slopes, mixed = (
        along.matrix(True) - k**2 * along.matrix(False, eps),
        across.matrix(True, other=along),
    )
    a = block_diag([curls, csc_array(slopes.shape)], "csc")
    b = block_array([[across.matrix(True), mixed], [mixed.T, slopes]], format="csc")
    shift = 1.05 * k**2 * eps.max()
    for parity in problem.parities(EVERY_MODE):
        count = sum(int((each.kc < k).sum()) for each in cutoffs(problem, k, ModeClass(parity)))
        metal = [
            *range(len(shape.outline.loops)),
            *(x for x, p in zip(MIRRORS, parity, strict=True) if p == 0),
        ]
        free = np.flatnonzero(~np.concatenate([across.on(metal), along.on(metal)]))
        scale = diags_array((abs(a.diagonal()) + shift * abs(b.diagonal()))[free] ** -0.5)
        own, weight = (
            csc_array(scale @ each[free][:, free] @ scale) for each in (a + shift * b, b)
        )
        operator = _operator(splu(own), weight)
        count += problem.lines.count(parity)
        start = np.random.default_rng(0).normal(size=len(free))
        values: Iterable[complex] = (
            eigs(operator, count, v0=start, tol=1e-11, return_eigenvectors=False) if count else []
        )
        found += [(shift - 1 / value).real for value in values]
    return np.sort(np.maximum(found, 0))[::-1]
