"""Yield under machining tolerances, by Monte Carlo."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv

from gsm.core.arrays import Array
from gsm.core.errors import GsmError, counting, positive
from gsm.modal.labels import Modes
from gsm.networks.studies.goals import Goal, all_frequencies, checked_goals, judge, needed_modes
from gsm.networks.studies.gradient import checked_point
from gsm.networks.studies.job import Job
from gsm.networks.studies.moves import Build, built
from gsm.networks.studies.runner import run_study
from gsm.networks.studies.sweeps import Study, check_study_size, warn_if_any_short
from gsm.results.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class _Judge:
    goals: Sequence[Goal]

    def __call__(self, result: Result) -> dict[str, ArrayLike]:
        return {"miss": [judge(goal, result)[0].miss for goal in self.goals]}


@dataclass(frozen=True, eq=False)
class Yield:
    """What `tolerance_study` returns; printing it gives the report.

    Attributes:
        study: Every sample, as a `Study`.
        goals: As given.
        passes: ``passes[sample, goal]``. A sample that could not be built passes none.
    """

    study: Study
    goals: list[Goal]
    passes: Array

    @property
    def fraction(self) -> float:
        """The share of the samples that meet every goal."""
        return float(self.passes.all(axis=1).mean())

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Clopper and Pearson's exact confidence interval of the yield."""
        if not 0 < confidence < 1:
            raise GsmError(f"the confidence must be between 0 and 1, not {confidence!r}")
        good = int(self.passes.all(axis=1).sum())
        count = len(self.passes)
        tail = (1 - confidence) / 2
        low = float(betaincinv(good, count - good + 1, tail)) if good else 0.0
        return low, float(betaincinv(good + 1, count - good, 1 - tail)) if good < count else 1.0

    def envelope(
        self, out: int | str = 1, source: int | str = 1, share: float = 1.0
    ) -> tuple[Array, Array]:
        """The lowest and highest |S| at each frequency, over the central ``share`` of parts."""
        low, high = np.nanquantile(
            np.abs(self.study[out, source]), [(1 - share) / 2, (1 + share) / 2], axis=0
        )
        return low, high

    @property
    def importance(self) -> dict[str, float]:
        """Each dimension's share of the variance of |S|, the largest first.

        It comes from a fit with a linear and a square term for each dimension, so it is empty
        unless there are more than three times as many samples as dimensions that vary.
        """
        study, kept = self.study, ~np.isnan(self.study.errors)
        varied = np.flatnonzero(np.ptp(study.points[kept], axis=0))
        if kept.sum() <= 3 * len(varied) or not len(varied):
            return {}
        x = _standardised(study.points[kept][:, varied])
        values = np.abs(study.s[kept]).reshape(len(x), -1)
        terms = np.hstack([x, _standardised(x**2)])
        slopes = np.linalg.lstsq(terms, values - values.mean(axis=0))[0]
        shares = (slopes**2).reshape(2, len(varied), -1).sum(axis=(0, 2))
        shares /= shares.sum() + 1e-300
        return {
            study.names[varied[i]]: float(shares[i]) for i in np.argsort(-shares, kind="stable")
        }

    def __repr__(self) -> str:
        low, high = self.interval()
        lines = [
            f"yield {self.fraction:.1%} of {len(self.passes)} samples (95 % interval {low:.1%} to "
            f"{high:.1%})"
        ]
        lines += [
            f"{share:.1%} meet {goal}"
            for goal, share in zip(self.goals, self.passes.mean(axis=0), strict=True)
        ]
        if self.study.failures:
            lines.append(
                f"{len(self.study.failures)} could not be built: "
                f"{next(iter(self.study.failures.values()))}"
            )
        if leading := list(self.importance.items())[:5]:
            lines.append(
                "matters most: " + ", ".join(f"{name} {share:.0%}" for name, share in leading)
            )
        return "\n".join(lines)

    def plot(self) -> "Figure":
        """The envelopes of the first mode's waves, and the dimensions that matter most."""
        from gsm.plots.studies import plot_yield

        return plot_yield(
            self.study.frequencies,
            self.study.s,
            self.study.labels,
            self.importance,
            repr(self).split("\n")[0],
        )


def _standardised(columns: Array) -> Array:
    return np.asarray((columns - columns.mean(axis=0)) / columns.std(axis=0))


def tolerance_study(
    build: Build,
    x: ArrayLike,
    tolerances: ArrayLike,
    goals: Goal | Sequence[Goal],
    *,
    samples: int = 200,
    seed: int = 0,
    distribution: Literal["uniform", "normal"] = "uniform",
    names: Sequence[str] | None = None,
    tol: float = 1e-3,
    modes: Modes = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> Yield:
    """The share of machined parts that meet the goals at the goals' own points.

    Args:
        build: Maps an array of dimensions to a component.
        x: The nominal dimensions.
        tolerances: The ± on each, or one for all. The errors are independent.
        goals: One `Goal` or several.
        samples: How many parts to make.
        seed: Of the random errors.
        distribution: ``"uniform"`` within the ±, or ``"normal"`` with the ± at three deviations.
        names: Of the dimensions, for the report.
        tol: As for `Component.solve`.
        modes: As for `optimize`.
        executor: As for `sweep`.
        checkpoint: As for `sweep`.
        progress: As for `sweep`.
    """
    point, spread, goals = checked_point(x), checked_point(tolerances), checked_goals(goals)
    names = [f"x{i}" for i in range(len(point))] if names is None else list(names)
    if (
        len(spread) not in (1, len(point))
        or (spread < 0).any()
        or not len(names) == len(set(names)) == len(point)
    ):
        raise GsmError(
            f"tolerance_study: give 1 or {len(point)} tolerances of zero or more, and "
            f"{len(point)} different names"
        )
    if distribution not in ("uniform", "normal"):
        raise GsmError(
            f"tolerance_study: the distribution is 'uniform' or 'normal', not {distribution!r}"
        )
    frequencies = all_frequencies(goals)
    check_study_size(counting("tolerance_study", "samples", samples), len(point), len(frequencies))
    built(build, point)
    random = np.random.default_rng(counting("tolerance_study", "seed", seed, least=0))
    shape = (samples, len(point))
    points = point + spread * (
        random.uniform(-1, 1, shape)
        if distribution == "uniform"
        else random.normal(0, 1 / 3, shape)
    )
    modes = needed_modes(goals) if modes is None else modes
    tol = positive("tolerance_study", "tol", tol)
    job = Job(build, frequencies, tol, modes, _Judge(goals))
    study = Study(
        names,
        points,
        job.frequencies,
        run_study(job, points, executor, checkpoint, progress),
    )
    warn_if_any_short(study, tol)
    return Yield(study, goals, study.measured["miss"] <= 0)
