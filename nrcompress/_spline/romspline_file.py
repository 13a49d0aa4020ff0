"""romspline's HDF5 layout of one spline: X, Y, deg, tol and errors."""

import io
from pathlib import Path

import h5py
import numpy as np

from .._base.arrays import Floats, check_size, checked_samples
from .._base.errors import InputError
from .._io.files import PathLike, open_hdf5, write_file


def write_spline_file(
    path: PathLike, x: Floats, y: Floats, degree: int, tol: float, errors: Floats, *, force: bool
) -> None:
    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        file["deg"], file["tol"] = np.int64(degree), np.float64(tol)
        for name, values in (("X", x), ("Y", y), ("errors", errors)):
            file.create_dataset(name, data=values, compression="gzip", shuffle=True)
    write_file(Path(path), image.getvalue(), force=force)


def read_spline_file(path: PathLike, group_name: str | None) -> tuple[Floats, Floats, int, float, Floats]:
    with open_hdf5(Path(path)) as file:
        group = file[group_name or "/"]
        if missing := [name for name in ("X", "Y", "deg", "tol") if name not in group]:
            raise InputError(f"{path} is not a single spline: {group.name} lacks {', '.join(missing)}")
        degree = int(group["deg"][()])
        if not 1 <= degree <= 5:
            raise InputError(f"{path}: the degree is {degree}, not 1 to 5")
        check_size(str(path), max(group[name].size for name in ("X", "Y", "errors") if name in group))
        x, y = checked_samples(str(path), group["X"][()], group["Y"][()], least=degree + 1)
        return x, y, degree, float(group["tol"][()]), np.atleast_1d(group["errors"][()] if "errors" in group else [])
