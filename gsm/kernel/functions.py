"""The choice of an opening's functions."""

from collections.abc import Iterable

from gsm.bases.basis import Basis, Surroundings
from gsm.bases.capabilities import HasEdgeFunctions
from gsm.bases.modal import Modal
from gsm.bases.own_modes import OwnModes
from gsm.core.errors import GsmError
from gsm.core.resolution import Discretisation, Truncation
from gsm.core.symmetry import ModeClass
from gsm.kernel.geometry import Opening
from gsm.modal.guide import Guide


def truncated_basis(
    opening: Opening, mode_class: ModeClass, truncation: Truncation
) -> Modal | None:
    """The thesis's functions: the aperture's first few modes (Masterman 1969, §1.3)."""
    if any(end.section.volume for end in opening.ends):
        raise GsmError("a Truncation cannot be used with a Tee or a flanged Aperture; use tol")
    if opening in opening.ends[0].overlays:
        return None
    return Modal(opening.shape, mode_class, truncation.functions)


def planned_basis(shape: Guide, around: Surroundings, setting: Discretisation) -> Basis | None:
    """Edge functions if the shape and both its guides have them, and otherwise its own modes."""
    if _passes_nothing(shape, around, setting.mode_class):
        return None
    if isinstance(shape, HasEdgeFunctions) and not takes_own_modes(around.sides):
        return shape.basis(around, setting.mode_class, setting.resolution)
    return OwnModes.plan(shape, around, setting.mode_class, setting.resolution)


def takes_own_modes(guides: Iterable[Guide]) -> bool:
    """Whether one of an opening's shape and guides has no edge functions."""
    return not all(issubclass(kind, HasEdgeFunctions) for kind in set(map(type, guides)))


def _passes_nothing(shape: Guide, around: Surroundings, mode_class: ModeClass) -> bool:
    """Whether an opening is so small that it changes S by less than 1e-8.

    A hole's effect goes as the cube of its size, and that of a slit along E as the square.
    """
    scale = min(max(side.size for side in around.sides), 5 / around.wavenumber)
    slits = (
        2 * shape.half_extent[i] < 5e-5 * scale and mode_class.index[1 - i] == 0 for i in (0, 1)
    )
    return any(slits) or (shape.size < 1e-3 * scale and shape.lowest(1).kc[0] > 0)
