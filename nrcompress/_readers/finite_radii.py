"""HDF5 files with tables of time, real and imaginary part at several extraction radii."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from .._base.arrays import Complexes, Floats
from .._base.errors import InputError
from .._io.named_arrays import dataset
from .._simulation.contents import ExtractionRadius, ModeFault, continuous_samples
from .._simulation.mode import Index
from .raw.restarts import join_restarts


def radii_in(
    path: Path, tables: Mapping[float, Mapping[Index, str]], unit: float = 1.0, **radius_fields: Any
) -> list[ExtractionRadius]:
    """The extraction radii of a file, from the innermost. Each reads its modes with l >= 2 when they are asked for.

    `tables` gives the name of the dataset for each radius and mode. The file's times are multiplied by `unit` to give
    code units. `radius_fields` are passed on to each `ExtractionRadius`: its `factor`, `retarded` and `quantity`.
    """
    radii = []
    for radius, names in sorted(tables.items()):
        modes = {(l, m): partial(_read_mode, path, name, (l, m), unit) for (l, m), name in names.items() if l >= 2}
        radii.append(ExtractionRadius(radius, modes, **radius_fields))
    return radii


def _read_mode(path: Path, name: str, index: Index, time_unit: float) -> tuple[Floats, Complexes]:
    """The times, multiplied by `time_unit`, and the values in the dataset `name`, without rows that a restart replaced.

    If the dataset cannot be used, this raises a `ModeFault` for the mode `index`.
    """
    what = f"{path}, {name}"
    try:
        table = dataset(path, name)
        if table.ndim != 2 or table.shape[1] < 3:
            raise InputError(f"{what} has the shape {table.shape}, and no time, real and imaginary part")
        t, real, imaginary = join_restarts([table[:, :3].astype(float)]).T[:3]
        return continuous_samples(what, time_unit * t, real + 1j * imaginary)
    except InputError as error:
        raise ModeFault.of(index, error) from error
