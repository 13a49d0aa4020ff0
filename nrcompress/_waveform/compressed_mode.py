"""One mode as two splines."""

from collections.abc import Callable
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
    """r h_lm / M as a function of the time in M."""

    kind: str
    """The decomposition. All but "real-imaginary" are an amplitude and a phase."""
    first: Spline
    """The amplitude, or the real part."""
    second: Spline
    """The phase, or the imaginary part."""

    @property
    def knots(self) -> int:
        """The number of knots of both splines together."""
        return len(self.first.x) + len(self.second.x)

    @cached_property
    def is_zero(self) -> bool:
        """Whether the mode vanishes at all times."""
        if self.kind == "real-imaginary":
            return not (self.first.y.any() or self.second.y.any())
        return not self.first.y.any()

    def __call__(self, t: Floats) -> Complexes:
        if self.kind == "real-imaginary":
            return self.first(t) + 1j * self.second(t)
        if self.is_zero:
            return np.zeros(len(t), complex)
        return from_polar(self.first(t), self.second(t))

    def negated(self) -> "CompressedMode":
        """Minus this mode. The negated splines are natural cubics, as LAL would rebuild them."""
        first = NaturalCubic(self.first.x, -self.first.y)
        if self.kind == "real-imaginary":
            return CompressedMode(self.kind, first, NaturalCubic(self.second.x, -self.second.y))
        return CompressedMode(self.kind, first, self.second)

    def distances(self, t: Floats, h: Complexes) -> tuple[Floats, float]:
        """|mode - h| at each time, and the largest of those."""
        if isinstance(self.first, NaturalCubic) and isinstance(self.second, NaturalCubic):
            # Two natural cubics are an amplitude and a phase, for which there is a kernel.
            return distances(self.first, self.second, packed(t), packed(h, np.complex128))
        errors = np.abs(self(t) - h)
        return errors, float(errors.max())


class _Part:
    """The real or the imaginary part of a `GridMode`, as a spline whose values are fetched when they are needed."""

    def __init__(self, grid: Grid, samples: Callable[[], Complexes], *, is_real: bool) -> None:
        self.x = grid.x
        self.degree = grid.degree
        self._grid = grid
        self._samples = samples
        self._is_real = is_real

    @property
    def y(self) -> Floats:
        return self._samples().real if self._is_real else self._samples().imag

    @cached_property
    def _interpolant(self) -> Interpolant:
        return Interpolant.on(self._grid, self.y)

    def __call__(self, at: Floats | float) -> Floats:
        return self._interpolant(at)


@dataclass(frozen=True, eq=False)
class GridMode(CompressedMode):
    """The quintic through complex samples, on a grid that all modes of the file share."""

    grid: Grid
    samples: Callable[[], Complexes]
    """Gives the values at the grid's times. They are not asked for until the mode is used."""

    @classmethod
    def of(cls, grid: Grid, samples: Callable[[], Complexes]) -> "GridMode":
        real = _Part(grid, samples, is_real=True)
        imaginary = _Part(grid, samples, is_real=False)
        return cls("real-imaginary", real, imaginary, grid, samples)

    @property
    def knots(self) -> int:
        """The number of the grid's times, which the real and the imaginary part share."""
        return len(self.grid.x)

    @cached_property
    def spline(self) -> BSpline:
        """Both parts as one spline with complex coefficients."""
        return self.grid.through(packed(self.samples(), np.complex128))

    def __call__(self, t: Floats) -> Complexes:
        return self.spline(t)

    def distances(self, t: Floats, h: Complexes) -> tuple[Floats, float]:
        """|mode - h| at each time, and the largest of those."""
        design = self.grid.design_at(t)
        errors = np.sqrt(squared_distances(*design, self.spline.coefficients, packed(h, np.complex128)))
        return errors, float(errors.max())
