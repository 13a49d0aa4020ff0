"""SXS's Horizons.h5 as the orbit's series, in units of the total mass."""

from pathlib import Path

import numpy as np

from ..._base.arrays import Floats, check_size, checked_samples
from ..._base.errors import InputError
from ..._io.files import open_hdf5, reading
from ..._io.locked_import import import_alone
from ..._simulation.orbit import Series, SeriesName
from ..restarts import without_restarts

_BODIES: dict[str, dict[str, SeriesName]] = {
    "A": {"mass": "mass1", "spin": "spin1", "position": "position1"},
    "B": {"mass": "mass2", "spin": "spin2", "position": "position2"},
    "C": {"mass": "remnant-mass", "spin": "remnant-spin", "position": "remnant-position"},
}
_QUANTITIES = {"mass": "ChristodoulouMass", "spin": "chiInertial", "position": "CoordCenterInertial"}


def read_horizons(path: Path, total_mass: float) -> dict[SeriesName, Series]:
    """Empty unless both bodies have a horizon; a neutron star has none."""
    tables = _tables(path)
    orbit = {}
    for body, names in _BODIES.items():
        own = {quantity: tables.get(f"Ah{body}.dir/{name}.dat") for quantity, name in _QUANTITIES.items()}
        present = {quantity: table for quantity, table in own.items() if table is not None and len(table) >= 6}
        if body != "C" and "position" not in present:
            return {}
        if body == "C" and len(present) < len(own):
            continue
        for quantity, table in present.items():
            what = f"{path}, Ah{body}.dir/{_QUANTITIES[quantity]}.dat"
            orbit[names[quantity]] = _series(what, table, quantity, total_mass)
    return orbit


def _tables(path: Path) -> dict[str, Floats]:
    names = [f"Ah{body}.dir/{name}.dat" for body in _BODIES for name in _QUANTITIES.values()]
    with open_hdf5(path) as file:
        if "xor" not in str(file.attrs.get("sxs_format", "")).lower():
            present = [name for name in names if name in file]
            if not present:
                raise InputError(f"{path} holds no horizon data")
            for name in present:
                check_size(f"{path}, {name}", len(file[name]), file[name].size // max(len(file[name]), 1))
            return {name: file[name][()] for name in present}
    sxs = import_alone("sxs")
    with reading(path):
        horizons = sxs.load(str(path), download=False)
        return {name: np.asarray(horizons[name]) for name in names if getattr(horizons, name[2]) is not None}


def _series(what: str, table: Floats, quantity: str, total_mass: float) -> Series:
    if table.ndim != 2 or table.shape[1] != (2 if quantity == "mass" else 4):
        raise InputError(f"{what} has the unexpected shape {table.shape}")
    table = checked_samples(what, np.arange(len(table)), table, least=6)[1]
    table = table[without_restarts(table[:, 0], table[:, 1:], lambda row: f"{what}, row {row}")]
    values = table[:, 1] if quantity == "mass" else table[:, 1:]
    return Series.checked(what, table[:, 0] / total_mass, values if quantity == "spin" else values / total_mass)
