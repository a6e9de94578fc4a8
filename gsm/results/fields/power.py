"""The power that a device can carry.

A sharp edge has an infinite field, so the field is averaged across gaps. A gap is a straight run
from metal to metal along one of a part's own axes, and its voltage is ∫ |E| dl along that axis.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Self

import numpy as np

from gsm.bases.summation import taper
from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.units import LIGHT_SPEED, frequency_text, length_text, mm
from gsm.kernel.geometry import Opening, Section
from gsm.kernel.layout import Layout
from gsm.kernel.space import Frame, Interior, moved
from gsm.kernel.walls import field_cutoff
from gsm.results.fields.fields import Fields
from gsm.results.modelling import check_shaped
from gsm.results.placement import placed

_INSET = 1e-6  # of a part's size
_ZOOMS, _MOST_CLOSED_IN = 5, 12
_UNSEEN = 1.6  # how far a field may rise between the points of a survey


class PowerLimit(float):
    """What `Component.power_limit` returns: watts, with these attributes.

    Attributes:
        position: The (x, y, z) of the middle of the gap that breaks down first, as in `Fields`.
        direction: A unit vector across that gap.
        gap: Its length.
        voltage: Its peak voltage, at this power.
        frequency_gap: The frequency times that length, in Hz·m; 1 GHz·mm is 1e6.
    """

    position: tuple[float, ...]
    direction: tuple[float, ...]
    gap: float
    voltage: float
    frequency_gap: float
    _gaps: Array  # frequency × gap, and the peak volts for 1 W, of all that were looked at

    def __new__(cls, watts: float, **known: Any) -> Self:
        self = super().__new__(cls, watts)
        self.__dict__.update(known)
        return self

    def __repr__(self) -> str:
        place = ", ".join(f"{round(x / mm, 2) + 0:g}" for x in self.position)
        return (
            f"{float(self):.4g} W, at ({place}) mm: {self.voltage:.4g} V across "
            f"{length_text(float(f'{self.gap:.4g}'))}, or {self.frequency_gap / 1e6:.4g} GHz·mm"
        )

    def multipactor(self, thresholds: Sequence[Sequence[float]]) -> float:
        """The input watts at which some gap first reaches your own threshold.

        ``thresholds`` has rows of frequency × gap, rising and in Hz·m, and peak volts. Straight
        lines join them on logarithmic axes, and the table must cover every gap.
        """
        try:
            products, volts = np.array(thresholds, float).T
            usable = len(products) > 1 and products[0] > 0 < volts.min() < math.inf
        except (TypeError, ValueError):
            usable = False
        if not (usable and (np.diff(products) > 0).all()):
            raise GsmError("multipactor: give rows of rising frequency × gap, and volts above zero")
        mine, voltages = self._gaps
        if mine.min() < products[0] or mine.max() > products[-1]:
            raise GsmError(
                f"multipactor: the table must cover {mine.min():.3g} to {mine.max():.3g} Hz·m"
            )
        limits = np.exp(np.interp(np.log(mine), np.log(products), np.log(volts)))
        return float((voltages / limits).max() ** -2)


@dataclass(frozen=True)
class _Box:
    """A part's field and bounds (2, 3), in its own frame. ``fine`` if metal may lie within."""

    field: Interior
    frame: Frame
    bounds: Array
    walled: bool  # whether its sides are metal, whatever lies beyond them
    fine: bool
    # In a plane of no thickness: the field on the metal too, and how far it is smoothed onto that.
    smoothed: tuple[Interior, float] | None = None


def _boxes(fields: Fields, layout: Layout, first: Frame) -> Iterator[_Box]:
    located = {id(x.key): x.field for x in fields._located}
    for part, ends, solid, frame, reach in placed(layout, first):
        field, (low, high) = located.get(id(part if isinstance(part, Section) else ends[0])), reach
        smoothed = None
        if isinstance(part, Opening):
            if any(part.shape.same_outline(end.section.guide) for end in part.ends):
                continue
            guides = [end.section.guide for end in part.ends]
            cutoff = field_cutoff(guides, fields._assembly.systems[0].setting)
            smoothed = moved(fields._values, frame.inverse), min(15 / cutoff, part.shape.size / 4)
            field = _masked(smoothed[0], part.shape.covers)
        elif isinstance(part, Section):
            slowest = fields._k**2 * part.guide.eps_r - part.guide.lowest(1).kc[0] ** 2
            run = np.pi / math.sqrt(max(slowest, fields._k**2 / 100))  # a standing wave's period
            low, high = max(low, -run), min(high, solid.length + run)
            high = min(high, low + 50 * run) if math.isinf(part.depth) and low >= 0 else high
        if field is not None and (high > low or isinstance(part, Opening)):
            rims = np.array([solid.outline(z) for z in np.linspace(0, solid.length, 5)])
            sides = (rims[:, 2:] - rims[:, :2]).min(axis=0), (rims[:, 2:] + rims[:, :2]).max(axis=0)
            guide = part.guide if isinstance(part, Section) else None
            convex = guide is not None and bool(guide.flat_walls(0) or guide.round_walls((0, 0)))
            plain = (
                guide is not None and convex and guide.area > 0.785 * np.prod(sides[1] - sides[0])
            )
            bounds = np.array([[*sides[0], low], [*sides[1], high]])
            yield _Box(
                field, frame, bounds, isinstance(part, Section | Opening), not plain, smoothed
            )


def _masked(field: Interior, covers: Callable[[Array, Array], Array]) -> Interior:
    return lambda points: np.where(covers(points[0], points[1]), field(points), np.nan)


def _crossings(box: _Box, fields: Fields, axis: int, through: Array) -> Array:
    """The gaps on lines ``through`` some points (3, line): x, y, z, length and volts; (5, gap)."""
    low, high = box.bounds[:, axis]
    inset = _INSET * np.ptp(box.bounds, axis=0).max()
    along = np.linspace(low + inset, high - inset, 97 if box.fine else 5)

    def at(lines: Array, places: Array) -> Array:
        points = through[:, lines].copy()
        points[axis] = places
        return points

    lines, count = np.arange(through.shape[1]), len(along)
    inside = ~np.isnan(box.field(at(lines.repeat(count), np.tile(along, len(lines))))[0])
    steps = np.diff(np.pad(inside.reshape(-1, count), ((0, 0), (1, 1))).astype(int))
    (lines, starts), stops = np.nonzero(steps > 0), np.nonzero(steps < 0)[1]
    padded, both = np.concatenate([[low], along, [high]]), np.tile(lines, 2)
    air, metal = padded[np.append(starts + 1, stops)], padded[np.append(starts, stops + 1)]
    open_ = np.append(starts == 0, stops == count)
    for _ in range(10 * bool(len(some := np.flatnonzero(~open_)))):
        middle = (air[some] + metal[some]) / 2
        solid = np.isnan(box.field(at(both[some], middle))[0])
        metal[some[solid]], air[some[~solid]] = middle[solid], middle[~solid]
    if box.walled and axis < 2:
        open_[:] = False
    elif open_.any():
        beyond = box.frame.outer(at(both[open_], (3 * metal - 2 * air)[open_]))
        open_[open_] = ~np.isnan(fields._values(beyond)[0])
    closed = ~open_.reshape(2, -1).any(axis=0)
    (first, last), lines = air.reshape(2, -1)[:, closed], lines[closed]
    field, spread = box.smoothed or (box.field, 0.0)
    nodes, weights = np.polynomial.legendre.leggauss(32 if spread else 16)
    share, weights = (nodes + 1) / 2, weights / math.sqrt(2)

    def sampled(start: Array, run: Array | float) -> Array:
        places = start[:, None] + np.outer(run, share)
        values = field(at(lines.repeat(len(share)), places.ravel()))[axis] if len(lines) else places
        return np.asarray(np.nan_to_num(values).reshape(places.shape))

    values = sampled(first, last - first)
    mean = np.abs(values) @ weights
    # What is smoothed onto the metal ripples, so it counts with its sign against that at the edge.
    for edge, sign, end in ((first, -1, 0), (last, 1, -1))[: 2 * bool(spread)]:
        spilt = sampled(edge, sign * spread) @ (weights * taper(share))
        spilt = (spilt * np.exp(-1j * np.angle(values[:, end]))).real
        mean += spilt * spread / np.maximum(last - first, inset)
    length = np.diff(((air + metal) / 2).reshape(2, -1)[:, closed], axis=0)[0]
    return np.vstack([at(lines, (first + last) / 2), length, mean * length])


def _grid(box: _Box, counts: Sequence[int]) -> Array:
    inset = 2 * _INSET * np.ptp(box.bounds, axis=0)
    axes = map(np.linspace, box.bounds[0] + inset, box.bounds[1] - inset, counts)
    return np.array(np.meshgrid(*axes)).reshape(3, -1)


@dataclass(eq=False)
class _Search:
    """The gaps along one axis of a box, on a grid of so many lines and through some ``seeds``."""

    box: _Box
    axis: int
    counts: Array
    seeds: Array
    strongest: float  # the peak field along that axis, in a survey
    found: Array

    @property
    def means(self) -> Array:
        return np.asarray(self.found[4] / self.found[3])

    @property
    def worst(self) -> float:
        return float(self.means.max(initial=0))

    def start(self, fields: Fields, whole: bool) -> None:
        lines = np.hstack([_grid(self.box, self.counts.tolist()), self.seeds])
        self.found = _crossings(self.box, fields, self.axis, lines if whole else lines[:, -2:])

    def close_in(self, fields: Fields) -> None:
        box, counts = self.box, self.counts
        around = np.array(list(product(*([-1, 0, 1] if n > 1 else [0] for n in counts)))).T
        spacing, inner = np.ptp(box.bounds, axis=0) / np.maximum(counts - 1, 1), _grid(box, [2] * 3)
        for zoom in range(1, _ZOOMS * bool(self.found.size) + 1):
            worst = self.found[:3, np.argsort(self.means)[-3:]]
            near = worst[:, :, None] + (spacing[:, None] * around / 2**zoom)[:, None]
            lines = near.reshape(3, -1).T.clip(inner.min(axis=1), inner.max(axis=1)).T
            self.found = np.hstack([self.found, _crossings(box, fields, self.axis, lines)])


def _searches(box: _Box, k: float) -> Iterator[_Search]:
    sizes = np.ptp(box.bounds, axis=0)
    counts = np.where(sizes > 0, 2 * np.ceil(sizes * k * 0.7) + 1 + 10 * box.fine, 1).astype(int)
    points = _grid(box, counts.tolist())
    strengths = math.sqrt(2) * np.nan_to_num(np.abs(box.field(points)[:3]))
    for axis, own in enumerate(strengths):
        if counts[axis] > 1 and own.max() > 1e-3 * strengths.max():
            lines, seeds = (
                np.where(np.arange(3) == axis, 1, counts),
                points[:, np.argsort(own)[-8:]],
            )
            yield _Search(box, axis, lines, seeds, float(own.max()), np.zeros((5, 0)))


def power_limit(fields: Fields, layout: Layout, first: Frame, breakdown: float) -> PowerLimit:
    """For the ``fields`` of 1 W in a layout whose port 1 is on the frame ``first``."""
    _check_reached(fields, layout)
    frequency, field = layout.top * LIGHT_SPEED / (2 * np.pi), 0.0
    searches = [x for box in _boxes(fields, layout, first) for x in _searches(box, fields._k)]
    for search in sorted(searches, key=lambda each: -each.strongest):
        # One that cannot be the worst may still have the narrowest gap.
        search.start(fields, whole=_UNSEEN * search.strongest > field)
        field = max(field, search.worst)
    for rank, search in enumerate(sorted(searches, key=lambda each: -each.worst)):
        unsure = search.box.fine and _UNSEEN * search.strongest > field
        if unsure or (rank < _MOST_CLOSED_IN and _UNSEEN * search.worst > field):
            search.close_in(fields)
    if not field:
        raise GsmError(f"power_limit: no gap has any field at {frequency_text(frequency)}")
    best = max(searches, key=lambda each: each.worst)
    frame, axis, worst = best.box.frame, best.axis, best.found[:, best.means.argmax()]
    gaps = [each.found[3:, each.means > 0.5 * each.worst] for each in searches]
    return PowerLimit(
        (breakdown / best.worst) ** 2,
        position=tuple(frame.outer(worst[:3, None])[:, 0].tolist()),
        direction=tuple(np.abs(frame.axes[:, axis]).tolist()),
        gap=float(worst[3]),
        voltage=float(breakdown * worst[3]),
        frequency_gap=float(frequency * worst[3]),
        _gaps=np.hstack(gaps) * [[frequency], [1]],
    )


def _check_reached(fields: Fields, layout: Layout) -> None:
    """Refuses a drive that carries no power, and a device whose fields are not all known."""
    guide, carried = fields._driven.section.guide, fields._mode
    if carried.kc[0] >= layout.top * math.sqrt(guide.eps_r):
        raise GsmError(
            f"power_limit: {carried.names()[0]} of {guide} is cut off, and carries no power"
        )
    try:
        check_shaped(layout)
    except GsmError as error:
        raise GsmError(f"power_limit: {error}, and so no fields") from None
