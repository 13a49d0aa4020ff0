"""The reduced-order spline greedy algorithm: Algorithm 1 of Galley and Schmidt (LIGO-P1600064).

In plain form, with the paper's line numbers and symbols:

    def plain_greedy(x, y, tol, degree):                     #  1  the data d, epsilon and p
        order = list(default_seeds(len(x), degree))          #  2, 3  the n = p + 1 seeds
        while True:
            X = x[sorted(order)]                             #     the reduced data D = (X, Y)
            Y = y[sorted(order)]
            spline = Interpolant(X, Y, degree)               #  5  the trial spline S_n
            delta = abs(y - spline(x))                       #  6  the pointwise errors Delta_n
            sigma = delta.max()                              #  7  the greedy error sigma_n
            if sigma < tol:                                  #  4
                return spline, X, Y                          #  12 to 14
            worst_sample = delta.argmax()                    #  8  i_(n+1)
            order.append(worst_sample)                       #  9, 10

The test of line 4 is made as soon as sigma is known, so no point is added to a spline that meets the tolerance.

`select` picks the same points. It leaves most steps to `greedy_kernels`, which does not refit the whole spline or
evaluate it at every sample. Comments in both refer to these line numbers.
"""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Integers, packed
from .._base.errors import InputError
from .bspline import Interpolant
from .greedy_errors import largest_error
from .greedy_kernels import greedy

MAX_DEGREE = 5
DEGREES = range(1, MAX_DEGREE + 1)

_RESOLUTION = 16 * float(np.finfo(float).eps)  # times the largest |y|; a smaller tolerance is refused


class Selection(NamedTuple):
    """The points that the greedy chose."""

    order: Integers
    """Indices into the data in the order of their selection, seeds first."""
    errors: Floats
    """The greedy error with the seeds alone, and after each further point. The last is below the tolerance."""


def default_seeds(count: int, degree: int) -> Integers:
    """The degree + 1 indices, among `count` samples, that the greedy starts from.

    As in romspline, they are the two ends and the middles of degree - 1 equal parts.
    """
    parts = degree - 1
    middles = [part * count // parts + count // (2 * parts) for part in range(parts)]
    seeds = np.unique([0, count - 1, *middles])
    if len(seeds) == degree + 1:
        return seeds

    # With very few samples some of those coincide, so the seeds are spread evenly instead.
    return np.rint(np.linspace(0, count - 1, degree + 1)).astype(np.int64)


def select(x: Floats, y: Floats, tol: float, degree: int, seeds: Integers) -> Selection:
    """Add samples to the `seeds` until the spline through them is within the absolute tolerance `tol` of all `y`."""
    largest_y = float(np.abs(y).max())
    _check_resolution(tol, largest_y)
    powers = tuple(range(1, degree + 1))  # the form in which the kernel takes the degree

    # Lines 2 and 3: start from the seeds.
    order = packed(seeds, np.int64)
    errors = np.empty(0)
    while True:
        # Lines 4 to 11, with local updates of the spline.
        added, errors_before_adding = greedy(x, y, largest_y, tol, powers, np.sort(order))
        order = np.concatenate([order, added])
        errors = np.concatenate([errors, errors_before_adding])

        # Lines 5 to 8 in full. The local updates are truncated, so their result is checked as a whole.
        spline = spline_through(x, y, order, degree).bspline
        sigma, worst_sample = largest_error(x, y, spline.knots, spline.coefficients, degree)
        errors = np.append(errors, sigma)
        if sigma < tol:
            return Selection(order, errors)

        # Line 9: add the sample that the local updates missed.
        if worst_sample in order:
            raise InputError(f"rounding keeps the spline {sigma:.1e} from the data; choose a tolerance above that")
        order = np.append(order, worst_sample)


def spline_through(x: Floats, y: Floats, order: Integers, degree: int) -> Interpolant:
    """The paper's Spline(X, Y, p): the interpolant of the samples whose indices, sorted or not, are `order`."""
    indices = np.sort(order)
    return Interpolant(x[indices], y[indices], degree)


def _check_resolution(tol: float, largest_y: float) -> None:
    """Refuse a tolerance that is lost in the rounding of values as large as `largest_y`."""
    floor = _RESOLUTION * largest_y
    if tol < floor:
        raise InputError(
            f"a tolerance of {tol:g} is below what doubles can hold for these data; use {1.1 * floor:.1e} or more"
        )
