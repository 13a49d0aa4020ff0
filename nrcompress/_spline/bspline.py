"""Interpolating B-splines with FITPACK's knots, which for odd degree are the not-a-knot ones.

This repeats what `scipy.interpolate.make_interp_spline` does, and is tested against it. It exists because
the modes of a run share one factorisation, because the greedy calls it from compiled code, and because
importing `scipy.interpolate` takes longer than a whole conversion.

Span number j runs from `knots[j]` to `knots[j + 1]`. Only the B-splines j - degree to j are not zero in it.
In the kernels, an index is made unsigned to spare numba's test for a negative one.
"""

from functools import cached_property

import numpy as np

from .._base.arrays import Array, Floats, Integers, packed
from .._base.compute import inline_kernel, kernel

_BLOCK = 2**14  # points at a time, so that their B-splines stay in the cache
_QUINTIC_WIDTH = 6  # the B-splines of a quintic that are not zero in a span

Design = tuple[Integers, Floats]
"""A design matrix, banded, as (first, rows): `rows[i, k]` is the value of B-spline `first[i] + k` at point i."""


@kernel
def fill_knots(x: Floats, n: int, degree: int, knots: Floats) -> None:
    """Fill `knots` with the n + degree + 1 knots for interpolation at the first n of `x`."""
    # Each end is a knot degree + 1 times.
    for i in range(degree + 1):
        knots[i] = x[0]
        knots[n + i] = x[n - 1]

    # The inner knots are the points for an odd degree, and the midpoints for an even one. Those that are nearest to
    # the ends are skipped, so that there are as many B-splines as points.
    skipped = degree // 2
    for i in range(n - degree - 1):
        if degree % 2 == 1:
            knots[degree + 1 + i] = x[i + skipped + 1]
        else:
            knots[degree + 1 + i] = (x[i + skipped] + x[i + skipped + 1]) / 2


@inline_kernel
def basis(knots: Floats, degree: int, span: int, at: float, rows: Floats, row: int) -> None:
    """Fill `rows[row]` with the values at `at` of the degree + 1 B-splines that are not zero in `span`.

    This is the Cox-de Boor recursion, in place. It starts from degree 0, and each pass raises the degree by one.
    """
    rows[row, 0] = 1.0
    for new_degree in range(1, degree + 1):
        # Each old B-spline, not zero from `left` to `right`, is divided between the new ones j and j + 1.
        carried = 0.0
        for j in range(new_degree):
            right = knots[span + j + 1]
            left = knots[span + j + 1 - new_degree]
            share = rows[row, j] / (right - left)
            rows[row, j] = carried + (right - at) * share
            carried = (at - left) * share
        rows[row, new_degree] = carried


@kernel
def locate(knots: Floats, low: int, high: int, at: float) -> int:
    """The last index in [low, high] whose knot is not above `at`, by bisection; `low` if all are above."""
    while low < high:
        middle = (low + high + 1) // 2
        if knots[middle] <= at:
            low = middle
        else:
            high = middle - 1
    return low


@kernel
def design(knots: Floats, degree: int, at: Floats) -> Design:
    """For each point, the index of its first non-zero B-spline, and the values of the degree + 1 from there on.

    The points may be in any order. One that is beyond an end counts as in the span at that end.
    """
    last_span = len(knots) - degree - 2
    first = np.empty(len(at), np.int64)
    rows = np.empty((len(at), degree + 1))
    span = degree
    for i in range(len(at)):
        # A point is usually in the span of the one before it, or in the next span. Only otherwise is there a search.
        if span < last_span and knots[span + 1] <= at[i]:
            span += 1
        if not knots[span] <= at[i] < knots[span + 1]:
            span = locate(knots, degree, last_span, at[i])

        first[i] = span - degree
        basis(knots, degree, span, at[i], rows, i)
    return first, rows


@kernel
def factorise(first: Integers, rows: Floats) -> None:
    """Replace a square `Design` by its LU factors, in place. It is totally positive, so it needs no pivoting.

    The entry (i, j) of the matrix is `rows[i, j - first[i]]`. Afterwards L is left of the diagonal, without its own
    diagonal of ones, and U is on and right of it. The diagonal of U is stored as its reciprocal.
    """
    width = rows.shape[1]
    for i in range(len(first)):
        # Eliminate each entry left of the diagonal with the finished row j, and keep the factor in its place.
        for j in range(first[i], i):
            factor = rows[i, j - first[i]] * rows[j, j - first[j]]
            rows[i, j - first[i]] = factor
            for column in range(j + 1, first[j] + width):
                rows[i, column - first[i]] -= factor * rows[j, column - first[j]]
        rows[i, i - first[i]] = 1.0 / rows[i, i - first[i]]


@kernel
def solve(first: Integers, rows: Floats, y: Array) -> Array:
    """The coefficients c of the spline through real or complex `y`: the solution of L U c = y, after `factorise`.

    Most rows of a quintic are regular: they hold two entries of L, the reciprocal diagonal, and two entries of U.
    For those, the two latest results are carried in registers, which is much faster than the general step.
    """
    n, width = rows.shape
    c = np.empty_like(y)

    # The regular rows are those from `regular_start` to before `regular_stop`.
    if width == _QUINTIC_WIDTH and n > 2 * _QUINTIC_WIDTH and first[3] == 1 and first[n - 4] == n - 6:
        regular_start = 3
        regular_stop = n - 3
    else:
        regular_start = n
        regular_stop = n

    # Forward substitution with L: the first rows, the regular ones, and the last.
    for i in range(regular_start):
        _substitute_forward(first, rows, y, c, i)
    two_before = c[regular_start - 2]
    one_before = c[regular_start - 1]
    for i in range(regular_start, regular_stop):
        k = np.uint64(i)
        value = (y[k] - rows[k, 0] * two_before) - rows[k, 1] * one_before
        c[k] = value
        two_before = one_before
        one_before = value
    for i in range(regular_stop, n):
        _substitute_forward(first, rows, y, c, i)

    # Back substitution with U, through the same three parts in reverse.
    for i in range(n - 1, regular_stop - 1, -1):
        _substitute_back(first, rows, c, i)
    if regular_start < regular_stop:
        one_after = c[regular_stop]
        two_after = c[regular_stop + 1]
        for i in range(regular_stop - 1, regular_start - 1, -1):
            k = np.uint64(i)
            per_diagonal = rows[k, 2]
            value = per_diagonal * (c[k] - rows[k, 4] * two_after) - (per_diagonal * rows[k, 3]) * one_after
            c[k] = value
            two_after = one_after
            one_after = value
    for i in range(regular_start - 1, -1, -1):
        _substitute_back(first, rows, c, i)
    return c


@inline_kernel
def _substitute_forward(first: Integers, rows: Floats, y: Array, c: Array, i: int) -> None:
    """Solve row i of L c = y for `c[i]`, given the entries of `c` before it."""
    total = y[i]
    first_column = np.uint64(first[i])
    for k in range(np.uint64(i - first[i])):
        total -= rows[i, k] * c[first_column + k]
    c[i] = total


@inline_kernel
def _substitute_back(first: Integers, rows: Floats, c: Array, i: int) -> None:
    """Solve row i of U. `c[i]` holds the right side and is replaced; the entries after it are already solved."""
    total = c[i]
    diagonal = i - first[i]  # its place in the row, which holds its reciprocal
    for k in range(rows.shape[1] - 1, diagonal, -1):
        total -= rows[i, np.uint64(k)] * c[np.uint64(first[i] + k)]
    c[i] = total * rows[i, diagonal]


@kernel
def combine(first: Integers, rows: Floats, c: Array) -> Array:
    """The values of the spline with the real or complex coefficients `c`, at the points of a `Design`."""
    values = np.empty(len(first), c.dtype)
    for i in range(len(first)):
        first_column = np.uint64(first[i])
        total = rows[i, 0] * c[first_column]
        for k in range(np.uint64(1), np.uint64(rows.shape[1])):
            total += rows[i, k] * c[first_column + k]
        values[i] = total
    return values


@kernel
def squared_distances(first: Integers, rows: Floats, c: Array, h: Array) -> Floats:
    """|spline - h|^2 at the points of a `Design`, for the quintic with the complex coefficients `c`."""
    squares = np.empty(len(first))
    for i in range(len(first)):
        # Sum the two parts of spline - h, beginning with -h.
        first_column = np.uint64(first[i])
        real = -h[i].real
        imaginary = -h[i].imag
        for k in range(np.uint64(_QUINTIC_WIDTH)):
            real += rows[i, k] * c[first_column + k].real
            imaginary += rows[i, k] * c[first_column + k].imag
        squares[i] = real * real + imaginary * imaginary
    return squares


class Grid:
    """Sample times, factorised once for any number of series on them. Too few times for the degree lower it."""

    def __init__(self, x: Floats, degree: int = 5) -> None:
        self.x = x
        self.degree = min(degree, len(x) - 1)
        self._recent_designs: list[tuple[Floats, Design]] = []  # with their times; the newest is first

    @cached_property
    def knots(self) -> Floats:
        """FITPACK's knots for interpolation at the sample times."""
        knots = np.empty(len(self.x) + self.degree + 1)
        fill_knots(self.x, len(self.x), self.degree, knots)
        return knots

    @cached_property
    def system(self) -> Design:
        """The LU factors of the design matrix at the sample times, as `solve` takes them."""
        first, rows = design(self.knots, self.degree, self.x)
        factorise(first, rows)
        return first, rows

    @cached_property
    def midpoints(self) -> Floats:
        """The times halfway between the samples."""
        return (self.x[1:] + self.x[:-1]) / 2

    @cached_property
    def midpoint_design(self) -> Design:
        """The design matrix at the midpoints."""
        return design(self.knots, self.degree, self.midpoints)

    def design_at(self, t: Floats) -> Design:
        """The design matrix at times that are asked for again and never changed, such as a source's.

        The last two are remembered. An array of times is recognised by its identity, not by its values.
        """
        recent = self._recent_designs
        for times, matrix in recent:
            if times is t:
                return matrix
        matrix = design(self.knots, self.degree, packed(t))
        self._recent_designs = [(t, matrix), *recent[:1]]
        return matrix

    def through(self, y: Array) -> "BSpline":
        """The spline through the real or complex values `y` at the sample times."""
        coefficients = solve(*self.system, y)
        return BSpline(self.knots, coefficients, self.degree)


class BSpline:
    """A spline of one real or complex series. Beyond its ends it continues the end polynomials."""

    def __init__(self, knots: Floats, coefficients: Array, degree: int) -> None:
        self.knots = knots
        self.coefficients = coefficients
        self.degree = degree

    def __call__(self, at: Floats | float) -> Array:
        """The values at `at`, in its shape."""
        points = packed(np.ravel(at))
        values = []
        for block in np.split(points, range(_BLOCK, len(points), _BLOCK)):
            first, rows = design(self.knots, self.degree, block)
            values.append(combine(first, rows, self.coefficients))
        return np.concatenate(values).reshape(np.shape(at))

    def derivative(self) -> "BSpline":
        """The first derivative, which is a spline of one degree less on the same knots without the outermost."""
        degree = self.degree
        supports = self.knots[degree + 1 : -1] - self.knots[1 : -degree - 1]  # the width of each of its B-splines
        coefficients = degree * np.diff(self.coefficients) / supports
        return BSpline(self.knots[1:-1], coefficients, degree - 1)


def interpolate(x: Floats, y: Floats, at: Floats | float, *, derivatives: int = 0) -> list[Floats]:
    """The quintic through a series, or through each column of a table, at `at`.

    Returns a list of the values and then the first `derivatives` derivatives. Each has a row of `y` for each of `at`.
    """
    grid = Grid(packed(x))
    points = packed(np.ravel(at))
    table = y.reshape(len(y), -1)
    splines = [grid.through(packed(column)) for column in table.T]
    result_shape = np.shape(at) + y.shape[1:]

    results = []
    for order in range(derivatives + 1):
        if order > 0:
            splines = [spline.derivative() for spline in splines]
        # All columns have the same knots, and so share one design matrix.
        first, rows = design(splines[0].knots, splines[0].degree, points)
        columns = [combine(first, rows, spline.coefficients) for spline in splines]
        results.append(np.stack(columns, axis=-1).reshape(result_shape))
    return results


class Interpolant:
    """The spline of a given degree through the points (x, y). It is solved for when it is first used."""

    def __init__(self, x: Floats, y: Floats, degree: int) -> None:
        self.x = packed(x)
        self.y = packed(y)
        self.degree = degree
        self._grid: Grid | None = None

    @classmethod
    def on(cls, grid: Grid, y: Floats) -> "Interpolant":
        """The interpolant of `y` at the times of `grid`, whose factorisation it shares with the others there."""
        interpolant = cls(grid.x, y, grid.degree)
        interpolant._grid = grid
        return interpolant

    @cached_property
    def bspline(self) -> BSpline:
        """The same curve as knots and coefficients."""
        grid = self._grid or Grid(self.x, self.degree)
        return grid.through(self.y)

    def __call__(self, at: Floats | float, derivative: int = 0) -> Floats:
        """The values at `at`, or those of the derivative of that order."""
        spline = self.bspline
        for _ in range(derivative):
            spline = spline.derivative()
        return spline(at)
