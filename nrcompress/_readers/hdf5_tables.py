"""HDF5 files of `Y_l2_m2.dat` tables (time, real, imaginary), the old SXS layout among them."""

import re
from dataclasses import replace
from pathlib import Path

import h5py

from .._base.arrays import check_size
from .._base.errors import InputError
from .._io.files import open_hdf5
from .._simulation.contents import Contents
from .._simulation.mode import Index, Mode
from .restarts import mode_from_rows, strip_padding
from .source import refuse_psi4
from .text_modes import index_in

PREFERRED_GROUP = "Extrapolated_N2.dir"
"""Of the several extrapolations in an old SXS file, the one that is read unless the user names another."""


def table_groups(file: h5py.File) -> list[h5py.Group]:
    """The groups that could be the waveform: the preferred one, or else the root, or else all that hold modes."""
    if PREFERRED_GROUP in file:
        return [file[PREFERRED_GROUP]]
    if _mode_tables(file):
        return [file]
    return [item for item in file.values() if isinstance(item, h5py.Group) and _mode_tables(item)]


def read_hdf5_tables(path: Path, group: str | None = None, *, quantity_stated: bool = False) -> Contents:
    """The modes in the named group of a file, or in its only group of modes.

    A name with "psi4" in it is refused unless `quantity_stated`, that is, unless the user gave --quantity.
    """
    if not quantity_stated and "psi4" in f"{path.name}/{group}".lower():
        raise refuse_psi4(path, "by its name")

    contents = Contents(files=[path], description={"name": path.stem})
    with open_hdf5(path) as file:
        waveform_group = file[group] if group else _only_table_group(path, file)
        tables = _mode_tables(waveform_group)
        most_rows = max((len(table) for table in tables.values()), default=0)
        check_size(str(path), most_rows, len(tables))
        for index, table in tables.items():
            contents.modes[index] = _read_mode(contents, f"{path}, {table.name}", table)

        # SXS marks its correction for the centre of mass in the file's name, or by the translation that it applied.
        # For a file that is not named as SXS's are, it stays unknown whether there was one.
        named_as_corrected = "_CoM" in path.name
        if named_as_corrected or waveform_group.name.startswith("/Extrapolated"):
            is_corrected = named_as_corrected or "space_translation" in waveform_group.attrs
            contents.record = replace(contents.record, centre_of_mass_corrected=is_corrected)
    strip_padding(contents)
    return contents


def tables_by_radius(path: Path, pattern: str) -> dict[float, dict[Index, str]]:
    """For each extraction radius in a file, the HDF5 name of each mode's table.

    `pattern` is a regular expression for the name of one radius's HDF5 group. It captures the radius.
    """
    table_names = {}
    with open_hdf5(path) as file:
        for name in file:
            match = re.fullmatch(pattern, name)
            if match and isinstance(file[name], h5py.Group):
                radius = float(match[1])
                table_names[radius] = {index: table.name for index, table in _mode_tables(file[name]).items()}
    return table_names


def _only_table_group(path: Path, file: h5py.File) -> h5py.Group:
    """The group that holds the waveform. It is an error if there is none, or if several could be meant."""
    groups = table_groups(file)
    if len(groups) != 1:
        names = ", ".join(group.name for group in groups) or "none"
        raise InputError(
            f"{path}: expected {PREFERRED_GROUP} or one group of Y_l2_m2.dat tables, and found: {names}. "
            "Name one as in FILE.h5/GROUP"
        )
    return groups[0]


def _mode_tables(group: h5py.Group) -> dict[Index, h5py.Dataset]:
    """The two-dimensional datasets of a group that have l and m in their names, by (l, m)."""
    items = {}
    for name in group:
        index = index_in(name)
        if index is not None:
            items[index] = group[name]
    return {index: item for index, item in items.items() if isinstance(item, h5py.Dataset) and item.ndim == 2}


def _read_mode(contents: Contents, what: str, table: h5py.Dataset) -> Mode:
    """The mode in a table of time, real and imaginary part. Notes on dropped rows go into `contents`."""
    if table.shape[1] != 3:
        raise InputError(f"{what} has {table.shape[1]} columns, where time, real and imaginary are expected")
    t, real, imag = table[()].astype(float).T
    return mode_from_rows(contents, what, t, real + 1j * imag)
