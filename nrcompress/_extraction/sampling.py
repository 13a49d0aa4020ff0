"""Psi4 on one uniform grid of retarded time, and what can be measured in it before it is integrated. Units are M.

`quadrupole` has the l = 2 modes of Psi4 in rows, at the uniform retarded times `u`. `begin` is the time at which the
run began, and `peak` is the time of the largest amplitude.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._base.arrays import Array, Complexes, Floats, packed
from .._measure.frequency import rotation_steps
from .._spline.bspline import Grid
from .integrate import WINDOW

FINEST_STEP = 0.5
"""Finer data are filtered and thinned. The l = 8 ringdown advances by about 1 rad in this step."""

# Thinning
_ROUNDING_UP = 0.3  # a ratio of steps that is within this of the next whole number counts as that
_MOST_THINNING = 1000  # samples that the filter takes in one thinned step
_TAPS = 8  # of the filter, in thinned samples to each side
_KAISER_BETA = 14  # of the filter's window, for very low side lobes

# The junk radiation
_SMOOTHING = 20.0  # M to each side; junk radiation ripples faster than that, and an inspiral's waves more slowly
_LEAST_JUNK = 50.0  # M after the run's start that are always dropped
_MOST_JUNK = 300.0  # and the most that are,
_JUNK_SHARE = 0.4  # or this part of the time to the peak
_CLEAN_INSPIRAL = 2 * _MOST_JUNK  # M after that, in which the inspiral's own ripple is measured,
_CLEAN_SHARE = 0.8  # but only up to this part of the time to the peak
_LEAST_SAMPLES = 4 * WINDOW  # in which junk can be recognised
_RIPPLE_EXCESS = 1.5  # times the ripple of the later inspiral, above which it is junk,
_RIPPLE_SHARE = 0.05  # if it is also this part of the waves
_JUNK_MARGIN = 10.0  # M after the last ripple

# The peak
_JUNK_PEAK = 2 * _LEAST_JUNK  # M after the run's start, within which a peak may be the junk's
_WEAKEST_PEAK = 0.05  # of the junk's amplitude; with nothing as large after it, the junk is the peak
_PEAK_REACH = 6.0  # M to each side, of the running median that finds the peak
_GLITCH = 0.1  # of that median; a sample that is farther from it is left out of the peak's fit
_PEAK_DEGREE = 4  # of the polynomial in that fit,
_PEAK_POINTS = 601  # whose maximum is sought among so many times


def areal_radius(radius: float) -> float:
    """The Schwarzschild radial coordinate of an extraction radius.

    Far from the bodies, the coordinates of puncture runs stay isotropic.
    """
    return radius * (1 + 1 / (2 * radius)) ** 2


def travel_time(radius: float) -> float:
    """The time that waves take to reach an extraction radius: the tortoise coordinate."""
    areal = areal_radius(radius)
    return areal + 2 * math.log(areal / 2 - 1)


def resampled(t: Floats, values: Complexes, times: Floats) -> Complexes:
    """`values` at the uniform `times`. If those are coarser than `t`, a low-pass filter is applied first."""
    step = float(times[1] - times[0])
    step_ratio = step / np.median(np.diff(t))
    thinning = int(min(step_ratio + _ROUNDING_UP, _MOST_THINNING))
    curve = Grid(packed(t)).through(packed(values, np.complex128))
    if thinning < 2:
        return curve(times)

    # Thinning without a filter would fold noise down to where integration amplifies it. The filter is a windowed sinc.
    reach = _TAPS * thinning
    offsets = np.arange(-reach, reach + 1)
    taps = np.sinc(offsets / thinning) * np.kaiser(len(offsets), _KAISER_BETA)

    # It acts on a fine grid that includes `times`. Beyond their ends the data are held constant.
    fine_rows = np.arange(-reach, (len(times) - 1) * thinning + reach + 1)
    fine_times = times[0] + step / thinning * fine_rows
    fine_values = curve(fine_times.clip(t[0], t[-1]))
    return sliding_window_view(fine_values, len(taps))[::thinning] @ (taps / taps.sum())


def amplitude_of(rows: Complexes) -> Floats:
    """At each time, the root of the summed squares of the modes in `rows`."""
    return np.linalg.norm(rows, axis=0)


def peak_of(u: Floats, quadrupole: Complexes, begin: float) -> tuple[float, float]:
    """The time and amplitude of the largest l = 2 Psi4."""
    amplitude = amplitude_of(quadrupole)

    # Locate it roughly in a running median, which a glitch does not move.
    reach = max(round(_PEAK_REACH / (u[1] - u[0])), 1)
    median = np.median(sliding_window_view(np.pad(amplitude, reach, "edge"), 2 * reach + 1), axis=1)
    row = _highest_after_junk(median, u > begin + _JUNK_PEAK)
    if not 2 * reach <= row < len(u) - 2 * reach:
        return float(u[row]), float(amplitude[row])

    # Refine it with a polynomial through the samples around it that are not glitches.
    around = np.arange(row - 2 * reach, row + 2 * reach + 1)
    is_regular = np.abs(amplitude[around] - median[around]) <= _GLITCH * median[around]
    fitted_rows = around[is_regular]
    if len(fitted_rows) <= _PEAK_DEGREE:
        return float(u[row]), float(amplitude[row])
    polynomial = np.polynomial.Polynomial.fit(u[fitted_rows], amplitude[fitted_rows], _PEAK_DEGREE)

    fine_u = np.linspace(u[row - reach], u[row + reach], _PEAK_POINTS)
    fine_amplitude = polynomial(fine_u)
    return float(fine_u[fine_amplitude.argmax()]), float(fine_amplitude.max())


def junk_end(u: Floats, quadrupole: Complexes, begin: float, peak: float) -> float:
    """The time by which the fast ripple that leaves the bodies at `begin` has died down."""
    earliest = begin + _LEAST_JUNK
    latest = begin + min(_MOST_JUNK, _JUNK_SHARE * (peak - begin))

    # Keep the time in which there may be junk, and a stretch of clean inspiral after it to compare with.
    early = u < min(latest + _CLEAN_INSPIRAL, begin + _CLEAN_SHARE * (peak - begin))
    u = u[early]
    quadrupole = quadrupole[:, early]
    is_clean = u > latest
    if not is_clean.any() or len(u) < _LEAST_SAMPLES:
        return earliest

    smooth = _smoothed(quadrupole, u[1] - u[0])
    ripple = amplitude_of(quadrupole - smooth)
    threshold = np.maximum(_RIPPLE_EXCESS * ripple[is_clean].max(), _RIPPLE_SHARE * amplitude_of(smooth))
    is_junk = (ripple > threshold) & ~is_clean
    if not is_junk.any():
        return float(earliest)
    return float(max(u[is_junk].max() + _JUNK_MARGIN, earliest))


def mean_frequency(u: Floats, quadrupole: Complexes, start: float, peak: float) -> float:
    """Roughly, the mean M Omega over the first third of the time from `start` to the peak. 0 if that is too short."""
    end = start + max(peak - start, 0) / 3
    early = (u >= start) & (u <= end)
    if early.sum() < WINDOW:
        return 0.0

    smooth = _smoothed(quadrupole[:, early], u[1] - u[0])
    orbital_phase = np.linalg.norm(rotation_steps(smooth), axis=1).sum()
    return float(orbital_phase / np.ptp(u[early]))


def _highest_after_junk(amplitude: Floats, after_junk: Array) -> int:
    """The row of the largest amplitude among those `after_junk`, or among all if there is hardly a signal there."""
    first = 0
    if after_junk.any() and amplitude[after_junk].max() > _WEAKEST_PEAK * amplitude.max():
        first = int(after_junk.argmax())
    return first + int(amplitude[first:].argmax())


def _smoothed(rows: Complexes, step: float) -> Complexes:
    """Each row without its fast ripple: the value at each time of a parabola that is fitted around that time."""
    # The fit reaches at most a quarter of the data to each side, and at least 3 samples.
    reach = max(min(int(_SMOOTHING / step), rows.shape[1] // 4), 3)

    # The constant term of a weighted fit is linear in the data, and so is a filter.
    x = np.linspace(-1, 1, 2 * reach + 1)
    weights = np.cos(np.pi * x / 2)[:, None]
    to_coefficients = np.linalg.pinv(np.vander(x, 3) * weights) * weights.T
    taps = to_coefficients[-1]

    # An odd reflection continues both the value and the slope at each end.
    padded = np.pad(rows, [(0, 0), (reach, reach)], "reflect", reflect_type="odd")
    return sliding_window_view(padded, len(x), axis=1) @ taps
