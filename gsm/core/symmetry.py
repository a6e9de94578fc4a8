"""The symmetries that a structure has, and the mode classes into which they sort its modes."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ModeClass:
    """The labels that modes must share to couple; None where a label is not conserved.

    A parity is that of a rectangular mode's index along the axis, so TE10 has (1, 0). Round
    modes take the parities of the rectangular modes that they mirror like.
    """

    parity: tuple[int | None, int | None] = (None, None)
    index: tuple[int | None, int | None] = (None, None)
    order: int | None = None

    @property
    def one_coordinate(self) -> bool:
        """Whether its modes differ only along one coordinate, so that there are few of them."""
        return self.order is not None or self.index != (None, None)

    def holds(self, labels: "ModeClass") -> bool:
        """Whether a mode with these labels belongs here."""
        mine = *self.parity, *self.index, self.order
        theirs = *labels.parity, *labels.index, labels.order
        return all(a in (None, b) for a, b in zip(mine, theirs, strict=True))

    def harmonics(self, highest: int) -> list[tuple[int, bool]]:
        """The (azimuthal order, rotated) pairs of this mode class, up to ``highest``."""
        orders = range(highest + 1) if self.order is None else [self.order]
        return [
            (order, rotated)
            for order in orders
            for rotated in (False, True)
            if self.parity[0] in (None, (order + rotated) % 2)
            and self.parity[1] in (None, int(rotated))
        ]


@dataclass(frozen=True)
class Symmetry:
    """Mirror planes and uniformity along (x, y), and symmetry of revolution."""

    mirror: tuple[bool, bool] = (False, False)
    uniform: tuple[bool, bool] = (False, False)
    revolution: bool = False

    def __and__(self, other: "Symmetry") -> "Symmetry":
        return Symmetry(
            (self.mirror[0] and other.mirror[0], self.mirror[1] and other.mirror[1]),
            (self.uniform[0] and other.uniform[0], self.uniform[1] and other.uniform[1]),
            self.revolution and other.revolution,
        )

    def mode_class(self, labels: ModeClass) -> ModeClass:
        """The part of a mode's labels that this symmetry conserves."""
        (px, py), (m, n) = labels.parity, labels.index
        return ModeClass(
            (px if self.mirror[0] else None, py if self.mirror[1] else None),
            (m if self.uniform[0] else None, n if self.uniform[1] else None),
            labels.order if self.revolution else None,
        )


EVERY_SYMMETRY = Symmetry((True, True), (True, True), True)
EVERY_MODE = ModeClass()
