"""The fields inside a device, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gsm.core.arrays import Array, Point
from gsm.core.errors import GsmError, counting, finite, positive
from gsm.core.resolution import (
    MOST_POINTS,
    Discretisation,
    Resolution,
    Truncation,
    check_size,
    checked_truncation,
)
from gsm.core.units import length_text
from gsm.kernel.assembly import Assembly
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.kernel.refinement import Sweep, Sweeper
from gsm.kernel.space import Frame, moved
from gsm.modal.labels import choose_modes
from gsm.modal.modes import ModeSet
from gsm.results.fields.matching import ErrorParameters, error_parameters
from gsm.results.fields.placing import Located, interiors, locate

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class FieldMap:
    """Fields on a grid, as r.m.s. phasors; NaN in the metal.

    Attributes:
        x, y, z: The coordinates of each point.
        e: In V/m; ``e[0]``, ``e[1]`` and ``e[2]`` are the x, y and z components.
        h: The same in A/m.
    """

    x: Array
    y: Array
    z: Array
    e: Array
    h: Array

    def plot(self, field: str = "e", ax: "Axes | None" = None) -> "Axes":
        """Plots the magnitude of ``"e"``, ``"h"`` or one component, such as ``"ey"``."""
        from gsm.plots.fields import plot_map

        return plot_map((self.x, self.y, self.z), self.e, self.h, field, ax)


class Fields:
    """What `Component.fields` returns.

    z runs from port 1, at z = 0, into the device. The fields cover all the metal parts that are
    joined to that port. They stop at a part that has no shape, such as a hybrid or a block, and at
    a mouth. The modal sums are smoothed, so the infinite field at a sharp edge shows as a rounded
    peak.

    Attributes:
        span: The lowest and highest z of the device.
    """

    def __init__(
        self, located: list[Located], assembly: Assembly, driven: End, mode: ModeSet, k: float
    ) -> None:
        self._mode = mode
        self._located, self._assembly, self._driven, self._k = located, assembly, driven, k
        along = np.hstack([part.hull()[2] for part in located])
        self.span: Point = float(along.min()), float(along.max())
        # On a plane of discontinuity, the side towards port 1 is shown.
        self._slack = 1e-9 * max(self.span[1] - self.span[0], 1 / k)

    def at(self, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> FieldMap:
        """The fields at points whose coordinates broadcast. Ports run on past the `span`."""
        xs, ys, zs = np.broadcast_arrays(*(np.asarray(each, float) for each in (x, y, z)))
        if not np.isfinite([xs, ys, zs]).all():
            raise GsmError("Fields: the coordinates must be finite")
        values = self._values(np.array([xs, ys, zs]).reshape(3, -1)).reshape(6, *xs.shape)
        return FieldMap(xs, ys, zs, values[:3], values[3:])

    def _values(self, points: Array) -> Array:
        values = np.full((6, points.shape[1]), np.nan, complex)
        for part in self._located:
            some = np.flatnonzero(part.holds(points - [[0], [0], [self._slack]]))
            some = some[np.isnan(values[0, some])]
            if len(some):
                values[:, some] = moved(part.field, part.frame)(points[:, some])
        return values

    def transverse(self, z: float, points: int = 61) -> FieldMap:
        """The cross-section at ``z``, on ``points`` by ``points``."""
        plane = finite("Fields", "z", z) - self._slack
        corners = np.hstack([part.cut(plane, np.pi / self._k) for part in self._located])[:2]
        if not corners.size:
            raise GsmError(f"Fields: the device has no guide at z = {length_text(z)}")
        x, y = np.linspace(corners.min(axis=1), corners.max(axis=1), _checked_points(points)).T
        return self.at(x[None, :], y[:, None], z)

    def longitudinal(
        self, plane: str = "yz", offset: float | None = None, points: int = 201
    ) -> FieldMap:
        """A cut along the device and a little way into its ports.

        ``plane`` is ``"yz"`` or ``"xz"``, and ``offset`` the other coordinate; by default that of
        port 1's centre.
        """
        if plane not in ("xz", "yz"):
            raise GsmError(f"Fields: the plane must be 'xz' or 'yz', not {plane!r}")
        count, axis = _checked_points(points), "xy".index(plane[0])
        hull = np.hstack([part.hull(np.pi / self._k) for part in self._located])
        across = np.linspace(hull[axis].min(), hull[axis].max(), count // 2 + 1)[:, None]
        z = np.linspace(hull[2].min(), hull[2].max(), count)
        centre = self._located[0].frame.origin[1 - axis]
        other = centre if offset is None else finite("Fields", "offset", offset)
        return self.at(other, across, z) if axis else self.at(across, other, z)

    def error_parameters(self, share: float = 1.0) -> ErrorParameters:
        """How well a `Truncation` matches the fields of a thin iris or a step.

        These are equations 2.16 to 2.18 of Masterman 1969, over the central ``share`` of the
        aperture's width and height.
        """
        return error_parameters(
            self._assembly, self._driven, self._k, positive("Fields", "share", share)
        )


def _checked_points(points: object) -> int:
    count = counting("Fields", "points", points, 2)
    check_size(count**2, 4 * MOST_POINTS, "the points of a map of fields")
    return count


def solve_fields(
    layout: Layout, names: Sequence[str], port: str, first: Frame, truncation: Truncation | None
) -> tuple[Fields, Sweep]:
    """The fields at a layout's top frequency, with port 1 on ``first``; and the solve of S."""
    guides = [each.section.guide for each in layout.ports]
    # A hair off the frequency, no mode is exactly at cut-off or fits a whole half-wave.
    k = layout.top * (1 - 3e-11)
    wanted = choose_modes([port], guides, names, k)
    driven = next(i for i, modes in enumerate(wanted) if len(modes))
    mode_class = layout.symmetry.mode_class(wanted[driven].labels()[0])
    for i, guide in enumerate(guides):
        leaving = guide.spectrum(k * guide.eps_r**0.5, mode_class)
        wanted[i] = wanted[i].union(leaving)
    fixed = None if truncation is None else Resolution(2, checked_truncation(truncation))
    sweep = Sweeper(layout, wanted, np.array([k]), layout.tol, fixed).solve()
    resolution = Resolution(sweep.level, truncation, sweep.meshed)
    assembly = Assembly(layout, wanted, Discretisation((k, k), mode_class, resolution))
    found = interiors(layout, assembly, layout.ports[driven], wanted[driven], k)
    return Fields(
        locate(layout, found, first), assembly, layout.ports[driven], wanted[driven][:1], k
    ), sweep
