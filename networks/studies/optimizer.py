"""Optimising a device's dimensions against goals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares, minimize

from gsm.components.component import Component, warn_if_short
from gsm.core.arrays import Array
from gsm.core.errors import GsmError, counting, positive, suggestion
from gsm.core.progress import progress_bar
from gsm.modal.labels import Modes
from gsm.networks.studies.goals import (
    Goal,
    Verdict,
    all_frequencies,
    checked_goals,
    judge,
    needed_modes,
)
from gsm.networks.studies.gradient import checked_point, linearise
from gsm.networks.studies.moves import Build, built
from gsm.results.result import Result

METHODS = ("least-squares", "minimax")
_MARGIN = 0.08  # how far inside its limit least squares aims each figure
_ROUNDS = 6
_UNBUILDABLE = 1e6


@dataclass(frozen=True, eq=False)
class Optimum:
    """What `optimize` returns; printing it gives the report.

    Attributes:
        x: The best dimensions.
        device: ``build(x)``.
        result: Solved afresh at the user's tolerance, on the denser frequencies of the check.
        verdicts: For each goal, ``met``, its ``worst`` value and that value's ``frequency``.
        iterations: How many gradients were taken.
    """

    x: Array
    device: Component
    result: Result
    verdicts: list[Verdict]
    iterations: int

    @property
    def met(self) -> bool:
        """Whether every goal is met."""
        return all(verdict.met for verdict in self.verdicts)

    def __repr__(self) -> str:
        head = (
            f"{sum(v.met for v in self.verdicts)} of {len(self.verdicts)} goals met after "
            f"{self.iterations} iterations; checked at {len(self.result.frequencies)} frequencies, "
            f"error {self.result.error:.1e}"
        )
        return "\n".join([head, *map(str, self.verdicts)])


class _Stop(Exception):
    """The goals are met, or the iterations are spent."""


class _Problem:
    """The misses at fixed frequencies and one level, over dimensions scaled to about 1."""

    def __init__(self, build: Build, goals: Sequence[Goal], modes: Modes, scale: Array) -> None:
        self.report: Callable[[int], None] = lambda iterations: None
        self._build, self._goals, self._modes, self._scale = build, goals, modes, scale
        self.frequencies, self.level, self.iterations = all_frequencies(goals), 0, 0
        self.meshed = 0  # the level of three-dimensional meshes
        self._last: tuple[bytes, Array] | None = None

    def restart(self, level: int, extra: Array) -> None:
        self.level, self.frequencies, self._last = level, np.union1d(self.frequencies, extra), None

    def misses(self, u: Array) -> Array:
        if self._last is None or self._last[0] != u.tobytes():
            try:
                device = built(self._build, u * self._scale)
                result = device._sweep(
                    self.frequencies, 1.0, self._modes, level=self.level, meshed=self.meshed
                )[0]
            except GsmError:
                if self._last is None:
                    raise
                return np.full_like(self._last[1], _UNBUILDABLE)
            parts = [
                goal.misses(result._at(i))
                for goal in self._goals
                for i in goal.covers(self.frequencies)
            ]
            self._last = u.tobytes(), np.concatenate(parts)
        return self._last[1]

    def slopes(self, u: Array) -> Array:
        self.iterations += 1
        self.report(self.iterations)
        meshed = self.meshed - 1  # a step needs only its direction, and a mesh is dear
        linear = linearise(
            self._build, u * self._scale, self.frequencies, self._modes, self.level, meshed
        )
        parts = [
            linear.figure(goal.misses, i)[1]
            for goal in self._goals
            for i in goal.covers(self.frequencies)
        ]
        return np.asarray(np.vstack(parts) * self._scale)


def _least_squares(problem: _Problem, u: Array, bounds: Array, steps: int) -> Array:
    best, budget = u, problem.iterations + steps

    def excess(v: Array) -> Array:
        return np.asarray(np.maximum(problem.misses(u + v) + _MARGIN, 0))

    def slopes(v: Array) -> Array:
        nonlocal best
        best, misses = u + v, problem.misses(u + v)
        if misses.max() < -_MARGIN / 2 or problem.iterations >= budget:
            raise _Stop
        return np.asarray(problem.slopes(best) * (misses > -_MARGIN)[:, None])

    # Steps are measured from the start, so that the first trust region is a small one.
    try:
        found = least_squares(
            excess,
            np.zeros(len(u)),
            slopes,
            (bounds[0] - u, bounds[1] - u),
            x_scale=0.01,
            ftol=1e-4,
            max_nfev=4 * steps + 4,
        )
    except _Stop:
        return best
    return np.asarray(u + found.x)


def _minimax(problem: _Problem, u: Array, bounds: Array, steps: int) -> Array:
    """The least t with every miss below t; the dimensions are scaled by their largest slopes."""
    best = problem.misses(u).max(), u
    unit = np.sqrt(max(abs(best[0]), 0.1)) / np.maximum(np.abs(problem.slopes(u)).max(axis=0), 1.0)

    def room(v: Array) -> Array:
        nonlocal best
        point = np.clip(u + v[:-1] * unit, *bounds)
        misses = problem.misses(point)
        best = min(best, (misses.max(), point), key=lambda pair: pair[0])
        return np.asarray(v[-1] - misses)

    def slopes(v: Array) -> Array:
        matrix = problem.slopes(np.clip(u + v[:-1] * unit, *bounds)) * unit
        return np.hstack([-matrix, np.ones((len(matrix), 1))])

    def height(v: Array) -> float:
        return float(v[-1])

    def rise(v: Array) -> Array:
        return np.arange(len(v)) // len(u) * 1.0

    limits: Any = [*zip(*(bounds - u) / unit, strict=True), (None, None)]
    constraint: Any = {"type": "ineq", "fun": room, "jac": slopes}
    minimize(
        height,
        np.append(0 * u, best[0]),
        jac=rise,
        method="SLSQP",
        bounds=limits,
        constraints=constraint,
        options={"maxiter": steps, "ftol": 1e-5},
    )
    return best[1]


def _checked_bounds(bounds: ArrayLike | None, x: Array) -> Array:
    try:
        pairs = np.array([(-np.inf, np.inf)] * len(x) if bounds is None else bounds, dtype=float)
    except (TypeError, ValueError):
        pairs = np.zeros(0)
    if pairs.shape != (len(x), 2):
        raise GsmError(f"bounds must be one (low, high) for each of the {len(x)} dimensions")
    pairs = np.where(np.isnan(pairs), [-np.inf, np.inf], pairs)
    for i, (low, high) in enumerate(pairs):
        if low == high or not low <= x[i] <= high:
            raise GsmError(
                f"x[{i}] = {x[i]:g} must have room between its bounds, {low:g} and {high:g}"
            )
    return pairs.T


def optimize(
    build: Build,
    x: ArrayLike,
    goals: Goal | Sequence[Goal],
    bounds: ArrayLike | None = None,
    *,
    tol: float = 1e-3,
    method: Literal["least-squares", "minimax"] = "least-squares",
    iterations: int = 100,
    density: int = 4,
    modes: Modes = None,
    progress: bool = False,
) -> Optimum:
    """Moves the dimensions until the goals are met, and reports whether they are.

    It starts with coarse orders and ends with those that ``tol`` needs. After each round the design
    is solved afresh on denser frequencies, and any that fail there join the next round.

    Args:
        build: Maps an array of dimensions to a component.
        x: Where to start.
        goals: One `Goal` or several.
        bounds: A (low, high) for each dimension; None leaves a side free.
        tol: Of the check and the final result.
        method: ``"least-squares"`` stops once the goals are met, and suits many dimensions.
            ``"minimax"`` goes on to make the worst margin as large as it can.
        iterations: The most gradients to take.
        density: How many times denser than the goals' own points the check is.
        modes: As for `Component.solve`; by default those that the goals need.
        progress: Whether to show a progress bar.
    """
    point, goals, tol = checked_point(x), checked_goals(goals), positive("optimize", "tol", tol)
    if method not in METHODS:
        raise GsmError(
            f"optimize: there is no method {method!r}; {suggestion(str(method), METHODS)}"
        )
    counting("optimize", "iterations", iterations)
    limits, modes = _checked_bounds(bounds, point), needed_modes(goals) if modes is None else modes
    dense = all_frequencies(goals, counting("optimize", "density", density))
    sizes = np.abs(point[point != 0])
    scale = np.where(point != 0, np.abs(point), np.median(sizes) if len(sizes) else 1e-2)
    problem = _Problem(build, goals, modes, scale)
    sweep = built(build, point)._sweep(problem.frequencies, 10 * tol, modes)[1]
    level, problem.meshed = max(sweep.level - 1, 1), max(sweep.meshed - 1, 0)
    extra = dense[:0]

    best = None
    with progress_bar("Optimising", progress) as report:
        problem.report = lambda count: report(count / iterations)
        for done in range(_ROUNDS):
            problem.restart(level, extra)
            left = iterations - problem.iterations
            step = _minimax if method == "minimax" else _least_squares
            point = np.clip(
                scale
                * step(problem, point / scale, limits / scale, left if done else left * 2 // 3 + 1),
                *limits,
            )
            device = built(build, point)
            result, sweep = device._sweep(dense, tol, modes)
            verdicts, misses = zip(*(judge(goal, result) for goal in goals), strict=True)
            worst = max(verdict.miss for verdict in verdicts)
            if best is None or worst < best[0]:
                best = worst, point, device, result, list(verdicts), sweep
            allowed = (
                0.0 if method == "least-squares" else problem.misses(point / scale).max() + 1e-3
            )
            extra = np.setdiff1d(dense[_peaks(np.array(misses), allowed)], problem.frequencies)
            fine = level >= sweep.level - 1 and problem.meshed >= sweep.meshed - 1
            settled = fine and not len(extra)
            if (
                settled
                or problem.iterations >= iterations
                or (worst <= 0 and method == "least-squares")
            ):
                break
            level, problem.meshed = (
                max(level, sweep.level - 1),
                max(problem.meshed, sweep.meshed - 1),
            )
    assert best is not None
    warn_if_short(best[5], dense, tol)
    return Optimum(*best[1:5], problem.iterations)


def _peaks(misses: Array, allowed: float) -> Array:
    """Where any goal's miss, (goal, frequency), has a local maximum above ``allowed``."""
    padded = np.pad(misses, ((0, 0), (1, 1)), constant_values=-np.inf)
    return np.asarray(
        ((misses >= padded[:, :-2]) & (misses >= padded[:, 2:]) & (misses > allowed)).any(axis=0)
    )
