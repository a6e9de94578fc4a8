"""The base of every part and network."""

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gsm.core.arrays import Array
from gsm.core.errors import ConvergenceWarning, GsmError, positive
from gsm.core.inputs import checked_frequencies
from gsm.core.resolution import (
    MOST_ENTRIES,
    Discretisation,
    Resolution,
    Truncation,
    check_size,
    checked_truncation,
)
from gsm.core.units import LIGHT_SPEED, frequency_text
from gsm.files.atomic import write_atomically
from gsm.files.dxf import write_dxf
from gsm.kernel.electrical_size import check_electrical_size
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.kernel.parts import Scatterer, Solver
from gsm.kernel.refinement import Sweep, Sweeper
from gsm.modal.guide import Guide, checked_guide
from gsm.modal.labels import Modes, choose_modes, labelled_modes, port_by_port
from gsm.modal.modes import ModeSet
from gsm.regions.fem.spatial.exporting import step_of
from gsm.regions.solids.shapes import frame_of
from gsm.results.delay import Differenced
from gsm.results.drawing import drawing_of
from gsm.results.fields.fields import Fields, solve_fields
from gsm.results.fields.power import PowerLimit, power_limit
from gsm.results.later import Later
from gsm.results.modelling import sketch_of
from gsm.results.result import Result
from gsm.results.section import view_of

if TYPE_CHECKING:
    import skrf  # type: ignore[import-untyped]
    from matplotlib.axes import Axes

_LONG, _FEW = 12, 3  # sections and mode classes, past which some classes are left for later


class Component:
    """A part with waveguide ports, numbered from 1.

    To supply a generalized S-matrix of your own, subclass this, give ``ports`` and `scattering`,
    and set ``labels`` if the part knows only some modes::

        class Isolator(Component):
            ports = (wr90, wr90)
            labels = ("1:TE10", "2:TE10")

            def scattering(self, frequencies, labels):
                return [[0, 0], [1, 0]]

    Attributes:
        ports: The guide of each port.
        labels: The modes that `scattering` knows, as ``"port:mode"``; the part absorbs all
            others. With None, the default, it is asked for whichever modes couple.
    """

    if TYPE_CHECKING:  # so that a subclass may give either as a field, an attribute or a property

        @property
        def ports(self) -> Sequence[Guide]: ...

    def scattering(self, frequencies: Array, labels: list[str]) -> ArrayLike:
        """``s[frequency, out, in]`` between the modes ``labels``, or one matrix for all.

        If the class sets ``labels``, exactly those are asked for, in their order.
        """
        raise GsmError(f"{type(self).__name__} must define scattering(self, frequencies, labels)")

    def solve(
        self,
        frequencies: "ArrayLike | skrf.Frequency",
        tol: float = 1e-3,
        modes: Modes = None,
        truncation: Truncation | None = None,
        *,
        progress: Callable[[float], None] | None = None,
    ) -> Result:
        """The generalized S-matrix.

        Args:
            frequencies: In Hz and rising: a number, a sequence or a scikit-rf ``Frequency``.
            tol: The largest absolute error allowed in any entry. If the estimate cannot be
                brought below it, there is a `ConvergenceWarning`.
            modes: By default each port's fundamental and every mode that propagates anywhere in
                the sweep. Otherwise a count for all ports, a list of one count a port, or a list
                of labels such as ``["1:TE10", "2:TE30"]``, which may be evanescent. With the
                default, a costly device solves for port 1's fundamental, and the rest when read.
            truncation: A fixed truncation, in place of ``tol``.
            progress: Called now and then with the share of the work that is done.
        """
        hertz, tol = checked_frequencies(frequencies), positive("solve", "tol", tol)
        truncation, lazy = (
            checked_truncation(truncation),
            all(x is None for x in (modes, progress, truncation)),
        )
        result, sweep = self._sweep(hertz, tol, modes, truncation, progress, lazy=lazy)
        warn_if_short(sweep, hertz, tol)
        return result

    def _sweep(
        self,
        hertz: Array,
        tol: float,
        modes: Modes,
        truncation: Truncation | None = None,
        progress: Callable[[float], None] | None = None,
        level: int | None = None,
        meshed: int = 1,
        lazy: bool = False,
    ) -> tuple[Result, Sweep]:
        """`solve` for checked arguments, with no warning; at one ``level`` if that is given.

        Three-dimensional meshes are then at the level ``meshed``. If it is ``lazy``, a costly
        device leaves all but the first input until it is read.
        """
        layout = lay_out(self, hertz[-1], tol)
        k = 2 * np.pi * hertz / LIGHT_SPEED
        guides = [port.section.guide for port in layout.ports]
        wanted = choose_modes(modes, guides, port_names(self), k[-1])
        entries = len(k) * sum(map(len, wanted)) ** 2
        check_size(entries, MOST_ENTRIES, "the entries of the result (choose fewer modes)")
        fixed = (
            None
            if truncation is None and level is None
            else Resolution(2 if level is None else level, truncation, meshed)
        )
        sweeper = Sweeper(layout, wanted, k, tol, fixed)
        parts = [part for part, _ in layout.scatterers]
        costly = len(layout.sections) > _LONG or any(part.approximate for part in parts)
        lazy &= costly and len(sweeper.waiting) > _FEW and all(part.settled for part in parts)
        sweep = sweeper.solve_first() if lazy else sweeper.solve(None, progress)
        error = float(sweep.errors.max())
        result = Result(
            hertz, sweep.s, error, self.ports, port_names(self), wanted, sweep.emissions
        )
        again = partial(lay_out, self._snapshot(), hertz[-1], tol)
        resolution = fixed or Resolution(max(sweep.level, 1), meshed=sweep.meshed)
        result._slopes = Differenced(
            again, wanted, k, resolution, sweep.s, 10 * max(tol, error, 1e-4)
        )
        if sweeper.waiting:
            result._later = Later(
                sweeper, sweep, partial(warn_if_short, frequencies=hertz, tol=tol)
            )
        return result, sweep

    def fields(
        self,
        frequency: float,
        port: int | str = 1,
        tol: float = 1e-3,
        truncation: Truncation | None = None,
    ) -> Fields:
        """The fields inside, for 1 W in one mode: a port's fundamental, or a label's mode.

        They are resolved as finely as S needs for ``tol``.
        """
        frequency, tol = positive("fields", "frequency", frequency), positive("fields", "tol", tol)
        layout, first = lay_out(self, frequency, tol), frame_of(self.ports[0])
        fields, sweep = solve_fields(layout, port_names(self), str(port), first, truncation)
        warn_if_short(sweep, np.array([frequency]), tol)
        return fields

    def power_limit(
        self, frequency: float, port: int | str = 1, breakdown: float = 3e6, *, tol: float = 1e-3
    ) -> PowerLimit:
        """The input watts at which the peak field across a gap averages ``breakdown`` V/m.

        The number also tells where that gap is. The other ports are matched, and ``tol`` is as for
        `fields`.
        """
        breakdown = positive("power_limit", "breakdown", breakdown)
        layout = lay_out(
            self,
            positive("power_limit", "frequency", frequency),
            positive("power_limit", "tol", tol),
        )
        first = frame_of(self.ports[0])
        fields, sweep = solve_fields(layout, port_names(self), str(port), first, None)
        warn_if_short(sweep, np.array([frequency]), layout.tol)
        return power_limit(fields, layout, first, breakdown)

    def plot_section(self, plane: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draws the air, the dielectrics and the walls in the ``"xz"`` or ``"yz"`` plane.

        By default that is the plane of the first post, bend or milled corner; or xz for an H-plane
        device, and otherwise yz. A screw or a block that it misses is dashed. Like the `fields`,
        the drawing starts at port 1 and stops at a part that has no shape.
        """
        from gsm.plots.devices import plot_section

        view = view_of(drawn(self), frame_of(self.ports[0].turned(0.0)), plane)
        return plot_section(view.axis, view.areas, view.walls, view.hidden, ax)

    def write_step(self, path: str | os.PathLike[str]) -> list[tuple[float, ...]]:
        """Writes the air inside as a STEP file in millimetres. It needs the extra ``fem``.

        Port 1 is at z = 0 and faces along +z, as in the `fields`. A port with no clear length of
        its own guide, such as that of a bare `Iris` or `Screw`, is moved out to half the guide's
        size past the metal; put a `Line` there to keep its plane.

        Returns:
            A point on each port's face, in metres, as `Solid` takes them.
        """
        layout = _gathered(self)
        try:
            sketch = sketch_of(layout, frame_of(self.ports[0]))
        except GsmError as error:
            raise GsmError(f"write_step: {error}") from None
        write_atomically(path, step_of(sketch))
        return [tuple(port.point.tolist()) for port in sketch.ports[: len(layout.ports)]]

    def write_dxf(self, path: str | os.PathLike[str], plane: str | None = None) -> None:
        """Writes the section of `plot_section` as a DXF file, in millimetres.

        Its x is the device's z. The layer ``WALLS`` has true lines and arcs, and ``DIMENSIONS`` the
        lengths between faces, the gaps between walls, and the radii.
        """
        try:
            drawing = drawing_of(
                drawn(self), lambda: _gathered(self), frame_of(self.ports[0].turned(0.0)), plane
            )
        except GsmError as error:
            raise GsmError(f"write_dxf: {error}") from None
        write_dxf(path, drawing)

    def _snapshot(self) -> "Component":
        """The part as it is now, whatever is done to it later."""
        return self

    def _uncertainty(self, frequencies: Array) -> Array | float:
        """The error in `scattering`."""
        return 0.0

    def _names(self) -> Sequence[str] | None:
        """The ports' names, if they are not their numbers."""
        return None

    def _lay_out(self, layout: Layout) -> list[End]:
        """Draws the part, and returns the ends that are its ports."""
        return layout.scatterer(_Supplied.of(self), port_guides(self))


def port_guides(component: Component) -> tuple[Guide, ...]:
    """The ports of a component, checked, since a user's subclass may give anything."""
    name = type(component).__name__
    ports = getattr(component, "ports", None)
    if not isinstance(ports, tuple | list):
        raise GsmError(f"{name} must give ports, a list of one guide a port, not {ports!r}")
    return tuple([checked_guide(name, "each port", port) for port in ports])


def port_names(component: Component) -> Sequence[str]:
    """What the ports are called in labels."""
    return component._names() or [str(i + 1) for i in range(len(component.ports))]


def drawn(component: Component) -> Layout:
    """The finished layout of a component that is only to be drawn."""
    layout = _gathered(component)
    layout.settle(extend=False)
    return layout


def _gathered(component: Component) -> Layout:
    if not port_guides(component):
        raise GsmError(
            f"{type(component).__name__}: a drawing starts at port 1, and there is no port"
        )
    layout = Layout(0.0)
    layout.gather(component._lay_out(layout))
    return layout


def lay_out(component: Component, top: float, tol: float = 1e-3, extend: bool = True) -> Layout:
    """The finished layout of a component that is to be solved up to the frequency ``top``."""
    layout = Layout(2 * np.pi * top / LIGHT_SPEED, tol)
    layout.gather(component._lay_out(layout))
    layout.settle(extend)
    if not layout.ports:
        raise GsmError(f"{type(component).__name__} has no port, so there is nothing to solve")
    check_electrical_size(layout, top)
    return layout


def warn_if_short(sweep: Sweep, frequencies: Array, tol: float) -> None:
    """Warns the caller's caller if the tolerance was not met."""
    short = sweep.errors > tol
    if short.any():
        worst = int(sweep.errors.argmax())
        warnings.warn(
            f"the estimated error is {sweep.errors[worst]:.1e} at "
            f"{frequency_text(frequencies[worst])}, above tol = {tol:g}; {short.sum()} of "
            f"{len(short)} frequencies fall short, because "
            f"{sweep.obstacle or 'rounding error is larger than that'}",
            ConvergenceWarning,
            stacklevel=3,
        )


class _Given(Solver):
    def __init__(self, matrix: Callable[[Array], Array]) -> None:
        self._matrix = matrix

    def __call__(self, k: Array) -> Array:
        return self._matrix(k)


@dataclass(frozen=True)
class _Supplied(Scatterer):
    """A user's `Component.scattering` as the kernel's `Scatterer`."""

    component: Component
    listed: list[str] | None
    modes: list[ModeSet] | None
    solid = None

    @classmethod
    def of(cls, component: Component) -> "_Supplied":
        labels = getattr(component, "labels", None)
        if labels is None:
            return cls(component, None, None)
        guides, names = port_guides(component), port_names(component)
        found = labelled_modes(labels, guides, names)
        listed = [f"{names[port]}:{mode.names()[0]}" for port, mode in found]
        return cls(component, listed, port_by_port(found, guides))

    def known(self, port: int) -> ModeSet | None:
        return None if self.modes is None else self.modes[port]

    def description(self, k: float) -> Sequence[object]:
        labels = self.listed or [
            f"{n}:{g.modes(1)[0].name}"
            for n, g in zip(port_names(self.component), self.component.ports, strict=True)
        ]
        s = self._checked(np.array([k * LIGHT_SPEED / (2 * np.pi)]), labels)
        return labels, (np.round(s, 9) + 0.0).tolist()

    def uncertainty(self, k: Array) -> Array | float:
        return self.component._uncertainty(k * LIGHT_SPEED / (2 * np.pi))

    def prepare(
        self, modes: Sequence[ModeSet], setting: Discretisation, like: Solver | None = None
    ) -> Solver:
        names = zip(port_names(self.component), modes, strict=True)
        needed = [f"{name}:{mode}" for name, each in names for mode in each.names()]
        labels = self.listed or needed
        place = {label: i for i, label in enumerate(labels)}
        rows = np.array([place[label] for label in needed])

        def matrix(k: Array) -> Array:
            s = self._checked(k * LIGHT_SPEED / (2 * np.pi), labels)
            return s if labels == needed else s[:, rows[:, None], rows]

        return _Given(matrix)

    def _checked(self, frequencies: Array, labels: list[str]) -> Array:
        s = np.asarray(self.component.scattering(frequencies, list(labels)), dtype=complex)
        shape = len(frequencies), len(labels), len(labels)
        name = f"{type(self.component).__name__}.scattering"
        if s.shape not in (shape, shape[1:]):
            raise GsmError(f"{name} must return the shape {shape} or {shape[1:]}, not {s.shape}")
        if not np.isfinite(s).all():
            raise GsmError(f"{name} returned a value that is not finite")
        return np.broadcast_to(s, shape)
