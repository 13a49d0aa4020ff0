"""Interpolating B-splines with FITPACK's knots, which for odd degree are the not-a-knot ones.

This repeats what `scipy.interpolate.make_interp_spline` does, and is tested against it. It exists because
the modes of a run share one factorisation, because the greedy calls it from compiled code, and because
importing `scipy.interpolate` takes longer than a whole conversion.
"""

from functools import cached_property

import numpy as np

from .._base.arrays import Array, Floats, Integers, packed
from .._base.compute import inline_kernel, kernel

_BLOCK = 2**14  # points at a time, so that their B-splines stay in the cache


@kernel
def fill_knots(x: Floats, n: int, degree: int, knots: Floats) -> None:
    """The n + degree + 1 knots for interpolation at the first n of `x`."""
    half = degree // 2
    for i in range(degree + 1):
        knots[i], knots[n + i] = x[0], x[n - 1]
    for i in range(n - degree - 1):
        knots[degree + 1 + i] = x[i + half + 1] if degree % 2 else (x[i + half] + x[i + half + 1]) / 2


@inline_kernel
def basis(knots: Floats, degree: int, span: int, at: float, out: Floats, row: int) -> None:
    """Fill `out[row]` with the B-splines that are not zero in `span`, by the Cox-de Boor recursion."""
    out[row, 0] = 1.0
    for order in range(1, degree + 1):
        carried = 0.0
        for j in range(order):
            right, left = knots[span + j + 1], knots[span + j + 1 - order]
            share = out[row, j] / (right - left)
            out[row, j] = carried + (right - at) * share
            carried = (at - left) * share
        out[row, order] = carried


@kernel
def locate(knots: Floats, low: int, high: int, at: float) -> int:
    """The last index in [low, high] whose knot is not above `at`, or `low`."""
    while low < high:
        middle = (low + high + 1) // 2
        if knots[middle] <= at:
            low = middle
        else:
            high = middle - 1
    return low


@kernel
def design(knots: Floats, degree: int, at: Floats) -> tuple[Integers, Floats]:
    """For each point, its first non-zero B-spline and the values of the degree + 1 from there on."""
    last = len(knots) - degree - 2
    first, values = np.empty(len(at), np.int64), np.empty((len(at), degree + 1))
    span = degree
    for i in range(len(at)):
        if span < last and knots[span + 1] <= at[i]:
            span += 1
        if not knots[span] <= at[i] < knots[span + 1]:
            span = locate(knots, degree, last, at[i])
        first[i] = span - degree
        basis(knots, degree, span, at[i], values, i)
    return first, values


@kernel
def factorise(first: Integers, rows: Floats) -> None:
    """LU in place, with the diagonal inverted. The matrix is totally positive, so it needs no pivoting."""
    width = rows.shape[1]
    for i in range(len(first)):
        for j in range(first[i], i):
            factor = rows[i, j - first[i]] * rows[j, j - first[j]]
            rows[i, j - first[i]] = factor
            for column in range(j + 1, first[j] + width):
                rows[i, column - first[i]] -= factor * rows[j, column - first[j]]
        rows[i, i - first[i]] = 1.0 / rows[i, i - first[i]]


@kernel
def solve(first: Integers, rows: Floats, y: Array) -> Array:
    n, width = rows.shape
    c = np.empty_like(y)
    # Most rows of a quintic have two entries on each side. Carrying those two values in registers is much faster.
    low, high = (3, n - 3) if width == 6 and n > 12 and first[3] == 1 and first[n - 4] == n - 6 else (n, n)
    for i in range(low):
        _forward(first, rows, y, c, i)
    far, near = c[low - 2], c[low - 1]
    for i in range(low, high):
        k = np.uint64(i)
        far, near = near, (y[k] - rows[k, 0] * far) - rows[k, 1] * near
        c[k] = near
    for i in range(high, n):
        _forward(first, rows, y, c, i)
    for i in range(n - 1, high - 1, -1):
        _backward(first, rows, c, i)
    if low < high:
        near, far = c[high], c[high + 1]
        for i in range(high - 1, low - 1, -1):
            k = np.uint64(i)
            far, near = near, rows[k, 2] * (c[k] - rows[k, 4] * far) - (rows[k, 2] * rows[k, 3]) * near
            c[k] = near
    for i in range(low - 1, -1, -1):
        _backward(first, rows, c, i)
    return c


@inline_kernel
def _forward(first: Integers, rows: Floats, y: Array, c: Array, i: int) -> None:
    total, start = y[i], np.uint64(first[i])
    for j in range(np.uint64(i - first[i])):
        total -= rows[i, j] * c[start + j]
    c[i] = total


@inline_kernel
def _backward(first: Integers, rows: Floats, c: Array, i: int) -> None:
    total, diagonal = c[i], i - first[i]
    for k in range(rows.shape[1] - 1, diagonal, -1):
        total -= rows[i, np.uint64(k)] * c[np.uint64(first[i] + k)]
    c[i] = total * rows[i, diagonal]


@kernel
def combine(first: Integers, rows: Floats, c: Array) -> Array:
    out = np.empty(len(first), c.dtype)
    for i in range(len(first)):
        start = np.uint64(first[i])
        total = rows[i, 0] * c[start]
        for j in range(np.uint64(1), np.uint64(rows.shape[1])):
            total += rows[i, j] * c[start + j]
        out[i] = total
    return out


@kernel
def squared_distances(first: Integers, rows: Floats, c: Array, h: Array) -> Floats:
    """Of a complex quintic, given as for `combine`, from `h`."""
    out = np.empty(len(first))
    for i in range(len(first)):
        start, real, imaginary = np.uint64(first[i]), -h[i].real, -h[i].imag
        for j in range(np.uint64(6)):
            real += rows[i, j] * c[start + j].real
            imaginary += rows[i, j] * c[start + j].imag
        out[i] = real * real + imaginary * imaginary
    return out


class Grid:
    """Sample times, factorised once for any number of series on them."""

    def __init__(self, x: Floats, degree: int = 5) -> None:
        self.x = x
        self.degree = min(degree, len(x) - 1)
        self._designs: list[tuple[Floats, tuple[Integers, Floats]]] = []

    @cached_property
    def knots(self) -> Floats:
        knots = np.empty(len(self.x) + self.degree + 1)
        fill_knots(self.x, len(self.x), self.degree, knots)
        return knots

    @cached_property
    def system(self) -> tuple[Integers, Floats]:
        system = design(self.knots, self.degree, self.x)
        factorise(*system)
        return system

    @cached_property
    def midpoints(self) -> Floats:
        return (self.x[1:] + self.x[:-1]) / 2

    @cached_property
    def midpoint_design(self) -> tuple[Integers, Floats]:
        return design(self.knots, self.degree, self.midpoints)

    def design_at(self, t: Floats) -> tuple[Integers, Floats]:
        """For times that are asked for again and never changed, such as a source's. The last two are remembered."""
        for times, matrix in (earlier := self._designs):
            if times is t:
                return matrix
        matrix = design(self.knots, self.degree, packed(t))
        self._designs = [(t, matrix), *earlier[:1]]
        return matrix

    def through(self, y: Array) -> "BSpline":
        """The spline through real or complex `y`."""
        return BSpline(self.knots, solve(*self.system, y), self.degree)


class BSpline:
    """A spline of one real or complex series. Beyond its ends it continues the end polynomials."""

    def __init__(self, knots: Floats, coefficients: Array, degree: int) -> None:
        self.knots, self.coefficients, self.degree = knots, coefficients, degree

    def __call__(self, at: Floats | float) -> Array:
        points = packed(np.ravel(at))
        blocks = np.split(points, range(_BLOCK, len(points), _BLOCK))
        values = [combine(*design(self.knots, self.degree, block), self.coefficients) for block in blocks]
        return np.concatenate(values).reshape(np.shape(at))

    def derivative(self) -> "BSpline":
        k = self.degree
        widths = self.knots[k + 1 : -1] - self.knots[1 : -k - 1]
        return BSpline(self.knots[1:-1], k * np.diff(self.coefficients) / widths, k - 1)


def interpolate(x: Floats, y: Floats, at: Floats | float, *, derivatives: int = 0) -> list[Floats]:
    """The quintic through a series, or through each column of a table, at `at`; then its derivatives."""
    grid, points = Grid(packed(x)), packed(np.ravel(at))
    splines = [grid.through(packed(column)) for column in y.reshape(len(y), -1).T]
    results = []
    for order in range(derivatives + 1):
        splines = [spline.derivative() for spline in splines] if order else splines
        matrix = design(splines[0].knots, splines[0].degree, points)
        columns = [combine(*matrix, spline.coefficients) for spline in splines]
        results.append(np.stack(columns, axis=-1).reshape(np.shape(at) + y.shape[1:]))
    return results


class Interpolant:
    """The spline of a given degree through the points (x, y)."""

    def __init__(self, x: Floats, y: Floats, degree: int) -> None:
        self.x, self.y, self.degree = packed(x), packed(y), degree
        self._grid: Grid | None = None

    @classmethod
    def on(cls, grid: Grid, y: Floats) -> "Interpolant":
        """One of many that share a grid."""
        made = cls(grid.x, y, grid.degree)
        made._grid = grid
        return made

    @cached_property
    def bspline(self) -> BSpline:
        return (self._grid or Grid(self.x, self.degree)).through(self.y)

    def __call__(self, at: Floats | float, derivative: int = 0) -> Floats:
        spline = self.bspline
        for _ in range(derivative):
            spline = spline.derivative()
        return spline(at)
