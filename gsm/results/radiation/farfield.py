"""From the amplitudes of a mouth's channels to its far field."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gsm.bases.harmonics import phasor
from gsm.core.arrays import Array
from gsm.core.interpolation import chebyshev_weights
from gsm.core.resolution import MOST_ENTRIES, check_size
from gsm.core.units import LIGHT_SPEED
from gsm.guides.circular import Circular
from gsm.kernel.beams import significant
from gsm.kernel.mouth import Emission, FreeMouth
from gsm.modal.line import propagation
from gsm.modal.modes import ModeSet
from gsm.results.radiation.pattern import Pattern
from gsm.results.radiation.series import SphereSeries


class Radiator:
    """Turns one `Emission` into the plane-wave spectrum ∫ E exp(jk·r) dS of the mouth.

    A spectrum is (radial or azimuthal part, node in kc, harmonic from −highest to highest).
    """

    def __init__(self, emission: Emission) -> None:
        self.emission, self.mouth = emission, emission.mouth
        self.highest = significant(self.mouth.top * self.mouth.radius)
        self._tables: list[Array] = []  # made on first use

    def carrying(self, values: Array) -> "Radiator":
        """The same, with other values in its channels."""
        other = Radiator(replace(self.emission, values=values))
        other._tables = self._tables
        return other

    def _mode_spectra(self) -> Array:
        modes, mouth = self.emission.modes, self.mouth
        x, y, weights = mouth.guide.quadrature(modes, _fastest(mouth.top, modes))
        samples = 4 * len(x) * (len(modes) + self.highest)
        check_size(samples, MOST_ENTRIES, f"the samples of the field in {mouth.guide}")
        fields = (mouth.guide.field(modes, x, y)[0] * weights).astype(complex)
        angles = 2 * np.pi * np.arange(2 * self.highest + 1) / (2 * self.highest + 1)
        cos, sin = np.cos(angles), np.sin(angles)
        phase = np.outer(x, cos) + np.outer(y, sin)
        spectra = np.empty((len(modes), 2, len(mouth.nodes), len(angles)), complex)
        for node, kc in enumerate(mouth.nodes):
            fx, fy = np.tensordot(fields, np.exp(1j * kc * phase), 1).swapaxes(0, 1)
            spectra[:, 0, node], spectra[:, 1, node] = fx * cos + fy * sin, fy * cos - fx * sin
        return np.fft.fftshift(np.fft.fft(spectra, norm="forward"), axes=-1)

    def spectra(self, values: Array, admittance: Array) -> Array:
        """Those of E and of ηH × ẑ, given the channels' values and the modes' admittances."""
        count, beams = len(self.emission.modes), self.emission.beams
        if not self.mouth.flanged:
            self._tables[:] = self._tables or [self._mode_spectra()]
            return np.tensordot(np.array([values, values * admittance]), self._tables[0], 1)
        spectra = np.zeros((2, 2, len(self.mouth.nodes), 2 * self.highest + 1), complex)
        strength = values[count:] * self.mouth.radius * beams.amplitude[:, 0] * np.pi
        strength = strength * np.array([-1j, 1, 1j, -1])[beams.m % 4]
        turn = phasor(beams.tm, beams.rotated)
        for sign, each in ((1, turn), (-1, turn.conj())):
            # The flange's image doubles the magnetic current, and cancels the electric one.
            place = 1 - beams.tm, beams.n, self.highest + sign * beams.m
            np.add.at(spectra[0], place, 2 * strength * each)
        return spectra


def _fastest(wavenumber: float, like: ModeSet) -> ModeSet:
    """A stand-in for plane waves of any direction, from which a quadrature takes its order."""
    elsewhere = Circular(like.guide.size, x=like.guide.size)
    return replace(elsewhere.lowest(1), kc=np.array([wavenumber]))


def far_field(
    radiators: Sequence[Radiator], index: int, frequency: float, weights: Array, drive: Array | None
) -> Pattern:
    """The pattern of one mouth at the sweep's frequency ``index``, for these input waves.

    ``drive`` is their own polarisation, (Ey, Ex), if they have one.
    """
    mouth, highest = radiators[0].mouth, radiators[0].highest
    k = 2 * np.pi * frequency / LIGHT_SPEED
    spectra = np.zeros((2, 2, len(mouth.nodes), 2 * highest + 1), complex)
    samples = []
    modes, waves = [mouth.guide.lowest(0)], [np.zeros(0, complex)]
    for radiator in radiators:
        emission = radiator.emission
        if weights[emission.columns].any() and emission.values.shape[1]:
            values = emission.values[index] @ weights[emission.columns]
            admittance = propagation(emission.modes, np.array([k]))[1][0] / (1j * k)
            if isinstance(mouth, FreeMouth):
                samples.append((emission.beams, values[len(admittance) :]))
            else:
                spectra += radiator.spectra(values, admittance)
            open_ = emission.modes.kc < k * math.sqrt(mouth.guide.eps_r)
            modes.append(emission.modes[open_])
            waves.append((values[: len(admittance)] * np.sqrt(admittance))[open_])

    content = ModeSet.join(modes), np.concatenate(waves)
    if isinstance(mouth, FreeMouth):
        series = _sampled_series(mouth, samples)
        return Pattern(frequency, series, mouth.guide.area, content, drive, mouth.model)
    # Over a whole turn of θ the field is a short Fourier series, since kc = k sin θ.
    count = 2 * significant(k * mouth.radius) + 3
    theta = 2 * np.pi * np.arange(count) / count
    mirrored = spectra[:, :, ::-1] * (-1.0) ** (np.arange(-highest, highest + 1) + 1)
    shares = chebyshev_weights(-mouth.top, mouth.top, 2 * len(mouth.nodes), k * np.sin(theta))
    (e_radial, e_round), (h_radial, h_round) = shares @ np.concatenate([spectra, mirrored], axis=2)
    cos = np.cos(theta)[:, None]
    fields = np.array([e_radial + cos * h_radial, cos * e_round + h_round])
    series = SphereSeries.from_harmonics(fields * 1j * k / math.sqrt(4 * np.pi), mouth.flanged)
    return Pattern(frequency, series, mouth.guide.area, content, drive, mouth.model)


def _sampled_series(mouth: FreeMouth, samples: Sequence[tuple[ModeSet, Array]]) -> SphereSeries:
    """From the values in some of its channels."""
    count, highest = len(mouth.angles), mouth.highest
    half = np.zeros((2, count, 2 * highest + 1), complex)
    for channels, values in samples:
        turn = 1j**channels.rotated * np.where(channels.tm, -1j, 1)  # Re(turn exp(jmφ))
        for sign, each in ((1, turn), (-1, turn.conj())):
            place = 1 - channels.tm, channels.n, highest + sign * channels.m
            np.add.at(half, place, mouth.scale * values * each / 2)
    mirrored = half[:, :0:-1] * (-1.0) ** (np.arange(-highest, highest + 1) + 1)
    return SphereSeries.from_harmonics(np.concatenate([half, mirrored], axis=1), False)
