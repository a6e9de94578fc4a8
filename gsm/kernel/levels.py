"""Where each part stands on its ladder, in one pass."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from gsm.kernel.geometry import End, Opening
from gsm.kernel.store import Store

# What climbs a ladder: an opening, or a scatterer, known by its first terminal, since two may be
# equal and yet matter differently.
Climber: TypeAlias = Opening | End


@dataclass(frozen=True)
class Levels:
    """``of`` holds every part, or none if all are at the level of the pass's `Discretisation`.

    A section, a volume and the modes that a section carries take the highest level among the
    openings and scatterers that they touch.
    """

    of: Mapping[Climber, int] = field(default_factory=dict)
    bulk: Collection[Climber] = ()  # openings that are likely to stay where they are
    store: Store | None = None
