"""What lossy walls add to a section's admittance: −ζ ∮ B², where ζ is the surface impedance.

- **The faces.** A whole face has Σ I², so it is an impedance in series with each mode. An opening
  takes its share away again: in the guide beyond if it is all of that, and otherwise by quadrature.
- **The sides** have Σ G(m, n) ∫ V(m) V(n) dz, and the like for I. For m = n that is each mode's own
  loss. Otherwise Green's identity makes it terms on the faces, over kc(m)² − kc(n)².
  They only shift the overlaps, from X to X − ζ(P₀ + k²ε P₁). Degenerate pairs stay as they are.

Near modes take all this at each frequency. For far modes it is of first order and smooth, so it is
summed once. Near an edge that sum converges as a known power, so it is extrapolated.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gsm.bases.capabilities import HasFastSums
from gsm.bases.summation import taper, weighted_products
from gsm.core.arrays import Array
from gsm.core.interpolation import SmoothInFrequency
from gsm.core.metals import roughening
from gsm.core.resolution import Discretisation
from gsm.core.symmetry import ModeClass
from gsm.kernel.geometry import End
from gsm.kernel.section import NEAR, GuideModel
from gsm.modal.guide import Guide
from gsm.modal.line import decay, squares, surface_impedance, unit_impedance
from gsm.modal.modes import ModeSet

_SHALLOW = 0.1  # kc times the surface impedance
_DEGENERATE = 0.05  # the difference in (kc × size)² within which two modes are a pair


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


def loss_cutoff(guides: Sequence[Guide], setting: Discretisation) -> float:
    """The same, but well short of the skin depth, within which the loss is not of first order."""
    skin = abs(surface_impedance(min(x.conductivity for x in guides), np.array(setting.band[1])))
    coarsest = field_cutoff(guides, setting.at_level(-2))
    steps = max(math.floor(2 * math.log2(_SHALLOW / (skin * coarsest))), 0)  # so that it stays put
    return min(field_cutoff(guides, setting), coarsest * math.sqrt(2) ** steps)


def edge_shares(impedance: Array, exponent: float, cutoff: float) -> Array:
    """What multiplies sums that stop at ``cutoff`` and at half of it, to give the whole; (2, ...).

    Near an edge whose field goes as r^(exponent − 1), each octave of kc adds 2^(1 − 2 exponent)
    times what the one before did.
    """
    power = 2 * exponent - 1
    octaves = np.maximum(-np.log2(np.abs(impedance) * cutoff / 2), 0)
    rest = (1 - 2 ** (-power * octaves)) / (2**power - 1) if power else octaves
    return np.array([1 + rest, -rest])


class FaceMetal(NamedTuple):
    """A whole face counts with this ``weight``, which is ±1/√σ, less its ``holes``."""

    weight: float
    surface: float
    holes: tuple[Guide, ...] = ()

    @classmethod
    def of(cls, end: End) -> "FaceMetal":
        """That of one end of a section."""
        guide, holes = end.section.guide, []
        for opening in end.openings:
            beyond = opening.beyond(end).section
            flush = opening.shape.same_outline(beyond.guide)
            if opening.shape.same_outline(guide):
                surface = math.inf if flush or beyond.volume else beyond.guide.surface
                return cls(-(surface**-0.5), surface)
            if beyond.volume or not flush:
                holes.append(opening.shape_in(end))
        lossy = guide.conductivity < math.inf
        return cls(guide.conductivity**-0.5, guide.surface, tuple(holes) * lossy)


class Pairs(NamedTuple):
    """Modes by their places, and ∮ of the products of their currents round and along the walls."""

    first: Array
    second: Array
    around: Array
    along: Array

    def picked(self, which: Array) -> "Pairs":
        """Some of them."""
        return Pairs(*(each[which] for each in self))

    def integrals(self, gamma: Array, y: Array, length: float) -> Array:
        """∮ B² along the sides, for equal and for opposite unit voltages; (2, frequency, pair)."""
        m, n, half = self.first, self.second, decay(gamma, min(length / 2, 1e200))
        ends = np.array([1 + half * half, -np.expm1(-gamma * min(length, 1e200))])
        ratios, middles = ends[::-1] / ends, half / ends
        common = (ratios[..., m] + ratios[..., n]) / (gamma[:, m] + gamma[:, n])
        beat = middles[..., m] * middles[..., n] * (2 * min(length, 1e200))
        beat[1] *= -1
        currents = self.along * y[:, m] * y[:, n]
        return np.asarray(self.around * (common + beat) + currents * (common - beat))


class Walls:
    """Those of one section. The ``exact`` modes, near ones first, are left to each frequency.

    All is per unit of the surface impedance of σ = 1. Functions run over all the apertures.
    ``unmixed`` marks the modes that come in through a feed. As in a plain line, they are
    not coupled to each other, unless they die away along it, or in the length ``beyond`` it.

    Attributes:
        overlaps: X, P₀ and P₁; (3, mode, function).
        own: The loss of each mode alone, round and along the sides; (2, mode).
        series: That on each face; (face, mode).
        pairs: The degenerate ones.
        holes: For a face that has some: the rest of its form, and of its coupling to the far modes;
            (mode, mode) and (node, mode, function).
        far: The far modes' form at each node of ``smooth``.
    """

    def __init__(
        self,
        model: GuideModel,
        exact: ModeSet,
        faces: Sequence[FaceMetal],
        cutoff: float,
        beyond: float,
        unmixed: Array | None = None,
    ) -> None:
        guide, setting, count = model.guide, model.setting, len(exact)
        self._model, self._cutoff, self._exact, modes = model, cutoff, exact, exact
        if model.apertures and setting.resolution.truncation is None:
            modes = exact.union(guide.spectrum(cutoff, setting.mode_class))
        surfaces = guide.surface, *(face.surface for face in faces)
        self._surface = next(each for each in surfaces if each < math.inf)
        found = {aperture: aperture.overlaps(modes) for aperture in set(model.apertures)}
        x = np.hstack([np.zeros((len(modes), 0)), *map(found.__getitem__, model.apertures)])
        sides = np.array(model.sides, int).repeat([each.basis.size for each in model.apertures])
        self.signs, self._modes = 1 - 2 * sides, modes
        self._tapers = taper(np.multiply.outer([1 / cutoff, 2 / cutoff], modes.kc))
        self._tapers[:, : len(model.near)] = 1
        self.smooth = SmoothInFrequency.of(setting.band, NEAR, 300 * setting.resolution.neglect)

        shifts, own, pairs = self._sides(x, unmixed, model.length + beyond)
        self.overlaps, self.own = np.array([x[:count], *shifts[:, :count]]), own[:, :count]
        self.pairs = pairs.picked((pairs.first < count) & (pairs.second < count))
        far = np.arange(len(modes) - count)
        pairs = pairs.picked((pairs.first >= count) & (pairs.second >= count))
        pairs = pairs._replace(first=pairs.first - count, second=pairs.second - count)
        pairs = Pairs(*map(np.concatenate, zip((far, far, *own[:, count:]), pairs, strict=True)))

        medium = (self.smooth.nodes**2 * guide.permittivity)[:, None]
        gamma = np.sqrt(modes.kc[count:] ** 2 - medium)
        y, x = np.where(modes.tm[count:], -medium / gamma, gamma), x[count:]
        weights = np.concatenate(pairs.integrals(gamma, y, model.depth)) / 4
        even, odd = np.split(weighted_products(x[pairs.first], weights, x[pairs.second]), 2)
        form = even + np.outer(self.signs, self.signs) * odd
        tangent = np.tanh(gamma * min(model.depth / 2, 1e200))
        two_port = np.stack([1 / tangent + tangent, tangent - 1 / tangent], -1) * (y / 2)[..., None]
        shift = 2 * (shifts[0, count:] + medium[:, :, None] * shifts[1, count:])
        self.series, self.holes = np.zeros((len(faces), count)), dict[int, tuple[Array, Array]]()
        for side, face in enumerate(faces):
            currents = two_port[..., np.abs(sides - side)] * x
            form += currents.mT @ (shift * (sides == side) + self._face(side, face, currents))
        self.far = (form + form.mT) / 2

    def impedance(self, k: Array) -> Array:
        """The unit in which all is given; (frequency, 1)."""
        return unit_impedance(self._surface, k)[:, None]

    def _shares(self, weight: float, surface: float, side: int | None = None) -> Array:
        """Of the two tapers, times ``weight``; for the edges of one face, or of both.

        A neighbour of another roughness is weighed as it is at mid-band.
        """
        model, k = self._model, np.sqrt(math.prod(self._model.setting.band))
        weight *= float(roughening(surface, k) / roughening(self._surface, k))
        mine = (x for x, at in zip(model.apertures, model.sides, strict=True) if side in (None, at))
        exponent = min((each.basis.decay for each in mine), default=1)
        # Where the sum ends is a matter of modelling. At a right angle, an octave sooner than at a
        # knife is nearest to what finite elements give.
        impedance = surface_impedance(float(surface), k) * 8 ** (2 * exponent - 1)
        return weight * edge_shares(impedance, exponent, self._cutoff) if weight else np.zeros(2)

    def _sides(self, x: Array, unmixed: Array | None, length: float) -> tuple[Array, Array, Pairs]:
        modes, model, tapers = self._modes, self._model, self._tapers
        shares, size = self._shares(model.guide.conductivity**-0.5, model.guide.surface), len(modes)
        none = Pairs(np.arange(0), np.arange(0), np.zeros(0), np.zeros(0))
        if not (shares.any() and size):
            return np.zeros((2, *x.shape)), np.zeros((2, size)), none
        walls, square = model.guide.wall_currents(modes), modes.kc**2
        own = np.array([np.einsum("ms,ms->m", each, each) for each in walls]) * (shares @ tapers**2)
        tapered = x[:, None] * tapers.T[:, :, None]  # (mode, taper, function)
        sums, close = np.zeros((size, 2, *tapered.shape[1:])), [none]
        given = (
            np.zeros(size, bool) if unmixed is None else np.pad(unmixed, (0, size - len(unmixed)))
        )
        through = np.exp(-np.sqrt(np.maximum(square - model.top**2, 0)) * length) * given
        for along, currents in enumerate(walls):
            sources = tapered[:, None]
            if along:
                sources = np.stack([-(square * ~modes.tm)[:, None, None] * tapered, tapered], 1)
            for rows, columns in _groups(currents):
                block = currents[rows][:, columns]
                gram, gaps = block @ block.T, np.subtract.outer(square[rows], square[rows])
                m, n = np.nonzero(np.abs(gaps) < _DEGENERATE / model.guide.size**2)
                gaps[m, n] = np.inf
                if len(m) > len(rows):
                    kept = (m != n) & ~given[rows[m]] & ~given[rows[n]]
                    values, m, n = gram[m[kept], n[kept]], rows[m[kept]], rows[n[kept]]
                    values *= shares @ (tapers[:, m] * tapers[:, n])
                    close.append(Pairs(m, n, values * (not along), values * along))
                gram /= gaps
                if (last := rows.searchsorted(0 if unmixed is None else len(unmixed))) > 1:
                    gram[:last, :last] *= 1 - np.outer(through[rows[:last]], through[rows[:last]])
                mixed = gram @ sources[rows].reshape(len(rows), -1)
                sums[rows, : 1 + along] += mixed.reshape(len(rows), *sources.shape[1:])
        shifts = np.einsum("tm,mptf->pmf", shares[:, None] * tapers, sums)
        return shifts, own, Pairs(*map(np.concatenate, zip(*close, strict=True)))

    def _face(self, side: int, face: FaceMetal, currents: Array) -> Array:
        """The face's form times the far modes' ``currents`` (node, mode, function)."""
        count, tapers, shares = (
            len(self._exact),
            self._tapers,
            self._shares(face.weight, face.surface, side),
        )
        whole = shares @ tapers**2
        self.series[side] = whole[:count]
        found: Array = whole[count:, None] * currents
        if not face.holes:
            return found
        tapered = np.einsum("tm,nmf->mtnf", tapers[:, count:], currents)
        columns = np.zeros((len(self._modes), count + math.prod(tapered.shape[1:])), tapered.dtype)
        columns[:count, :count] = np.eye(count)
        columns[count:, count:] = tapered.reshape(len(tapered), columns.shape[1] - count)
        seen = sum(self._model.guide.seen_through(x, self._modes, columns) for x in face.holes)
        form = -np.asarray(seen)[:count, :count].real * (
            (tapers.T[:count] * shares) @ tapers[:, :count]
        )
        self.series[side] += form.diagonal()
        rest = np.asarray(seen)[:, count:].reshape(len(columns), *tapered.shape[1:])
        coupled = -np.einsum("tm,mtnf->nmf", shares[:, None] * tapers, rest)
        self.holes[side] = form - np.diag(form.diagonal()), coupled[:, :count]
        return np.asarray(found + coupled[:, count:])

    def lines(self, k: Array, impedance: Array) -> tuple[Array, Array]:
        """γ and y of the exact modes, each with its own loss; (frequency, mode)."""
        (medium, square), tm = squares(self._exact, k), self._exact.tm
        series = np.where(tm, -square / medium, 1.0) + impedance * self.own[1]
        gamma = np.sqrt(series * (np.where(tm, -medium, square) - impedance * self.own[0]))
        return gamma, gamma / series

    def shifted(self, k: Array, impedance: Array) -> Array:
        """The exact modes' overlaps; (frequency, mode, function)."""
        medium = (k**2 * self._model.guide.permittivity)[:, None]
        shares = np.hstack([np.ones(medium.shape), -impedance, -impedance * medium])
        return np.asarray(shares @ self.overlaps.reshape(3, -1)).reshape(
            len(k), *self.overlaps.shape[1:]
        )


def _groups(currents: Array) -> Iterator[tuple[Array, Array]]:
    """The terms that several modes share, in groups, each with its modes."""
    used = currents != 0
    counts, groups = used.sum(axis=0), defaultdict[bytes, list[int]](list)
    for column in np.flatnonzero(counts > 1).tolist():
        dense = 3 * counts[column] > len(used)
        groups[b"" if dense else used[:, column].tobytes()].append(column)
    for columns in groups.values():
        yield np.flatnonzero(used[:, columns].any(axis=1)), np.array(columns)
