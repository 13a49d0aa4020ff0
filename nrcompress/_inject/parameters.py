"""The rows of an injection set: listed by the user, or drawn from distributions."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import Array, Floats, Integers
from .._base.errors import InputError
from .._base.notes import Note
from .._io.files import about
from .._settings.inject import Distribution, InjectSettings
from .._waveform.conditioned import start_frequency, window_for
from .._waveform.stored import StoredWaveform
from .._waveform.strain import Observation
from .cosmology import cosmology_named
from .distributions import Law
from .listed import ANGLES, DEPTHS, MASSES, ROW_KEYS, checked_rows, index_of_file, own_columns, refuse_several
from .population import Population, Request

SPIN_COLUMNS = ("spin1x", "spin1y", "spin1z", "spin2x", "spin2y", "spin2z")
SET_COLUMNS = ("mass1", "mass2", *SPIN_COLUMNS, "distance", *ANGLES, "tc", "f_lower", "f_ref")
"""What a client needs. In a set, f_lower is where the strain starts, and the column f_band is the band's edge."""

_DEFAULT_COUNT = 10
_DEFAULT_DISTANCE = ("volume", 200.0, 2000.0)  # Mpc
_GPS_LIMIT = 2**31  # seconds; LAL holds them in a signed 32-bit integer
_NOTICEABLE_FRACTION = 2e-3  # of a distribution that is left out; the margin at a run's lowest mass can take half that


@dataclass
class Rows:
    """The rows of an injection set, stored by column."""

    files: list[StoredWaveform]
    file_indices: Integers
    """Each row's place in `files`."""
    columns: dict[str, Floats]
    """By their names in the set; also `total_mass`, and `snr`, which is NaN where none was asked for."""
    own_columns: dict[str, Array]
    """The user's."""

    def __len__(self) -> int:
        return len(self.file_indices)

    def row(self, index: int) -> dict[str, float]:
        """One row's value in each column."""
        return row_at(self.columns, index)

    def by_file(self) -> dict[int, Integers]:
        """The numbers of the rows of each file that is used, by its index."""
        return {int(index): np.flatnonzero(self.file_indices == index) for index in np.unique(self.file_indices)}


def row_at(columns: Mapping[str, Floats], index: int) -> dict[str, float]:
    """One row of a table that is stored by column."""
    return {name: float(values[index]) for name, values in columns.items()}


def draw_rows(files: list[StoredWaveform], settings: InjectSettings, notes: list[Note]) -> Rows:
    """The rows that the settings ask for, without what `complete_rows` adds. What a listed row leaves out is drawn."""
    listed = checked_rows(settings.rows or ())
    if settings.rows is not None and settings.count not in (None, len(listed)):
        raise InputError(f"{len(listed)} rows are listed, so --count {settings.count} cannot apply")
    refuse_several(settings.as_dict())
    _refuse_unused_weights(settings)
    count = len(listed) or settings.count or _DEFAULT_COUNT

    quantiles = _random_quantiles(settings.seed, count)
    columns = _angles_and_times(settings, listed, quantiles)
    columns |= {name: np.full(count, np.nan) for name in ("total_mass", *DEPTHS, "f_band", "f_ref")}
    file_indices = np.empty(count, int)
    least_covered = 1.0
    for request, rows in _rows_by_request(files, settings, listed, count).items():
        with about(f"row {rows[0] + 1}") if listed else nullcontext():
            draws = Population(files, request, settings).draw(rows, quantiles)
        file_indices[rows] = draws.file_indices
        columns["total_mass"][rows] = draws.total_masses
        columns[request.depth_name][rows] = draws.depths
        columns["f_band"][rows] = request.f_band
        columns["f_ref"][rows] = request.f_ref
        columns["ln_draw_density"][rows] += draws.ln_density
        least_covered = min(least_covered, draws.covered_fraction)

    if 1 - least_covered > _NOTICEABLE_FRACTION:
        text = (
            f"no run covers {1 - least_covered:.1%} of the distribution of masses, so the set lacks that part; "
            "ln_draw_density accounts for that. `nrcompress hybridize` extends a run to lower masses."
        )
        notes.append(Note("population-cut", text))

    # A row with an snr is placed at 1 Mpc, until that is scaled.
    has_redshift = ~np.isnan(columns["redshift"])
    columns["distance"][has_redshift] = cosmology_named(settings.cosmology).distance(columns["redshift"][has_redshift])
    columns["distance"][~np.isnan(columns["snr"])] = 1.0
    return Rows(files, file_indices, columns, own_columns(listed))


def _refuse_unused_weights(settings: InjectSettings) -> None:
    is_in_volume = settings.redshift is not None and settings.redshift[0] == "comoving-volume"
    if (settings.time_dilation or settings.redshift_power) and not is_in_volume:
        raise InputError("time_dilation and redshift_power are for a redshift with the distribution comoving-volume")


def _random_quantiles(seed: int, count: int) -> dict[str, Floats]:
    """For each quantity of a row, `count` uniform random numbers between 0 and 1.

    Each quantity has its own stream. So changing one distribution, or adding rows, leaves the other values unchanged.
    """
    streams = np.random.default_rng(seed).spawn(len(ROW_KEYS))
    return {name: stream.random(count) for name, stream in zip(ROW_KEYS, streams, strict=True)}


def _angles_and_times(
    settings: InjectSettings, listed: list[dict[str, Any]], quantiles: Mapping[str, Floats]
) -> dict[str, Floats]:
    """The columns that do not depend on a row's file, and `ln_draw_density` of the angles that were drawn."""
    columns = {"tc": _peak_times(settings, quantiles["tc"])}
    ln_densities: dict[str, Floats] = {"tc": np.zeros(len(columns["tc"]))}
    for name in ANGLES:
        law = Law.of(getattr(settings, name))
        columns[name] = law.draw(quantiles[name])
        ln_densities[name] = law.ln_density(columns[name])

    for index, row in enumerate(listed):
        for name in columns.keys() & row.keys():
            columns[name][index] = row[name]
            ln_densities[name][index] = 0.0
    _check_gps_times(columns["tc"])
    return columns | {"ln_draw_density": np.sum(list(ln_densities.values()), axis=0)}


def _peak_times(settings: InjectSettings, quantiles: Floats) -> Floats:
    """A GPS time for each quantile: from the distribution `tc`, or else in equal steps with a uniform jitter."""
    if settings.tc:
        return Law.of(settings.tc).draw(quantiles)
    regular_times = settings.gps_start + settings.time_step * np.arange(len(quantiles))
    jitter = settings.time_jitter * (2 * quantiles - 1)
    return regular_times + jitter


def _check_gps_times(times: Floats) -> None:
    """Raise InputError unless LAL can represent every time."""
    first = times.min()
    last = times.max()
    if not 0 <= first <= last < _GPS_LIMIT:
        raise InputError(f"GPS times from {first:.0f} to {last:.0f} do not fit LAL's 32 bits")


def _rows_by_request(
    files: list[StoredWaveform], settings: InjectSettings, listed: list[dict[str, Any]], count: int
) -> dict[Request, Integers]:
    """Each distinct request, with the numbers of the rows that make it, so that these are drawn together."""
    if not listed:
        return {_request({}, None, settings): np.arange(count)}
    numbers: dict[Request, list[int]] = {}
    for index, row in enumerate(listed):
        file_index = index_of_file(row["file"], files, row_number=index + 1) if "file" in row else None
        numbers.setdefault(_request(row, file_index, settings), []).append(index)
    return {request: np.array(rows) for request, rows in numbers.items()}


def _request(row: Mapping[str, Any], file_index: int | None, settings: InjectSettings) -> Request:
    mass_name, mass = _stated_one(MASSES, row, settings) or ("total_mass", None)
    depth_name, depth = _stated_one(DEPTHS, row, settings) or ("distance", _DEFAULT_DISTANCE)
    f_band = row.get("f_lower", settings.f_lower)
    f_ref = row.get("f_ref", settings.f_ref or 0.0)
    return Request(f_band, f_ref, file_index, mass_name, mass, depth_name, depth)


def _stated_one(
    names: tuple[str, ...], row: Mapping[str, Any], settings: InjectSettings
) -> tuple[str, Distribution] | None:
    """Whichever of these quantities the row states, or else the settings do, with its distribution."""
    for name in names:
        if name in row:
            return name, ("uniform", row[name], row[name])
    for name in names:
        if getattr(settings, name) is not None:
            return name, getattr(settings, name)
    return None


def complete_rows(
    rows: Rows, client_files: Mapping[int, StoredWaveform], settings: InjectSettings, *, single_precision: bool
) -> None:
    """Add what follows from each row's file: the two masses, the spins, and the frequency at which the strain starts.

    `client_files` are those that the set will name, by their index. With `single_precision`, values are first rounded
    to the float32 of a sim_inspiral row, and the spins follow from those.
    """
    columns = rows.columns
    columns |= {name: np.empty(len(rows)) for name in ("mass1", "mass2", *SPIN_COLUMNS, "f_lower")}
    for file_index, numbers in rows.by_file().items():
        file = client_files[file_index]
        masses = np.array(file.frames.masses(columns["total_mass"][numbers]))
        if single_precision:
            masses = _rounded_to_float32(masses)
        total_masses = masses.sum(axis=0)
        columns["mass1"][numbers], columns["mass2"][numbers] = masses
        columns["total_mass"][numbers] = total_masses

        spins = _spins(file, total_masses, columns["f_ref"][numbers])
        for name, values in zip(SPIN_COLUMNS, spins.T, strict=True):
            columns[name][numbers] = values

        for number, total_mass in zip(numbers, total_masses, strict=True):
            observation = Observation(total_mass, f_lower=columns["f_band"][number], modes=settings.modes)
            columns["f_lower"][number] = start_frequency(file, window_for(file, observation)) / total_mass

    if single_precision:
        for name in ANGLES:
            columns[name] = _rounded_to_float32(columns[name])


def _rounded_to_float32(values: Array) -> Floats:
    """The nearest single-precision numbers, as an array of double precision."""
    return values.astype(np.float32).astype(float)


def _spins(file: StoredWaveform, total_masses: Floats, f_ref: Floats) -> Floats:
    """A row of the six components for each mass, in LAL's frame at its `f_ref` in Hz."""
    # Without an f_ref the time is NaN, which stands for the start of the run.
    has_f_ref = f_ref > 0
    times = np.full(len(total_masses), np.nan)
    times[has_f_ref] = file.frames.time_of(total_masses[has_f_ref], f_ref[has_f_ref], "f_ref")
    return file.frames.spins_at(times).reshape(-1, len(SPIN_COLUMNS))


def add_source_frame(rows: Rows, settings: InjectSettings) -> None:
    """Add the redshift where it follows from the distance, and the two masses in the source's frame."""
    columns = rows.columns
    from_distance = np.isnan(columns["redshift"])
    columns["redshift"][from_distance] = cosmology_named(settings.cosmology).redshift(
        columns["distance"][from_distance]
    )
    for body in "12":
        columns[f"mass{body}_source"] = columns[f"mass{body}"] / (1 + columns["redshift"])
