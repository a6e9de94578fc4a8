"""Round and coaxial guides with longitudinal corrugations (Masterman 1969, §4.1)."""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from gsm.core.errors import GsmError, counting, finite, not_negative
from gsm.core.units import length_text
from gsm.guides.circular import Circular
from gsm.guides.meshed.guide import MeshedGuide
from gsm.modal.guide import Check, Guide
from gsm.modal.outline import Outline

_MOST_GROOVES = 32


@dataclass(frozen=True, repr=False)
class Grooved(MeshedGuide):
    """A round guide with ``grooves`` along its wall, whose sides are radial; one is centred on +x.

    They are ``depth`` deep beyond ``radius``, and take a ``share`` of the circumference. With an
    ``inner`` radius it is coaxial. Modes are named as a circular guide's.
    """

    radius: float
    grooves: int
    depth: float
    share: float = 0.5
    inner: float = 0.0

    _checks: ClassVar[dict[str, Check]] = Guide._checks | {
        "grooves": counting,
        "share": finite,
        "inner": not_negative,
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.grooves > _MOST_GROOVES:
            raise GsmError(f"Grooved: there may be {_MOST_GROOVES} grooves, not {self.grooves}")
        if not 0.01 <= self.share <= 0.99:
            raise GsmError(f"Grooved: the share must be from 0.01 to 0.99, not {self.share:g}")
        if self.inner > 0.99 * self.radius:
            raise GsmError(f"Grooved: the inner radius, {length_text(self.inner)}, closes {self}")

    @property
    def namesake(self) -> Guide:
        return Circular(self.radius + self.depth)

    @cached_property
    def outline(self) -> Outline:
        pitch, corners = math.tau / self.grooves, []
        half, floor = self.share * pitch / 2, self.radius + self.depth
        for centre in (i * pitch for i in range(self.grooves)):
            for radius, angle, turn in (
                (self.radius, -half, 0.0),
                (floor, -half, 2 * half),
                (floor, half, 0.0),
                (self.radius, half, pitch - 2 * half),
            ):
                point = cmath.rect(radius, centre + angle)
                corners.append((point.real, point.imag, turn))
        core = [(self.inner, 0, -math.pi), (-self.inner, 0, -math.pi)]
        return Outline.through(corners, *[core] * bool(self.inner))

    def outline_text(self) -> str:
        return (
            f"{'coaxial' if self.inner else 'circular'} of radius {length_text(self.radius)}, with "
            f"{self.grooves} grooves {length_text(self.depth)} deep"
        )
