"""An orbit-averaged, strictly increasing frequency.

LAL inverts Omega(t) to find where a frequency is reached, and any eccentricity makes the instantaneous frequency
oscillate. So the orbital phase is fitted instead, by the integral of a spline that cannot decrease. The spline's
variable is x = (time left)^(-3/8), in which the leading-order frequency is a straight line, and its knots are
many orbits apart early on.
"""

import numpy as np

from .._base.arrays import Floats
from .._simulation.orbit import Series
from .._spline.bspline import design

_SAMPLES = 2000
_TIME_LEFT_AT_MERGER = 10.0  # M; the leading-order value for the frequency near merger
_LAST_KNOT = 5.0  # radians of orbit before the merger
_EARLY_LAST_KNOT = 1.35  # times the phase that the data lack, by which it is moved earlier
_KNOT_RATIO = 1.7  # between the phases that are left at one knot and at the next
_ENOUGH_FOR_A_PARABOLA = 7 * np.pi  # radians of an early inspiral; with fewer, the frequency is a straight line
_FADE_SHARE = 0.25  # the fit's weights rise over this part of the phase,
_LONGEST_FADE = 40.0  # and at most over so many radians
_LEAST_SLOPE = 0.05  # of the leading order's, so that the inverse stays smooth


def averaged_frequency(t: Floats, phase: Floats, start: float, to_merger: float = 0.0) -> Series:
    """M Omega from `start` to the end of `t`, which is about `to_merger` before the merger."""
    # Sample evenly in the logarithm of the time that is left.
    left_at_end = _TIME_LEFT_AT_MERGER + to_merger
    time_left = np.geomspace(t[-1] - start + left_at_end, left_at_end, _SAMPLES)
    times = t[-1] + left_at_end - time_left
    times[[0, -1]] = start, t[-1]
    x = time_left ** (-3 / 8)
    phase = np.interp(times, t, phase)
    phase = np.maximum.accumulate(phase - phase[0])

    unseen = unseen_phase(phase[-1], time_left[0], left_at_end)
    order = _spline_order(phase[-1], unseen)
    knots = np.concatenate([np.full(order, x[0]), _inner_knots(x, phase, unseen), np.full(order, x[-1])])
    ramps = _ramps(knots, order, x)

    # The phase is a constant plus the integrals of the ramps. The last column is what they are fitted to.
    integrals = np.zeros_like(ramps)
    integrals[1:] = np.cumsum(np.diff(times)[:, None] * (ramps[1:] + ramps[:-1]) / 2, axis=0)
    columns = np.column_stack([np.ones(_SAMPLES), integrals, phase])
    triangle = np.asarray(np.linalg.qr(columns * _weights(phase, unseen)[:, None], mode="r"))

    # With these heights of the ramps the spline is x itself, so they scale the least that is allowed.
    heights_of_x = np.append(x[0], (knots[order:-1] - knots[1:-order]) / (order - 1))
    leading_order_slope = phase[-1] / np.trapezoid(x, times)
    least_heights = _LEAST_SLOPE * leading_order_slope * heights_of_x
    return Series(times, ramps @ _bounded_solution(triangle, least_heights))


def unseen_phase(seen: float, left_at_start: float, left_at_end: float) -> float:
    """The phase between the end of the data and the merger. At leading order it goes as (time left)^(5/8)."""
    at_start, at_end, at_merger = np.array([left_at_start, left_at_end, _TIME_LEFT_AT_MERGER]) ** (5 / 8)
    return float(seen * (at_end - at_merger) / (at_start - at_end))


def _spline_order(seen: float, unseen: float) -> int:
    """Over a short stretch of an early inspiral, a cubic would follow the oscillation. The arguments are phases."""
    if unseen < 2 * seen:
        return 4
    if seen > _ENOUGH_FOR_A_PARABOLA:
        return 3
    return 2


def _inner_knots(x: Floats, phase: Floats, unseen: float) -> Floats:
    """Values of x, at which the phases that are left until the merger form a geometric series."""
    to_merger = (_LAST_KNOT + _EARLY_LAST_KNOT * unseen) * _KNOT_RATIO ** np.arange(40.0)
    to_end = to_merger - unseen
    to_end = to_end[to_end < phase[-1] / _KNOT_RATIO]
    return np.interp(phase[-1] - to_end[::-1], phase, x)


def _ramps(knots: Floats, order: int, x: Floats) -> Floats:
    """A basis in columns: a constant, then splines that rise from 0 to 1. Positive heights give a rising sum."""
    first, values = design(knots, order - 1, x)
    b_splines = np.zeros((len(x), len(knots) - order))
    np.put_along_axis(b_splines, first[:, None] + np.arange(order), values, axis=1)
    return np.cumsum(b_splines[:, ::-1], axis=1)[:, ::-1]


def _weights(phase: Floats, unseen: float) -> Floats:
    """Each radian counts alike. The weights fade at an open end, where an oscillation would tilt the fit."""

    def fade(distance: Floats, length: float) -> Floats:
        return np.sin(np.pi / 2 * np.minimum(distance / length, 1)) + 1e-3

    length = min(_FADE_SHARE * phase[-1], _LONGEST_FADE)
    window = fade(phase, length)
    if unseen > _LAST_KNOT:
        window *= fade(phase[-1] - phase, min(length, unseen))
    return np.sqrt(np.gradient(phase) + 1e-12) * window


def _bounded_solution(triangle: Floats, least: Floats) -> Floats:
    """Least squares for the last column by the others. Returns the coefficients after the first, each >= `least`."""
    matrix = triangle[:, :-1]
    bounds = np.append(0, least)
    target = triangle[:, -1] - matrix @ bounds
    scale = np.linalg.norm(matrix, axis=0)

    # Solve for the excess over the bounds. While one is negative, fix the worst at its bound and solve again.
    free = np.ones(len(bounds), bool)
    while True:
        excess = np.zeros(len(bounds))
        excess[free] = np.linalg.lstsq(matrix[:, free] / scale[free], target)[0] / scale[free]
        if excess[1:].min() >= 0:
            return least + excess[1:]
        free[1 + (excess[1:] / least).argmin()] = False
