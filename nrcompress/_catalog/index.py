"""The index of an output folder, as JSON, CSV and a page."""

import csv
import io
import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import InputError
from .._base.notes import Note, add_or_warn
from .._base.spelling import printable
from .._io.files import reading, write_file
from .._io.packs import CHECKSUMS, INDEX, is_zip_file
from .._io.records import read_records
from .._io.text import read_text
from .._report.catalog_page import catalog_page

if TYPE_CHECKING:
    from .._simulation.binary import Binary

Row = dict[str, Any]
"""A row of the index, or a part of one: values by the names of their columns."""

STATE_FOLDER = ".nrcompress"
"""Inside the output folder. It holds what each file was made from, the lock, and files that are being written."""

BINARY_COLUMNS = (
    "mass_ratio",
    "chi1x",
    "chi1y",
    "chi1z",
    "chi2x",
    "chi2y",
    "chi2z",
    "chi_eff",
    "chi_p",
    "eccentricity",
)
SPIN_COLUMNS = ("chi1", "chi2", "tilt1", "tilt2")
"""The spins' magnitudes, and their angles from LNhat in radians."""
PARAMETER_COLUMNS = (*BINARY_COLUMNS, *SPIN_COLUMNS)
"""All that are known before a run is converted."""

_BUDGET_COLUMNS = ("mismatch_compression", "mismatch_resolution", "mismatch_extrapolation")
_FIGURE_COLUMNS = ("orbits", "remnant_mass", "remnant_spin", "kick", "radiated_energy")
_FILE_COLUMNS = ("resolution", "f_lower_at_1MSUN", "lowest_mass_20hz", "knots", "bytes", "source_bytes", "worst_error")

ORIGIN_COLUMNS = {"catalog": "NR-group", "code": "NR-code"}
"""The columns that say where a run comes from, each with the attribute that it is taken from."""

COLUMNS = (
    "file",
    "name",
    "status",
    "type",
    *BINARY_COLUMNS,
    *_FILE_COLUMNS,
    "sha256",
    "source",
    "report",
    "cause",
    "model",
    "model_mismatch",
    "warnings",
    *ORIGIN_COLUMNS,
    "not_checked",
    *SPIN_COLUMNS,
    *_BUDGET_COLUMNS,
    *_FIGURE_COLUMNS,
    "remnant_from",
    "kick_from",
    "radiated_energy_from",
    "model_mismatches",
)
NUMERIC_COLUMNS = (
    *PARAMETER_COLUMNS,
    *_FILE_COLUMNS,
    *_BUDGET_COLUMNS,
    *_FIGURE_COLUMNS,
    "model_mismatch",
    "not_checked",
)
_INTEGER_COLUMNS = ("resolution", "knots", "bytes", "source_bytes", "not_checked")

_STATUSES = ("ok", "failed", "invalid", "pending", "unsuited")
_LEAST_TILTED_SPIN = 1e-3  # a smaller spin is the error of a horizon's measurement, and has no direction
_FORMULA_MARKS = ("=", "+", "-", "@")  # a spreadsheet runs a cell that begins with one of these


def parameters_row(binary: "Binary") -> Row:
    """The index's columns for a binary. Body 1 is the heavier, and spins are in LAL's frame if the source gives it."""
    if binary.mass1 < binary.mass2:
        binary = binary.relabelled()
    q = binary.mass2 / binary.mass1
    spins = np.array([binary.spin1, binary.spin2])
    lnhat = binary.axis

    # Split each spin into its component along the orbit's normal, and the size of its part in the plane.
    aligned = spins @ lnhat
    in_plane = np.linalg.norm(spins - np.outer(aligned, lnhat), axis=1)
    chi_eff = binary.mass1 * aligned[0] + binary.mass2 * aligned[1]  # the masses sum to 1
    chi_p = _precession_spin(q, in_plane[0], in_plane[1])

    if binary.nhat is not None:
        lal_axes = np.array([binary.nhat, np.cross(lnhat, binary.nhat), lnhat])
        spins = spins @ lal_axes.T

    row: Row = {"mass_ratio": float(1 / q)}
    for body, spin in zip("12", spins, strict=True):
        for axis, component in zip("xyz", spin, strict=True):
            row[f"chi{body}{axis}"] = float(component)
    row["chi_eff"] = float(chi_eff)
    row["chi_p"] = float(chi_p)
    row["eccentricity"] = binary.eccentricity
    row["type"] = binary.kind
    row |= _magnitude_and_tilt(1, float(in_plane[0]), float(aligned[0]))
    row |= _magnitude_and_tilt(2, float(in_plane[1]), float(aligned[1]))
    return row


def _magnitude_and_tilt(body: int, in_plane: float, aligned: float) -> Row:
    magnitude = math.hypot(in_plane, aligned)
    tilt = math.atan2(in_plane, aligned) if magnitude >= _LEAST_TILTED_SPIN else None
    return {f"chi{body}": magnitude, f"tilt{body}": tilt}


def add_spin_columns(row: Row) -> None:
    """Complete a row from an earlier release, which has only the spins' components."""
    for body in (1, 2):
        x, y, z = (row.get(f"chi{body}{axis}") for axis in "xyz")
        if f"chi{body}" not in row and x is not None and y is not None and z is not None:
            row |= _magnitude_and_tilt(body, math.hypot(x, y), z)


def _precession_spin(q: float, chi1_in_plane: float, chi2_in_plane: float) -> float:
    """The effective precession spin chi_p, for q = m2 / m1 <= 1."""
    return max(chi1_in_plane, q * (4 * q + 3) / (4 + 3 * q) * chi2_in_plane)


def origin_row(description: Mapping[str, Any]) -> Row:
    """The index's columns "catalog" and "code", from a run's attributes. One that is missing or empty is None."""
    return {column: description.get(attribute) or None for column, attribute in ORIGIN_COLUMNS.items()}


def write_index(folder: Path, rows: list[Row], notes: Sequence[str] = ()) -> None:
    """Write or replace the files of `index_files`."""
    for name, text in index_files(rows, notes, catalog_name=".").items():
        write_file(folder / name, text, force=True)


def index_files(rows: list[Row], notes: Sequence[str], catalog_name: str) -> dict[str, str]:
    """The text of index.json, index.csv, index.html and SHA256SUMS. Only the page has the notes.

    `catalog_name` is what the page calls the catalog in a command.
    """
    rows = [_printable_row(row) for row in rows]
    printable_notes = [printable(note) for note in notes]
    checksum_lines = [f"{row['sha256']}  {row['file']}\n" for row in rows if row["status"] == "ok"]
    return {
        INDEX: json.dumps(rows, indent=1),
        "index.csv": as_csv(rows, COLUMNS),
        "index.html": catalog_page(rows, printable_notes, catalog_name),
        CHECKSUMS: "".join(checksum_lines),
    }


def budget_in(row: Row) -> dict[str, float]:
    """The known mismatches of a row's error budget, by the names "compression", "resolution" and "extrapolation"."""
    return {column.removeprefix("mismatch_"): row[column] for column in _BUDGET_COLUMNS if row.get(column) is not None}


def _printable_row(row: Row) -> Row:
    """The row with exactly the index's columns, in order. Text is made printable, and a missing value is None."""
    complete = {}
    for column in COLUMNS:
        value = row.get(column)
        complete[column] = printable(value) if isinstance(value, str) else value
    return complete


def as_csv(rows: list[Row], columns: Sequence[str]) -> str:
    """The text of a CSV file with a header, from rows that have all the columns."""
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(columns)
    for row in rows:
        writer.writerow([_csv_cell(row[column]) for column in columns])
    return table.getvalue()


def _csv_cell(value: Any) -> Any:
    """Text on one line, after an apostrophe if a spreadsheet would run it as a formula. Other values are unchanged."""
    if not isinstance(value, str):
        return value
    text = printable(value).replace("\n", " ")
    if text.lstrip().startswith(_FORMULA_MARKS):
        return "'" + text
    return text


def is_index(path: Path) -> bool:
    """Whether a path is to be read as a catalog's index: a folder, a pack, or a file named as JSON or a table."""
    return path.is_dir() or is_zip_file(path) or path.suffix.lower() in (".json", ".csv", ".tsv", ".txt")


def read_index(path: Path, notes: list[Note] | None = None) -> list[Row]:
    """The rows of an index, or that of a folder or pack. Each gets its file's `path`, and a lower-case status."""
    if path.is_dir() or is_zip_file(path):
        path = path / INDEX
    with reading(path):
        is_json = path.suffix.lower() == ".json"
        rows = json.loads(read_text(path)) if is_json else _read_spreadsheet(path)
        _check_rows(rows, path)
        folder = path.parent
        for row in rows:
            add_spin_columns(row)
            row["path"] = str(folder / row["file"])
            row["status"] = _status(row)
    _warn_of_unknown_statuses(rows, path, notes)
    return rows


def converted_rows(index: Path, notes: list[Note]) -> list[Row]:
    """The rows of an index's converted files. If it has other entries, a note counts them."""
    rows = read_index(index, notes)
    converted = [row for row in rows if row["status"] == "ok"]
    if left_out := len(rows) - len(converted):
        notes.append(Note("unused-files", f"{left_out} entries of {index} are not converted, and were left out."))
    return converted


def _check_rows(rows: Any, path: Path) -> None:
    """Raise InputError unless `rows` is a list of rows with a file and a status, whose mass ratios are positive."""
    if not isinstance(rows, list) or not all(row.get("file") and "status" in row for row in rows):
        raise InputError(f"{path} is not the index of a catalog: it needs the columns file and status")
    for row in rows:
        mass_ratio = row.get("mass_ratio")
        if mass_ratio is not None and not mass_ratio > 0:  # also NaN
            raise InputError(f"{path}: the mass_ratio of {row['file']} is not positive")


def _warn_of_unknown_statuses(rows: list[Row], path: Path, notes: list[Note] | None) -> None:
    """Give one warning for all the rows whose status is none that a catalog run writes."""
    unknown = [row for row in rows if row["status"] not in _STATUSES]
    if not unknown:
        return
    example = unknown[0]
    message = (
        f"{path}: {len(unknown)} row(s) count as not converted, since their status is not one of "
        f"{', '.join(_STATUSES)}; the status of {example['file']!r} is {example['status']!r}"
    )
    add_or_warn(Note("index-status", message), notes)


def _status(row: Row) -> str:
    """A row's status in lower case, or "" if its cell is empty."""
    return str(row["status"] or "").strip().lower()


def _read_spreadsheet(path: Path) -> list[Row]:
    """The rows of an index in a delimited table, which a spreadsheet may have saved with a title, remarks or totals."""
    real_columns = [column for column in NUMERIC_COLUMNS if column not in _INTEGER_COLUMNS]
    return read_records(
        path, required=("file", "status"), reals=real_columns, counts=_INTEGER_COLUMNS, is_entry=_is_simulation_row
    )


def _is_simulation_row(row: Row) -> bool:
    """Whether a line of a spreadsheet stands for a simulation, and is no remark or total."""
    names_a_file = str(row["file"]).lower().endswith((".h5", ".hdf5", ".hdf"))
    return _status(row) in _STATUSES or names_a_file or bool(row.get("sha256"))
