"""The modes of a meshed region's ports, which close it exactly."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from gsm.core.arrays import Array
from gsm.modal.guide import Guide
from gsm.modal.line import propagation, surface_impedance
from gsm.modal.modes import CrossSection, ModeSet

_LIVE = 1.1
_TAIL = 12  # fading modes whose loss beyond a port is counted


def live_below(guide: CrossSection, top: float) -> float:
    """The kc below which a mode may propagate, in a band up to the vacuum wavenumber ``top``."""
    return _LIVE * top * math.sqrt(abs(guide.permittivity))


@dataclass(frozen=True, eq=False)
class Ports:
    """The modes of each port, one port after another; the ``inputs`` among them may come in."""

    name: str  # of the region
    modes: Sequence[ModeSet]
    inputs: Array
    live: Array  # whether each may propagate

    @classmethod
    def of(cls, name: str, modes: Sequence[ModeSet], limits: Sequence[float], top: float) -> Self:
        """With inputs up to a kc for each port, and all that may propagate below ``top``."""
        live = [each.kc < live_below(each.guide, top) for each in modes]
        inputs = [
            x | (each.kc <= limit) for x, each, limit in zip(live, modes, limits, strict=True)
        ]
        return cls(name, modes, np.flatnonzero(np.concatenate(inputs)), np.concatenate(live))

    def moved(self, guides: Sequence[Guide]) -> Self:
        """The same modes of slightly different guides."""
        modes = [guide.same_modes(each) for guide, each in zip(guides, self.modes, strict=False)]
        return replace(self, modes=[*modes, *self.modes[len(modes) :]])

    @cached_property
    def starts(self) -> Array:
        """Where each port's modes begin, and where the last one's end."""
        return np.cumsum([0, *map(len, self.modes)])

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
                impedance = surface_impedance(modes.guide.surface, k) / (2j * k)
                total += (half + half.mT) * impedance[:, None, None]
        return total
