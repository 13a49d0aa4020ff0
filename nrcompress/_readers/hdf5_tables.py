"""HDF5 files of `Y_l2_m2.dat` tables (time, real, imaginary), the old SXS layout among them."""

import re
from dataclasses import replace
from pathlib import Path

import h5py

from .._base.arrays import check_size
from .._base.errors import InputError
from .._io.files import open_hdf5
from .._simulation.contents import Contents
from .restarts import mode_from_rows, strip_padding
from .source import refuse_psi4
from .text_modes import index_in

_PREFERRED = "Extrapolated_N2.dir"


def _tables(group: h5py.Group) -> dict[tuple[int, int], h5py.Dataset]:
    named = {index: group[name] for name in group if (index := index_in(name))}
    return {index: item for index, item in named.items() if isinstance(item, h5py.Dataset) and item.ndim == 2}


def table_groups(file: h5py.File) -> list[h5py.Group]:
    """The groups that could be the waveform."""
    if _PREFERRED in file:
        return [file[_PREFERRED]]
    if _tables(file):
        return [file]
    return [item for item in file.values() if isinstance(item, h5py.Group) and _tables(item)]


def read_hdf5_tables(path: Path, group: str | None = None, *, said: bool = False) -> Contents:
    if not said and "psi4" in f"{path.name}/{group}".lower():
        raise refuse_psi4(path, "by its name")
    contents = Contents(files=[path], description={"name": path.stem})
    with open_hdf5(path) as file:
        groups = [file[group]] if group else table_groups(file)
        if len(groups) != 1:
            names = ", ".join(group.name for group in groups) or "none"
            raise InputError(
                f"{path}: expected {_PREFERRED} or one group of Y_l2_m2.dat tables, and found: {names}. "
                "Name one as in FILE.h5/GROUP"
            )
        tables = _tables(groups[0])
        check_size(str(path), max((len(table) for table in tables.values()), default=0), len(tables))
        for index, table in tables.items():
            what = f"{path}, {table.name}"
            if table.shape[1] != 3:
                raise InputError(f"{what} has {table.shape[1]} columns, where time, real and imaginary are expected")
            t, real, imag = table[()].astype(float).T
            contents.modes[index] = mode_from_rows(contents, what, t, real + 1j * imag)
        if groups[0].name.startswith("/Extrapolated") or "_CoM" in path.name:
            contents.record = replace(
                contents.record, centre_of_mass_corrected="_CoM" in path.name or "space_translation" in groups[0].attrs
            )
    strip_padding(contents)
    return contents


def tables_by_radius(path: Path, pattern: str) -> dict[float, dict[tuple[int, int], str]]:
    """In the groups whose names match, with the radius as the pattern's group."""
    with open_hdf5(path) as file:
        named = [
            match for name in file if (match := re.fullmatch(pattern, name)) and isinstance(file[name], h5py.Group)
        ]
        return {float(match[1]): {i: table.name for i, table in _tables(file[match[0]]).items()} for match in named}
