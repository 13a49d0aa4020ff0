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


@dataclass(frozen=True, eq=False)
class Mode:
    """r h_lm / M against time in M. Modes on the same times share one `Grid`."""

    grid: Grid
    values: Array
    """The complex mode, or its amplitude if `phase` is given."""
    phase: Floats | None = None

    @classmethod
    def checked(cls, what: str, t: Array, values: Array, phase: Array | None = None, degree: int = 5) -> "Mode":
        dtype = np.complex128 if phase is None else np.float64
        t, values = checked_samples(what, t, values, least=LEAST_SAMPLES, dtype=dtype)
        if phase is not None:
            phase = checked_samples(what, t, phase, least=LEAST_SAMPLES)[1]
        return cls(Grid(t, degree), values, phase)

    @property
    def t(self) -> Floats:
        return self.grid.x

    @property
    def h(self) -> Complexes:
        return self.values if self.phase is None else from_polar(self.values, self.phase)

    def curve(self) -> "Curve":
        return Curve(self)

    def scaled(self, factor: float) -> "Mode":
        return Mode(self.grid, factor * self.values, self.phase)

    def conjugate(self) -> "Mode":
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
        return self.values(t) if self.phase is None else from_polar(self.values(t), self.phase(t))

    def at_midpoints(self) -> Complexes:
        return self.on(self.mode.grid.midpoint_design)

    def on(self, matrix: tuple[Integers, Floats]) -> Complexes:
        """At the times of a design matrix."""
        values = combine(*matrix, self.values.coefficients)
        return values if self.phase is None else from_polar(values, combine(*matrix, self.phase.coefficients))


def curves_at(curves: Iterable[Curve], t: Floats) -> Iterator[Complexes]:
    """Several modes at the same times. Those that share a grid share its B-splines there, the costly part."""
    matrices: dict[Grid, tuple[Integers, Floats]] = {}
    for curve in curves:
        grid = curve.mode.grid
        if grid not in matrices:
            matrices[grid] = design(grid.knots, grid.degree, packed(t))
        yield curve.on(matrices[grid])


def regridded(
    modes: Mapping[Index, Mode], times: Callable[[Floats], Floats], move: Callable[[Mode, Grid], Mode]
) -> dict[Index, Mode]:
    """Move each mode to the grid `times(its times)`. Modes that shared a grid still do."""
    grids = {mode.grid: Grid(packed(times(mode.t)), mode.grid.degree) for mode in _one_for_each_grid(modes)}
    return {index: move(mode, grids[mode.grid]) for index, mode in modes.items()}


def _one_for_each_grid(modes: Mapping[Index, Mode]) -> list[Mode]:
    return list({mode.grid: mode for mode in modes.values()}.values())


def on_shared_grids(modes: Mapping[Index, Mode]) -> dict[Index, Mode]:
    """Let modes whose times are equal share a grid."""
    grids: list[Grid] = []
    out = {}
    for index, mode in modes.items():
        same = (g for g in grids if g is mode.grid or (g.degree == mode.grid.degree and np.array_equal(g.x, mode.t)))
        grid = next(same, None)
        if grid is None:
            grids.append(grid := mode.grid)
        out[index] = Mode(grid, mode.values, mode.phase)
    return out


def shifted(modes: Mapping[Index, Mode], origin: float) -> dict[Index, Mode]:
    return regridded(modes, lambda t: t - origin, lambda mode, grid: Mode(grid, mode.values, mode.phase))


def times_between(t: Floats, start: float, end: float) -> Floats:
    """`start`, the times within, and `end`. A time that crowds an end would amplify noise, and is left out."""
    inside = t[np.searchsorted(t, start, "right") : np.searchsorted(t, end, "left")]
    if len(inside) > 2:
        first = int(inside[0] - start < 0.01 * (inside[1] - inside[0]) and start not in t)
        last = len(inside) - int(end - inside[-1] < 0.01 * (inside[-1] - inside[-2]) and end not in t)
        inside = inside[first:last]
    return np.concatenate(([start], inside, [end]))


def cut(modes: Mapping[Index, Mode], start: float, end: float) -> dict[Index, Mode]:
    """The modes from `start` to `end`, interpolated at those two times where they have no sample."""

    def move(mode: Mode, grid: Grid) -> Mode:
        first = int(np.searchsorted(mode.t, start))
        rows = slice(first, first + len(grid.x))
        if np.array_equal(mode.t[rows], grid.x):
            return Mode(grid, mode.values[rows], None if mode.phase is None else mode.phase[rows])
        curve = mode.curve()
        return Mode(grid, curve.values(grid.x), None if curve.phase is None else curve.phase(grid.x))

    return regridded(modes, lambda t: times_between(t, start, end), move)


def multipole(modes: Mapping[Index, Mode], l: int, t: Floats) -> Complexes:
    """The modes m = -l to l at the times `t`, a row each. A mode that is absent is zero."""
    rows = np.zeros((2 * l + 1, len(t)), complex)
    for m in range(-l, l + 1):
        if (mode := modes.get((l, m))) is not None:
            rows[l + m] = mode.h if mode.t is t else mode.curve()(t)
    return rows


class Sampler:
    """Modes at one set of times. Those that share a grid share its B-splines there, the costly part."""

    def __init__(self, modes: Mapping[Index, Mode], t: Floats) -> None:
        self._modes, self._t = modes, packed(t)
        self._last: dict[Grid, tuple[Integers, Floats]] = {}

    def __call__(self, index: Index) -> Complexes:
        mode = self._modes[index]
        if (matrix := self._last.get(mode.grid)) is None:
            matrix = design(mode.grid.knots, mode.grid.degree, self._t)
            self._last = {mode.grid: matrix}
        return mode.curve().on(matrix)


class Multipoles:
    """The modes of one l at any times, a row for each m. One that is absent is zero."""

    def __init__(self, modes: Mapping[Index, Mode]) -> None:
        self._modes = modes
        self._curves: dict[Index, Curve] = {}

    def __call__(self, l: int, t: Floats) -> Complexes:
        present = [m for m in range(-l, l + 1) if (l, m) in self._modes]
        self._curves |= {(l, m): self._modes[l, m].curve() for m in present if (l, m) not in self._curves}
        rows = np.zeros((2 * l + 1, len(t)), complex)
        for m, h in zip(present, curves_at([self._curves[l, m] for m in present], t), strict=True):
            rows[l + m] = h
        return rows
