"""A mode as size and angle, on times that are dense enough to follow both.

Where a mode passes close to zero its phase turns within one step of the source. Fitting only the samples there
would leave the spline free to go wrong between them, so the track takes extra points from the mode's interpolant.

An angle is "wrapped" if it is known only up to whole turns, as that of a complex number is. A phase that the source
gave is not.
"""

from dataclasses import dataclass

import numpy as np

from .._base.arrays import Array, Floats
from .._base.compute import inline_kernel, kernel
from .._simulation.mode import Curve
from .._spline.bspline import combine, design
from .._spline.phasor import angle_of

_MOST_HALVINGS = 40  # of one step of the source
_SMALL_SIZE = 0.6  # of the tolerance; an interval whose ends are both smaller is never halved
_ROUGHNESS = 6  # tolerances of step^4 times the fourth derivative, above which an interval is halved
_LARGEST_TURN = 1.5  # radians of a wrapped angle in one interval, above which it is halved
_SHORTEST_STEP = 1e-11  # of |t|; an interval that is no longer is never halved
_NO_PHASE = np.empty(0)  # what the kernels get for the phase of a mode that is given as complex numbers


@dataclass(frozen=True)
class Track:
    """A mode as size * exp(i angle) at the times `t`, with the tolerance of its fit at each."""

    t: Floats
    size: Floats
    """Negative only where the source gave a signed amplitude."""
    angle: Floats
    """Continuous, apart from where the size is below the tolerance."""
    tolerance: Floats
    rounding_scale: float
    """The largest |size| (1 + |angle|). Rounding the size and the angle moves the mode in proportion to it."""


def follow(curve: Curve, tolerance: Floats, extra_times: Floats) -> Track:
    """The track of a mode at its samples, at the sorted `extra_times`, and wherever else it needs points.

    `tolerance` has a value for each sample.
    """
    mode = curve.mode
    if mode.phase is None or curve.phase is None:
        phase: Floats = _NO_PHASE
        phase_coefficients: Floats = _NO_PHASE
    else:
        phase = mode.phase
        phase_coefficients = curve.phase.coefficients

    t, size, angle, track_tolerance, rounding_scale = _follow(
        mode.t,
        mode.values,
        phase,
        curve.values.knots,
        curve.values.coefficients,
        phase_coefficients,
        curve.values.degree,
        tolerance,
        float(tolerance.min()),
        extra_times,
    )
    return Track(t, size, angle, track_tolerance, rounding_scale)


@kernel
def _follow(
    t: Floats,
    values: Array,
    phase: Floats,
    knots: Floats,
    value_coefficients: Array,
    phase_coefficients: Floats,
    degree: int,
    tolerance: Floats,
    least_tolerance: float,
    extra_times: Floats,
) -> tuple[Floats, Floats, Floats, Floats, float]:
    """The fields of a `Track`: add the `extra_times` to the samples, then halve intervals until none needs it.

    `values` are amplitudes, or complex numbers if `phase` is empty. `knots`, `degree` and the coefficients are those
    of the B-splines through the values and the phase, from which each new point is taken.
    """
    is_wrapped = len(phase) == 0
    size, angle = _size_and_angle(values, phase)

    # Only the intervals near a fresh point are examined: at first all, and later those near the last points added.
    is_fresh = np.ones(len(t), np.bool_)
    new_times = extra_times
    for halving in range(_MOST_HALVINGS):
        if len(new_times):
            first, rows = design(knots, degree, new_times)
            new_values = combine(first, rows, value_coefficients)
            new_phase = phase if is_wrapped else combine(first, rows, phase_coefficients)
            new_size, new_angle = _size_and_angle(new_values, new_phase)
            keep_fresh = halving == 0  # the samples have not been examined yet
            t, size, angle, tolerance, is_fresh = _merged(
                t, size, angle, tolerance, is_fresh, new_times, new_size, new_angle, keep_fresh
            )
        new_times = _needed_midpoints(t, size, angle, is_fresh, least_tolerance, is_wrapped)
        if len(new_times) == 0:
            break

    if is_wrapped:
        angle = _unwrapped(angle)
    rounding_scale = 0.0
    for i in range(len(t)):
        rounding_scale = max(rounding_scale, abs(size[i]) * (1 + abs(angle[i])))
    return t, size, angle, tolerance, rounding_scale


@kernel
def _size_and_angle(values: Array, phase: Floats) -> tuple[Floats, Floats]:
    """Copies of the amplitudes `values` and their `phase`; or, if that is empty, |values| and their wrapped angle."""
    size = np.empty(len(values))
    angle = np.empty(len(values))
    if len(phase):
        for i in range(len(values)):
            size[i] = values[i].real
            angle[i] = phase[i]
    else:
        for i in range(len(values)):
            value = values[i]
            size[i] = np.sqrt(value.real**2 + value.imag**2)
            angle[i] = angle_of(value.real, value.imag)
    return size, angle


@kernel
def _shortest_turn(turn: float) -> float:
    """The angle between -pi and pi that differs from `turn` by whole turns."""
    return turn - 2 * np.pi * np.rint(turn * (0.5 / np.pi))


@kernel
def _unwrapped(angle: Floats) -> Floats:
    """The angle with whole turns added, so that it changes by at most pi from each point to the next."""
    continuous = np.empty_like(angle)
    continuous[0] = angle[0]
    turns = 0.0
    for i in range(1, len(angle)):
        turns += np.rint((angle[i - 1] - angle[i]) * (0.5 / np.pi))
        continuous[i] = angle[i] + 2 * np.pi * turns
    return continuous


@kernel
def _needed_midpoints(t: Floats, size: Floats, angle: Floats, is_fresh: Array, tol: float, is_wrapped: bool) -> Floats:
    """The midpoints of the intervals that must be halved, among those near a fresh point.

    An interval is halved if the mode is so rough there that a cubic could not span three such intervals within `tol`,
    or if a wrapped angle turns too far in it.
    """
    n = len(t)
    midpoints = np.empty(n)
    count = 0
    for i in range(n - 1):
        # Skip an interval where the mode is small, or where none of the four nearest points is fresh.
        larger_size = max(abs(size[i]), abs(size[i + 1]))
        first_of_four = min(max(i - 1, 0), n - 4)
        if larger_size < _SMALL_SIZE * tol:
            continue
        if not (is_fresh[i] or is_fresh[i + 1] or is_fresh[first_of_four] or is_fresh[first_of_four + 3]):
            continue

        # The fourth derivative is 4! times the divided difference of five points, which two intervals share.
        # An error of the size moves the mode along itself, and one of the angle moves it across, times the size.
        first_of_five = min(max(i - 1 - i % 2, 0), n - 5)
        along, of_angle = _fourth_divided_differences(t, size, angle, first_of_five, is_wrapped)
        across = larger_size * of_angle
        step = t[i + 1] - t[i]
        is_rough = 24 * step**4 * max(abs(across), abs(along)) > _ROUGHNESS * tol

        turns_far = is_wrapped and larger_size > tol and abs(_shortest_turn(angle[i + 1] - angle[i])) > _LARGEST_TURN
        if (is_rough or turns_far) and step > _SHORTEST_STEP * max(abs(t[i]), abs(t[i + 1])):
            midpoints[count] = t[i] + step / 2
            count += 1
    return midpoints[:count]


@inline_kernel
def _fourth_divided_differences(
    t: Floats, size: Floats, angle: Floats, j: int, is_wrapped: bool
) -> tuple[float, float]:
    """The fourth divided differences of the size and of the angle, over the five points from `j` on.

    Each is the sum of w_k f_k, with w_k = 1 / (the product of t_k - t_m over all other m). The values f are measured
    from that at the first point, so its term vanishes.
    """
    t0, t1, t2, t3, t4 = t[j], t[j + 1], t[j + 2], t[j + 3], t[j + 4]
    w1 = 1.0 / ((t1 - t0) * (t1 - t2) * (t1 - t3) * (t1 - t4))
    w2 = 1.0 / ((t2 - t0) * (t2 - t1) * (t2 - t3) * (t2 - t4))
    w3 = 1.0 / ((t3 - t0) * (t3 - t1) * (t3 - t2) * (t3 - t4))
    w4 = 1.0 / ((t4 - t0) * (t4 - t1) * (t4 - t2) * (t4 - t3))

    size1 = size[j + 1] - size[j]
    size2 = size[j + 2] - size[j]
    size3 = size[j + 3] - size[j]
    size4 = size[j + 4] - size[j]
    of_size = w1 * size1 + w2 * size2 + w3 * size3 + w4 * size4

    # The angle is summed step by step, so that each step of a wrapped one can be taken the shortest way.
    angle1 = _turn(angle[j], angle[j + 1], is_wrapped)
    angle2 = angle1 + _turn(angle[j + 1], angle[j + 2], is_wrapped)
    angle3 = angle2 + _turn(angle[j + 2], angle[j + 3], is_wrapped)
    angle4 = angle3 + _turn(angle[j + 3], angle[j + 4], is_wrapped)
    of_angle = w1 * angle1 + w2 * angle2 + w3 * angle3 + w4 * angle4
    return of_size, of_angle


@inline_kernel
def _turn(start: float, end: float, is_wrapped: bool) -> float:
    """The change from the angle `start` to the angle `end`, taken the shortest way if they are wrapped."""
    if is_wrapped:
        return _shortest_turn(end - start)
    return end - start


@kernel
def _merged(
    t: Floats,
    size: Floats,
    angle: Floats,
    tolerance: Floats,
    is_fresh: Array,
    new_t: Floats,
    new_size: Floats,
    new_angle: Floats,
    keep_fresh: bool,
) -> tuple[Floats, Floats, Floats, Floats, Array]:
    """The first five arguments with the new points merged in, in order of time. Both sets of times are sorted.

    A new point is fresh, and has the smaller tolerance of its two old neighbours. It is dropped if an old point has its
    time. An old point that was fresh stays so only with `keep_fresh`.
    """
    room = len(t) + len(new_t)
    all_t = np.empty(room)
    all_size = np.empty(room)
    all_angle = np.empty(room)
    all_tolerance = np.empty(room)
    all_fresh = np.empty(room, np.bool_)

    count = 0
    new = 0
    for old in range(len(t)):
        # Take the new points that come before this old one.
        while new < len(new_t) and new_t[new] <= t[old]:
            if new_t[new] < t[old]:
                all_t[count] = new_t[new]
                all_size[count] = new_size[new]
                all_angle[count] = new_angle[new]
                all_tolerance[count] = min(tolerance[old - 1], tolerance[old])
                all_fresh[count] = True
                count += 1
            new += 1

        all_t[count] = t[old]
        all_size[count] = size[old]
        all_angle[count] = angle[old]
        all_tolerance[count] = tolerance[old]
        all_fresh[count] = keep_fresh and is_fresh[old]
        count += 1
    return all_t[:count], all_size[:count], all_angle[:count], all_tolerance[:count], all_fresh[:count]
