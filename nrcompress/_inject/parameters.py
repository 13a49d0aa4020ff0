"""The rows of an injection set: listed by the user, or drawn from distributions."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._base.arrays import Array, Floats, Integers
from .._base.errors import InputError
from .._base.parsers import parsed, refuse_unknown, text
from .._io.files import about
from .._settings.inject import InjectSettings
from .._settings.request import from_file
from .._waveform.stored import StoredWaveform
from .coverage import ANY_FILE, Assignment, choose_files_and_masses
from .distributions import draw

SPIN_COLUMNS = ("spin1x", "spin1y", "spin1z", "spin2x", "spin2y", "spin2z")
ANGLES = ("inclination", "coa_phase", "polarization", "ra", "dec")
SET_COLUMNS = ("mass1", "mass2", *SPIN_COLUMNS, "distance", *ANGLES, "tc", "f_lower", "f_ref")

_ROW_KEYS = ("file", "total_mass", "distance", "snr", *ANGLES, "tc", "f_lower", "f_ref")
"""What a listed row may state. Each has a random stream, in this order: changing it changes the set of every seed."""

_DEFAULT_COUNT = 10
_DEFAULT_DISTANCE = ("volume", 200.0, 2000.0)  # Mpc
_GPS_LIMIT = 2**31  # seconds; LAL holds them in a signed 32-bit integer


@dataclass
class Rows:
    """The rows of an injection set, stored by column."""

    files: list[StoredWaveform]
    file_indices: Integers
    """Each row's place in `files`."""
    columns: dict[str, Floats]
    """By PyCBC's names; also `snr`, which is NaN where no signal-to-noise ratio was asked for."""

    def row(self, index: int) -> dict[str, float]:
        """One row's value in each column."""
        return row_at(self.columns, index)


def row_at(columns: Mapping[str, Floats], index: int) -> dict[str, float]:
    """One row of a table that is stored by column."""
    return {name: float(values[index]) for name, values in columns.items()}


def make_rows(files: list[StoredWaveform], settings: InjectSettings, *, single_precision: bool) -> Rows:
    """The rows that the settings ask for. Whatever a listed row leaves out is drawn.

    With `single_precision`, values are first rounded to the float32 of a sim_inspiral row, and the spins follow from
    those.
    """
    listed_rows = [_checked_row(row, number) for number, row in enumerate(settings.rows or (), start=1)]
    if settings.rows is not None and settings.count not in (None, len(listed_rows)):
        raise InputError(f"{len(listed_rows)} rows are listed, so --count {settings.count} cannot apply")
    if settings.distance and settings.snr:
        raise InputError("give a distance or an snr, not both")
    count = len(listed_rows) or settings.count or _DEFAULT_COUNT

    # Draw every row, and then overwrite what the listed rows state.
    quantiles = _random_quantiles(settings.seed, count)
    columns = _drawn_columns(settings, quantiles, count)
    named_files = np.full(count, ANY_FILE)
    for index, row in enumerate(listed_rows):
        for name, value in row.items():
            if name == "file":
                named_files[index] = _index_of_file(value, files, row_number=index + 1)
            else:
                columns[name][index] = value
        if "distance" in row:
            columns["snr"][index] = np.nan  # or the distance would later be scaled to a drawn ratio
    _check_gps_times(columns["tc"])

    if single_precision:
        for name in (*ANGLES, "f_lower", "distance"):
            columns[name] = _rounded_to_float32(columns[name])

    assignment = choose_files_and_masses(files, named_files, columns, settings.total_mass, quantiles)
    columns |= _masses_and_spins(files, assignment, columns["f_ref"], single_precision=single_precision)
    return Rows(files, assignment.file_indices, {name: columns[name] for name in (*SET_COLUMNS, "snr")})


def _checked_row(row: dict[str, Any], number: int) -> dict[str, Any]:
    """A copy of a listed row, once its keys are found to be known and each value to be one number in its range."""
    with about(f"row {number}"):
        refuse_unknown(row, _ROW_KEYS, "key")
        if "distance" in row and "snr" in row:
            raise InputError("give a distance or an snr, not both")

        checked = {name: value for name, value in row.items() if name != "file"}
        for name, value in checked.items():
            if not isinstance(value, int | float):
                raise InputError(f"{name} must be one number")
        from_file(InjectSettings, checked, Path())  # raises if the setting of the same name would refuse a value

        if "file" in row:
            checked["file"] = parsed("file", row["file"], text)
        return checked


def _random_quantiles(seed: int, count: int) -> dict[str, Floats]:
    """For each quantity of a row, `count` uniform random numbers between 0 and 1.

    Each quantity has its own stream. So changing one distribution, or adding rows, leaves the other values unchanged.
    """
    streams = np.random.default_rng(seed).spawn(len(_ROW_KEYS))
    return {name: stream.random(count) for name, stream in zip(_ROW_KEYS, streams, strict=True)}


def _drawn_columns(settings: InjectSettings, quantiles: Mapping[str, Floats], count: int) -> dict[str, Floats]:
    """The columns that do not depend on a row's file. The total mass does, so it is NaN unless the settings fix it."""
    columns = {name: draw(getattr(settings, name), quantiles[name]) for name in ANGLES}
    columns["distance"] = draw(settings.distance or _DEFAULT_DISTANCE, quantiles["distance"])
    columns["tc"] = _peak_times(settings, quantiles["tc"])
    columns["f_lower"] = np.full(count, settings.f_lower)
    columns["f_ref"] = np.full(count, settings.f_ref or 0.0)  # 0 refers to the start of the run

    if settings.snr:
        columns["snr"] = draw(settings.snr, quantiles["snr"])
    else:
        columns["snr"] = np.full(count, np.nan)

    columns["total_mass"] = np.full(count, np.nan)
    if settings.total_mass is not None:
        _, minimum, maximum = settings.total_mass
        if minimum == maximum:
            columns["total_mass"][:] = minimum
    return columns


def _peak_times(settings: InjectSettings, quantiles: Floats) -> Floats:
    """A GPS time for each quantile: from the distribution `tc`, or else in equal steps with a uniform jitter."""
    if settings.tc:
        return draw(settings.tc, quantiles)
    regular_times = settings.gps_start + settings.time_step * np.arange(len(quantiles))
    jitter = settings.time_jitter * (2 * quantiles - 1)
    return regular_times + jitter


def _check_gps_times(times: Floats) -> None:
    """Raise InputError unless LAL can represent every time."""
    first = times.min()
    last = times.max()
    if not 0 <= first <= last < _GPS_LIMIT:
        raise InputError(f"GPS times from {first:.0f} to {last:.0f} do not fit LAL's 32 bits")


def _rounded_to_float32(values: Array) -> Floats:
    """The nearest single-precision numbers, as an array of double precision."""
    return values.astype(np.float32).astype(float)


def _index_of_file(name: str, files: list[StoredWaveform], row_number: int) -> int:
    """The index of the one file that has `name` as its path, or failing that, as its file name or simulation's name."""
    paths = [Path(str(file.path)) for file in files]
    named_path = Path(name).resolve()
    matches = [index for index, path in enumerate(paths) if path.resolve() == named_path]
    if not matches:
        for index, file in enumerate(files):
            if name in (paths[index].name, file.attributes.get("name")):
                matches.append(index)
    if len(matches) != 1:
        raise InputError(f"row {row_number}: {name!r} names {len(matches)} of the files given, and must name one")
    return matches[0]


def _masses_and_spins(
    files: list[StoredWaveform], assignment: Assignment, f_ref: Floats, *, single_precision: bool
) -> dict[str, Floats]:
    """The columns of the two masses, in solar masses, and of the spins in LAL's frame at each row's `f_ref` in Hz."""
    count = len(assignment.file_indices)
    masses = np.empty((2, count))
    spins = np.empty((count, len(SPIN_COLUMNS)))
    for file_index in np.unique(assignment.file_indices):
        frames = files[file_index].frames
        rows = np.flatnonzero(assignment.file_indices == file_index)
        masses[:, rows] = frames.masses(assignment.total_masses[rows])
        if single_precision:
            masses[:, rows] = _rounded_to_float32(masses[:, rows])

        # The time at which each row reaches its f_ref. Without one it is NaN, which stands for the start of the run.
        has_f_ref = f_ref[rows] > 0
        rows_with_f_ref = rows[has_f_ref]
        total_masses = masses[:, rows_with_f_ref].sum(axis=0)
        reference_times = np.full(len(rows), np.nan)
        reference_times[has_f_ref] = frames.time_of(total_masses, f_ref[rows_with_f_ref], "f_ref")
        spins[rows] = frames.spins_at(reference_times).reshape(-1, len(SPIN_COLUMNS))

    spin_columns = dict(zip(SPIN_COLUMNS, spins.T, strict=True))
    return {"mass1": masses[0], "mass2": masses[1], **spin_columns}
