"""The `compact` profile: the modes in the co-rotating frame, where they are slow, as small integers."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.compute import threaded_map
from .._base.errors import VerificationError
from .._base.rotation import frame_rotor, inverse, perpendicular, rotate, rotate_in_place, unit
from .._measure.plane import orbital_phase, principal_axis
from .._measure.survey import Survey, survey_of
from .._simulation.mode import Curve, Index, Mode, is_large
from .._spline.bspline import Grid
from .._spline.hierarchy import Quantised
from .._spline.warped import WarpedGrid, by_interval, fitted_grid
from .._waveform.compact import CompactModes, CorotatingFrame, as_columns, pair_in_place, tilted
from .._waveform.compressed_mode import GridMode

# These were set for the smallest files. None can make a wrong one: the frame is stored, and the error is measured.
_INTERPOLATION_SHARE = 0.4  # of the tolerance; quantising has the rest
_FIRST_QUANTUM = 0.75  # of the tolerance. Rotation mixes the errors of an l, and their sum is rarely near its bound.
_QUANTUM_SHRINK = 0.85  # the factor on the quantum, each time that sum is too large after all
_ATTEMPTS = 16  # quanta that are tried
_STEP = 0.14  # radians of orbit from one sample to the next, at a tolerance of 1e-6
_LONGEST_STEP = 0.6  # radians, beyond which the phase of (2,2) could not be unwrapped safely
_HIGHEST_OMEGA = 0.2  # M Omega, about that of the ringdown
_ANGLE_QUANTUM = 30.0  # of the frame's angles, in radians for each unit of the tolerance
_LARGEST_ANGLE_QUANTUM = 0.1  # radians, however large the tolerance is
_AXIS_FADES = 40.0  # M after the peak, from which noise would steer the frame's axis
_PHASE_FADES = 80.0  # M after the peak, from which noise would steer its phase
_LAST_STEPS = 30  # before that time, which give the frequency at which the frame keeps turning


class _Resampler:
    """Samples a source's modes on trial grids, and measures how well quintics through those samples reproduce it.

    The samples on the latest grid are kept, unless the source is a long hybrid. They are then made again when needed.
    """

    def __init__(self, modes: Mapping[Index, Mode], threads: int | None) -> None:
        self.live = {index: bool(modes[index].values.any()) for index in sorted(modes)}
        """For each mode, whether it is anything but zero."""
        self.degrees = sorted({2} | {l for (l, _), is_live in self.live.items() if is_live})
        """Each l that has a live mode, and always 2, which defines the frame."""
        self._is_large = is_large(modes)
        self.threads = 1 if self._is_large else threads
        self._modes = modes
        self._fits: dict[Index, GridMode] = {}
        self._curves: dict[Index, Curve] = {}

    def try_grid(self, grid: Grid, allowed_error: float) -> Floats:
        """The largest error in each interval, as a multiple of `allowed_error`."""
        self._fits.clear()
        errors = threaded_map(partial(self._errors_at_midpoints, grid), self.degrees, self.threads)

        # The source's own samples are many more than the midpoints, so they are checked only once those pass.
        if np.max(errors) <= allowed_error:
            errors += threaded_map(partial(self._errors_at_samples, grid), self.degrees, self.threads)
        return np.max(errors, axis=0) / allowed_error

    def rows_on(self, grid: Grid, l: int) -> Complexes:
        """The modes of one l on the grid that was tried last, a row for each m from -l to l."""
        rows = np.zeros((2 * l + 1, len(grid.x)), complex)
        for _, m in self._live_of(l):
            rows[l + m] = self._fit(grid, (l, m)).samples()
        return rows

    def distances(self, index: Index, fit: GridMode) -> tuple[Floats, float]:
        """|fit - source| at each of the source's samples, and the largest of those."""
        return fit.distances(self._modes[index].t, self._modes[index].h)

    def _live_of(self, l: int) -> list[Index]:
        return [index for index, is_live in self.live.items() if is_live and index[0] == l]

    def _curve(self, index: Index) -> Curve:
        curve = self._curves.get(index) or self._modes[index].curve()
        if not self._is_large:
            self._curves[index] = curve
        return curve

    def _fit(self, grid: Grid, index: Index, curve: Curve | None = None) -> GridMode:
        """The quintic through a mode's values on the grid."""
        if index in self._fits:
            return self._fits[index]
        curve = curve or self._curve(index)
        samples = curve.on(curve.mode.grid.design_at(grid.x))
        fit = GridMode.of(grid, lambda: samples)
        if not self._is_large:
            self._fits[index] = fit
        return fit

    def _errors_at_midpoints(self, grid: Grid, l: int) -> Floats:
        """The largest error of the modes of one l at each interval's midpoint."""
        largest = np.zeros(len(grid.midpoints))
        for index in self._live_of(l):
            curve = self._curve(index)
            at_midpoints = curve.on(curve.mode.grid.design_at(grid.midpoints))
            errors, _ = self._fit(grid, index, curve).distances(grid.midpoints, at_midpoints)
            largest = np.maximum(largest, errors)
        return largest

    def _errors_at_samples(self, grid: Grid, l: int) -> Floats:
        """For each interval of the grid, the largest error of the modes of one l at the source's samples in it."""
        largest = np.zeros(len(grid.midpoints))
        for index in self._live_of(l):
            errors, _ = self.distances(index, self._fit(grid, index))
            largest = np.maximum(largest, by_interval(grid, self._modes[index].t, errors))
        return largest


def compress_modes(
    modes: Mapping[Index, Mode], tol: float, threads: int | None, advance: Callable[[int], None]
) -> CompactModes:
    """The modes within `tol` at every sample of the source. `advance` is called with each number of finished modes."""
    resampler = _Resampler(modes, threads)

    # Find one grid for all modes, from a first guess with a fixed orbital angle in each step. The error of a quintic
    # goes as the sixth power of the step.
    step_angle = min(_STEP * (tol / 1e-6) ** (1 / 6), _LONGEST_STEP)
    t, omega = _rising_frequency(survey_of(modes))
    excess_on = partial(resampler.try_grid, allowed_error=_INTERPOLATION_SHARE * tol)
    times = fitted_grid(t, step_angle / omega, excess_on, columns=2 * len(modes))

    angle_quantum = min(_ANGLE_QUANTUM * tol, _LARGEST_ANGLE_QUANTUM)
    frame = _corotating_frame(times.grid.x, resampler.rows_on(times.grid, 2), angle_quantum)

    def compress_multipole(l: int) -> Quantised:
        table = _quantised_within(tol, l, times, frame, resampler)
        advance(sum(1 for mode_l, _ in modes if mode_l == l))
        return table

    tables = threaded_map(compress_multipole, resampler.degrees, resampler.threads)
    return CompactModes(times, frame, dict(zip(resampler.degrees, tables, strict=True)), resampler.live)


def _corotating_columns(rows: Complexes, frame: CorotatingFrame) -> Floats:
    """The columns to store for the inertial `rows` of one l, which are overwritten."""
    rotate_in_place(inverse(frame.rotors), rows)
    pair_in_place(rows)
    return as_columns(rows)


def _quantised_within(
    tol: float, l: int, times: WarpedGrid, frame: CorotatingFrame, resampler: _Resampler
) -> Quantised:
    """The co-rotating modes of one l, with the first of ever smaller quanta that keeps them within `tol`."""
    columns = _corotating_columns(resampler.rows_on(times.grid, l), frame)
    for attempt in range(_ATTEMPTS):
        table = Quantised.of(columns, _FIRST_QUANTUM * _QUANTUM_SHRINK**attempt * tol)

        # Decode it as a reader would, and compare with the source in the inertial frame.
        decoded = CompactModes(times, frame, {l: table}, resampler.live).one_by_one(l)
        distances = (resampler.distances(index, fit) for index, fit in decoded if resampler.live[index])
        if all(largest <= tol for _, largest in distances):
            return table
    raise VerificationError(f"the modes of l = {l} cannot be kept within {tol:g}; choose a larger --tol")


def _rising_frequency(survey: Survey) -> tuple[Floats, Floats]:
    """Times from first to last, and at each a mean of M Omega that rises to the merger and is level after it."""
    last_row = len(survey.t) - 1
    end_row = min(int(np.searchsorted(survey.t, survey.end)), last_row)
    if end_row == 0:
        end_row = last_row

    # The means are over stretches that grow longer away from the merger.
    stretch_edges = np.unique(end_row + 1 - np.geomspace(1, end_row + 1, 200).round().astype(int))
    means = np.diff(survey.phase[stretch_edges]) / np.diff(survey.t[stretch_edges])

    # Replace each by the least from there on, so that they never fall.
    rising = np.minimum.accumulate(means[::-1])[::-1]

    t = np.append(survey.t[stretch_edges[:-1]], survey.t[-1])
    omega = np.append(rising, rising[-1])
    one_orbit_in_the_run = 2 * np.pi / (t[-1] - t[0])
    return t, omega.clip(one_orbit_in_the_run, _HIGHEST_OMEGA)


def _corotating_frame(t: Floats, quadrupole: Complexes, quantum: float) -> CorotatingFrame:
    """The frame in which the l = 2 modes are most nearly m = +-2 and real (Boyle 2013, arXiv:1302.2919).

    The modes, in `quadrupole`, are overwritten.
    """
    peak_time = t[np.linalg.norm(quadrupole, axis=0).argmax()]

    # The orbit's axis, which is kept fixed late in the ringdown.
    axis_stop = np.searchsorted(t, peak_time + _AXIS_FADES)
    axis = principal_axis(quadrupole[:, :axis_stop], towards=np.array([0.0, 0.0, 1.0]))
    axis = np.pad(axis, ((0, len(t) - len(axis)), (0, 0)), "edge")

    # The base points z along the mean axis, so that the tilt is small. The first axis decides if that mean vanishes.
    mean_axis = unit(axis.mean(axis=0) + 1e-9 * axis[0])
    base = frame_rotor(perpendicular(mean_axis), mean_axis)
    tilt = Quantised.of(_tilt_towards(rotate(inverse(base), axis)), quantum)

    # The phase is measured after the tilt as it is stored.
    rotate_in_place(inverse(tilted(base, tilt.values)), quadrupole)
    phase = _continued_linearly(t, orbital_phase(quadrupole), peak_time + _PHASE_FADES)
    return CorotatingFrame(base, tilt, Quantised.of(phase[:, None], quantum))


def _tilt_towards(axis: Floats) -> Floats:
    """For each row of `axis`, x and y of the rotation vector that turns the z axis to it by the shortest way.

    That vector is along z x axis = (-y, x, 0), and its length is the axis's polar angle.
    """
    x, y, z = axis.T
    sine = np.hypot(x, y)
    angle = np.arctan2(sine, z)
    angle_over_sine = angle / sine.clip(1e-300)  # on the z axis this avoids 0 / 0
    return np.column_stack([-y * angle_over_sine, x * angle_over_sine])


def _continued_linearly(t: Floats, phase: Floats, fade_time: float) -> Floats:
    """`phase`, from `fade_time` on at its mean rate of the steps before. Unchanged with too few steps on a side."""
    last = int(np.searchsorted(t, fade_time))
    if not _LAST_STEPS < last < len(t):
        return phase
    first = last - _LAST_STEPS
    line = phase[last] + (t[last:] - t[last]) * (phase[last] - phase[first]) / (t[last] - t[first])
    return np.concatenate([phase[:last], line])
