"""The result of a study, and its plot."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._io.files import PathLike
from .._io.plotting import new_figure, save_figure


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
            A picture to write.
        force : bool, optional
            Replace a file that exists.

        Returns
        -------
        matplotlib.figure.Figure
            The picture.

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
        _PLOTS[self.name](axes, self)
        axes.legend()
        if path is not None:
            save_figure(figure, Path(path), force=force)
        return figure


def _tolerance(axes: Any, study: Study) -> None:
    axes.axhline(study.tol, color="k", linestyle="--", linewidth=1, label="tolerance")


def _convergence(axes: Any, study: Study) -> None:
    for step, size, errors in zip(
        study.summary["steps"], study.summary["sizes"], study.data["greedy_errors"], strict=True
    ):
        axes.loglog(np.arange(size - len(errors), size) + 1, errors, linewidth=1, label=f"every {step}: {size} points")
    axes.plot(study.summary["sizes"], study.summary["errors"], "kx", label="error on all the data")
    _tolerance(axes, study)
    axes.set(
        xlabel="Points kept", ylabel="Greedy error", title="Convergence under decimation", ylim=(study.tol / 30, None)
    )


def _cross_validation(axes: Any, study: Study) -> None:
    axes.plot(np.arange(len(study.data["errors"])) + 1, study.data["errors"], "o", label="largest error in the fold")
    _tolerance(axes, study)
    axes.set(xlabel="Fold", ylabel="Validation error", yscale="log", title="K-fold cross-validation")


def _leave_one_out(axes: Any, study: Study) -> None:
    axes.semilogy(study.data["x"], study.data["errors"], ".", markersize=3, label="error at the point left out")
    _tolerance(axes, study)
    axes.set(xlabel="x", ylabel="Validation error", title="Leave-one-out cross-validation")


def _monte_carlo(axes: Any, study: Study) -> None:
    errors = np.maximum(study.data["mean_errors"], 1e-300)
    axes.hist(errors, np.geomspace(errors.min() * 0.99, errors.max() * 1.01, 50), label="trials")
    axes.axvline(study.summary["median"], color="k", label="median")
    axes.set(xlabel="Mean validation error", ylabel="Trials", xscale="log", title="Monte Carlo K-fold cross-validation")


def _random_seeds(axes: Any, study: Study) -> None:
    sizes = study.data["sizes"]
    axes.hist(
        sizes,
        np.arange(sizes.min() - 0.5, sizes.max() + 1 + np.ptp(sizes) // 60, 1 + np.ptp(sizes) // 60),
        label="random seeds",
    )
    axes.axvline(study.summary["mean"], color="k", label="mean")
    axes.axvline(study.summary["default"], color="C3", label="default seeds")
    axes.set(xlabel="Points kept", ylabel="Trials", title="Sizes over random seeds")


def _smallest(axes: Any, study: Study) -> None:
    degrees, sizes = np.arange(1, 6), study.data["sizes"]
    axes.semilogy(degrees, sizes[:, 0], "x", label="default seeds")
    axes.semilogy(degrees, sizes.min(axis=1), "o-", fillstyle="none", label="smallest of all seeds")
    axes.set(xlabel="Degree", ylabel="Points kept", xticks=degrees, title="The smallest spline")


def _derivatives(axes: Any, study: Study) -> None:
    for name, label in (("spline", "derivative of the spline"), ("compressed", "compressed finite difference")):
        axes.semilogy(study.data["x"], np.abs(study.data[name] - study.data["reference"]), linewidth=0.6, label=label)
    _tolerance(axes, study)
    axes.set(
        xlabel="x",
        ylabel=f"Distance from the {study.summary['reference']}",
        title="Derivatives",
        ylim=(study.tol / 1e3, None),
    )


_PLOTS = {
    "convergence": _convergence,
    "cross-validation": _cross_validation,
    "leave-one-out": _leave_one_out,
    "monte-carlo": _monte_carlo,
    "random-seeds": _random_seeds,
    "smallest": _smallest,
    "derivatives": _derivatives,
}
