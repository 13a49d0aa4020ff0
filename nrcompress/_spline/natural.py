"""The natural cubic spline, which is how LAL rebuilds every series.

Its curvature is zero at both ends. In the interval j it is a + b s + c s^2 + d s^3, where s is the distance from the
knot `x[j]`, and (a, b, c, d) is the row `pieces[j]`. Beyond its ends it continues the end cubics.
"""

import numpy as np

from .._base.arrays import Array, Floats, packed
from .._base.compute import kernel, quick_kernel
from .bspline import locate

_FIRST_LEAP = 8  # points that a search passes in its first step


@quick_kernel
def natural_pieces(x: Floats, y: Floats) -> Floats:
    """The natural cubic through (x, y): for each interval, a row of power-series coefficients about its left knot.

    Let c be half the curvature at a knot, which is zero at both ends. The slope is continuous at the inner knot i if

        left * c[i - 1] + 2 (left + right) * c[i] + right * c[i + 1] = 3 * bend,

    where left and right are the widths beside it, and bend is the change in the slope of the chords. This tridiagonal
    system is solved by the Thomas algorithm.
    """
    n = len(x)
    half_curvature = np.zeros(n)
    ratio = np.zeros(n)

    # Eliminate forwards, which leaves c[i] + ratio[i] * c[i + 1] = half_curvature[i].
    for i in range(1, n - 1):
        left = x[i] - x[i - 1]
        right = x[i + 1] - x[i]
        pivot = 2 * (left + right) - left * ratio[i - 1]
        bend = (y[i + 1] - y[i]) / right - (y[i] - y[i - 1]) / left
        ratio[i] = right / pivot
        half_curvature[i] = (3 * bend - left * half_curvature[i - 1]) / pivot

    # Substitute back. An interval's cubic follows from the values and curvatures at its two knots.
    pieces = np.empty((n - 1, 4))
    for i in range(n - 2, -1, -1):
        half_curvature[i] -= ratio[i] * half_curvature[i + 1]
        width = x[i + 1] - x[i]
        pieces[i, 0] = y[i]
        chord_slope = (y[i + 1] - y[i]) / width
        pieces[i, 1] = chord_slope - width * (2 * half_curvature[i] + half_curvature[i + 1]) / 3
        pieces[i, 2] = half_curvature[i]
        pieces[i, 3] = (half_curvature[i + 1] - half_curvature[i]) / (3 * width)
    return pieces


@kernel
def first_at_or_after(x: Floats, start: int, at: float) -> int:
    """The first index from `start` on at which the sorted `x` is not below `at`; `len(x)` if there is none.

    This is a galloping search, so an answer near `start` is cheap.
    """
    # Leap ahead by steps that double, until the answer is in [low, high].
    leap = _FIRST_LEAP
    low = start
    high = start
    while high < len(x) and x[high] < at:
        low = high + 1
        high += leap
        leap *= 2
    high = min(high, len(x))

    # Bisect that range.
    while low < high:
        middle = (low + high) >> 1
        if x[np.uint64(middle)] < at:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def evaluate_sorted(x: Floats, pieces: Floats, at: Floats, values: Floats) -> None:
    """Fill `values` with the spline on the knots `x`, at times `at` that do not decrease."""
    last_interval = len(pieces) - 1
    start = 0
    interval = locate(x, start, last_interval, at[0]) if len(at) > 0 else 0
    while start < len(at):
        # The times start to stop - 1 are in this interval. The last interval takes all that are left.
        stop = len(at) if interval == last_interval else first_at_or_after(at, start, x[interval + 1])

        # They share one cubic, and an unsigned index spares numba's test for a negative one, so the loop vectorises.
        origin = x[interval]
        a, b, c, d = pieces[interval, 0], pieces[interval, 1], pieces[interval, 2], pieces[interval, 3]
        for i in range(np.uint64(start), np.uint64(stop)):
            s = at[i] - origin
            values[i] = a + s * (b + s * (c + s * d))
        start = stop
        interval += 1


@kernel
def evaluate(x: Floats, pieces: Floats, at: Floats) -> Floats:
    """The values of the spline on the knots `x`, at times `at` in any order."""
    values = np.empty(len(at))

    # The times are usually sorted. Counting the places where they are not is quick, since it vectorises.
    descents = 0
    for i in range(1, len(at)):
        if at[i] < at[i - 1]:
            descents += 1

    # Evaluate each sorted run that ends at a descent, and then the last run.
    start = 0
    if descents > 0:
        for stop in range(1, len(at)):
            if at[stop] < at[stop - 1]:
                evaluate_sorted(x, pieces, at[start:stop], values[start:stop])
                start = stop
    evaluate_sorted(x, pieces, at[start:], values[start:])
    return values


class NaturalCubic:
    """The natural cubic through the points (x, y)."""

    degree = 3

    def __init__(self, x: Floats, y: Floats) -> None:
        self.x = packed(x)
        self.y = packed(y)
        self.pieces = natural_pieces(self.x, self.y)

    def __call__(self, at: Floats | float) -> Floats:
        """The values at `at`, in its shape."""
        if type(at) is np.ndarray and at.ndim == 1:  # the usual case, which needs no reshaping
            return evaluate(self.x, self.pieces, packed(at))
        values = evaluate(self.x, self.pieces, packed(np.ravel(at)))
        return values.reshape(np.shape(at))


def is_invertible(x: Floats, y: Floats) -> bool:
    """Whether y strictly increases, and so does the natural cubic x(y) all the way. It needs three points."""
    if len(x) <= 2 or not (np.diff(y) > 0).all():
        return False
    inverse = NaturalCubic(y, x)
    return not falling_intervals(inverse).any()


def falling_intervals(spline: NaturalCubic) -> Array:
    """For each interval, whether the slope is zero or negative anywhere in it."""
    _, b, c, d = spline.pieces.T
    width = np.diff(spline.x)

    # The slope is the parabola b + 2 c s + 3 d s^2, so it is least at an end of the interval or at its vertex.
    # Where d is zero there is no vertex, and any place in the interval can stand for it.
    nonzero_d = np.where(d == 0, 1.0, d)
    vertex = np.clip(-c / (3 * nonzero_d), 0, width)
    slopes = [b + s * (2 * c + 3 * d * s) for s in (0, vertex, width)]
    return np.min(slopes, axis=0) <= 0
