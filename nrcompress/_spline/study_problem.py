"""The data that a study works on, and the trials that the studies make with them."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats, Integers
from .._base.errors import InputError
from .._base.parsers import integer, parsed
from .bspline import Interpolant
from .greedy import default_seeds, select, spline_through
from .reduced import checked_problem

_MOST_TRIALS = 10**7
_ALL_ROWS = slice(None)


class Fit(NamedTuple):
    """A reduced-order spline, and the greedy error at each step on the way to it."""

    spline: Interpolant
    greedy_errors: Floats

    @property
    def size(self) -> int:
        """The number of points that were kept."""
        return len(self.spline.x)


class SeedTrial(NamedTuple):
    """The indices that the greedy started from, and the number of points that it ended with."""

    seeds: Integers
    size: int


@dataclass(frozen=True)
class Problem:
    """The input of the greedy: the data, the absolute tolerance and the degree."""

    x: Floats
    y: Floats
    tol: float
    degree: int

    @classmethod
    def checked(cls, x: ArrayLike, y: ArrayLike, tol: float, degree: int, relative: bool) -> Self:
        """From a user's arguments, which are checked as those of `reduce` are."""
        return cls(*checked_problem(x, y, tol, degree, relative))

    def fit(self, rows: Integers | slice = _ALL_ROWS) -> Fit:
        """Run the greedy from the default seeds on these rows of the data."""
        x = np.ascontiguousarray(self.x[rows])
        y = np.ascontiguousarray(self.y[rows])
        if len(x) <= self.degree:
            raise InputError(f"{len(x)} samples are left to train on, and degree {self.degree} needs {self.degree + 1}")
        selection = select(x, y, self.tol, self.degree, default_seeds(len(x), self.degree))
        return Fit(spline_through(x, y, selection.order, self.degree), selection.errors)

    def fit_decimated(self, step: int) -> Fit:
        """Run the greedy on every `step`-th sample and the last one."""
        last = len(self.x) - 1
        return self.fit(np.append(np.arange(0, last, step), last))

    def validation_error(self, left_out: Integers) -> float:
        """The largest error, on the rows `left_out`, of the spline that is trained on all other rows."""
        training_rows = np.delete(np.arange(len(self.x)), left_out)
        spline = self.fit(training_rows).spline
        return float(np.abs(spline(self.x[left_out]) - self.y[left_out]).max())

    def rows_to_leave_out(self, keep_ends: bool) -> Integers:
        """The rows that may be left out of the training: all, or with `keep_ends` all but the first and the last."""
        if keep_ends:
            return np.arange(1, len(self.x) - 1)
        return np.arange(len(self.x))

    def random_folds(self, count: int, keep_ends: bool, random: np.random.Generator) -> list[Integers]:
        """Split the rows that may be left out, at random, into `count` sorted sets of nearly equal size."""
        shuffled = random.permutation(self.rows_to_leave_out(keep_ends))
        count = parsed("folds", count, integer(2, len(shuffled)))
        return [np.sort(fold) for fold in np.array_split(shuffled, count)]

    def mean_validation_error(self, fold_count: int, keep_ends: bool, random: np.random.Generator) -> float:
        """One K-fold cross-validation: the mean of the validation errors of `fold_count` random folds."""
        folds = self.random_folds(fold_count, keep_ends, random)
        return float(np.mean([self.validation_error(fold) for fold in folds]))

    def try_default_seeds(self) -> SeedTrial:
        """Run the greedy on all the data from the default seeds."""
        return SeedTrial(default_seeds(len(self.x), self.degree), self.fit().size)

    def try_random_seeds(self, random: np.random.Generator) -> SeedTrial:
        """Run the greedy on all the data from degree + 1 distinct samples that are drawn at random."""
        seeds = np.sort(random.choice(len(self.x), self.degree + 1, replace=False))
        selection = select(self.x, self.y, self.tol, self.degree, seeds)
        return SeedTrial(seeds, len(selection.order))


def random_generators(seed: int, trials: int) -> list[np.random.Generator]:
    """An independent generator for each trial, so that the order in which threads take the trials does not matter."""
    seed = parsed("seed", seed, integer(0))
    trials = parsed("trials", trials, integer(1, _MOST_TRIALS))
    return np.random.default_rng(seed).spawn(trials)
