"""One Gauss-Newton step in the positions of a cubic spline's knots, with the names of `least_squares`.

To first order, moving a knot by d makes the curvature jump there, by -d times the jump of the third derivative. So we
fit a correction whose curvature may jump, with a value and a slope at each knot as unknowns, and read the moves off it.
Slopes are in units of the mean width of the intervals beside their knot.
"""

import numpy as np

from .._base.arrays import Floats, Integers, int64
from .._base.compute import vector_kernel
from .least_squares import correct, interval_sums, normal_equations

_BAND = 6  # a jump of the curvature depends on the unknowns of three knots
_DAMPING = 0.4  # the cost of moving a knot by an interval, as a squared error at each point beside it
_LONGEST_MOVE = 0.4  # of an interval
_FEW_POINTS = 3  # an interval with no more may not shrink: the spline would be free to stray between them


@vector_kernel
def moved_knots(
    x: Floats, y: Floats, scale: Floats, boost: Floats, knots: Floats, starts: Integers, pieces: Floats, ends: Floats
) -> Floats:
    """Knots on which the weighted squared error of the fit `pieces` would be less. A held end stays as it is."""
    count, size = len(pieces), 2 * len(knots)
    sums, system = interval_sums(x, y, scale, boost, knots, starts, pieces), np.zeros((size + _BAND, _BAND + 1))
    hermite = np.empty((count, 4, 4))
    for j in range(count):
        width = knots[j + 1] - knots[j]
        a, b = width / _unit(knots, j), width / _unit(knots, j + 1)
        for place, value in enumerate((1.0, 0.0, -3.0, 2.0, 0.0, a, -2 * a, a, 0.0, 0.0, 3.0, -2.0, 0.0, 0.0, -b, b)):
            hermite[j, place >> 2, place & 3] = value
    normal_equations(sums, hermite, int64(2), system)
    moves = np.empty((count, _BAND))  # of each knot, for a change of each unknown near it
    for j in range(1, count):
        u, v = 1.0 / (knots[j] - knots[j - 1]), 1.0 / (knots[j + 1] - knots[j])
        third = 6 * (pieces[j, 3] * v * v * v - pieces[j - 1, 3] * u * u * u)
        per, tight = -1.0 / (third if abs(third) > 1e-100 else 1e-100), max(u, v) * max(u, v)
        before, here, after = _unit(knots, j - 1), _unit(knots, j), _unit(knots, j + 1)
        jump = (-6 * u * u, -2 * u / before, 6 * (u * u - v * v), -4 * (u + v) / here, 6 * v * v, -2 * v / after)
        cost = _DAMPING * (sums[j - 1, 11] + sums[j, 11] + 1) * per * per * tight
        cost = min(cost, 1e3 * system[2 * j, 0] / (tight * tight))  # beyond which it would only cost digits
        for p in range(_BAND):
            moves[j, p] = jump[p] * per
            for q in range(p, _BAND):
                system[2 * j - 2 + p, q - p] += cost * jump[p] * jump[q]
    for side in range(2):
        if ends[side, 0]:  # its curvature is held by a stiff spring on the next knot's value and slope
            edge, inner = (0, 1) if side == 0 else (count, count - 1)
            lever, cost = (knots[inner] - knots[edge]) / (3 * _unit(knots, inner)), 1e3 * system[2 * inner, 0]
            system[2 * inner, 0] += cost
            system[2 * inner, 1] -= cost * lever
            system[2 * inner + 1, 0] += cost * lever * lever
    change, out = np.zeros(size), knots.copy()
    correct(system, _BAND, change, 2 * int(ends[0, 0]), size - 2 * int(ends[1, 0]))
    for j in range(1, count):
        move = 0.0
        for p in range(_BAND):
            move += moves[j, p] * change[2 * j - 2 + p]
        back = knots[j] - knots[j - 1] if starts[j] - starts[j - 1] > _FEW_POINTS else 0.0
        forth = knots[j + 1] - knots[j] if starts[j + 1] - starts[j] > _FEW_POINTS else 0.0
        out[j] += min(max(move, -_LONGEST_MOVE * back), _LONGEST_MOVE * forth)
    return out


@vector_kernel
def _unit(knots: Floats, j: int) -> float:
    return (knots[min(j + 1, len(knots) - 1)] - knots[max(j - 1, 0)]) / 2
