"""Few knots for a cubic spline that stays within a tolerance of its own at each point.

Three stages, with the names of `least_squares`. Errors are in tolerances, so a fit is good if none is above 1.

1. `spread` moves all knots until the intervals have about equal errors. An error goes as the fourth power of
   its interval's width, which says how many intervals each should become.
2. `repair` reweights the fit towards its worst points, lets each knot slide to where it helps most, and adds knots
   where that is not enough.
3. `prune` refits one window at a time with a knot fewer, and keeps the result if it is still within tolerance.
"""

import numpy as np

from .._base.arrays import Floats, int64
from .._base.compute import inline_kernel, inline_vector_kernel, vector_kernel
from .knot_placement import MOST_PARTS, divide_by_shares, interval_shares, with_more_knots
from .least_squares import HELD, interval_starts
from .natural import first_at_or_after
from .window_fit import fill_ends, fit_and_slide, fit_on_knots, largest_of

# Spreading:
_GROWING_ROUNDS = 40  # that are allowed beyond those that count
_FAST_GROWTH = 1.2  # the factor on the number of intervals, from which a round does not count
_FAST_SHARE = 3.0  # nor does it count if one interval is to become so many
_LEAST_SHARE = 0.5  # that an interval asks for, so that its width at most doubles in a round
_DAMPED_ROUNDS = 3  # the last ones
_DAMPING = 0.7  # the part of the wanted change that those rounds make
_NEGLIGIBLE_SHARE = 0.2  # the number of intervals is rounded up, unless its fraction is no more than this

# Repairing:
_MARGIN = 3  # intervals on either side of a change that are fitted again with it
_ATTEMPTS = 60  # passes that add knots, before the repair is given up
_MOVING_ATTEMPTS = 12  # after so many attempts no knot moves, and only new ones come
_MOST_KNOTS_PER_POINT = 4  # with more, the repair is given up

# Pruning:
_EXCESS_PER_MOVE = 6.0  # tolerances of error that one move of the knots may be expected to remove
_INTERVALS_PER_HELD_END = 1.5  # more that a window needs, since such an end fixes three coefficients


@vector_kernel
def spread(x: Floats, y: Floats, scale: Floats, knots: Floats, rounds: int, aim: float) -> Floats:
    """Knots on which the errors of all intervals are near `aim`, starting from `knots`.

    A round fits all the data, and places new knots by the errors of that fit. `rounds` counts from when the number of
    knots stops growing fast.
    """
    boost = np.ones(len(x))
    free_ends = np.zeros((2, 4))
    no_reweighting = int64(0)
    rounds_left = rounds
    for _round in range(rounds + _GROWING_ROUNDS):
        starts = interval_starts(x, knots, int64(0), len(x))
        _pieces, errors = fit_on_knots(x, y, scale, boost, knots, starts, free_ends, no_reweighting)
        if len(knots) == 2 and errors[0] <= 1.0:
            break  # a single cubic is enough

        # How many intervals each should become, and how many that makes in all.
        damping = 1.0 if rounds_left > _DAMPED_ROUNDS else _DAMPING
        shares = interval_shares(errors, starts, aim, _LEAST_SHARE, damping)
        total = 0.0
        for share in shares:
            total += share

        # The round counts only if the number of intervals grows slowly, both in all and in each place.
        if total < _FAST_GROWTH * len(shares) + 1 and largest_of(shares) < _FAST_SHARE:
            rounds_left -= 1

        new_count = max(int(np.ceil(total - _NEGLIGIBLE_SHARE)), 1)
        knots = divide_by_shares(knots, shares, new_count)
        if rounds_left <= 0:
            break
    return knots


@vector_kernel
def repair(x: Floats, y: Floats, scale: Floats, knots: Floats, moves: int) -> tuple[Floats, Floats, float]:
    """Bring the fit on `knots` within tolerance, by sliding them up to `moves` times in each fit and by adding more.

    Returns the knots, the pieces and the largest error, which is at most 1 unless rounding prevents that.
    """
    # Fit all the data once. The infinite limit means that no error is so large that sliding is given up.
    boost = np.ones(len(x))
    free_ends = np.zeros((2, 4))
    knots, pieces, errors = fit_and_slide(x, y, scale, boost, knots, int64(0), len(x), free_ends, moves, np.inf)

    # Then work only on the stretches that are still above the tolerance.
    for attempt in range(_ATTEMPTS):
        if largest_of(errors) <= 1.0 or len(knots) > _MOST_KNOTS_PER_POINT * len(x):
            break
        if attempt < _MOVING_ATTEMPTS:
            allowed_moves = moves
            reach = int64(1)
        else:
            allowed_moves = int64(0)
            reach = int64(0)
        knots, pieces, errors = _refine_bad_stretches(x, y, scale, boost, knots, pieces, errors, allowed_moves, reach)
    return knots, pieces, largest_of(errors)


@vector_kernel
def _refine_bad_stretches(
    x: Floats,
    y: Floats,
    scale: Floats,
    boost: Floats,
    knots: Floats,
    pieces: Floats,
    errors: Floats,
    moves: int,
    reach: int,
) -> tuple[Floats, Floats, Floats]:
    """Give each stretch with errors above 1 more knots, and fit it again. Return the new knots, pieces and errors.

    The spline between the stretches does not change. `moves` is for `fit_and_slide`, and `reach` for `with_more_knots`.
    """
    count = len(errors)
    starts = interval_starts(x, knots, int64(0), len(x))
    ends = np.empty((2, 4))

    # The new spline is built from left to right, in arrays with room for the most intervals that it can have.
    capacity = MOST_PARTS * count + 1
    new_knots = np.empty(capacity + 1)
    new_pieces = np.empty((capacity, 4))
    new_errors = np.empty(capacity)
    size = int64(0)  # the new intervals so far
    done = int64(0)  # the old intervals that they replace
    while done < count:
        # The good intervals before the next stretch are copied as they are.
        low, high = _next_bad_stretch(errors, done)
        size = _append_intervals(knots, pieces, errors, done, low, new_knots, new_pieces, new_errors, size)

        # The stretch is fitted on more knots, with its ends held wherever the spline goes on.
        if low < high:
            fill_ends(knots, pieces, low, high, low > 0, ends)
            finer_knots = with_more_knots(knots[low : high + 1], starts[low : high + 1], errors[low:high], reach)
            finer_knots, finer_pieces, finer_errors = fit_and_slide(
                x, y, scale, boost, finer_knots, starts[low], starts[high], ends, moves, np.inf
            )
            finer_count = len(finer_errors)
            size = _append_intervals(
                finer_knots, finer_pieces, finer_errors, int64(0), finer_count, new_knots, new_pieces, new_errors, size
            )
        done = high

    new_knots[size] = knots[count]
    return new_knots[: size + 1], new_pieces[:size], new_errors[:size]


@inline_vector_kernel
def _next_bad_stretch(errors: Floats, start: int) -> tuple[int, int]:
    """The next intervals from `start` on with errors above 1, and a margin on both sides, as the range (low, high).

    If there are none, both are the number of intervals.
    """
    count = len(errors)
    first_bad = start
    while first_bad < count and errors[first_bad] <= 1.0:
        first_bad += 1
    if first_bad == count:
        return count, count

    # Bad intervals are in one stretch if their margins would overlap.
    last_bad = first_bad
    j = first_bad
    while j < count and j <= last_bad + 2 * _MARGIN:
        if errors[j] > 1.0:
            last_bad = j
        j += 1

    low = max(first_bad - _MARGIN, start)
    high = min(last_bad + _MARGIN + 1, count)
    return low, high


@inline_kernel
def _append_intervals(
    knots: Floats,
    pieces: Floats,
    errors: Floats,
    low: int,
    high: int,
    to_knots: Floats,
    to_pieces: Floats,
    to_errors: Floats,
    size: int,
) -> int:
    """Copy the intervals low to high - 1 behind the `size` intervals in the `to_` arrays. Return the new size."""
    for j in range(low, high):
        place = size + j - low
        _copy_interval(knots, pieces, j, to_knots, to_pieces, place)
        to_errors[place] = errors[j]
    return size + high - low


@inline_kernel
def _copy_interval(knots: Floats, pieces: Floats, j: int, to_knots: Floats, to_pieces: Floats, place: int) -> None:
    """Copy the left knot and the piece of interval j to the interval `place` of the `to_` arrays."""
    to_knots[place] = knots[j]
    for power in range(4):
        to_pieces[place, power] = pieces[j, power]


@vector_kernel
def prune(
    x: Floats, y: Floats, scale: Floats, knots: Floats, pieces: Floats, width: int, stride: int, moves: int
) -> tuple[Floats, Floats]:
    """Return the knots and pieces of a spline that is within tolerance, after one sweep that tries to remove knots.

    A window of `width` intervals is fitted with one fewer, whose knots may slide `moves` times. If that is within
    tolerance it is kept, and the next window starts at the same knot. If not, the window advances by `stride`
    intervals. The spline outside a window does not change.
    """
    knots = knots.copy()
    pieces = pieces.copy()
    boost = np.ones(len(x))
    ends = np.empty((2, 4))
    count = len(pieces)

    # The arrays are edited in place. Intervals before `kept` are finished and packed to the left, and those from `low`
    # on are still to do. Each knot that is removed widens the gap between the two.
    kept = int64(0)
    low = int64(0)
    first = int64(0)
    while low < count:
        # The window has the intervals low to high - 1, and the points first to stop - 1.
        high = min(low + width, count)
        first = first_at_or_after(x, first, knots[low])
        stop = len(x) if high == count else first_at_or_after(x, first, knots[high])
        fill_ends(knots, pieces, low, high, kept > 0, ends)

        held_ends = ends[0, HELD] + ends[1, HELD]
        can_lose_a_knot = high - low > 1 + _INTERVALS_PER_HELD_END * held_ends
        if can_lose_a_knot:
            # Start from knots that are spaced like the old ones, and from weights without a boost.
            equal_shares = np.ones(high - low)
            trial_knots = divide_by_shares(knots[low : high + 1], equal_shares, high - low - 1)
            for i in range(first, stop):
                boost[i] = 1.0
            trial_knots, trial_pieces, errors = fit_and_slide(
                x, y, scale, boost, trial_knots, first, stop, ends, moves, _EXCESS_PER_MOVE * moves
            )

            if largest_of(errors) <= 1.0:
                # The shorter window takes the place of the old one, flush with its right end.
                low += 1
                for j in range(low, high):
                    _copy_interval(trial_knots, trial_pieces, j - low, knots, pieces, j)
                continue

        # No knot can go here, so the window's first intervals are finished.
        for _ in range(min(stride, count - low)):
            _copy_interval(knots, pieces, low, knots, pieces, kept)
            kept += 1
            low += 1

    knots[kept] = knots[count]
    return knots[: kept + 1], pieces[:kept]
