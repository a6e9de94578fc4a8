"""The modes of a planar region's ports, which close it exactly."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsm.core.arrays import Array
from gsm.core.resolution import Discretisation
from gsm.modal.line import propagation, surface_impedance
from gsm.modal.modes import ModeSet
from gsm.regions.planar.domain import Domain

_LIVE = 1.1  # times the top wavenumber: the kc below which a mode may propagate
_TAIL = 12  # fading modes whose loss beyond a port is counted


@dataclass(frozen=True, eq=False)
class Ports:
    """The modes of each port, one port after another; the ``inputs`` among them may come in."""

    domain: Domain
    modes: Sequence[ModeSet]
    inputs: Array
    live: Array  # whether each may propagate

    @classmethod
    def of(cls, domain: Domain, limits: Sequence[float], setting: Discretisation) -> "Ports":
        """With inputs up to a kc for each port, and all that cross its margin and come back."""
        modes, inputs, live = [], [], []
        for port, limit in zip(domain.ports, limits, strict=True):
            k = _LIVE * setting.band[1] * math.sqrt(abs(port.guide.permittivity))
            fading = -math.log(setting.resolution.neglect) / (2 * port.margin)
            along = (setting.mode_class.index[1 - domain.axis] or 0) * math.pi / domain.depth
            top = 1.5 * max(limit, k) + math.hypot(fading, along)
            modes.append(port.guide.spectrum(top, setting.mode_class).sorted())
            live.append(modes[-1].kc < k)
            inputs.append(live[-1] | (modes[-1].kc <= limit))
        return cls(domain, modes, np.flatnonzero(np.concatenate(inputs)), np.concatenate(live))

    def moved(self, domain: Domain) -> "Ports":
        """The same modes of a slightly different domain."""
        pairs = zip(domain.ports, self.modes, strict=True)
        modes = [port.guide._modes(each.tm, each.m, each.n) for port, each in pairs]
        return Ports(domain, modes, self.inputs, self.live)

    @cached_property
    def starts(self) -> Array:
        """Where each port's modes begin, and where the last one's end."""
        return np.cumsum([0, *map(len, self.modes)])

    @property
    def indices(self) -> list[Array]:
        """Each mode's index across its port."""
        return [each.n if self.domain.axis else each.m for each in self.modes]

    def overlaps(self, moments: Sequence[Array], unit: float) -> Array:
        """∫ e·E dℓ (mode, unknown), from `traces.moments` of a mesh in units of ``unit``."""
        rows = []
        for port, modes, index, (cosines, sines) in zip(
            self.domain.ports, self.modes, self.indices, moments, strict=True
        ):
            across, along = port.guide.factors(modes)[:2, :, None][:: 1 - 2 * self.domain.axis]
            rows.append(across * unit * cosines[index] + along * port.width * sines[index])
        return np.vstack(rows)

    def propagation(self, k: Array) -> tuple[Array, Array]:
        """γ and the admittance of every mode; (frequency, mode)."""
        gamma, admittance = np.concatenate([propagation(each, k) for each in self.modes], axis=2)
        return gamma, admittance

    def tail_loss(
        self, k: Array, gamma: Array, outgoing: Array, incoming: Array, y: Array
    ) -> Array:
        """ΔS (f, in, in) from the walls beyond the ports, where unlike modes' currents add.

        The waves are voltages (f, mode, in). Each mode's own loss is in its γ already.
        """
        total = np.zeros((len(k), *outgoing.shape[2:] * 2), complex)
        for modes, start in zip(self.modes, self.starts.tolist(), strict=False):
            if modes.guide.conductivity == math.inf:
                continue
            live = int(self.live[start : start + len(modes)].sum())  # these come first
            count = min(live + _TAIL, len(modes))
            mine, own = slice(start, start + count), gamma[:, start : start + count]
            # ∫ dz for each pair of modes that leave, and for a fading one with one that comes in.
            leaving = np.tri(count, k=-1)[live:] / (own[:, live:, None] + own[:, None])
            waves = own[:, None, :live]
            arriving = (waves.imag > waves.real) / (own[:, live:, None] - waves)
            grams = (each @ each.T for each in modes[:count].wall_currents)
            for gram, scale, way in zip(grams, (1, y[:, mine, None]), (1, -1), strict=True):
                out, back = outgoing[:, mine] * scale, (way * incoming[:, mine] * scale)[:, :live]
                cross = gram[live:]
                half = out[:, live:].mT @ (
                    cross * leaving @ out + cross[:, :live] * arriving @ back
                )
                impedance = surface_impedance(modes.guide.conductivity, k) / (2j * k)
                total += (half + half.mT) * impedance[:, None, None]
        return total
