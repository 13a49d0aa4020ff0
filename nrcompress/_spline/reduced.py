"""The reduced-order spline of one-dimensional data."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats, Integers, checked_samples
from .._base.docstrings import sharing
from .._base.errors import InputError
from .._base.notes import Note, warn
from .._base.parsers import boolean, integer, parsed, positive
from .._io.files import PathLike
from .bspline import Interpolant
from .greedy import default_seeds, select
from .romspline_file import read_spline_file, write_spline_file

PROBLEM = {
    "x": ("array_like", "The abscissae of the data, increasing."),
    "y": ("array_like", "A real value at each."),
    "tol": ("float, optional", "The largest error at the samples, in the units of `y`."),
    "degree": ("int, optional", "Of the spline, from 1 to 5."),
    "relative": ("bool, optional", "Take `tol` as a fraction of the largest absolute value of `y`."),
}


class ReducedSpline:
    """A spline through few of the points of some data, as `reduce` returns it.

    Attributes
    ----------
    x, y : ndarray
        The points that were kept.
    degree : int
        From 1 to 5.
    tol : float
        Absolute, also where a relative tolerance was asked for.
    errors : ndarray
        The greedy error with the seeds alone, and after each further point. The last is below the tolerance.
    order : ndarray or None
        Indices into the data in the order of selection, seeds first. None for a spline read from a file, as are
        `indices` and `compression`.
    """

    def __init__(
        self,
        x: Floats,
        y: Floats,
        degree: int,
        tol: float,
        errors: Floats,
        order: Integers | None = None,
        data: tuple[Floats, Floats, float] | None = None,
    ) -> None:
        self.x, self.y, self.degree = x, y, degree
        self.tol = tol
        self.errors = errors
        self.order = order
        self._data = data  # x, y, and the unit of the tolerance
        self._spline = Interpolant(x, y, degree)

    @property
    def indices(self) -> Integers | None:
        """Sorted indices into the data."""
        return None if self.order is None else np.sort(self.order)

    @property
    def size(self) -> int:
        """The number of points that were kept."""
        return len(self.x)

    @property
    def compression(self) -> float | None:
        """Samples in the data for each point kept."""
        return None if self._data is None else len(self._data[0]) / self.size

    def __call__(self, x: ArrayLike, derivative: int = 0) -> Floats:
        """Evaluate the spline or a derivative.

        Parameters
        ----------
        x : array_like
            Where. Beyond its ends the spline continues its end polynomials.
        derivative : int, optional
            The order, up to the spline's degree.

        Returns
        -------
        ndarray
            With the shape of `x`.

        Raises
        ------
        InputError
            If the order is above the degree.

        Examples
        --------
        >>> x = np.linspace(0, 10, 1001)
        >>> spline = nrcompress.reduce(x, np.sin(x))
        >>> float(spline(np.pi, derivative=1).round(4))
        -1.0
        """
        return self._spline(np.asarray(x, float), parsed("derivative", derivative, integer(0, self.degree)))

    def with_tolerance(self, tol: float) -> "ReducedSpline":
        """The spline that `reduce` gives for another tolerance, by dropping the last points or adding more.

        Parameters
        ----------
        tol : float
            The new tolerance. It is relative if the first was.

        Returns
        -------
        ReducedSpline
            A new one.

        Raises
        ------
        InputError
            If this spline was read from a file, and so lacks its data.

        Examples
        --------
        >>> x = np.linspace(0, 10, 1001)
        >>> spline = nrcompress.reduce(x, np.sin(x))
        >>> spline.with_tolerance(1e-3).size < spline.size
        True
        """
        if self._data is None or self.order is None:
            raise InputError("a spline read from a file has neither its data nor its order of selection")
        x, y, unit = self._data
        tol = parsed("tol", tol, positive) * unit
        if self.errors[-1] < tol:
            steps = int((self.errors < tol).argmax())
            order, errors = self.order[: self.size - len(self.errors) + 1 + steps], self.errors[: steps + 1]
        else:
            order, more = select(x, y, tol, self.degree, self.order)
            errors = np.concatenate([self.errors[:-1], more])
        return _assembled(x, y, unit, self.degree, tol, order, errors)

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Write the spline in romspline's HDF5 layout.

        Parameters
        ----------
        path : path
            The file to write.
        force : bool, optional
            Replace a file that exists.

        Raises
        ------
        InputError
            If the file exists, or cannot be written.

        Examples
        --------
        >>> x = np.linspace(0, 10, 1001)
        >>> spline = nrcompress.reduce(x, np.sin(x))
        >>> spline.save("sine.h5", force=True)
        """
        write_spline_file(path, self.x, self.y, self.degree, self.tol, self.errors, force=force)

    @classmethod
    def load(cls, path: PathLike, group: str | None = None) -> "ReducedSpline":
        """Read a spline in romspline's HDF5 layout.

        Parameters
        ----------
        path : path
            The file.
        group : str, optional
            The group that holds the spline. Default: the root.

        Returns
        -------
        ReducedSpline
            Without its data.

        Raises
        ------
        InputError
            If there is no such spline.

        Examples
        --------
        >>> nrcompress.ReducedSpline.load("demo.h5", "amp_l2_m2").degree
        3
        """
        return cls(*read_spline_file(path, group))

    def __repr__(self) -> str:
        return f"<ReducedSpline of degree {self.degree}: {self.size} points within {self.tol:g}>"


def _assembled(
    x: Floats, y: Floats, unit: float, degree: int, tol: float, order: Integers, errors: Floats
) -> ReducedSpline:
    indices = np.sort(order)
    return ReducedSpline(x[indices], y[indices], degree, tol, errors, order, (x, y, unit))


def checked_problem(x: Any, y: Any, tol: float, degree: int, relative: bool) -> tuple[Floats, Floats, float, int]:
    """The data as arrays, the absolute tolerance, and the degree."""
    degree = parsed("degree", degree, integer(1, 5))
    x, y = checked_samples("the data", x, y, least=degree + 1)
    if y.ndim != 1:
        raise InputError(f"the data must be one-dimensional, but y has shape {y.shape}")
    unit = float(np.abs(y).max()) if parsed("relative", relative, boolean) else 1.0
    if unit == 0:
        raise InputError("the data are all zero, so a relative tolerance has no meaning; use an absolute one")
    return x, y, parsed("tol", tol, positive) * unit, degree


@sharing(PROBLEM)
def reduce(
    x: ArrayLike,
    y: ArrayLike,
    *,
    tol: float = 1e-6,
    degree: int = 5,
    relative: bool = False,
    seeds: ArrayLike | None = None,
) -> ReducedSpline:
    """Choose few of the points (x, y) whose interpolating spline is within a tolerance of them all.

    This is Algorithm 1 of Galley and Schmidt (LIGO-P1600064). Data that do not compress, such as noise, still meet
    the tolerance, with a `CompressionWarning`.

    Parameters
    ----------
    {shared}
    seeds : array_like of int, optional
        The indices to start from, at least `degree` + 1. Default: both ends and the middles of `degree` - 1 parts.

    Returns
    -------
    ReducedSpline
        Call it to evaluate the spline.

    Raises
    ------
    InputError
        If the data are not finite, not in order, or too few for the degree.

    Examples
    --------
    >>> x = np.linspace(0, 10, 1001)
    >>> spline = nrcompress.reduce(x, np.sin(x))
    >>> bool(abs(spline(x) - np.sin(x)).max() < 1e-6), spline.size < 50
    (True, True)
    """
    x, y, absolute, degree = checked_problem(x, y, tol, degree, relative)
    start = default_seeds(len(x), degree) if seeds is None else _checked_seeds(seeds, len(x), degree)
    order, errors = select(x, y, absolute, degree, start)
    early, late = (np.median(errors[len(errors) * k // 16 : len(errors) * (k + 1) // 16 + 1]) for k in (2, 7))
    if len(order) > max(len(x) / 2, 50) and early < 4 * late:
        warn(
            Note(
                "noise",
                f"the greedy error has a plateau near {np.sqrt(early * late):.1e}, as noise gives, so {len(order)} of "
                f"{len(x)} points were kept; a tolerance above the plateau would compress",
            )
        )
    return _assembled(x.copy(), y.copy(), absolute / tol, degree, absolute, order, errors)


def _checked_seeds(seeds: ArrayLike, count: int, degree: int) -> Integers:
    indices = np.asarray(seeds)
    if indices.ndim != 1 or indices.dtype.kind not in "iu" or len(indices) <= degree:
        raise InputError(f"seeds must be at least {degree + 1} whole-number indices, not {indices.tolist()}")
    if indices.min() < 0 or indices.max() >= count or len(np.unique(indices)) < len(indices):
        raise InputError(f"seeds must be distinct indices from 0 to {count - 1}, not {indices.tolist()}")
    return indices.astype(np.int64)
