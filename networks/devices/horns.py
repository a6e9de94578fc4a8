"""Smooth-walled horns.

Each builder's ``model`` is that of its `Aperture`. With None the mouth is left as port 2. A round
horn with a ``wall`` has its true outside instead, whose metal stands that much further out than the
air, and runs straight over corrugations.
"""

import os
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from gsm.components import Aperture, Flare, Line, Step
from gsm.components.component import Component
from gsm.core.errors import GsmError, positive
from gsm.core.units import LIGHT_SPEED, length_text
from gsm.files.profile import read_profile
from gsm.guides.circular import Circular
from gsm.guides.rectangular import Rectangular
from gsm.modal.guide import Guide
from gsm.networks.chain import cascade
from gsm.networks.devices.outsides import walled
from gsm.networks.network import Network
from gsm.regions.tapers.wall import Law


def radiating(parts: list[Component], model: str | None, wall: float | None = None) -> Network:
    """A chain that ends in an aperture."""
    if wall is not None:
        if model is None:
            raise GsmError("a horn with model=None has no mouth, and so takes no wall")
        return cascade(*parts, walled(parts, wall))
    return cascade(*parts, *([] if model is None else [Aperture(parts[-1].ports[-1], model)]))


def _expect(horn: str, kind: type[Guide], *guides: object) -> None:
    for guide in guides:
        if not isinstance(guide, kind):
            raise GsmError(f"{horn}: the guides must be {kind.__name__}, not {guide!r}")


def box_horn(
    feed: Rectangular, box: Rectangular, length: float, model: str | None = "flanged"
) -> Network:
    """A step into an overmoded box that radiates from its open end (Masterman 1969, ch. 5)."""
    _expect("box_horn", Rectangular, feed, box)
    return radiating([Step(feed, box), Line(box, length)], model)


def conical_horn(
    feed: Circular,
    mouth: Circular,
    length: float,
    profile: Law = "linear",
    model: str | None = "flanged",
    *,
    wall: float | None = None,
) -> Network:
    """A smooth circular `Flare` that radiates; with a ``wall``, from its true outside."""
    _expect("conical_horn", Circular, feed, mouth)
    return radiating([Flare(feed, mouth, length, profile)], model, wall)


def pyramidal_horn(
    feed: Rectangular,
    mouth: Rectangular,
    length: float,
    profile: Law = "linear",
    model: str | None = "flanged",
) -> Network:
    """A smooth rectangular `Flare` that radiates; ``length`` is along the axis."""
    _expect("pyramidal_horn", Rectangular, feed, mouth)
    return radiating([Flare(feed, mouth, length, profile)], model)


def potter_horn(
    frequency: float,
    mouth_radius: float | None = None,
    length: float | None = None,
    model: str | None = "flanged",
    *,
    wall: float | None = None,
) -> Network:
    """A dual-mode horn: a step that launches TM11, a phasing section, and a cone.

    The step and the section are sized so that the cross-polar fields of TE11 and TM11 cancel at
    ``frequency``. The mouth's radius is two wavelengths by default, and the cone's ``length`` that
    for a half-angle of 7°. The feed is the guide before the step, ``horn.ports[0]``. With a
    ``wall`` it has its true outside.
    """
    wavelength = LIGHT_SPEED / positive("potter_horn", "frequency", frequency)
    pipe = Circular(0.72 * wavelength)  # TM11 propagates well, and TE12 does not
    mouth = Circular(2 * wavelength if mouth_radius is None else mouth_radius)
    if mouth.radius <= pipe.radius:
        raise GsmError(
            f"potter_horn: the mouth's radius must be above {length_text(pipe.radius)}, not "
            f"{length_text(mouth.radius)}"
        )
    cone = Flare(pipe, mouth, 8 * (mouth.radius - pipe.radius) if length is None else length)

    modes = ["1:TE11", "1:TM11"]
    front = radiating([cone], model or "matched", wall).solve(frequency, modes=modes)
    theta = np.linspace(0, np.pi / 2, 91)
    te, tm = (front.pattern(mode).cross(theta, np.pi / 4) for mode in modes)
    wanted = -complex(np.vdot(tm, te)) / complex(np.vdot(tm, tm))

    def launched(radius: float) -> complex:
        step = Step(Circular(radius), pipe).solve(frequency, modes=["1", "2:TE11", "2:TM11"])
        return complex(step.s[0, 2, 0] / step.s[0, 1, 0])

    low, high = 0.36 * wavelength, 0.605 * wavelength
    ratio = min(max(abs(wanted), 1.001 * abs(launched(high))), 0.999 * abs(launched(low)))
    radius = brentq(lambda r: abs(launched(r)) - ratio, low, high, rtol=1e-4)
    te_beta, tm_beta = (
        2 * np.pi / wavelength * np.sqrt(1 - (mode.cutoff / frequency) ** 2)
        for mode in (*pipe.named("TE11"), *pipe.named("TM11"))
    )
    phase = np.angle(wanted / launched(radius)) % (2 * np.pi)
    phase += 2 * np.pi * (phase < 1)  # room for the step's near field to die
    return radiating(
        [Step(Circular(radius), pipe), Line(pipe, phase / (te_beta - tm_beta)), cone], model, wall
    )


def profile_horn(
    path: str | os.PathLike[str],
    unit: str | None = None,
    model: str | None = "matched",
    *,
    columns: str | Sequence[str] | None = None,
    sheet: str | None = None,
    wall: float | None = None,
) -> Network:
    """The horn in a table of sections, or an outline; the manual's page on files has the forms.

    ``unit`` is for a table that does not state its own, ``columns``, such as ``("z", "r")``, for
    one with no header, and ``sheet`` for a workbook. A table says nothing of a flange, so the mouth
    is matched by default. With a ``wall``, a round horn has its true outside.
    """
    parts: list[Component] = []
    corners = [
        (z, Circular(*sizes) if len(sizes) == 1 else Rectangular(*sizes))
        for z, *sizes in read_profile(path, unit, columns, sheet)
    ]
    for (start, left), (stop, right) in pairwise(corners):
        if stop > start and left != right:
            parts.append(Flare(left, right, stop - start))
        else:
            parts += [Line(guide, stop - start) for guide in dict.fromkeys((left, right))]
    # A section of no length beside one of its own size is only a corner of the outline.
    kept = [
        part
        for i, part in enumerate(parts)
        if not (isinstance(part, Line) and not part.length and _continued(parts, i))
    ]
    return radiating(kept or parts, model, wall)


def _continued(parts: list[Component], i: int) -> bool:
    beside = [(parts[j], end) for j, end in ((i - 1, 1), (i + 1, 0)) if 0 <= j < len(parts)]
    return any(getattr(p, "length", 0) and p.ports[end] == parts[i].ports[0] for p, end in beside)
