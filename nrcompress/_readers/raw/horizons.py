"""What a run wrote about its bodies as it went: horizon masses, spins and positions, in code units.

Each part of a code that follows the bodies is a "monitor". It numbers its horizons or trackers in its own way, and such
a number, counted from 0, is a "slot". Which slot is which body is not decided here.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..._base.notes import Note
from ..._io.files import reading
from ..._io.log import read_log
from ..._simulation.contents import Body, Contents, Monitor
from ..._simulation.orbit import Series
from ..listing import body_files
from .files import RunFiles
from .restarts import join_restarts

# The columns of BH_diagnostics.ah*.gp, counted from 0:
_FINDER_TIME = 1
_FINDER_CENTRE = (2, 3, 4)
_FINDER_IRREDUCIBLE_MASS = 26

# The columns of a file in Carpet's format, counted from 1, if its header does not number them:
_CARPET_TIME = 9
_CARPET_DATA = 13

_CARPET_FILE_NAME = r"(?:puncturetracker|quasilocalmeasures|pt_loc_|qlm_).*asc"
_CARPET_VECTORS = {"tracker": "pt_loc_", "spin": "qlm_coordspin"}
"""For each vector, the name of Carpet's variables for its components, without the final x, y or z."""

_MAYA_SPHERE_SLOTS = {0: 3, 1: 4}
"""For the slot of each of MAYA's two horizons, that of the sphere on which the same spin is measured."""

_NRAR_QUANTITIES = {"spin": "spin", "trajectory": "tracker", "horizon_mass": "mass"}
"""The field of `Body` for each kind of file that an NRAR set lists."""


class _Key(NamedTuple):
    """Identifies one time series."""

    monitor: Monitor
    slot: int
    quantity: str
    """A field of `Body`, or Carpet's name for one component of a vector."""


_Tables = dict[_Key, list[Floats]]
"""For each series, a table from each restart. Its columns are the time, and then the value or its x, y and z."""

_FileReader = Callable[[Path, _Tables], None]
"""Appends what one file holds to the tables."""


def bodies_of(run: RunFiles, contents: Contents) -> dict[Monitor, dict[int, Body]]:
    """The series that a run recorded, by monitor and slot. An unreadable file is skipped, with a note in `contents`."""
    series: dict[_Key, Series] = {}
    for key, pieces in _read_tables(run, contents).items():
        joined = series_of(pieces, is_mass=key.quantity.endswith("mass"))
        if joined is not None:
            series[key] = joined

    _add_carpet_vectors(series)
    _fall_back_on_maya_spheres(series)

    bodies: dict[Monitor, dict[int, Body]] = {}
    for monitor, slot in _slots_in(series):
        bodies.setdefault(monitor, {})[slot] = Body(
            mass=series.get(_Key(monitor, slot, "mass")),
            irreducible_mass=series.get(_Key(monitor, slot, "irreducible_mass")),
            spin=series.get(_Key(monitor, slot, "spin")),
            centre=series.get(_Key(monitor, slot, "centre")),
            tracker=series.get(_Key(monitor, slot, "tracker")),
        )
    return bodies


def series_of(pieces: list[Floats], *, is_mass: bool) -> Series | None:
    """One series from the restarts' tables, whose columns are the time and then a scalar or a vector.

    Rows that are not finite are dropped, and so are masses that are not positive. None if fewer than two rows remain.
    """
    rows = join_restarts(pieces)
    is_valid = np.isfinite(rows).all(axis=1)
    if is_mass:
        is_valid &= rows[:, 1] > 0
    rows = rows[is_valid]
    if len(rows) < 2:
        return None

    is_vector = rows.shape[1] > 2
    values = rows[:, 1:] if is_vector else rows[:, 1]
    return Series(rows[:, 0].copy(), values.copy())


def _slots_in(series: dict[_Key, Series]) -> list[tuple[Monitor, int]]:
    """The distinct pairs of monitor and slot, sorted."""
    return sorted({(key.monitor, key.slot) for key in series})


def _add_carpet_vectors(series: dict[_Key, Series]) -> None:
    """Carpet writes x, y and z as three scalars. Add their vector to `series` if all three have the same times."""
    for monitor, slot in _slots_in(series):
        for quantity, prefix in _CARPET_VECTORS.items():
            keys = [_Key(monitor, slot, prefix + axis) for axis in "xyz"]
            if not all(key in series for key in keys):
                continue
            components = [series[key] for key in keys]
            t = components[0].t
            if all(np.array_equal(component.t, t) for component in components):
                vectors = np.transpose([component.values for component in components])
                series[_Key(monitor, slot, quantity)] = Series(t, vectors)


def _fall_back_on_maya_spheres(series: dict[_Key, Series]) -> None:
    """MAYA also measures each body's spin on a sphere, for when it finds no horizon.

    Remove those spins from `series`, and use each for its body only if the horizon has no spin.
    """
    for horizon_slot, sphere_slot in _MAYA_SPHERE_SLOTS.items():
        spin_on_sphere = series.pop(_Key("horizon spins", sphere_slot, "spin"), None)
        if spin_on_sphere is not None:
            series.setdefault(_Key("horizon spins", horizon_slot, "spin"), spin_on_sphere)


def _read_tables(run: RunFiles, contents: Contents) -> _Tables:
    """The tables in all files about the bodies. An unreadable file is skipped, with a note in `contents`."""
    tables: _Tables = defaultdict(list)
    for path, read_into in _files_with_readers(run):
        try:
            with reading(path):
                read_into(path, tables)
        except InputError as error:
            contents.note(Note("unreadable-file", f"{error}. That file was not used."))
    return tables


def _files_with_readers(run: RunFiles) -> list[tuple[Path, _FileReader]]:
    """Each of a run's files of horizons or trackers, with the function that reads its format."""
    readers: list[tuple[Path, _FileReader]] = []
    for path in run.bodies_matching(r"BH_diag.*"):
        readers.append((path, _read_horizon_finder))
    for path in run.bodies_matching(r"(ihspin|ShiftTracker).*"):
        readers.append((path, _read_maya))
    for path in run.bodies_matching(r"punctures\.dat"):
        readers.append((path, _read_grchombo))

    # Carpet's files share one record of headers, so that a restart can use that of an earlier one.
    headers: dict[str, str] = {}
    for path in run.bodies_matching(_CARPET_FILE_NAME):
        readers.append((path, partial(_read_carpet, headers=headers)))

    if run.layout == "nrar":
        for entry, path in body_files(run.path).items():
            readers.append((path, partial(_read_nrar, entry=entry)))
    return readers


def _last_number_in_name(path: Path) -> int:
    return int(re.findall(r"\d+", path.name)[-1])


def _read_horizon_finder(path: Path, tables: _Tables) -> None:
    """Add the irreducible mass and the centre from BH_diagnostics.ahN.gp, where N counts the horizons from 1."""
    rows = read_log(path).values
    if len(rows) == 0:
        return
    slot = _last_number_in_name(path) - 1
    tables[_Key("horizon finder", slot, "irreducible_mass")].append(rows[:, [_FINDER_TIME, _FINDER_IRREDUCIBLE_MASS]])
    tables[_Key("horizon finder", slot, "centre")].append(rows[:, [_FINDER_TIME, *_FINDER_CENTRE]])


def _read_maya(path: Path, tables: _Tables) -> None:
    """Add the spin from ihspin_hn_N.asc, or the position from ShiftTrackerN.asc, where N is the slot."""
    rows = read_log(path).values
    if len(rows) == 0:
        return
    slot = _last_number_in_name(path)
    if path.name.lower().startswith("ihspin"):
        # The columns are t, Sx, Sy, Sz.
        tables[_Key("horizon spins", slot, "spin")].append(rows[:, [0, 1, 2, 3]])
    else:
        # The columns are the iteration, t, x, y, z.
        tables[_Key("tracker", slot, "tracker")].append(rows[:, [1, 2, 3, 4]])


def _read_grchombo(path: Path, tables: _Tables) -> None:
    """Add both positions from punctures.dat, whose columns are t, x1, y1, z1, x2, y2, z2."""
    rows = read_log(path).values
    if len(rows) == 0:
        return
    tables[_Key("tracker", 0, "tracker")].append(rows[:, [0, 1, 2, 3]])
    tables[_Key("tracker", 1, "tracker")].append(rows[:, [0, 4, 5, 6]])


def _read_nrar(path: Path, tables: _Tables, entry: str) -> None:
    """Add the mass, spin or position from a file of an NRAR set.

    `entry` is the file's key in the set's metadata, such as "spin1". Its last digit counts the bodies from 1.
    """
    rows = read_log(path).values
    if len(rows) == 0:
        return
    quantity = _NRAR_QUANTITIES[entry[:-1]]
    slot = int(entry[-1]) - 1
    columns = [0, 1] if quantity == "mass" else [0, 1, 2, 3]
    tables[_Key("listing", slot, quantity)].append(rows[:, columns])


class _CarpetColumn(NamedTuple):
    """What a header's "13:qlm_mass[0]" says."""

    number: int
    """Counted from 1."""
    variable: str
    slot: int


def _read_carpet(path: Path, tables: _Tables, headers: dict[str, str]) -> None:
    """Add the masses, and the components of positions and spins, from a file of scalars in Carpet's format.

    A restart may leave out the header that the first one wrote. So `headers` keeps the latest for each file name.
    """
    log = read_log(path)
    if log.header:
        headers[path.name] = "\n".join(log.header)
    header = headers.get(path.name, "")
    if len(log.values) == 0:
        return

    time_column = _carpet_column_number(header, "time", default=_CARPET_TIME)
    for column in _carpet_data_columns(path, header):
        key = _carpet_key(column)
        if key is not None:
            tables[key].append(log.values[:, [time_column - 1, column.number - 1]])


def _carpet_column_number(header: str, label: str, default: int) -> int:
    """The number, counted from 1, that a header gives a column, as in "9:time"; or `default` if it gives none."""
    match = re.search(rf"(\d+):{label}\b", header)
    return int(match[1]) if match else default


def _carpet_data_columns(path: Path, header: str) -> list[_CarpetColumn]:
    """The variables in a file of Carpet, from its header or else from its name."""
    listed = re.findall(r"(\d+):(\w+)\[(\d+)\]", header)
    if listed:
        return [_CarpetColumn(int(number), variable, int(slot)) for number, variable, slot in listed]

    # A file with a single variable is named after it, as in qlm_mass[0]..asc.
    match = re.match(r"(?P<variable>\w+)\[(?P<slot>\d+)\]", path.name)
    if match is None:
        raise InputError(f"{path}: no header names its columns")
    number = _carpet_column_number(header, "data", default=_CARPET_DATA)
    return [_CarpetColumn(number, match["variable"], int(match["slot"]))]


def _carpet_key(column: _CarpetColumn) -> _Key | None:
    """The series that a variable of PunctureTracker or QuasiLocalMeasures belongs to, or None if it is not needed."""
    if re.fullmatch(r"pt_loc_[xyz]", column.variable):
        return _Key("tracker", column.slot, column.variable)
    if re.fullmatch(r"qlm_coordspin[xyz]", column.variable):
        return _Key("surface measures", column.slot, column.variable)
    if column.variable in ("qlm_mass", "qlm_irreducible_mass"):
        return _Key("surface measures", column.slot, column.variable.removeprefix("qlm_"))
    return None
