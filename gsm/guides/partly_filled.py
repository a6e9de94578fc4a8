"""A guide with dielectric in only part of its section (Masterman 1969, §4.1)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gsm.core.arrays import Array
from gsm.core.errors import GsmError, counting
from gsm.core.inputs import checked_frequencies
from gsm.core.resolution import check_size
from gsm.core.symmetry import EVERY_MODE
from gsm.core.units import LIGHT_SPEED, frequency_text
from gsm.guides.circular import Circular
from gsm.guides.meshed.boundary import Shape
from gsm.guides.meshed.guide import MeshedGuide
from gsm.guides.meshed.hybrid import squares
from gsm.guides.meshed.spectrum import Problem, cutoffs
from gsm.guides.rectangular import Rectangular
from gsm.guides.round import RoundGuide
from gsm.modal.booleans import crosses_itself
from gsm.modal.guide import Guide, checked_guide
from gsm.modal.modes import Mode, mode_name
from gsm.modal.turning import check_inside, seen_from, share_area

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MODES = 200


@dataclass(frozen=True)
class PartlyFilled:
    """A ``guide`` with dielectric ``inserts``: guides that give their shapes, places and fillings.

    Its modes are hybrid, and their fields change with frequency, so it is never a port. A `Line` of
    it has the plain guide at both ends, and needs the extra ``fem``. Loss counts only there.
    """

    guide: Guide
    inserts: Guide | Sequence[Guide]

    def __post_init__(self) -> None:
        guide = checked_guide("PartlyFilled", "guide", self.guide)
        given = self.inserts if isinstance(self.inserts, list | tuple) else [self.inserts]
        inserts = tuple(checked_guide("PartlyFilled", "each insert", each) for each in given)
        object.__setattr__(self, "inserts", inserts)
        if crosses_itself(guide.outline):
            raise GsmError(
                f"PartlyFilled: {guide} has metal of no thickness, which is not supported"
            )
        for insert in inserts:
            check_inside("PartlyFilled", "insert", insert, guide)
        for first, second in combinations(inserts, 2):
            if share_area(first, second):
                raise GsmError(f"PartlyFilled: the inserts {first} and {second} overlap")

    def __str__(self) -> str:
        return f"{self.guide}, with {' and '.join(map(str, self.shapes))}"

    @property
    def shapes(self) -> list[Guide]:
        """The inserts, as a list."""
        return [self.inserts] if isinstance(self.inserts, Guide) else list(self.inserts)

    @cached_property
    def _problem(self) -> Problem:
        guide, *inserts = seen_from(self.guide, [self.guide, *self.shapes])
        placed = (x.at(x.x - guide.x, x.y - guide.y) for x in inserts)
        shape = Shape(
            guide.outline, tuple((x.placed_outline, x.eps_r / guide.eps_r) for x in placed)
        )
        namesake: Guide = Rectangular(*(2 * half for half in guide.half_extent))
        if isinstance(guide, RoundGuide):
            namesake = Circular(guide.radii[1])
        elif isinstance(guide, MeshedGuide):
            namesake = guide.namesake
        return Problem(shape, namesake, None, str(self))

    def modes(self, count: int) -> list[Mode]:
        """The ``count`` lowest. At cut-off each is TE or TM, and is named as the empty guide's."""
        check_size(counting("PartlyFilled", "count", count), _MOST_MODES, f"the modes of {self}")
        problem, tier = self._problem, 0
        found = [Mode(mode_name(True, 0, -i, False), 0.0) for i in range(len(problem.lines))]
        while True:
            parts = cutoffs(problem, 0.999 * problem.limit(tier), EVERY_MODE)
            if sum(int((x.kc < problem.limit(tier)).sum()) for x in parts) >= count:
                break
            tier += 1
        modes = parts[0].join(parts)
        kc = modes.kc[(np.abs(modes.kc[:, None] / modes.kc - 1) < 1e-6).argmax(axis=1)]
        filled = replace(problem.namesake, eps_r=self.guide.eps_r)
        return [*found, *replace(modes, kc=kc, guide=filled).sorted()][:count]

    def effective_permittivity(self, frequency: ArrayLike, mode: int = 0) -> Array:
        """(β/k₀)² of a mode that propagates; 0 is the slowest wave at each frequency."""
        rank, hertz = counting("PartlyFilled", "mode", mode, least=0), np.asarray(frequency, float)
        values = []
        for each in hertz.ravel().tolist():
            if len(found := self._permittivities(float(checked_frequencies(each)[0]))) <= rank:
                raise GsmError(
                    f"only {len(found)} modes of {self} propagate at {frequency_text(each)}"
                )
            values.append(found[rank])
        return np.reshape(values, hertz.shape)

    def _permittivities(self, frequency: float) -> Array:
        k = math.tau * frequency / LIGHT_SPEED
        own = k * math.sqrt(self.guide.eps_r)
        densest = max([1.0, *(eps for _, eps in self._problem.shape.inserts)])
        check_size(
            own**2 * densest * self.guide.area / math.tau, _MOST_MODES, f"the modes of {self}"
        )
        return squares(self._problem, own) / k**2

    def plot_dispersion(self, count: int = 4, ax: "Axes | None" = None) -> "Axes":
        """Plots β/k₀ of the slowest waves, up to somewhat above their cut-offs."""
        from gsm.plots.fields import plot_dispersion

        modes = self.modes(counting("plot_dispersion", "count", count) + 1)
        top = 1.3 * modes[-1].cutoff
        marks = [mode.cutoff * 1.0001 for mode in modes[:-1] if mode.cutoff]
        frequencies = np.union1d(np.linspace(0, top, 25)[1:], marks)
        rows = [np.append(self._permittivities(x), np.zeros(count))[:count] for x in frequencies]
        return plot_dispersion(frequencies, [str(i) for i in range(count)], np.sqrt(rows), ax)
