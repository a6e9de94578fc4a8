"""The feed: comparator, input guides, mode-converting step, throat, flare and mouth."""

import math
from collections.abc import Sequence
from dataclasses import replace

from gsm.components import Attenuator, Flare, Junction, Line, QuasiUniformFlare
from gsm.components.component import Component
from gsm.core.errors import GsmError, positive
from gsm.core.units import length_text
from gsm.guides.rectangular import Rectangular
from gsm.networks.chain import cascade
from gsm.networks.devices.horns import radiating
from gsm.networks.devices.monopulse.comparator import CHANNELS, comparator
from gsm.networks.network import Network


def exciter(
    input_width: float, width: float, position: str | float = "corner", eps_r: float = 1.0
) -> Junction:
    """Four square guides into one of the full ``width`` (Masterman 1969, §6.5.1).

    ``position`` is ``"corner"``, ``"centre"``, or the x and y of the guides' centres from the
    axis. Guides 1 to 4 lie at (−, −), (−, +), (+, +) and (+, −).
    """
    guide, wide = Rectangular(input_width, input_width, eps_r=eps_r), Rectangular(width, width)
    places = {
        "corner": (width - input_width) / 2,
        "centre": input_width / 2,
        "center": input_width / 2,
    }
    offset = (
        places.get(position)
        if isinstance(position, str)
        else positive("exciter", "position", position)
    )
    if offset is None or not places["centre"] * (1 - 1e-9) <= offset <= places["corner"] * (
        1 + 1e-9
    ):
        raise GsmError(
            f"exciter: four guides {length_text(input_width)} wide do not fit at the position "
            f"{position!r} in "
            f"one {length_text(width)} wide; it is 'corner', 'centre', or a distance between those"
        )
    return Junction(
        [guide.at(x * offset, y * offset) for x, y in ((-1, -1), (-1, 1), (1, 1), (1, -1))], [wide]
    )


def monopulse_feed(
    input_width: float,
    throat_width: float,
    throat_length: float,
    aperture_width: float,
    flare_length: float,
    *,
    position: str | float = "corner",
    exciter_width: float | None = None,
    exciter_length: float = 0.0,
    eps_r: float = 1.0,
    input_length: float = 0.0,
    attenuation: float = math.inf,
    feed_guide: Rectangular | None = None,
    taper_length: float | None = None,
    tee: Component | None = None,
    lengths: Sequence[float] = (0.0, 0.0, 0.0, 0.0),
    quasi_uniform: bool = False,
    model: str = "matched",
) -> Network:
    """The square multimode feed of Masterman 1969, chapter 6.

    Its ports are ``"sum"``, ``"azimuth"``, ``"elevation"`` and ``"double"``.
    Widths are full widths: the thesis's b, 2a and 2a'. The field is along y, and azimuth along x.

    Args:
        input_width: Of the four square input guides.
        throat_width: Of the uniform square guide.
        throat_length: Of the same.
        aperture_width: Of the mouth.
        flare_length: Along the axis.
        position: Of the input guides: ``"corner"``, ``"centre"``, or their centres' x and y.
        exciter_width: For the double step of §6.5.3: the guide between the inputs and the throat.
        exciter_length: Of the same.
        eps_r: The filling of the input guides and all before them (§8.2).
        input_length: Of square guide between the attenuator and the step.
        attenuation: Of the cross-polar TE01 mode, one way, in dB (§7.2). It matters only behind
            a taper or a field-solved tee, since an ideal hybrid absorbs that mode itself.
        feed_guide: The comparator's guide, which tapers to the square; by default the square.
        taper_length: Of those tapers.
        tee: As for `comparator`.
        lengths: As for `comparator`; unequal ones give path errors.
        quasi_uniform: Whether to take the thesis's model of the flare in place of the true one.
        model: That of the `Aperture`.
    """
    step = exciter(
        input_width, throat_width if exciter_width is None else exciter_width, position, eps_r
    )
    square = step.left[0].at(0.0, 0.0)
    throat = Rectangular(throat_width, throat_width)
    mouth = Rectangular(aperture_width, aperture_width)
    flare = (QuasiUniformFlare if quasi_uniform else Flare)(throat, mouth, flare_length)
    inlet: list[Component] = [Line(square, input_length)]
    if tee is not None or feed_guide is not None:
        inlet.insert(0, Attenuator(square, {"TE01": attenuation}))
    if (feed_guide is None) != (taper_length is None):
        raise GsmError("monopulse_feed: give feed_guide and taper_length together")
    if feed_guide is not None and taper_length is not None:
        inlet.insert(0, Flare(replace(feed_guide, eps_r=eps_r), square, taper_length))

    network = Network()
    network.add("comparator", comparator(inlet[0].ports[0], tee, lengths)).add("step", step)
    for i in (1, 2, 3, 4):
        name = f"input {i}"
        network.add(name, cascade(*inlet))
        network.connect(("comparator", f"guide {i}"), (name, 1)).connect((name, 2), ("step", i))
    network.add(
        "horn",
        radiating([Line(step.right[0], exciter_length), Line(throat, throat_length), flare], model),
    )
    network.connect(("step", 5), ("horn", 1))
    for channel in CHANNELS:
        network.expose(channel, ("comparator", channel))
    return network
