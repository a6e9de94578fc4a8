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
from gsm.kernel.refinement import Sweep, solve_layout
from gsm.modal.labels import choose_modes
from gsm.results.fields.matching import ErrorParameters, error_parameters
from gsm.results.fields.placing import Located, locate, stretches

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

    z runs from port 1, at z = 0, into the device. The fields cover what guides and flares join to
    that port, and not the inside of a tee, a hybrid or a block. The modal sums are smoothed, so the
    infinite field at a sharp edge shows as a rounded peak.

    Attributes:
        span: The lowest and highest z of the device.
    """

    def __init__(self, located: list[Located], assembly: Assembly, driven: End, k: float) -> None:
        self._located, self._assembly, self._driven, self._k = located, assembly, driven, k
        self.span: Point = min(p.extent[0] for p in located), max(p.extent[1] for p in located)

    def _holding(self, z: float) -> list[Located]:
        # On a plane of discontinuity, the side towards port 1 is shown.
        slack = 1e-9 * max(self.span[1] - self.span[0], 1 / self._k)
        return [part for part in self._located if part.reach[0] < z - slack <= part.reach[1]]

    def _plane(self, x: Array, y: Array, z: float) -> Array:
        values = np.full((6, len(x)), np.nan, complex)
        for part in self._holding(z):
            own = part.stretch.field(x - part.origin[0], y - part.origin[1], part.depth(z))
            own[2:5] *= part.direction  # a mirror turns Ez and the transverse H
            values = np.where(np.isnan(own), values, own)
        return values

    def at(self, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> FieldMap:
        """The fields at points whose coordinates broadcast. Ports run on past the `span`."""
        xs, ys, zs = np.broadcast_arrays(*(np.asarray(each, float) for each in (x, y, z)))
        if not np.isfinite([xs, ys, zs]).all():
            raise GsmError("Fields: the coordinates must be finite")
        values = np.empty((6, *xs.shape), complex)
        for plane in np.unique(zs):
            values[:, zs == plane] = self._plane(xs[zs == plane], ys[zs == plane], float(plane))
        return FieldMap(xs, ys, zs, values[:3], values[3:])

    def _bounds(self, parts: list[tuple[Located, float]]) -> tuple[Array, Array]:
        outlines = np.array(
            [p.stretch.outline(z) + np.append([0, 0], p.origin[:2]) for p, z in parts]
        )
        halves, centres = outlines[:, :2], outlines[:, 2:]
        return (centres - halves).min(axis=0), (centres + halves).max(axis=0)

    def transverse(self, z: float, points: int = 61) -> FieldMap:
        """The cross-section at ``z``, on ``points`` by ``points``."""
        parts = [(part, part.depth(z)) for part in self._holding(finite("Fields", "z", z))]
        if not parts:
            raise GsmError(f"Fields: the device has no guide at z = {length_text(z)}")
        x, y = np.linspace(*self._bounds(parts), _checked_points(points)).T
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
        parts = [(p, z) for p in self._located for z in np.linspace(0, p.stretch.length, 9)]
        count, axis = _checked_points(points), "xy".index(plane[0])
        across = np.linspace(*self._bounds(parts), count // 2 + 1)[:, axis, None]
        low, high = min(p.reach[0] for p in self._located), max(p.reach[1] for p in self._located)
        low = max(low, self.span[0] - np.pi / self._k)
        high = min(high, self.span[1] + np.pi / self._k)
        z = np.linspace(low, high, count)
        centre = self._located[0].origin[1 - axis]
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
    layout: Layout, names: Sequence[str], port: str, centre: Point, truncation: Truncation | None
) -> tuple[Fields, Sweep]:
    """The fields at a layout's top frequency, with port 1 at ``centre``; and the solve of S."""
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
    sweep = solve_layout(layout, wanted, np.array([k]), layout.tol, fixed)
    resolution = Resolution(sweep.level, truncation)
    if truncation is None:  # a flare's near field in a port is in modes that no one asked for
        for i, guide in enumerate(guides):
            if layout.ports[i].opposite.terminal:
                wanted[i] = wanted[i].union(
                    guide.spectrum(k * guide.eps_r**0.5 + 24 / guide.size, mode_class)
                )
    assembly = Assembly(layout, wanted, Discretisation((k, k), mode_class, resolution))
    found = stretches(layout, assembly, layout.ports[driven], wanted[driven], k)
    return Fields(locate(layout, found, centre), assembly, layout.ports[driven], k), sweep
