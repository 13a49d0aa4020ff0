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
from .raw.restarts import joined


def radii_in(
    path: Path, tables: Mapping[float, Mapping[Index, str]], unit: float = 1.0, **kind: Any
) -> list[ExtractionRadius]:
    """`tables` has the name of each radius's modes. Their times are multiplied by `unit`."""

    def mode(index: Index, name: str) -> tuple[Floats, Complexes]:
        try:
            if (table := dataset(path, name)).ndim != 2 or table.shape[1] < 3:
                raise InputError(f"{path}, {name} has the shape {table.shape}, and no time, real and imaginary part")
            rows = joined([table[:, :3].astype(float)])
            return continuous_samples(f"{path}, {name}", unit * rows[:, 0], rows[:, 1] + 1j * rows[:, 2])
        except InputError as error:
            raise ModeFault.of(index, error) from error

    return [
        ExtractionRadius(radius, {i: partial(mode, i, name) for i, name in names.items() if i[0] >= 2}, **kind)
        for radius, names in sorted(tables.items())
    ]
