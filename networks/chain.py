"""Components in a row."""

from gsm.components.component import Component, port_guides
from gsm.core.errors import GsmError
from gsm.networks.network import Network, Place


def cascade(*parts: Component) -> Network:
    """A chain, in which each part's last port meets the next part's first.

    Where the two differ in size, shape, filling or position, the `Step` between them is put in.
    The ports left over are the chain's, numbered from 1 in the order of the parts.
    """
    if not parts:
        raise GsmError("cascade: there must be at least one part")
    network = Network()
    free: list[Place] = []
    before = None
    for number, part in enumerate(parts, 1):
        if not isinstance(part, Component):
            hint = "; write cascade(*parts)" if isinstance(part, list | tuple) else ""
            raise GsmError(f"cascade: part {number} must be a component, not {part!r:.80}{hint}")
        name, guides = f"{type(part).__name__.lower()} {number}", port_guides(part)
        network._keep(name, part)
        if len(guides) < (number > 1) + (number < len(parts)):
            raise GsmError(f"cascade: {name!r} has too few ports for the chain to pass through it")
        if before is not None:
            try:
                network._butt(free.pop(), (name, 0), before, guides[0])
            except GsmError as error:
                raise GsmError(f"cascade, parts {number - 1} and {number}: {error}") from None
        free += [(name, index) for index in range(number > 1, len(guides))]
        before = guides[-1] if guides else None
    for label, place in enumerate(free, 1):
        network._open(str(label), place)
    return network
