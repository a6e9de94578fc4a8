"""Cutting a taper into cells, each with the orders that it needs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.resolution import Resolution, check_size
from gsm.regions.tapers.wall import Run

_GRADING = 3.5  # the ratio between neighbouring cells next to a kink
_MOST_CELLS = 20_000


@dataclass(frozen=True)
class Cut:
    """A cell: which run it is in, the shares of that run where it starts and stops, and orders."""

    run: int
    start: float
    stop: float
    order: int  # along z
    degrees: tuple[int, int]  # across x and y
    smooth: tuple[int, int]  # the degrees whose currents count in the wall loss


def fitted_outline(run: Run, start: float, stop: float, order: int) -> Array:
    """Chebyshev coefficients (degree, 4) of a run's outline over a cell, exact at its ends."""
    nodes = chebyshev.chebpts2(order + 3)
    values = run.outline(start + (stop - start) * (nodes + 1) / 2)
    return np.asarray(np.linalg.solve(chebyshev.chebvander(nodes, order + 2), values.T))


def plan_mesh(
    runs: Sequence[Run], k: float, fastest: Sequence[float], resolution: Resolution
) -> list[Cut]:
    """``k`` is the top wavenumber in the filling, ``fastest`` the top kc sent in at each end."""
    level = resolution.level
    order, target = 3 + (level + 1) // 2, 2e-3 * 0.15**level
    stations = np.cumsum([0.0] + [run.length for run in runs])
    # A wave's phase drifts by this times (kh)^(2·order) for each radian that it runs.
    drift = (math.factorial(order) / math.factorial(2 * order)) ** 2 / (4 * order + 2)
    longest = min((target / drift / max(k * stations[-1], 3)) ** (0.5 / order), 2.8) / k
    check_size(stations[-1] / longest, _MOST_CELLS, f"the cells of {runs[0]}")
    slopes = [_end_slopes(run) for run in runs]
    flat = np.zeros(4)
    before, after = [flat] + [last for _, last in slopes], [first for first, _ in slopes] + [flat]
    kinks = [min(float(np.abs(a - b).max()), 2.0) for a, b in zip(before, after, strict=True)]

    cuts = []
    for index, run in enumerate(runs):
        finest = []
        for joint, guide in ((index, run.left), (index + 1, run.right)):
            small = min(guide.half_extent)
            size = math.sqrt(target * small / k) / max(kinks[joint], 1e-9)
            size = max(min(size, small / max(kinks[joint], 1e-9) / 4), small / (4 + 3 * level) ** 2)
            for end, kc in zip(stations[[0, -1]], fastest, strict=True):
                size = min(size, max(2 / max(kc, k), abs(stations[joint] - end)))
            finest.append(size / run.length)
        for cell in pairwise(_graded(finest, min(longest / run.length, 1.0))):
            for start, stop, outline in _followed(run, *cell, order, 0.1 * target / k):
                near, far = stations[index] + run.length * np.array([start, stop])
                arriving = [
                    min(top, math.hypot(k, (4 + level) / max(distance, 1e-300)))
                    for top, distance in zip(fastest, (near, stations[-1] - far), strict=True)
                ]
                steep = np.abs(np.diff(outline)).max() * (outline.shape[1] - 1) / (far - near)
                across, up = (
                    _degree(max(k, *arriving) * half, steep, resolution)
                    for half in outline[:2].max(1)
                )
                wide, high = (
                    _degree(k * half, steep, Resolution(2)) for half in outline[:2].max(1)
                )
                cuts.append(Cut(index, start, stop, order, (across, up), (wide, high)))
                check_size(len(cuts), _MOST_CELLS, f"the cells of {run}")
    return cuts


def _degree(phase: float, slope: float, resolution: Resolution) -> int:
    waves = 0.8 * phase
    detail = 1 + 2 * resolution.level + resolution.fineness * (1 + 2 * min(slope, 1.5))
    return math.ceil(max(math.hypot(waves, detail), waves + 2 + 2 * resolution.level))


def _end_slopes(run: Run) -> tuple[Array, Array]:
    """The slopes of the four walls at the start and at the end."""
    change = np.diff(run.outline(np.array([0, 1e-6, 1 - 1e-6, 1]))) / (1e-6 * run.length)
    walls = np.vstack([change[2:] + change[:2], change[2:] - change[:2]])
    return walls[:, 0], walls[:, 2]


def _graded(finest: list[float], longest: float) -> list[float]:
    """Cuts from 0 to 1 that start ``finest`` apart at the ends and grow to ``longest``."""
    layers: list[list[float]] = []
    for size in finest:
        layers.append([0.0])
        while size - layers[-1][-1] < 0.7 * longest and size < 0.4:
            layers[-1].append(size)
            size *= _GRADING
    low, high = layers[0][-1], 1 - layers[1][-1]
    middle = np.linspace(low, high, math.ceil((high - low) / longest) + 1).tolist()
    return [*layers[0][:-1], *middle, *(1 - x for x in layers[1][-2::-1])]


def _followed(
    run: Run, start: float, stop: float, order: int, allowed: float
) -> Iterator[tuple[float, float, Array]]:
    """Halves a cell until polynomials follow its walls; gives each part with sampled outlines."""
    u = np.linspace(-1, 1, 2 * order + 8)
    outline = run.outline(start + (stop - start) * (u + 1) / 2)
    miss = np.abs(chebyshev.chebval(u, fitted_outline(run, start, stop, order)) - outline).max()
    change = (np.ptp(outline, axis=1) / np.tile(outline[:2].min(axis=1), 2)).max()
    if miss <= max(allowed, 1e-12 * outline[:2].max()) and change < 0.3:
        yield start, stop, outline
    elif stop - start < 1e-12:
        raise GsmError(f"{run}: the profile jumps at {start:.6g}; use two flares and a Step")
    else:
        yield from _followed(run, start, (start + stop) / 2, order, allowed)
        yield from _followed(run, (start + stop) / 2, stop, order, allowed)
