"""Modes, singly for users and as arrays for the kernel."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from gsm.core.arrays import Array, Point
from gsm.core.symmetry import ModeClass
from gsm.core.units import LIGHT_SPEED

_NAME = re.compile(r"T([EM])(?:(\d)(\d)|(\d{1,5}),(\d{1,5}))(R?)")


@dataclass(frozen=True)
class Mode:
    """A mode of a guide: its name, such as ``TE10``, and its cut-off frequency in Hz."""

    name: str
    cutoff: float


class CrossSection(Protocol):
    """What modes ask of their guide; `Guide` describes each member."""

    @property
    def degenerate(self) -> float: ...

    @property
    def eps_r(self) -> float: ...

    @property
    def permittivity(self) -> complex: ...

    @property
    def conductivity(self) -> float: ...

    @property
    def surface(self) -> float: ...

    @property
    def dimensions(self) -> tuple[float, ...]: ...

    @property
    def half_extent(self) -> Point: ...

    @property
    def size(self) -> float: ...

    def at(self, x: float, y: float) -> "CrossSection": ...

    def round_walls(self, centre: Point) -> tuple[float, ...]: ...

    def covers(self, x: Array, y: Array) -> Array: ...

    def labels(self, m: int, n: int, rotated: bool) -> ModeClass: ...

    def field(self, modes: "ModeSet", x: Array, y: Array) -> tuple[Array, Array]: ...

    def wall_currents(self, modes: "ModeSet") -> tuple[Array, Array]: ...


@dataclass(frozen=True, eq=False)
class ModeSet:
    """Modes of one guide, as parallel arrays.

    Each has a potential ψ with ∫ψ² dS = 1, and a transverse field of unit norm: ∇ψ/kc for TM and
    ẑ × ∇ψ/kc for TE. TEM counts as TM with kc = 0 and both indices 0; for each further
    inner conductor there is one with the next n below 0.
    """

    guide: CrossSection
    kc: Array
    tm: Array
    m: Array
    n: Array
    rotated: Array
    amplitude: Array = field(repr=False)  # (mode, 2): constants of ψ, for the guide's own use

    def __len__(self) -> int:
        return len(self.kc)

    def __getitem__(self, pick: Array | slice | list[int]) -> "ModeSet":
        return ModeSet(self.guide, *(column[pick] for column in self._columns()))

    def __iter__(self) -> Iterator[Mode]:
        cutoffs = self.kc * LIGHT_SPEED / (2 * np.pi * np.sqrt(self.guide.eps_r))
        return map(Mode, self.names(), cutoffs.tolist())

    def _columns(self) -> tuple[Array, ...]:
        return self.kc, self.tm, self.m, self.n, self.rotated, self.amplitude

    @staticmethod
    def join(parts: Sequence["ModeSet"]) -> "ModeSet":
        """The modes of ``parts``, one after another."""
        columns = zip(*(part._columns() for part in parts), strict=True)
        return ModeSet(parts[0].guide, *map(np.concatenate, columns))

    @property
    def codes(self) -> Array:
        """A whole number that identifies each mode within its guide."""
        return ((self.m.astype(np.int64) * 2**24 + self.n) * 2 + self.tm) * 2 + self.rotated

    @cached_property
    def wall_currents(self) -> tuple[Array, Array]:
        """See `Guide.wall_currents`."""
        return self.guide.wall_currents(self)

    def sampled(self, voltages: Array, angle: float = 0.0) -> tuple[Array, Array, Array]:
        """A grid x, y from the guide's centre, and the summed field on it; NaN in the metal.

        The guide is shown turned by an ``angle``.
        """
        turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        x, y = np.meshgrid(
            *(np.linspace(-h, h, 121) for h in np.abs(turn) @ self.guide.half_extent)
        )
        u, v = np.tensordot(turn.T, [x, y], 1)
        inside, values = self.guide.covers(u, v), np.full((2, *x.shape), np.nan, complex)
        fields = self.guide.field(self, u[inside], v[inside])[0]
        values[:, inside] = turn @ np.tensordot(voltages, fields, 1)
        return x, y, values

    def find(self, other: "ModeSet") -> Array:
        """Where each mode of ``other`` stands in this set, or -1."""
        place = {code: i for i, code in enumerate(self.codes.tolist())}
        return np.array([place.get(code, -1) for code in other.codes.tolist()], dtype=int)

    def union(self, other: "ModeSet") -> "ModeSet":
        """These modes, then those of ``other`` that are not among them."""
        return ModeSet.join([self, other[self.find(other) < 0]])

    def sorted(self) -> "ModeSet":
        """By cut-off; among degenerate modes TE first, then by n, m and polarisation."""
        rising = self[np.argsort(self.kc)]
        rank = np.cumsum(np.diff(rising.kc, prepend=0.0) > self.guide.degenerate * rising.kc)
        return rising[np.lexsort((rising.rotated, rising.m, np.abs(rising.n), rising.tm, rank))]

    def names(self) -> list[str]:
        """``TE10``, ``TM1,12``, ``TE11r``, ``TEM``."""
        columns = (column.tolist() for column in (self.tm, self.m, self.n, self.rotated))
        return [mode_name(*row) for row in zip(*columns, strict=True)]

    def labels(self) -> list[ModeClass]:
        """Every symmetry label of each mode."""
        columns = (column.tolist() for column in (self.m, self.n, self.rotated))
        return [self.guide.labels(*row) for row in zip(*columns, strict=True)]


def mode_name(tm: bool, m: int, n: int, rotated: bool) -> str:
    """The name of a mode."""
    if m == 0 >= n:
        return f"TEM{1 - n}" if n else "TEM"
    comma = "," if max(m, n) > 9 else ""
    return f"{'TM' if tm else 'TE'}{m}{comma}{n}{'r' if rotated and m else ''}"


def parse_mode_name(name: str) -> tuple[bool, int, int, bool] | None:
    """(tm, m, n, rotated) of a name in any letter case, or None if it is not a mode's name."""
    text = name.strip().upper()
    if further := re.fullmatch(r"TEM([2-9]|[1-9]\d)?", text):
        return True, 0, 1 - int(further[1] or 1), False
    match = _NAME.fullmatch(text)
    if match is None:
        return None
    m, n = int(match[2] or match[4]), int(match[3] or match[5])
    return (match[1] == "M", m, n, bool(match[6])) if m or n else None
