"""Microstrip in a metal box."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gsm.core.arrays import Array
from gsm.core.errors import GsmError, counting, finite, positive
from gsm.core.resolution import check_size
from gsm.core.units import LIGHT_SPEED, VACUUM_IMPEDANCE, length_text, mm
from gsm.guides.longitudinal.strips import Strips
from gsm.modal.modes import Mode

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PART = "ShieldedMicrostrip"


@dataclass(frozen=True)
class ShieldedMicrostrip:
    """Thin, perfect strips on a lossless substrate in a box (Masterman 1969, §4.2).

    ``substrate`` is its thickness, and ``strips`` lists (centre, width), with centres from the
    box's middle. A ``mode`` is a number from 0 in falling β, or a name from `modes`; the first are
    the quasi-TEM ones, one a strip. A symmetric pair also has ``"even"`` and ``"odd"``. It gives a
    line's properties, and cannot be part of a network.
    """

    width: float
    height: float
    substrate: float
    eps_r: float
    strips: Sequence[tuple[float, float]]

    def __post_init__(self) -> None:
        for name in ("width", "height", "substrate", "eps_r"):
            positive(_PART, name, getattr(self, name))
        if self.substrate >= self.height or self.eps_r < 1:
            raise GsmError(
                f"{_PART}: the substrate ({length_text(self.substrate)}, eps_r {self.eps_r:g}) "
                "must be below the lid, with eps_r 1 or more"
            )
        try:
            pairs = [(centre, width) for centre, width in self.strips]
        except (TypeError, ValueError):
            pairs = []
        strips = sorted(
            (finite(_PART, "a strip's centre", x), positive(_PART, "a strip's width", w))
            for x, w in pairs
        )
        object.__setattr__(self, "strips", tuple(strips))
        marks = [-self.width / 2, *np.ravel(self._edges).tolist(), self.width / 2]
        if not 0 < len(strips) <= 16 or any(b - a < 1e-5 * self.width for a, b in pairwise(marks)):
            raise GsmError(
                f"{_PART}: give 1 to 16 strips as (centre, width), clear of the walls and of each "
                f"other, not {pairs}"
            )

    def __str__(self) -> str:
        box = f"{self.width / mm:.9g} × {length_text(self.height)}"
        return f"microstrip on {length_text(self.substrate)} of eps_r {self.eps_r:g} in {box}"

    @property
    def _edges(self) -> list[tuple[float, float]]:
        return [(x - w / 2, x + w / 2) for x, w in self.strips]

    def _model(self, k: float) -> Strips:
        size = max(self.width, self.height)
        check_size(k * math.sqrt(self.eps_r) * size / np.pi, 200, f"the half-waves across {self}")
        return _model(self, 2 ** math.ceil(math.log2(max(k * size, 1))) / size)

    def modes(self, count: int) -> list[Mode]:
        """The quasi-TEM modes ``QTEM1``, ..., and then the hybrid ones ``HY1``, ... by cut-off."""
        higher = max(counting(_PART, "count", count, least=0) - len(self.strips), 0)
        check_size(count, 1000, f"the modes of {self}")
        top, found = 2 / max(self.width, self.height), np.zeros(0)
        while len(found) < higher:
            top *= 2
            found = self._model(top).cutoffs(top, higher)
        names = [f"QTEM{i + 1}" for i in range(len(self.strips))] + [
            f"HY{i + 1}" for i in range(higher)
        ]
        cutoffs = [0.0] * len(self.strips) + (found * LIGHT_SPEED / (2 * np.pi)).tolist()
        return [Mode(*each) for each in zip(names, cutoffs, strict=True)][:count]

    def _betas(self, k: float, count: int) -> Array:
        """The highest ``count`` values of β, or as many as propagate."""
        return self._model(k).betas(k, 1.001 * k * math.sqrt(self.eps_r), count)

    def _rank(self, mode: int | str) -> int:
        if not isinstance(mode, str):
            return counting(_PART, "mode", mode, least=0)
        for prefix, first, count in (
            ("QTEM", 0, len(self.strips)),
            ("HY", len(self.strips), 10_000),
        ):
            number = mode.upper().removeprefix(prefix) or "1"
            if (
                mode.upper().startswith(prefix)
                and number.isdecimal()
                and 1 <= int(number[:9]) <= count
            ):
                return first + int(number) - 1
        raise GsmError(
            f"{self} has no mode {mode!r}; give a number from 0, a name such as 'QTEM1' or 'HY1', "
            "or for a symmetric pair 'even' or 'odd'"
        )

    def _solve(self, frequency: float, mode: int | str) -> tuple[float, float, Array]:
        """k, β and the coefficients; β is NaN where the mode is cut off."""
        k = 2 * np.pi * positive(_PART, "frequency", frequency) / LIGHT_SPEED
        # The static limit has been reached to six digits by then, and rounding error would grow.
        k = max(k, 2e-3 / (max(self.width, self.height) * math.sqrt(self.eps_r)))
        model = self._model(k)
        paired = len(self.strips) == 2 and np.allclose(
            np.ravel(self._edges), -np.ravel(self._edges)[::-1], rtol=1e-9, atol=0
        )
        if paired and mode in ("even", "odd"):
            wanted, betas = np.array([1, 1 if mode == "even" else -1]), self._betas(k, 8)
            for beta in betas:
                space = model.null_space(k, beta, int((np.abs(betas - beta) < 1e-7 * beta).sum()))
                currents = model.currents(k, beta, space)
                mix = np.linalg.lstsq(currents, wanted)[0]
                if np.abs(currents @ mix - wanted).max() < 0.1:
                    return k, float(beta), space @ mix
        rank = self._rank(mode)
        betas = self._betas(k, rank + 1)
        if len(betas) <= rank:
            return k, math.nan, np.zeros(0)
        return k, float(betas[rank]), model.null_space(k, betas[rank], 1)[:, 0]

    def effective_permittivity(self, frequency: ArrayLike, mode: int | str = 0) -> Array:
        """(β/k₀)², at one frequency or an array of them; NaN where the mode is cut off."""
        solved = (self._solve(f, mode) for f in np.ravel(frequency).tolist())
        return np.reshape([(beta / k) ** 2 for k, beta, _ in solved], np.shape(frequency))[()]

    def impedance(self, frequency: ArrayLike, mode: int | str = 0) -> Array:
        """In ohms: the power over the sum of the strips' squared currents."""
        values = []
        for f in np.ravel(frequency).tolist():
            k, beta, field = self._solve(f, mode)
            if len(self.strips) > 1 and self.eps_r == 1 and mode not in ("even", "odd"):
                raise GsmError(
                    f"the TEM modes of {self} are degenerate, so only 'even' and 'odd' have an "
                    "impedance"
                )
            model = self._model(k)
            values.append(
                model.power(k, beta, field) / (model.currents(k, beta, field) ** 2).sum()
                if len(field)
                else math.nan
            )
        return np.reshape(VACUUM_IMPEDANCE * np.array(values), np.shape(frequency))[()]

    def plot_mode(
        self, name: int | str = 0, frequency: float | None = None, ax: "Axes | None" = None
    ) -> "Axes":
        """Plots a mode's transverse electric field; by default somewhat above its cut-off."""
        from gsm.plots.fields import plot_cross_section

        if frequency is None:
            rank = 0 if name in ("even", "odd") else self._rank(name)
            frequency = 1.1 * self.modes(rank + 1)[-1].cutoff or 0.1 * LIGHT_SPEED / self.width
        k, beta, field = self._solve(frequency, name)
        if not len(field):
            raise GsmError(f"mode {name!r} of {self} is cut off at {frequency:.6g} Hz")
        x, y = np.linspace(-self.width / 2, self.width / 2, 121), np.linspace(0, self.height, 121)
        values = self._model(k).field(k, beta, field, x, y - self.substrate)
        ax = plot_cross_section(
            *np.meshgrid(x, y), values / np.abs(values).max(), "|E|, relative", ax
        )
        ax.axhline(self.substrate / mm, color="white", linewidth=0.5)
        for edges in self._edges:
            ax.plot(np.array(edges) / mm, [self.substrate / mm] * 2, color="red")
        ax.set_title(f"{name}, {frequency / 1e9:.3g} GHz")
        return ax

    def plot_dispersion(self, count: int = 4, ax: "Axes | None" = None) -> "Axes":
        """Plots β/k₀ of the lowest modes, up to somewhat above their cut-offs."""
        from gsm.plots.fields import plot_dispersion

        modes = self.modes(max(counting(_PART, "count", count), len(self.strips)) + 1)
        frequencies = np.union1d(
            np.linspace(0, 1.3 * modes[-1].cutoff, 41), [m.cutoff * 1.0001 for m in modes]
        )[1:]
        ratios = np.zeros((len(frequencies), count))
        for row, k in zip(ratios, 2 * np.pi * frequencies / LIGHT_SPEED, strict=True):
            betas = self._betas(k, count)
            row[: len(betas)] = betas / k
        return plot_dispersion(frequencies, [mode.name for mode in modes[:count]], ratios, ax)


@lru_cache(maxsize=8)
def _model(line: ShieldedMicrostrip, top: float) -> Strips:
    layers = (line.substrate, line.eps_r), (line.height - line.substrate, 1.0)
    return Strips(line.width, line._edges, layers, top)
