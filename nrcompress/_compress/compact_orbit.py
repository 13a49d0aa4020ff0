"""The orbit's series of a compact file, as accurate as those of an injection file."""

import numpy as np

from .._base.arrays import Floats, packed
from .._base.errors import VerificationError
from .._simulation.orbit import CompleteOrbit, SeriesName, StoredName
from .._spline.bspline import BSpline, Grid, combine
from .._spline.hierarchy import Quantised
from .._spline.warped import WarpedGrid, by_interval, fitted_grid
from .._waveform.compact import CompactOrbit
from .orbit_series import direction_tolerance, frequency_spline, series_tolerance

_INTERPOLATION, _QUANTUM = 0.5, 1.0  # of the tolerance
_SHRINK, _ATTEMPTS = 0.7, 12  # of the quantum, where the two errors together are too large
_STEP = 0.25  # radians of orbit between the first samples of a position
_FAR_OFF = 4  # times the error allowed, above which the source's many samples need not be looked at
_FEWEST = 32  # samples that any other series starts from


def compress_orbit(orbit: CompleteOrbit, tol: float) -> CompactOrbit:
    angle = direction_tolerance(orbit, tol)

    def compress(name: SeriesName) -> tuple[WarpedGrid, Quantised]:
        t, values = orbit[name].t, orbit[name].values.reshape(len(orbit[name].t), -1)
        source, tolerance = Grid(packed(t)), series_tolerance(orbit, name, angle, t)
        curves = [source.through(packed(y)) for y in values.T]

        def at(times: Floats) -> Floats:
            matrix = source.design_at(times)
            return np.column_stack([combine(*matrix, curve.coefficients) for curve in curves])

        def excess_of(grid: Grid, samples: Floats, share: float = 1.0) -> Floats:
            fits = [grid.through(packed(y)) for y in samples.T]
            halfway = _errors(grid, fits, grid.midpoints, at(grid.midpoints)) / np.interp(grid.midpoints, t, tolerance)
            if halfway.max() > _FAR_OFF * share:
                return halfway / share
            return np.maximum(halfway, by_interval(grid, t, _errors(grid, fits, t, values) / tolerance)) / share

        steps = np.full(len(t), (t[-1] - t[0]) / _FEWEST)
        if name in ("position1", "position2"):
            steps = np.minimum(steps, _STEP / np.interp(t, orbit.omega.t, orbit.omega.values))
        times = fitted_grid(t, steps, lambda grid: excess_of(grid, at(grid.x), _INTERPOLATION), 3)
        for attempt in range(_ATTEMPTS):
            table = Quantised.of(at(times.grid.x), _QUANTUM * _SHRINK**attempt * float(tolerance.min()))
            if excess_of(times.grid, table.values).max() <= 1:
                return times, table
        raise VerificationError(f"the orbit's {name} could not be fitted; choose a larger --tol")

    tables: dict[StoredName, tuple[WarpedGrid, Quantised]] = {name: compress(name) for name in orbit if name != "Omega"}
    return CompactOrbit(tables, frequency_spline(orbit.omega, angle))


def _errors(grid: Grid, fits: list[BSpline], t: Floats, values: Floats) -> Floats:
    """The largest of any component."""
    found = np.array([combine(*grid.design_at(t), fit.coefficients) for fit in fits])
    return np.abs(found - values.T).max(axis=0)
