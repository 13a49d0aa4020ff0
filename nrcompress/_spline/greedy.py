"""Algorithm 1 of Galley and Schmidt. In plain form:

    order = list(seeds)
    while True:
        spline = interpolating spline of the given degree through the points in order
        error = abs(y - spline(x))
        if max(error) < tol: break
        order.append(argmax(error))

`greedy_kernels` picks the same points without refitting or re-evaluating everything at each step.
"""

import numpy as np

from .._base.arrays import Floats, Integers, packed
from .._base.errors import InputError
from .bspline import Interpolant
from .greedy_kernels import greedy, largest_error

_RESOLUTION = 16 * float(np.finfo(float).eps)


def default_seeds(count: int, degree: int) -> Integers:
    """The two ends, and the middles of degree - 1 equal parts, as in romspline."""
    parts = degree - 1
    seeds = np.unique([0, count - 1, *(part * count // parts + count // (2 * parts) for part in range(parts))])
    return seeds if len(seeds) == degree + 1 else np.rint(np.linspace(0, count - 1, degree + 1)).astype(np.int64)


def select(x: Floats, y: Floats, tol: float, degree: int, seeds: Integers) -> tuple[Integers, Floats]:
    """The points in the order of their selection, seeds first; and the greedy error before each step and at the end."""
    floor = _RESOLUTION * (largest := float(np.abs(y).max()))
    if tol < floor:
        raise InputError(
            f"a tolerance of {tol:g} is below what doubles can hold for these data; use {1.1 * floor:.1e} or more"
        )
    order, errors = packed(seeds, np.int64), np.empty(0)
    while True:
        added, before = greedy(x, y, largest, tol, tuple(range(1, degree + 1)), np.sort(order))
        order, errors = np.concatenate([order, added]), np.concatenate([errors, before])
        # The local updates are truncated, so the result is checked as a whole.
        points = np.sort(order)
        spline = Interpolant(x[points], y[points], degree).bspline
        worst, where = largest_error(x, y, spline.knots, spline.coefficients, degree)
        if worst < tol:
            return order, np.append(errors, worst)
        if where in order:
            raise InputError(f"rounding keeps the spline {worst:.1e} from the data; choose a tolerance above that")
        order, errors = np.append(order, where), np.append(errors, worst)
