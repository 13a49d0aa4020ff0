"""A cubic fit with free ends as the points of a natural cubic, with few significant bits.

One more knot just inside each end gives the curvature a short stretch in which to reach zero. It is the knot
that a not-a-knot reader skips, so both kinds of reader rebuild nearly the same curve. Where rounding forbids a
stretch that short, it gets a knot in its middle for that reader to skip, and the two curves are the same.
"""

import numpy as np

from .._base.arrays import Floats, int64
from .._base.compute import kernel
from .least_squares import interval_starts

_EPSILON = float(np.finfo(float).eps)


@kernel
def natural_points(
    x: Floats, tolerance: Floats, knots: Floats, pieces: Floats, reserve: float
) -> tuple[Floats, Floats]:
    """The natural cubic through the result is within about `reserve` tolerances of the fit."""
    count = len(pieces)
    slope_room = _slope_room(x, tolerance, knots)
    out_x, out_y = np.empty(count + 5), np.empty(count + 5)
    size = _end(knots[0], knots[1] - knots[0], pieces[0], slope_room[0], reserve, out_x, out_y)
    for j in range(1, count):
        room = (
            reserve / 8 * min(slope_room[j - 1], slope_room[j]) * min(knots[j] - knots[j - 1], knots[j + 1] - knots[j])
        )
        quantum = 2.0 ** np.floor(np.log2(room))
        out_x[size], out_y[size], size = knots[j], np.rint(pieces[j, 0] / quantum) * quantum, size + 1
    a, b, c, d = pieces[-1, 0], pieces[-1, 1], pieces[-1, 2], pieces[-1, 3]
    backwards = np.array([a + (b + c + d), -(b + 2 * c + 3 * d), c + 3 * d, -d])
    last_x, last_y = np.empty(3), np.empty(3)
    for k in range(
        _end(knots[-1], knots[-2] - knots[-1], backwards, slope_room[-1], reserve, last_x, last_y) - 1, -1, -1
    ):
        out_x[size], out_y[size], size = last_x[k], last_y[k], size + 1
    return out_x[:size], out_y[:size]


@kernel
def _slope_room(x: Floats, tolerance: Floats, knots: Floats) -> Floats:
    """For each interval, the error of slope that uses up the tolerance there or elsewhere. It halves at each knot."""
    starts = interval_starts(x, knots, int64(0), len(x))
    room = np.empty(len(knots) - 1)
    for j in range(len(room)):
        tightest = tolerance[min(starts[j], len(x) - 1)]
        for i in range(starts[j], starts[j + 1]):
            tightest = min(tightest, tolerance[i])
        room[j] = min(tightest / (knots[j + 1] - knots[j]), 2 * room[j - 1] if j else np.inf)
    for j in range(len(room) - 2, -1, -1):
        room[j] = min(room[j], 2 * room[j + 1])
    return room


@kernel
def _end(
    edge: float, width: float, piece: Floats, slope_room: float, reserve: float, out_x: Floats, out_y: Floats
) -> int:
    """Write the points of one end, from the edge inwards, and return their number. `piece` is about the edge."""
    a, b, c, d = piece[0], piece[1], piece[2], piece[3]
    allowed, bend = slope_room * abs(width), abs(c) + 1e-300
    longest = min(np.sqrt(1.5 * reserve * allowed / bend), 0.25)  # the edge moves by bend * stretch^2 / 3
    for_other_readers = min(3 * allowed / bend, longest)  # who see that as an error of slope
    shortest = max(_EPSILON * abs(a) / (reserve * allowed), 8 * _EPSILON * abs(edge / width))
    count = 2 if for_other_readers >= shortest else 3
    stretch = ((edge + width * (for_other_readers if count == 2 else longest)) - edge) / width
    for k in range(count):
        out_x[k] = edge + width * stretch * k / (count - 1)
        s = (out_x[k] - edge) / width
        out_y[k] = a + (s * (b + s * (c + s * d)) - c * (stretch - s) ** 3 / (3 * stretch))
    return count
