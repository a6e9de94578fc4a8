"""The transverse fields on a grid that several cross-sections share.

The grid is a product of two axes, u and v. A field's covariant components are Eu = Q(u) S(v) and
Ev = S(u) Q(v). Its curl lies in Q Q, and a potential in S S, so every gradient is among the fields.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, hstack, kron, vstack

from gsm.core.arrays import Array
from gsm.core.resolution import MOST_UNKNOWNS, check_size
from gsm.core.symmetry import ModeClass
from gsm.modal.guide import Guide
from gsm.regions.grid.axis import Axis

SNAP = 1e-6  # of a guide's size: walls that are closer than this are one
FINEST = 2e-5  # of its size: a finer cell would cost the low modes their digits


class Placing(NamedTuple):
    """Points x + jy, and their derivatives by u, by v and by z; each (point,)."""

    points: Array
    du: Array
    dv: Array
    dz: Array

    @property
    def area(self) -> Array:
        """dx dy over du dv; 1 where a cell has collapsed."""
        area = (self.du.conj() * self.dv).imag
        return np.where(area == 0, 1.0, area)

    def transverse(self, eu: csr_array, ev: csr_array) -> list[csr_array]:
        """Ex and Ey from the covariant components; each (point, function)."""
        gu, gv = -1j * self.dv / self.area, 1j * self.du / self.area  # the gradients of u and v
        return [scaled(a, eu) + scaled(b, ev) for a, b in ((gu.real, gv.real), (gu.imag, gv.imag))]


class Samples(NamedTuple):
    """The grid's functions at some points; each (point, function)."""

    eu: csr_array
    ev: csr_array
    qq: csr_array
    ss: csr_array


def scaled(factors: Array, rows: csr_array) -> csr_array:
    """Each row times its factor."""
    return csr_array(diags_array(factors) @ rows)


def gram(rows: Sequence[csr_array], weights: Array) -> csr_array:
    """Σ rowsᵀ diag(weights) rows."""
    stacked = csr_array(vstack(rows))
    return csr_array(stacked.T @ scaled(np.tile(weights, len(rows)), stacked))


def _products(first: Array, second: Array) -> csr_array:
    """Each function of u times each of v, at the same points; (point, function)."""
    i, j = np.divmod(np.arange(first.shape[1] * second.shape[1]), max(second.shape[1], 1))
    return csr_array(csr_array(first)[:, i].multiply(csr_array(second)[:, j]))


class GridPlane(ABC):
    """For ``guides`` that are placed in one frame."""

    def __init__(
        self, guides: Sequence[Guide], axes: tuple[Axis, Axis], mode_class: ModeClass
    ) -> None:
        self.axes, self.mode_class = axes, mode_class
        (qu, su), (qv, sv) = (axis.slope.shape for axis in axes)
        what = f"the functions between {guides[0]} and {guides[1]}"
        check_size(qu * sv + su * qv, 2 * MOST_UNKNOWNS, what)
        du, dv = (csr_array(axis.slope) for axis in axes)
        self.curl = csr_array(hstack([-kron(eye_array(qu), dv), kron(du, eye_array(qv))]))
        self.gradient = csr_array(vstack([kron(du, eye_array(sv)), kron(eye_array(su), dv)]))
        u, v = axes
        self.points = np.repeat(u.points, len(v.points)), np.tile(v.points, len(u.points))
        self.weights = np.outer(u.weights, v.weights).ravel()

    @abstractmethod
    def inside(self, guide: Guide, kinds: tuple[str, str]) -> Array:
        """Which products of these kinds of `Axis.places` a guide's metal allows."""

    @abstractmethod
    def face(self, guide: Guide, u: Array, v: Array) -> Placing:
        """Where points of the grid lie in one of its guides."""

    @abstractmethod
    def on_face(self, guide: Guide, points: Array) -> tuple[Array, Array]:
        """The inverse of `face`."""

    def samples(self, u: Array, v: Array) -> Samples:
        """At any points."""
        (su, qu), (sv, qv) = self.axes[0].at(u), self.axes[1].at(v)
        eu, ev, qq, ss = (_products(*pair) for pair in ((qu, sv), (su, qv), (qu, qv), (su, sv)))
        eu, ev = (
            csr_array(hstack(pair))
            for pair in ((eu, csr_array(ev.shape)), (csr_array(eu.shape), ev))
        )
        return Samples(eu, ev, qq, ss)

    @cached_property
    def at_points(self) -> Samples:
        """At the points of its own rule."""
        return self.samples(*self.points)

    def free(self, guide: Guide) -> Array:
        """A mask of the transverse fields that a guide's metal allows."""
        return np.concatenate([self.inside(guide, ("q", "s")), self.inside(guide, ("s", "q"))])

    def quadrature(self, guides: Sequence[Guide]) -> tuple[Array, Array, Array]:
        """x, y and weights for products of fields, over what these guides have in common."""
        inside = np.all([self.inside(guide, ("point", "point")) for guide in guides], axis=0)
        face = self.face(guides[0], *self.points)
        points = face.points[inside]
        return points.real, points.imag, (self.weights * face.area)[inside]


def outline_of(guide: Guide) -> Array:
    """Half the width, half the height, and the centre."""
    return np.array([*guide.half_extent, *guide.centre])


class StretchedPlane(GridPlane):
    """A core, and cells outside it that stretch to any outline which holds it, or collapse."""

    @abstractmethod
    def place(self, outline: Array, slopes: Array, u: Array, v: Array) -> Placing:
        """Where points of the grid lie in an outline."""

    @abstractmethod
    def locate(self, outline: Array, points: Array) -> tuple[Array, Array]:
        """The inverse of `place`."""

    @abstractmethod
    def walls(self, guide: Guide) -> list[tuple[int, float, int]]:
        """Each wall's axis, a place just inside it, and how many walls it stands for."""

    def face(self, guide: Guide, u: Array, v: Array) -> Placing:
        return self.place(outline_of(guide), np.zeros(4), u, v)

    def on_face(self, guide: Guide, points: Array) -> tuple[Array, Array]:
        return self.locate(outline_of(guide), points)
