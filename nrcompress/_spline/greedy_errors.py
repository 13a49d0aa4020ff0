"""The largest distance of a B-spline from the data: the greedy error, and the sample that has it.

Each polynomial piece of the spline is turned into a power series once, and then evaluated at all its samples.
A piece is named by its span: the index of the knot at which it starts.
"""

import numpy as np

from .._base.arrays import Floats, int64
from .._base.compute import inline_kernel, inline_vector_kernel, kernel
from .natural import first_at_or_after

TERMS = 6  # of the power series of a quintic; a lower degree leaves the last ones zero


@kernel
def largest_error(x: Floats, y: Floats, knots: Floats, coefficients: Floats, degree: int) -> tuple[float, int]:
    """The largest |y - spline(x)| over all samples, and the index of the first sample that has it."""
    work = np.empty((TERMS, TERMS))
    first_span = degree
    count = len(coefficients)
    return stretch_error(x, y, int64(0), len(x), first_span, knots, coefficients, count, degree, work, True)


@inline_vector_kernel
def stretch_error(
    x: Floats,
    y: Floats,
    start: int,
    stop: int,
    span: int,
    knots: Floats,
    coefficients: Floats,
    count: int,
    degree: int,
    work: Floats,
    locate: bool,
) -> tuple[float, int]:
    """The largest |y - spline(x)| over the samples `start:stop`, and the index of the first sample that has it.

    Finding that index is slower, so without `locate` it is just `start`. The spline has the first `count` of the
    `coefficients`. `span` is that of the first sample, or an earlier one. `work` is scratch space, `TERMS` square.
    """
    worst_error = 0.0
    worst_sample = start
    last_span = count - 1
    while start < stop:
        # Find the piece that holds the next sample, and the samples `start:end` that lie in it.
        while span < last_span and knots[span + 1] <= x[start]:
            span += 1
        if span == last_span or x[stop - 1] <= knots[span + 1]:
            end = stop
        else:
            end = first_at_or_after(x, start, knots[span + 1])

        # Write that piece as p0 + p1 s + ... + p5 s^5, with s = x - origin.
        origin = x[start]
        _power_series(knots, coefficients, degree, span, origin, work)
        p0, p1, p2, p3, p4, p5 = work[0, 0], work[0, 1], work[0, 2], work[0, 3], work[0, 4], work[0, 5]

        if locate:
            for sample in range(start, end):
                s = x[sample] - origin
                error = abs((y[sample] - p0) - s * (p1 + s * (p2 + s * (p3 + s * (p4 + s * p5)))))
                if error > worst_error:
                    worst_error = error
                    worst_sample = sample
        else:
            # Non-negative doubles are in the same order as their bits, and a maximum of integers vectorises.
            worst_bits = int64(0)
            for i in range(np.uint64(start), np.uint64(end)):
                s = x[i] - origin
                error = abs((y[i] - p0) - s * (p1 + s * (p2 + s * (p3 + s * (p4 + s * p5)))))
                worst_bits = max(worst_bits, np.float64(error).view(np.int64))
            worst_error = max(worst_error, np.int64(worst_bits).view(np.float64))
        start = end
    return worst_error, worst_sample


@inline_kernel
def _power_series(knots: Floats, coefficients: Floats, degree: int, span: int, origin: float, work: Floats) -> None:
    """Put in `work[0]` the power series in s = x - `origin` of the spline's piece `span`, lowest power first.

    This is de Boor's recursion, d_j <- d_j + w_j (d_(j+1) - d_j), on polynomials instead of numbers. Row j of `work`
    holds the polynomial d_j. The weight w_j is linear in s, so each level raises the degree by one.
    """
    # Start from constants: the coefficients of the B-splines that are not zero in this piece.
    for j in range(degree + 1):
        for power in range(TERMS):
            work[j, power] = 0.0
        work[j, 0] = coefficients[span - degree + j]

    for level in range(1, degree + 1):
        for j in range(degree + 1 - level):
            # w_j = intercept + slope * s rises from 0 at the left knot to 1 at the right one.
            left = knots[span - degree + j + level]
            slope = 1.0 / (knots[span + 1 + j] - left)
            intercept = (origin - left) * slope

            # Multiply d_(j+1) - d_j by w_j. Its term in s takes the difference at the next lower power.
            lower_difference = 0.0
            for power in range(level + 1):
                difference = work[j + 1, power] - work[j, power]
                work[j, power] += intercept * difference + slope * lower_difference
                lower_difference = difference
