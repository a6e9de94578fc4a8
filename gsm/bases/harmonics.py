"""What discs and rings share: functions that go round as cos mφ and sin mφ."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsm.bases.basis import Basis, Surroundings
from gsm.bases.edges import SMOOTH, edge_exponent, is_septum
from gsm.bases.envelope import TailGrid
from gsm.core.arrays import Array, Point
from gsm.core.resolution import Resolution
from gsm.core.symmetry import ModeClass
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet

NEARLY_ZERO = 1e-7  # kc × radius at which the cylinder functions stand in for TEM

ORIGIN = (0.0, 0.0)


def phasor(tm: Array, rotated: Array | bool) -> Array:
    """The c for which a potential goes round as Re(c exp(jmφ))."""
    return np.asarray(np.where(tm, -1j, 1) * np.where(rotated, 1j, 1))


@dataclass(frozen=True)
class RoundBasis(Basis):
    """Functions grouped by harmonic: (azimuthal order, rotated)."""

    shape: Guide
    harmonics: tuple[tuple[int, bool], ...]
    decay: float  # the power of kc by which overlaps with TM modes fall
    reach: float

    @abstractmethod
    def count(self, order: int, rotated: bool) -> int:
        """The number of functions of one harmonic."""

    @abstractmethod
    def harmonic_overlaps(self, modes: ModeSet, centre: Point, order: int, rotated: bool) -> Array:
        """The overlaps of one harmonic's functions; (mode, function)."""

    def on_axis(self, modes: ModeSet, order: int, rotated: bool) -> list[tuple[slice, Array]]:
        """`harmonic_overlaps` with a concentric guide's `family`, for TE and then for TM.

        Each is the run of the harmonic's functions that meet those modes, and (mode, function).
        """
        overlaps, found = self.harmonic_overlaps(modes, ORIGIN, order, rotated), []
        for part in (overlaps[~modes.tm], overlaps[modes.tm]):
            used = np.flatnonzero(part.any(axis=0))
            run = slice(int(used[0]), int(used[-1]) + 1) if len(used) else slice(0, 0)
            found.append((run, part[:, run]))
        return found

    @property
    def top_order(self) -> float:
        """The highest order of Bessel function in the transforms, if they hold nothing else."""
        return math.inf

    def envelopes(self, order: int, flush: bool, grid: TailGrid) -> tuple[Array, Array]:
        """Rows whose products have the mean of `on_axis`'s, at the nodes of ``grid``."""
        raise NotImplementedError

    @cached_property
    def size(self) -> int:
        return sum(self.count(*harmonic) for harmonic in self.harmonics)

    def columns(self) -> dict[tuple[int, bool], slice]:
        """Where each harmonic's functions stand."""
        columns, start = {}, 0
        for harmonic in self.harmonics:
            columns[harmonic] = slice(start, start + self.count(*harmonic))
            start = columns[harmonic].stop
        return columns

    def overlaps(self, modes: ModeSet, centre: Point) -> Array:
        return np.hstack([self.harmonic_overlaps(modes, centre, *each) for each in self.harmonics])


def survey_rim(
    shape: Guide, radius: float, outward: int, half: float, around: Surroundings
) -> tuple[float, list[tuple[float, float]]]:
    """The exponent of one circular edge, and the edges near it as (radius, distance).

    The metal lies outside the edge if ``outward`` is 1, and inside if it is −1.
    """
    gaps = []
    for side in around.sides:
        beyond = [outward * (wall - radius) for wall in side.round_walls(ORIGIN)]
        gaps.append(min((gap for gap in beyond if gap > -half), default=side.size))
    metal = [
        gap
        for other in around.siblings
        for wall in other.round_walls(ORIGIN)
        if (gap := outward * (wall - radius)) > -half
    ]
    septum = is_septum(min(metal, default=math.inf), half)
    exponent = edge_exponent(gaps, around.depths, septum, half) or SMOOTH
    if exponent == SMOOTH:
        return exponent, []
    beyond = [2 * gap for gap in gaps] + metal
    features = [(radius + outward * d, 0.0) for d in beyond if not is_septum(d, half)]
    return exponent, features + [(radius, 2 * d) for d in around.depths if d < math.inf]


def neighbour_rims(
    around: Surroundings, walls: list[float], half: float
) -> list[tuple[float, float]]:
    """The edges of apertures in near planes, as (radius, distance).

    A rim is no edge if it lies in one of the ``walls``, and that wall runs on past it.
    """
    features = []
    for other in around.neighbours:
        radii, distance = other.shape.round_walls(ORIGIN), other.distance
        if not radii:  # such an edge has no one radius: mark its outline
            radii = (min(other.shape.half_extent), other.shape.distances(ORIGIN)[1])
            distance = max(distance, other.shape.size / 16)
        features += [
            (radius, distance)
            for radius in radii
            if not all(
                any(is_septum(abs(wall - radius), half) for wall in each)
                for each in (walls, other.beyond.round_walls(ORIGIN))
            )
        ]
    return features


def choose_harmonics(
    shape: Guide, around: Surroundings, mode_class: ModeClass, resolution: Resolution
) -> tuple[tuple[int, bool], ...]:
    """The harmonics that walls and edges which are not concentric can stir up."""
    radius = shape.size / 2
    gaps = [2 * side.clearance(shape) for side in around.sides if not side.round_walls(ORIGIN)]
    gaps += [shape.separation(other) for other in around.siblings if not other.round_walls(ORIGIN)]
    difficulty = [math.sqrt(radius / max(gap, radius / 16)) for gap in gaps]
    difficulty += [
        radius / max(other.distance, radius / 8)
        for other in around.neighbours
        if not other.shape.round_walls(ORIGIN)
    ]
    highest = around.wavenumber * radius + 2 * resolution.level
    highest += resolution.fineness * 0.5 * max(difficulty, default=0)
    return tuple(mode_class.harmonics(max(math.ceil(highest), 2)))
