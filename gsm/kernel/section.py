"""The admittance that a section of guide puts on the functions of its apertures.

This is Σ XᵀYX of Masterman 1969, equation 1.32, with the overlaps X = ∫ e·f dS of shape (mode,
function). A mode's y is γ for TE and −k²ε/γ for TM, and Y, of shape (frequency, mode), is

    y coth γl within one face,    −y csch γl between the two,    y towards a port.

Near modes are added at each frequency. Far modes are smooth in k², so they are summed at a few
nodes and interpolated.
"""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from gsm.bases.basis import Placed
from gsm.bases.far_sums import far_sum
from gsm.bases.modal import Modal, truncated
from gsm.bases.summation import CACHED, Weight, weighted_products
from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.interpolation import SmoothInFrequency
from gsm.core.resolution import Discretisation
from gsm.kernel.parts import Region
from gsm.linalg.elimination import Admittances, LowRankTerms
from gsm.modal.guide import Guide
from gsm.modal.line import (
    decay,
    even_and_odd,
    lossless_two_port,
    propagation,
    two_port,
)
from gsm.modal.modes import ModeSet

NEAR = 2.5137  # times the top wavenumber; an odd figure, so that no cut-off falls exactly on it
_POLE = 1e5  # an admittance this many times the usual would swamp the digits of the rest


class GuideModel(Region):
    """The modes of a guide and their overlaps with the apertures in it, split into near and far."""

    length: float
    sides: list[int]  # the face, 0 or 1, of each aperture
    depth = math.inf  # to the second face
    sum_converged = True
    _near_overlaps: list[Array]

    def __init__(self, guide: Guide, apertures: Sequence[Placed], setting: Discretisation) -> None:
        self.guide, self.apertures, self.setting = guide, list(apertures), setting
        self.top = setting.band[1] * math.sqrt(abs(guide.permittivity))
        self._limit = NEAR * self.top
        truncation = setting.resolution.truncation
        # The thesis's truncation goes with its aperture functions, and leaves no far modes.
        self._truncated = truncation is not None and all(
            isinstance(aperture.basis, Modal) for aperture in apertures
        )
        if truncation is not None and self._truncated:
            self.near = truncated(guide, setting.mode_class, truncation.modes)
        else:
            self.near = guide.spectrum(self._limit, setting.mode_class)
        self.lossless = not guide.loss_tangent and guide.conductivity == math.inf
        self.smooth = SmoothInFrequency.of(setting.band, NEAR, setting.resolution.neglect)
        self.far: dict[tuple[int, int], Array] = {}

    def _sum(
        self,
        modes: ModeSet,
        length: float,
        depths: list[float],
        kinds: Sequence[list[tuple[int, int]]],
    ) -> list[Array]:
        """Sums the far modes for pairs of apertures in the same end, and in opposite ends.

        Returns each aperture's overlaps with ``modes``.
        """
        overlaps = None
        if self.apertures and not self._truncated:
            setting = self.setting
            sums = far_sum(
                self.guide,
                self.apertures,
                depths,
                setting.mode_class,
                self._limit,
                setting.resolution,
            )
            for mutual, pairs in enumerate(kinds):
                if pairs:
                    blocks = sums.blocks(self._far_weight(length, bool(mutual)), pairs)
                    self.far |= zip(pairs, blocks, strict=True)
            overlaps, self.sum_converged = sums.overlaps(modes), sums.known
        if overlaps is None:
            found = {aperture: aperture.overlaps(modes) for aperture in set(self.apertures)}
            overlaps = [found[aperture] for aperture in self.apertures]
        return overlaps

    def _far_weight(self, length: float, mutual: bool) -> Weight:
        def weight(kc: Array) -> tuple[Array, Array]:
            medium = (self.smooth.nodes**2 * self.guide.permittivity).reshape(-1, *[1] * kc.ndim)
            gamma = np.sqrt(np.maximum(kc, self._limit) ** 2 - medium)
            factor: Array = kc > self._limit
            if mutual:
                factor = two_port(gamma, factor, length)[1]
            elif length < math.inf:
                factor = factor / np.tanh(gamma * length)
            return gamma * factor, -medium / gamma * factor

        return weight

    def _block(
        self, pair: tuple[int, int], overlaps: list[Array], admittance: Array, shares: Array
    ) -> Array:
        near = admittance.real if self.lossless else admittance
        left, right, far = overlaps[pair[0]], overlaps[pair[1]], self.far.get(pair)
        if far is None:
            return weighted_products(left, near, right)
        modes, shape = len(left), (len(shares), *far.shape[1:])
        if not self.lossless or len(shares) < shape[2] or modes * far[0].size > CACHED:
            block = weighted_products(left, near, right)
            block += (shares @ far.reshape(len(far), -1)).reshape(shape)
            return block
        table = np.empty((modes + len(far), *shape[1:]))  # one product then serves near and far
        np.multiply(left[:, :, None], right[:, None, :], out=table[:modes])
        table[modes:] = far
        weights = np.concatenate([near, shares], axis=1)
        return np.asarray((weights @ table.reshape(len(table), -1)).reshape(shape))


class InnerSection(GuideModel):
    """A section between two faces. Its apertures are those of the first face, then the second."""

    def __init__(
        self,
        guide: Guide,
        length: float,
        faces: Sequence[Sequence[Placed]],
        setting: Discretisation,
    ) -> None:
        super().__init__(guide, [*faces[0], *faces[1]], setting)
        self.length = self.depth = length
        self.sides = [0] * len(faces[0]) + [1] * len(faces[1])
        pairs = list(combinations_with_replacement(range(len(self.sides)), 2))
        own = [(i, j) for i, j in pairs if self.sides[i] == self.sides[j]]
        self._mutual = [(i, j) for i, j in pairs if self.sides[i] != self.sides[j]]
        self._own = own
        far_modes_cross = math.sqrt(NEAR**2 - 1) * self.top * length < 36
        depths = [side * length for side in self.sides]
        kinds = [own, self._mutual if far_modes_cross else []]
        self._near_overlaps = self._sum(self.near, length, depths, kinds)

    def admittances(self, k: Array) -> Admittances:
        """The admittances at these vacuum wavenumbers."""
        low_rank = None
        if self.lossless:
            own, mutual = lossless_two_port(self.near, k, self.length)
            low_rank = self._poles(own, mutual, k)
        else:
            own, mutual = two_port(*propagation(self.near, k), self.length)
        shares = self.smooth.shares(k)
        blocks = {}
        made: dict[object, Array] = {}  # the two ends are often alike
        for i, j in self._own + self._mutual:
            near = own if self.sides[i] == self.sides[j] else mutual
            key = self.apertures[i], self.apertures[j], id(near)
            if key not in made:
                made[key] = self._block((i, j), self._near_overlaps, near, shares)
            blocks[i, j] = made[key]
        return Admittances(blocks, low_rank)

    def _poles(self, own: Array, mutual: Array, k: Array) -> LowRankTerms | None:
        """Moves modes near a pole out of ``own`` and ``mutual``, to be explicit unknowns.

        A mode has one where it fits a whole number of half-waves, and a TM mode at cut-off.
        """
        usual = self.top + 2 / self.length
        huge = np.abs(own) > _POLE * usual
        if not huge.any():
            return None
        rows = np.flatnonzero(huge.any(axis=0))
        halves = np.hstack(even_and_odd(*propagation(self.near[rows], k), self.length)).real
        own[:, rows], mutual[:, rows] = self.top, 0.0
        vectors = [
            np.vstack([x[rows], -x[rows] if side else x[rows]]).T
            for x, side in zip(self._near_overlaps, self.sides, strict=True)
        ]
        return LowRankTerms(vectors, (np.clip(halves, -1e13 * usual, 1e13 * usual) - self.top) / 2)


class PortSection(GuideModel):
    """A section from a face to a terminal, where the ``carried`` modes come and go.

    Modes that may propagate are explicit unknowns, with a real admittance standing in for them on
    the face. A lossless device then stays in real arithmetic until its last small step.
    """

    def __init__(
        self,
        guide: Guide,
        length: float,
        apertures: Sequence[Placed],
        carried: ModeSet,
        setting: Discretisation,
    ) -> None:
        super().__init__(guide, apertures, setting)
        self.length, self.carried, self.sides = length, carried, [0] * len(apertures)
        self._live = self.near.kc < 1.1 * self.top
        self.explicit = carried.union(self.near[self._live])
        modes = self.near.union(carried)
        if self._truncated and apertures and len(modes) > len(self.near):
            raise GsmError(
                f"{setting.resolution.truncation} leaves out {modes.names()[-1]} of {guide}, "
                "which is asked for; raise its modes"
            )
        self._pairs = list(combinations_with_replacement(range(len(apertures)), 2))
        overlaps = self._sum(modes, math.inf, [0.0] * len(apertures), [self._pairs])
        self._near_overlaps = [x[: len(self.near)] for x in overlaps]
        self.vectors = [x[modes.find(self.explicit)].T for x in overlaps]

    def admittances(self, k: Array) -> Admittances:
        """The admittances at these vacuum wavenumbers."""
        near = np.where(self._live, self.top, propagation(self.near, k)[1])
        shares = self.smooth.shares(k)
        blocks = {p: self._block(p, self._near_overlaps, near, shares) for p in self._pairs}
        return Admittances(blocks, LowRankTerms(self.vectors, self.strengths(k)))

    def strengths(self, k: Array) -> Array:
        """What the blocks leave out of the explicit modes' admittances; (frequency, mode)."""
        live = self.explicit.kc < 1.1 * self.top
        return np.asarray((propagation(self.explicit, k)[1] - self.top) * live)

    def waves(self, k: Array) -> tuple[Array, Array]:
        """√Y of the carried modes, and their decay from the terminal to the face."""
        gamma, admittance = propagation(self.carried, k)
        return np.sqrt(admittance / (1j * k[:, None])), decay(gamma, self.length)

    def couplings(self, k: Array) -> list[Array]:
        """Each aperture's overlaps with the explicit modes; ([frequency,] function, mode)."""
        return self.vectors

    def drive(self, k: Array) -> tuple[Array, Array]:
        """What takes the face's voltages to the terminal's waves, and S with the face shorted."""
        root, along = self.waves(k)
        return root * along, -(along**2)[:, :, None] * np.eye(len(self.carried))
