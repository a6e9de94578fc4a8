"""The wall loss that the sections' own admittances leave out.

Those hold the loss of each near mode alone, which carries the resonances' Q. The rest comes from
far modes, from cross terms, and from the currents that crowd at edges. It is small, and is added to
first order: ΔS(a, b) = Zs/2 ∮ Hₐ·H_b over the metal, less what was already counted. Near an edge
the sum over modes converges as a known power, so it is extrapolated, out to the skin depth.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.sparse import csr_array

from gsm.bases.capabilities import HasFastSums
from gsm.bases.summation import taper
from gsm.core.arrays import Array
from gsm.core.resolution import Discretisation
from gsm.core.symmetry import ModeClass
from gsm.kernel.geometry import End, Section
from gsm.kernel.parts import VolumeModel
from gsm.kernel.section import PortSection
from gsm.kernel.waves import Expansion, Waves
from gsm.modal.guide import Guide
from gsm.modal.line import surface_impedance


def field_cutoff(guides: Sequence[Guide], setting: Discretisation) -> float:
    """The kc out to which the fields are summed: that of a fixed budget of modes."""
    mode_class = setting.mode_class
    top = setting.band[1] * max(math.sqrt(guide.eps_r) for guide in guides)
    plain = mode_class == ModeClass(mode_class.parity)
    fast = all(isinstance(guide, HasFastSums) for guide in guides)
    count = int((1000 if plain and fast else 100) * setting.resolution.fineness)
    widest = max(guides, key=lambda guide: guide.area)
    cutoff = float(widest.lowest(count, mode_class).kc.max(initial=0))
    if plain:  # a grid's highest modes lie far above Weyl's law
        classes = 2 ** (2 - mode_class.parity.count(None))
        cutoff = min(cutoff, 1.1 * math.sqrt(2 * np.pi * count * classes / widest.area))
    return max(cutoff, 9 * top)


class Losses:
    """For an aperture system's sections, each with its first face, and its lossy volumes."""

    def __init__(
        self,
        expansions: Mapping[Section, tuple[Expansion, End]],
        volumes: Sequence[tuple[VolumeModel, Sequence[int]]],
        cutoff: float,
    ) -> None:
        self._expansions, self._volumes, self._cutoff = expansions, volumes, cutoff
        self.modes = max(len(expansion.modes) for expansion, _ in expansions.values())

    def correction(self, k: Array, unknowns: Mapping[int, Array], inputs: int) -> Array:
        """What to add to S (frequency, out, in)."""
        total = np.zeros((len(k), inputs, inputs), complex)
        for section, (expansion, first) in self._expansions.items():
            if section.guide.conductivity == math.inf:
                continue
            waves = expansion.waves(k, unknowns, inputs)
            sums = self._sides(expansion, waves)
            for side, end in enumerate((first, first.opposite)):
                if not end.terminal:
                    currents = waves.at(side * section.length)[1]
                    sums += self._face(end, side, currents, k, unknowns)
            decay = min((each.basis.decay for each in expansion.model.apertures), default=1)
            total += loss_term(sums, k, section.guide.conductivity, decay, self._cutoff)
        for model, nodes in self._volumes:
            fields = [unknowns[node][:, :, :inputs] for node in nodes]
            sums = model.wall_integrals(k, fields, self._cutoff)
            total += loss_term(sums, k, model.conductivity, model.decay, self._cutoff)
        return total

    def _tapers(self, expansion: Expansion) -> Array:
        """Weights that end at the cut-off and at half of it; (2, 1, mode, 1)."""
        s = expansion.modes.kc / self._cutoff
        return np.array([taper(s), taper(2 * s)])[:, None, :, None]

    def _sides(self, expansion: Expansion, waves: Waves) -> Array:
        """∫∮ |B|² along the walls, less each near mode's own share; (taper, f, in, in)."""
        model, modes, tapers = expansion.model, expansion.modes, self._tapers(expansion)
        total = np.zeros((2, len(waves.gamma), *waves.forward.shape[2:] * 2), complex)
        if not model.apertures:
            return total
        near = model.near.find(modes) >= 0
        # In a feed the modes that may propagate run on for ever, and count as they do in a line.
        live = model.explicit.find(modes) >= 0 if isinstance(model, PortSection) else near & False
        near &= ~live
        walls = [
            (csr_array(each.T), each[live].T, np.linalg.norm(each[near], axis=1)[:, None])
            for each in modes.guide.wall_currents(modes)
        ]
        for z, weight in _stations(expansion, self._cutoff):
            for values, (every, among_live, own) in zip(waves.at(z), walls, strict=True):
                tapered = values * tapers
                flat = np.moveaxis(tapered, 2, 0)
                terms = (every @ flat.reshape(len(modes), -1)).reshape(-1, *flat.shape[1:])
                counted = _square(among_live @ tapered[:, :, live]) + _square(
                    own * tapered[:, :, near]
                )
                total += weight * (_square(np.moveaxis(terms, 0, 2)) - counted)
        return total

    def _face(
        self, end: End, side: int, currents: Array, k: Array, unknowns: Mapping[int, Array]
    ) -> Array:
        """∫ |B|² over the metal of an end: the whole face, less its openings."""
        expansion, guide = self._expansions[end.section][0], end.section.guide
        model, modes = expansion.model, expansion.modes
        tapered = currents * self._tapers(expansion)
        total = _square(tapered)
        if any(opening.shape.same_outline(guide) for opening in end.openings):
            return 0 * total
        total -= model.metal[side] * _square(tapered[:, :, model.near.find(modes) >= 0])
        for opening in end.openings:
            beyond = opening.beyond(end)
            if beyond.section in self._expansions and opening.shape.same_outline(
                beyond.section.guide
            ):
                other, first = self._expansions[beyond.section]
                waves = other.waves(k, unknowns, currents.shape[2])
                through = waves.at((beyond is not first) * beyond.section.length)[1]
                total -= _square(through * self._tapers(other))
                continue
            shape = opening.shape_in(end)
            x, y, weights = shape.quadrature(modes, modes)
            for start in range(0, len(x), 512):
                some = slice(start, start + 512)
                fields = guide.field(modes, x[some] + shape.x, y[some] + shape.y)[0]
                values = np.tensordot(tapered, fields.reshape(len(modes), -1), (2, 0))
                total -= (values * np.tile(weights[some], 2)) @ values.swapaxes(-1, -2)
        return total


def loss_term(sums: Array, k: Array, conductivity: float, decay: float, cutoff: float) -> Array:
    """ΔS from wall integrals (2, f, in, in) that stop at ``cutoff`` and at half of it.

    Near an edge whose field goes as r^(decay − 1), each octave of kc adds 2^(1 − 2 decay) times
    what the one before did.
    """
    impedance, power = surface_impedance(conductivity, k), 2 * decay - 1
    octaves = np.maximum(-np.log2(np.abs(impedance) * cutoff / 2), 0)
    rest = (1 - 2 ** (-power * octaves)) / (2**power - 1) if power else octaves
    whole = sums[0] + (sums[0] - sums[1]) * rest[:, None, None]
    return np.asarray(whole * (impedance / (2j * k))[:, None, None])


def _square(values: Array) -> Array:
    return np.asarray(values.swapaxes(-1, -2) @ values)


def _stations(expansion: Expansion, cutoff: float) -> Iterator[tuple[float, float]]:
    """Points along a section and their weights, crowded towards its faces."""
    model = expansion.model
    feed = isinstance(model, PortSection)
    stop = model.length / 2
    if feed:  # as far as the slowest of the decaying modes reaches
        fading = expansion.modes.kc[expansion.modes.kc >= 1.1 * model.top]
        stop = 12 / math.sqrt(fading.min(initial=cutoff) ** 2 - model.top**2)
    cuts = [0.0, min(2 / cutoff, stop)]
    while cuts[-1] < stop:
        cuts.append(min(4 * cuts[-1], cuts[-1] + 1.5 / model.top, stop))
    nodes, weights = leggauss(4)
    for low, high in pairwise(cuts):
        for node, weight in zip(nodes, weights * (high - low) / 2, strict=True):
            z = low + (high - low) * (node + 1) / 2
            yield z, weight
            if not feed:
                yield model.length - z, weight
