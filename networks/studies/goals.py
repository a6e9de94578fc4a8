"""What a design must achieve over a band."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gsm.core.arrays import Array
from gsm.core.errors import GsmError, counting, finite, positive, suggestion
from gsm.core.inputs import MOST_FREQUENCIES, checked_frequencies
from gsm.core.resolution import check_size
from gsm.core.units import decibels, deg, frequency_text, mm
from gsm.modal.labels import port_index
from gsm.results.radiation.polarisation import axial_ratio
from gsm.results.result import Result

# Each figure's unit for reports, and the miss that counts as 1 in the optimiser.
FIGURES = {
    "return_loss": ("dB", 1.0),
    "insertion_loss": ("dB", 1.0),
    "rejection": ("dB", 1.0),
    "group_delay": ("ns", 1e-9),
    "port_axial_ratio": ("dB", 1.0),
    "gain": ("dBi", 1.0),
    "directivity": ("dBi", 1.0),
    "gain_right": ("dBic", 1.0),
    "gain_left": ("dBic", 1.0),
    "axial_ratio": ("dB", 1.0),
    "front_to_back": ("dB", 5.0),
    "cross_polar_level": ("dB", 1.0),
    "sidelobe_level": ("dB", 5.0),
    "beamwidth": ("deg", 3 * deg),
    "phase_centre": ("mm", 10 * mm),
}
LIMITS = {"beamwidth": "angle", "phase_centre": "length", "group_delay": "time"}  # or else levels


@dataclass(frozen=True)
class Goal:
    """A figure that must stay ``above`` one value, ``below`` another, or both, across a band.

    Attributes:
        figure: ``"return_loss"``, ``"insertion_loss"``, ``"rejection"`` (all positive dB),
            ``"group_delay"`` (in seconds), ``"port_axial_ratio"`` (of two modes at ``to``),
            ``"gain"``, ``"directivity"``, ``"cross_polar_level"``, ``"sidelobe_level"``,
            ``"beamwidth"``, ``"phase_centre"``, ``"gain_right"``, ``"gain_left"``,
            ``"front_to_back"`` or ``"axial_ratio"`` (on the axis), in the units of `Pattern`.
            Or a function that
            maps a result at one frequency to a real number.
        band: The lowest and highest frequency, or a single one.
        points: How many frequencies the optimiser starts with.
        port: The port or label that is driven.
        to: The output, for all but a return loss and the figures of a pattern.
        phi: The plane of a beamwidth, a sidelobe level or a phase centre.
        level: How many dB down a beamwidth is taken.
        weight: Multiplies the miss.
    """

    figure: str | Callable[[Result], ArrayLike]
    band: float | Sequence[float]
    _: KW_ONLY
    above: float | None = None
    below: float | None = None
    points: int = 11
    port: int | str = 1
    to: int | str = 2
    phi: float = 0.0
    level: float = 3.0
    weight: float = 1.0

    def __post_init__(self) -> None:
        if not callable(self.figure) and self.figure not in FIGURES:
            raise GsmError(
                f"Goal: there is no figure {self.figure!r}; {suggestion(str(self.figure), FIGURES)}"
            )
        band = checked_frequencies(self.band)
        limits = [
            finite(f"Goal {self.name}", "a limit", x)
            for x in (self.above, self.below)
            if x is not None
        ]
        if len(band) > 2 or not limits or limits != sorted(limits):
            raise GsmError(
                f"Goal {self.name}: give a band of one or two frequencies, and above, below or "
                "both, with above the lower"
            )
        object.__setattr__(self, "band", (float(band[0]), float(band[-1])))
        counting(f"Goal {self.name}", "points", self.points, least=len(band))
        positive(f"Goal {self.name}", "weight", self.weight)

    @property
    def name(self) -> str:
        """The figure's name."""
        return (
            self.figure
            if isinstance(self.figure, str)
            else getattr(self.figure, "__name__", "figure")
        )

    def __str__(self) -> str:
        limits = [
            f"{word} {self.text(x)}"
            for word, x in (("above", self.above), ("below", self.below))
            if x is not None
        ]
        band = " to ".join(dict.fromkeys(map(frequency_text, np.ravel(self.band))))
        return f"{self.name} {' and '.join(limits)}, {band}"

    def text(self, value: float) -> str:
        """A value of the figure, with its unit."""
        unit = FIGURES[self.figure][0] if isinstance(self.figure, str) else ""
        return f"{value / {'deg': deg, 'mm': mm, 'ns': 1e-9}.get(unit, 1):.4g} {unit}".strip()

    def frequencies(self, density: int = 1) -> Array:
        """Its points, with each gap cut in ``density``."""
        low, high = np.ravel(self.band)
        count = (self.points - 1) * density + 1
        check_size(count, MOST_FREQUENCIES, f"the frequencies of the goal {self}")
        return np.unique(np.linspace(low, high, count))

    def covers(self, frequencies: Array) -> Array:
        """The places of the frequencies that are in its band."""
        low, high = np.ravel(self.band)
        return np.flatnonzero(
            (frequencies >= low * (1 - 1e-12)) & (frequencies <= high * (1 + 1e-12))
        )

    def value(self, result: Result) -> float:
        """The figure, for a result at one frequency."""
        if callable(self.figure):
            value = np.ravel(self.figure(result))
            if len(value) != 1 or np.iscomplexobj(value):
                raise GsmError(
                    f"Goal {self.name}: the function must return one real number, not {value!r:.60}"
                )
            return float(value[0])
        if self.figure in ("return_loss", "insertion_loss", "rejection"):
            out = self.port if self.figure == "return_loss" else self.to
            return -float(decibels(abs(result[out, self.port][0]) ** 2))
        if self.figure == "group_delay":
            return float(result.group_delay(self.to, self.port)[0])
        if self.figure == "port_axial_ratio":
            modes = result.ports[port_index(self.to, result._names)].modes(2)
            a, b = (result[f"{self.to}:{mode.name}", self.port][0] for mode in modes)
            return float(axial_ratio(abs(a + 1j * b), abs(a - 1j * b)))
        pattern = result.pattern(self.port)
        if self.figure == "beamwidth":
            return pattern.beamwidth(self.level, self.phi)
        if self.figure == "axial_ratio":
            return float(pattern.axial_ratio())
        if self.figure == "sidelobe_level":
            return float(np.nan_to_num(pattern.sidelobe_level(self.phi), nan=-300))
        if self.figure == "phase_centre":
            return pattern.phase_centre(self.phi)
        return (
            pattern.cross_polar_level()
            if self.figure == "cross_polar_level"
            else float(getattr(pattern, self.figure))
        )

    def miss(self, value: float) -> Array:
        """By how much a value passes each limit: negative where it is met."""
        pairs = [
            (sign, limit)
            for sign, limit in ((-1, self.above), (1, self.below))
            if limit is not None
        ]
        excess = np.nan_to_num([sign * (value - limit) for sign, limit in pairs], nan=1e3)
        # A small amplitude is close to linear in the dimensions, and its dB are not.
        small = (
            {"return_loss": -1, "rejection": -1, "cross_polar_level": 1}.get(self.name)
            if isinstance(self.figure, str)
            else None
        )
        scale = FIGURES[self.figure][1] if isinstance(self.figure, str) else 1.0
        linear = np.array([sign == small for sign, _ in pairs])
        miss: Array = self.weight * np.where(
            linear, np.expm1(np.minimum(excess, 600) * math.log(10) / 20), excess / scale
        )
        return miss

    def margin(self, value: float) -> float:
        """How far inside its nearer limit a value lies; negative if it is outside."""
        limits = (1, self.above), (-1, self.below)
        return min(sign * (value - limit) for sign, limit in limits if limit is not None)

    def misses(self, result: Result) -> Array:
        """The same for the optimiser, which does better with every lobe than with the highest."""
        if self.figure != "cross_polar_level" or self.above is not None or self.below is None:
            return self.miss(self.value(result))
        return self.weight * (
            result.pattern(self.port)._cross_polar_ring() / 10 ** (self.below / 20) - 1
        )


@dataclass(frozen=True)
class Verdict:
    """A goal's ``worst`` value, the ``frequency`` of that, and whether the goal is ``met``."""

    goal: Goal
    worst: float
    frequency: float
    miss: float

    @property
    def met(self) -> bool:
        """Whether every frequency that was checked is within the limits."""
        return self.miss <= 0

    def __str__(self) -> str:
        word = "met" if self.met else "NOT MET"
        worst = f"{self.goal.text(self.worst)} at {frequency_text(self.frequency)}"
        return f"{word}: {self.goal}; worst {worst}"


def checked_goals(goals: object) -> list[Goal]:
    """One goal or several, as a list."""
    items: list[Any] = list(goals) if isinstance(goals, list | tuple) else [goals]
    if not items or not all(isinstance(item, Goal) for item in items):
        raise GsmError(
            f"goals must be a list of Goal(figure, band, above=..., below=...), not {goals!r:.80}"
        )
    return items


def all_frequencies(goals: Sequence[Goal], density: int = 1) -> Array:
    """Those of every goal, rising."""
    return np.unique(np.concatenate([goal.frequencies(density) for goal in goals]))


def needed_modes(goals: Sequence[Goal]) -> list[str] | None:
    """The modes that the goals name; None, for all that propagate, if one is a function."""
    if any(callable(goal.figure) or goal.figure == "port_axial_ratio" for goal in goals):
        return None
    labels = [
        goal.to for goal in goals if goal.figure in ("insertion_loss", "rejection", "group_delay")
    ]
    return list(dict.fromkeys(map(str, [*(goal.port for goal in goals), *labels])))


def judge(goal: Goal, result: Result) -> tuple[Verdict, Array]:
    """The verdict on a result, and the miss at each of its frequencies; −∞ outside the band."""
    places, misses = goal.covers(result.frequencies), np.full(len(result.frequencies), -np.inf)
    values = {int(i): goal.value(result._at(i)) for i in places}
    misses[places] = [goal.miss(value).max() for value in values.values()]
    worst = int(misses.argmax())
    return Verdict(
        goal, values[worst], float(result.frequencies[worst]), float(misses[worst])
    ), misses
