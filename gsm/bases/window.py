"""Functions on a rectangular aperture."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsm.bases.basis import Basis, Surroundings
from gsm.bases.capabilities import with_edge_functions
from gsm.bases.profile import Profile
from gsm.core.arrays import Array, Point
from gsm.core.resolution import Resolution
from gsm.core.symmetry import ModeClass
from gsm.modal.guide import Guide
from gsm.modal.modes import ModeSet


@dataclass(frozen=True)
class Window(Basis):
    """Products of two profiles: first Ex = q(x) p(y), then Ey = p(x) q(y), where p' = q.

    The gradient of every p(x) p(y) is then in the span, so no spurious mode can arise.
    """

    shape: Guide
    profiles: tuple[Profile, Profile]

    @classmethod
    def plan(
        cls, shape: Guide, around: Surroundings, mode_class: ModeClass, resolution: Resolution
    ) -> "Window":
        """The functions that ``around`` calls for."""
        across, up = (Profile.plan(shape, axis, around, mode_class, resolution) for axis in (0, 1))
        return cls(shape, (across, up))

    @cached_property
    def components(self) -> tuple[tuple[slice, slice], tuple[slice, slice]]:
        """Which functions of the two profiles Ex takes, and which Ey takes."""
        across, up = self.profiles
        return (slice(0, across.size), up.along), (across.along, slice(0, up.size))

    @property
    def decay(self) -> float:
        return min(profile.decay for profile in self.profiles)

    @cached_property
    def size(self) -> int:
        return sum((x.stop - x.start) * (y.stop - y.start) for x, y in self.components)

    def _stretched(self, shape: Guide) -> Basis:
        across, up = (
            p.scaled(shape.half_extent[i] / self.shape.half_extent[i])
            for i, p in enumerate(self.profiles)
        )
        return Window(shape, (across, up))

    def overlaps(self, modes: ModeSet, centre: Point) -> Array:
        overlaps = np.empty((len(modes), self.size))
        radius = math.hypot(*centre) + math.hypot(*self.shape.half_extent)
        for start in range(0, len(modes), 256):  # a round guide has many waves a mode
            some = modes[start : start + 256]
            kx, ky, amplitude = with_edge_functions(some.guide).plane_waves(
                some, radius
            )  # (mode, wave)
            amplitude = amplitude * np.exp(1j * (kx * centre[0] + ky * centre[1]))
            amplitude /= some.kc[:, None]
            qx, qy = (
                profile.transform(k.ravel()).reshape(*k.shape, -1)
                for profile, k in zip(self.profiles, (kx, ky), strict=True)
            )
            # The transform of p is jq/k, and a wave's field is jψ along k (TM) or across it.
            tm = some.tm[:, None]
            factors = np.where(tm, -kx * inverse(ky), 1), np.where(tm, -ky * inverse(kx), -1)
            parts = [
                (qx[:, :, x] * (amplitude * factor)[:, :, None]).transpose(0, 2, 1) @ qy[:, :, y]
                for (x, y), factor in zip(self.components, factors, strict=True)
            ]
            overlaps[start : start + 256] = np.hstack(
                [part.real.reshape(len(some), -1) for part in parts]
            )
        return overlaps


def inverse(k: Array) -> Array:
    """1/k, and 0 where k is 0: a mode uniform along an axis has no field along its walls."""
    return np.divide(1.0, k, out=np.zeros(k.shape), where=k != 0)
