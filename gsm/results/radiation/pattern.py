"""The far field of a mouth at one frequency, and the figures that describe it."""

import math
import os
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gsm.core.arrays import Array
from gsm.core.errors import GsmError, counting, finite, positive
from gsm.core.resolution import MOST_POINTS, check_size
from gsm.core.units import LIGHT_SPEED, decibels, deg, frequency_text
from gsm.files.cut import Cut, write_cut
from gsm.kernel.beams import significant
from gsm.modal.line import propagation
from gsm.modal.modes import ModeSet
from gsm.results.radiation.gaussian import GaussianBeam, best_gaussian
from gsm.results.radiation.lobes import Lobes, peak
from gsm.results.radiation.polarisation import NAMED, Polarisation, axial_ratio, wanted_polarisation
from gsm.results.radiation.series import SphereSeries

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PRINCIPAL_PLANES = (0.0, 45 * deg, 90 * deg)


class Pattern:
    """What `Result.pattern` returns.

    θ is measured from the axis and φ from x towards y, so for a horn polarised along y the
    H-plane is φ = 0 and the E-plane φ = 90°. The phase reference is the centre of the mouth.
    Fields are scaled so that their squared magnitude is realised gain. Levels are in dB. The
    figures refer to `polarisation`, so they hold however the horn is driven. x and y are the
    mouth's own, so they turn with its guide's ``rotation``.

    Attributes:
        model: ``"flanged"``, ``"matched"`` or ``"outside"``: what lies round the mouth.
    """

    def __init__(
        self,
        frequency: float,
        series: SphereSeries,
        area: float,
        content: tuple[ModeSet, Array],
        drive: Array | None = None,
        model: str = "flanged",
    ) -> None:
        self.frequency, self._drive, self.model = frequency, drive, model
        self._series, self._area, self._content = series, area, content
        self._k = 2 * np.pi * frequency / LIGHT_SPEED
        self._cuts: dict[float, Lobes] = {}

    def __repr__(self) -> str:
        return f"<Pattern at {frequency_text(self.frequency)}: realised gain {self.gain:.2f} dBi>"

    def _field(self, name: str, theta: ArrayLike, phi: ArrayLike) -> Array:
        angles = np.asarray(theta, dtype=float), np.asarray(phi, dtype=float)
        if not all(np.isfinite(each).all() for each in angles) or (abs(angles[0]) > 7).any():
            raise GsmError("a pattern's angles must be finite and in radians, so write 30 * deg")
        return np.tensordot(NAMED[name].pick, self._series.at(*angles), 1)

    def co(self, theta: ArrayLike, phi: ArrayLike) -> Array:
        """The Ludwig-3 field about y: Eθ sin φ + Eφ cos φ."""
        return self._field("y", theta, phi)

    def cross(self, theta: ArrayLike, phi: ArrayLike) -> Array:
        """The Ludwig-3 field across y: Eθ cos φ − Eφ sin φ."""
        return self._field("x", theta, phi)

    def right(self, theta: ArrayLike, phi: ArrayLike) -> Array:
        """The right-hand circular field (IEEE): (cross + j co)/√2."""
        return self._field("right", theta, phi)

    def left(self, theta: ArrayLike, phi: ArrayLike) -> Array:
        """The left-hand circular field: (cross − j co)/√2."""
        return self._field("left", theta, phi)

    def axial_ratio(self, theta: ArrayLike = 0.0, phi: ArrayLike = 0.0) -> Array:
        """In dB: 0 for circular polarisation, and 120 at most, for linear."""
        return axial_ratio(np.abs(self.right(theta, phi)), np.abs(self.left(theta, phi)))

    @property
    def gain_right(self) -> float:
        """The realised gain in the right hand, in the `peak_direction`; in dBic."""
        return float(decibels(np.abs(self.right(*self.peak_direction)) ** 2))

    @property
    def gain_left(self) -> float:
        """The same in the left hand."""
        return float(decibels(np.abs(self.left(*self.peak_direction)) ** 2))

    @cached_property
    def _coherency(self) -> Array:
        theta, phi, weights = self._series.cone(np.pi)
        fields = self._series.grid(theta, phi)
        return np.tensordot(fields * weights, fields.conj(), ((1, 2), (1, 2)))

    @cached_property
    def _polarisation(self) -> Polarisation:
        return wanted_polarisation(self._coherency, self._drive)

    @property
    def polarisation(self) -> str:
        """Whichever of ``"y"``, ``"x"``, ``"right"``, ``"left"`` and the drive's own holds the most
        power. The drive's own is called ``"slant"`` or ``"elliptical"``; see `tilt`."""
        return self._polarisation.name

    @property
    def tilt(self) -> float:
        """The φ of the E-plane, along the major axis of `polarisation`; 90° if that is circular."""
        return self._polarisation.tilt

    @property
    def _planes(self) -> dict[str, float]:
        return {"e": self.tilt, "h": (self.tilt + np.pi / 2) % np.pi}

    @property
    def _wanted(self) -> Array:
        return self._polarisation.pick

    def _levels(self, theta: Array, phi: Array | float) -> Array:
        """The wanted and the opposite polarisation, in dBi."""
        picks = np.array([self._wanted, self._polarisation.opposite])
        fields = self._series.at(theta, np.asarray(phi))
        return decibels(np.abs(np.tensordot(picks, fields, 1)) ** 2)

    @property
    def radiated_power(self) -> float:
        """As a share of the incident power: the pattern's integral, or for a matched mouth the
        power of the modes that reach it (Masterman 1969, equation 6.25)."""
        if self.model != "matched":
            return float(self._coherency.trace().real)
        return float((np.abs(self._content[1]) ** 2).sum())

    @property
    def mode_content(self) -> dict[str, complex]:
        """Each propagating mode's part in the mouth's field, as a wave amplitude."""
        modes, amplitudes = self._content
        ordered = modes.sorted()
        return dict(zip(ordered.names(), amplitudes[modes.find(ordered)].tolist(), strict=True))

    def _mouth_field(self) -> tuple[Array, Array, Array]:
        """x, y and the propagating modes' E on a grid over the mouth."""
        modes, amplitudes = self._content
        voltages = amplitudes * np.sqrt(
            1j * self._k / propagation(modes, np.array([self._k]))[1][0]
        )
        return modes.sampled(voltages)

    @cached_property
    def _peak(self) -> tuple[float, float, float]:
        return peak(self._series, lambda fields: (np.abs(fields) ** 2).sum(axis=0), np.pi)

    @property
    def peak_direction(self) -> tuple[float, float]:
        """θ and φ of the highest gain."""
        return self._peak[1:]

    @property
    def gain(self) -> float:
        """The peak realised gain in dBi, which counts mismatch and loss."""
        return float(decibels(self._peak[0]))

    @property
    def directivity(self) -> float:
        """The peak directivity in dBi."""
        return self.gain - float(decibels(self.radiated_power))

    @property
    def aperture_efficiency(self) -> float:
        """The directivity over that of the same mouth lit uniformly, 4πA/λ²."""
        return float(10 ** (self.directivity / 10) * np.pi / (self._k**2 * self._area))

    def _lobes(self, phi: float) -> Lobes:
        phi = finite("Pattern", "phi", phi)
        if phi not in self._cuts:
            self._cuts = dict(list(self._cuts.items())[-7:])
            self._cuts[phi] = Lobes(self._series, self._wanted, phi)
        return self._cuts[phi]

    def beamwidth(self, level: float = 3.0, phi: float = 0.0) -> float:
        """The full angle between the points ``level`` dB below the peak of the plane ``phi``.

        It spans both lobes of a difference pattern. It is NaN if the cut never falls so far.
        """
        return self._lobes(phi).width(_depth(level))

    def sidelobes(self, phi: float = 0.0) -> tuple[Array, Array]:
        """The signed θ and the level below the peak of each sidelobe, nearest first.

        Those behind the mouth count only if it has an outside.
        """
        return self._lobes(phi).extrema(1, self.model == "outside")

    def sidelobe_level(self, phi: float = 0.0) -> float:
        """The highest of `sidelobes`, or NaN if there is none."""
        return float(max(self.sidelobes(phi)[1], default=math.nan))

    @property
    def front_to_back(self) -> float:
        """The peak gain over that straight behind, in dB; NaN unless the mouth has an outside."""
        behind = (np.abs(self._series.at(np.array(np.pi), np.array(0.0))) ** 2).sum()
        return self.gain - float(decibels(behind)) if self.model == "outside" else math.nan

    def nulls(self, phi: float = 0.0) -> tuple[Array, Array]:
        """As `sidelobes`, for the minima between them."""
        return self._lobes(phi).extrema(-1, self.model == "outside")

    def cross_polar_level(self, within: float = 90 * deg) -> float:
        """The peak of the opposite polarisation in a cone, below the peak of the wanted one."""
        opposite = self._polarisation.opposite

        def level(pick: Array, edge: float) -> Array:
            return decibels(
                peak(self._series, lambda f: np.abs(np.tensordot(pick, f, 1)) ** 2, edge)[0]
            )

        return float(
            level(opposite, positive("Pattern", "within", within)) - level(self._wanted, np.pi)
        )

    def _cross_polar_ring(self) -> Array:
        """The opposite polarisation's largest amplitude at fixed θ, over the wanted one's peak."""
        theta, phi = np.linspace(0, 1, 41) ** 1.3 * np.pi / 2, np.pi / 4 * np.arange(8)
        fields = self._series.grid(theta, phi + self.tilt)
        wanted, unwanted = (
            np.abs(np.tensordot(pick, fields, 1))
            for pick in (self._wanted, self._polarisation.opposite)
        )
        return np.asarray(unwanted.max(axis=1) / wanted.max())

    def phase_centre(self, phi: float | None = None, level: float = 10.0) -> float:
        """The z, from the mouth and negative inside the horn, about which the phase is flattest.

        It is a fit over the main beam down to ``level`` dB, weighted by amplitude, in the plane
        ``phi``; by default the mean of the two principal planes, weighted by their power.
        """
        centres, strengths = [], []
        for plane in self._planes.values() if phi is None else (phi,):
            lobes = self._lobes(plane)
            left, right = lobes.beam(_depth(level))
            beam = np.arange(left + 1, right)
            # The weights fall to nothing at the edge, so the fit is smooth in the geometry.
            weights = np.maximum(10 ** (lobes.levels[beam] / 20) - 10 ** (-level / 20), 0)
            beam, weights = beam[weights > 0], weights[weights > 0]
            phase = np.unwrap(np.angle(lobes.field[beam] ** 2)) / 2  # blind to a difference's sign
            basis = np.stack([self._k * np.cos(lobes.theta[beam]), np.ones(len(beam))], axis=1)
            root = np.sqrt(weights)
            centres.append(np.linalg.lstsq(basis * root[:, None], phase * root)[0][0])
            strengths.append(np.abs(lobes.field).max() ** 2 + 1e-300)
        return float(np.average(centres, weights=strengths))

    def gaussian_beam(self) -> GaussianBeam:
        """The fundamental Gaussian beam along the axis that takes the most of the power."""
        theta, phi, weights = self._series.cone(np.pi / 2)
        rings = np.tensordot(self._wanted, self._series.grid(theta, phi), 1).sum(axis=1)
        rings /= math.sqrt(len(phi) * self.radiated_power + 1e-300)
        return best_gaussian(theta, weights[:, 0], rings, self._k, math.sqrt(self._area / np.pi))

    def arrayed(self, positions: ArrayLike, weights: ArrayLike) -> "Pattern":
        """Copies of this mouth at ``positions`` (x, y), sharing the power, with no coupling."""
        places, drive = np.array(positions, float), np.array(weights, complex)
        if (
            places.shape != (drive.size, 2)
            or not drive.any()
            or not np.isfinite(places * drive[:, None]).all()
        ):
            raise GsmError("arrayed: give one finite (x, y) for each weight, not all of them zero")
        drive /= np.linalg.norm(drive)

        def field(theta: Array, phi: Array) -> Array:
            along = np.multiply.outer(np.cos(phi), places[:, 0]) + np.multiply.outer(
                np.sin(phi), places[:, 1]
            )
            factor = np.exp(1j * self._k * np.sin(theta)[..., None] * along) @ drive
            return np.asarray(self._series.grid(theta[:, 0], phi[0], masked=False) * factor)

        highest = self._series.highest + significant(self._k * np.hypot(*places.T).max())
        series = SphereSeries.from_function(field, highest, self._series.front)
        return Pattern(
            self.frequency, series, self._area * len(drive), self._content, self._drive, self.model
        )

    def cuts(self, phi: Sequence[float] = PRINCIPAL_PLANES, points: int = 361) -> list[Cut]:
        """Polar cuts from θ = −180° to 180°."""
        check_size(counting("Pattern", "points", points, 2), MOST_POINTS, "the points of a cut")
        theta = np.linspace(-np.pi, np.pi, points)
        planes = [finite("Pattern", "phi", each) for each in np.atleast_1d(phi).tolist()]
        return [
            Cut(
                theta,
                p,
                np.stack([self.co(theta, p), self.cross(theta, p)], 1),
                frequency=self.frequency,
            )
            for p in planes
        ]

    def write_cut(
        self,
        path: str | os.PathLike[str],
        phi: Sequence[float] = PRINCIPAL_PLANES,
        points: int = 361,
        *,
        reference: str = "y",
    ) -> None:
        """Writes polar cuts as a GRASP ``.cut`` file, with Ludwig-3 components.

        The columns are `co` and `cross`. GRASP itself takes the first column to be about x, so to
        use the file there as a feed, pass ``reference="x"``, which swaps them.
        """
        write_cut(path, self.cuts(phi, points), reference)

    def plot(self, phi: Sequence[float] = PRINCIPAL_PLANES, ax: "Axes | None" = None) -> "Axes":
        """Plots cuts of the realised gain, both polarisations."""
        from gsm.plots.patterns import plot_cuts

        planes, whole = np.atleast_1d(phi).tolist(), self.model == "outside"
        return plot_cuts(self._levels, self.gain, self.frequency, planes, whole, ax)

    def plot_axial_ratio(
        self, phi: Sequence[float] = PRINCIPAL_PLANES, ax: "Axes | None" = None
    ) -> "Axes":
        """Plots cuts of the `axial_ratio`, in front of the mouth."""
        from gsm.plots.patterns import plot_axial_ratio

        return plot_axial_ratio(self.axial_ratio, self.frequency, np.atleast_1d(phi).tolist(), ax)

    def plot_contours(self, cross: bool = False, ax: "Axes | None" = None) -> "Axes":
        """Plots a map of the wanted or the opposite polarisation over direction cosines.

        With an outside it is of the whole sphere, with θ as the radius.
        """
        from gsm.plots.patterns import plot_contours

        return plot_contours(
            self._levels, self.gain, self.frequency, cross, self.model == "outside", ax
        )

    def plot_mouth(self, ax: "Axes | None" = None) -> "Axes":
        """Plots the electric field of the propagating modes in the mouth."""
        from gsm.plots.patterns import plot_mouth

        return plot_mouth(*self._mouth_field(), self.frequency, ax)


def _depth(level: float) -> float:
    """A level below the peak, whichever sign it is given with."""
    return positive("Pattern", "level", abs(finite("Pattern", "level", level)))
