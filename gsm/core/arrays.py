"""Type names for arrays and points."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

# Most of the kernel runs in real arithmetic when it can and in complex when it must.
Array: TypeAlias = NDArray[Any]
Point: TypeAlias = tuple[float, float]
