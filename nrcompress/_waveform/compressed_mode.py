"""One mode as two splines."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._base.arrays import Complexes, Floats, packed
from .._spline.bspline import BSpline, Grid, Interpolant, squared_distances
from .._spline.distance import distances
from .._spline.natural import NaturalCubic
from .._spline.phasor import from_polar
from .._spline.protocol import Spline


@dataclass(frozen=True, eq=False)
class CompressedMode:
    kind: str
    """The decomposition. All but "real-imaginary" are an amplitude and a phase."""
    first: Spline
    second: Spline

    @property
    def knots(self) -> int:
        return len(self.first.x) + len(self.second.x)

    @cached_property
    def is_zero(self) -> bool:
        return not (self.first.y.any() or (self.kind == "real-imaginary" and self.second.y.any()))

    def __call__(self, t: Floats) -> Complexes:
        if self.kind == "real-imaginary":
            return self.first(t) + 1j * self.second(t)
        if self.is_zero:
            return np.zeros(len(t), complex)
        return from_polar(self.first(t), self.second(t))

    def negated(self) -> "CompressedMode":
        """As LAL would rebuild it."""
        first, second = (NaturalCubic(one.x, -one.y) for one in (self.first, self.second))
        return CompressedMode(self.kind, first, second if self.kind == "real-imaginary" else self.second)

    def distances(self, t: Floats, h: Complexes) -> tuple[Floats, float]:
        """|mode - h| at each time, and the largest of those."""
        if isinstance(self.first, NaturalCubic) and isinstance(self.second, NaturalCubic):
            return distances(self.first, self.second, packed(t), packed(h, np.complex128))
        found = np.abs(self(t) - h)
        return found, float(found.max())


@dataclass(frozen=True, eq=False)
class GridMode(CompressedMode):
    """The quintic through complex samples, on a grid that all modes of the file share."""

    grid: Grid

    @classmethod
    def of(cls, grid: Grid, h: Complexes) -> "GridMode":
        return cls("real-imaginary", Interpolant.on(grid, h.real), Interpolant.on(grid, h.imag), grid)

    @property
    def knots(self) -> int:
        return len(self.grid.x)

    @cached_property
    def spline(self) -> BSpline:
        return self.grid.through(self.first.y + 1j * self.second.y)

    def __call__(self, t: Floats) -> Complexes:
        return self.spline(t)

    def distances(self, t: Floats, h: Complexes) -> tuple[Floats, float]:
        found = np.sqrt(squared_distances(*self.grid.design_at(t), self.spline.coefficients, packed(h, np.complex128)))
        return found, float(found.max())
