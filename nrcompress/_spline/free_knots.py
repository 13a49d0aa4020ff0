"""One Gauss-Newton step in the positions of a cubic spline's knots, with the names of `least_squares`.

To first order, moving a knot by d makes the curvature jump there, by -d times the jump of the third derivative. So we
fit a correction whose curvature may jump, with a value and a slope at each knot as unknowns, and read the moves off it.

Unknown 2j is the value at knot j. Unknown 2j + 1 is the slope there, times the mean width of the intervals beside it.
"""

import numpy as np

from .._base.arrays import Floats, Integers, int64
from .._base.compute import inline_vector_kernel, vector_kernel
from .least_squares import BOOST_SUM, HELD, add_normal_equations, add_solution, interval_sums

_PER_KNOT = 2  # unknowns: a value and a slope
_BAND = 6  # a jump of the curvature depends on the unknowns of three knots
_DAMPING = 0.4  # the cost of moving a knot by an interval, as a squared error at each point beside it
_STIFF = 1e3  # a penalty of this many times the diagonal acts as a constraint; more would only cost digits
_LEAST_JUMP = 1e-100  # of the third derivative, so that it can be divided by
_LONGEST_MOVE = 0.4  # of an interval
_FEW_POINTS = 3  # an interval with no more may not shrink: the spline would be free to stray between them


@vector_kernel
def moved_knots(
    x: Floats, y: Floats, scale: Floats, boost: Floats, knots: Floats, starts: Integers, pieces: Floats, ends: Floats
) -> Floats:
    """Knots on which the weighted squared error of the fit `pieces` would be less. A held end stays as it is."""
    unknowns = _PER_KNOT * len(knots)

    # The least-squares problem for a correction to the fit whose curvature may jump at the knots.
    sums = interval_sums(x, y, scale, boost, knots, starts, pieces)
    system = np.zeros((unknowns + _BAND, _BAND + 1))
    add_normal_equations(sums, _hermite_cubics(knots), int64(_PER_KNOT), system)

    # Each jump stands for a move of its knot. Penalise long moves, and a change of the curvature at a held end.
    move_per_unknown = _penalise_moves(knots, pieces, sums, system)
    _hold_end_curvatures(knots, ends, system)

    # Solve without the value and slope at a held end, which stay zero.
    first_free = _PER_KNOT if ends[0, HELD] else 0
    stop_free = unknowns - _PER_KNOT if ends[1, HELD] else unknowns
    correction = np.zeros(unknowns)
    add_solution(system, _BAND, correction, first_free, stop_free)

    return _apply_moves(knots, starts, move_per_unknown, correction)


@vector_kernel
def _mean_width(knots: Floats, j: int) -> float:
    """The mean width of the two intervals beside knot j. At an end, the missing one counts as zero."""
    following = knots[min(j + 1, len(knots) - 1)]
    previous = knots[max(j - 1, 0)]
    return (following - previous) / 2


@inline_vector_kernel
def _hermite_cubics(knots: Floats) -> Floats:
    """For each interval, the cubics that its four unknowns multiply, as `[interval, unknown, power of s]`."""
    count = len(knots) - 1
    hermite = np.empty((count, 4, 4))
    for j in range(count):
        # These turn the unknown for a slope into a derivative by s.
        width = knots[j + 1] - knots[j]
        left = width / _mean_width(knots, j)
        right = width / _mean_width(knots, j + 1)

        cubics = (
            (1.0, 0.0, -3.0, 2.0),  # for the value at the left knot
            (0.0, left, -2 * left, left),  # for the slope there
            (0.0, 0.0, 3.0, -2.0),  # for the value at the right knot
            (0.0, 0.0, -right, right),  # for the slope there
        )
        for unknown in range(4):
            for power in range(4):
                hermite[j, unknown, power] = cubics[unknown][power]
    return hermite


@inline_vector_kernel
def _penalise_moves(knots: Floats, pieces: Floats, sums: Floats, system: Floats) -> Floats:
    """Add to `system` a cost that grows as the square of each inner knot's move, which damps the step.

    Returns the moves as linear functions: in row j, that of knot j for a unit of each unknown of knots j - 1 to j + 1.
    """
    count = len(pieces)
    move_per_unknown = np.empty((count, _BAND))
    for j in range(1, count):
        # The reciprocal widths of the intervals to the left and to the right of the knot.
        u = 1.0 / (knots[j] - knots[j - 1])
        v = 1.0 / (knots[j + 1] - knots[j])

        # The move is -(jump of the correction's curvature) / (jump of the fit's third derivative).
        third_jump = 6 * (pieces[j, 3] * v * v * v - pieces[j - 1, 3] * u * u * u)
        divisor = third_jump if abs(third_jump) > _LEAST_JUMP else _LEAST_JUMP
        move_per_jump = -1.0 / divisor
        per_width_squared = max(u, v) * max(u, v)  # of the narrower interval

        # The jump of the curvature, right minus left, for a unit of each unknown.
        width_before = _mean_width(knots, j - 1)
        width_here = _mean_width(knots, j)
        width_after = _mean_width(knots, j + 1)
        curvature_jump = (
            -6 * u * u,  # the value at knot j - 1
            -2 * u / width_before,  # the slope there
            6 * (u * u - v * v),  # the value at knot j
            -4 * (u + v) / width_here,  # the slope there
            6 * v * v,  # the value at knot j + 1
            -2 * v / width_after,  # the slope there
        )

        # The penalty is _DAMPING * points * (move / width)^2. It is written as cost * (jump of the curvature)^2.
        points = sums[j - 1, BOOST_SUM] + sums[j, BOOST_SUM] + 1
        cost = _DAMPING * points * move_per_jump * move_per_jump * per_width_squared
        cost = min(cost, _STIFF * system[_PER_KNOT * j, 0] / (per_width_squared * per_width_squared))

        first_unknown = _PER_KNOT * (j - 1)
        for p in range(_BAND):
            move_per_unknown[j, p] = curvature_jump[p] * move_per_jump
            for q in range(p, _BAND):
                system[first_unknown + p, q - p] += cost * curvature_jump[p] * curvature_jump[q]
    return move_per_unknown


@inline_vector_kernel
def _hold_end_curvatures(knots: Floats, ends: Floats, system: Floats) -> None:
    """Add to `system` a stiff spring that keeps the correction's curvature at zero at each held end.

    The correction has no value or slope at such an end. So its curvature there is proportional to value - lever * slope
    of the next knot, and the spring is cost * (value - lever * slope)^2.
    """
    last = len(knots) - 1
    for side in range(2):
        if ends[side, HELD]:
            edge = 0 if side == 0 else last
            inner = 1 if side == 0 else last - 1
            value_row = _PER_KNOT * inner
            slope_row = value_row + 1

            lever = (knots[inner] - knots[edge]) / (3 * _mean_width(knots, inner))
            cost = _STIFF * system[value_row, 0]
            system[value_row, 0] += cost
            system[value_row, 1] -= cost * lever
            system[slope_row, 0] += cost * lever * lever


@inline_vector_kernel
def _apply_moves(knots: Floats, starts: Integers, move_per_unknown: Floats, correction: Floats) -> Floats:
    """A copy of the knots, with each inner one moved as the solved `correction` says, as far as that is allowed."""
    moved = knots.copy()
    for j in range(1, len(knots) - 1):
        first_unknown = _PER_KNOT * (j - 1)
        move = 0.0
        for p in range(_BAND):
            move += move_per_unknown[j, p] * correction[first_unknown + p]

        # A knot may go only a part of the way into an interval, and not at all into one with few points.
        room_left = 0.0
        if starts[j] - starts[j - 1] > _FEW_POINTS:
            room_left = knots[j] - knots[j - 1]
        room_right = 0.0
        if starts[j + 1] - starts[j] > _FEW_POINTS:
            room_right = knots[j + 1] - knots[j]
        moved[j] += min(max(move, -_LONGEST_MOVE * room_left), _LONGEST_MOVE * room_right)
    return moved
