"""The check of a layout's size in wavelengths, which catches the usual slips of units."""

import math

from gsm.core.errors import GsmError
from gsm.core.units import LIGHT_SPEED, frequency_text
from gsm.kernel.layout import Layout

MOST_WAVELENGTHS = 200  # across a guide


def check_electrical_size(layout: Layout, top: float) -> None:
    """Refuses sizes that only a slip of units would give; ``top`` is the highest frequency."""

    def wavelengths(size: float, eps_r: float) -> float:
        return size * math.sqrt(eps_r) * top / LIGHT_SPEED

    for guide in {section.guide for section in layout.sections if not section.volume}:
        across = wavelengths(guide.size, guide.eps_r)
        if across > MOST_WAVELENGTHS:
            raise GsmError(
                f"{guide} is {across:,.0f} wavelengths across at {frequency_text(top)}, and the "
                f"limit is {MOST_WAVELENGTHS}; lengths are in metres, so write 22.86 * mm"
            )
    guides = {port.section.guide for port in layout.ports}
    if all(wavelengths(guide.size, guide.eps_r) < 1e-3 for guide in guides):
        cutoff = min(guide.modes(1)[0].cutoff for guide in guides)
        if top < 1.5e-3 * cutoff:
            raise GsmError(
                f"nothing propagates at any port: the top frequency is {frequency_text(top)} and "
                f"the lowest cut-off {frequency_text(cutoff)}; frequencies are in Hz, so write "
                "10 * GHz"
            )
