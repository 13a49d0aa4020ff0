"""Sums of amplitude * exp(i phase), each given as two natural cubics, on evenly spaced times."""

from collections.abc import Sequence

import numpy as np

from .._base.arrays import Floats, Integers, packed
from .._base.compute import inline_kernel, kernel
from .natural import NaturalCubic
from .phasor import reduced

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
        self._firsts = np.cumsum([0, *(len(spline.pieces) for spline in splines)])
        # A row holds an interval's start, its end (the last has none), and its four coefficients.
        rows = [np.column_stack([one.x[:-1], np.append(one.x[1:-1], 1e300), one.pieces]) for one in splines]
        self._rows = np.concatenate([np.empty((0, 6)), *rows])

    def each(self, at: float) -> Floats:
        return _each(self._rows, self._firsts, at)


class PolarSum(Packed):
    def __init__(self, terms: Sequence[tuple[NaturalCubic, NaturalCubic]]) -> None:
        super().__init__([spline for term in terms for spline in term])

    def __call__(self, factors: Floats, t: Floats) -> Floats:
        """Two sums, as rows. A term adds its amplitude times its 2 x 2 `factors` on (cos, sin) of its phase."""
        return _sum(self._rows, self._firsts, packed(factors), packed(t))


@kernel
def _each(rows: Floats, firsts: Integers, at: float) -> Floats:
    out = np.empty(len(firsts) - 1)
    for k in range(len(out)):
        j = _interval(rows, firsts[k], firsts[k + 1] - 1, at)
        s = at - rows[j, 0]
        out[k] = rows[j, 2] + s * (rows[j, 3] + s * (rows[j, 4] + s * rows[j, 5]))
    return out


@kernel
def _interval(rows: Floats, low: int, high: int, at: float) -> int:
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if rows[middle, 1] <= at else (low, middle)
    return low


@inline_kernel
def _evaluate_evenly(rows: Floats, j: int, at: Floats, count: int, rate: float, out: Floats) -> int:
    """From the interval `j` on; returns the last one used. Even spacing says where each ends, without a search."""
    start = 0
    while True:
        end = (rows[j, 1] - at[0]) * rate + 1
        stop = count if end >= count else int(end) if end > 0 else 0
        origin = rows[j, 0]
        a, b, c, d = rows[j, 2], rows[j, 3], rows[j, 4], rows[j, 5]
        # An unsigned index spares numba's test for a negative one, so the loop vectorises.
        for i in range(np.uint64(start), np.uint64(stop)):
            s = at[i] - origin
            out[i] = a + s * (b + s * (c + s * d))
        if stop == count:
            return j
        start, j = stop, j + 1


@kernel
def _sum(rows: Floats, firsts: Integers, factors: Floats, t: Floats) -> Floats:
    out, places = np.zeros((2, len(t))), np.empty(len(firsts) - 1, np.int64)
    for k in range(len(places) if len(t) else 0):
        places[k] = _interval(rows, firsts[k], firsts[k + 1] - 1, t[0])
    at, amplitude, phase = np.zeros(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    rate = (len(t) - 1) / (t[-1] - t[0]) if len(t) > 1 else 1.0
    for first in range(0, len(t), _BLOCK):
        count = min(_BLOCK, len(t) - first)
        one, other = out[0, first : first + count], out[1, first : first + count]
        for i in range(count):
            at[i] = t[first + i]
        for k in range(len(factors)):
            a, b, c, d = factors[k, 0, 0], factors[k, 0, 1], factors[k, 1, 0], factors[k, 1, 1]
            if a == 0 and b == 0 and c == 0 and d == 0:
                continue
            places[2 * k] = _evaluate_evenly(rows, places[2 * k], at, count, rate, amplitude)
            places[2 * k + 1] = _evaluate_evenly(rows, places[2 * k + 1], at, count, rate, phase)
            for i in range(count):
                x, sign = reduced(phase[i])
                q, size = x * x, sign * amplitude[i]
                r = q * q  # in two interleaved halves, which shortens the chain of dependent steps
                cos = (_COS[0] + r * (_COS[2] + r * (_COS[4] + r * _COS[6]))) + q * (
                    _COS[1] + r * (_COS[3] + r * _COS[5])
                )
                sin = (_SIN[0] + r * (_SIN[2] + r * (_SIN[4] + r * _SIN[6]))) + q * (
                    _SIN[1] + r * (_SIN[3] + r * _SIN[5])
                )
                cos, sin = cos * size, sin * (x * size)
                one[i] = one[i] + a * cos + b * sin
                other[i] = other[i] + c * cos + d * sin
    return out
