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
from .._settings.inject import Distribution, InjectSettings
from .._settings.request import from_file
from .._waveform.stored import StoredWaveform

SPIN_COLUMNS = tuple(f"spin{body}{axis}" for body in "12" for axis in "xyz")
ANGLES = ("inclination", "coa_phase", "polarization", "ra", "dec")
SET_COLUMNS = ("mass1", "mass2", *SPIN_COLUMNS, "distance", *ANGLES, "tc", "f_lower", "f_ref")
_LISTABLE = ("total_mass", "distance", "snr", *ANGLES, "tc", "f_lower", "f_ref")
_DEFAULT_COUNT = 10
_DEFAULT_DISTANCE = ("volume", 200.0, 2000.0)
_MARGIN = 1e-3  # drawn masses stay this far inside what a run covers, which is far more than float32 loses
_SHAPES: dict[str, tuple[Any, Any]] = {
    "uniform": (np.positive, np.positive),
    "log-uniform": (np.log, np.exp),
    "volume": (lambda x: x**3, np.cbrt),
    "sine": (np.cos, np.arccos),
    "cosine": (np.sin, np.arcsin),
}
"""For each distribution, the function of the value that is uniform, and its inverse."""


@dataclass
class Rows:
    files: list[StoredWaveform]
    which: Integers
    """Each row's place in `files`."""
    columns: dict[str, Floats]
    """PyCBC's names; also `snr`, which is NaN where no signal-to-noise ratio was asked for."""

    def row(self, index: int) -> dict[str, float]:
        return {name: float(values[index]) for name, values in self.columns.items()}


def _draw(distribution: Distribution, uniform: Floats, low: Any = None, high: Any = None) -> Floats:
    """`low` and `high` narrow the distribution's own range."""
    shape, least, most = distribution
    low, high = np.maximum(least, least if low is None else low), np.minimum(most, most if high is None else high)
    forward, back = _SHAPES[shape]
    return np.clip(back(forward(low) + uniform * (forward(high) - forward(low))), low, high)


def make_rows(files: list[StoredWaveform], settings: InjectSettings, *, single: bool) -> Rows:
    """With `single`, values are first rounded to the float32 of a sim_inspiral row, and the spins follow from those."""
    listed = [_listed(row, number) for number, row in enumerate(settings.rows or (), 1)]
    if settings.rows is not None and settings.count not in (None, len(listed)):
        raise InputError(f"{len(listed)} rows are listed, so --count {settings.count} cannot apply")
    if settings.distance and settings.snr:
        raise InputError("give a distance or an snr, not both")
    count = len(listed) or settings.count or _DEFAULT_COUNT
    # A stream for each quantity: changing one distribution, or adding rows, leaves the other values as they were.
    streams = np.random.default_rng(settings.seed).spawn(len(_LISTABLE) + 1)
    uniform = {name: stream.random(count) for name, stream in zip(("file", *_LISTABLE), streams, strict=True)}
    columns = {name: _draw(getattr(settings, name), uniform[name]) for name in ANGLES}
    columns["distance"] = _draw(settings.distance or _DEFAULT_DISTANCE, uniform["distance"])
    columns["snr"] = _draw(settings.snr, uniform["snr"]) if settings.snr else np.full(count, np.nan)
    steps = settings.gps_start + settings.time_step * np.arange(count) + settings.time_jitter * (2 * uniform["tc"] - 1)
    columns["tc"] = _draw(settings.tc, uniform["tc"]) if settings.tc else steps
    columns |= {"f_lower": np.full(count, settings.f_lower), "f_ref": np.full(count, settings.f_ref or 0.0)}
    fixed = settings.total_mass is not None and settings.total_mass[1] == settings.total_mass[2]
    columns["total_mass"] = np.full(count, settings.total_mass[1] if settings.total_mass and fixed else np.nan)
    which = np.full(count, -1)
    for index, row in enumerate(listed):
        if "file" in row:
            which[index] = _file_named(row.pop("file"), files, index + 1)
        for name, value in ({"snr": np.nan} if "distance" in row else {}).items() | row.items():
            columns[name][index] = value
    if not 0 <= columns["tc"].min() <= columns["tc"].max() < 2**31:
        raise InputError(
            f"GPS times from {columns['tc'].min():.0f} to {columns['tc'].max():.0f} do not fit LAL's 32 bits"
        )
    if single:
        columns |= {name: _as_single(columns[name]) for name in (*ANGLES, "f_lower", "distance")}
    which = _choose_files_and_masses(files, which, columns, settings.total_mass, uniform)
    return Rows(files, which, _with_components(files, which, columns, single))


def _as_single(values: Array) -> Floats:
    return values.astype(np.float32).astype(float)


def _listed(row: dict[str, Any], number: int) -> dict[str, Any]:
    with about(f"row {number}"):
        refuse_unknown(row, ("file", *_LISTABLE), "key")
        if {"distance", "snr"} <= set(row):
            raise InputError("give a distance or an snr, not both")
        values = {name: value for name, value in row.items() if name != "file"}
        if ranges := [name for name, value in values.items() if not isinstance(value, int | float)]:
            raise InputError(f"{ranges[0]} must be one number")
        from_file(InjectSettings, values, Path())
        return values | ({"file": parsed("file", row["file"], text)} if "file" in row else {})


def _file_named(name: str, files: list[StoredWaveform], number: int) -> int:
    paths = [Path(str(file.path)) for file in files]
    found = [i for i, path in enumerate(paths) if path.resolve() == Path(name).resolve()]
    found = found or [i for i, path in enumerate(paths) if name in (path.name, files[i].attributes.get("name"))]
    if len(found) != 1:
        raise InputError(f"row {number}: {name!r} names {len(found)} of the files given, and must name one")
    return found[0]


def _choose_files_and_masses(
    files: list[StoredWaveform],
    which: Integers,
    columns: dict[str, Floats],
    wanted: Distribution | None,
    uniform: Mapping[str, Floats],
) -> Integers:
    """Each row takes, with equal chance, one of the files that can serve it, and then a mass that the file serves."""
    frequencies = np.array([columns["f_lower"], np.where(columns["f_ref"] > 0, columns["f_ref"], columns["f_lower"])])
    starts, ends = (
        np.array([getattr(file.frames, name) for file in files]) for name in ("start_frequency", "end_frequency")
    )
    demands = np.column_stack(
        [frequencies.min(axis=0), frequencies.max(axis=0), np.nan_to_num(columns["total_mass"]), which]
    )
    kinds, kind_of_row = np.unique(demands, axis=0, return_inverse=True)
    which = which.copy()
    for kind, (f_low, f_high, mass, named) in enumerate(kinds):
        rows = np.flatnonzero(kind_of_row == kind)
        margin = 0.0 if mass else _MARGIN
        low, high = starts / f_low * (1 + margin), ends / f_high * (1 - margin)
        least, most = (mass, mass) if mass else wanted[1:] if wanted else (0, np.inf)
        allowed = np.arange(len(files)) if named < 0 else np.array([int(named)])
        able = allowed[(np.maximum(low, least) <= np.minimum(high, most))[allowed]]
        if not len(able):
            best = allowed[low[allowed].argmin()]
            named_as = {f: "f_lower" if f == columns["f_lower"][rows[0]] else "f_ref" for f in (f_low, f_high)}
            if low[best] > high[best]:
                raise InputError(
                    f"row {rows[0] + 1}: no run covers both {named_as[f_low]} = {f_low:g} Hz and {named_as[f_high]} = "
                    f"{f_high:g} Hz. The orbit of {files[best].path} spans a factor of {ends[best] / starts[best]:.3g}"
                )
            missed = f_low if most < low[best] else f_high
            asked = f"{least:g}" if least == most else f"{least:g} to {most:g}"
            raise InputError(
                f"row {rows[0] + 1}: no run covers {named_as[missed]} = {missed:g} Hz at a total mass "
                f"of {asked}. With {files[best].path}, the "
                f"lowest total mass that works is {np.ceil(low[best] * 1000) / 1000:g} "
                f"and the highest is {high[best]:.1f}"
            )
        which[rows] = picked = able[(uniform["file"][rows] * len(able)).astype(int)]
        if not mass:
            top = high[picked] if wanted else np.minimum(high[picked], np.maximum(3 * low[picked], 100))
            columns["total_mass"][rows] = _draw(
                wanted or ("uniform", 0, np.inf), uniform["total_mass"][rows], low[picked], top
            )
    return which


def _with_components(
    files: list[StoredWaveform], which: Integers, columns: dict[str, Floats], single: bool
) -> dict[str, Floats]:
    masses, spins = np.empty((2, len(which))), np.empty((len(which), 6))
    for place in np.unique(which):
        rows, frames = np.flatnonzero(which == place), files[place].frames
        masses[:, rows] = frames.masses(columns["total_mass"][rows])
        masses[:, rows] = _as_single(masses[:, rows]) if single else masses[:, rows]
        times, later = np.full(len(rows), np.nan), columns["f_ref"][rows] > 0
        times[later] = frames.time_of(masses[:, rows[later]].sum(axis=0), columns["f_ref"][rows[later]], "f_ref")
        spins[rows] = frames.spins_at(times).reshape(-1, 6)
    made = columns | {"mass1": masses[0], "mass2": masses[1]} | dict(zip(SPIN_COLUMNS, spins.T, strict=True))
    return {name: made[name] for name in (*SET_COLUMNS, "snr")}
