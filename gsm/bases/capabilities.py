"""What a guide may offer beyond its outline and its modes. Without them it takes a slower route."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import jv

from gsm.bases.basis import Basis, Placed, Surroundings
from gsm.bases.summation import FarSum
from gsm.core.arrays import Array, Point
from gsm.core.resolution import Resolution
from gsm.core.symmetry import ModeClass
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet


class HasFastSums(ABC):
    """A guide that sums over all its modes faster than one by one."""

    analytic_tail = False  # whether the sums' tails are known, so that each level is a digit finer

    @abstractmethod
    def sums_fast(self, shape: Guide) -> bool:
        """Whether `far_sum` takes an aperture of this shape."""

    @abstractmethod
    def far_sum(
        self,
        apertures: list[Placed],
        depths: list[float],
        mode_class: ModeClass,
        exact: float,
        resolution: Resolution,
    ) -> FarSum:
        """Sums over all modes; weights need be smooth only where kc is above ``exact``."""


class HasEdgeFunctions(HasFastSums):
    """A guide whose apertures have functions with the edge's singularity, known by transforms.

    Those meet the modes of any such guide through the modes' plane waves or cylindrical harmonics.
    """

    @abstractmethod
    def basis(self, around: Surroundings, mode_class: ModeClass, resolution: Resolution) -> Basis:
        """Functions for an aperture of this shape, centred on the origin."""

    @abstractmethod
    def widened(self, margin: float) -> Guide:
        """A guide that sums this shape fast, and whose walls stand ``margin`` clear of it."""

    @abstractmethod
    def plane_waves(self, modes: ModeSet, radius: float) -> tuple[Array, Array, Array]:
        """kx, ky and a, each (mode, wave), with ψ = Σ a exp(j k·r) out to ``radius``."""

    def harmonic(self, modes: ModeSet, centre: Point, order: int) -> Array:
        """The complex h for which ψ holds J(kc ρ) Re(h exp(j order φ)) about ``centre``."""
        kx, ky, amplitude = self.plane_waves(modes, modes.guide.size)
        phase = kx * centre[0] + ky * centre[1] - order * np.arctan2(ky, kx)
        total: Array = (amplitude * np.exp(1j * phase)).sum(axis=1)
        return total * 1j**order * (2 if order else 1)

    def radial(self, modes: ModeSet, centre: Point, order: int, r: Array) -> tuple[Array, Array]:
        """That harmonic of ψ on circles about ``centre``, and its slope over kc; (mode, r)."""
        h = self.harmonic(modes, centre, order)[:, None]
        t = modes.kc[:, None] * r
        value = jv(order, t)
        return h * value, h * (order * value / t - jv(order + 1, t))


def with_edge_functions(guide: object) -> HasEdgeFunctions:
    """A guide in which edge functions stand; the kernel chooses them for no other."""
    assert isinstance(guide, HasEdgeFunctions)
    return guide


def has_analytic_tail(guide: Guide) -> bool:
    """See `HasFastSums.analytic_tail`."""
    return isinstance(guide, HasFastSums) and guide.analytic_tail
