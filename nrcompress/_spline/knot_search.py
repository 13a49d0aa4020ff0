"""Few knots for a cubic spline that stays within a tolerance of its own at each point.

Three stages, with the names of `least_squares`:

1. `spread` moves all knots until the intervals have about equal errors. An error goes as the fourth power of
   its interval's width, which says how many intervals each should become.
2. `repair` reweights the fit towards its worst points, lets each knot slide to where it helps most, and adds knots
   where that is not enough.
3. `prune` refits one window at a time with a knot fewer, and keeps the result if it is still within tolerance.
"""

import numpy as np

from .._base.arrays import Floats, Integers, int64
from .._base.compute import inline_kernel, vector_kernel
from .free_knots import moved_knots
from .least_squares import (
    basis_pieces,
    correct,
    fill_pieces,
    first_guess,
    interval_starts,
    interval_sums,
    measure,
    normal_equations,
)
from .natural import first_at_or_after

_MARGIN = 3  # intervals on either side of a change that are fitted again with it
_HOPE = 6.0  # tolerances of error that one move of the knots may be expected to mend
_LEAST_POINTS = 2.0  # in an interval that is placed by its error alone


@vector_kernel
def _snapped(at: float, width: float) -> float:
    """`at` without the bits that are small beside `width`, so that gzip finds zeros there."""
    quantum = np.int64(np.float64(width / 256).view(np.int64) & 0x7FF0000000000000).view(np.float64)
    return np.rint(at / quantum) * quantum


@vector_kernel
def _divide(knots: Floats, shares: Floats, count: int) -> Floats:
    """`count` intervals over the same span, each with an equal part of the old intervals' shares."""
    out = np.empty(count + 1)
    out[0], out[count] = knots[0], knots[-1]
    total = 0.0
    for j in range(len(shares)):
        total += shares[j]
    step, j, passed = total / count, 0, 0.0
    for k in range(1, count):
        while j < len(shares) - 1 and passed + shares[j] < k * step:
            passed, j = passed + shares[j], j + 1
        out[k] = knots[j] + (knots[j + 1] - knots[j]) * (k * step - passed) / shares[j]
    for k in range(1, count):
        out[k] = _snapped(out[k], min(out[k] - out[k - 1], out[k + 1] - out[k]))
    return out


@vector_kernel
def _shares(errors: Floats, starts: Integers, aim: float, least: float, damping: float) -> Floats:
    """How many intervals each should become for its error to be `aim`."""
    count = len(errors)
    shares = np.empty(count)
    for j in range(count):
        near = max(errors[max(j - 1, 0)], errors[min(j + 1, count - 1)])
        wanted = np.sqrt(np.sqrt((0.75 * errors[j] + 0.25 * near) / aim))
        room = max(starts[j + 1] - starts[j], 1) / _LEAST_POINTS
        shares[j] = min(1.0 + damping * (min(max(wanted, least), 4.0) - 1.0), room)
    return shares


@vector_kernel
def _fit(
    x: Floats, y: Floats, scale: Floats, boost: Floats, knots: Floats, starts: Integers, ends: Floats, steps: int
) -> tuple[Floats, Floats]:
    """Return pieces and errors after at most `steps` reweighted fits.

    A row of `ends` is (held, value, slope, curvature) at one end. A held end keeps those three.
    """
    count = len(knots) - 1
    splines, c = basis_pieces(knots), first_guess(x, y, knots, starts)
    for side in range(2):
        if ends[side, 0]:
            edge, at, way = (0, 0, 1) if side == 0 else (count, count + 2, -1)
            near, far = knots[edge + way] - knots[edge], knots[edge + 2 * way] - knots[edge]
            value, slope, curvature = ends[side, 1], ends[side, 2], ends[side, 3]
            c[at], c[at + way] = value, value + slope * near / 3
            c[at + 2 * way] = value + slope * (near + far) / 3 + curvature * near * far / 6
    low, high = 3 * int(ends[0, 0]), count + 3 - 3 * int(ends[1, 0])
    pieces = np.empty((count, 4))
    fill_pieces(splines, c, pieces)
    for _ in range(max(steps, 1)):
        system = np.zeros((count + 3 + 4, 5))
        normal_equations(interval_sums(x, y, scale, boost, knots, starts, pieces), splines, int64(1), system)
        correct(system, 4, c, low, high)
        fill_pieces(splines, c, pieces)
        errors = measure(x, y, scale, boost, knots, starts, pieces, 3.0 if steps else 1.0)
        if _largest(errors) <= 1.0:
            break
    return pieces, errors


@vector_kernel
def _largest(values: Floats) -> float:
    largest = 0.0
    for value in values:
        largest = max(largest, value)
    return largest


@vector_kernel
def _settled(
    x: Floats,
    y: Floats,
    scale: Floats,
    boost: Floats,
    knots: Floats,
    first: int,
    stop: int,
    ends: Floats,
    moves: int,
    hope: float,
) -> tuple[Floats, Floats, Floats]:
    """Knots, pieces and errors after fitting and moving the knots in turns, at most `moves` times.

    It stops once all is within tolerance, or a first fit is `hope` tolerances beyond it.
    """
    for move in range(moves + 1):
        starts = interval_starts(x, knots, first, stop)
        pieces, errors = _fit(x, y, scale, boost, knots, starts, ends, int64(2 if move == moves else min(move, 1)))
        worst = _largest(errors)
        if move == moves or worst <= 1.0 or worst > 1.0 + hope / (move + 1) ** 2:
            break
        knots = moved_knots(x, y, scale, boost, knots, starts, pieces, ends)
        for k in range(1, len(errors)):
            knots[k] = _snapped(knots[k], min(knots[k] - knots[k - 1], knots[k + 1] - knots[k]))
    return knots, pieces, errors


@vector_kernel
def spread(x: Floats, y: Floats, scale: Floats, knots: Floats, rounds: int, aim: float) -> Floats:
    """Knots whose errors are all near `aim`. `rounds` counts from when their number stops growing fast."""
    boost, free = np.ones(len(x)), np.zeros((2, 4))
    origin = int64(0)
    for _ in range(rounds + 40):
        starts = interval_starts(x, knots, origin, len(x))
        errors = _fit(x, y, scale, boost, knots, starts, free, origin)[1]
        if len(knots) == 2 and errors[0] <= 1.0:
            break
        shares = _shares(errors, starts, aim, 0.5, 1.0 if rounds > 3 else 0.7)
        total = 0.0
        for share in shares:
            total += share
        if total < 1.2 * len(shares) + 1 and _largest(shares) < 3.0:
            rounds -= 1
        knots = _divide(knots, shares, max(int(np.ceil(total - 0.2)), 1))
        if rounds <= 0:
            break
    return knots


@vector_kernel
def _with_more_knots(knots: Floats, starts: Integers, errors: Floats, reach: int) -> Floats:
    """Add knots about each peak of the errors above 1, moving at most `reach` knots on either side."""
    count = len(errors)
    out = np.empty(4 * count + 2)
    size = done = 0
    for j in range(count):
        if j < done or errors[j] <= 1.0 or (reach > 0 and j + 1 < count and errors[j + 1] > errors[j]):
            continue
        low, high = max(j - reach, done), min(j + reach + 1, count)
        for k in range(done, low):
            out[size], size = knots[k], size + 1
        shares = _shares(errors[low:high], starts[low : high + 1], 0.9, 0.9, 1.0)
        total = 0.0
        for share in shares:
            total += share
        for knot in _divide(knots[low : high + 1], shares, max(int(total), high - low + 1))[:-1]:
            out[size], size = knot, size + 1
        done = high
    for k in range(done, count + 1):
        out[size], size = knots[k], size + 1
    return out[:size]


@vector_kernel
def _held_ends(knots: Floats, pieces: Floats, low: int, high: int, hold_low: bool, ends: Floats) -> None:
    """The ends of the window of intervals low to high - 1, held wherever the spline goes on."""
    for side, j in enumerate((low, min(high, len(pieces) - 1))):
        unit = 1.0 / (knots[j + 1] - knots[j])
        ends[side, 1], ends[side, 2], ends[side, 3] = pieces[j, 0], pieces[j, 1] * unit, 2 * pieces[j, 2] * unit**2
    ends[0, 0], ends[1, 0] = hold_low, high < len(pieces)


@vector_kernel
def _mended(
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
    """Give each stretch with errors above 1 more knots, and fit it again with a margin of intervals on both sides."""
    count, starts, ends = len(errors), interval_starts(x, knots, int64(0), len(x)), np.empty((2, 4))
    new_knots, new_pieces, new_errors = np.empty(4 * count + 2), np.empty((4 * count + 1, 4)), np.empty(4 * count + 1)
    size = done = 0
    while done < count:
        low = done
        while low < count and errors[low] <= 1.0:
            low += 1
        high = last = low
        while high < count and high <= last + 2 * _MARGIN:
            last, high = high if errors[high] > 1.0 else last, high + 1
        low, high = count if low == count else max(low - _MARGIN, done), min(last + _MARGIN + 1, count)
        size = _append(knots, pieces, errors, done, low, new_knots, new_pieces, new_errors, size)
        if low < high:
            _held_ends(knots, pieces, low, high, low > 0, ends)
            more = _with_more_knots(knots[low : high + 1], starts[low : high + 1], errors[low:high], reach)
            more, fitted, misses = _settled(x, y, scale, boost, more, starts[low], starts[high], ends, moves, np.inf)
            size = _append(more, fitted, misses, int64(0), len(misses), new_knots, new_pieces, new_errors, size)
        done = high
    new_knots[size] = knots[count]
    return new_knots[: size + 1], new_pieces[:size], new_errors[:size]


@inline_kernel
def _append(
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
    for j in range(low, high):
        to_knots[size + j - low], to_errors[size + j - low] = knots[j], errors[j]
        for power in range(4):
            to_pieces[size + j - low, power] = pieces[j, power]
    return size + high - low


@vector_kernel
def repair(x: Floats, y: Floats, scale: Floats, knots: Floats, moves: int) -> tuple[Floats, Floats, float]:
    """Return knots, pieces and the largest error, which is at most 1 unless rounding prevents that."""
    boost = np.ones(len(x))
    knots, pieces, errors = _settled(x, y, scale, boost, knots, int64(0), len(x), np.zeros((2, 4)), moves, np.inf)
    for attempt in range(60):
        if _largest(errors) <= 1.0 or len(knots) > 4 * len(x):
            break
        reach = int64(attempt < 12)  # after so many attempts no knot moves, and only new ones come
        knots, pieces, errors = _mended(x, y, scale, boost, knots, pieces, errors, moves * reach, reach)
    return knots, pieces, _largest(errors)


@vector_kernel
def prune(
    x: Floats, y: Floats, scale: Floats, knots: Floats, pieces: Floats, width: int, stride: int, moves: int
) -> tuple[Floats, Floats]:
    """One sweep of windows of `width` intervals. The spline outside a window does not change."""
    knots, pieces = knots.copy(), pieces.copy()
    boost, ends = np.ones(len(x)), np.empty((2, 4))
    # Intervals before `kept` are finished and packed to the left; those from `low` on are still to do.
    count, kept, low, first = len(pieces), 0, 0, int64(0)
    while low < count:
        high = min(low + width, count)
        first = first_at_or_after(x, first, knots[low])
        stop = len(x) if high == count else first_at_or_after(x, first, knots[high])
        _held_ends(knots, pieces, low, high, kept > 0, ends)
        if high - low > 1 + 1.5 * (ends[0, 0] + ends[1, 0]):
            shares = np.ones(high - low)
            fewer = _divide(knots[low : high + 1], shares, high - low - 1)
            for i in range(first, stop):
                boost[i] = 1.0
            fewer, fitted, errors = _settled(x, y, scale, boost, fewer, first, stop, ends, moves, _HOPE * moves)
            if _largest(errors) <= 1.0:
                low += 1
                for j in range(low, high):
                    knots[j] = fewer[j - low]
                    for power in range(4):
                        pieces[j, power] = fitted[j - low, power]
                continue
        for _ in range(min(stride, count - low)):
            knots[kept] = knots[low]
            for power in range(4):
                pieces[kept, power] = pieces[low, power]
            kept, low = kept + 1, low + 1
    knots[kept] = knots[count]
    return knots[: kept + 1], pieces[:kept]
