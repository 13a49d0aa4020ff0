"""The natural cubic spline, which is how LAL rebuilds every series."""

import numpy as np

from .._base.arrays import Array, Floats, packed
from .._base.compute import kernel, quick_kernel
from .bspline import locate


@quick_kernel
def natural_pieces(x: Floats, y: Floats) -> Floats:
    """Power-series coefficients of each interval about its left knot."""
    n = len(x)
    half_curvature, ratio = np.zeros(n), np.zeros(n)
    for i in range(1, n - 1):
        left, right = x[i] - x[i - 1], x[i + 1] - x[i]
        pivot = 2 * (left + right) - left * ratio[i - 1]
        bend = (y[i + 1] - y[i]) / right - (y[i] - y[i - 1]) / left
        ratio[i] = right / pivot
        half_curvature[i] = (3 * bend - left * half_curvature[i - 1]) / pivot
    pieces = np.empty((n - 1, 4))
    for i in range(n - 2, -1, -1):
        half_curvature[i] -= ratio[i] * half_curvature[i + 1]
        width = x[i + 1] - x[i]
        pieces[i, 0] = y[i]
        pieces[i, 1] = (y[i + 1] - y[i]) / width - width * (2 * half_curvature[i] + half_curvature[i + 1]) / 3
        pieces[i, 2] = half_curvature[i]
        pieces[i, 3] = (half_curvature[i + 1] - half_curvature[i]) / (3 * width)
    return pieces


@kernel
def first_at_or_after(x: Floats, start: int, at: float) -> int:
    """The first index from `start` on whose x is not below `at`. It gallops, so a near answer is cheap."""
    step, high = 8, start
    while high < len(x) and x[high] < at:
        start, high, step = high + 1, high + step, 2 * step
    high = min(high, len(x))
    while start < high:
        middle = (start + high) >> 1
        if x[np.uint64(middle)] < at:
            start = middle + 1
        else:
            high = middle
    return start


@kernel
def evaluate_sorted(x: Floats, pieces: Floats, at: Floats, out: Floats) -> None:
    """Evaluate at times that do not decrease, one vectorised run for each interval."""
    last, start = len(pieces) - 1, 0
    j = locate(x, start, last, at[0]) if len(at) else 0
    while start < len(at):
        stop = len(at) if j == last else first_at_or_after(at, start, x[j + 1])
        origin, a, b, c, d = x[j], pieces[j, 0], pieces[j, 1], pieces[j, 2], pieces[j, 3]
        for i in range(np.uint64(start), np.uint64(stop)):
            s = at[i] - origin
            out[i] = a + s * (b + s * (c + s * d))
        start, j = stop, j + 1


@kernel
def evaluate(x: Floats, pieces: Floats, at: Floats) -> Floats:
    """Evaluate at times in any order."""
    out, start = np.empty(len(at)), 0
    descents = 0
    for i in range(1, len(at)):
        descents += at[i] < at[i - 1]
    if descents:
        for stop in range(1, len(at)):
            if at[stop] < at[stop - 1]:
                evaluate_sorted(x, pieces, at[start:stop], out[start:stop])
                start = stop
    evaluate_sorted(x, pieces, at[start:], out[start:])
    return out


class NaturalCubic:
    """The natural cubic through the points (x, y)."""

    degree = 3

    def __init__(self, x: Floats, y: Floats) -> None:
        self.x, self.y = packed(x), packed(y)
        self.pieces = natural_pieces(self.x, self.y)

    def __call__(self, at: Floats | float) -> Floats:
        if type(at) is np.ndarray and at.ndim == 1:
            return evaluate(self.x, self.pieces, packed(at))
        return evaluate(self.x, self.pieces, packed(np.ravel(at))).reshape(np.shape(at))


def is_invertible(x: Floats, y: Floats) -> bool:
    """Whether y strictly increases, and so does the natural cubic x(y) all the way."""
    return len(x) > 2 and bool((np.diff(y) > 0).all()) and not falling_intervals(NaturalCubic(y, x)).any()


def falling_intervals(spline: NaturalCubic) -> Array:
    """Whether the slope fails to be positive somewhere in each interval."""
    _, b, c, d = spline.pieces.T
    width = np.diff(spline.x)
    turn = np.clip(-c / (3 * np.where(d == 0, 1.0, d)), 0, width)
    return np.min([b + s * (2 * c + 3 * d * s) for s in (0, turn, width)], axis=0) <= 0
