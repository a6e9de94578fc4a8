"""A finished sketch as a value, with its mirror planes and its mesh."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

from gsm.regions.fem.spatial.meshing import Mesh, mesh_of
from gsm.regions.solids.likeness import Mirrors, mirrors_of, numbers
from gsm.regions.solids.sketch import Sketch


@dataclass(frozen=True)
class Finished:
    """Equal to any other of the same shape and materials, however that was drawn."""

    sketch: Sketch = field(compare=False)
    key: bytes

    @classmethod
    def of(cls, sketch: Sketch) -> "Finished":
        """The first port must face −z from the origin."""
        return cls(sketch, repr(numbers(sketch, 1e12)).encode())

    @property
    def mirrors(self) -> Mirrors:
        """Its planes of symmetry."""
        return _mirrors(self)

    def mesh(self, k: float) -> Mesh:
        """Up to a vacuum wavenumber. Sizes go in steps, so that near bands share a mesh."""
        return _mesh(self, math.floor(3 * math.log2(math.tau / (k * self.sketch.size))))


@lru_cache(maxsize=256)
def _mirrors(finished: Finished) -> Mirrors:
    return mirrors_of(finished.sketch)


@lru_cache(maxsize=32)
def _mesh(finished: Finished, step: int) -> Mesh:
    sketch = finished.sketch
    return mesh_of(sketch, finished.mirrors, sketch.size * 2 ** ((step + 0.5) / 3))
