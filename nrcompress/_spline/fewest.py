"""The natural cubic with few knots that stays within a tolerance at each point."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .knot_search import prune, repair, spread
from .natural import NaturalCubic
from .protocol import Spline
from .storing import natural_points

# The part of the tolerance kept for storing the fit. The first is enough unless the tolerance is near rounding.
_RESERVES = (0.005, 0.05, 0.4)


@dataclass(frozen=True)
class Search:
    """How hard to look. See `knot_search` for the stages."""

    rounds: int
    aim: float
    steps: int
    windows: tuple[tuple[int, int, int], ...] = ()
    """The width, stride and tries of each sweep of pruning."""


SEARCHES = {
    "fast": Search(rounds=4, aim=0.7, steps=1),
    "normal": Search(rounds=5, aim=0.8, steps=2, windows=((16, 16, 2),)),
    "best": Search(rounds=10, aim=0.9, steps=6, windows=((32, 4, 12), (16, 2, 12), (8, 1, 12)) * 2),
}


def fewest_knots(x: Floats, y: Floats, tolerance: Floats, search: Search, like: Spline | None = None) -> NaturalCubic:
    """Fit `y` within `tolerance`, point by point. The knots need not be among `x`, nor the values on the data.

    `like` is an earlier result for similar data on the same span; the search starts from its knots.
    """
    knots = None if like is None else np.delete(like.x, [1, -2])
    for reserve in _RESERVES:
        scale = 1 / ((1 - reserve) * tolerance)
        if knots is None:
            knots = spread(x, y, scale, x[[0, -1]], search.rounds, search.aim)
        knots, pieces, worst = repair(x, y, scale, knots, search.steps)
        if not worst <= 1:
            break
        for window in search.windows:
            knots, pieces = prune(x, y, scale, knots, pieces, *window)
        spline = NaturalCubic(*natural_points(x, tolerance, knots, pieces, reserve))
        if (np.diff(spline.x) > 0).all() and (np.abs(spline(x) - y) <= tolerance).all():
            return spline
    raise InputError("the tolerance is lost in rounding for these data; choose a larger --tol")


def rough_count(x: Floats, y: Floats, tolerance: Floats) -> int:
    """About how many knots `fewest_knots` would need, for a part of its work."""
    return len(spread(x, y, 1 / tolerance, x[[0, -1]], 1, 0.8))
