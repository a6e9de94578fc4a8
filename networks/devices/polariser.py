"""The septum polariser.

The septum passes the field across it almost untouched. The field along it runs in ridged guide,
and so more slowly: a quarter turn of lag makes the wave circular.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gsm.components.component import Component
from gsm.core.arrays import Array
from gsm.core.errors import GsmError, positive
from gsm.core.inputs import checked_band
from gsm.core.units import frequency_text, length_text
from gsm.guides.rectangular import Rectangular, checked_rectangular
from gsm.kernel.geometry import End
from gsm.kernel.layout import Layout
from gsm.kernel.space import Frame
from gsm.modal.guide import Guide
from gsm.modal.outline import Outline
from gsm.networks.devices.designed import Designed, tuned
from gsm.networks.devices.equal_ripple import checked_level, te10_cutoff
from gsm.networks.network import Network
from gsm.networks.studies.goals import Goal
from gsm.regions.fem.spatial.region import lay_out_sketch
from gsm.regions.solids.shapes import CLOSEST
from gsm.regions.solids.sketch import HERE, Body, Insert, Port, Prism, Sketch

# Four steps to start from: each one's share of the height, and its length in guide wavelengths.
_HEIGHTS, _LENGTHS = (0.77, 0.48, 0.28, 0.13), (0.064, 0.161, 0.16, 0.208)


@dataclass(frozen=True)
class _Septum(Component):
    guide: Rectangular
    heights: tuple[float, ...]
    lengths: tuple[float, ...]
    thickness: float

    @property
    def ports(self) -> tuple[Guide, ...]:
        guide, width = self.guide, (self.guide.width - self.thickness) / 2
        offset = (width + self.thickness) / 2
        return *(replace(guide, width=width, x=way * offset) for way in (1, -1)), guide

    def _lay_out(self, layout: Layout) -> list[End]:
        planes, roof = np.cumsum([0.0, *self.lengths]).tolist(), self.guide.height / 2
        edge = [(z, roof - h) for i, h in enumerate(self.heights) for z in planes[i : i + 2]]
        outline = Outline.through([*edge, (planes[-1], roof), (0.0, roof)])
        frame = Frame(np.array([-self.thickness / 2, 0, 0]), np.eye(3)[:, [2, 1, 0]])
        metal = Insert(Body(Prism(outline, self.thickness, guide=False), frame), None, "the septum")
        ports = [Port.of(x, Frame.along_z(x.x, 0, 0, -1)) for x in self.ports[:2]]
        ports.append(Port.of(self.guide, Frame.along_z(0, 0, planes[-1])))
        sketch = Sketch(tuple(ports), inserts=(metal,), name="the polariser")
        return lay_out_sketch(layout, sketch.with_guide(Port.of(self.guide, HERE), planes[-1]))


class Polariser(Designed):
    """Keeps the ``heights`` and the ``lengths`` of its steps, from the two ports onwards."""

    heights: tuple[float, ...]
    lengths: tuple[float, ...]


def septum_polariser(
    guide: Rectangular, heights: Sequence[float], lengths: Sequence[float], thickness: float
) -> Polariser:
    """A stepped septum down the middle of the wall of highest y. It needs the extra ``fem``."""
    part = "septum_polariser"
    own, least = checked_rectangular(part, guide).at(0.0, 0.0).turned(0.0), CLOSEST * guide.size
    rows = [tuple(positive(part, "a step", x) for x in row) for row in (heights, lengths)]
    if len(heights) != len(lengths) or not rows[0]:
        raise GsmError(f"{part}: {len(heights)} heights have {len(lengths)} lengths")
    rises = np.abs(np.diff([guide.height, *rows[0], 0]))
    if (
        max(rows[0]) > guide.height
        or min(*rises, *rows[1]) < least
        or not least <= positive(part, "thickness", thickness) < guide.width / 2
    ):
        raise GsmError(
            f"{part}: the steps must lie within the guide, each at least {length_text(least)} long "
            "and high, and the septum must be that thick and under half the width"
        )
    network = Network().add("septum", _Septum(own, rows[0], rows[1], float(thickness)))
    for port, name in enumerate(("left", "right", "common"), 1):
        network.expose(name, ("septum", port))
    arguments = {
        "guide": guide,
        "heights": heights,
        "lengths": lengths,
        "thickness": float(thickness),
    }
    return Polariser()._keeping(
        network, septum_polariser, {"heights": "h", "lengths": "l"}, **arguments
    )


def design_polariser(
    guide: Rectangular,
    band: Sequence[float],
    thickness: float,
    *,
    axial_ratio: float = 0.5,
    return_loss: float = 25.0,
) -> Polariser:
    """A stepped septum in a square guide, tuned on the full-wave answer and with its loss.

    Its ports are ``"left"`` and ``"right"``, which lie on those sides of the wave and launch those
    hands, and ``"common"``. Its dimensions are the ``heights`` and the ``lengths`` of the steps. It
    needs the extra ``fem``.

    Args:
        guide: Of the common port.
        band: The lowest and highest frequency.
        thickness: Of the septum.
        axial_ratio: The most, in dB.
        return_loss: And the isolation, in dB.
    """
    part = "design_polariser"
    (low, high), cutoff = checked_band(part, band), te10_cutoff(checked_rectangular(part, guide))
    if abs(guide.width / guide.height - 1) > 1e-6:
        raise GsmError(f"{part}: the guide must be square, not {guide}")
    if not cutoff < low < high < 2**0.5 * cutoff:
        raise GsmError(
            f"{part}: the band must lie between the cut-offs of TE10 and TM11 in {guide}, "
            f"{frequency_text(cutoff)} and {frequency_text(2**0.5 * cutoff)}"
        )
    level = checked_level(part, "return_loss", return_loss)
    goal = partial(Goal, band=(low, high), port="left", points=7)
    goals = [
        goal("port_axial_ratio", to="common", below=positive(part, "axial_ratio", axial_ratio)),
        goal("return_loss", above=level),
        goal("rejection", to="right", above=level),
    ]

    def build(own: Rectangular, x: Array) -> Polariser:
        return septum_polariser(own, x[:4].tolist(), x[4:].tolist(), thickness)

    wavelength = 2 * guide.width / np.sqrt(((low + high) / 2 / cutoff) ** 2 - 1)
    x = np.append(np.multiply(_HEIGHTS, guide.height), np.multiply(_LENGTHS, wavelength))
    bounds = np.outer(x, [0.3, 2.0])
    bounds[:4] = np.array([(0.62, 0.92), (0.39, 0.6), (0.21, 0.37), (0.04, 0.19)]) * guide.height
    x = tuned(part, [partial(build, guide)], x, goals, bounds, tol=6e-3, iterations=24)
    margin = min(high - low, low - cutoff, 2**0.5 * cutoff - high) / 2
    return build(guide, x)._specified(goals, (low - margin, high + margin), 6e-3)
