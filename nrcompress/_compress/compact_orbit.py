"""The orbit's series of a compact file, as accurate as those of an injection file.

Each series is sampled on a grid of its own, and the samples are rounded to multiples of a quantum. An "excess" is an
error as a multiple of the error that is allowed, so a fit passes if no excess is above 1.
"""

import numpy as np

from .._base.arrays import Floats, packed
from .._base.errors import VerificationError
from .._simulation.orbit import CompleteOrbit, Series, SeriesName, StoredName
from .._spline.bspline import BSpline, Grid, combine
from .._spline.hierarchy import Quantised
from .._spline.warped import WarpedGrid, by_interval, fitted_grid
from .._waveform.compact import CompactOrbit
from .orbit_series import BODY_POSITIONS, direction_tolerance, frequency_spline, series_tolerance

_INTERPOLATION_SHARE = 0.5  # of the tolerance, that interpolation may take before the samples are rounded
_FIRST_QUANTUM = 1.0  # of the tolerance
_QUANTUM_SHRINK = 0.7  # of the quantum, each time that the errors of interpolation and rounding together are too large
_MOST_ATTEMPTS = 12  # quanta that are tried
_POSITION_STEP = 0.25  # radians of orbit between the first samples of a position
_FEWEST_STEPS = 32  # that the grid of any series starts from
_FAR_OFF = 4  # times the error allowed, above which the source's many samples need not be looked at
_COMPONENTS = 3  # the most that a series has


def compress_orbit(orbit: CompleteOrbit, tol: float) -> CompactOrbit:
    """The orbit for modes of tolerance `tol`: a spline for Omega, and a table of samples for each other series."""
    angle = direction_tolerance(orbit, tol)
    tables: dict[StoredName, tuple[WarpedGrid, Quantised]] = {}
    for name in orbit:
        if name != "Omega":
            tables[name] = _compress_series(orbit, name, angle)
    return CompactOrbit(tables, frequency_spline(orbit.omega, angle))


def _compress_series(orbit: CompleteOrbit, name: SeriesName, angle: float) -> tuple[WarpedGrid, Quantised]:
    """The grid and the rounded samples of one series. `angle` is the tolerance on directions, in radians."""
    series = orbit[name]
    tolerance = series_tolerance(orbit, name, angle, series.t)
    source = _Source(series, tolerance)

    # Find a grid that is fine enough for exact samples.
    steps = _first_steps(orbit, name)
    times = fitted_grid(series.t, steps, source.interpolation_excess, _COMPONENTS)
    samples = source.quintic_at(times.grid.x)

    # Round them as coarsely as the whole tolerance allows.
    for attempt in range(_MOST_ATTEMPTS):
        quantum = _FIRST_QUANTUM * _QUANTUM_SHRINK**attempt * float(tolerance.min())
        table = Quantised.of(samples, quantum)
        if source.excess(times.grid, table.values, share=1.0).max() <= 1:
            return times, table
    raise VerificationError(f"the orbit's {name} could not be fitted; choose a larger --tol")


def _first_steps(orbit: CompleteOrbit, name: SeriesName) -> Floats:
    """The step in M that the search for a grid starts from, at each time of the named series."""
    t = orbit[name].t
    steps = np.full(len(t), (t[-1] - t[0]) / _FEWEST_STEPS)
    if name not in BODY_POSITIONS:
        return steps
    omega = np.interp(t, orbit.omega.t, orbit.omega.values)
    return np.minimum(steps, _POSITION_STEP / omega)


class _Source:
    """A series as its source gave it, with the tolerance at each of its times. Values have a column a component."""

    def __init__(self, series: Series, tolerance: Floats) -> None:
        self.t = series.t
        self.values = series.values.reshape(len(series.t), -1)
        self.tolerance = tolerance
        self.grid = Grid(packed(series.t))
        self.splines = _splines_through(self.grid, self.values)

    def quintic_at(self, times: Floats) -> Floats:
        """The series interpolated to `times`."""
        return np.column_stack(_evaluate(self.grid, self.splines, times))

    def interpolation_excess(self, grid: Grid) -> Floats:
        """The excess in each interval of `grid` if its samples are exact, and have interpolation's share to use."""
        return self.excess(grid, self.quintic_at(grid.x), _INTERPOLATION_SHARE)

    def excess(self, grid: Grid, samples: Floats, share: float) -> Floats:
        """In each interval of `grid`, the largest error of the splines through `samples` over `share` tolerances."""
        splines = _splines_through(grid, samples)

        # Look at the middle of each interval first, which is cheap.
        midpoints = grid.midpoints
        midpoint_errors = _largest_component_error(grid, splines, midpoints, self.quintic_at(midpoints))
        at_midpoints = midpoint_errors / np.interp(midpoints, self.t, self.tolerance)
        if at_midpoints.max() > _FAR_OFF * share:
            return at_midpoints / share

        sample_errors = _largest_component_error(grid, splines, self.t, self.values)
        at_source_samples = by_interval(grid, self.t, sample_errors / self.tolerance)
        return np.maximum(at_midpoints, at_source_samples) / share


def _splines_through(grid: Grid, samples: Floats) -> list[BSpline]:
    """A spline through each column of `samples`, whose rows are at the times of `grid`."""
    return [grid.through(packed(column)) for column in samples.T]


def _evaluate(grid: Grid, splines: list[BSpline], t: Floats) -> list[Floats]:
    """The values at `t` of each of the splines on one `grid`. They share the B-splines there."""
    design_matrix = grid.design_at(t)
    return [combine(*design_matrix, spline.coefficients) for spline in splines]


def _largest_component_error(grid: Grid, splines: list[BSpline], t: Floats, expected: Floats) -> Floats:
    """At each of the times `t`, the largest distance of any of the splines on `grid` from its column of `expected`."""
    fitted = np.array(_evaluate(grid, splines, t))
    return np.abs(fitted - expected.T).max(axis=0)
