"""romspline's HDF5 layout of one spline: X, Y, deg, tol and errors."""

import io
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

from .._base.arrays import Floats, check_size, checked_samples
from .._base.errors import InputError
from .._io.files import PathLike, open_hdf5, write_file
from .greedy import DEGREES

_REQUIRED_DATASETS = ("X", "Y", "deg", "tol")


class StoredSpline(NamedTuple):
    """What a file holds: the points that were kept, and how they were chosen."""

    x: Floats
    y: Floats
    degree: int
    tol: float
    errors: Floats
    """The greedy errors. Empty if the file has none."""


def write_spline_file(path: PathLike, spline: StoredSpline, *, force: bool) -> None:
    """Write a file with `spline` at its root. An existing file is replaced only with `force`."""
    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        file["deg"] = np.int64(spline.degree)
        file["tol"] = np.float64(spline.tol)
        for name, values in (("X", spline.x), ("Y", spline.y), ("errors", spline.errors)):
            file.create_dataset(name, data=values, compression="gzip", shuffle=True)
    write_file(Path(path), image.getvalue(), force=force)


def read_spline_file(path: PathLike, group_name: str | None) -> StoredSpline:
    """Read and check the spline in the named group of a file, or at its root."""
    with open_hdf5(Path(path)) as file:
        group = file[group_name or "/"]
        missing = [name for name in _REQUIRED_DATASETS if name not in group]
        if missing:
            raise InputError(f"{path} is not a single spline: {group.name} lacks {', '.join(missing)}")

        degree = int(group["deg"][()])
        if degree not in DEGREES:
            raise InputError(f"{path}: the degree is {degree}, not 1 to 5")

        # Arrays that are too large are refused before they are read.
        sizes = [group[name].size for name in ("X", "Y", "errors") if name in group]
        check_size(str(path), max(sizes))

        x, y = checked_samples(str(path), group["X"][()], group["Y"][()], least=degree + 1)
        tol = float(group["tol"][()])
        errors = group["errors"][()] if "errors" in group else []
        return StoredSpline(x, y, degree, tol, np.atleast_1d(errors))
