"""The reduced-order spline of one-dimensional data."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats, Integers, checked_samples
from .._base.errors import InputError
from .._base.notes import Note, warn
from .._base.parsers import boolean, integer, parsed, positive
from .._io.files import PathLike
from .bspline import Interpolant
from .greedy import default_seeds, select
from .romspline_file import read_spline_file, write_spline_file


class ReducedSpline:
    """What `nrcompress.reduce` returns. Call it to evaluate the spline or a derivative."""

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
        """Absolute, also where a relative tolerance was asked for."""
        self.errors = errors
        """The greedy error with the seeds alone, and after each further point."""
        self.order = order
        """Indices into the data in the order of selection, seeds first. None for a spline read from a file."""
        self._data = data  # x, y, and the unit of the tolerance
        self._spline = Interpolant(x, y, degree)

    @property
    def indices(self) -> Integers | None:
        """Sorted indices into the data."""
        return None if self.order is None else np.sort(self.order)

    @property
    def size(self) -> int:
        return len(self.x)

    @property
    def compression(self) -> float | None:
        """Samples in the data for each point kept."""
        return None if self._data is None else len(self._data[0]) / self.size

    def __call__(self, x: ArrayLike, derivative: int = 0) -> Floats:
        return self._spline(np.asarray(x, float), parsed("derivative", derivative, integer(0, self.degree)))

    def with_tolerance(self, tol: float) -> "ReducedSpline":
        """The spline that `reduce` gives for another tolerance, by dropping the last points or adding more."""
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
        """Write romspline's HDF5 layout."""
        write_spline_file(path, self.x, self.y, self.degree, self.tol, self.errors, force=force)

    @classmethod
    def load(cls, path: PathLike, group: str | None = None) -> "ReducedSpline":
        """Read romspline's HDF5 layout, from the root of a file or from one of its groups."""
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


def reduce(
    x: ArrayLike,
    y: ArrayLike,
    *,
    tol: float = 1e-6,
    degree: int = 5,
    relative: bool = False,
    seeds: ArrayLike | None = None,
) -> ReducedSpline:
    """Choose few of the points (x, y) whose interpolating spline is within `tol` of them all.

    This is Algorithm 1 of Galley and Schmidt (LIGO-P1600064). With `relative`, the tolerance is a fraction of
    the largest |y|. `seeds` are the indices to start from, at least degree + 1 of them.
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
