"""One point of a study: solving it, and telling whether a stored one is the same."""

import copy
import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

from gsm.components.component import Component, lay_out
from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.modal.labels import Modes
from gsm.networks.studies.checkpoint import Outcome
from gsm.networks.studies.moves import Build, built
from gsm.results.result import Result

Measure: TypeAlias = Callable[[Result], Mapping[str, ArrayLike]]

_FINGERPRINTS = 16  # stored points whose geometry is compared
_IDENTICAL = 1e-9  # S from the same solver, on any machine
_FIGURES = 0.05  # of its size, by which another release's pattern figure may differ


def digest(content: bytes) -> str:
    """A short name for some bytes."""
    return hashlib.sha256(content).hexdigest()[:32]


@dataclass(frozen=True)
class Job:
    """What a worker needs to solve any point."""

    build: Build
    frequencies: Array
    tol: float
    modes: Modes
    measure: Measure | None

    def __call__(self, x: Array) -> Outcome:
        # One thread each: workers do not fight for cores, and their number changes no digit.
        with threadpool_limits(1):
            try:
                device = built(self.build, x)
                result = self._solved(device)
                measured = {} if self.measure is None else self.measure(result)
            except GsmError as error:
                return Outcome(failure=str(error))
        arrays = {"s": result.s, "error": np.array(result.error)} | _checked(measured)
        return Outcome(arrays, tuple(result.labels), self._fingerprint(device))

    def _solved(self, device: Component) -> Result:
        return device._sweep(self.frequencies, self.tol, self.modes)[0]

    def _fingerprint(self, device: Component) -> str:
        # Checkpoints hold these, so which planes a part takes in must not change them.
        layout = lay_out(device, float(self.frequencies[-1]), extend=False)
        return digest(layout.description().encode())

    def difference(self, points: Array, stored: Mapping[int, Outcome]) -> str | None:
        """What differs from the study that gave the ``stored`` points, if anything does.

        Code cannot be compared, so a point is solved and measured again. The others' geometries are
        compared by their fingerprints; where they have none, the first and last are solved too.
        """
        done = sorted(stored)
        if not done:
            return None
        middle = done[len(done) // 2]
        unknown = [i for i in done if not stored[i].geometry]
        try:
            for i in {*done[:: len(done) // _FINGERPRINTS + 1], done[-1]} - set(unknown):
                if self._fingerprint(built(self.build, points[i])) != stored[i].geometry:
                    return "a different device"
            solved = {middle, *unknown[:1], *unknown[-1:]}
            results = {i: self._solved(built(self.build, points[i])) for i in solved}
        except GsmError:
            return "a different device"
        if not all(self._agrees(result, stored[i]) for i, result in results.items()):
            return "a different device"
        same = self._measures_alike(results[middle], stored[middle])
        return None if same else "different measures or goals"

    def _agrees(self, result: Result, old: Outcome) -> bool:
        allowed = max(self.tol, result.error) + max(self.tol, float(old.arrays["error"]))
        return tuple(result.labels) == old.labels and bool(
            np.abs(result.s - old.arrays["s"]).max() <= allowed
        )

    def _measures_alike(self, result: Result, old: Outcome) -> bool:
        """Measures the stored S itself, so that only patterns can differ between releases."""
        identical = np.abs(result.s - old.arrays["s"]).max() <= _IDENTICAL
        slack = _FIGURES if result._radiators and not (identical and old.geometry) else 1e-6
        result = copy.copy(result)
        result.s, result.error = old.arrays["s"].copy(), float(old.arrays["error"])

        def measured() -> dict[str, Array]:
            return {} if self.measure is None else _checked(self.measure(result))

        try:
            new = measured()
        except GsmError:
            return False
        if set(new) != set(old.arrays) - {"s", "error"}:
            return False
        changed = [name for name in new if not _close(new[name], old.arrays[name], slack)]
        again = measured() if changed else {}
        # What differs from call to call, such as a time, says nothing either way.
        return not any(_close(again[name], new[name], 0.0) for name in changed)


def _checked(measured: Mapping[str, ArrayLike]) -> dict[str, Array]:
    for name, value in measured.items():
        if name in ("s", "error") or np.asarray(value).dtype.kind not in "biufc":
            raise GsmError(
                "measure must return numbers under names other than 's' and 'error', not "
                f"{name!r}: {value!r:.40}"
            )
    return {str(name): np.asarray(value) for name, value in measured.items()}


def _close(new: Array, old: Array, slack: float) -> bool:
    size = float(np.abs(old[np.isfinite(old)] * 1.0).max(initial=0))
    return new.shape == old.shape and np.allclose(
        new, old, rtol=0, atol=slack * size + 1e-6 * slack, equal_nan=True
    )
