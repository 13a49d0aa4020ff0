"""An orbit-averaged, strictly increasing frequency.

LAL inverts Omega(t) to find where a frequency is reached, and any eccentricity makes the instantaneous frequency
oscillate. So the orbital phase is fitted instead, by the integral of a spline that cannot decrease. The spline's
variable is (time left)^(-3/8), in which the leading-order frequency is a straight line, and its knots are
many orbits apart early on.
"""

import numpy as np

from ..._base.arrays import Floats
from ..._simulation.orbit import Series
from ..._spline.bspline import design

_SAMPLES = 2000
_TIME_LEFT_AT_END = 10.0  # M; the leading-order value for the frequency near merger
_LAST_KNOT = 5.0  # radians of orbit before the end
_KNOT_RATIO = 1.7  # between the phases that are left at one knot and at the next
_FADE = (0.25, 40.0)  # the fit's weights rise over this part of the phase, and at most so many radians
_LEAST_SLOPE = 0.05  # of the leading order's, so that the inverse stays smooth


def averaged_frequency(t: Floats, phase: Floats, start: float, to_merger: float = 0.0) -> Series:
    """From `start` to the end of `t`, which is about `to_merger` before the merger."""
    at_end = _TIME_LEFT_AT_END + to_merger
    time_left = np.geomspace(t[-1] - start + at_end, at_end, _SAMPLES)
    times = t[-1] + at_end - time_left
    times[[0, -1]] = start, t[-1]
    variable = time_left ** (-3 / 8)
    phase = np.interp(times, t, phase)
    phase = np.maximum.accumulate(phase - phase[0])

    unseen = phase[-1] * (at_end ** (5 / 8) - _TIME_LEFT_AT_END ** (5 / 8)) / np.ptp(time_left ** (5 / 8))
    phase_left = (_LAST_KNOT + 1.35 * unseen) * _KNOT_RATIO ** np.arange(40.0) - unseen
    inner = np.interp(phase[-1] - phase_left[phase_left < phase[-1] / _KNOT_RATIO][::-1], phase, variable)
    # Over a short stretch of an early inspiral, a cubic would follow the oscillation.
    order = 4 if unseen < 2 * phase[-1] else 3 if phase[-1] > 7 * np.pi else 2
    knots = np.concatenate([np.full(order, variable[0]), inner, np.full(order, variable[-1])])
    first, values = design(knots, order - 1, variable)
    splines = np.zeros((_SAMPLES, len(knots) - order))
    np.put_along_axis(splines, first[:, None] + np.arange(order), values, axis=1)
    rises = np.cumsum(splines[:, ::-1], axis=1)[:, ::-1]  # a constant, then ramps from 0 to 1
    integrals = np.zeros_like(rises)
    integrals[1:] = np.cumsum(np.diff(times)[:, None] * (rises[1:] + rises[:-1]) / 2, axis=0)

    # Fading the weights in over the first orbits keeps an oscillation from tilting the fit at its start.
    fade = np.sin(np.pi / 2 * np.minimum(phase / min(_FADE[0] * phase[-1], _FADE[1]), 1)) + 1e-3
    if unseen > _LAST_KNOT:
        fade *= (
            np.sin(np.pi / 2 * np.minimum((phase[-1] - phase) / min(_FADE[0] * phase[-1], unseen, _FADE[1]), 1)) + 1e-3
        )
    weights = np.sqrt(np.gradient(phase) + 1e-12) * fade
    matrix = np.column_stack([np.ones(_SAMPLES), integrals, phase]) * weights[:, None]
    newtonian = phase[-1] / np.trapezoid(variable, times)
    least = _LEAST_SLOPE * newtonian * np.append(variable[0], (knots[order:-1] - knots[1:-order]) / (order - 1))
    return Series(times, rises @ _bounded_solution(np.asarray(np.linalg.qr(matrix, mode="r")), least))


def _bounded_solution(triangle: Floats, least: Floats) -> Floats:
    """Least squares for the last column by the others; all but the first coefficient are held at or above `least`."""
    matrix, bounds = triangle[:, :-1], np.append(0, least)
    target = triangle[:, -1] - matrix @ bounds
    scale = np.linalg.norm(matrix, axis=0)
    free = np.ones(len(bounds), bool)
    while True:
        excess = np.zeros(len(bounds))
        excess[free] = np.linalg.lstsq(matrix[:, free] / scale[free], target)[0] / scale[free]
        if excess[1:].min() >= 0:
            return least + excess[1:]
        free[1 + (excess[1:] / least).argmin()] = False
