"""A mode as size and angle, on times that are dense enough to follow both.

Where a mode passes close to zero its phase turns within one step of the source. Fitting only the samples there
would leave the spline free to go wrong between them, so the track takes extra points from the mode's interpolant.
"""

from dataclasses import dataclass

import numpy as np

from .._base.arrays import Array, Floats
from .._base.compute import kernel
from .._simulation.mode import Curve
from .._spline.bspline import combine, design
from .._spline.phasor import angle_of

_MOST_HALVINGS = 40
_NO_PHASE = np.empty(0)


@dataclass(frozen=True)
class Track:
    t: Floats
    size: Floats
    """Negative only where the source gave a signed amplitude."""
    angle: Floats
    """Continuous, apart from where the size is below the tolerance."""
    tolerance: Floats
    extent: float
    """The largest size times angle, which sets the scale of rounding errors."""


def follow(curve: Curve, tolerance: Floats, extra_times: Floats) -> Track:
    """Track the mode at its samples, at `extra_times`, and wherever else it needs points."""
    mode, values = curve.mode, curve.values
    phase, phase_c = (
        (_NO_PHASE, _NO_PHASE) if mode.phase is None or curve.phase is None else (mode.phase, curve.phase.coefficients)
    )
    return Track(
        *_follow(
            mode.t,
            mode.values,
            phase,
            phase_c,
            values.knots,
            values.coefficients,
            values.degree,
            tolerance,
            float(tolerance.min()),
            extra_times,
        )
    )


@kernel
def _follow(
    t: Floats,
    values: Array,
    phase: Floats,
    phase_c: Floats,
    knots: Floats,
    c: Array,
    degree: int,
    tolerance: Floats,
    tol: float,
    new: Floats,
) -> tuple[Floats, Floats, Floats, Floats, float]:
    """`c` and `phase_c` are the B-spline coefficients of `values` and `phase`. Complex values have no phase.

    `tol` is the least tolerance.
    """
    wrapped = len(phase) == 0
    size, angle = _size_and_angle(values, phase)
    fresh = np.ones(len(t), np.bool_)
    for halving in range(_MOST_HALVINGS):
        if len(new):
            first, rows = design(knots, degree, new)
            new_size, new_angle = _size_and_angle(
                combine(first, rows, c), phase if wrapped else combine(first, rows, phase_c)
            )
            t, size, angle, tolerance, fresh = _merged(
                t, size, angle, tolerance, fresh, new, new_size, new_angle, halving == 0
            )
        new = _needed_times(t, size, angle, fresh, tol, wrapped)
        if not len(new):
            break
    angle, extent = _unwrapped(angle) if wrapped else angle, 0.0
    for i in range(len(t)):
        extent = max(extent, abs(size[i]) * (1 + abs(angle[i])))
    return t, size, angle, tolerance, extent


@kernel
def _size_and_angle(values: Array, phase: Floats) -> tuple[Floats, Floats]:
    size, angle = np.empty(len(values)), np.empty(len(values))
    if len(phase):
        for i in range(len(values)):
            size[i], angle[i] = values[i].real, phase[i]
    else:
        for i in range(len(values)):
            size[i], angle[i] = (
                np.sqrt(values[i].real ** 2 + values[i].imag ** 2),
                angle_of(values[i].real, values[i].imag),
            )
    return size, angle


@kernel
def _nearest_turn(step: float) -> float:
    return step - 2 * np.pi * np.rint(step * (0.5 / np.pi))


@kernel
def _unwrapped(angle: Floats) -> Floats:
    out = np.empty_like(angle)
    out[0], turns = angle[0], 0.0
    for i in range(1, len(angle)):
        turns += np.rint((angle[i - 1] - angle[i]) * (0.5 / np.pi))
        out[i] = angle[i] + 2 * np.pi * turns
    return out


@kernel
def _needed_times(t: Floats, size: Floats, angle: Floats, fresh: Array, tol: float, wrapped: bool) -> Floats:
    """Midpoints of the intervals, among those near a fresh point, that a cubic could not span three of."""
    n = len(t)
    out, count = np.empty(n), 0
    for i in range(n - 1):
        j = min(max(i - 1, 0), n - 4)
        largest = max(abs(size[i]), abs(size[i + 1]))
        if largest < 0.6 * tol or not (fresh[i] or fresh[i + 1] or fresh[j] or fresh[j + 3]):
            continue
        j = min(max(i - 1 - i % 2, 0), n - 5)
        t0, t1, t2, t3, t4 = t[j], t[j + 1], t[j + 2], t[j + 3], t[j + 4]
        a, b = angle[j + 1] - angle[j], angle[j + 2] - angle[j + 1]
        c, d = angle[j + 3] - angle[j + 2], angle[j + 4] - angle[j + 3]
        if wrapped:
            a, b, c, d = _nearest_turn(a), _nearest_turn(b), _nearest_turn(c), _nearest_turn(d)
        # The weights of the fourth divided difference, for values measured from the first.
        w1 = 1.0 / ((t1 - t0) * (t1 - t2) * (t1 - t3) * (t1 - t4))
        w2 = 1.0 / ((t2 - t0) * (t2 - t1) * (t2 - t3) * (t2 - t4))
        w3 = 1.0 / ((t3 - t0) * (t3 - t1) * (t3 - t2) * (t3 - t4))
        w4 = 1.0 / ((t4 - t0) * (t4 - t1) * (t4 - t2) * (t4 - t3))
        across = largest * (w1 * a + w2 * (a + b) + w3 * (a + b + c) + w4 * (a + b + c + d))
        base = size[j]
        along = w1 * (size[j + 1] - base) + w2 * (size[j + 2] - base) + w3 * (size[j + 3] - base)
        along += w4 * (size[j + 4] - base)
        step = t[i + 1] - t[i]
        rough = 24 * step**4 * max(abs(across), abs(along)) > 6 * tol
        turning = wrapped and largest > tol and abs(_nearest_turn(angle[i + 1] - angle[i])) > 1.5
        if (rough or turning) and step > 1e-11 * max(abs(t[i]), abs(t[i + 1])):
            out[count], count = t[i] + step / 2, count + 1
    return out[:count]


@kernel
def _merged(
    t: Floats,
    size: Floats,
    angle: Floats,
    tolerance: Floats,
    fresh: Array,
    new_t: Floats,
    new_size: Floats,
    new_angle: Floats,
    keep_fresh: bool,
) -> tuple[Floats, Floats, Floats, Floats, Array]:
    total = len(t) + len(new_t)
    out = np.empty(total), np.empty(total), np.empty(total), np.empty(total), np.empty(total, np.bool_)
    j = k = 0
    for i in range(len(t)):
        while j < len(new_t) and new_t[j] <= t[i]:
            if new_t[j] < t[i]:
                out[0][k], out[1][k], out[2][k], out[4][k] = new_t[j], new_size[j], new_angle[j], True
                out[3][k] = min(tolerance[i - 1], tolerance[i])
                k += 1
            j += 1
        out[0][k], out[1][k], out[2][k], out[3][k] = t[i], size[i], angle[i], tolerance[i]
        out[4][k] = keep_fresh and fresh[i]
        k += 1
    return out[0][:k], out[1][:k], out[2][:k], out[3][:k], out[4][:k]
