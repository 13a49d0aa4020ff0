"""One weighted least-squares step of a cubic spline on given knots, and its errors.

These names mean the same in all kernels of the search for knots:

- `x` and `y` are the data. `scale` is the reciprocal of each point's tolerance, so an error of 1 is at the tolerance.
- `boost` multiplies a point's weight, which is otherwise `scale` squared.
- Interval j runs from `knots[j]` to `knots[j + 1]`, while s runs from 0 to 1. `starts[j]` is its first point.
- A spline is its clamped B-spline `coefficients`, or its `pieces`: `pieces[j, p]` multiplies s**p in interval j.
- `system` holds symmetric, banded normal equations. A row is the diagonal, the entries after it, and the right side.
- `ends` has a row for the left and for the right end of a fit, with the columns HELD, VALUE, SLOPE and CURVATURE.
  A held end must keep those three, so that it joins the spline beyond. An end that is not held is free.

Each interval needs only twelve sums over its points, and those vectorise. An index is made unsigned to spare numba's
test for a negative one. The compiler may reorder sums here, so even the order of statements can change the last bits.
"""

import numpy as np

from .._base.arrays import Floats, Integers, int64
from .._base.compute import inline_kernel, vector_kernel
from .natural import first_at_or_after

# The columns of `ends`. HELD is 1 or 0, and the derivatives are by x.
HELD = 0
VALUE = 1
SLOPE = 2
CURVATURE = 3

# The columns of `interval_sums`, after the seven for the powers of s:
_RESIDUAL_SUMS = 7  # the first of four
BOOST_SUM = 11

_RIDGE = 1e-13  # keeps the normal equations definite where an interval holds too few points
_LEAST_PIVOT = 1e-200  # so that an unknown that no point depends on causes no division by zero
_AIM = 0.93  # points whose error is above this gain weight, and the others lose what they gained
_LEAST_FACTOR = 0.6  # by which one reweighting multiplies a boost
_MAX_BOOST = 1e4  # the most that a point's weight is ever multiplied by


@vector_kernel
def interval_starts(x: Floats, knots: Floats, first: int, stop: int) -> Integers:
    """The index of each interval's first point, and last `stop`. The knots span the points `first` to `stop` - 1."""
    starts = np.empty(len(knots), np.int64)
    starts[0] = first
    starts[-1] = stop
    for j in range(1, len(knots) - 1):
        starts[j] = first_at_or_after(x, starts[j - 1], knots[j])
    return starts


@vector_kernel
def basis_pieces(knots: Floats) -> Floats:
    """The clamped cubic B-splines as power series, in closed form.

    `basis[j, a, p]` of the result is the coefficient of s**p in the a-th B-spline that is not zero in interval j.
    """
    count = len(knots) - 1
    basis = np.empty((count, 4, 4))
    for j in range(count):
        # In s, the knots around the interval are at -back2, -back1, 0, 1, ahead2 and ahead3. The end knots repeat.
        left = knots[j]
        per_width = 1.0 / (knots[j + 1] - knots[j])
        back1 = (left - knots[max(j - 1, 0)]) * per_width
        back2 = (left - knots[max(j - 2, 0)]) * per_width
        ahead2 = (knots[min(j + 2, count)] - left) * per_width
        ahead3 = (knots[min(j + 3, count)] - left) * per_width

        # The Cox-de Boor recursion divides by the widths of two and of three intervals in a row.
        per_left_pair = 1.0 / (1.0 + back1)
        per_right_pair = 1.0 / ahead2
        first_height = per_left_pair / (1.0 + back2)
        per_middle_triple = 1.0 / (ahead2 + back1)
        last_height = per_right_pair / ahead3

        # The first B-spline ends in this interval, as first_height * (1 - s)^3.
        basis[j, 0, 0] = first_height
        basis[j, 0, 1] = -3 * first_height
        basis[j, 0, 2] = 3 * first_height
        basis[j, 0, 3] = -first_height

        # The last begins in it, as last_height * s^3.
        basis[j, 3, 0] = 0.0
        basis[j, 3, 1] = 0.0
        basis[j, 3, 2] = 0.0
        basis[j, 3, 3] = last_height

        # The third began one knot earlier, as rise * (s + back1)^3 / back1. At s = 0 only its cubic term changes.
        rise = per_left_pair * per_middle_triple
        basis[j, 2, 0] = back1 * back1 * rise
        basis[j, 2, 1] = 3 * back1 * rise
        basis[j, 2, 2] = 3 * rise
        basis[j, 2, 3] = -(rise + per_right_pair * per_middle_triple + last_height)

        # The second follows from the others, since the four sum to one.
        for power in range(4):
            basis[j, 1, power] = -basis[j, 0, power] - basis[j, 2, power] - basis[j, 3, power]
        basis[j, 1, 0] += 1.0
    return basis


@vector_kernel
def first_guess(x: Floats, y: Floats, knots: Floats, starts: Integers) -> Floats:
    """B-spline coefficients read off the data. Solving for a correction to them keeps large values from costing digits.

    Each is the data's value at the centre of its B-spline: the mean of the three inner knots, or Greville abscissa.
    """
    count = len(knots) - 1
    coefficients = np.empty(count + 3)
    for a in range(count + 3):
        low = max(a - 2, 0)
        middle = min(max(a - 1, 0), count)
        high = min(a, count)
        centre = (knots[low] + knots[middle] + knots[high]) / 3

        # Interpolate linearly between the points i - 1 and i, on either side of the centre.
        following = first_at_or_after(x, starts[low], centre)
        i = min(max(following, 1), len(x) - 1)
        coefficients[a] = y[i - 1] + (y[i] - y[i - 1]) * (centre - x[i - 1]) / (x[i] - x[i - 1])
    return coefficients


@vector_kernel
def fill_pieces(basis: Floats, coefficients: Floats, pieces: Floats) -> None:
    """Fill `pieces` with the power series of the spline that has these coefficients. `basis` is from `basis_pieces`.

    An interval's four B-splines sum to one. So the second coefficient can be taken out as a constant, and only the
    differences from it are multiplied, which keeps large values from costing digits.
    """
    for j in range(len(basis)):
        first = coefficients[j] - coefficients[j + 1]
        third = coefficients[j + 2] - coefficients[j + 1]
        fourth = coefficients[j + 3] - coefficients[j + 1]
        for power in range(4):
            pieces[j, power] = first * basis[j, 0, power] + third * basis[j, 2, power] + fourth * basis[j, 3, power]
        pieces[j, 0] += coefficients[j + 1]


@vector_kernel
def interval_sums(
    x: Floats, y: Floats, scale: Floats, boost: Floats, knots: Floats, starts: Integers, pieces: Floats
) -> Floats:
    """All that the normal equations need of the data: a row of twelve sums over the points of each interval.

    With the weight w = boost * scale^2, and the residual of `y` from the spline `pieces`, they are the sums of
    w * s**0 to w * s**6, of w * residual * s**0 to w * residual * s**3, and of `boost`.
    """
    sums = np.empty((len(pieces), BOOST_SUM + 1))
    for j in range(len(pieces)):
        left = knots[j]
        per_width = 1.0 / (knots[j + 1] - knots[j])
        p0, p1, p2, p3 = pieces[j, 0], pieces[j, 1], pieces[j, 2], pieces[j, 3]

        # The m are moments of the weight, and the r of the weighted residual. A digit is the power of s.
        # Each sum is a variable of its own, so that the loop vectorises.
        m0 = m1 = m2 = m3 = m4 = m5 = m6 = 0.0
        r0 = r1 = r2 = r3 = 0.0
        boost_sum = 0.0
        for i in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
            s = (x[i] - left) * per_width
            residual = (y[i] - p0) - s * (p1 + s * (p2 + s * p3))
            w0 = boost[i] * scale[i] * scale[i]
            w1 = w0 * s
            w2 = w1 * s
            w3 = w2 * s

            m0 += w0
            m1 += w1
            m2 += w2
            m3 += w3
            boost_sum += boost[i]
            m4 += w3 * s
            m5 += w3 * (s * s)
            m6 += w3 * (s * s * s)

            r0 += w0 * residual
            r1 += w1 * residual
            r2 += w2 * residual
            r3 += w3 * residual

        for column, value in enumerate((m0, m1, m2, m3, m4, m5, m6, r0, r1, r2, r3, boost_sum)):
            sums[j, column] = value
    return sums


@vector_kernel
def add_normal_equations(sums: Floats, cubics: Floats, stride: int, system: Floats) -> None:
    """Add to `system` the normal equations for a correction to the spline, from its `interval_sums`.

    In interval j the correction is a combination of the four `cubics[j]`, power series in s, whose unknowns begin at
    `stride * j`. The matrix gains the weighted sum over the points of cubic a * cubic b, and the right side that of
    cubic a * residual. Both are linear in the sums, so the points are not needed again.
    """
    right_side = system.shape[1] - 1
    for j in range(len(sums)):
        # The weighted sums of s**0 to s**6.
        m0, m1, m2, m3, m4, m5, m6 = sums[j, 0], sums[j, 1], sums[j, 2], sums[j, 3], sums[j, 4], sums[j, 5], sums[j, 6]
        for a in range(4):
            a0, a1, a2, a3 = cubics[j, a, 0], cubics[j, a, 1], cubics[j, a, 2], cubics[j, a, 3]
            row = np.uint64(stride * j + a)

            # The weighted sums of cubic a times s**0 to s**3.
            g0 = a0 * m0 + a1 * m1 + a2 * m2 + a3 * m3
            g1 = a0 * m1 + a1 * m2 + a2 * m3 + a3 * m4
            g2 = a0 * m2 + a1 * m3 + a2 * m4 + a3 * m5
            g3 = a0 * m3 + a1 * m4 + a2 * m5 + a3 * m6

            system[row, 0] += _RIDGE * m0 + _LEAST_PIVOT
            system[row, right_side] += (
                a0 * sums[j, _RESIDUAL_SUMS]
                + a1 * sums[j, _RESIDUAL_SUMS + 1]
                + a2 * sums[j, _RESIDUAL_SUMS + 2]
                + a3 * sums[j, _RESIDUAL_SUMS + 3]
            )

            # The matrix is symmetric, so only the entries from the diagonal on are stored.
            for b in range(a, 4):
                system[row, b - a] += (
                    g0 * cubics[j, b, 0] + g1 * cubics[j, b, 1] + g2 * cubics[j, b, 2] + g3 * cubics[j, b, 3]
                )


@inline_kernel
def add_solution(system: Floats, band: int, target: Floats, low: int, high: int) -> None:
    """Solve `system` for the unknowns low to high - 1, with the others at zero, and add the solution to `target`.

    This is Gaussian elimination of a symmetric banded matrix, without pivoting, and it overwrites `system`. A row has
    `band` entries from the diagonal on, and then the right side. `band` spare rows follow the last unknown's, so that
    the inner loops have fixed lengths and unroll.
    """
    flat = system.ravel()
    row_length = band + 1

    # Eliminate each unknown from the rows below its own. Its diagonal entry is replaced by the reciprocal.
    for unknown in range(low, high):
        row = unknown * row_length
        per_pivot = 1.0 / max(flat[np.uint64(row)], _LEAST_PIVOT)
        flat[np.uint64(row)] = per_pivot
        for distance in range(1, band):
            lower_row = row + distance * row_length
            factor = flat[np.uint64(row + distance)] * per_pivot
            for entry in range(distance, band):
                flat[np.uint64(lower_row + entry - distance)] -= factor * flat[np.uint64(row + entry)]
            flat[np.uint64(lower_row + band)] -= factor * flat[np.uint64(row + band)]

    # From here on, a row's solution takes the place of its right side. It is zero beyond the last unknown.
    for unknown in range(high, high + band):
        system[unknown, band] = 0.0

    # Substitute back.
    for unknown in range(high - 1, low - 1, -1):
        row = unknown * row_length
        remainder = flat[np.uint64(row + band)]
        for distance in range(band - 1, 0, -1):
            lower_row = row + distance * row_length
            remainder -= flat[np.uint64(row + distance)] * flat[np.uint64(lower_row + band)]
        solution = remainder * flat[np.uint64(row)]
        flat[np.uint64(row + band)] = solution
        target[unknown] += solution


@vector_kernel
def measure_and_reweight(
    x: Floats, y: Floats, scale: Floats, boost: Floats, knots: Floats, starts: Integers, pieces: Floats, gain: float
) -> Floats:
    """Return each interval's largest error, in tolerances, and update `boost` in place.

    The worst points gain weight, by a factor of at most `gain`. Repeating the fit with these weights is a dual ascent:
    it tends to the least-squares fit among those that keep every error below `_AIM`.
    """
    errors = np.empty(len(knots) - 1)
    for j in range(len(errors)):
        left = knots[j]
        per_width = 1.0 / (knots[j + 1] - knots[j])
        p0, p1, p2, p3 = pieces[j, 0], pieces[j, 1], pieces[j, 2], pieces[j, 3]

        # Non-negative doubles order as their bits do, and an integer maximum vectorises.
        largest_bits = int64(0)
        for i in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
            s = (x[i] - left) * per_width
            residual = (y[i] - p0) - s * (p1 + s * (p2 + s * p3))
            error = abs(residual * scale[i])
            largest_bits = max(largest_bits, np.float64(error).view(np.int64))

            # Multiply the boost by (error / _AIM)^4, with limits on that factor and on the result.
            square = error * error * (1 / _AIM**2)
            factor = square * square
            if factor > gain:
                factor = gain
            elif factor < _LEAST_FACTOR:
                factor = _LEAST_FACTOR
            boosted = boost[i] * factor
            if boosted > _MAX_BOOST:
                boosted = _MAX_BOOST
            elif boosted < 1.0:
                boosted = 1.0
            boost[i] = boosted
        errors[j] = np.int64(largest_bits).view(np.float64)
    return errors
