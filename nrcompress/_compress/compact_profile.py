"""The `compact` profile: the modes in the co-rotating frame, where they are slow, as small integers."""

from collections.abc import Callable, Mapping

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.compute import threaded_map
from .._base.errors import VerificationError
from .._base.rotation import ModeRotation, frame_rotor, inverse, perpendicular, rotate, unit
from .._measure.plane import orbital_phase, principal_axis
from .._measure.survey import Survey, survey_of
from .._simulation.mode import Index, Mode, Multipoles
from .._spline.bspline import Grid
from .._spline.hierarchy import Quantised
from .._spline.warped import by_interval, fitted_grid
from .._waveform.compact import CompactModes, CorotatingFrame, paired, tilted
from .._waveform.compressed_mode import GridMode

# These were set for the smallest files. None can make a wrong one: the frame is stored, and the error is measured.
_INTERPOLATION = 0.4  # of the tolerance; quantising has the rest
_QUANTUM = 0.75  # of the tolerance. Rotation mixes the errors of an l, and their sum is rarely near its bound.
_SHRINK, _ATTEMPTS = 0.85, 16  # of the quantum, where that sum is too large after all
_STEP = 0.14  # radians of orbit, at a tolerance of 1e-6
_LONGEST_STEP = 0.6  # beyond which the phase of (2,2) could not be unwrapped safely
_FASTEST = 0.2  # M Omega, about that of the ringdown
_ANGLE_QUANTUM = 30.0  # radians for each unit of the tolerance
_LAST_STEPS = 30  # that give the frame's frequency where the phase fades
_AXIS_FADES, _PHASE_FADES = 40.0, 80.0  # M after the peak, from which noise would steer the frame


def compress_modes(
    modes: Mapping[Index, Mode], tol: float, threads: int | None, advance: Callable[[int], None]
) -> CompactModes:
    live = {index: bool(modes[index].values.any()) for index in sorted(modes)}
    samples = {index: mode.h for index, mode in modes.items() if live[index]}
    source, degrees = Multipoles(modes), sorted({2} | {l for l, _ in samples})
    on_grid: dict[int, Complexes] = {}

    def excess_on(grid: Grid) -> Floats:
        """Halfway between the grid's times; and once that passes, at the source's own samples, which are many more."""
        fits: dict[Index, GridMode] = {}

        def halfway(l: int) -> Floats:
            both = source(l, np.insert(grid.x, np.arange(1, len(grid.x)), grid.midpoints))
            on_grid[l] = both[:, ::2]
            fits.update(own := {(l, m): GridMode.of(grid, both[l + m, ::2]) for m in range(-l, l + 1)})
            return np.max([fit.distances(grid.midpoints, both[l + m, 1::2])[0] for (_, m), fit in own.items()], axis=0)

        def at_samples(index: Index) -> Floats:
            return by_interval(grid, modes[index].t, fits[index].distances(modes[index].t, samples[index])[0])

        errors = threaded_map(halfway, degrees, threads)
        if np.max(errors) <= _INTERPOLATION * tol:
            errors += threaded_map(at_samples, samples, threads)
        return np.max(errors, axis=0) / (_INTERPOLATION * tol)

    step = min(_STEP * (tol / 1e-6) ** (1 / 6), _LONGEST_STEP)
    t, frequency = _rising_frequency(survey_of(modes))
    times = fitted_grid(t, step / frequency, excess_on, 2 * len(modes))
    frame = _corotating(times.grid.x, on_grid[2], min(_ANGLE_QUANTUM * tol, 0.1))
    rotation = ModeRotation(inverse(frame.rotors), degrees[-1])

    def quantised(l: int) -> Quantised:
        columns, own = paired(rotation(on_grid.pop(l))), {i: live[i] for i in live if i[0] == l}
        for attempt in range(_ATTEMPTS):
            table = Quantised.of(columns, _QUANTUM * _SHRINK**attempt * tol)
            trial = CompactModes(times, frame, {l: table}, own)
            if all(trial[i].distances(modes[i].t, samples[i])[1] <= tol for i in own if own[i]):
                advance(len(own))
                return table
        raise VerificationError(f"the modes of l = {l} cannot be kept within {tol:g}; choose a larger --tol")

    return CompactModes(times, frame, dict(zip(degrees, threaded_map(quantised, degrees, threads), strict=True)), live)


def _rising_frequency(survey: Survey) -> tuple[Floats, Floats]:
    """Times from first to last, and at each a mean of M Omega that rises to the merger and is level after it."""
    # The means are over stretches that grow longer away from the merger.
    end = min(int(np.searchsorted(survey.t, survey.end)), len(survey.t) - 1) or len(survey.t) - 1
    rows = np.unique(end + 1 - np.geomspace(1, end + 1, 200).round().astype(int))
    means = np.diff(survey.phase[rows]) / np.diff(survey.t[rows])
    rising = np.minimum.accumulate(means[::-1])[::-1]

    t = np.append(survey.t[rows[:-1]], survey.t[-1])
    omega = np.append(rising, rising[-1])
    return t, omega.clip(2 * np.pi / (t[-1] - t[0]), _FASTEST)


def _corotating(t: Floats, h: Complexes, quantum: float) -> CorotatingFrame:
    """The frame in which the l = 2 modes are most nearly m = +-2 and real (Boyle 2013, arXiv:1302.2919)."""
    peak = t[np.linalg.norm(h, axis=0).argmax()]
    axis = principal_axis(h[:, : np.searchsorted(t, peak + _AXIS_FADES)], np.eye(3)[2])
    axis = np.pad(axis, ((0, len(t) - len(axis)), (0, 0)), "edge")
    centre = unit(axis.mean(axis=0) + 1e-9 * axis[0])
    base = frame_rotor(perpendicular(centre), centre)
    x, y, z = rotate(inverse(base), axis).T
    scale = np.arctan2(np.hypot(x, y), z) / np.hypot(x, y).clip(1e-300)
    tilt = Quantised.of(np.column_stack([-y * scale, x * scale]), quantum)
    phase = orbital_phase(ModeRotation(inverse(tilted(base, tilt)), 2)(h))
    if _LAST_STEPS < (last := int(np.searchsorted(t, peak + _PHASE_FADES))) < len(t):
        first = last - _LAST_STEPS
        phase[last:] = phase[last] + (t[last:] - t[last]) * (phase[last] - phase[first]) / (t[last] - t[first])
    return CorotatingFrame(base, tilt, Quantised.of(phase[:, None], quantum))
