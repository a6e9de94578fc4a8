"""How the field behaves near the edges of an aperture, and how many functions that takes.

Everything here is one-dimensional: a side of a window, or a radius of a disc or ring.
"""

import cmath
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gsm.core.arrays import Array
from gsm.core.resolution import Resolution
from gsm.modal.guide import TOUCHING

# The field along an edge vanishes as distance to this power (Meixner's condition). The field
# across it has one power less.
KNIFE = 1 / 2
CORNER = 2 / 3
SMOOTH = 1.0

_QUARTER_TURN = math.pi / 2  # the phase that each cosine gains over the half-width
_FAINT = 1e-4  # a step lower than this share of the half-width acts as if it had no corner
_WIDEST = 0.45  # the widest envelope of a graded function, over its top degree
_SHARPER = 1.45  # how much higher the mixes reach with each level
_BUMP_ROOM = 5.0  # widths between a bump and an edge, where it has fallen to 1e-11


def edge_exponent(
    gaps: list[float], depths: tuple[float, ...], septum: bool, half: float
) -> float | None:
    """The exponent of an edge, or None if it lies in a wall that runs straight on.

    ``gaps`` are from the edge to the wall of the guide on each side, and ``depths`` are those
    guides' lengths. At a ``septum`` another aperture begins just beyond the edge.
    """
    if max(gaps) <= 2 * TOUCHING * half:
        return None
    faint = _FAINT * half
    if max(gaps) < faint:
        return SMOOTH
    walled = any(gap < faint < 10 * depth for gap, depth in zip(gaps, depths, strict=True))
    return CORNER if walled and not septum else KNIFE


def is_septum(separation: float, half: float) -> bool:
    """Whether the metal between two apertures is too thin to have two corners."""
    return separation < _FAINT * half


@dataclass(frozen=True)
class Grading:
    """A few mixes of the polynomials above some degree, which hug the edge ever more closely.

    Each is d^(λ−1) exp(−d/w) at a distance d from the edge, less its low polynomials. They resolve
    a thin fin or a low step with a handful of functions, where polynomials would take dozens.
    Other mixes gather in the same way on the shadow of a neighbour's edge, if that falls too close
    to this one for wide bumps.
    """

    top: int = 0  # the highest degree in the mixes
    count: int = 0  # for each parity
    shadows: tuple[tuple[float, float, int], ...] = ()  # arccos of a position, degree, count
    spare: int = 0  # 2 if the mixes end with those that `extended` adds

    def extended(self, degree: int) -> "Grading":
        """These mixes above ``degree``, then a sharper one, then the next polynomial."""
        top = max(_SHARPER * self.top, 2.2 * degree + 10)
        return Grading(4 * math.ceil(top / 4), max(self.count, 1), spare=2)

    def mixes(self, first: int, exponent: float, shift: float) -> Array:
        """Weights (degree, mix) of the normalised Bessel functions of degrees first, first + 2, ...

        The order of each Bessel function is its degree plus ``shift``.
        """
        return _mixes(self, first, exponent, shift)

    def size(self, first: int) -> int:
        """The number of mixes of the degrees first, first + 2, ..."""
        count = self.count + self.spare + 2 * sum(count for *_, count in self.shadows)
        return min(count, len(range(first, self.top + 1, 2)))


@lru_cache(maxsize=256)
def _mixes(grading: Grading, first: int, exponent: float, shift: float) -> Array:
    orders = np.arange(first, grading.top + 1, 2)[:, None] + shift
    if len(orders) == grading.size(first):
        return np.eye(len(orders))

    def envelopes(widest: float, count: int) -> Array:
        widths = widest * (0.7 * min(first / widest, 1)) ** (np.arange(count) / max(count - 1, 1))
        return np.asarray(np.exp(-(orders**2 - orders[0] ** 2) / widths**2))

    columns = [envelopes(_WIDEST * grading.top / _SHARPER ** bool(grading.spare), grading.count)]
    if grading.spare:
        columns += [envelopes(_WIDEST * grading.top, 1), np.eye(len(orders), 1)]
    for angle, widest, count in grading.shadows:
        columns += [wave(orders * angle) * envelopes(widest, count) for wave in (np.cos, np.sin)]
    weights = (-1.0) ** np.arange(len(orders))[:, None] * orders ** (2 * exponent - 1.5)
    return np.asarray(np.linalg.qr(weights * np.hstack(columns))[0])


def _grade(
    half: float,
    degree: int,
    features: list[tuple[float, float]],
    resolution: Resolution,
    analytic_tail: bool,
) -> Grading:
    level, fineness = resolution.level, resolution.fineness
    lead = 1.5 if analytic_tail else 1.0
    most = min(40 * fineness * lead, 400)
    sharpest = 0.0
    shadows: list[tuple[float, float, int]] = []
    for position, distance in sorted(features, key=lambda feature: feature[1]):
        room = half - abs(position)
        sharpest = max(sharpest, math.sqrt(half / 2 / (math.hypot(room, distance) + 1e-300)))
        if room > distance:
            angle = math.acos(abs(position) / half)
            span = half * math.sin(angle)
            # Bumps take over at the width that their room allows.
            width = max(
                0.85 * room * (1 + 0.5 / fineness) / _BUMP_ROOM, 2 * distance / fineness**0.5
            )
            widest = min(2 * span / width, _WIDEST * most)
            if widest > 0.7 * degree and all(
                abs(angle - a) * min(widest, w) > 1 for a, w, _ in shadows
            ):
                steps = math.log(widest / (0.7 * degree)) / math.log(1.4 + 1.2 / fineness)
                shadows.append((angle, widest, math.ceil(steps + 0.3)))
    sharpest *= lead * max(2.5 + level, 2.3 * fineness * analytic_tail)
    top = max([min(sharpest, most)] + [w / _WIDEST for _, w, _ in shadows])
    if not level and not analytic_tail and 1.4 * top <= 8:  # level 1 would have no mixes
        top = min(top, 4)
    top = 4 * math.ceil(top / 4)
    # A mix of the next two degrees alone would leave the next level nothing to add.
    if top <= degree + 2 * (level > 0 and not analytic_tail):
        return Grading()
    count = math.ceil(math.log(top / degree / lead) * (1 + 0.35 * level))
    # With known tails, the gaps between the mixes are soon the largest error left.
    return Grading(top, max(count, 1) + (analytic_tail and level >= 2), tuple(shadows))


@dataclass(frozen=True)
class Orders:
    """The functions on an interval, and the wavenumber out to which they must be summed.

    Polynomials resolve fine detail near the ends of the interval only. Where the edge of a close
    neighbour casts its shadow on the inside, Gaussian bumps of widths in geometric progression
    resolve that.
    """

    degree: int
    bumps: tuple[tuple[float, float], ...]  # (position, width) of exp(−(x − position)²/width²)
    reach: float
    grading: Grading


def settled(degree: float, resolution: Resolution) -> float:
    """The argument past which Bessel functions up to this order follow their leading term.

    A sum that stops short of it suffers the relative convergence of Masterman 1969, §2.2.2.
    """
    return 1.5 * degree**2 + 40 * resolution.fineness


def bell(s: Array) -> Array:
    """exp(−s²/4), a bump's transform. It is cut off, since subnormal numbers are slow."""
    return np.asarray(np.exp(-(np.minimum(np.abs(s), 13) ** 2) / 4) * (np.abs(s) < 13))


def choose_orders(
    half: float,
    wavenumber: float,
    features: list[tuple[float, float]],
    resolution: Resolution,
    *,
    periodic: bool = False,
    graded: bool = True,
    analytic_tail: bool = False,
) -> Orders:
    """Orders for the interval from −half to half.

    ``features`` are other edges, as (position, distance from the plane). A ``periodic`` interval
    ends in walls, and takes cosines, which resolve the same detail everywhere. ``analytic_tail``
    grading hugs the edges more closely, which pays only if the tails of the sums are known.
    """
    fineness = resolution.fineness
    difficulty, graded = 0.0, graded and not periodic
    for position, distance in features:
        room = half if periodic else half - abs(position)
        felt = complex(position, max(distance, room / _BUMP_ROOM)) / half
        rate = felt.imag * _QUARTER_TURN if periodic else abs(cmath.acosh(felt).real)
        hardest = (3.0 if room > distance else 1.5) if graded else 12.0
        difficulty = max(difficulty, 1 / max(rate, 1 / hardest))
    detail = 2 * resolution.level + fineness * max(1.0, 0.4 + 1.2 * math.sqrt(difficulty))
    detail += min(difficulty, 3.0)
    waves = 0.8 * wavenumber * half
    # The two needs overlap, but each level must add functions however large the aperture is.
    degree = math.ceil(max(math.hypot(waves, detail), waves + 1 + 2 * resolution.level))
    if graded and resolution.level and not analytic_tail:  # level 0 has mixes up to degree 4
        degree = max(degree, 4 + 2 * resolution.level)
    grading = _grade(half, degree, features, resolution, analytic_tail) if graded else Grading()

    bumps: list[tuple[float, float]] = []
    taken: list[float] = []
    for position, distance in sorted(features, key=lambda feature: feature[1]):
        room = half if periodic else half - abs(position)
        if room <= 0:
            continue
        resolved = half / _QUARTER_TURN if periodic else math.sqrt(half**2 - position**2)
        # A bump that other functions already span would only spoil the conditioning.
        width = min(
            [room / _BUMP_ROOM, 4 * resolved / degree] + [2 * abs(position - x) for x in taken]
        )
        least = max(distance * max(0.35, 1.2 / fineness**0.8), 3e-4 * half / fineness**0.5)
        if width >= least:
            taken.append(position)
            # Wider steps leave an error that stays put from one level to the next, unseen.
            steps = math.ceil(math.log(width / least) / math.log(1.4 + 0.7 / fineness))
            bumps += [(position, width * (least / width) ** (i / steps)) for i in range(steps)]
            bumps.append((position, least))

    # However smooth the mixes are, so many of them span at least as many more degrees.
    finest = max(degree + 2 * grading.size(degree), 1.2 * _WIDEST * grading.top)
    reach = (4.2 * _QUARTER_TURN * degree if periodic else settled(finest, resolution)) / half
    # The sums settle only once they tell an edge from its nearest neighbour or image.
    apart = [math.hypot(half - abs(x), distance) for x, distance in features]
    nearest = min((d for d in apart if d > _FAINT * half), default=math.inf)
    if not periodic:
        reach = max(reach, min(12 * fineness / nearest, 2 * reach))
    if graded and (bumps or grading.shadows):
        # A shadow keeps the highest functions in play, so their tails too must improve.
        reach *= min(fineness**0.7, 2.5)
    reach = max([reach] + [12 / width for _, width in bumps])
    return Orders(degree, tuple(bumps), reach, grading)
