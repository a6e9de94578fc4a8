"""The fields in one uniform section or one taper, in its own frame."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from gsm.core.arrays import Array
from gsm.core.units import VACUUM_IMPEDANCE
from gsm.kernel.waves import Waves
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet
from gsm.regions.tapers.taper import TaperSolver

_ROOT = math.sqrt(VACUUM_IMPEDANCE)


class Stretch(Protocol):
    """z runs from 0 to ``length``, and x and y are measured from the centre at z = 0."""

    length: float

    def outline(self, z: float) -> Array:
        """Half the width, half the height, and the centre."""

    def field(self, x: Array, y: Array, z: float) -> Array:
        """E then H, (6, point); NaN in the metal."""


class Uniform:
    """Modes with their waves for one input, and the weights that smooth their sum."""

    def __init__(self, modes: ModeSet, waves: Waves, weights: Array, k: float) -> None:
        self._modes, self._waves, self._weights, self._k = modes, waves, weights, k
        self.length = waves.length

    def outline(self, z: float) -> Array:
        return np.array([*self._modes.guide.half_extent, 0.0, 0.0])

    def field(self, x: Array, y: Array, z: float) -> Array:
        guide = self._modes.guide
        inside = np.flatnonzero(guide.covers(x, y))
        voltage, current = (each[0, :, 0] * self._weights for each in self._waves.at(z))
        current = current / (1j * self._k)
        strength = np.abs(voltage) + np.abs(current)
        kept = strength > 1e-9 * strength.max(initial=0)
        modes, voltage, current = self._modes[kept], voltage[kept], current[kept]
        axial = modes.kc / (1j * self._k)
        ez, hz = -current * axial * modes.tm / guide.permittivity, voltage * axial * ~modes.tm
        values = np.full((6, len(x)), np.nan, complex)
        step = 2**20 // (len(modes) + 1) + 1
        for start in range(0, len(inside), step):
            some = inside[start : start + step]
            e, psi = guide.field(modes, x[some], y[some])
            ex, ey = e[:, 0], e[:, 1]
            values[:3, some] = np.array([voltage @ ex, voltage @ ey, ez @ psi]) * _ROOT
            values[3:, some] = np.array([-current @ ey, current @ ex, hz @ psi]) / _ROOT
        return values


class Tapered:
    """A taper's cells, with the waves ``incident`` on its two ends."""

    def __init__(self, guide: Guide, chain: TaperSolver, incident: Array, k: float) -> None:
        self._guide, self._cells, self._k = guide, chain.cells, k
        unknowns = chain.equations.solve(np.array([k]), keep=True).unknowns
        faces = [unknowns[node][0] @ incident for node in range(len(chain.cells) + 1)]
        self._unknowns = [cell.unknowns(k, faces[i : i + 2]) for i, cell in enumerate(chain.cells)]
        self._stations = np.cumsum([0.0] + [cell.length for cell in chain.cells])
        self.length = float(self._stations[-1])
        # Each run has its centre in a frame of its own.
        ends = np.array([[cell.geometry(t)[0][2:] for t in (-1, 1)] for cell in chain.cells])
        moves = ends[:, 1] - ends[:, 0]
        self._shifts = np.cumsum(moves, axis=0) - ends[:, 1]

    def _locate(self, z: float) -> tuple[int, float]:
        i = min(max(int(np.searchsorted(self._stations, z)) - 1, 0), len(self._cells) - 1)
        return i, 2 * (z - self._stations[i]) / self._cells[i].length - 1

    def outline(self, z: float) -> Array:
        i, t = self._locate(z)
        return np.asarray(self._cells[i].geometry(t)[0] + [0, 0, *self._shifts[i]])

    def field(self, x: Array, y: Array, z: float) -> Array:
        (i, t), (a, b, x0, y0) = self._locate(z), self.outline(z)
        u, v = (x - x0) / a, (y - y0) / b
        inside = self._guide.covers(u * self._guide.half_extent[0], v * self._guide.half_extent[1])
        values = np.full((6, len(x)), np.nan, complex)
        if inside.any():
            parts = self._cells[i].field(self._unknowns[i], t, u[inside], v[inside])
            values[:3, inside] = [parts[f"e{axis}"] * _ROOT for axis in "xyz"]
            values[3:, inside] = [parts[f"b{axis}"] * 1j / (self._k * _ROOT) for axis in "xyz"]
        return values


class Sum:
    """The same stretch in several mode classes."""

    def __init__(self, parts: Sequence[Stretch]) -> None:
        self._parts, self.length = parts, parts[0].length

    def outline(self, z: float) -> Array:
        return self._parts[0].outline(z)

    def field(self, x: Array, y: Array, z: float) -> Array:
        return np.asarray(sum(part.field(x, y, z) for part in self._parts))
