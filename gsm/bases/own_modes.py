"""The general route: an aperture's own modes as its functions (Masterman 1969, §1.3).

They serve any cross-section, but know nothing of its edges, so S converges only as kc^(−4/3). By
Green's identity an overlap of two modes is an integral round the aperture's rim. With ψ and e of
the guide's mode, φ and f of the aperture's, and n and t the rim's normal and tangent:

    TM with TM:  k₁ ∮ ψ f·n / (k₁² − k₂²)        TM with TE:  ∮ ψ f·n / k₁
    TE with TE:  −k₂ ∮ φ e·t / (k₁² − k₂²)       TE with TM:  0
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsm.bases.basis import Basis, Surroundings
from gsm.bases.edges import CORNER
from gsm.core.arrays import Array, Point
from gsm.core.errors import GsmError
from gsm.core.resolution import MOST_ENTRIES, MOST_UNKNOWNS, Resolution, check_size
from gsm.core.symmetry import ModeClass
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet

_EQUAL = 1e-6  # cut-offs that are closer than this are integrated over the area
_RUN = 2048  # modes at a time


@dataclass(frozen=True)
class OwnModes(Basis):
    """The modes of ``shape`` in a symmetry class, up to the cut-off wavenumber ``limit``."""

    shape: Guide
    mode_class: ModeClass
    limit: float
    decay = CORNER

    @classmethod
    def plan(
        cls, shape: Guide, around: Surroundings, mode_class: ModeClass, resolution: Resolution
    ) -> "OwnModes":
        """The functions that ``around`` calls for."""
        limit = 1.1 * around.wavenumber + 16 * resolution.fineness / math.sqrt(shape.area)
        count = limit**2 * shape.area / (2 * np.pi) / 2 ** (2 - mode_class.parity.count(None))
        check_size(count, MOST_UNKNOWNS, f"the functions on {shape}")
        return cls(shape, mode_class, limit)

    @cached_property
    def modes(self) -> ModeSet:
        """The functions."""
        return self.shape.spectrum(self.limit, self.mode_class).sorted()

    @property
    def size(self) -> int:
        return len(self.modes)

    def _stretched(self, shape: Guide) -> Basis:
        moved = OwnModes(shape, self.mode_class, self.limit)
        near = shape.spectrum(1.01 * self.limit, self.mode_class)
        moved.__dict__["modes"] = near[near.find(self.modes)]
        return moved

    def overlaps(self, modes: ModeSet, centre: Point) -> Array:
        if self.shape.same_outline(modes.guide):
            return np.asarray(modes.codes[:, None] == self.modes.codes, float)
        if not (modes.kc.all() and self.modes.kc.all()):
            raise GsmError(f"a step between {self.shape} and {modes.guide} is not supported")
        own, highest = self.modes, float(modes.kc.max(initial=0))
        points, normals, weights, _ = self.shape.outline.rule(highest + self.limit)
        fields, potentials = self.shape.field(own, points.real, points.imag)
        outward = (fields[:, 0] * normals.real + fields[:, 1] * normals.imag) * weights
        points, overlaps = points + complex(*centre), np.empty((len(modes), len(own)))
        for start in range(0, len(modes), _RUN):
            some = modes[start : start + _RUN]
            e, psi = some.guide.field(some, points.real, points.imag)
            along = (e[:, 1] * normals.real - e[:, 0] * normals.imag) * weights
            k1, tm = some.kc[:, None], some.tm[:, None]
            equal = (np.abs(k1 - own.kc) < _EQUAL * k1) & (tm == own.tm)
            apart = np.where(equal | (tm != own.tm), 1.0, k1**2 - own.kc**2)
            found = np.where(
                tm,
                psi @ outward.T * np.where(own.tm, k1 / apart, 1 / k1),
                along @ potentials.T * (-own.kc / apart * ~own.tm),
            )
            for i in np.flatnonzero(equal.any(axis=1)).tolist():
                found[i, equal[i]] = area_overlaps(self.shape, own[equal[i]], some[[i]], centre)[0]
            overlaps[start : start + _RUN] = found
        return overlaps


def area_overlaps(shape: Guide, own: ModeSet, modes: ModeSet, centre: Point) -> Array:
    """∫ e·f dS by quadrature, with ``shape`` at ``centre`` in the modes' guide; (mode, own)."""
    placed = shape.at(*centre)
    x, y, weights = placed.quadrature(modes, replace(own, guide=placed))
    samples = 2 * len(x) * (len(own) + len(modes))
    check_size(samples, MOST_ENTRIES, f"the samples of the modes on {shape}")
    functions = shape.field(own, x, y)[0] * weights
    fields = modes.guide.field(modes, x + centre[0], y + centre[1])[0]
    return np.tensordot(fields, functions, axes=((1, 2), (1, 2)))
