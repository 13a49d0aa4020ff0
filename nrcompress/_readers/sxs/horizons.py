"""SXS's Horizons.h5 as the orbit's series, in units of the total mass.

The file follows the apparent horizons A and B of the two bodies, and C of the remnant. For each it has a table of each
quantity, whose first column is the time in code units.
"""

from pathlib import Path

import h5py
import numpy as np

from ..._base.arrays import Floats, check_size, checked_samples
from ..._base.errors import InputError
from ..._io.files import open_hdf5, reading
from ..._io.locked_import import import_alone
from ..._simulation.orbit import Series, SeriesName
from ..restarts import without_restarts

# For each horizon, the name that each quantity has in the orbit.
_SERIES_NAMES: dict[str, dict[str, SeriesName]] = {
    "A": {"mass": "mass1", "spin": "spin1", "position": "position1"},
    "B": {"mass": "mass2", "spin": "spin2", "position": "position2"},
    "C": {"mass": "remnant-mass", "spin": "remnant-spin", "position": "remnant-position"},
}
_REMNANT = "C"

# SpEC's name for each quantity.
_QUANTITIES = {"mass": "ChristodoulouMass", "spin": "chiInertial", "position": "CoordCenterInertial"}

_LEAST_ROWS = 6  # a shorter table counts as absent


def read_horizons(path: Path, total_mass: float) -> dict[SeriesName, Series]:
    """The masses, spins and positions against time, with M = 1. `total_mass` is M in code units.

    The result is empty unless both bodies have a horizon; a neutron star has none. The remnant is included only if it
    has all three quantities.
    """
    tables = _read_tables(path)
    orbit = {}
    for horizon, series_names in _SERIES_NAMES.items():
        usable = _usable_tables(tables, horizon)
        if horizon != _REMNANT and "position" not in usable:
            return {}
        if horizon == _REMNANT and len(usable) < len(_QUANTITIES):
            continue
        for quantity, table in usable.items():
            what = f"{path}, {_table_name(horizon, quantity)}"
            orbit[series_names[quantity]] = _scaled_series(what, table, quantity, total_mass)
    return orbit


def _table_name(horizon: str, quantity: str) -> str:
    """The name within the file, such as AhA.dir/chiInertial.dat for the "spin" of horizon "A"."""
    return f"Ah{horizon}.dir/{_QUANTITIES[quantity]}.dat"


def _usable_tables(tables: dict[str, Floats], horizon: str) -> dict[str, Floats]:
    """Of the file's tables, those of one horizon that have enough rows, by quantity."""
    usable = {}
    for quantity in _QUANTITIES:
        table = tables.get(_table_name(horizon, quantity))
        if table is not None and len(table) >= _LEAST_ROWS:
            usable[quantity] = table
    return usable


def _read_tables(path: Path) -> dict[str, Floats]:
    """The tables of mass, spin and position that the file has, by their names within it."""
    with open_hdf5(path) as file:
        is_encoded = "xor" in str(file.attrs.get("sxs_format", "")).lower()
        if not is_encoded:
            return _plain_tables(path, file)
    return _tables_decoded_by_sxs(path)


def _plain_tables(path: Path, file: h5py.File) -> dict[str, Floats]:
    """The tables of a file that stores them as plain numbers, by name. Their sizes are checked before any is read."""
    names = [_table_name(horizon, quantity) for horizon in _SERIES_NAMES for quantity in _QUANTITIES]
    present = [name for name in names if name in file]
    if not present:
        raise InputError(f"{path} holds no horizon data")
    for name in present:
        rows = len(file[name])
        columns = file[name].size // max(rows, 1)
        check_size(f"{path}, {name}", rows, columns)
    return {name: file[name][()] for name in present}


def _tables_decoded_by_sxs(path: Path) -> dict[str, Floats]:
    """The tables of a file in SXS's compressed format for horizons, by name."""
    sxs = import_alone("sxs")
    tables = {}
    with reading(path):
        horizons = sxs.load(str(path), download=False)
        for horizon in _SERIES_NAMES:
            if getattr(horizons, horizon) is None:
                continue
            for quantity in _QUANTITIES:
                name = _table_name(horizon, quantity)
                tables[name] = np.asarray(horizons[name])
    return tables


def _scaled_series(what: str, table: Floats, quantity: str, total_mass: float) -> Series:
    """One table in code units as a series in units of the total mass, without the rows that restarts repeated."""
    expected_columns = 2 if quantity == "mass" else 4  # the time, and a scalar or a vector
    if table.ndim != 2 or table.shape[1] != expected_columns:
        raise InputError(f"{what} has the unexpected shape {table.shape}")

    # Row numbers stand in for the times in this check, since a restart may make the times go back.
    _, table = checked_samples(what, np.arange(len(table)), table, least=_LEAST_ROWS)
    kept_rows = without_restarts(table[:, 0], table[:, 1:], lambda row: f"{what}, row {row}")
    table = table[kept_rows]

    t = table[:, 0] / total_mass
    if quantity == "mass":
        values = table[:, 1] / total_mass
    elif quantity == "position":
        values = table[:, 1:] / total_mass
    else:  # the spin is dimensionless
        values = table[:, 1:]
    return Series.checked(what, t, values)
