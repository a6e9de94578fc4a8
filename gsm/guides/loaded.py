"""What ridged and T-septate guides share: a rectangular housing with metal running along it."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np

from gsm.bases.edges import choose_orders
from gsm.bases.profile import Profile
from gsm.core.arrays import Array, Point
from gsm.core.errors import GsmError, counting
from gsm.core.resolution import Truncation, check_size, checked_truncation
from gsm.core.symmetry import EVERY_MODE, ModeClass, Symmetry
from gsm.core.units import LIGHT_SPEED
from gsm.guides.longitudinal.cutoffs import cutoffs
from gsm.guides.longitudinal.resonance import FINE, Column, Resonance
from gsm.guides.rectangular import Rectangular
from gsm.modal.guide import TOUCHING, Guide
from gsm.modal.modes import Mode, ModeSet

Box = tuple[float, float, float, float]  # the lowest and highest x, then y
_MOST_MODES = 2000


@dataclass(frozen=True)
class Slit:
    """The opening between two columns: its centre and half-height, with any image in a wall."""

    middle: float
    half: float
    parity: int
    exponent: float | None
    features: tuple[float, ...] = ()  # how far beyond its edge other edges or images lie
    depth: float = math.inf  # of the shallower column

    def functions(self, limit: float, count: int | None) -> Profile:
        """Edge-weighted functions, or the thesis's ``count`` cosines."""
        if count is not None or self.exponent is None:
            count = count or int(limit * self.half / np.pi) + 8
            orders = tuple(range(self.parity, 2 * count, 2))
            return Profile(
                self.middle, self.half, None, orders, reach=8 * count * np.pi / self.half
            )
        features = [(self.half + d, 0.0) for d in self.features] + [(self.half, 2 * self.depth)]
        chosen = choose_orders(self.half, 1.3 * limit, features, FINE)
        orders = tuple(range(self.parity, chosen.degree + 1, 2))
        return Profile(
            self.middle,
            self.half,
            self.exponent,
            orders,
            (),
            chosen.reach,
            chosen.grading,
            (orders[-1] + 2,),
        )


@dataclass(frozen=True, repr=False)
class LoadedGuide(Guide):
    """Each mode takes the name of the housing's mode of the same kind, symmetry and rank."""

    width: float
    height: float

    @property
    @abstractmethod
    def metal(self) -> tuple[Box, ...]:
        """The rectangles of metal inside, from the centre."""

    @property
    @abstractmethod
    def mirrors(self) -> tuple[bool, bool]:
        """Whether it is symmetric along x, and along y."""

    @abstractmethod
    def columns(
        self, tm: bool, parity: tuple[int | None, int | None]
    ) -> tuple[list[Column], Slit | None]:
        """One symmetric part of the cross-section, for one class of modes."""

    @abstractmethod
    def folded(self, x: Array, y: Array) -> tuple[Array, Array]:
        """−1 for each axis along which a point must be mirrored to lie in that part, else 1."""

    @property
    def housing(self) -> Rectangular:
        """The same guide with no metal inside."""
        return Rectangular(self.width, self.height, x=self.x, y=self.y)

    @property
    def half_extent(self) -> Point:
        return self.width / 2, self.height / 2

    @property
    def area(self) -> float:
        return self.width * self.height - sum(
            (x1 - x0) * (y1 - y0) for x0, x1, y0, y1 in self.metal
        )

    def covers(self, x: Array, y: Array) -> Array:
        inside = self.housing.covers(x, y)
        for x0, x1, y0, y1 in self.metal:
            slack = (
                TOUCHING
                * self.size
                * np.array([abs(y0) >= self.height / 2, abs(y1) >= self.height / 2])
                * 2
            )
            inside &= ~((x > x0) & (x < x1) & (y > y0 - slack[0]) & (y < y1 + slack[1]))
        return inside

    def modes(self, count: int, truncation: Truncation | None = None) -> list[Mode]:
        """The lowest modes; with a ``truncation``, as the thesis's p and q give them."""
        return list(
            self._lowest(
                counting(f"modes of {self}", "count", count, least=0),
                EVERY_MODE,
                checked_truncation(truncation),
            )
        )

    def guide_wavelength(self, frequency: float, mode: str | None = None) -> float:
        """Of the fundamental, or of a mode by its name."""
        (found,) = self.lowest(1) if mode is None else self.named(mode)
        if not frequency > found.cutoff:
            raise GsmError(
                f"{found.name} of {self} is cut off below {found.cutoff:.6g} Hz, so it has no "
                f"wavelength at {frequency!r} Hz"
            )
        return LIGHT_SPEED / math.sqrt(self.eps_r * (frequency**2 - found.cutoff**2))

    def _classes(self, mode_class: ModeClass) -> list[tuple[bool, ModeClass]]:
        choices = [
            [p for p in (0, 1) if mode_class.parity[i] in (None, p)] if self.mirrors[i] else [None]
            for i in (0, 1)
        ]
        return [(tm, ModeClass((px, py))) for tm in (False, True) for px, py in product(*choices)]

    def lowest(self, count: int, mode_class: ModeClass = EVERY_MODE) -> ModeSet:
        return self._lowest(count, mode_class, None)

    def _lowest(self, count: int, mode_class: ModeClass, truncation: Truncation | None) -> ModeSet:
        limit = 1.1 * float(self.housing.lowest(count + 1, mode_class).kc[-1]) if count else 0.0
        while len(modes := self._spectrum(limit, mode_class, truncation)) < count:
            limit *= 1.3
        return modes.sorted()[:count]

    def spectrum(self, limit: float, mode_class: ModeClass = EVERY_MODE) -> ModeSet:
        modes = self._spectrum(limit, mode_class, None)
        return modes[modes.kc <= limit]

    def _spectrum(
        self, limit: float, mode_class: ModeClass, truncation: Truncation | None
    ) -> ModeSet:
        """At least the modes up to ``limit``. ``amplitude`` keeps the limit and the rank."""
        check_size(
            limit**2 * self.width * self.height / (2 * np.pi), _MOST_MODES, f"the modes of {self}"
        )
        parts = [] if limit else [self.housing.spectrum(0.0)]
        if limit:
            limit = 1.25 ** math.ceil(math.log(max(limit * self.size, 5), 1.25)) / self.size
            solved = _solved(self.at(0.0, 0.0), ModeClass(mode_class.parity), limit, truncation)
            namesakes = self._namesakes({key: len(kc) for key, (_, kc) in solved.items()})
            for (_, kc), names in zip(solved.values(), namesakes, strict=True):
                amplitude = np.array([limit + 0 * kc, np.arange(len(kc))]).T
                parts.append(replace(names, kc=kc, amplitude=amplitude))
        return replace(ModeSet.join(parts), guide=self)

    def _namesakes(self, counts: dict[tuple[bool, ModeClass], int]) -> list[ModeSet]:
        """So many of the housing's lowest modes, for each kind and symmetry class."""
        housing = self.housing
        limit = math.sqrt(20 * np.pi * (max(counts.values()) + 3) / housing.area)  # Weyl's law
        while True:
            modes, found = housing.spectrum(limit).sorted(), []
            for (tm, mode_class), count in counts.items():
                mine = modes.tm == tm
                for index, parity in zip((modes.m, modes.n), mode_class.parity, strict=True):
                    mine &= parity is None or index % 2 == parity
                if len(rows := mine.nonzero()[0]) > count:
                    found.append(modes[rows[:count]])
            if len(found) == len(counts):
                return found
            limit *= 1.5

    def select(self, tm: bool, m: int, n: int, rotated: bool) -> ModeSet | None:
        namesake = self.housing.select(tm, m, n, rotated)
        if namesake is None:
            return None
        limit = float(namesake.kc[0])
        while True:
            modes = self._spectrum(limit, self.labels(m, n, False), None)
            if (at := modes.find(namesake))[0] >= 0:
                return modes[at]
            limit *= 1.3

    def labels(self, m: int, n: int, rotated: bool) -> ModeClass:
        return ModeClass((m % 2 if self.mirrors[0] else None, n % 2 if self.mirrors[1] else None))

    def symmetry(self, shape: Guide) -> Symmetry:
        centred = self.housing.symmetry(shape).mirror
        return Symmetry((self.mirrors[0] and centred[0], self.mirrors[1] and centred[1]))

    def field(self, modes: ModeSet, x: Array, y: Array) -> tuple[Array, Array]:
        fields, potentials = np.zeros((len(modes), 2, len(x))), np.zeros((len(modes), len(x)))
        for i, (mode_class, (limit, rank)) in enumerate(
            zip(modes.labels(), modes.amplitude.tolist(), strict=True)
        ):
            key = self.at(0.0, 0.0), bool(modes.tm[i]), mode_class, limit, int(rank)
            psi, dx, dy = _potential(*key, x, y) * _sign(*key)
            fields[i] = np.array([dx, dy] if modes.tm[i] else [-dy, dx]) / modes.kc[i]
            potentials[i] = psi
        return fields, potentials

    def quadrature(self, modes: ModeSet, other: ModeSet) -> tuple[Array, Array, Array]:
        top, rules = float(modes.kc.max(initial=0) + other.kc.max(initial=0)), []
        for axis, half in enumerate(self.half_extent):
            edges = [x for box in self.metal for x in box[2 * axis : 2 * axis + 2]]
            cuts = np.unique([-half, *edges, half])
            nodes, weights = np.polynomial.legendre.leggauss(int(0.6 * top * half) + 16)
            halves = np.diff(cuts)[:, None] / 2
            rules.append(((cuts[:-1, None] + halves * (nodes + 1)).ravel(), halves * weights))
        (x, wx), (y, wy) = rules
        x, y = np.repeat(x, len(y)), np.tile(y, len(x))
        return x, y, np.outer(wx, wy).ravel() * self.covers(x, y)


@lru_cache(maxsize=128)
def _solved(
    guide: LoadedGuide, mode_class: ModeClass, limit: float, truncation: Truncation | None
) -> dict[tuple[bool, ModeClass], tuple[Resonance, Array]]:
    """For each kind and symmetry class in a mode class, its problem and its cut-offs."""
    problems = {}
    for tm, each in guide._classes(mode_class):
        columns, slit = guide.columns(tm, each.parity)
        count = modes = None
        if truncation is not None:
            count = truncation.functions + bool(tm and slit and not slit.parity)
            modes = truncation.modes
        functions = None if slit is None else slit.functions(limit, count)
        problems[tm, each] = Resonance(columns, functions, tm, limit, modes)
    found = cutoffs([each.terms for each in problems.values()], 1e-5 / guide.size, limit)
    return {key: (problems[key], kc) for key, kc in zip(problems, found, strict=True)}


@lru_cache(maxsize=256)
def _series(
    guide: LoadedGuide, tm: bool, mode_class: ModeClass, limit: float, rank: int
) -> list[tuple[Array, Array]]:
    resonance, kc = _solved(guide, mode_class, limit, None)[tm, mode_class]
    equal = np.flatnonzero(np.abs(kc - kc[rank]) < 1e-9 * kc[rank])
    first = int(equal[0])
    terms = max(1280 // (1 + first // 2), 160)  # a low mode's loss needs its field close to an edge
    series = resonance.series(float(kc[first]), len(equal), terms)
    return [(k, each[rank - first]) for k, each in series]


def _potential(
    guide: LoadedGuide, tm: bool, mode_class: ModeClass, limit: float, rank: int, x: Array, y: Array
) -> Array:
    resonance, kc = _solved(guide, mode_class, limit, None)[tm, mode_class]
    signs = guide.folded(x, y)
    values = resonance.potential(
        kc[rank], _series(guide, tm, mode_class, limit, rank), x * signs[0], y * signs[1]
    )
    values[1:] *= np.array(signs)
    for sign, parity in zip(signs, mode_class.parity, strict=True):
        values *= sign ** ((parity or 0) + tm)
    return values / math.sqrt(2)


@lru_cache(maxsize=256)
def _sign(guide: LoadedGuide, tm: bool, mode_class: ModeClass, limit: float, rank: int) -> float:
    """That which makes a mode like its namesake; the other modes decide a tie."""
    (namesakes,) = guide._namesakes({(tm, mode_class): rank + 3})
    x, y, weights = guide.housing.quadrature(namesakes, namesakes)
    theirs = guide.housing.field(namesakes, x, y)[1]
    like = theirs[rank] + 1e-3 * (1 / np.arange(1, len(theirs) + 1)) @ theirs
    return (
        1.0
        if (like * weights) @ _potential(guide, tm, mode_class, limit, rank, x, y)[0] >= 0
        else -1.0
    )
