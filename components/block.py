"""Measured or simulated S-parameters as a component."""

import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import combinations, repeat
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gsm.components.component import Component
from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.core.interpolation_error import interpolation_error
from gsm.core.units import LIGHT_SPEED, VACUUM_IMPEDANCE, frequency_text
from gsm.files.touchstone_reader import NetworkData, read_touchstone
from gsm.modal.guide import Guide, checked_guide
from gsm.modal.labels import labelled_modes
from gsm.modal.line import propagation
from gsm.modal.modes import ModeSet, parse_mode_name

if TYPE_CHECKING:
    import skrf  # type: ignore[import-untyped]

_REPEATABLE = 1e-3  # how far two rows of one frequency may differ, as measured ones do
_SAME = 1e-12  # the rounding of a frequency in a file


class Block(Component):
    """A scikit-rf network or a Touchstone file. Modes that it does not list are absorbed.

    Splines join its frequencies, and their error counts in `Result.error`. Frequencies outside
    its range are refused.

    Args:
        network: The network, or the file's path.
        guides: The guide of each port, or one guide for all.
        labels: The ``"port:mode"`` that each of the network's ports stands for. By default its
            own port names if they are such labels, as in files from gsm; else the fundamentals.
        impedance: What the modes' impedances are on the data's scale. With ``"own"``, the data's
            references are the modes, as in a waveguide calibration or a solver's modal export, and
            S is taken as it is. If the data were renormalised, give the modes' impedances in ohms
            or ``"wave"`` for their wave impedances, and that is undone. Ohms may be complex: one
            value, one a port, one a frequency of the data, an array ``[frequency, port]``, or a
            function of the frequencies that returns any of those. The default is ``"own"``, with a
            warning if equal modes have unequal references.
    """

    def __init__(
        self,
        network: "skrf.Network | str | os.PathLike[str]",
        guides: Guide | Sequence[Guide],
        labels: Sequence[str] | None = None,
        impedance: str | ArrayLike | Callable[[Array], ArrayLike] | None = None,
    ) -> None:
        data, name = _data(network)
        self._name = f"Block {name!r}" if name else "Block"
        if not len(data.s) or not (np.isfinite(data.s).all() and (data.frequencies >= 0).all()):
            raise GsmError(f"{self._name}: there must be data, and every value must be finite")
        count = data.s.shape[1]
        given = list(guides) if isinstance(guides, Iterable) else None
        self.labels = list(labels or _own_labels(data, given))
        ports = len({str(label).rpartition(":")[0] or label for label in self.labels})
        self._guides = tuple(
            checked_guide(self._name, "a guide", g)
            for g in (repeat(guides, ports) if given is None else given)
        )
        if len(self.labels) != count or (labels is None and ports != len(self._guides)):
            raise GsmError(
                f"{self._name} has {count} ports, but is given {len(labels or self._guides)} "
                "guides or labels; give one guide a port, or one label such as '2:TE30' for each"
            )
        names = [str(port + 1) for port in range(len(self._guides))]
        modes = [mode for _, mode in labelled_modes(self.labels, self._guides, names)]
        target = self._impedances(data, modes, impedance)
        own, s = data.references, data.s
        if target is not own or (np.iscomplex(own).any() and data.waves != "traveling"):
            from skrf.network import renormalize_s  # type: ignore[import-untyped]

            if (own.real <= 0).any():
                raise GsmError(f"{self._name}: a reference with no real part cannot be converted")
            # Modes are travelling waves, which differ from power waves if z0 is complex.
            s = renormalize_s(s, own + 0j, target + 0j, "traveling", data.waves)
        self._frequencies, self._s, self._scatter = self._rising(replace(data, s=s))
        self._s.flags.writeable = False
        self._splines: dict[int, Callable[[Array], Array]] = {}

    @property
    def ports(self) -> tuple[Guide, ...]:
        return self._guides

    def _rising(self, data: NetworkData) -> tuple[Array, Array, float]:
        """The data in order, with the mean of repeated rows, and how far a row is from its mean."""
        if (np.diff(data.frequencies) > _SAME * data.frequencies[1:]).all():
            return data.frequencies.copy(), np.array(data.s, complex), 0.0
        order = np.argsort(data.frequencies, kind="stable")
        frequencies, s = data.frequencies[order], data.s[order]
        new = np.diff(frequencies, prepend=-1.0) > _SAME * frequencies
        group = np.cumsum(new) - 1
        means = np.add.reduceat(s, np.flatnonzero(new)) / np.bincount(group)[:, None, None]
        misses = np.abs(s - means[group]).max(axis=(1, 2))
        if 2 * misses.max() > _REPEATABLE:
            raise GsmError(
                f"{self._name}: {frequency_text(frequencies[misses.argmax()])} is repeated, and "
                f"its rows disagree by {2 * misses.max():.2g}; remove one"
            )
        return frequencies[new], means.astype(complex), float(misses.max())

    def _impedances(self, data: NetworkData, modes: list[ModeSet], given: object) -> Array:
        own = data.references
        if isinstance(given, str) and given == "wave":
            k = 2 * np.pi * data.frequencies / LIGHT_SPEED
            if any(mode.kc[0] >= k.min() * mode.guide.eps_r**0.5 for mode in modes):
                raise GsmError(f"{self._name}: impedance='wave' needs every mode to propagate")
            admittances = np.hstack([propagation(mode, k)[1] for mode in modes])
            return np.asarray(VACUUM_IMPEDANCE * 1j * k[:, None] / admittances)
        if given is None and (own != own[:, :1]).any():
            codes = [mode.codes[0] for mode in modes]
            for (i, a), (j, b) in combinations(enumerate(modes), 2):
                alike = codes[i] == codes[j] and a.guide.at(0, 0) == b.guide.at(0, 0)
                if alike and not np.allclose(own[:, i], own[:, j], rtol=0.02):
                    warnings.warn(
                        f"{self._name}: ports {i + 1} and {j + 1} are the same mode of the same "
                        f"guide, but have references of {abs(own[0, i]):g} and {abs(own[0, j]):g} "
                        "ohms; S is taken as it is. Pass impedance='own', or the modes' impedances",
                        stacklevel=3,
                    )
                    break
        if given is None or (isinstance(given, str) and given == "own"):
            return own
        try:
            values = np.array(given(data.frequencies.copy()) if callable(given) else given, complex)
        except (TypeError, ValueError):
            values = np.array(np.nan)
        if not (np.isfinite(values) & (values.real > 0)).all():
            raise GsmError(
                f"{self._name}: impedance, if not 'own' or 'wave', must be finite ohms with a real "
                f"part above zero, not {given!r:.60}"
            )
        if values.shape == (len(own),) and (callable(given) or len(own) != len(modes)):
            values = values[:, None]
        try:
            return np.broadcast_to(values, own.shape)
        except ValueError:
            raise GsmError(
                f"{self._name}: give 1 or {len(modes)} impedances, or that many for each of its "
                f"{len(own)} frequencies, not the shape {values.shape}"
            ) from None

    def _rows(self, frequencies: Array) -> Array | None:
        """Where these frequencies stand in the data; None if any lies between its points."""
        known = self._frequencies
        for each in (frequencies.min(), frequencies.max()):
            if not known[0] * (1 - _SAME) <= each <= known[-1] * (1 + _SAME):
                raise GsmError(
                    f"{self._name} has data from {frequency_text(known[0])} to "
                    f"{frequency_text(known[-1])}, so it cannot be solved at {frequency_text(each)}"
                )
        rows = np.minimum(known.searchsorted(frequencies * (1 - _SAME)), len(known) - 1)
        return rows if (known[rows] <= frequencies * (1 + 2 * _SAME)).all() else None

    def _interpolated(self, frequencies: Array, degree: int) -> Array:
        from scipy.interpolate import make_interp_spline

        if degree < 1:
            return np.asarray(self._s[np.abs(frequencies[:, None] - self._frequencies).argmin(1)])
        if degree not in self._splines:
            self._splines[degree] = make_interp_spline(self._frequencies, self._s, k=degree)
        return self._splines[degree](frequencies)

    def scattering(self, frequencies: Array, labels: list[str]) -> Array:
        rows = self._rows(frequencies)
        if rows is None:
            return self._interpolated(frequencies, min(len(self._frequencies) - 1, 5))
        return self._s[slice(rows[0], rows[-1] + 1) if (np.diff(rows) == 1).all() else rows]

    def _uncertainty(self, frequencies: Array) -> Array | float:
        if self._rows(frequencies) is not None:
            return self._scatter
        s, known = self.scattering(frequencies, []), self._frequencies
        rougher = self._interpolated(frequencies, min(len(known) - 2, 3))
        misses = np.maximum(
            np.abs(s - rougher), interpolation_error(known, self._s, frequencies, s)
        )
        return np.asarray(misses.max(axis=(1, 2)) + self._scatter)


def _data(network: "skrf.Network | str | os.PathLike[str]") -> tuple[NetworkData, str | None]:
    """The data, and their name."""
    if isinstance(network, str | os.PathLike):
        return read_touchstone(network), Path(network).stem
    import skrf

    if not isinstance(network, skrf.Network):
        raise GsmError(f"Block: give a scikit-rf network or a file's path, not {network!r:.60}")
    if any(mode != "S" for mode in network.port_modes):
        raise GsmError("Block: the network is mixed-mode; make it single-ended with its gmm2se")
    data = NetworkData(network.f, network.s, network.z0, network.s_def, network.port_names)
    return data, network.name


def _own_labels(data: NetworkData, guides: list[Guide] | None) -> list[str]:
    parts, count = [str(name).rpartition(":") for name in data.names or []], data.s.shape[1]
    if len(parts) == count and all(port and parse_mode_name(mode) for port, _, mode in parts):
        ports = list(dict.fromkeys(port for port, _, _ in parts))
        if guides is None or len(guides) == len(ports):
            return [f"{ports.index(port) + 1}:{mode}" for port, _, mode in parts]
    return [str(port + 1) for port in range(count)]
