"""A cubic fit with free ends as the points of a natural cubic, with few significant bits.

One more knot just inside each end gives the curvature a short stretch in which to reach zero. It is the knot
that a not-a-knot reader skips, so both kinds of reader rebuild nearly the same curve. Where rounding forbids a
stretch that short, it gets a knot in its middle for that reader to skip, and the two curves are the same.

The fit is given as in `least_squares`: each of its `pieces` is a power series in s, from 0 to 1 across an interval.
"""

import numpy as np

from .._base.arrays import TINY, Floats, int64
from .._base.compute import inline_kernel, kernel
from .least_squares import interval_starts

_EPSILON = float(np.finfo(float).eps)
_MOST_END_POINTS = 3  # the end itself, and one or two knots beside it
_ROUNDING_PARTS = 8  # an inner value is rounded in steps of at most the reserve over this
_LONGEST_STRETCH = 0.25  # of the end interval
_LEAST_SPACINGS = 8  # the shortest stretch, in units of the rounding of the end's position


@kernel
def natural_points(
    x: Floats, tolerance: Floats, knots: Floats, pieces: Floats, reserve: float
) -> tuple[Floats, Floats]:
    """The knots and values of a natural cubic that is within about `reserve` tolerances of the fit `pieces`.

    `tolerance` is given at the points `x` of the data.
    """
    count = len(pieces)
    slope_room = _slope_room(x, tolerance, knots)
    capacity = count - 1 + 2 * _MOST_END_POINTS
    points_x = np.empty(capacity)
    points_y = np.empty(capacity)

    # The points of the left end. `size` counts the points so far.
    size = _fill_end_points(knots[0], knots[1] - knots[0], pieces[0], slope_room[0], reserve, points_x, points_y)

    # The inner knots. Each value is rounded to a multiple of a power of two, so that gzip finds zeros in its last bits.
    for j in range(1, count):
        allowed_slope = reserve / _ROUNDING_PARTS * min(slope_room[j - 1], slope_room[j])
        narrower_width = min(knots[j] - knots[j - 1], knots[j + 1] - knots[j])
        quantum = 2.0 ** np.floor(np.log2(allowed_slope * narrower_width))
        points_x[size] = knots[j]
        points_y[size] = np.rint(pieces[j, 0] / quantum) * quantum
        size += 1

    # The points of the right end are made in the same way, from the edge inwards, and are appended in reverse.
    end_x = np.empty(_MOST_END_POINTS)
    end_y = np.empty(_MOST_END_POINTS)
    end_piece = _reversed_piece(pieces[-1])
    end_count = _fill_end_points(knots[-1], knots[-2] - knots[-1], end_piece, slope_room[-1], reserve, end_x, end_y)
    for k in range(end_count - 1, -1, -1):
        points_x[size] = end_x[k]
        points_y[size] = end_y[k]
        size += 1
    return points_x[:size], points_y[:size]


@inline_kernel
def _reversed_piece(piece: Floats) -> Floats:
    """The cubic a + b s + c s^2 + d s^3 as a power series in 1 - s, which is about the right end of its interval."""
    a, b, c, d = piece[0], piece[1], piece[2], piece[3]
    return np.array([a + (b + c + d), -(b + 2 * c + 3 * d), c + 3 * d, -d])


@kernel
def _slope_room(x: Floats, tolerance: Floats, knots: Floats) -> Floats:
    """For each interval, the error of slope that uses up the tolerance there or elsewhere.

    Such an error spreads along the spline and halves at each knot. So no interval has over twice its neighbour's room.
    """
    starts = interval_starts(x, knots, int64(0), len(x))
    room = np.empty(len(knots) - 1)
    for j in range(len(room)):
        # The tightest tolerance in the interval, or that of the next point if it has none.
        tightest = tolerance[min(starts[j], len(x) - 1)]
        for i in range(starts[j], starts[j + 1]):
            tightest = min(tightest, tolerance[i])

        room_here = tightest / (knots[j + 1] - knots[j])
        limit_from_left = 2 * room[j - 1] if j > 0 else np.inf
        room[j] = min(room_here, limit_from_left)

    # The same limit from the right.
    for j in range(len(room) - 2, -1, -1):
        room[j] = min(room[j], 2 * room[j + 1])
    return room


@kernel
def _fill_end_points(
    edge: float, width: float, piece: Floats, slope_room: float, reserve: float, points_x: Floats, points_y: Floats
) -> int:
    """Write the two or three points that make one end natural, from the `edge` inwards. Return their number.

    `piece` is the end interval's cubic a + b s + c s^2 + d s^3 in s = (x - edge) / width, so `width` is negative at the
    right end. From s = 0 to s = stretch, c (stretch - s)^3 / (3 stretch) is subtracted from it. That cancels the
    curvature at the edge and joins the rest smoothly, but it moves the value at the edge by c stretch^2 / 3.
    """
    a, b, c, d = piece[0], piece[1], piece[2], piece[3]
    allowed = slope_room * abs(width)  # an error of the value, or of the slope by s
    bend = abs(c) + TINY

    # The move of the edge may take half the reserve. A not-a-knot reader sees it as an error of slope, which may need
    # a shorter stretch still.
    longest = min(np.sqrt(1.5 * reserve * allowed / bend), _LONGEST_STRETCH)
    longest_for_not_a_knot = min(3 * allowed / bend, longest)

    # Too short a stretch is spoiled by the rounding of its values, or of its knots.
    shortest_for_values = _EPSILON * abs(a) / (reserve * allowed)
    shortest_for_knots = _LEAST_SPACINGS * _EPSILON * abs(edge / width)
    if longest_for_not_a_knot >= max(shortest_for_values, shortest_for_knots):
        count = 2
        wanted_stretch = longest_for_not_a_knot
    else:
        count = 3  # that reader skips the middle point, and so rebuilds the same curve
        wanted_stretch = longest

    # The points are evenly spaced on the stretch. Each value is for the position as it is stored, after rounding.
    inner_knot = edge + width * wanted_stretch
    stretch = (inner_knot - edge) / width
    for k in range(count):
        points_x[k] = edge + width * stretch * k / (count - 1)
        s = (points_x[k] - edge) / width
        rise = s * (b + s * (c + s * d))
        straightening = c * (stretch - s) ** 3 / (3 * stretch)
        points_y[k] = a + (rise - straightening)
    return count
