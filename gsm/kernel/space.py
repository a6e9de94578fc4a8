"""Where a part lies in space, and the field inside it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from gsm.core.arrays import Array


@dataclass(frozen=True, eq=False)
class Frame:
    """Inner coordinates r lie at ``origin + axes @ r`` in the outer ones. It may be a mirror."""

    origin: Array  # (3,)
    axes: Array  # (3, 3), orthogonal

    @classmethod
    def along_z(cls, x: float, y: float, z: float, direction: int = 1) -> "Frame":
        """At (x, y, z), with the same x and y, and z along ``direction``."""
        return cls(np.array([x, y, z], float), np.diag([1.0, 1.0, direction]))

    def __matmul__(self, inner: "Frame") -> "Frame":
        return Frame(self.origin + self.axes @ inner.origin, self.axes @ inner.axes)

    @property
    def inverse(self) -> "Frame":
        """The outer frame, as the inner one sees it."""
        return Frame(-self.axes.T @ self.origin, self.axes.T)

    def outer(self, points: Array) -> Array:
        """The outer coordinates of inner ``points``; (3, point)."""
        return np.asarray(self.origin[:, None] + self.axes @ points)


MIRROR = Frame.along_z(0, 0, 0, -1)


@dataclass(frozen=True)
class Solid:
    """The space that a part takes, in its own frame, in which z runs from 0 to ``length``."""

    length: float
    outline: Callable[[float], Array]  # at a z: half the width, half the height, and the centre
    ports: Sequence[Frame]  # at the centre of each of its ends, with z pointing out

    @classmethod
    def straight(cls, length: float, outline: Callable[[float], Array]) -> "Solid":
        """One that has an end on its first plane, and one on its last."""
        (x0, y0), (x1, y1) = outline(-np.inf)[2:], outline(np.inf)[2:]
        return cls(length, outline, [Frame.along_z(x0, y0, 0, -1), Frame.along_z(x1, y1, length)])


class Interior(Protocol):
    """A field."""

    def __call__(self, points: Array) -> Array:
        """E then H at ``points`` (3, point), as (6, point); NaN in the metal."""


def moved(field: Interior, frame: Frame) -> Interior:
    """A field that is known in an inner ``frame``, in the outer one. H is a pseudovector."""

    def outer(points: Array) -> Array:
        values = field(frame.inverse.outer(points))
        e, h = frame.axes @ values.reshape(2, 3, values.shape[1])
        return np.concatenate([e, h * round(np.linalg.det(frame.axes))])

    return outer


def superposed(fields: Sequence[Interior]) -> Interior:
    """The sum of some fields."""
    return lambda points: np.asarray(sum(field(points) for field in fields))


def plane_by_plane(field: Callable[[Array, Array, float], Array]) -> Interior:
    """A field from a function of the x and y of some points, and their one z."""

    def whole(points: Array) -> Array:
        values = np.empty((6, points.shape[1]), complex)
        order = np.argsort(points[2], kind="stable")
        for some in np.split(order, np.flatnonzero(np.diff(points[2, order])) + 1):
            if len(some):
                values[:, some] = field(points[0, some], points[1, some], float(points[2, some[0]]))
        return values

    return whole
