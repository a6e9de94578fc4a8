"""Four hybrid tees that form a sum and three differences."""

from collections.abc import Sequence

from gsm.components import Hybrid, Line
from gsm.components.component import Component
from gsm.core.errors import GsmError
from gsm.modal.guide import Guide
from gsm.networks.network import Network

CHANNELS = ("sum", "azimuth", "elevation", "double")


def comparator(
    guide: Guide,
    tee: Component | None = None,
    lengths: Sequence[float] = (0.0, 0.0, 0.0, 0.0),
    links: Sequence[float] | None = None,
) -> Network:
    """The network of Masterman 1969, figure 7.3.

    Its ports are the four channels, then ``"guide 1"`` to ``"guide 4"``, which they feed as in
    table 6.1: sum + + + +, azimuth + + − −, elevation + − − +, double + − + −.

    Args:
        guide: Of every port and line.
        tee: A four-port numbered as a magic `Tee`; by default the ideal `Hybrid`.
        lengths: Of the lines to guides 1 to 4.
        links: Of the four lines between the tees: those to the H arms of the tees for guides 1-2
            and 4-3, then those to their E arms. By default 0 between ideal tees, else two widths.
    """
    if links is None:
        links = [0.0 if tee is None or isinstance(tee, Hybrid) else 2 * guide.size] * 4
    tee = Hybrid(guide) if tee is None else tee
    if len(getattr(tee, "ports", ())) != 4 or len(lengths) != 4 or len(links) != 4:
        raise GsmError("comparator: it takes a tee with four ports, four lengths and four links")
    network = Network()
    for name in ("T1", "T2", "T3", "T4"):
        network.add(name, tee)
    joints = (
        (("T1", 1), ("T3", 3)),
        (("T1", 2), ("T4", 3)),
        (("T2", 1), ("T3", 4)),
        (("T2", 2), ("T4", 4)),
    )
    for i, ((first, second), length) in enumerate(zip(joints, links, strict=True), 1):
        name = f"link {i}"
        network.add(name, Line(guide, length)).connect(first, (name, 1)).connect((name, 2), second)
    for channel, port in zip(CHANNELS, (("T1", 3), ("T1", 4), ("T2", 3), ("T2", 4)), strict=True):
        network.expose(channel, port)
    outputs = ("T3", 1), ("T3", 2), ("T4", 2), ("T4", 1)
    for i, (port, length) in enumerate(zip(outputs, lengths, strict=True), 1):
        name = f"line {i}"
        network.add(name, Line(guide, length)).connect(port, (name, 1)).expose(
            f"guide {i}", (name, 2)
        )
    return network
