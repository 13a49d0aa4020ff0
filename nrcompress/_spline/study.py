"""The result of a study, and its plot."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._base.arrays import TINY
from .._io.files import PathLike
from .._io.plotting import new_figure, save_figure
from .greedy import DEGREES

_ERROR_BIN_EDGES = 50  # of a histogram of errors
_MOST_SIZE_BINS = 60  # about, of a histogram of sizes


@dataclass(frozen=True)
class Study:
    """The result of an error study.

    Attributes
    ----------
    name : str
        Which study it is, as the command spells it.
    tol : float
        The tolerance, as an absolute one.
    summary : dict
        The figures that the command prints.
    data : dict
        The arrays behind them.
    """

    name: str
    tol: float
    summary: Mapping[str, Any]
    data: Mapping[str, Any]

    def plot(self, path: PathLike | None = None, *, force: bool = False) -> Any:
        """Draw the study.

        Parameters
        ----------
        path : path, optional
            The file to save the plot in.
        force : bool, optional
            Replace a file that exists.

        Returns
        -------
        matplotlib.figure.Figure
            The plot.

        Raises
        ------
        InputError
            If the file exists, or cannot be written.

        Examples
        --------
        >>> x = np.linspace(0, 10, 1001)
        >>> figure = nrcompress.studies.convergence(x, np.sin(x)).plot("convergence.png")
        """
        figure, axes = new_figure(width=7.5, height=4.5)
        draw = _DRAW_BY_NAME[self.name]
        draw(axes, self)
        axes.legend()
        if path is not None:
            save_figure(figure, Path(path), force=force)
        return figure


def _draw_tolerance(axes: Any, study: Study) -> None:
    axes.axhline(study.tol, color="k", linestyle="--", linewidth=1, label="tolerance")


def _draw_convergence(axes: Any, study: Study) -> None:
    """For each decimation, the greedy error against the points kept so far, and the final error on all the data."""
    steps = study.summary["steps"]
    sizes = study.summary["sizes"]
    for step, size, errors in zip(steps, sizes, study.data["greedy_errors"], strict=True):
        # The first error is that of the seeds alone, and the last that of all `size` points.
        points_kept = np.arange(size - len(errors), size) + 1
        axes.loglog(points_kept, errors, linewidth=1, label=f"every {step}: {size} points")
    axes.plot(sizes, study.summary["errors"], "kx", label="error on all the data")
    _draw_tolerance(axes, study)
    axes.set(xlabel="Points kept", ylabel="Greedy error", title="Convergence under decimation")
    axes.set(ylim=(study.tol / 30, None))


def _draw_cross_validation(axes: Any, study: Study) -> None:
    """The validation error of each fold."""
    errors = study.data["errors"]
    fold_numbers = np.arange(len(errors)) + 1
    axes.plot(fold_numbers, errors, "o", label="largest error in the fold")
    _draw_tolerance(axes, study)
    axes.set(xlabel="Fold", ylabel="Validation error", yscale="log", title="K-fold cross-validation")


def _draw_leave_one_out(axes: Any, study: Study) -> None:
    """The error at each sample that was left out, against its x."""
    axes.semilogy(study.data["x"], study.data["errors"], ".", markersize=3, label="error at the point left out")
    _draw_tolerance(axes, study)
    axes.set(xlabel="x", ylabel="Validation error", title="Leave-one-out cross-validation")


def _draw_monte_carlo(axes: Any, study: Study) -> None:
    """A histogram of the trials' mean validation errors, and their median."""
    errors = np.maximum(study.data["mean_errors"], TINY)  # the logarithmic axis has no place for zero
    bin_edges = np.geomspace(errors.min() * 0.99, errors.max() * 1.01, _ERROR_BIN_EDGES)
    axes.hist(errors, bin_edges, label="trials")
    axes.axvline(study.summary["median"], color="k", label="median")
    axes.set(xlabel="Mean validation error", ylabel="Trials", xscale="log", title="Monte Carlo K-fold cross-validation")


def _draw_random_seeds(axes: Any, study: Study) -> None:
    """A histogram of the sizes from random seeds, their mean, and the size from the default seeds."""
    sizes = study.data["sizes"]

    # Sizes are whole numbers, so each bin holds equally many of those, and has its edges halfway between two.
    bin_width = 1 + np.ptp(sizes) // _MOST_SIZE_BINS
    bin_edges = np.arange(sizes.min() - 0.5, sizes.max() + bin_width, bin_width)
    axes.hist(sizes, bin_edges, label="random seeds")
    axes.axvline(study.summary["mean"], color="k", label="mean")
    axes.axvline(study.summary["default"], color="C3", label="default seeds")
    axes.set(xlabel="Points kept", ylabel="Trials", title="Sizes over random seeds")


def _draw_smallest(axes: Any, study: Study) -> None:
    """For each degree, the size from the default seeds and the smallest size from any seeds."""
    degrees = np.array(DEGREES)
    sizes = study.data["sizes"]  # a row for each degree; the first column is for the default seeds
    axes.semilogy(degrees, sizes[:, 0], "x", label="default seeds")
    axes.semilogy(degrees, sizes.min(axis=1), "o-", fillstyle="none", label="smallest of all seeds")
    axes.set(xlabel="Degree", ylabel="Points kept", xticks=degrees, title="The smallest spline")


def _draw_derivatives(axes: Any, study: Study) -> None:
    """The distance of both estimates of the derivative from the reference, against x."""
    labels = {"spline": "derivative of the spline", "compressed": "compressed finite difference"}
    for name, label in labels.items():
        distance = np.abs(study.data[name] - study.data["reference"])
        axes.semilogy(study.data["x"], distance, linewidth=0.6, label=label)
    _draw_tolerance(axes, study)
    axes.set(xlabel="x", ylabel=f"Distance from the {study.summary['reference']}", title="Derivatives")
    axes.set(ylim=(study.tol / 1e3, None))


_DRAW_BY_NAME = {
    "convergence": _draw_convergence,
    "cross-validation": _draw_cross_validation,
    "leave-one-out": _draw_leave_one_out,
    "monte-carlo": _draw_monte_carlo,
    "random-seeds": _draw_random_seeds,
    "smallest": _draw_smallest,
    "derivatives": _draw_derivatives,
}
