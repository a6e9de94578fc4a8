"""A paraboloid lit by a feed, by geometric optics (Masterman 1969, §6.4)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from gsm.core.arrays import Array
from gsm.core.errors import GsmError, finite, not_negative, positive, suggestion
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
    The feed faces the dish, unless it is a `cassegrain`'s and so ``faces_sky``.
    """

    f_over_d: float
    focus: float = 0.0
    faces_sky: bool = field(default=False, kw_only=True, compare=False)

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
            faces_sky=True,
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

    def temperature(
        self,
        feed: Pattern,
        elevation: ArrayLike,
        sky: float | Callable[[Array], ArrayLike] = 5.0,
        ground: float = 290.0,
    ) -> Array:
        """The antenna temperature in kelvin, with the beam at each ``elevation``.

        What meets the reflector sees the sky along the beam, and the rest goes straight to the sky
        or the ground. The feed's y lies in the vertical plane.

        Args:
            feed: Its back half is true only if it has an outside.
            elevation: From 0 to π/2.
            sky: In kelvin; or a function of an array of elevations.
            ground: In kelvin.
        """
        angles, ground = np.asarray(elevation, float), not_negative("Reflector", "ground", ground)
        if not ((angles >= 0) & (angles <= np.pi / 2 + 1e-9)).all():
            raise GsmError("Reflector: an elevation must be from 0 to π/2, so write 30 * deg")

        def brightness(above: Array) -> Array:
            return np.asarray(
                sky(above) if callable(sky) else not_negative("Reflector", "sky", sky)
            )

        inner, phi, weights = feed._series.cone(self.half_angle)
        caught = (weights * np.abs(feed._series.grid(inner, phi)) ** 2).sum()
        count = max(8 * feed._series.highest, 360)
        step, phi = (np.pi - self.half_angle) / count, np.pi * (np.arange(360) + 0.5) / 180
        theta = self.half_angle + step * (np.arange(count)[:, None] + 0.5)
        spilt = (
            (np.abs(feed._series.grid(theta[:, 0], phi)) ** 2).sum(axis=0)
            * np.sin(theta)
            * step
            / 720
        )
        ahead, found = np.cos(theta) * (1 if self.faces_sky else -1), []
        for angle in angles.ravel():
            up = np.arcsin(
                np.clip(ahead * np.sin(angle) + np.sin(theta) * np.sin(phi) * np.cos(angle), -1, 1)
            )
            below = np.clip(0.5 - up / step, 0, 1)
            seen = below * ground + (1 - below) * brightness(np.maximum(up, step / 2))
            found.append(
                caught * brightness(np.array([max(angle, step / 2)])).item() + (spilt * seen).sum()
            )
        return np.reshape(found, angles.shape) / float(caught + spilt.sum())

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
