"""The modes of a shape, in tiers of rising cut-off, each on a mesh that suits it.

A mode always comes from the same tier, however many are asked for, so it always has the same sign.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csc_array, diags_array, eye_array
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from gsm.core.arrays import Array
from gsm.core.resolution import check_size
from gsm.core.symmetry import ModeClass
from gsm.guides.meshed.boundary import MIRRORS, Shape
from gsm.guides.meshed.elements import Elements
from gsm.guides.meshed.triangles import triangles_of
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet

Parity = tuple[int | None, int | None]

_FIRST, _GROWTH = 13.0, 1.7  # kc times the size at the top of the first tier, and the next's ratio
_WAVELENGTHS = 1.3  # across a triangle, at the top of a tier
DEGENERATE = 2e-6
_DENSE, _MOST_UNKNOWNS = 400, 7000  # for a dense solver: as the first choice, and as the last


@dataclass(frozen=True)
class Problem:
    """A shape's modes take the names and the signs of those of ``namesake``.

    With a shape that it is ``like``, it takes that one's meshes, so that a small move is smooth.
    """

    shape: Shape
    namesake: Guide
    like: Shape | None = None
    name: str = field(default="", compare=False)

    def limit(self, tier: int) -> float:
        """The highest kc of a tier, in the shape's own filling."""
        densest = max([1.0, *(eps for _, eps in self.shape.inserts)])
        return float(_FIRST * _GROWTH**tier / (self.shape.size * math.sqrt(densest)))

    def parities(self, mode_class: ModeClass) -> list[Parity]:
        """Those that the shape has, among a class's."""
        x, y = (
            [p for p in (1, 0) if wanted in (None, p)] if mirrored else [None]
            for wanted, mirrored in zip(mode_class.parity, self.shape.mirrors, strict=True)
        )
        return list(product(x, y))

    def conductors(self, parity: Parity) -> list[int]:
        """The inner loops that may stand at a voltage of their own."""
        pieces = self.shape.pieces
        electric = [kind for kind, each in zip(MIRRORS, parity, strict=True) if each == 0]
        earthed = {p for x in pieces if x.kind in electric for p in (x.wall.start, x.wall.stop)}
        touching = {x.kind for x in pieces if earthed & {x.wall.start, x.wall.stop}}
        return sorted({x.kind for x in pieces if x.kind > 0} - touching)

    @cached_property
    def lines(self) -> list[Parity]:
        """The parity of each TEM mode."""
        return [x for x in self.parities(ModeClass()) for _ in self.conductors(x)]


@lru_cache(maxsize=32)
def elements_of(problem: Problem, tier: int) -> Elements:
    """Scalar ones."""
    shape, like = problem.shape, problem.like
    if like and (len(like.pieces), len(like.corners)) == (len(shape.pieces), len(shape.corners)):
        old = elements_of(Problem(like, problem.namesake, None, problem.name), tier)
        return Elements(old.mesh.moved(shape))
    widest = shape.size * min(_WAVELENGTHS * math.tau / (_FIRST * _GROWTH**tier), 0.4)
    return Elements(triangles_of(shape, widest, problem.name))


@lru_cache(maxsize=8)
def _forms(elements: Elements, tm: bool) -> tuple[Any, Any]:
    """For the whole section, of which the mesh may be a half or a quarter."""
    shape = elements.mesh.shape
    copies, eps = 2 ** sum(shape.mirrors), np.array([1.0, *(each for _, each in shape.inserts)])
    scales = (None, eps) if tm else (1 / eps, None)
    return copies * elements.matrix(True, scales[0]), copies * elements.matrix(False, scales[1])


def _fixed(elements: Elements, tm: bool, parity: Parity) -> Array:
    loops = list(range(len(elements.mesh.shape.outline.loops)))
    mirrors = [kind for kind, each in zip(MIRRORS, parity, strict=True) if each == int(not tm)]
    return elements.on(mirrors + loops * tm)


class Solved(NamedTuple):
    """One tier's modes of one kind and parity. Each vector gives a ψ with ∫ψ² dS = 1."""

    modes: ModeSet  # of the namesake, with the true kc
    vectors: Array  # (unknown, mode)
    stop: int  # how many there are, with those of the tiers below


@lru_cache(maxsize=512)
def solved(problem: Problem, tm: bool, parity: Parity, tier: int) -> Solved:
    """ψ is zero on the walls for TM, and has no slope across them for TE."""
    elements, limit = elements_of(problem, tier), problem.limit(tier)
    fixed = _fixed(elements, tm, parity)
    free = np.flatnonzero(~fixed)
    stiffness, mass = (each[free][:, free] for each in _forms(elements, tm))
    squares, found = _lowest(stiffness, mass, (1.05 * limit) ** 2, problem.name)
    constant = int(not fixed.any())
    kc, found = np.sqrt(squares[constant:]), found[:, constant:]
    start = solved(problem, tm, parity, tier - 1).stop if tier else 0
    stop = max(int(kc.searchsorted(limit)), start)
    while 0 < stop < len(kc) and kc[stop] < kc[stop - 1] * (1 + 1e-3):
        stop += 1
    vectors = np.zeros((elements.size, stop - start))
    vectors[free] = found[:, start:stop]
    names = _namesakes(problem.namesake, tm, parity, stop + 2)
    kc = kc[start:stop]
    if len(kc):
        vectors, kc = _likened(elements, problem.namesake, names, start, vectors, kc)
    tiers = np.full((len(kc), 2), float(tier))
    own = names[start:stop]
    return Solved(ModeSet(own.guide, kc, own.tm, own.m, own.n, own.rotated, tiers), vectors, stop)


def _lowest(stiffness: Any, mass: Any, top: float, name: str) -> tuple[Array, Array]:
    """The eigenvalues up to ``top``, and their vectors of unit mass.

    The signs of a factorisation count them, so Lanczos's method cannot miss one unseen.
    """
    shift = top / 10
    scale = diags_array((stiffness.diagonal() + shift * mass.diagonal()) ** -0.5)
    mass, size = csc_array(scale @ mass @ scale), mass.shape[0]
    energy = csc_array(scale @ stiffness @ scale + shift * mass + 1e-13 * eye_array(size))
    values, found, count = np.zeros(0), np.zeros((size, 0)), -1
    if size > _DENSE:
        options = {"SymmetricMode": True}
        factors, above = (
            splu(csc_array(energy - each * mass), "MMD_AT_PLUS_A", 0.0, options=options)
            for each in (0.0, top + shift)
        )
        count = int((above.U.diagonal() < 0).sum())
        inverse: Any = LinearOperator(mass.shape, matvec=factors.solve, dtype=float)
        start = np.random.default_rng(0).normal(size=size)
        values, found = eigsh(mass, count + 3, energy, Minv=inverse, which="LA", v0=start)
    if (values > 1 / (top + shift)).sum() != count:
        check_size(size, _MOST_UNKNOWNS, f"the unknowns for the modes of {name}")
        span = 1 / (top + shift), np.inf
        values, found = eigh(mass.toarray(), energy.toarray(), subset_by_value=span)
    order = np.argsort(-values)[: int((values > 1 / (top + shift)).sum())]
    return 1 / values[order] - shift, scale @ found[:, order] / np.sqrt(values[order])


def _namesakes(guide: Guide, tm: bool, parity: Parity, count: int) -> ModeSet:
    total = 2 * count + 8
    while True:
        modes = guide.lowest(total, ModeClass(parity))
        if (modes.tm == tm).sum() >= count:
            return modes[modes.tm == tm][:count]
        total *= 2


def _likened(
    elements: Elements, guide: Guide, names: ModeSet, start: int, vectors: Array, kc: Array
) -> tuple[Array, Array]:
    """Each mode with the sign of its namesake, and degenerate ones mixed to be most like theirs.

    The other namesakes decide a tie.
    """
    points = np.concatenate([each.points.ravel() for each in elements.samples]) - complex(
        *guide.centre
    )
    own = np.vstack(
        [
            (x.weights[:, :, None] * (x.scalars.mT @ vectors[x.unknowns])).reshape(-1, len(kc))
            for x in elements.samples
        ]
    )
    squash = elements.mesh.shape.squash
    overlaps = guide.field(names, points.real, points.imag / squash)[1] @ own
    ranks = np.arange(len(names))
    likeness = (ranks == start + ranks[: len(kc), None]) + 1e-3 / (
        1 + ranks + ranks[: len(kc), None]
    )
    likeness, kc = likeness @ overlaps, kc.copy()
    for group in np.split(
        np.arange(len(kc)), np.flatnonzero(np.diff(kc) > DEGENERATE * kc[1:]) + 1
    ):
        left, _, right = np.linalg.svd(likeness[np.ix_(group, group)])
        mix = (left @ right).T
        vectors[:, group], kc[group] = vectors[:, group] @ mix, kc[group] @ mix**2
    return vectors, kc


@lru_cache(maxsize=64)
def line_vectors(problem: Problem, parity: Parity) -> Array:
    """The potentials of the TEM modes of one parity, with ∫|∇ψ|² dS = 1; (unknown, mode).

    Each is that of one more conductor, less its part along those before.
    """
    elements = elements_of(problem, 0)
    stiffness, free = _forms(elements, True)[0], np.flatnonzero(~_fixed(elements, True, parity))
    vectors = -np.array([elements.on([i], True) for i in problem.conductors(parity)], float).T
    vectors[free] = -splu(stiffness[free][:, free].tocsc()).solve(stiffness[free] @ vectors)
    return np.asarray(
        np.linalg.solve(np.linalg.cholesky(vectors.T @ stiffness @ vectors), vectors.T).T
    )


def cutoffs(problem: Problem, limit: float, mode_class: ModeClass) -> Sequence[ModeSet]:
    """At least the TE and TM modes of a class up to ``limit``."""
    tiers = max(math.ceil(math.log(max(limit / problem.limit(0), 1e-9), _GROWTH)), 0) + 1
    kinds = product(problem.parities(mode_class), (False, True), range(tiers))
    return [solved(problem, tm, parity, tier).modes for parity, tm, tier in kinds]
