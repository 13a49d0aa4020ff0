"""The natural cubic with few knots that stays within a tolerance at each point."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .knot_search import prune, repair, spread
from .natural import NaturalCubic
from .protocol import Spline

_RESERVE = 0.005  # the part of the tolerance kept for storing the fit: rounded values and natural ends
_EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True)
class Search:
    """How hard to look. See `knot_search` for the stages."""

    rounds: int
    aim: float
    steps: int
    windows: tuple[tuple[int, int, int], ...] = ()
    """The width, stride and tries of each sweep of pruning."""


SEARCHES = {
    "fast": Search(rounds=3, aim=0.7, steps=2),
    "normal": Search(rounds=5, aim=0.85, steps=3, windows=((16, 8, 3),)),
    "best": Search(rounds=10, aim=0.9, steps=6, windows=((32, 4, 12), (16, 2, 12), (8, 1, 12)) * 2),
}


def fewest_knots(x: Floats, y: Floats, tolerance: Floats, search: Search, like: Spline | None = None) -> NaturalCubic:
    """Fit `y` within `tolerance`, point by point. The knots need not be among `x`, nor the values on the data.

    `like` is an earlier result for similar data on the same span; the search starts from its knots.
    """
    scale = 1 / ((1 - _RESERVE) * tolerance)
    knots = spread(x, y, scale, x[[0, -1]], search.rounds, search.aim) if like is None else np.delete(like.x, [1, -2])
    knots, pieces, worst = repair(x, y, scale, knots, search.steps)
    if not worst <= 1:
        raise InputError(f"a tolerance of {tolerance.min():.1e} is lost in rounding; choose a larger --tol")
    for window in search.windows:
        knots, pieces = prune(x, y, scale, knots, pieces, *window)
    return _as_natural(x, tolerance, knots, pieces)


def _as_natural(x: Floats, tolerance: Floats, knots: Floats, pieces: Floats) -> NaturalCubic:
    """Store a fit with free ends as a natural cubic.

    One more knot just inside each end gives the curvature a short stretch in which to reach zero. It is the
    knot that a not-a-knot reader skips, so both kinds of reader rebuild the same curve.
    """
    starts = np.minimum(np.searchsorted(x, knots[:-1]), len(x) - 1)
    tightest = np.minimum.reduceat(tolerance, starts)
    # A change of one value spreads to other intervals, more so to wide ones beside narrow ones.
    widths = np.diff(knots)
    slope_room = _window_minimum(tightest / widths, 4)
    room = np.minimum(slope_room * _window_minimum(widths, 1), _window_minimum(tightest, 8))
    quantum = 2.0 ** np.floor(np.log2(_RESERVE / 4 * room[1:]))
    inner = np.rint(pieces[1:, 0] / quantum) * quantum

    ends = []
    for j, s, way in ((0, 0.0, 1.0), (-1, 1.0, -1.0)):
        a, b, c, d = pieces[j]
        a, b, c, d = a + s * (b + c + d), way * (b + s * (2 * c + 3 * d)), c + 3 * s * d, way * d  # about the end
        allowed = min(slope_room[j] * widths[j], tightest[j])
        for_readers = min(1.5 * allowed / (abs(c) + 1e-300), np.sqrt(_RESERVE * allowed / (abs(c) + 1e-300)), 0.25)
        for_rounding = _EPSILON * (abs(a) + abs(b) * abs(knots[j]) / widths[j]) / (_RESERVE * allowed)
        at = knots[j] + way * widths[j] * min(max(for_readers, for_rounding / 4), 0.25)
        step = abs(at - knots[j]) / widths[j]
        ends.append((at, a + step * (b + step * (c + step * d)), a - c * step**2 / 3))
    (left, left_value, first), (right, right_value, last) = ends
    return NaturalCubic(
        np.concatenate(([knots[0], left], knots[1:-1], [right, knots[-1]])),
        np.concatenate(([first, left_value], inner, [right_value, last])),
    )


def _window_minimum(values: Floats, reach: int) -> Floats:
    out = values.copy()
    for shift in range(1, reach + 1):
        np.minimum(out[shift:], values[:-shift], out=out[shift:])
        np.minimum(out[:-shift], values[shift:], out=out[:-shift])
    return out
