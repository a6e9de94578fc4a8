"""Measured or simulated S-parameters as a component."""

import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, repeat
from typing import TYPE_CHECKING

import numpy as np

from gsm.arrays import Array
from gsm.component import Component
from gsm.errors import GsmError, positive
from gsm.files.touchstone import read_touchstone
from gsm.guides.guide import Guide, checked_guide
from gsm.guides.modes import ModeSet, parse_mode_name
from gsm.kernel.line import propagation
from gsm.results.labels import labelled_modes
from gsm.units import LIGHT_SPEED, VACUUM_IMPEDANCE, frequency_text

if TYPE_CHECKING:
    import skrf  # type: ignore[import-untyped]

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
            (one, or one a port) or ``"wave"`` for their wave impedances, and that is undone. The
            default is ``"own"``, with a warning if equal modes have unequal references.
    """

    def __init__(
        self,
        network: "skrf.Network | str | os.PathLike[str]",
        guides: Guide | Sequence[Guide],
        labels: Sequence[str] | None = None,
        impedance: str | float | Sequence[float] | None = None,
    ) -> None:
        import skrf

        if not isinstance(network, skrf.Network | str | os.PathLike):
            raise GsmError(f"Block: give a scikit-rf network or a file's path, not {network!r:.60}")
        data = network if isinstance(network, skrf.Network) else read_touchstone(network)
        self._name = f"Block {data.name!r}" if data.name else "Block"
        self._frequencies: Array = data.f.copy()
        if not len(data.f) or (np.diff(data.f) <= 0).any() or not np.isfinite(data.s).all():
            raise GsmError(f"{self._name}: the frequencies must rise, and every value be finite")

        given = list(guides) if isinstance(guides, Iterable) else None
        self.labels = list(labels or _own_labels(data, given))
        ports = len({str(label).rpartition(":")[0] or label for label in self.labels})
        self._guides = tuple(
            checked_guide(self._name, "a guide", g)
            for g in (repeat(guides, ports) if given is None else given)
        )
        if len(self.labels) != data.nports or (labels is None and ports != len(self._guides)):
            raise GsmError(
                f"{self._name} has {data.nports} ports, but is given {len(labels or self._guides)} "
                "guides or labels; give one guide a port, or one label such as '2:TE30' for each"
            )
        names = [str(port + 1) for port in range(len(self._guides))]
        modes = [mode for _, mode in labelled_modes(self.labels, self._guides, names)]
        target = self._impedances(data, modes, impedance)
        if target is not data.z0 or (np.iscomplex(data.z0).any() and data.s_def != "traveling"):
            if (data.z0.real <= 0).any():
                raise GsmError(f"{self._name}: a reference with no real part cannot be converted")
            # Modes are travelling waves, which differ from power waves if z0 is complex.
            data = data.copy()
            data.renormalize(target, s_def="traveling")
        self._s: Array = np.array(data.s, complex)
        self._s.flags.writeable = False
        self._splines: dict[int, Callable[[Array], Array]] = {}

    @property
    def ports(self) -> tuple[Guide, ...]:
        return self._guides

    def _impedances(self, data: "skrf.Network", modes: list[ModeSet], given: object) -> Array:
        own: Array = data.z0
        if isinstance(given, str) and given == "wave":
            k = 2 * np.pi * self._frequencies / LIGHT_SPEED
            if any(mode.kc[0] >= k[0] * mode.guide.eps_r**0.5 for mode in modes):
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
        values = (
            list(given) if isinstance(given, list | tuple | np.ndarray) else [given] * len(modes)
        )
        if len(values) != len(modes):
            raise GsmError(f"{self._name}: give 1 or {len(modes)} impedances, not {len(values)}")
        name = "impedance, if not 'own' or 'wave',"
        return np.tile([positive(self._name, name, value) for value in values], (len(own), 1))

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
            return 0.0
        rougher = self._interpolated(frequencies, min(len(self._frequencies) - 2, 3))
        return np.asarray(np.abs(self.scattering(frequencies, []) - rougher).max(axis=(1, 2)))


def _own_labels(data: "skrf.Network", guides: list[Guide] | None) -> list[str]:
    parts = [str(name).rpartition(":") for name in data.port_names or []]
    if len(parts) == data.nports and all(port and parse_mode_name(mode) for port, _, mode in parts):
        ports = list(dict.fromkeys(port for port, _, _ in parts))
        if guides is None or len(guides) == len(ports):
            return [f"{ports.index(port) + 1}:{mode}" for port, _, mode in parts]
    return [str(port + 1) for port in range(data.nports)]
