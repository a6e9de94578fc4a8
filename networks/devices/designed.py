"""A device that keeps its dimensions and its goals, and can be written as a design file."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from gsm.core.arrays import Array, Point
from gsm.core.errors import ConvergenceWarning, GsmError
from gsm.networks.devices.writing import write_design
from gsm.networks.network import Network
from gsm.networks.studies.goals import Goal, Verdict, all_frequencies, judge, needed_modes
from gsm.networks.studies.gradient import checked_point
from gsm.networks.studies.moves import Build
from gsm.networks.studies.optimizer import optimize

_DENSITY = 8
_SPARE = 0.1  # dB of return loss or rejection, for the solver's own error


class Designed(Network):
    """What the ``design_`` functions, `iris_filter` and `corrugated_horn` return.

    Its dimensions are its attributes, in metres.

    Attributes:
        goals: Its specification, as a list of `Goal`.
    """

    goals: Sequence[Goal] = ()
    _shown: Point | None = None  # the band of its plots
    _tol = 1e-3

    def _keeping(
        self,
        network: Network,
        maker: Callable[..., "Designed"],
        varied: Mapping[str, str],
        **arguments: Any,
    ) -> Self:
        """``maker(**arguments)`` gave it. ``varied`` has a short name for each row of lengths."""
        arguments |= {name: tuple(map(float, arguments[name])) for name in varied}
        self.__dict__.update(network.__dict__, **arguments)
        self._maker, self._varied, self._arguments = maker, varied, arguments
        return self

    def _specified(self, goals: Sequence[Goal], shown: Point, tol: float = 1e-3) -> Self:
        self.goals, self._shown, self._tol = list(goals), shown, tol
        return self

    @property
    def dimensions(self) -> dict[str, float]:
        """Each length that is machined, by its name in a design file."""
        return {
            f"{short}{i}": value
            for name, short in self._varied.items()
            for i, value in enumerate(self._arguments[name], 1)
        }

    def build(self, x: ArrayLike) -> "Designed":
        """The same with other values for its `dimensions`, as studies need."""
        point, counts = checked_point(x), [len(self._arguments[name]) for name in self._varied]
        if len(point) != sum(counts):
            raise GsmError(f"the design has {sum(counts)} dimensions, not {len(point)}")
        rows = zip(self._varied, np.split(point, np.cumsum(counts)[:-1]), strict=True)
        made = self._maker(**self._arguments | dict(rows))
        made.goals, made._shown, made._tol = self.goals, self._shown, self._tol
        return made

    def verdicts(self) -> list[Verdict]:
        """For each goal, on a dense sweep: ``met``, its ``worst`` value and that ``frequency``."""
        if not self.goals:
            return []
        frequencies = all_frequencies(self.goals, _DENSITY)
        result = self.solve(frequencies, self._tol, needed_modes(self.goals))
        return [judge(goal, result)[0] for goal in self.goals]

    def _remarks(self) -> list[str]:
        return []

    def report(self) -> str:
        """The `verdicts`, and anything else that its user should know."""
        return "\n".join([*map(str, self.verdicts()), *self._remarks()])

    def write_design(self, path: str | os.PathLike[str], title: str | None = None) -> None:
        """Writes a design file with its goals, in which each of its `dimensions` is a parameter."""
        names = iter(self.dimensions)
        rows = {name: [next(names) for _ in self._arguments[name]] for name in self._varied}
        device = {"type": self._maker.__name__, **self._arguments, **rows}
        write_design(path, title, device, self.dimensions, self.goals, self._shown, self._tol)


def mirrored(half: Array, count: int) -> Array:
    """A symmetric row of ``count`` from its first half."""
    return np.concatenate([half, half[: count // 2][::-1]])


def stricter(goals: Sequence[Goal], by: float = _SPARE) -> list[Goal]:
    """With more return loss and rejection."""
    return [
        replace(goal, above=goal.above + by)
        if goal.figure in ("return_loss", "rejection") and goal.above is not None
        else goal
        for goal in goals
    ]


def tuned(
    part: str,
    stages: Sequence[Build],
    x: Array,
    goals: Sequence[Goal],
    bounds: Array,
    tol: float = 5e-4,
    iterations: int = 60,
) -> Array:
    """Tunes each of the ``stages`` from the one before, and warns if the last misses a goal."""
    for build in stages:
        with warnings.catch_warnings():
            if build is not stages[-1]:
                warnings.simplefilter("ignore", ConvergenceWarning)
            best = optimize(
                build, x, stricter(goals), bounds, tol=tol, iterations=iterations, density=_DENSITY
            )
        x, iterations = best.x, iterations if best.met else iterations // 4 + 1
    verdicts = [judge(goal, best.result)[0] for goal in goals]
    if missed := [str(each).removeprefix("NOT MET: ") for each in verdicts if not each.met]:
        message = f"{part} did not reach its specification: {'. '.join(missed)}"
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    return x
