"""One weighted least-squares step of a cubic spline on given knots, and its errors.

The data are `x`, `y` and `scale`, the reciprocal of each point's tolerance, so an error of 1 is at the
tolerance. `boost` multiplies a point's weight. `starts[j]` is the first point of interval j. A spline is
its clamped B-spline coefficients `c`, or its `pieces`: a power series in s, which runs from 0 to 1 in each
interval. Each interval needs only twelve sums over its points, and those vectorise.
"""

import numpy as np

from .._base.arrays import Floats, Integers, int64
from .._base.compute import inline_kernel, vector_kernel
from .natural import first_at_or_after

_RIDGE = 1e-13  # keeps the normal equations definite where an interval holds too few points
_AIM = 0.93  # points whose error is above this gain weight, and the others lose what they gained
_MAX_BOOST = 1e4


@vector_kernel
def interval_starts(x: Floats, knots: Floats, first: int, stop: int) -> Integers:
    starts = np.empty(len(knots), np.int64)
    starts[0], starts[-1] = first, stop
    for j in range(1, len(knots) - 1):
        starts[j] = first_at_or_after(x, starts[j - 1], knots[j])
    return starts


@vector_kernel
def basis_pieces(knots: Floats) -> Floats:
    """`out[j, a, p]` is the coefficient of s**p in the a-th B-spline that is not zero in interval j."""
    count = len(knots) - 1
    out = np.empty((count, 4, 4))
    for j in range(count):
        left, width = knots[j], knots[j + 1] - knots[j]
        unit = 1.0 / width
        b1, b2 = (left - knots[max(j - 1, 0)]) * unit, (left - knots[max(j - 2, 0)]) * unit
        a2, a3 = (knots[min(j + 2, count)] - left) * unit, (knots[min(j + 3, count)] - left) * unit
        p, q = 1.0 / (1.0 + b1), 1.0 / a2
        u, v, w = p / (1.0 + b2), 1.0 / (a2 + b1), q / a3
        out[j, 0, 0], out[j, 0, 1], out[j, 0, 2], out[j, 0, 3] = u, -3 * u, 3 * u, -u
        out[j, 3, 0], out[j, 3, 1], out[j, 3, 2], out[j, 3, 3] = 0.0, 0.0, 0.0, w
        r = p * v
        out[j, 2, 0], out[j, 2, 1], out[j, 2, 2], out[j, 2, 3] = b1 * b1 * r, 3 * b1 * r, 3 * r, -(r + q * v + w)
        for power in range(4):  # the four sum to one
            out[j, 1, power] = -out[j, 0, power] - out[j, 2, power] - out[j, 3, power]
        out[j, 1, 0] += 1.0
    return out


@vector_kernel
def first_guess(x: Floats, y: Floats, knots: Floats, starts: Integers) -> Floats:
    """Coefficients read off the data. Solving for a correction to them keeps large values from costing digits."""
    count = len(knots) - 1
    c = np.empty(count + 3)
    for a in range(count + 3):
        low = max(a - 2, 0)
        centre = (knots[low] + knots[min(max(a - 1, 0), count)] + knots[min(a, count)]) / 3
        i = min(max(first_at_or_after(x, starts[low], centre), 1), len(x) - 1)
        c[a] = y[i - 1] + (y[i] - y[i - 1]) * (centre - x[i - 1]) / (x[i] - x[i - 1])
    return c


@vector_kernel
def fill_pieces(splines: Floats, c: Floats, pieces: Floats) -> None:
    for j in range(len(splines)):
        d0, d2, d3 = c[j] - c[j + 1], c[j + 2] - c[j + 1], c[j + 3] - c[j + 1]
        for power in range(4):
            pieces[j, power] = d0 * splines[j, 0, power] + d2 * splines[j, 2, power] + d3 * splines[j, 3, power]
        pieces[j, 0] += c[j + 1]


@vector_kernel
def interval_sums(
    x: Floats, y: Floats, scale: Floats, boost: Floats, knots: Floats, starts: Integers, pieces: Floats
) -> Floats:
    """For each interval, the weighted sums of s**0 to s**6 and of the residual times s**0 to s**3; then of `boost`."""
    sums = np.empty((len(pieces), 12))
    for j in range(len(pieces)):
        left, unit = knots[j], 1.0 / (knots[j + 1] - knots[j])
        p0, p1, p2, p3 = pieces[j, 0], pieces[j, 1], pieces[j, 2], pieces[j, 3]
        m0 = m1 = m2 = m3 = m4 = m5 = m6 = r0 = r1 = r2 = r3 = total = 0.0
        for i in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
            s = (x[i] - left) * unit
            residual = (y[i] - p0) - s * (p1 + s * (p2 + s * p3))
            w0 = boost[i] * scale[i] * scale[i]
            w1 = w0 * s
            w2 = w1 * s
            w3 = w2 * s
            m0, m1, m2, m3, total = m0 + w0, m1 + w1, m2 + w2, m3 + w3, total + boost[i]
            m4, m5, m6 = m4 + w3 * s, m5 + w3 * (s * s), m6 + w3 * (s * s * s)
            r0, r1, r2, r3 = r0 + w0 * residual, r1 + w1 * residual, r2 + w2 * residual, r3 + w3 * residual
        for place, value in enumerate((m0, m1, m2, m3, m4, m5, m6, r0, r1, r2, r3, total)):
            sums[j, place] = value
    return sums


@vector_kernel
def normal_equations(sums: Floats, shapes: Floats, stride: int, system: Floats) -> None:
    """Add to the system for a correction. A row is the diagonal, the entries after it, and last the right side.

    `shapes[j]` are the four cubics of interval j, whose unknowns begin at `stride * j`.
    """
    right = system.shape[1] - 1
    for j in range(len(sums)):
        m0, m1, m2, m3, m4, m5, m6 = sums[j, 0], sums[j, 1], sums[j, 2], sums[j, 3], sums[j, 4], sums[j, 5], sums[j, 6]
        for a in range(4):
            b0, b1, b2, b3, row = (
                shapes[j, a, 0],
                shapes[j, a, 1],
                shapes[j, a, 2],
                shapes[j, a, 3],
                np.uint64(stride * j + a),
            )
            g0, g1 = b0 * m0 + b1 * m1 + b2 * m2 + b3 * m3, b0 * m1 + b1 * m2 + b2 * m3 + b3 * m4
            g2, g3 = b0 * m2 + b1 * m3 + b2 * m4 + b3 * m5, b0 * m3 + b1 * m4 + b2 * m5 + b3 * m6
            system[row, 0] += _RIDGE * m0 + 1e-200
            system[row, right] += b0 * sums[j, 7] + b1 * sums[j, 8] + b2 * sums[j, 9] + b3 * sums[j, 10]
            for b in range(a, 4):
                system[row, b - a] += (
                    g0 * shapes[j, b, 0] + g1 * shapes[j, b, 1] + g2 * shapes[j, b, 2] + g3 * shapes[j, b, 3]
                )


@inline_kernel
def correct(system: Floats, band: int, c: Floats, low: int, high: int) -> None:
    """Solve the system for unknowns low to high - 1, the others held, and add the result to `c`.

    `system` has `band` entries and the right side in a row, and `band` spare rows, so that the inner loops unroll.
    """
    rows, width = system.ravel(), band + 1
    for a in range(low, high):
        at = a * width
        rows[np.uint64(at)] = inverse = 1.0 / max(rows[np.uint64(at)], 1e-200)
        for d in range(1, band):
            factor = rows[np.uint64(at + d)] * inverse
            for e in range(d, band):
                rows[np.uint64(at + d * width + e - d)] -= factor * rows[np.uint64(at + e)]
            rows[np.uint64(at + d * width + band)] -= factor * rows[np.uint64(at + band)]
    for a in range(high, high + band):
        system[a, band] = 0.0
    for a in range(high - 1, low - 1, -1):
        at = a * width
        total = rows[np.uint64(at + band)]
        for d in range(band - 1, 0, -1):
            total -= rows[np.uint64(at + d)] * rows[np.uint64(at + d * width + band)]
        rows[np.uint64(at + band)] = total = total * rows[np.uint64(at)]
        c[a] += total


@vector_kernel
def measure(
    x: Floats, y: Floats, scale: Floats, boost: Floats, knots: Floats, starts: Integers, pieces: Floats, gain: float
) -> Floats:
    """Each interval's largest error. The worst points gain weight, by a factor of at most `gain`.

    Repeating the fit with these weights is a dual ascent: it tends to the least-squares fit among
    those that keep every error below `_AIM`.
    """
    errors = np.empty(len(knots) - 1)
    for j in range(len(errors)):
        left, unit = knots[j], 1.0 / (knots[j + 1] - knots[j])
        p0, p1, p2, p3 = pieces[j, 0], pieces[j, 1], pieces[j, 2], pieces[j, 3]
        worst = int64(0)  # non-negative doubles order as their bits do, and an integer maximum vectorises
        for i in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
            s = (x[i] - left) * unit
            error = abs(((y[i] - p0) - s * (p1 + s * (p2 + s * p3))) * scale[i])
            worst = max(worst, np.float64(error).view(np.int64))
            square = error * error * (1 / _AIM**2)
            factor = square * square
            factor = gain if factor > gain else 0.6 if factor < 0.6 else factor
            boosted = boost[i] * factor
            boost[i] = _MAX_BOOST if boosted > _MAX_BOOST else 1.0 if boosted < 1.0 else boosted
        errors[j] = np.int64(worst).view(np.float64)
    return errors
