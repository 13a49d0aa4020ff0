"""Where the knots of a cubic spline should go, judged from the errors of a fit. The names are of `least_squares`.

An error goes as the fourth power of its interval's width. That gives each interval a share: the number of intervals,
not a whole one, that it should become. New knots then divide the sum of the shares equally.
"""

import numpy as np

from .._base.arrays import Floats, Integers
from .._base.compute import inline_vector_kernel, vector_kernel

MOST_PARTS = 4
"""The most intervals that one interval becomes in a step."""

_SNAP_PARTS = 256  # rounding moves a knot by less than the width beside it over this
_EXPONENT_BITS = 0x7FF0000000000000  # a mask for a double, which rounds it down to a power of two
_NEIGHBOUR_WEIGHT = 0.25  # of the worse neighbour's error, in the error that decides an interval's share
_LEAST_POINTS = 2.0  # in an interval that is placed by its error alone

# For the intervals around an error that is above the tolerance:
_REPAIR_AIM = 0.9  # tolerances of error that they should have afterwards
_REPAIR_LEAST_SHARE = 0.9  # that one of them asks for, however small its error


@vector_kernel
def _snapped(knot: float, width: float) -> float:
    """`knot` without the bits that are small beside `width`, so that gzip finds zeros there."""
    resolution_bits = np.float64(width / _SNAP_PARTS).view(np.int64)
    quantum = np.int64(resolution_bits & _EXPONENT_BITS).view(np.float64)
    return np.rint(knot / quantum) * quantum


@inline_vector_kernel
def snap_inner_knots(knots: Floats) -> None:
    """Round each inner knot in place, by a small part of the narrower interval beside it, so that it gzips well."""
    for k in range(1, len(knots) - 1):
        knots[k] = _snapped(knots[k], min(knots[k] - knots[k - 1], knots[k + 1] - knots[k]))


@vector_kernel
def interval_shares(errors: Floats, starts: Integers, aim: float, least_share: float, damping: float) -> Floats:
    """How many intervals each should become for its error to be `aim`.

    Each asks for at least `least_share`. It gets the part `damping` of the change that it asks for, but no more
    intervals than it has points for.
    """
    count = len(errors)
    shares = np.empty(count)
    for j in range(count):
        worse_neighbour = max(errors[max(j - 1, 0)], errors[min(j + 1, count - 1)])
        error = (1 - _NEIGHBOUR_WEIGHT) * errors[j] + _NEIGHBOUR_WEIGHT * worse_neighbour

        # An error goes as the fourth power of the width.
        wanted = np.sqrt(np.sqrt(error / aim))
        points = max(starts[j + 1] - starts[j], 1)
        most_for_points = points / _LEAST_POINTS

        limited = min(max(wanted, least_share), float(MOST_PARTS))
        damped = 1.0 + damping * (limited - 1.0)
        shares[j] = min(damped, most_for_points)
    return shares


@vector_kernel
def divide_by_shares(knots: Floats, shares: Floats, count: int) -> Floats:
    """The knots of `count` intervals over the same span, each with an equal part of the old intervals' `shares`."""
    new_knots = np.empty(count + 1)
    new_knots[0] = knots[0]
    new_knots[count] = knots[-1]

    total = 0.0
    for j in range(len(shares)):
        total += shares[j]
    share_each = total / count

    # New knot k is where the running sum of the shares reaches k * share_each. That sum is linear in each old interval.
    j = 0
    passed = 0.0  # the shares of the old intervals before j
    for k in range(1, count):
        while j < len(shares) - 1 and passed + shares[j] < k * share_each:
            passed += shares[j]
            j += 1
        new_knots[k] = knots[j] + (knots[j + 1] - knots[j]) * (k * share_each - passed) / shares[j]

    snap_inner_knots(new_knots)
    return new_knots


@vector_kernel
def with_more_knots(knots: Floats, starts: Integers, errors: Floats, reach: int) -> Floats:
    """The knots with at least one more around each peak of the errors above 1.

    The peak's interval and `reach` intervals on either side are divided afresh. With a reach of 0 no knot moves, and
    every interval whose error is above 1 is divided.
    """
    count = len(errors)
    new_knots = np.empty(MOST_PARTS * count + 2)
    size = 0  # of the filled part of `new_knots`
    done = 0  # the old intervals before this one are in it
    for j in range(count):
        if j < done or errors[j] <= 1.0:
            continue
        if reach > 0 and j + 1 < count and errors[j + 1] > errors[j]:
            continue  # the peak is still to come
        low = max(j - reach, done)
        high = min(j + reach + 1, count)

        # Keep the knots before the intervals low to high - 1.
        for k in range(done, low):
            new_knots[size] = knots[k]
            size += 1

        # Replace those intervals by as many as their errors ask for, and by at least one more than they are.
        shares = interval_shares(errors[low:high], starts[low : high + 1], _REPAIR_AIM, _REPAIR_LEAST_SHARE, 1.0)
        total = 0.0
        for share in shares:
            total += share
        divided = divide_by_shares(knots[low : high + 1], shares, max(int(total), high - low + 1))
        for knot in divided[:-1]:
            new_knots[size] = knot
            size += 1
        done = high

    # Keep the knots after the last peak.
    for k in range(done, count + 1):
        new_knots[size] = knots[k]
        size += 1
    return new_knots[:size]
