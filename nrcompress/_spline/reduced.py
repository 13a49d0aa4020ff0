"""The reduced-order spline of one-dimensional data."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats, Integers, checked_samples
from .._base.docstrings import sharing
from .._base.errors import InputError
from .._base.notes import Note, warn
from .._base.parsers import boolean, integer, parsed, positive
from .._io.files import PathLike
from .bspline import Interpolant
from .greedy import MAX_DEGREE, Selection, default_seeds, select
from .romspline_file import StoredSpline, read_spline_file, write_spline_file

# The descriptions of the parameters that `reduce` shares with the studies.
PROBLEM = {
    "x": ("array_like", "The abscissae of the data, increasing."),
    "y": ("array_like", "A real value at each."),
    "tol": ("float, optional", "The largest error at the samples, in the units of `y`."),
    "degree": ("int, optional", "The degree of the spline, from 1 to 5."),
    "relative": ("bool, optional", "Take `tol` as a fraction of the largest absolute value of `y`."),
}

# The warning of noise needs more than half of the samples to be kept, and a plateau in the greedy errors.
_SMALL_SPLINE = 50  # points, up to which there is no warning
_PLATEAU_FALL = 4  # a plateau is a fall by less than this factor, from the third sixteenth of the steps to the eighth


class _TrainingData(NamedTuple):
    """All the samples from which a spline's points were chosen."""

    x: Floats
    y: Floats
    tolerance_unit: float
    """The absolute tolerance over the one that was asked for: the largest |y| if that was relative, and otherwise 1."""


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
        self.x = x
        self.y = y
        self.degree = degree
        self.tol = tol
        self.errors = errors
        self.order = order
        self._data = None if data is None else _TrainingData(*data)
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
        return None if self._data is None else len(self._data.x) / self.size

    def __call__(self, x: ArrayLike, derivative: int = 0) -> Floats:
        """Evaluate the spline or a derivative.

        Parameters
        ----------
        x : array_like
            The points to evaluate at. Beyond its ends, the spline continues its end polynomials.
        derivative : int, optional
            The order, up to the spline's degree.

        Returns
        -------
        ndarray
            The values, with the shape of `x`.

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
        points = np.asarray(x, float)
        derivative = parsed("derivative", derivative, integer(0, self.degree))
        return self._spline(points, derivative)

    def with_tolerance(self, tol: float) -> "ReducedSpline":
        """The spline that `reduce` gives for another tolerance, by dropping the last points or adding more.

        Parameters
        ----------
        tol : float
            The new tolerance. It is relative if the first was.

        Returns
        -------
        ReducedSpline
            A new spline.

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
        data = self._data
        tol = parsed("tol", tol, positive) * data.tolerance_unit
        if self.errors[-1] < tol:
            # The greedy is nested: it would have stopped at the first step whose error is below the new tolerance.
            seed_count = self.size - (len(self.errors) - 1)
            steps = int((self.errors < tol).argmax())
            order = self.order[: seed_count + steps]
            errors = self.errors[: steps + 1]
        else:
            # Continue from the present points. The first of the further errors is the last of the present ones.
            order, further_errors = select(data.x, data.y, tol, self.degree, self.order)
            errors = np.concatenate([self.errors[:-1], further_errors])
        return _spline_of(data, Selection(order, errors), self.degree, tol)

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
        stored = StoredSpline(self.x, self.y, self.degree, self.tol, self.errors)
        write_spline_file(path, stored, force=force)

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
            The spline, without the data that it was made from.

        Raises
        ------
        InputError
            If there is no such spline.

        Examples
        --------
        >>> nrcompress.ReducedSpline.load("demo.h5", "amp_l2_m2").degree
        3
        """
        stored = read_spline_file(path, group)
        return cls(stored.x, stored.y, stored.degree, stored.tol, stored.errors)

    def __repr__(self) -> str:
        return f"<ReducedSpline of degree {self.degree}: {self.size} points within {self.tol:g}>"


def _spline_of(data: _TrainingData, selection: Selection, degree: int, tol: float) -> ReducedSpline:
    """The spline through the points of `data` that the greedy selected for the absolute tolerance `tol`."""
    indices = np.sort(selection.order)
    return ReducedSpline(data.x[indices], data.y[indices], degree, tol, selection.errors, selection.order, data)


def checked_problem(x: Any, y: Any, tol: float, degree: int, relative: bool) -> tuple[Floats, Floats, float, int]:
    """Check a user's arguments. Return x and y as arrays, the absolute tolerance, and the degree."""
    degree = parsed("degree", degree, integer(1, MAX_DEGREE))
    x, y = checked_samples("the data", x, y, least=degree + 1)
    if y.ndim != 1:
        raise InputError(f"the data must be one-dimensional, but y has shape {y.shape}")

    tolerance_unit = 1.0
    if parsed("relative", relative, boolean):
        tolerance_unit = float(np.abs(y).max())
        if tolerance_unit == 0:
            raise InputError("the data are all zero, so a relative tolerance has no meaning; use an absolute one")
    absolute_tol = parsed("tol", tol, positive) * tolerance_unit
    return x, y, absolute_tol, degree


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
        The spline. Call it to evaluate it.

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
    x, y, absolute_tol, degree = checked_problem(x, y, tol, degree, relative)
    seed_indices = default_seeds(len(x), degree) if seeds is None else _checked_seeds(seeds, len(x), degree)
    selection = select(x, y, absolute_tol, degree, seed_indices)

    note = _noise_note(selection, len(x))
    if note is not None:
        warn(note)

    # The spline keeps its own copy of the data, for `with_tolerance`.
    data = _TrainingData(x.copy(), y.copy(), tolerance_unit=absolute_tol / tol)
    return _spline_of(data, selection, degree, absolute_tol)


def _noise_note(selection: Selection, sample_count: int) -> Note | None:
    """A note if most samples were kept while the greedy error hardly fell, which is the sign of noise."""
    size = len(selection.order)
    kept_most = size > max(sample_count / 2, _SMALL_SPLINE)
    early_error = _median_of_sixteenth(selection.errors, 2)
    later_error = _median_of_sixteenth(selection.errors, 7)
    has_plateau = early_error < _PLATEAU_FALL * later_error
    if not (kept_most and has_plateau):
        return None

    plateau = np.sqrt(early_error * later_error)
    return Note(
        "noise",
        f"the greedy error has a plateau near {plateau:.1e}, as noise gives, so {size} of "
        f"{sample_count} points were kept; a tolerance above the plateau would compress",
    )


def _median_of_sixteenth(errors: Floats, part: int) -> float:
    """The median over one of sixteen equal parts of `errors`, counted from 0. A part includes both its ends."""
    first = len(errors) * part // 16
    last = len(errors) * (part + 1) // 16
    return float(np.median(errors[first : last + 1]))


def _checked_seeds(seeds: ArrayLike, count: int, degree: int) -> Integers:
    """A user's seeds as an array, if they are more than `degree` distinct indices into `count` samples."""
    indices = np.asarray(seeds)
    is_list_of_integers = indices.ndim == 1 and indices.dtype.kind in "iu"
    if not is_list_of_integers or len(indices) <= degree:
        raise InputError(f"seeds must be at least {degree + 1} whole-number indices, not {indices.tolist()}")

    are_in_range = indices.min() >= 0 and indices.max() < count
    are_distinct = len(np.unique(indices)) == len(indices)
    if not (are_in_range and are_distinct):
        raise InputError(f"seeds must be distinct indices from 0 to {count - 1}, not {indices.tolist()}")
    return indices.astype(np.int64)
