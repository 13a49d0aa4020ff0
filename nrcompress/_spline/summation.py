"""Sums of amplitude * exp(i phase), each given as two natural cubics, on evenly spaced times.

The kernels take all splines in one `table`, with a row for each interval. Spline k has the rows from `first_rows[k]`
to before `first_rows[k + 1]`.
"""

from collections.abc import Sequence

import numpy as np

from .._base.arrays import Floats, Integers, packed
from .._base.compute import inline_kernel, kernel
from .natural import NaturalCubic
from .phasor import reduced_angle

# The columns of the table:
_START = 0  # the time at which the interval starts
_END = 1  # and at which it ends
_CUBIC = 2  # the first of the four coefficients of its power series about the start
_COLUMNS = 6

_NO_END = 1e300  # the end of a spline's last interval, which takes all later times
_BLOCK = 768  # times at once, so that the work arrays stay in the first cache

# Interpolants at Chebyshev's nodes in x^2, for |x| <= pi / 2: of cos x within 8e-13, and of sin x / x within 6e-14.
_COS = (
    0.9999999999992484,
    -0.49999999997013256,
    0.04166666647286822,
    -0.0013888884171004655,
    2.480103994119068e-05,
    -2.752467079918174e-07,
    1.9907510049169554e-09,
)
_SIN = (
    0.9999999999999499,
    -0.1666666666646714,
    0.008333333320376734,
    -0.00019841266685866166,
    2.755695309968488e-06,
    -2.503027413772531e-08,
    1.5411291379213702e-10,
)


class Packed:
    """Natural cubics in one table, for kernels that evaluate many."""

    def __init__(self, splines: Sequence[NaturalCubic]) -> None:
        interval_counts = [len(spline.pieces) for spline in splines]
        self._first_rows = np.cumsum([0, *interval_counts])

        no_rows = np.empty((0, _COLUMNS))  # so that there may be no splines
        self._table = np.concatenate([no_rows, *(_table_rows(spline) for spline in splines)])

    def each(self, at: float) -> Floats:
        """The value of each spline at one time."""
        return _evaluate_each(self._table, self._first_rows, at)


class PolarSum(Packed):
    """Terms that are each an amplitude and a phase. Term k is the splines 2k and 2k + 1 of the table."""

    def __init__(self, terms: Sequence[tuple[NaturalCubic, NaturalCubic]]) -> None:
        super().__init__([spline for term in terms for spline in term])

    def __call__(self, factors: Floats, t: Floats) -> Floats:
        """Two real sums at the evenly spaced times `t`, as two rows.

        Term k adds amplitude * factors[k] @ (cos phase, sin phase), where `factors[k]` is a 2 x 2 matrix.
        """
        return _sum_terms(self._table, self._first_rows, packed(factors), packed(t))


def _table_rows(spline: NaturalCubic) -> Floats:
    """A row for each interval of a spline: its start, its end, and its four coefficients."""
    starts = spline.x[:-1]
    ends = np.append(spline.x[1:-1], _NO_END)
    return np.column_stack([starts, ends, spline.pieces])


@kernel
def _row_at(table: Floats, first_rows: Integers, spline: int, at: float) -> int:
    """The row of that spline's interval which holds the time `at`: the first that ends after it, by bisection."""
    low = first_rows[spline]
    high = first_rows[spline + 1] - 1
    while low < high:
        middle = (low + high) >> 1
        if table[middle, _END] <= at:
            low = middle + 1
        else:
            high = middle
    return low


@inline_kernel
def _cubic_of(table: Floats, row: int) -> tuple[float, float, float, float]:
    """The coefficients (a, b, c, d) of a + b s + c s^2 + d s^3, where s is the time since the interval's start."""
    return table[row, _CUBIC], table[row, _CUBIC + 1], table[row, _CUBIC + 2], table[row, _CUBIC + 3]


@kernel
def _evaluate_each(table: Floats, first_rows: Integers, at: float) -> Floats:
    """The value of each spline of the table at the time `at`."""
    values = np.empty(len(first_rows) - 1)
    for spline in range(len(values)):
        row = _row_at(table, first_rows, spline, at)
        s = at - table[row, _START]
        a, b, c, d = _cubic_of(table, row)
        values[spline] = a + s * (b + s * (c + s * d))
    return values


@inline_kernel
def _evaluate_evenly(table: Floats, row: int, at: Floats, count: int, sample_rate: float, values: Floats) -> int:
    """Fill `values` with one spline at the first `count` of the evenly spaced times `at`. Return the last row used.

    `row` is that of the first time's interval, or an earlier one of the same spline.
    """
    start = 0
    while True:
        # The times start to stop - 1 are in this interval. Even spacing says where it ends, without a search.
        times_up_to_end = (table[row, _END] - at[0]) * sample_rate + 1
        if times_up_to_end >= count:
            stop = count
        elif times_up_to_end > 0:
            stop = int(times_up_to_end)
        else:
            stop = 0

        origin = table[row, _START]
        a, b, c, d = _cubic_of(table, row)
        # An unsigned index spares numba's test for a negative one, so the loop vectorises.
        for i in range(np.uint64(start), np.uint64(stop)):
            s = at[i] - origin
            values[i] = a + s * (b + s * (c + s * d))

        if stop == count:
            return row
        start = stop
        row += 1


@inline_kernel
def _sextic(coefficients: tuple[float, ...], q: float) -> float:
    """The sum of coefficients[k] * q**k for k = 0 to 6.

    The even and the odd powers are summed apart, which shortens the chain of dependent steps.
    """
    c0, c1, c2, c3, c4, c5, c6 = coefficients
    square = q * q
    even = c0 + square * (c2 + square * (c4 + square * c6))
    odd = c1 + square * (c3 + square * c5)
    return even + q * odd


@inline_kernel
def _cartesian(amplitude: float, phase: float) -> tuple[float, float]:
    """amplitude * cos(phase) and amplitude * sin(phase), from shorter polynomials than those of `phasor`."""
    x, sign = reduced_angle(phase)
    signed_amplitude = sign * amplitude
    cos = _sextic(_COS, x * x)
    sin_over_x = _sextic(_SIN, x * x)
    return cos * signed_amplitude, sin_over_x * (x * signed_amplitude)


@kernel
def _sum_terms(table: Floats, first_rows: Integers, factors: Floats, t: Floats) -> Floats:
    """The sum over the terms k of amplitude * factors[k] @ (cos phase, sin phase), as two rows, at the even times `t`.

    The amplitude of term k is spline 2k of the table, and its phase is spline 2k + 1. The times are taken in blocks.
    Each spline keeps its place in the table from one block to the next, so only the first time needs a search.
    """
    sums = np.zeros((2, len(t)))
    if len(t) == 0:
        return sums

    current_rows = np.empty(len(first_rows) - 1, np.int64)
    for spline in range(len(current_rows)):
        current_rows[spline] = _row_at(table, first_rows, spline, t[0])
    sample_rate = (len(t) - 1) / (t[-1] - t[0]) if len(t) > 1 else 1.0

    times = np.zeros(_BLOCK)
    amplitude = np.empty(_BLOCK)
    phase = np.empty(_BLOCK)
    for start in range(0, len(t), _BLOCK):
        count = min(_BLOCK, len(t) - start)
        first_sum = sums[0, start : start + count]
        second_sum = sums[1, start : start + count]
        for i in range(count):
            times[i] = t[start + i]

        for k in range(len(factors)):
            # The term's matrix is ((a, b), (c, d)).
            a, b, c, d = factors[k, 0, 0], factors[k, 0, 1], factors[k, 1, 0], factors[k, 1, 1]
            if a == 0 and b == 0 and c == 0 and d == 0:
                continue

            # Evaluate its amplitude and phase on the block, and add it to both sums.
            current_rows[2 * k] = _evaluate_evenly(table, current_rows[2 * k], times, count, sample_rate, amplitude)
            current_rows[2 * k + 1] = _evaluate_evenly(table, current_rows[2 * k + 1], times, count, sample_rate, phase)
            for i in range(count):
                real, imaginary = _cartesian(amplitude[i], phase[i])
                first_sum[i] = first_sum[i] + a * real + b * imaginary
                second_sum[i] = second_sum[i] + c * real + d * imaginary
    return sums
