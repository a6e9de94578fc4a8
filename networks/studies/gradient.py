"""A device's result together with its derivatives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from gsm.components.component import lay_out, port_names, warn_if_short
from gsm.core.arrays import Array
from gsm.core.errors import GsmError, TooLargeError, positive
from gsm.core.inputs import checked_frequencies
from gsm.core.resolution import MOST_ENTRIES, Resolution, check_size
from gsm.core.units import LIGHT_SPEED
from gsm.kernel.classes import device_mode_classes, spread
from gsm.kernel.ladders import only_features
from gsm.kernel.mouth import Emission
from gsm.kernel.refinement import assemble, bands
from gsm.modal.labels import Modes, choose_modes
from gsm.networks.studies.moves import Build, built, changes_of
from gsm.results.delay import Stored, beside
from gsm.results.gradients.change import Change
from gsm.results.gradients.device import differentiate
from gsm.results.result import Result

if TYPE_CHECKING:
    import skrf  # type: ignore[import-untyped]

Figure: TypeAlias = Callable[[Result], ArrayLike]

_STEP = 1e-5  # of the frequency; derivatives have more noise than S has


def checked_point(x: object) -> Array:
    """Dimensions as a flat array of floats."""
    try:
        point = np.array(x, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        point = np.array([np.nan])
    if point.ndim != 1 or not len(point) or not np.isfinite(point).all():
        raise GsmError(f"x must be a flat list of finite dimensions, not {x!r:.80}")
    return point


@dataclass(frozen=True)
class Linear:
    """A result, and its derivatives by each dimension, which is the first axis."""

    result: Result
    ds: Array
    emissions: list[Array]
    changes: Sequence[Change]
    again: Callable[[Array], "Linear"]  # at other frequencies

    @cached_property
    def _slopes(self) -> Array:
        """f dS/df, and then its derivatives; only if a figure asks for a group delay."""
        frequencies, places = beside(self.result.frequencies, _STEP)
        near = self.again(frequencies)
        both = np.concatenate([near.result.s[None], near.ds])
        return np.asarray((both[:, places[1]] - both[:, places[0]]) / (2 * _STEP))

    def figure(self, figure: Figure, index: int) -> tuple[Array, Array]:
        """A function of the result at one frequency, and its derivatives (..., dimension).

        Only the function is differenced, and only along as many directions as the outputs have.
        """
        base = self.result._at(index)
        base._slopes = lambda: self._slopes[0, index, None]
        value = np.asarray(figure(base))
        parts = [self.ds[:, index], *(each[:, index] for each in self.emissions)]
        if timed := "_slopes" in self.__dict__:
            scale = max(float(np.abs(base._slopes()).max()), 1.0)
            parts.append(self._slopes[1:, index] / scale)
        flat = np.hstack([part.reshape(len(part), -1) for part in parts])
        cuts = np.cumsum([part[0].size for part in parts])[:-1]

        def step(direction: Array, change: Change | None = None) -> Array:
            ds, *emissions = np.split(direction, cuts)
            slopes = emissions.pop() if timed else None
            moved = base._shifted(ds, emissions, None if change is None else _mover(change))
            if slopes is not None:
                moved._slopes = Stored(base._slopes() + scale * slopes.reshape(base.s.shape))
            return np.asarray(np.asarray(figure(moved)) - value)

        derivatives = np.zeros(
            (len(flat), value.size), value.dtype if np.iscomplexobj(value) else float
        )
        direct = np.array(
            [any(a.guide != b.guide for a, b in c.mouths.items()) for c in self.changes]
        )
        for i in np.flatnonzero(direct).tolist():  # a mouth's own size enters its pattern too
            derivatives[i] = (
                step(flat[i] * self.changes[i].step, self.changes[i]).ravel() / self.changes[i].step
            )
        rest = flat[~direct]
        if rest.any():
            scales = np.abs(rest).max(axis=1, keepdims=True) + 1e-300
            shares, sizes, directions = np.linalg.svd(
                (rest / scales).view(float), full_matrices=False
            )
            kept = sizes > 1e-6 * sizes[0]
            slopes = [
                step(each.copy().view(complex) * 1e-8).ravel() / 1e-8 for each in directions[kept]
            ]
            derivatives[~direct] = (shares * sizes * scales)[:, kept] @ np.array(slopes)
        return value, derivatives.T.reshape(*value.shape, -1)


def _mover(change: Change) -> Callable[[Emission], Emission]:
    def move(emission: Emission) -> Emission:
        mouth = change.mouths[emission.mouth]
        modes = replace(mouth.guide.same_modes(emission.modes), rotated=emission.modes.rotated)
        return replace(emission, mouth=mouth, modes=modes)

    return move


def linearise(
    build: Build, x: Array, frequencies: Array, modes: Modes, level: int, meshed: int = 1
) -> Linear:
    """The result and its derivatives at one level of resolution, with no estimate of error."""
    device, layout, changes = changes_of(build, x, float(frequencies[-1]))
    k = 2 * np.pi * frequencies / LIGHT_SPEED
    wanted = choose_modes(
        modes, [port.section.guide for port in layout.ports], port_names(device), k[-1]
    )
    size, count = sum(map(len, wanted)), len(x) + 1
    check_size(count * len(k) * size**2, MOST_ENTRIES, "the derivatives (choose fewer modes)")
    s: Array = np.zeros((count * len(k), size, size), complex)
    emissions = []
    with np.errstate(under="ignore"):
        for mode_class, chosen, copies in device_mode_classes(layout, wanted):
            runs = [
                differentiate(
                    assemble(layout, chosen, mode_class, k[band], Resolution(level, meshed=meshed)),
                    changes,
                    k[band],
                )
                for band in list(bands(k))[::-1]
            ]
            values = np.concatenate(
                [np.concatenate([value[None], slopes]) for value, slopes in runs], axis=1
            )
            emissions += spread(
                layout, mode_class, copies, values.reshape(-1, *values.shape[2:]), s
            )
    s = s.reshape(count, len(k), size, size)
    channels = [each.values.reshape(count, len(k), *each.values.shape[1:]) for each in emissions]
    emissions = [
        replace(each, values=values[0]) for each, values in zip(emissions, channels, strict=True)
    ]
    result = Result(frequencies, s[0], np.nan, device.ports, port_names(device), wanted, emissions)
    again = partial(linearise, build, x, modes=result.labels, level=level, meshed=meshed)
    return Linear(result, s[1:], [values[1:] for values in channels], changes, again)


def jacobian(
    build: Build,
    x: ArrayLike,
    frequencies: "ArrayLike | skrf.Frequency",
    tol: float = 1e-3,
    modes: Modes = None,
    *,
    of: Figure | None = None,
) -> Array:
    """``ds[f, out, in, i]``, the derivative of ``build(x).solve(frequencies).s`` by ``x[i]``.

    It is found by the adjoint method, with orders one step finer than S needs for ``tol``. Finite
    elements, in three dimensions or alone, need that step only at the loosest tolerances.

    Args:
        build: Maps an array of dimensions to a component.
        x: The dimensions.
        frequencies: As for `Component.solve`.
        tol: As for `Component.solve`.
        modes: As for `Component.solve`.
        of: A function of a result at one frequency, such as ``lambda r: r.pattern().gain``. Its
            derivatives are returned in place of those of S, as ``[f, ..., i]``.
    """
    point = checked_point(x)
    hertz = checked_frequencies(frequencies)
    tol = positive("jacobian", "tol", tol)
    device = built(build, point)
    sweep = device._sweep(hertz, tol, modes)[1]
    level = max(sweep.level, 2) if only_features(lay_out(device, hertz[-1])) else sweep.level + 1
    warn_if_short(sweep, hertz, tol)
    try:
        linear = linearise(build, point, hertz, modes, level, max(sweep.meshed, 1))
    except TooLargeError:
        linear = linearise(build, point, hertz, modes, sweep.level, sweep.meshed)
    if of is None:
        return np.moveaxis(linear.ds, 0, -1)
    return np.array([linear.figure(of, index)[1] for index in range(len(hertz))])
