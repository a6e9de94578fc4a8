"""The admittance between the two faces of one cell of a taper.

With x = x₀(z) + a(z) u and y = y₀(z) + b(z) v, the unknowns are the covariant components of E,
which vanish along the walls however these slope. The form is ∫ |curl E|² − k²ε |E|². The axial
component needs no continuity, so it lives at the Gauss points and is eliminated there.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import combinations, product
from typing import TypeAlias

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.special import eval_legendre

from gsm.bases.spaces import Samples, Space
from gsm.core.arrays import Array
from gsm.kernel.parts import Region
from gsm.linalg.elimination import Admittances
from gsm.linalg.schur import solve_symmetric
from gsm.modal.guide import Guide
from gsm.modal.line import surface_impedance
from gsm.regions.tapers.mesh import Cut, fitted_outline
from gsm.regions.tapers.wall import Run

_SLOPE, _VALUE, _AXIAL = range(3)  # unknowns at a point: dV/dz, V and the axial coefficients
Terms: TypeAlias = Sequence[tuple[int, str, float]]  # (unknown, sampled field, factor)

_gauss = lru_cache(maxsize=32)(legendre.leggauss)


@dataclass(frozen=True)
class _Forms:
    points: list[tuple[Array, Array, Array | None]]  # |Bₜ|², |Ez|² and the wall's |B|² at each
    plain: Array  # |Bz|², |Ex|² and |Ey|²
    mix: Array  # the share of each of their blocks in each pair of functions of z


def components(outline: Array, slopes: Array) -> dict[str, Terms]:
    """The Cartesian components of E and of its curl B, on a plane with this outline."""
    (a, b, _, _), (da, db, dx, dy) = outline, slopes
    area = a * b
    return {
        "ex": [(_VALUE, "eu", 1 / a)],
        "ey": [(_VALUE, "ev", 1 / b)],
        "ez": [
            (_AXIAL, "ew", 1.0),
            *[(_VALUE, "eu", -dx / a), (_VALUE, "u eu", -da / a)],
            *[(_VALUE, "ev", -dy / b), (_VALUE, "v ev", -db / b)],
        ],
        "bx": [
            *[(_AXIAL, "gv", 1 / b), (_SLOPE, "ev", -1 / b)],
            *[(_VALUE, "curl", dx / area), (_VALUE, "u curl", da / area)],
        ],
        "by": [
            *[(_AXIAL, "gu", -1 / a), (_SLOPE, "eu", 1 / a)],
            *[(_VALUE, "curl", dy / area), (_VALUE, "v curl", db / area)],
        ],
        "bz": [(_VALUE, "curl", 1 / area)],
    }


def sampled(space: Space, u: Array, v: Array) -> Samples:
    """The fields, and their moments in u and v."""
    fields = space.sample(u, v)
    moments = ("u", u, "eu"), ("v", v, "ev"), ("u", u, "curl"), ("v", v, "curl")
    return fields | {f"{axis} {name}": x * fields[name] for axis, x, name in moments}


class Tables:
    """What all the cells of a taper share: the fields' products, and their values on the wall."""

    def __init__(self, space: Space) -> None:
        self.space = space
        u, v, weights = space.area()
        fields = sampled(space, u, v)
        self.gram = cache(lambda i, j: (fields[i] * weights) @ fields[j].T)
        self.rim = space.rim()
        self.on_rim = sampled(space, *self.rim[:2])


class Cell(Region):
    """``kept`` masks the space's transverse and axial fields, and ``faces`` those on each face."""

    def __init__(
        self,
        run: Run,
        cut: Cut,
        tables: Tables,
        kept: tuple[Array, Array],
        faces: tuple[Array, Array],
        scales: tuple[float, float],
    ) -> None:
        self._guide: Guide = run.left
        self._tables, self._order, self._scales = tables, cut.order, scales
        self.length = run.length * (cut.stop - cut.start)
        self._fit = fitted_outline(run, cut.start, cut.stop, cut.order)
        self._slope = chebyshev.chebder(self._fit) * 2 / self.length
        transverse, axial = map(np.flatnonzero, kept)
        self._kept, n = (transverse, transverse, axial), len(transverse)
        self._places = slice(0, n), slice(n, 2 * n), slice(2 * n, 2 * n + len(axial))
        self._faces = [np.flatnonzero(face[transverse]) + i * n for i, face in enumerate(faces)]
        # The loss is of first order in the skin depth, which very fine detail would break.
        smooth = tables.space.within(cut.smooth, whole=True)
        self._smooth = np.concatenate([smooth[0][transverse]] * 2 + [smooth[1][axial]])[:, None]
        self.size = (cut.order + 1) * n

    def geometry(self, t: float) -> tuple[Array, Array]:
        """The outline and its slopes at ``t``, which runs from −1 to 1."""
        terms = np.cos(np.arange(len(self._fit)) * np.arccos(min(max(t, -1), 1)))
        slopes = terms[:-1] @ self._slope
        return terms @ self._fit, np.where(np.abs(slopes) < 1e-11, 0, slopes)

    def load(self, side: int, k: float) -> Array:
        """The admittance on one face of a sheet that absorbs most of a wave."""
        a, b = self.geometry(2.0 * side - 1)[0][:2]
        rows = self._kept[0][self._faces[side] % len(self._kept[0])]
        gram = self._tables.gram("eu", "eu") * (b / a) + self._tables.gram("ev", "ev") * (a / b)
        scale = 0.8 * k * self._guide.eps_r**0.5 * self._scales[side] ** 2
        return np.asarray(gram[np.ix_(rows, rows)] * scale)

    def _shapes(self, t: float) -> Array:
        """The slopes and values of the functions of z: one for each face, then bubbles."""
        table = eval_legendre(np.arange(self._order + 1), t)
        n = np.arange(1, self._order)
        slopes = np.concatenate([[-0.5, 0.5], table[n]]) * 2 / self.length
        values = np.concatenate(
            [[(1 - t) / 2, (1 + t) / 2], (table[2:] - table[:-2]) / (2 * n + 1)]
        )
        return np.array([slopes, values])

    def _rows(self, terms: Terms, fields: Samples) -> Array:
        """One component at some points, for each unknown; (unknown, point)."""
        rows = np.zeros((self._places[2].stop, fields["eu"].shape[1]))
        for unknown, name, factor in terms:
            rows[self._places[unknown]] += factor * fields[name][self._kept[unknown]]
        return rows

    def _forms(self) -> _Forms:
        """All that does not depend on frequency. It is large, so it is not kept."""
        n, size = len(self._kept[0]), self._places[2].stop

        @cache
        def gram(first: str, second: str) -> Array:
            rows, columns = (
                self._kept[_AXIAL * (x in ("ew", "gu", "gv"))] for x in (first, second)
            )
            return np.asarray(self._tables.gram(first, second).take(rows, 0).take(columns, 1))

        def square(*parts: Terms) -> Array:
            form = np.zeros((size, size))
            for terms in parts:
                for (i, first, a), (j, second, b) in product(terms, repeat=2):
                    if a and b and i <= j:
                        form[self._places[i], self._places[j]] += a * b * gram(first, second)
            for upper, lower in combinations(self._places, 2):
                form[lower, upper] = form[upper, lower].T
            return form

        points, mixes = [], []
        for t, weight in zip(*_gauss(self._order), strict=True):
            outline, slopes = self.geometry(t)
            parts = components(outline, slopes)
            lossy = self._guide.conductivity < np.inf
            wall = self._wall_form(outline, slopes, parts) if lossy else None
            points.append(
                (square(parts["bx"], parts["by"]), square(parts["ez"])[n:, n:].copy(), wall)
            )
            shapes = self._shapes(t)
            mixes += [
                np.outer(a, b) * weight * outline[0] * outline[1]
                for a, b in product(shapes, repeat=2)
            ]
        # The remaining terms take one more point, or a field could hide between the points.
        rest = np.zeros((3, self._order + 1, self._order + 1))
        for t, weight in zip(*_gauss(self._order + 1), strict=True):
            (a, b, _, _), values = self.geometry(t)[0], self._shapes(t)[1]
            rest += np.multiply.outer(
                [1 / (a * b), b / a, a / b], np.outer(values, values) * weight
            )
        mix = np.moveaxis(np.array([*mixes, *rest]), 0, 2) * (self.length / 2)
        return _Forms(points, np.array([gram(name, name) for name in ("curl", "eu", "ev")]), mix)

    def _matrix(self, forms: _Forms, k: Array) -> tuple[Array, list[Array]]:
        """The matrix of the transverse unknowns, and the axial ones' response at each point."""
        n, medium = len(self._kept[0]), (k**2 * self._guide.permittivity)[:, None, None]
        kind = complex if self._guide.conductivity < np.inf or self._guide.loss_tangent else float
        blocks = np.empty((len(k), n, 4 * self._order + 3, n), kind)
        responses = []
        for point, (curl, mass, wall) in enumerate(forms.points):
            form = np.repeat(curl[None], len(k), axis=0).astype(kind, copy=False)
            form[:, n:, n:] -= medium * mass
            if wall is not None:
                form -= surface_impedance(self._guide.surface, k)[:, None, None] * wall
            # Inverting the small block leaves only matrix products, which run fastest.
            responses.append(np.linalg.inv(form[:, 2 * n :, 2 * n :]) @ form[:, 2 * n :, : 2 * n])
            update = form[:, : 2 * n, 2 * n :] @ responses[-1]
            for at, (i, j) in enumerate(product(self._places[:2], repeat=2), 4 * point):
                np.subtract(form[:, i, j], update[:, i, j], out=blocks[:, :, at])
        for at, factor in enumerate((1, -medium, -medium), -3):
            blocks[:, :, at] = factor * forms.plain[at]
        matrix = forms.mix[:, None] @ blocks[:, None]  # (frequency, z, field, z, field)
        return matrix.reshape(len(k), self.size, self.size), responses

    def _wall_form(self, outline: Array, slopes: Array, parts: dict[str, Terms]) -> Array:
        """∮ |B|² over the sloping wall, for a unit of z and of cross-section."""
        (a, b, _, _), (da, db, dx, dy) = outline, slopes
        u, v, du, dv = self._tables.rim
        lean = (dx + da * u) * b * dv - (dy + db * v) * a * du
        surface = np.sqrt((a * du) ** 2 + (b * dv) ** 2 + lean**2) / (a * b)
        rows = [
            self._rows(parts[name], self._tables.on_rim) * self._smooth
            for name in ("bx", "by", "bz")
        ]
        return np.asarray(sum((each * surface) @ each.T for each in rows))

    def _condensed(self, matrix: Array) -> tuple[Array, Array]:
        """The form on the two faces, and the response of the bubbles to them."""
        cut = 2 * len(self._kept[0])
        coupling = matrix[:, :cut, cut:]
        response = solve_symmetric(matrix[:, cut:, cut:], coupling)
        return matrix[:, :cut, :cut] - coupling @ response, response

    def admittances(self, k: Array) -> Admittances:
        """The admittances at these vacuum wavenumbers."""
        forms, step = self._forms(), 2**17 // self.size**2 + 1  # a batch stays in the cache
        batches = (self._matrix(forms, k[i : i + step])[0] for i in range(0, len(k), step))
        form = np.concatenate([self._condensed(matrix)[0] for matrix in batches])
        rows = [
            form.take(face, 1) * scale
            for face, scale in zip(self._faces, self._scales, strict=True)
        ]
        pairs = (0, 0), (0, 1), (1, 1)
        return Admittances(
            {(i, j): rows[i].take(self._faces[j], 2) * self._scales[j] for i, j in pairs}
        )

    def unknowns(self, k: float, faces: Sequence[Array]) -> tuple[Array, Array]:
        """Given the faces' coefficients, those of each function of z, and the axial polynomial."""
        matrix, responses = self._matrix(self._forms(), np.array([k]))
        values: Array = np.zeros(self.size, complex)
        for face, scale, given in zip(self._faces, self._scales, faces, strict=True):
            values[face] = scale * given
        values[2 * len(self._kept[0]) :] = (
            -self._condensed(matrix)[1][0] @ values[: 2 * len(self._kept[0])]
        )
        values = values.reshape(self._order + 1, -1)
        points = _gauss(self._order)[0]
        axial = [
            -response[0] @ (self._shapes(t) @ values).ravel()
            for t, response in zip(points, responses, strict=True)
        ]
        return values, np.linalg.solve(legendre.legvander(points, self._order - 1), np.array(axial))

    def field(
        self, unknowns: tuple[Array, Array], t: float, u: Array, v: Array
    ) -> dict[str, Array]:
        """The components of E and of its curl at some points of the plane ``t``."""
        axial = legendre.legvander(t, self._order - 1)[0] @ unknowns[1]
        here = np.concatenate([(self._shapes(t) @ unknowns[0]).ravel(), axial])
        fields = sampled(self._tables.space, u, v)
        parts = components(*self.geometry(t))
        return {name: here @ self._rows(terms, fields) for name, terms in parts.items()}
