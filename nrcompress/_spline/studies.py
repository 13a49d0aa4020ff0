"""The paper's studies of the greedy: how its size and its error depend on the data, the seeds and the degree."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats, checked_samples
from .._base.compute import threaded_map
from .._base.docstrings import sharing
from .._base.parsers import integer, parsed
from .greedy import DEGREES
from .reduced import PROBLEM
from .study import Study
from .study_problem import Problem, SeedTrial, random_generators

_MOST_LEVELS = 40  # of decimation that may be asked for
_STENCIL = 9  # samples in a finite difference

_with_shared_parameters = sharing(
    PROBLEM
    | {
        "folds": ("int, optional", "The parts into which the samples are split."),
        "keep_ends": ("bool, optional", "Always train on the two end points, so that nothing is extrapolated."),
        "seed": ("int, optional", "The seed of the random draws."),
        "threads": ("int, optional", "Threads to use; no result depends on it. Default: all cores."),
    }
)


@_with_shared_parameters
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
    problem = Problem.checked(x, y, tol, degree, relative)
    levels = parsed("levels", levels, integer(1, _MOST_LEVELS))

    # A decimation must leave at least `degree` whole steps.
    intervals = len(problem.x) - 1
    steps = [2**level for level in range(levels) if intervals // 2**level >= degree]
    fits = threaded_map(problem.fit_decimated, steps, threads)

    summary = {
        "steps": steps,
        "sizes": [fit.size for fit in fits],
        "errors": [_largest_difference(fit.spline(problem.x), problem.y) for fit in fits],
    }
    data = {"greedy_errors": [fit.greedy_errors for fit in fits]}
    return Study("convergence", problem.tol, summary, data)


@_with_shared_parameters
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
    problem = Problem.checked(x, y, tol, degree, relative)
    (random,) = random_generators(seed, trials=1)
    fold_rows = problem.random_folds(folds, keep_ends, random)
    errors = np.array(threaded_map(problem.validation_error, fold_rows, threads))

    summary = {"mean": float(errors.mean()), "largest": float(errors.max())}
    return Study("cross-validation", problem.tol, summary, {"errors": errors, "folds": fold_rows})


@_with_shared_parameters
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
    problem = Problem.checked(x, y, tol, degree, relative)
    cross_validate = partial(problem.mean_validation_error, folds, keep_ends)
    mean_errors = np.array(threaded_map(cross_validate, random_generators(seed, trials), threads))

    percentile_5, median, percentile_95 = np.percentile(mean_errors, [5, 50, 95])
    summary = {
        "mean": float(mean_errors.mean()),
        "median": float(median),
        "percentile_5": float(percentile_5),
        "percentile_95": float(percentile_95),
        "largest": float(mean_errors.max()),
    }
    return Study("monte-carlo", problem.tol, summary, {"mean_errors": mean_errors})


@_with_shared_parameters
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
        How many samples to leave out in turn, drawn at random. Default: all.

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
    problem = Problem.checked(x, y, tol, degree, relative)
    rows = problem.rows_to_leave_out(keep_ends)
    if trials is not None:
        (random,) = random_generators(seed, trials=1)
        trials = parsed("trials", trials, integer(1))
        rows = np.sort(random.permutation(rows)[:trials])

    folds_of_one_row = rows[:, None]
    errors = np.array(threaded_map(problem.validation_error, folds_of_one_row, threads))

    worst_row = rows[errors.argmax()]
    summary = {"mean": float(errors.mean()), "largest": float(errors.max()), "at": float(problem.x[worst_row])}
    return Study("leave-one-out", problem.tol, summary, {"x": problem.x[rows], "errors": errors})


@_with_shared_parameters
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
    problem = Problem.checked(x, y, tol, degree, relative)
    seed_trials = threaded_map(problem.try_random_seeds, random_generators(seed, trials), threads)
    sizes = np.array([trial.size for trial in seed_trials])
    seeds = np.array([trial.seeds for trial in seed_trials])

    sample_deviation = float(sizes.std(ddof=1)) if len(sizes) > 1 else 0.0
    summary = {
        "mean": float(sizes.mean()),
        "deviation": sample_deviation,
        "smallest": int(sizes.min()),
        "largest": int(sizes.max()),
        "default": problem.fit().size,
    }
    return Study("random-seeds", problem.tol, summary, {"sizes": sizes, "seeds": seeds})


@_with_shared_parameters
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
    # The table has a row for each degree. Its first column is for the default seeds, and the others for random ones.
    table: list[list[SeedTrial]] = []
    for degree in DEGREES:
        problem = Problem.checked(x, y, tol, degree, relative)
        default_trial = problem.try_default_seeds()
        random_trials = threaded_map(problem.try_random_seeds, random_generators(seed, trials), threads)
        table.append([default_trial, *random_trials])
    sizes = np.array([[trial.size for trial in row] for row in table])

    best_row, best_column = np.unravel_index(sizes.argmin(), sizes.shape)
    best_trial = table[best_row][best_column]
    summary = {
        "size": best_trial.size,
        "degree": DEGREES[best_row],
        "seeds": best_trial.seeds.tolist(),
        "sizes_by_degree": sizes.min(axis=1).tolist(),
    }
    return Study("smallest", problem.tol, summary, {"sizes": sizes})


@_with_shared_parameters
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
        The order of the derivative.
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
    problem = Problem.checked(x, y, tol, degree, relative)
    derivative_order = parsed("order", order, integer(1, degree))

    # Compress both the data and their finite difference.
    difference = _finite_difference(problem.x, problem.y, derivative_order)
    difference_problem = Problem.checked(problem.x, difference, tol, degree, relative)
    data_fit, difference_fit = threaded_map(Problem.fit, [problem, difference_problem], threads)

    if exact is None:
        reference_name = "finite difference"
        reference = difference
    else:
        reference_name = "exact derivative"
        _, reference = checked_samples("exact", problem.x, exact, least=1)

    spline_derivative = data_fit.spline(problem.x, order)
    compressed_difference = difference_fit.spline(problem.x)
    summary = {
        "reference": reference_name,
        "spline_size": data_fit.size,
        "spline_error": _largest_difference(spline_derivative, reference),
        "compressed_size": difference_fit.size,
        "compressed_error": _largest_difference(compressed_difference, reference),
    }
    data = {"x": problem.x, "reference": reference, "spline": spline_derivative, "compressed": compressed_difference}
    return Study("derivatives", difference_problem.tol, summary, data)


def _largest_difference(values: Floats, reference: Floats) -> float:
    return float(np.abs(values - reference).max())


def _finite_difference(x: Floats, y: Floats, order: int) -> Floats:
    """At each sample, the derivative of this order of the polynomial through the nine nearest. Any spacing will do."""
    # Row i has the indices of the stencil of sample i. It is centred, except beside the ends.
    width = min(_STENCIL, len(x))
    first = np.clip(np.arange(len(x)) - width // 2, 0, len(x) - width)
    stencils = first[:, None] + np.arange(width)

    # On each stencil, solve y - y_i = sum over k of a_k u^k, where u is x - x_i in units of the stencil's length.
    length = np.ptp(x[stencils], axis=1)
    u = (x[stencils] - x[:, None]) / length[:, None]
    vandermonde = u[:, :, None] ** np.arange(width)
    rise = y[stencils] - y[:, None]
    a = np.linalg.solve(vandermonde, rise[:, :, None])[:, :, 0]

    return math.factorial(order) * a[:, order] / length**order
