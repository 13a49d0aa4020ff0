"""The fit of a cubic spline to all the data, or to a window whose ends must join the spline around it.

The names are those of `least_squares`. A fit is within tolerance if no interval's error is above 1.
"""

import numpy as np

from .._base.arrays import Floats, Integers, int64
from .._base.compute import inline_vector_kernel, vector_kernel
from .free_knots import moved_knots
from .knot_placement import snap_inner_knots
from .least_squares import (
    CURVATURE,
    HELD,
    SLOPE,
    VALUE,
    add_normal_equations,
    add_solution,
    basis_pieces,
    fill_pieces,
    first_guess,
    interval_starts,
    interval_sums,
    measure_and_reweight,
)

_BAND = 4  # cubic B-splines that are not zero in an interval
_HELD_COEFFICIENTS = 3  # those that the value, slope and curvature at an end determine
_GAIN = 3.0  # the most by which a point's weight is multiplied after one fit
_FINAL_STEPS = 2  # reweighted fits once the knots may move no more


@vector_kernel
def largest_of(errors: Floats) -> float:
    """The largest of the non-negative `errors`, or 0 if there are none."""
    largest = 0.0
    for error in errors:
        largest = max(largest, error)
    return largest


@vector_kernel
def fill_ends(knots: Floats, pieces: Floats, low: int, high: int, hold_left: bool, ends: Floats) -> None:
    """Fill `ends` for the window of the intervals low to high - 1 of a spline.

    The left end is held if `hold_left`, and the right end if the spline goes on beyond it.
    """
    # Each end is the start of an interval. The last knot starts none, but there the numbers are not used.
    at_right_end = min(high, len(pieces) - 1)
    for side, j in enumerate((low, at_right_end)):
        per_width = 1.0 / (knots[j + 1] - knots[j])
        ends[side, VALUE] = pieces[j, 0]
        ends[side, SLOPE] = pieces[j, 1] * per_width
        ends[side, CURVATURE] = 2 * pieces[j, 2] * per_width**2
    ends[0, HELD] = hold_left
    ends[1, HELD] = high < len(pieces)


@inline_vector_kernel
def _set_held_coefficients(knots: Floats, ends: Floats, coefficients: Floats) -> None:
    """Set the three outermost B-spline coefficients at each held end, to give its value, slope and curvature."""
    count = len(knots) - 1
    for side in range(2):
        if not ends[side, HELD]:
            continue
        if side == 0:
            edge_knot = 0
            outermost = 0
            inwards = 1
        else:
            edge_knot = count
            outermost = count + 2
            inwards = -1

        # The signed distances from the end to the next two knots.
        to_first = knots[edge_knot + inwards] - knots[edge_knot]
        to_second = knots[edge_knot + 2 * inwards] - knots[edge_knot]
        value = ends[side, VALUE]
        slope = ends[side, SLOPE]
        curvature = ends[side, CURVATURE]

        second = value + slope * to_first / 3
        coefficients[outermost] = value
        coefficients[outermost + inwards] = second
        third = value + slope * (to_first + to_second) / 3 + curvature * to_first * to_second / 6
        coefficients[outermost + 2 * inwards] = third


@vector_kernel
def fit_on_knots(
    x: Floats, y: Floats, scale: Floats, boost: Floats, knots: Floats, starts: Integers, ends: Floats, steps: int
) -> tuple[Floats, Floats]:
    """Return the pieces and each interval's error after at most `steps` least-squares fits on these knots.

    After each fit the worst points gain weight in `boost`. It stops early once all is within tolerance. With
    `steps` = 0 there is one fit, after which no point gains weight.
    """
    count = len(knots) - 1
    basis = basis_pieces(knots)
    coefficients = first_guess(x, y, knots, starts)
    pieces = np.empty((count, 4))

    # The outermost coefficients at a held end are set, and are not solved for.
    _set_held_coefficients(knots, ends, coefficients)
    unknowns = count + 3
    first_free = _HELD_COEFFICIENTS if ends[0, HELD] else 0
    stop_free = unknowns - _HELD_COEFFICIENTS if ends[1, HELD] else unknowns
    fill_pieces(basis, coefficients, pieces)

    gain = _GAIN if steps > 0 else 1.0
    for _ in range(max(steps, 1)):
        # Fit a correction to the residuals, and add it to the coefficients.
        system = np.zeros((unknowns + _BAND, _BAND + 1))
        sums = interval_sums(x, y, scale, boost, knots, starts, pieces)
        add_normal_equations(sums, basis, int64(1), system)
        add_solution(system, _BAND, coefficients, first_free, stop_free)
        fill_pieces(basis, coefficients, pieces)

        errors = measure_and_reweight(x, y, scale, boost, knots, starts, pieces, gain)
        if largest_of(errors) <= 1.0:
            break
    return pieces, errors


@vector_kernel
def fit_and_slide(
    x: Floats,
    y: Floats,
    scale: Floats,
    boost: Floats,
    knots: Floats,
    first: int,
    stop: int,
    ends: Floats,
    moves: int,
    hopeless_excess: float,
) -> tuple[Floats, Floats, Floats]:
    """Fit the points `first` to `stop` - 1 and slide the knots, in turns. Return the knots, pieces and errors.

    The knots slide at most `moves` times. It stops early once all is within tolerance. It gives up if the first fit
    is more than `hopeless_excess` tolerances beyond that; the second may be a quarter as far, the third a ninth.
    """
    for move in range(moves + 1):
        # The last fit is reweighted most. An earlier one is reweighted once, unless it is the first.
        is_last = move == moves
        steps = _FINAL_STEPS if is_last else min(move, 1)
        starts = interval_starts(x, knots, first, stop)
        pieces, errors = fit_on_knots(x, y, scale, boost, knots, starts, ends, int64(steps))

        largest_error = largest_of(errors)
        if is_last or largest_error <= 1.0:
            break
        if largest_error > 1.0 + hopeless_excess / (move + 1) ** 2:
            break

        knots = moved_knots(x, y, scale, boost, knots, starts, pieces, ends)
        snap_inner_knots(knots)
    return knots, pieces, errors
