"""One mode h_lm, and what it is between its samples.

Between samples a mode is the quintic spline through what its source gave: amplitude and phase where those were
given, since such grids can be far too coarse for the complex number, and the complex number otherwise.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from .._base.arrays import Array, Complexes, Floats, Integers, checked_samples, packed
from .._spline.bspline import Grid, combine, design
from .._spline.phasor import from_polar

Index = tuple[int, int]
LEAST_SAMPLES = 6
"""The number that a quintic spline needs."""
_MANY_SAMPLES = 10**7  # of all modes together, which take 160 MB
_CROWDED = 0.01  # of the neighbouring step; a sample that is closer to a new end than this is left out


@dataclass(frozen=True, eq=False)
class Mode:
    """One mode of a `Simulation`: r h_lm / M against time in M. Its constructor is private.

    Attributes
    ----------
    grid : object
        The times, with what interpolation needs. Modes on the same times share one. It is private.
    values : ndarray
        The complex mode, or its amplitude if there is a `phase`.
    phase : ndarray or None
        The phase in radians, where the source gave amplitude and phase.
    """

    grid: Grid
    values: Array
    phase: Floats | None = None

    @classmethod
    def checked(cls, what: str, t: Array, values: Array, phase: Array | None = None, degree: int = 5) -> "Mode":
        """A mode from a reader's arrays. They are refused, under the name `what`, unless finite and in order."""
        dtype = np.complex128 if phase is None else np.float64
        t, values = checked_samples(what, t, values, least=LEAST_SAMPLES, dtype=dtype)
        if phase is not None:
            _, phase = checked_samples(what, t, phase, least=LEAST_SAMPLES)
        return cls(Grid(t, degree), values, phase)

    @property
    def t(self) -> Floats:
        """The times of the samples, in M."""
        return self.grid.x

    @property
    def h(self) -> Complexes:
        """The complex values at those times."""
        if self.phase is None:
            return self.values
        return from_polar(self.values, self.phase)

    def curve(self) -> "Curve":
        """The interpolant: a function from an array of times to the complex mode."""
        return Curve(self)

    def scaled(self, factor: float) -> "Mode":
        """The mode times a real factor."""
        return Mode(self.grid, factor * self.values, self.phase)

    def conjugate(self) -> "Mode":
        """The complex conjugate."""
        if self.phase is None:
            return Mode(self.grid, self.values.conj())
        return Mode(self.grid, self.values, -self.phase)

    def phase_shifted(self, angle: float) -> "Mode":
        """The mode times exp(i angle)."""
        if self.phase is None:
            return Mode(self.grid, self.values * np.exp(1j * angle))
        return Mode(self.grid, self.values, self.phase + angle)

    def mirrored(self, l: int) -> "Mode":
        """The mode (l, -m) of a binary that is symmetric about the plane z = 0."""
        return self.conjugate().scaled((-1.0) ** l)


class Curve:
    """A mode's interpolant."""

    def __init__(self, mode: Mode) -> None:
        self.mode = mode
        self.values = mode.grid.through(mode.values)
        self.phase = None if mode.phase is None else mode.grid.through(mode.phase)

    def __call__(self, t: Floats) -> Complexes:
        if self.phase is None:
            return self.values(t)
        return from_polar(self.values(t), self.phase(t))

    def at_midpoints(self) -> Complexes:
        """Halfway between each two samples."""
        return self.on(self.mode.grid.midpoint_design)

    def on(self, matrix: tuple[Integers, Floats]) -> Complexes:
        """At the times for which `design` made this matrix of B-splines."""
        values = combine(*matrix, self.values.coefficients)
        if self.phase is None:
            return values
        return from_polar(values, combine(*matrix, self.phase.coefficients))


def curves_at(curves: Iterable[Curve], t: Floats) -> Iterator[Complexes]:
    """Several modes at the same times. Those that share a grid share its B-splines there, the costly part."""
    matrices: dict[Grid, tuple[Integers, Floats]] = {}
    for curve in curves:
        grid = curve.mode.grid
        if grid not in matrices:
            matrices[grid] = design(grid.knots, grid.degree, packed(t))
        yield curve.on(matrices[grid])


def regridded(
    modes: Mapping[Index, Mode], new_times: Callable[[Floats], Floats], move: Callable[[Mode, Grid], Mode]
) -> dict[Index, Mode]:
    """Move each mode to the grid `new_times(its times)`. Modes that shared a grid still do."""
    new_grids: dict[Grid, Grid] = {}
    moved = {}
    for index, mode in modes.items():
        if mode.grid not in new_grids:
            new_grids[mode.grid] = Grid(packed(new_times(mode.t)), mode.grid.degree)
        moved[index] = move(mode, new_grids[mode.grid])
    return moved


def retimed(modes: Mapping[Index, Mode], new_times: Callable[[Floats], Floats]) -> dict[Index, Mode]:
    """The same samples, at the times `new_times(their times)`."""
    return regridded(modes, new_times, lambda mode, grid: Mode(grid, mode.values, mode.phase))


def shifted(modes: Mapping[Index, Mode], origin: float) -> dict[Index, Mode]:
    """With their times counted from `origin`."""
    return retimed(modes, lambda t: t - origin)


def on_shared_grids(modes: Mapping[Index, Mode]) -> dict[Index, Mode]:
    """Let modes whose times are equal share a grid."""
    grids: list[Grid] = []
    shared = {}
    for index, mode in modes.items():
        grid = next((grid for grid in grids if _are_equal(grid, mode.grid)), None)
        if grid is None:
            grid = mode.grid
            grids.append(grid)
        shared[index] = Mode(grid, mode.values, mode.phase)
    return shared


def _are_equal(first: Grid, second: Grid) -> bool:
    return first is second or (first.degree == second.degree and np.array_equal(first.x, second.x))


def times_between(t: Floats, start: float, end: float) -> Floats:
    """`start`, the times within, and `end`. A time that crowds a new end would amplify noise, and is left out."""
    inside = t[np.searchsorted(t, start, "right") : np.searchsorted(t, end, "left")]
    if len(inside) > 2:
        crowds_start = inside[0] - start < _CROWDED * (inside[1] - inside[0]) and start not in t
        crowds_end = end - inside[-1] < _CROWDED * (inside[-1] - inside[-2]) and end not in t
        if crowds_start:
            inside = inside[1:]
        if crowds_end:
            inside = inside[:-1]
    return np.concatenate(([start], inside, [end]))


def cut(modes: Mapping[Index, Mode], start: float, end: float) -> dict[Index, Mode]:
    """The modes from `start` to `end`, interpolated at those two times where they have no sample."""
    return regridded(modes, lambda t: times_between(t, start, end), _resampled)


def _resampled(mode: Mode, grid: Grid) -> Mode:
    """The mode on another grid. If that is a stretch of its own, the samples are kept exactly."""
    first = int(np.searchsorted(mode.t, grid.x[0]))
    rows = slice(first, first + len(grid.x))
    if np.array_equal(mode.t[rows], grid.x):
        phase = None if mode.phase is None else mode.phase[rows]
        return Mode(grid, mode.values[rows], phase)
    curve = mode.curve()
    phase = None if curve.phase is None else curve.phase(grid.x)
    return Mode(grid, curve.values(grid.x), phase)


def is_large(modes: Mapping[Index, Mode]) -> bool:
    """Whether a second copy of the modes is worth avoiding. That is so for a long hybrid, and for no simulation."""
    return sum(len(mode.t) for mode in modes.values()) > _MANY_SAMPLES


def multipole_samples(modes: Mapping[Index, Mode], l: int) -> Complexes:
    """The samples of the modes m = -l to l, a row each. All modes must share their times. An absent one is zero."""
    rows = np.zeros((2 * l + 1, len(modes[2, 2].t)), complex)
    for m in range(-l, l + 1):
        if (l, m) in modes:
            rows[l + m] = modes[l, m].h
    return rows


class Sampler:
    """Any mode at one set of times. The B-splines there, the costly part, are kept while the grid stays the same."""

    def __init__(self, modes: Mapping[Index, Mode], t: Floats) -> None:
        self._modes = modes
        self._t = packed(t)
        self._last_matrix: dict[Grid, tuple[Integers, Floats]] = {}

    def __call__(self, index: Index) -> Complexes:
        mode = self._modes[index]
        matrix = self._last_matrix.get(mode.grid)
        if matrix is None:
            matrix = design(mode.grid.knots, mode.grid.degree, self._t)
            self._last_matrix = {mode.grid: matrix}
        return mode.curve().on(matrix)


class Multipoles:
    """The modes of one l at any times, a row for each m from -l to l. One that is absent is zero."""

    def __init__(self, modes: Mapping[Index, Mode]) -> None:
        self._modes = modes
        self._curves: dict[Index, Curve] = {}

    def __call__(self, l: int, t: Floats) -> Complexes:
        present = [m for m in range(-l, l + 1) if (l, m) in self._modes]
        curves = [self._curve((l, m)) for m in present]
        rows = np.zeros((2 * l + 1, len(t)), complex)
        for m, h in zip(present, curves_at(curves, t), strict=True):
            rows[l + m] = h
        return rows

    def _curve(self, index: Index) -> Curve:
        if index not in self._curves:
            self._curves[index] = self._modes[index].curve()
        return self._curves[index]
