"""Sweeps over dimensions."""

import math
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gsm.core.arrays import Array
from gsm.core.errors import ConvergenceWarning, GsmError, positive, suggestion
from gsm.core.inputs import checked_frequencies
from gsm.core.resolution import MOST_ENTRIES, MOST_POINTS, check_size
from gsm.files.spreadsheet import write_columns
from gsm.modal.labels import Modes, split_label
from gsm.networks.studies.checkpoint import Outcome
from gsm.networks.studies.gradient import checked_point
from gsm.networks.studies.job import Job, Measure
from gsm.networks.studies.moves import Build
from gsm.networks.studies.runner import run_study

if TYPE_CHECKING:
    import skrf  # type: ignore[import-untyped]
    import xarray
    from matplotlib.axes import Axes


class Study:
    """What `sweep` returns. A point that failed is NaN in every array.

    Attributes:
        names: Of the dimensions.
        points: ``points[point, dimension]``; a grid is listed with its last dimension fastest.
        frequencies: In Hz.
        labels: As in a `Result`.
        s: ``s[point, frequency, out, in]``.
        errors: The estimated error of each point.
        measured: What ``measure`` returned, each array with the point as its first axis.
        failures: The reason for each point that failed, by its place.
    """

    def __init__(
        self,
        names: Sequence[str],
        points: Array,
        frequencies: Array,
        outcomes: Sequence[Outcome],
        grid: Sequence[Array] = (),
    ) -> None:
        self.names = list(names)
        self.points = points
        self.frequencies = frequencies
        self._grid = grid
        self.failures = {
            i: outcome.failure for i, outcome in enumerate(outcomes) if outcome.failure
        }
        first = next((outcome for outcome in outcomes if not outcome.failure), None)
        if first is None:
            raise GsmError(
                f"every point of the study failed; the first because {outcomes[0].failure}"
            )
        shapes = {name: array.shape for name, array in first.arrays.items()}
        for i, outcome in enumerate(outcomes):
            alike = outcome.labels == first.labels and shapes == {
                n: a.shape for n, a in outcome.arrays.items()
            }
            if not outcome.failure and not alike:
                self.failures[i] = (
                    "its modes or measures differ from the first point's, "
                    f"{', '.join(first.labels)}"
                )
        self.labels = list(first.labels)
        self.measured = {
            name: np.array(
                [
                    array * np.nan if i in self.failures else each.arrays[name]
                    for i, each in enumerate(outcomes)
                ]
            )
            for name, array in first.arrays.items()
        }
        self.s: Array = self.measured.pop("s")
        self.errors: Array = self.measured.pop("error")

    def __repr__(self) -> str:
        return (
            f"<Study: {len(self.points)} points of {', '.join(self.names):.60}; "
            f"{len(self.frequencies)} frequencies; "
            f"{len(self.failures)} failed; error {np.nanmax(self.errors):.1e}>"
        )

    def _index(self, key: int | str) -> int:
        ports = list(dict.fromkeys(label.rpartition(":")[0] for label in self.labels))
        port, mode = split_label(key, ports)
        for i, label in enumerate(self.labels):
            name, _, own = label.rpartition(":")
            if name == ports[port] and own.upper() == (mode or own).upper():
                return i
        raise GsmError(f"{key!r} is not in this study; {suggestion(str(key), self.labels)}")

    def __getitem__(self, key: tuple[int | str, int | str]) -> Array:
        """``study[out, in]``, as (point, frequency). A port alone means its first mode here."""
        return self.s[:, :, self._index(key[0]), self._index(key[1])]

    def _unique_names(self, taken: Iterable[str]) -> tuple[list[str], dict[str, Array]]:
        """The dimensions' names and the measures, marked where a name is already in use."""
        used = set(taken)

        def unique(name: str, mark: str) -> str:
            while name in used:
                name += f" ({mark})"
            used.add(name)
            return name

        names = [unique(name, "dimension") for name in self.names]
        kept = ~np.isnan(self.errors)
        return names, {
            unique(name, "measured"): values
            for name, values in self.measured.items()
            if name != "frequency"
            or values.shape[1:] != self.frequencies.shape
            or (values[kept] != self.frequencies).any()
        }

    def table(self) -> dict[str, Array]:
        """Columns for ``pandas.DataFrame``, with one row for each point and frequency.

        A dimension or a measure that has the name of another column gets ``" (dimension)"`` or
        ``" (measured)"`` after it.
        """
        count = len(self.frequencies)
        own = {"frequency": np.tile(self.frequencies, len(self.points))}
        for (j, source), (i, out) in product(enumerate(self.labels), repeat=2):
            own[f"S({out}, {source})"] = self.s[:, :, i, j].ravel()
        names, measured = self._unique_names([*own, "error", "failure"])
        columns = dict(zip(names, self.points.repeat(count, axis=0).T, strict=True)) | own
        for name, values in (measured | {"error": self.errors}).items():
            if values.shape[1:] in ((), (count,)):
                columns[name] = values.ravel() if values.ndim == 2 else values.repeat(count)
        columns["failure"] = np.array(
            [self.failures.get(i, "") for i in range(len(self.points))]
        ).repeat(count)
        return columns

    def write_csv(self, path: str | os.PathLike[str]) -> None:
        """Writes `table`, with a real and an imaginary column for each complex one."""
        write_columns(path, self.table())

    def to_xarray(self) -> "xarray.Dataset":
        """The arrays with their coordinates; a grid has an axis a dimension. Needs xarray."""
        import xarray

        taken = ["frequency", "out", "in", "s", "error", *["point"] * (not self._grid)]
        names, measured = self._unique_names(taken)
        axes, shape = (names, [len(x) for x in self._grid]) if self._grid else (["point"], [-1])
        coordinates: dict[str, Any] = {
            "frequency": self.frequencies,
            "out": self.labels,
            "in": self.labels,
        }
        for name, values in zip(names, self._grid or self.points.T, strict=True):
            coordinates[name] = (name if self._grid else "point", values)
        data = {"s": (["frequency", "out", "in"], self.s), "error": ([], self.errors)}
        for name, values in measured.items():
            inner = [f"{name}_{i}" for i in range(values.ndim - 1)]
            data[name] = (
                ["frequency"] if values.shape[1:] == self.frequencies.shape else inner,
                values,
            )
        return xarray.Dataset(
            {n: ([*axes, *d], v.reshape(*shape, *v.shape[1:])) for n, (d, v) in data.items()},
            coordinates,
        )

    def plot(
        self, what: tuple[int | str, int | str] | str = (1, 1), ax: "Axes | None" = None
    ) -> "Axes":
        """One curve a point: an ``(out, in)`` entry in dB, or something measured, by its name."""
        from gsm.plots.studies import plot_curves

        if isinstance(what, str) and what not in self.measured:
            raise GsmError(
                f"nothing named {what!r} was measured; {suggestion(what, self.measured)}"
            )
        return plot_curves(self, what, ax)


def check_study_size(points: int, dimensions: int, frequencies: int) -> None:
    """Refuses a study that could not be held."""
    check_size(points, MOST_POINTS, "the points of the study")
    for count, what in ((dimensions, "dimensions"), (frequencies, "frequencies")):
        check_size(points * count, MOST_ENTRIES // 4, f"the study's points times its {what}")


def warn_if_any_short(study: Study, tol: float) -> None:
    """Warns the caller's caller if the tolerance was not met at some point."""
    if (short := np.flatnonzero(study.errors > tol)).size:
        message = f"{len(short)} points fall short of tol = {tol:g}; see the study's errors"
        warnings.warn(message, ConvergenceWarning, stacklevel=3)


def sweep(
    build: Build,
    parameters: Mapping[str, ArrayLike] | ArrayLike,
    frequencies: "ArrayLike | skrf.Frequency",
    tol: float = 1e-3,
    modes: Modes = 1,
    *,
    measure: Measure | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> Study:
    """Solves ``build(x)`` at many x. A geometry that is refused is recorded, and the rest go on.

    Args:
        build: Maps an array of dimensions to a component. For a process pool it must be a
            function at the top level of a module, as must ``measure``.
        parameters: A grid, as the values of each dimension by name, in the order of x. Or a list
            of points, each an x or a mapping from names to values.
        frequencies: As for `Component.solve`.
        tol: As for `Component.solve`.
        modes: As for `Component.solve`; by default each port's fundamental.
        measure: Maps a result to named arrays that are kept too, such as ``Result.figures``.
        executor: A ``concurrent.futures`` executor or a Dask client.
        checkpoint: A file that keeps the finished points; the same call resumes from it.
        progress: Whether to show a progress bar.
    """
    hertz, tol, grid = checked_frequencies(frequencies), positive("sweep", "tol", tol), []
    if isinstance(parameters, Mapping):
        names = list(map(str, parameters))
        grid = [checked_point(values) for values in parameters.values()]
        check_study_size(math.prod(map(len, grid)), len(grid), len(hertz))
        rows: list[Any] = (
            list(np.stack(np.meshgrid(*grid, indexing="ij"), -1).reshape(-1, len(grid)))
            if grid
            else []
        )
    else:
        rows, names = list(np.atleast_1d(np.array(parameters, dtype=object))), []
        if rows and all(isinstance(row, Mapping) and row.keys() == rows[0].keys() for row in rows):
            names, rows = list(map(str, rows[0])), [[row[name] for name in rows[0]] for row in rows]
    points = [checked_point(row) for row in rows]
    if len({len(point) for point in points}) != 1:
        raise GsmError(
            "sweep: there must be at least one point, and all must have the same dimensions"
        )
    check_study_size(len(points), len(points[0]), len(hertz))
    names = names or [f"x{i}" for i in range(len(points[0]))]
    outcomes = run_study(
        Job(build, hertz, tol, modes, measure),
        np.array(points),
        executor,
        checkpoint,
        progress,
    )
    study = Study(names, np.array(points), hertz, outcomes, grid)
    warn_if_any_short(study, tol)
    return study
