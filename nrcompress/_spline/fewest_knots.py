"""The natural cubic with few knots that stays within a tolerance at each point."""

from dataclasses import dataclass

import numpy as np

from .._base.arrays import Floats, Integers
from .._base.compiler import compile_beside
from .._base.compute import available_cores, kernel
from .._base.errors import InputError
from .knot_search import prune, repair, spread
from .natural import NaturalCubic, evaluate, natural_pieces
from .natural_ends import natural_points
from .protocol import Spline

# The part of the tolerance kept for storing the fit. The first is enough unless the tolerance is near rounding.
_RESERVES = (0.005, 0.05, 0.4)


@dataclass(frozen=True)
class Search:
    """How hard to look. See `knot_search` for the stages."""

    rounds: int
    aim: float
    moves: int
    """How often the knots may slide between fits."""
    windows: tuple[tuple[int, int, int], ...] = ()
    """The width, stride and moves of each sweep of pruning."""


SEARCHES = {
    "fast": Search(rounds=3, aim=0.7, moves=1),
    "normal": Search(rounds=4, aim=0.8, moves=1, windows=((8, 8, 2),)),
    "best": Search(rounds=6, aim=1.0, moves=3, windows=((6, 2, 4), (8, 2, 6))),
}


def fewest_knots(x: Floats, y: Floats, tolerance: Floats, search: Search, like: Spline | None = None) -> NaturalCubic:
    """Fit `y` within `tolerance`, point by point. The knots need not be among `x`, nor the values on the data.

    `like` is an earlier result for similar data on the same span; the search starts from its knots.
    """
    knots, rounds = (x[[0, -1]], search.rounds) if like is None else (_breakpoints(like.x), 0)
    windows = np.array(search.windows, np.int64).reshape(-1, 3)
    for reserve in _RESERVES:
        found, values, within = _search(x, y, tolerance, reserve, knots, rounds, search.aim, search.moves, windows)
        if within:
            return NaturalCubic(found, values)
        if not np.isfinite(found).all() or len(found) > len(x):
            continue
        # Rounding hurts most at a long, strongly curved end interval, so those are cut up and kept.
        inner = _breakpoints(found)
        knots = np.unique([*np.linspace(inner[0], inner[1], 17), *inner, *np.linspace(inner[-2], inner[-1], 17)])
        rounds, windows = 0, windows[:0]
    raise InputError("the tolerance is lost in rounding for these data; choose a larger --tol")


def _breakpoints(points: Floats) -> Floats:
    """The knots of a stored spline without the one or two that `natural_ends` put beside each end."""
    if len(points) < 4:
        return points
    extra = [1 + (abs((x[2] - x[0]) / (x[1] - x[0] + 1e-300) - 2) < 1e-3) for x in (points, points[::-1])]
    return np.concatenate([points[:1], points[1 + extra[0] : -1 - extra[1]], points[-1:]])


@kernel
def _search(
    x: Floats,
    y: Floats,
    tolerance: Floats,
    reserve: float,
    knots: Floats,
    rounds: int,
    aim: float,
    moves: int,
    windows: Integers,
) -> tuple[Floats, Floats, bool]:
    """All stages in one call: threads that returned to Python between them would spend their time waiting for it."""
    scale = np.empty_like(tolerance)
    for i in range(len(x)):
        scale[i] = 1 / ((1 - reserve) * tolerance[i])
    if rounds:
        knots = spread(x, y, scale, knots, rounds, aim)
    if moves < 0:
        return knots, knots, False
    knots, pieces, worst = repair(x, y, scale, knots, moves)
    if not worst <= 1:
        return knots, knots, False
    for w in range(len(windows)):
        knots, pieces = prune(x, y, scale, knots, pieces, windows[w, 0], windows[w, 1], windows[w, 2])
    knots, values = natural_points(x, tolerance, knots, pieces, reserve)
    fitted, misses = evaluate(knots, natural_pieces(knots, values), x), 0
    for i in range(len(x)):
        misses += not abs(fitted[i] - y[i]) <= tolerance[i]
    return knots, values, misses == 0


def rough_count(x: Floats, y: Floats, tolerance: Floats) -> int:
    """About how many knots `fewest_knots` would need, from its first stage alone."""
    return len(_search(x, y, tolerance, 0.0, x[[0, -1]], 1, 0.8, -1, np.empty((0, 3), np.int64))[0])


def compile_search_ahead() -> None:
    """The search takes as long to compile as all else that a conversion needs, so a spare core does that meanwhile."""
    if available_cores() > 1:
        compile_beside(_search, _any_search)


def _any_search() -> None:
    x = np.linspace(0, 1, 20)
    rough_count(x, x * x, np.ones(20))
