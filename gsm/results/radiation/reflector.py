"""A paraboloid lit by a feed, by geometric optics (Masterman 1969, §6.4)."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from gsm.core.arrays import Array
from gsm.core.errors import GsmError, finite, positive, suggestion
from gsm.results.radiation.pattern import Pattern


class Factors(NamedTuple):
    """A reflector's efficiencies, for a feed that is taken as matched.

    Attributes:
        spillover: The share of the feed's power that meets the reflector (equation 6.25).
        cross_polar: The share of that in the wanted polarisation (6.28).
        illumination: How near that is to uniform (6.35).
        gain: Their product: the gain on the axis over that of a uniform aperture (6.34).
        slope: The square of the secondary field's steepest slope on the axis, in u (6.38).
        temperature: In kelvin, front-fed, with half the spillover on the ground (6.39).
        gain_over_temperature: ``gain / temperature``.
    """

    spillover: float
    cross_polar: float
    illumination: float
    gain: float
    slope: float
    temperature: float
    gain_over_temperature: float


@dataclass(frozen=True)
class Reflector:
    """A paraboloid of focal ratio ``f_over_d``, with no blockage or edge diffraction.

    Its focus is at z = ``focus`` from the feed's mouth; a pattern's phase centre is the best place.
    """

    f_over_d: float
    focus: float = 0.0

    def __post_init__(self) -> None:
        positive("Reflector", "f_over_d", self.f_over_d)
        finite("Reflector", "focus", self.focus)

    @classmethod
    def cassegrain(cls, f_over_d: float, eccentricity: float, focus: float = 0.0) -> "Reflector":
        """The paraboloid equivalent to a main dish and a hyperboloid of this eccentricity."""
        if finite("Reflector", "eccentricity", eccentricity) <= 1:
            raise GsmError(
                f"Reflector: a hyperboloid's eccentricity is above 1, not {eccentricity:g}"
            )
        return cls(
            positive("Reflector", "f_over_d", f_over_d) * (eccentricity + 1) / (eccentricity - 1),
            focus,
        )

    @classmethod
    def best(
        cls,
        feed: Pattern,
        figure: Literal["gain", "slope", "gain_over_temperature"] = "gain",
        focus: float = 0.0,
    ) -> "Reflector":
        """The reflector, of F/D from 0.2 to 30, with the highest of one of its `Factors`."""
        choices = ("gain", "slope", "gain_over_temperature")
        if figure not in choices:
            raise GsmError(
                f"Reflector: there is no figure {figure!r}; {suggestion(str(figure), choices)}"
            )

        def loss(ratio: float) -> float:
            return -float(getattr(cls(float(ratio), focus).factors(feed), figure))

        trials = np.geomspace(0.2, 30, 40)
        i = min(max(int(np.argmin([loss(each) for each in trials])), 1), len(trials) - 2)
        return cls(float(minimize_scalar(loss, bounds=(trials[i - 1], trials[i + 1])).x), focus)

    @property
    def half_angle(self) -> float:
        """From the axis to the rim, as the feed sees it."""
        return 2 * math.atan(1 / (4 * self.f_over_d))

    def _aperture(self, feed: Pattern, extra: int) -> tuple[Array, Array, Array, float, float]:
        """x and y over the radius, the weighted wanted field, and the wanted and whole powers."""
        extra += int(abs(feed._k * self.focus))
        theta, phi, weights = feed._series.cone(self.half_angle, extra)
        fields = feed._series.grid(theta, phi) / math.sqrt(feed.radiated_power)
        wanted, column = np.tensordot(feed._wanted, fields, 1), theta[:, None]
        rim = math.tan(self.half_angle / 2)
        sheet = wanted * weights * np.exp(-1j * feed._k * self.focus * np.cos(column))
        sheet /= rim * np.cos(column / 2) ** 2
        radius = np.tan(column / 2) / rim
        powers = (float((weights * np.abs(each) ** 2).sum()) for each in (wanted, fields))
        return radius * np.cos(phi), radius * np.sin(phi), sheet, next(powers), next(powers)

    def factors(self, feed: Pattern) -> Factors:
        """The efficiencies with this feed."""
        x, y, sheet, wanted, caught = self._aperture(feed, 2)
        gain = float(abs(sheet.sum()) ** 2)
        moments = np.array([(x * sheet).sum(), (y * sheet).sum()])
        slope = float(np.linalg.eigvalsh(np.outer(moments, moments.conj()).real)[-1])
        temperature = 150 - 140 * min(caught, 1.0)
        return Factors(
            caught, wanted / caught, gain / wanted, gain, slope, temperature, gain / temperature
        )

    def secondary(self, feed: Pattern, u: ArrayLike, phi: float = 0.0) -> Array:
        """The far field at u = πD sin Θ / λ in the plane ``phi``, squaring to the gain factor."""
        points = np.asarray(u, float)
        if not np.isfinite(points).all() or np.abs(points).max(initial=0) > 300:
            raise GsmError("Reflector: u must be finite and at most 300")
        x, y, sheet, _, _ = self._aperture(
            feed, int(np.abs(points).max(initial=0) * (1 + 1 / self.half_angle)) // 2 + 8
        )
        along = (x * math.cos(phi) + y * math.sin(phi)).ravel()
        values = [np.exp(1j * each * along) @ sheet.ravel() for each in points.flat]
        return np.reshape(values, points.shape)
