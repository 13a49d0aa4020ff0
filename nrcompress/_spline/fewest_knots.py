"""The natural cubic with few knots that stays within a tolerance at each point."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Integers, safe_divide
from .._base.compiler import compile_beside
from .._base.compute import available_cores, kernel
from .._base.errors import InputError
from .knot_search import prune, repair, spread
from .natural import NaturalCubic
from .natural_ends import natural_points
from .protocol import Spline

# The part of the tolerance kept for storing the fit. The first is enough unless the tolerance is near rounding.
_RESERVES = (0.005, 0.05, 0.4)
_END_PARTS = 16  # into which each end interval is cut when rounding has spoiled a fit
_EQUAL_STEPS = 1e-3  # the relative difference below which two steps between knots count as equal
_ROUGH_AIM = 0.8  # tolerances of error in each interval, for `rough_count`
_SPREAD_ONLY = -1  # in place of a number of moves, this ends `_search` after its first stage


class Sweep(NamedTuple):
    """One pass of `prune` along the spline."""

    width: int
    """The intervals in a window."""
    stride: int
    """The intervals by which the window advances when it cannot lose a knot."""
    moves: int
    """How often the knots of a window may slide between fits."""


@dataclass(frozen=True)
class Search:
    """How hard to look. See `knot_search` for the stages."""

    rounds: int
    """How often the knots are spread, once their number has stopped growing fast."""
    aim: float
    """The error that spreading aims at in each interval, in tolerances."""
    moves: int
    """How often the knots may slide between the fits of a repair."""
    sweeps: tuple[Sweep, ...] = ()
    """The passes of pruning, in order."""


SEARCHES = {
    "fast": Search(rounds=3, aim=0.7, moves=1),
    "normal": Search(rounds=4, aim=0.8, moves=1, sweeps=(Sweep(width=8, stride=8, moves=2),)),
    "best": Search(
        rounds=6,
        aim=1.0,
        moves=3,
        sweeps=(Sweep(width=6, stride=2, moves=4), Sweep(width=8, stride=2, moves=6)),
    ),
}


def fewest_knots(x: Floats, y: Floats, tolerance: Floats, search: Search, like: Spline | None = None) -> NaturalCubic:
    """Fit `y` within `tolerance`, point by point. The knots need not be among `x`, nor the values on the data.

    `like` is an earlier result for similar data on the same span; the search starts from its knots.
    """
    if like is None:
        start = x[[0, -1]]
        rounds = search.rounds
    else:
        start = _without_end_knots(like.x)
        rounds = 0
    sweeps = _sweep_table(search.sweeps)

    # An attempt fails only by rounding, so the next keeps more of the tolerance for that.
    for reserve in _RESERVES:
        knots, pieces, is_within = _search(x, y, tolerance, reserve, start, rounds, search.aim, search.moves, sweeps)
        if is_within:
            # Spend the reserve on natural ends and rounded values, and check the curve that a reader will rebuild.
            knots, values = natural_points(x, tolerance, knots, pieces, reserve)
            spline = NaturalCubic(knots, values)
            if (np.abs(spline(x) - y) <= tolerance).all():
                return spline

        if np.isfinite(knots).all() and len(knots) <= len(x):
            # Rounding hurts most at a long, strongly curved end interval, so those are cut up.
            # The next attempt neither spreads nor prunes, so that it keeps the new knots.
            start = _with_end_intervals_cut(_without_end_knots(knots))
            rounds = 0
            sweeps = _sweep_table(())
    raise InputError("the tolerance is lost in rounding for these data; choose a larger --tol")


def _sweep_table(sweeps: tuple[Sweep, ...]) -> Integers:
    """The sweeps as the kernel takes them: an array with a row (width, stride, moves) for each."""
    return np.array(sweeps, np.int64).reshape(-1, 3)


def _without_end_knots(knots: Floats) -> Floats:
    """The knots of a stored spline without the one or two that `natural_ends` put beside each end."""
    if len(knots) < 4:
        return knots
    added_at_start = _count_end_knots(knots)
    added_at_end = _count_end_knots(knots[::-1])
    inner = knots[1 + added_at_start : -1 - added_at_end]
    return np.concatenate([knots[:1], inner, knots[-1:]])


def _count_end_knots(knots: Floats) -> int:
    """How many knots `natural_ends` put beside `knots[0]`: one, or two that are evenly spaced from it."""
    ratio = safe_divide(knots[2] - knots[0], knots[1] - knots[0])
    is_evenly_spaced = abs(ratio - 2) < _EQUAL_STEPS
    return 2 if is_evenly_spaced else 1


def _with_end_intervals_cut(knots: Floats) -> Floats:
    """The knots, and more that cut the first and the last interval into equal parts."""
    in_first = np.linspace(knots[0], knots[1], _END_PARTS + 1)
    in_last = np.linspace(knots[-2], knots[-1], _END_PARTS + 1)
    return np.unique(np.concatenate([in_first, knots, in_last]))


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
    sweeps: Integers,
) -> tuple[Floats, Floats, bool]:
    """Return the knots and pieces of a cubic spline, and whether it is within `tolerance` of `y`, less the reserve.

    The search starts from `knots`, with the settings of a `Search`. If it ends early, only the knots have a meaning.
    All stages are in one call: threads that returned to Python between them would spend their time waiting for it.
    """
    # The fit may use all of the tolerance but the part `reserve`. The stages measure errors in that unit.
    scale = np.empty_like(tolerance)
    for i in range(len(x)):
        scale[i] = 1 / ((1 - reserve) * tolerance[i])

    if rounds > 0:
        knots = spread(x, y, scale, knots, rounds, aim)
    if moves == _SPREAD_ONLY:
        return knots, np.empty((0, 4)), False

    knots, pieces, largest_error = repair(x, y, scale, knots, moves)
    if not largest_error <= 1:  # or is NaN
        return knots, pieces, False

    for k in range(len(sweeps)):
        width = sweeps[k, 0]
        stride = sweeps[k, 1]
        window_moves = sweeps[k, 2]
        knots, pieces = prune(x, y, scale, knots, pieces, width, stride, window_moves)
    return knots, pieces, True


def rough_count(x: Floats, y: Floats, tolerance: Floats) -> int:
    """About how many knots `fewest_knots` would need, from its first stage alone."""
    reserve = 0.0
    start = x[[0, -1]]
    rounds = 1
    knots, _, _ = _search(x, y, tolerance, reserve, start, rounds, _ROUGH_AIM, _SPREAD_ONLY, _sweep_table(()))
    return len(knots)


def compile_search_ahead() -> bool:
    """Start compiling the search in another process, if it is not in the cache and there is a spare core.

    It takes as long to compile as all else that a conversion needs. Returns whether a process was started.
    """
    return available_cores() > 1 and compile_beside(_search, _run_small_search)


def example_spline() -> NaturalCubic:
    """A straight line, made by the kernels that follow the search, so that they can be compiled before it is."""
    ends = np.array([0.0, 1.0])
    return NaturalCubic(*natural_points(ends, np.ones(2), ends, np.array([[0.0, 1.0, 0.0, 0.0]]), _RESERVES[0]))


def _run_small_search() -> None:
    """Call `_search` on a few points, only so that it is compiled and cached."""
    x = np.linspace(0, 1, 20)
    rough_count(x, x * x, np.ones(20))
