"""A guide that its user defines by an outline and closed-form modes."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from gsm.core.arrays import Array
from gsm.core.errors import GsmError, finite, positive
from gsm.core.resolution import MOST_MODES, check_size
from gsm.core.symmetry import EVERY_MODE, ModeClass
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet, parse_mode_name
from gsm.modal.outline import Outline

_MISFIT = 1e-5  # how far a mode may miss its condition on the walls


@dataclass(frozen=True, repr=False)
class CustomGuide(Guide):
    """The base of a hollow cross-section of your own.

    Make a frozen dataclass of its sizes, and write `corners`, `cutoffs` and `potential`. Positions
    are measured from the guide's ``x`` and ``y``. It then joins any hollow guide that it lies in,
    or that lies in it.
    """

    @abstractmethod
    def corners(self) -> Sequence[Sequence[float]]:
        """The wall, anticlockwise: (x, y), or (x, y, angle) where an arc runs on to the next."""

    @abstractmethod
    def cutoffs(self, limit: float) -> Iterable[tuple[str, int, int, float]]:
        """``("TE" or "TM", m, n, kc)`` for every mode with kc up to ``limit``, in rad/m."""

    @abstractmethod
    def potential(
        self, kind: str, m: int, n: int, x: Array, y: Array
    ) -> tuple[ArrayLike, ArrayLike, ArrayLike]:
        """ψ, ∂ψ/∂x and ∂ψ/∂y, to any scale. E is along ∇ψ for TM, and along ẑ × ∇ψ for TE."""

    @cached_property
    def outline(self) -> Outline:
        part = type(self).__name__
        corners = [[finite(part, "a corner", x) for x in corner] for corner in self.corners()]
        if len(corners) < 2 or any(len(corner) not in (2, 3) for corner in corners):
            raise GsmError(f"{part}: give two or more corners, each (x, y) or (x, y, angle)")
        outline = Outline.through(corners)
        if not outline.walls or outline.area <= 0:
            raise GsmError(f"{part}: the corners must run anticlockwise round some area")
        return outline

    def spectrum(self, limit: float, mode_class: ModeClass = EVERY_MODE) -> ModeSet:
        expected = limit**2 * self.area / (2 * np.pi)  # Weyl's law
        check_size(expected, MOST_MODES // 10, f"the modes of {self}")
        modes = _listed(self.at(0.0, 0.0), limit)
        if abs(len(modes) - expected) > 0.1 * expected + 8:
            raise GsmError(
                f"{type(self).__name__}.cutoffs lists {len(modes)} modes up to {limit:.6g} rad/m, "
                f"where a guide of its area has about {expected:.0f}"
            )
        return modes

    def field(self, modes: ModeSet, x: Array, y: Array) -> tuple[Array, Array]:
        fields, potentials = np.empty((len(modes), 2, len(x))), np.empty((len(modes), len(x)))
        columns = (column.tolist() for column in (modes.tm, modes.m, modes.n, modes.kc))
        for i, (tm, m, n, kc) in enumerate(zip(*columns, strict=True)):
            scale = _scale(self.at(0.0, 0.0), tm, m, n, kc)
            potentials[i], dx, dy = _sampled(self, tm, m, n, x, y) * scale
            fields[i] = np.array([dx, dy] if tm else [-dy, dx]) / kc
        return fields, potentials


@lru_cache(maxsize=32)
def _listed(guide: CustomGuide, limit: float) -> ModeSet:
    part, rows = f"{type(guide).__name__}.cutoffs", {}
    for kind, m, n, kc in guide.cutoffs(limit):
        name = parse_mode_name(f"{kind}{m},{n}")
        if name is None or name in rows:
            raise GsmError(f"{part}: {kind!r}, {m!r}, {n!r} names no mode, or is listed twice")
        rows[name] = positive(part, "kc", kc)
    tm, m, n, rotated = np.array(list(rows), int).reshape(-1, 4).T
    found = np.array(list(rows.values()))
    modes = ModeSet(guide, found, tm > 0, m, n, rotated > 0, np.zeros((len(found), 2)))
    return modes[found <= limit]


def _sampled(guide: CustomGuide, tm: bool, m: int, n: int, x: Array, y: Array) -> Array:
    values = guide.potential("TM" if tm else "TE", m, n, x, y)
    found = np.array(np.broadcast_arrays(x, *values)[1:], float)
    if len(found) != 3 or not np.isfinite(found).all():
        raise GsmError(f"{type(guide).__name__}.potential must return three finite arrays")
    return found


@lru_cache(maxsize=MOST_MODES // 10)
def _scale(guide: CustomGuide, tm: bool, m: int, n: int, kc: float) -> float:
    """What gives ∫ψ² dS = 1. Rellich's identity needs only the walls, where ψ is checked too."""
    points, normals, weights, _ = guide.outline.rule(2 * kc)
    psi, dx, dy = _sampled(guide, tm, m, n, points.real, points.imag)
    slope = (dx + 1j * dy) * normals.conj() / kc  # across the wall, and along it
    kept, lost = (slope.real, psi) if tm else (psi, slope.real)
    if not np.abs(lost).max() < _MISFIT * np.abs(kept).max():
        raise GsmError(
            f"{type(guide).__name__}.potential: {'ψ' if tm else '∂ψ/∂n'} of "
            f"{'TM' if tm else 'TE'}{m},{n} does not vanish on the walls"
        )
    return float(((kept**2 - slope.imag**2) * (points * normals.conj()).real @ weights / 2) ** -0.5)
