"""What every kind of stored spline offers."""

from typing import Protocol

from .._base.arrays import Floats


class Spline(Protocol):
    """A curve through the points (x, y)."""

    x: Floats
    degree: int

    @property
    def y(self) -> Floats: ...

    def __call__(self, at: Floats | float, /) -> Floats:
        """The values of the curve at `at`, in its shape."""
        ...
