"""The generalized S-matrix of a solved component."""

import copy
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError, counting, positive, suggestion
from gsm.core.units import decibels, frequency_text
from gsm.files.touchstone import to_network, write_touchstone
from gsm.guides.circular import Circular
from gsm.kernel.mouth import Emission
from gsm.modal.guide import Guide
from gsm.modal.labels import split_label
from gsm.modal.modes import ModeSet
from gsm.results.delay import Slopes, Stored, stored
from gsm.results.later import Later
from gsm.results.overlay import Measured, measured_curves
from gsm.results.radiation.farfield import Radiator, far_field
from gsm.results.radiation.figures import figures
from gsm.results.radiation.pattern import Pattern
from gsm.results.saved import Saved, read_saved, write_saved

if TYPE_CHECKING:
    import skrf  # type: ignore[import-untyped]
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Key = int | str
Drive = Key | Mapping[Key, complex]


class Result:
    """What `Component.solve` returns.

    Attributes:
        frequencies: In Hz.
        labels: ``"port:mode"`` for each row and column of ``s``, port by port.
        ports: The guide of each port.
    """

    _later: Later | None = None
    _fundamentals: Sequence[str] = ()
    _slopes: Slopes = Stored("group_delay: this result was stored without its derivatives")

    def __init__(
        self,
        frequencies: Array,
        s: Array,
        error: float,
        ports: Sequence[Guide],
        names: Sequence[str],
        modes: Sequence[ModeSet],
        emissions: Sequence[Emission] = (),
    ) -> None:
        self.frequencies, self._s, self._error = frequencies, s, error
        self.ports = tuple(ports)
        self._names = tuple(names)
        self._cutoffs = np.array([mode.cutoff for each in modes for mode in each])
        self._places: dict[str, int] = {}
        self._radiators = [Radiator(emission) for emission in emissions]
        self.labels = [
            f"{name}:{mode}"
            for name, each in zip(names, modes, strict=True)
            for mode in each.names()
        ]

    @property
    def s(self) -> Array:
        """``s[frequency, out, in]``."""
        return self._solved()

    @s.setter
    def s(self, value: Array) -> None:
        self._solved()
        self._s = value

    @property
    def error(self) -> float:
        """The estimated largest absolute error in all of ``s``; NaN under a `Truncation`."""
        self._solved()
        return self._error

    @error.setter
    def error(self, value: float) -> None:
        self._solved()
        self._error = value

    def _solved(self, columns: Collection[int] | None = None) -> Array:
        """S, which is sure to be whole only in these columns."""
        if (later := self._later) is not None:
            with later.lock:
                sweep = later.solve(columns)
                self._error = float(sweep.errors.max())
                known = {id(each.emission): each for each in self._radiators}
                self._radiators = [known.get(id(x)) or Radiator(x) for x in sweep.emissions]
                self._later = later if later.waiting else None
        return self._s

    def __getstate__(self) -> dict[str, Any]:
        self._solved()
        return self.__dict__

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(
            {"_" * (name in ("s", "error")) + name: x for name, x in state.items()}
        )

    def _at(self, index: int) -> "Result":
        """The result at one of its frequencies."""
        one, at = copy.copy(self), slice(index, index + 1)
        one.frequencies, one.s = self.frequencies[at], self.s[at]
        one._slopes = partial(_sliced, self._slopes, at)
        one._radiators = [each.carrying(each.emission.values[at]) for each in self._radiators]
        return one

    def _shifted(
        self, ds: Array, channels: Sequence[Array], move: Callable[[Emission], Emission] | None
    ) -> "Result":
        """A copy with small changes to S and to the mouths' channels, and the mouths moved."""
        new = copy.copy(self)
        new.s, new._radiators = self.s + ds.reshape(self.s.shape), []
        for each, change in zip(self._radiators, channels, strict=True):
            values = each.emission.values + change.reshape(each.emission.values.shape)
            moved = (
                each.carrying(values)
                if move is None
                else Radiator(move(replace(each.emission, values=values)))
            )
            new._radiators.append(moved)
        return new

    def _index(self, key: Key) -> int:
        if str(key) not in self._places:
            self._places[str(key)] = self._find(key)
        return self._places[str(key)]

    def _fundamental(self, port: int) -> str:
        if self._fundamentals:  # a file may hold only the outline of a guide
            return self._fundamentals[port]
        return f"{self._names[port]}:{self.ports[port].modes(1)[0].name}"

    def _find(self, key: Key) -> int:
        port, name = split_label(key, self._names)
        if str(key) in self.labels and name is not None:
            return self.labels.index(str(key))
        if name is None:
            label = self._fundamental(port)
        else:
            label = f"{self._names[port]}:{self.ports[port].named(name).names()[0]}"
        if label not in self.labels:
            raise GsmError(
                f"{label!r} is not in this result; ask for it with solve(modes=...), or "
                + suggestion(label, self.labels)
            )
        return self.labels.index(label)

    def __getitem__(self, key: tuple[Key, Key]) -> Array:
        """``result[out, in]``, one value a frequency. A port alone means its fundamental."""
        if not isinstance(key, tuple) or len(key) != 2:
            raise GsmError(f"index a result as [out, in], such as [2, 1], not with {key!r}")
        return self._entry(self._index(key[0]), self._index(key[1]))

    def _entry(self, out: int, source: int) -> Array:
        return self._solved([source])[:, out, source]

    def __repr__(self) -> str:
        first, last = map(frequency_text, self.frequencies[[0, -1]])
        count = len(self.frequencies)
        band = first if count == 1 else f"{count} points from {first} to {last}"
        shown = self.labels if len(self.labels) <= 6 else [*self.labels[:4], "...", self.labels[-1]]
        error = "fixed truncation" if np.isnan(self._error) else f"error {self._error:.1e}"
        if self._later is not None:
            error += (
                f" so far, with {self._later.waiting} symmetry classes left until they are read"
            )
        return f"<Result: {band}; {len(self.labels)} modes ({', '.join(shown)}); {error}>"

    def group_delay(self, out: Key = 2, in_: Key = 1) -> Array:
        """Of ``result[out, in_]``, in seconds at each frequency; NaN where that entry is 0.

        It is the true derivative, however coarse the sweep. The first call solves the device again.
        """
        row, column = self._index(out), self._index(in_)
        s, slopes = self.s[:, row, column], self._slopes()[:, row, column]
        ratio = np.divide(slopes, s, out=np.full(len(s), 1j * np.nan), where=s != 0)
        return np.asarray(-ratio.imag / (2 * np.pi * self.frequencies))

    def table(self, *entries: tuple[Key, Key]) -> dict[str, Array]:
        """Columns that ``pandas.DataFrame`` takes: each entry's dB, radians and group delay.

        The ``(out, in)`` entries are by default the strongest waves that port 1 makes.
        """
        columns = {"frequency": self.frequencies}
        for name, (out, source) in self._named(entries).items():
            wave = self._entry(out, source)
            columns |= {f"{name} dB": decibels(np.abs(wave) ** 2), f"{name} phase": np.angle(wave)}
            columns[f"{name} delay"] = self.group_delay(self.labels[out], self.labels[source])
        return columns

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes all of it, with patterns and group delay, for `load_result`."""
        firsts = [self._fundamental(port) for port in range(len(self.ports))]
        labels = self.labels, self._names, firsts, self._cutoffs
        s, emissions = self.s, [each.emission for each in self._radiators]
        slopes = stored(self._slopes)
        write_saved(
            path, Saved(self.frequencies, s, self.error, self.ports, *labels, slopes, emissions)
        )

    def susceptance(self, port: Key = 1) -> Array:
        """B/Y₀ in shunt at a port's plane, for a thin iris or a step (Masterman 1969, §3.4)."""
        reflection = self[port, port]
        if (reflection == -1).any():
            raise GsmError(f"port {port} is a short circuit, whose susceptance is infinite")
        return np.asarray(((1 - reflection) / (1 + reflection)).imag)

    def pattern(
        self, port: Drive = 1, frequency: float | None = None, *, mouth: int | None = None
    ) -> Pattern:
        """The far field of the device's `Aperture`.

        Args:
            port: A port or a label; or a mix, such as ``{"1:TE11r": 1, "1:TE11": -1j}``, which is
                scaled to a total power of 1.
            frequency: One of `frequencies`; it may be left out if there is only one.
            mouth: Which aperture, from 1 in the order that they were added, if there are several.
        """
        mouths = list(dict.fromkeys(radiator.mouth for radiator in self._radiators))
        if not mouths:
            raise GsmError("the device does not radiate; end it with an Aperture")
        number = 1 if mouth is None else counting("pattern", "mouth", mouth)
        if (mouth is None and len(mouths) > 1) or number > len(mouths):
            raise GsmError(
                f"the device has {len(mouths)} apertures; choose mouth=1 to {len(mouths)}"
            )
        index = self._frequency_index(frequency)
        weights, hertz = self._drive(port, index), float(self.frequencies[index])
        self._solved(np.flatnonzero(weights).tolist())
        radiators = [each for each in self._radiators if each.mouth is mouths[number - 1]]
        return far_field(radiators, index, hertz, weights, self._drive_polarisation(weights))

    def _drive_polarisation(self, weights: Array) -> Array | None:
        """(Ey, Ex), the mean field of a mix of modes; None for one mode, or if it has no mean."""
        if np.count_nonzero(weights) < 2:
            return None
        mean, size = np.zeros(2, complex), 0.0
        for i in np.flatnonzero(weights).tolist():
            port, name = split_label(self.labels[i], self._names)
            field = self.ports[port].named(str(name)).sampled(weights[i : i + 1])[2]
            mean += np.nanmean(field, axis=(1, 2))[::-1]
            size += float(np.nanmean(np.abs(field)))
        return mean if np.abs(mean).max() > 1e-3 * size else None

    def _frequency_index(self, frequency: float | None) -> int:
        if frequency is None and len(self.frequencies) == 1:
            return 0
        index = int(np.abs(self.frequencies - positive("pattern", "frequency", frequency)).argmin())
        if not np.isclose(self.frequencies[index], frequency or 0, rtol=1e-9, atol=0):
            raise GsmError(
                f"{frequency_text(frequency or 0)} is not one of the result's frequencies; the "
                f"nearest is {frequency_text(self.frequencies[index])}"
            )
        return index

    def _drive(self, port: Drive, index: int) -> Array:
        weights = np.zeros(len(self.labels), complex)
        for key, weight in port.items() if isinstance(port, Mapping) else [(port, 1)]:
            weights[self._index(key)] += weight
        if not (np.isfinite(weights).all() and weights.any()):
            raise GsmError(f"pattern: the weights must be finite and not all zero, not {port!r}")
        for i in np.flatnonzero((weights != 0) & (self._cutoffs >= self.frequencies[index]))[:1]:
            raise GsmError(
                f"{self.labels[i]} is cut off below {frequency_text(self._cutoffs[i])}, so it has "
                f"no pattern at {frequency_text(self.frequencies[index])}"
            )
        return np.asarray(weights / np.linalg.norm(weights))

    def figures(
        self, port: Drive = 1, level: float = 10.0, *, mouth: int | None = None
    ) -> dict[str, Array]:
        """The pattern's figures over frequency, as columns that ``pandas.DataFrame`` takes.

        They are in SI units, radians and dB; the beamwidths are ``level`` dB down.
        """
        rows = [figures(self.pattern(port, f, mouth=mouth), level) for f in self.frequencies]
        return {name: np.array([row[name] for row in rows]) for name in rows[0]}

    def plot_summary(self, port: Key = 1) -> "Figure":
        """One page with a horn's match and pattern figures across the band."""
        return self._summary(port, self.figures(port), None)

    def _summary(self, port: Key, table: Mapping[str, Array], wall: Array | None) -> "Figure":
        from gsm.plots.devices import plot_outline, plot_summary

        figure, (first, cuts, mouth) = plot_summary(table, self[port, port])
        middle = self.pattern(port, self.frequencies[len(self.frequencies) // 2])
        if wall is None:
            middle.plot_contours(ax=first)
        else:
            plot_outline(wall, first).set_title("Profile")
        middle.plot(ax=cuts)
        middle.plot_mouth(mouth)
        figure.suptitle(f"Model of the mouth: {middle.model}")
        return figure

    def to_skrf(self) -> "skrf.Network":
        """A scikit-rf network with one port a mode, named by its label, at a nominal 50 Ω."""
        return to_network(self.frequencies, self.s, self.labels)

    def write_touchstone(self, path: str | os.PathLike[str], version: int | None = None) -> None:
        """Writes one port a mode, named by its label.

        The file is Touchstone 2 if it ends in ``.ts`` and Touchstone 1 if in ``.sNp``, where N
        must be the number of labels. ``version=2`` writes Touchstone 2 under either ending.
        """
        write_touchstone(path, self.frequencies, self.s, self.labels, version)

    def _named(self, entries: Sequence[tuple[Key, Key]]) -> dict[str, tuple[int, int]]:
        pairs = [(self._index(out), self._index(source)) for out, source in entries]
        pairs = pairs or [(out, 0) for out in strongest_waves(self)]
        return {f"S({self.labels[i]}, {self.labels[j]})": (i, j) for i, j in pairs}

    def _curves(self, named: Mapping[str, tuple[int, int]], measured: Measured) -> tuple[Any, ...]:
        own = [(name, self._entry(*pair)) for name, pair in named.items()]
        firsts = [self._fundamental(port) for port in range(len(self.ports))]
        wanted = [(self.labels[i], self.labels[j]) for i, j in named.values()]
        return self.frequencies, own, measured_curves(measured, self.labels, firsts, wanted)

    def plot(
        self, *entries: tuple[Key, Key], ax: "Axes | None" = None, measured: Measured = None
    ) -> "Axes":
        """Plots ``(out, in)`` entries in dB; by default the strongest waves that port 1 makes.

        ``measured`` is a Touchstone file or a scikit-rf network to lay over them. Its ports are the
        `labels`, or else the fundamentals of the first ports.
        """
        from gsm.plots.scattering import plot_db

        frequencies, own, theirs = self._curves(self._named(entries), measured)
        return plot_db(frequencies, own, theirs, ax)

    def plot_smith(
        self, *ports: Key, ax: "Axes | None" = None, measured: Measured = None
    ) -> "Axes":
        """Plots the reflections of these ports, by default port 1's, on a Smith chart."""
        from gsm.plots.scattering import plot_smith

        named = self._named([(port, port) for port in ports or self.labels[:1]])
        frequencies, own, theirs = self._curves(named, measured)
        return plot_smith(frequencies, own, theirs, ax)

    def plot_group_delay(self, *entries: tuple[Key, Key], ax: "Axes | None" = None) -> "Axes":
        """Plots that of ``(out, in)`` entries; by default from port 1 to the last port."""
        from gsm.plots.scattering import plot_delay

        named = self._named(entries or [(self._names[-1], self._names[0])])
        curves = [
            (x, self.group_delay(self.labels[i], self.labels[j])) for x, (i, j) in named.items()
        ]
        return plot_delay(self.frequencies, curves, ax)


def load_result(path: str | os.PathLike[str]) -> Result:
    """Reads what `Result.save` wrote."""
    saved = read_saved(path)
    none = [Circular(1.0).lowest(0)] * len(saved.ports)
    result = Result(*saved[:4], saved.names, none, saved.emissions)
    result.labels, result._cutoffs, result._slopes = list(saved.labels), saved.cutoffs, saved.slopes
    result._fundamentals = saved.fundamentals
    return result


def _sliced(slopes: Slopes, at: slice) -> Array:
    return slopes()[at]


def strongest_waves(result: Result, count: int = 6) -> list[int]:
    """The rows of the first mode's reflection and of the largest waves that it makes."""
    peaks = np.abs(result._solved([0])[:, :, 0]).max(axis=0)
    return sorted({0, *(int(i) for i in np.argsort(-peaks)[: count - 1] if peaks[i] > 0)})
