"""The paper's studies of the greedy: how its size and its error depend on the data, the seeds and the degree."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats, Integers, checked_samples
from .._base.compute import threaded_map
from .._base.docstrings import sharing
from .._base.errors import InputError
from .._base.parsers import integer, parsed
from .bspline import Interpolant
from .greedy import default_seeds, select
from .reduced import PROBLEM, checked_problem
from .study import Study

_study = sharing(
    PROBLEM
    | {
        "folds": ("int, optional", "The parts into which the samples are split."),
        "keep_ends": ("bool, optional", "Always train on the two end points, so that nothing is extrapolated."),
        "seed": ("int, optional", "Of the random draws."),
        "threads": ("int, optional", "No figure depends on it. Default: all cores."),
    }
)


@dataclass(frozen=True)
class _Problem:
    x: Floats
    y: Floats
    tol: float
    degree: int

    def fit(self, rows: Any = slice(None), seeds: Integers | None = None) -> tuple[Interpolant, Floats]:
        """The spline of some of the data, and its greedy errors."""
        x, y = np.ascontiguousarray(self.x[rows]), np.ascontiguousarray(self.y[rows])
        if len(x) <= self.degree:
            raise InputError(f"{len(x)} samples are left to train on, and degree {self.degree} needs {self.degree + 1}")
        order, errors = select(
            x, y, self.tol, self.degree, default_seeds(len(x), self.degree) if seeds is None else seeds
        )
        return Interpolant(x[np.sort(order)], y[np.sort(order)], self.degree), errors

    def error_without(self, rows: Integers) -> float:
        """The largest error on `rows` of a spline that never saw them."""
        spline, _ = self.fit(np.delete(np.arange(len(self.x)), rows))
        return float(np.abs(spline(self.x[rows]) - self.y[rows]).max())

    def candidates(self, keep_ends: bool) -> Integers:
        return np.arange(keep_ends, len(self.x) - keep_ends)

    def folds(self, count: int, keep_ends: bool, random: np.random.Generator) -> list[Integers]:
        rows = random.permutation(self.candidates(keep_ends))
        return [np.sort(fold) for fold in np.array_split(rows, parsed("folds", count, integer(2, len(rows))))]

    def size_from_random_seeds(self, random: np.random.Generator) -> tuple[int, Integers]:
        seeds = np.sort(random.choice(len(self.x), self.degree + 1, replace=False))
        return len(select(self.x, self.y, self.tol, self.degree, seeds)[0]), seeds


def _generators(seed: int, trials: int) -> list[np.random.Generator]:
    """One for each trial, so that the order in which threads take the trials does not matter."""
    return np.random.default_rng(parsed("seed", seed, integer(0))).spawn(parsed("trials", trials, integer(1, 10**7)))


@_study
def convergence(
    x: ArrayLike,
    y: ArrayLike,
    *,
    tol: float = 1e-6,
    degree: int = 5,
    relative: bool = False,
    levels: int = 7,
    threads: int | None = None,
) -> Study:
    """Train on every 1st, 2nd, 4th... sample and the last. Steady sizes mean that the data are dense enough.

    Parameters
    ----------
    {shared}
    levels : int, optional
        How many of those decimations to try.

    Returns
    -------
    Study
        For each decimation, the size and the error on all the data.

    Raises
    ------
    InputError
        If the data or an argument cannot be used.

    Examples
    --------
    >>> x = np.linspace(0, 10, 1001)
    >>> nrcompress.studies.convergence(x, np.sin(x)).name
    'convergence'
    """
    problem = _Problem(*checked_problem(x, y, tol, degree, relative))
    last = len(problem.x) - 1
    steps = [2**level for level in range(parsed("levels", levels, integer(1, 40))) if last // 2**level >= degree]
    fits = threaded_map(lambda step: problem.fit(np.append(np.arange(0, last, step), last)), steps, threads)
    errors = [float(np.abs(spline(problem.x) - problem.y).max()) for spline, _ in fits]
    summary = {"steps": steps, "sizes": [len(spline.x) for spline, _ in fits], "errors": errors}
    return Study("convergence", problem.tol, summary, {"greedy_errors": [errors for _, errors in fits]})


@_study
def cross_validation(
    x: ArrayLike,
    y: ArrayLike,
    *,
    tol: float = 1e-6,
    degree: int = 5,
    relative: bool = False,
    folds: int = 10,
    keep_ends: bool = False,
    seed: int = 0,
    threads: int | None = None,
) -> Study:
    """K-fold cross-validation: the error at samples that the spline was not trained on.

    Parameters
    ----------
    {shared}

    Returns
    -------
    Study
        The largest error in each fold, and their mean.

    Raises
    ------
    InputError
        If the data or an argument cannot be used.

    Examples
    --------
    >>> x = np.linspace(0, 10, 1001)
    >>> nrcompress.studies.cross_validation(x, np.sin(x)).name
    'cross-validation'
    """
    problem = _Problem(*checked_problem(x, y, tol, degree, relative))
    parts = problem.folds(folds, keep_ends, _generators(seed, 1)[0])
    errors = np.array(threaded_map(problem.error_without, parts, threads))
    summary = {"mean": float(errors.mean()), "largest": float(errors.max())}
    return Study("cross-validation", problem.tol, summary, {"errors": errors, "folds": parts})


@_study
def monte_carlo(
    x: ArrayLike,
    y: ArrayLike,
    *,
    tol: float = 1e-6,
    degree: int = 5,
    relative: bool = False,
    trials: int = 100,
    folds: int = 10,
    keep_ends: bool = False,
    seed: int = 0,
    threads: int | None = None,
) -> Study:
    """The distribution of the mean K-fold error over random partitions.

    Parameters
    ----------
    {shared}
    trials : int, optional
        The number of partitions.

    Returns
    -------
    Study
        The mean error of each partition, and their percentiles.

    Raises
    ------
    InputError
        If the data or an argument cannot be used.

    Examples
    --------
    >>> x = np.linspace(0, 10, 1001)
    >>> nrcompress.studies.monte_carlo(x, np.sin(x), trials=5).name
    'monte-carlo'
    """
    problem = _Problem(*checked_problem(x, y, tol, degree, relative))

    def trial(random: np.random.Generator) -> float:
        return float(np.mean([problem.error_without(fold) for fold in problem.folds(folds, keep_ends, random)]))

    means = np.array(threaded_map(trial, _generators(seed, trials), threads))
    low, median, high = map(float, np.percentile(means, [5, 50, 95]))
    summary = {"mean": float(means.mean()), "median": median, "percentile_5": low, "percentile_95": high}
    return Study("monte-carlo", problem.tol, summary | {"largest": float(means.max())}, {"mean_errors": means})


@_study
def leave_one_out(
    x: ArrayLike,
    y: ArrayLike,
    *,
    tol: float = 1e-6,
    degree: int = 5,
    relative: bool = False,
    trials: int | None = None,
    keep_ends: bool = False,
    seed: int = 0,
    threads: int | None = None,
) -> Study:
    """Predict each sample from all the others, to see where the error is large.

    Parameters
    ----------
    {shared}
    trials : int, optional
        Leave out only so many samples, drawn at random. Default: all.

    Returns
    -------
    Study
        The error at each sample that was left out.

    Raises
    ------
    InputError
        If the data or an argument cannot be used.

    Examples
    --------
    >>> x = np.linspace(0, 10, 1001)
    >>> nrcompress.studies.leave_one_out(x, np.sin(x), trials=5).name
    'leave-one-out'
    """
    problem = _Problem(*checked_problem(x, y, tol, degree, relative))
    rows = problem.candidates(keep_ends)
    if trials is not None:
        rows = np.sort(_generators(seed, 1)[0].permutation(rows)[: parsed("trials", trials, integer(1))])
    errors = np.array(threaded_map(problem.error_without, rows[:, None], threads))
    summary = {
        "mean": float(errors.mean()),
        "largest": float(errors.max()),
        "at": float(problem.x[rows[errors.argmax()]]),
    }
    return Study("leave-one-out", problem.tol, summary, {"x": problem.x[rows], "errors": errors})


@_study
def random_seeds(
    x: ArrayLike,
    y: ArrayLike,
    *,
    tol: float = 1e-6,
    degree: int = 5,
    relative: bool = False,
    trials: int = 100,
    seed: int = 0,
    threads: int | None = None,
) -> Study:
    """The spread of sizes when the greedy starts from `degree` + 1 random points.

    Parameters
    ----------
    {shared}
    trials : int, optional
        The number of starts.

    Returns
    -------
    Study
        The size for each start, and their statistics.

    Raises
    ------
    InputError
        If the data or an argument cannot be used.

    Examples
    --------
    >>> x = np.linspace(0, 10, 1001)
    >>> nrcompress.studies.random_seeds(x, np.sin(x), trials=5).name
    'random-seeds'
    """
    problem = _Problem(*checked_problem(x, y, tol, degree, relative))
    sizes, seeds = map(
        np.array, zip(*threaded_map(problem.size_from_random_seeds, _generators(seed, trials), threads), strict=True)
    )
    summary = {"mean": float(sizes.mean()), "deviation": float(sizes.std(ddof=int(len(sizes) > 1)))}
    summary |= {"smallest": int(sizes.min()), "largest": int(sizes.max()), "default": len(problem.fit()[0].x)}
    return Study("random-seeds", problem.tol, summary, {"sizes": sizes, "seeds": seeds})


@_study
def smallest(
    x: ArrayLike,
    y: ArrayLike,
    *,
    tol: float = 1e-6,
    relative: bool = False,
    trials: int = 20,
    seed: int = 0,
    threads: int | None = None,
) -> Study:
    """Search degrees 1 to 5 and random seeds for the fewest points. `reduce` rebuilds the winner.

    Parameters
    ----------
    {shared}
    trials : int, optional
        The random starts at each degree, beside the default one.

    Returns
    -------
    Study
        The best degree and seeds, and all sizes.

    Raises
    ------
    InputError
        If the data or an argument cannot be used.

    Examples
    --------
    >>> x = np.linspace(0, 10, 1001)
    >>> nrcompress.studies.smallest(x, np.sin(x), trials=2).name
    'smallest'
    """
    results = []
    for degree in range(1, 6):
        problem = _Problem(*checked_problem(x, y, tol, degree, relative))
        default = len(problem.fit()[0].x), default_seeds(len(problem.x), degree)
        results.append([default, *threaded_map(problem.size_from_random_seeds, _generators(seed, trials), threads)])
    sizes = np.array([[size for size, _ in row] for row in results])
    row, column = np.unravel_index(sizes.argmin(), sizes.shape)
    summary = {"size": int(sizes.min()), "degree": int(row) + 1, "seeds": results[row][column][1].tolist()}
    return Study("smallest", problem.tol, summary | {"sizes_by_degree": sizes.min(axis=1).tolist()}, {"sizes": sizes})


@_study
def derivatives(
    x: ArrayLike,
    y: ArrayLike,
    *,
    tol: float = 1e-6,
    degree: int = 5,
    relative: bool = False,
    order: int = 1,
    exact: ArrayLike | None = None,
    threads: int | None = None,
) -> Study:
    """The spline's own derivative, against a spline of the data's finite difference.

    Parameters
    ----------
    {shared}
    order : int, optional
        Of the derivative.
    exact : array_like, optional
        The true derivative at `x`, from which both are measured. Default: the finite difference itself.

    Returns
    -------
    Study
        Both derivatives, and their errors.

    Raises
    ------
    InputError
        If the data or an argument cannot be used.

    Examples
    --------
    >>> x = np.linspace(0, 10, 1001)
    >>> nrcompress.studies.derivatives(x, np.sin(x)).name
    'derivatives'
    """
    problem = _Problem(*checked_problem(x, y, tol, degree, relative))
    difference = _finite_difference(problem.x, problem.y, parsed("order", order, integer(1, degree)))
    problems = problem, _Problem(*checked_problem(problem.x, difference, tol, degree, relative))
    spline, compressed = threaded_map(lambda one: one.fit()[0], problems, threads)
    reference = difference if exact is None else checked_samples("exact", problem.x, exact, least=1)[1]
    data = {
        "x": problem.x,
        "reference": reference,
        "spline": spline(problem.x, order),
        "compressed": compressed(problem.x),
    }
    summary: dict[str, Any] = {"reference": "finite difference" if exact is None else "exact derivative"}
    for name, fitted in (("spline", spline), ("compressed", compressed)):
        summary |= {f"{name}_size": len(fitted.x), f"{name}_error": float(np.abs(data[name] - reference).max())}
    return Study("derivatives", problems[1].tol, summary, data)


def _finite_difference(x: Floats, y: Floats, order: int) -> Floats:
    """The derivative of the polynomial through the nine nearest samples, on any spacing."""
    width = min(9, len(x))
    rows = np.clip(np.arange(len(x)) - width // 2, 0, len(x) - width)[:, None] + np.arange(width)
    scale = np.ptp(x[rows], axis=1)
    powers = ((x[rows] - x[:, None]) / scale[:, None])[:, :, None] ** np.arange(width)
    return (
        math.factorial(order) * np.linalg.solve(powers, (y[rows] - y[:, None])[:, :, None])[:, order, 0] / scale**order
    )
