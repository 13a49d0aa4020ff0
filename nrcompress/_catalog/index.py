"""The index of an output folder, as JSON, CSV and a page."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import InputError
from .._base.notes import Note, warn
from .._base.spelling import printable
from .._io.files import reading, write_file
from .._io.records import read_records
from .._io.text import read_text
from .._report.catalog_page import catalog_page

if TYPE_CHECKING:
    from .._simulation.binary import Binary

STATE_FOLDER = ".nrcompress"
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
FIGURES = ("resolution", "f_lower_at_1MSUN", "lowest_mass_20hz", "knots", "bytes", "source_bytes", "worst_error")
_MODEL = ("model", "model_mismatch")
TEXTS = ("file", "name", "status", "type", "sha256", "source", "report", "cause")
ORIGIN = {"catalog": "NR-group", "code": "NR-code"}
COLUMNS = (*TEXTS[:4], *BINARY_COLUMNS, *FIGURES, *TEXTS[4:], *_MODEL, "warnings", *ORIGIN)
NUMBERS = (*BINARY_COLUMNS, *FIGURES, _MODEL[1])
_COUNTS = ("resolution", "knots", "bytes", "source_bytes")
_STATUSES = ("ok", "failed", "invalid", "pending", "unsuited")
_FORMULA_MARKS = ("=", "+", "-", "@")


def parameters_row(binary: "Binary") -> dict[str, Any]:
    """The heavier body first, and spins in LAL's frame where the source gives one."""
    binary = binary if binary.mass1 >= binary.mass2 else binary.relabelled()
    spins, axis = np.array([binary.spin1, binary.spin2]), binary.axis
    along = spins @ axis
    across = np.linalg.norm(spins - np.outer(along, axis), axis=1)
    if binary.nhat is not None:
        spins = spins @ np.array([binary.nhat, np.cross(axis, binary.nhat), axis]).T
    ratio = binary.mass2 / binary.mass1
    chi_p = max(across[0], ratio * (4 * ratio + 3) / (4 + 3 * ratio) * across[1])
    values = [1 / ratio, *spins.ravel(), binary.mass1 * along[0] + binary.mass2 * along[1], chi_p]
    return dict(zip(BINARY_COLUMNS, [*map(float, values), binary.eccentricity], strict=True)) | {"type": binary.kind}


def origin_row(description: Mapping[str, Any]) -> dict[str, Any]:
    return {column: description.get(name) or None for column, name in ORIGIN.items()}


def write_index(folder: Path, rows: list[dict[str, Any]], notes: Sequence[str] = ()) -> None:
    rows = [{name: printable(v) if isinstance(v := row.get(name), str) else v for name in COLUMNS} for row in rows]
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(COLUMNS)
    writer.writerows([_inert(value) for value in row.values()] for row in rows)
    write_file(folder / "index.json", json.dumps(rows, indent=1), force=True)
    write_file(folder / "index.csv", table.getvalue(), force=True)
    write_file(folder / "index.html", catalog_page(rows, [printable(note) for note in notes]), force=True)


def _inert(value: Any) -> Any:
    """A spreadsheet would run a cell that begins like a formula; after an apostrophe it is text."""
    if not isinstance(value, str):
        return value
    return ("'" if value.lstrip().startswith(_FORMULA_MARKS) else "") + value.replace("\n", " ")


def is_index(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() in (".json", ".csv", ".tsv", ".txt")


def read_index(path: Path) -> list[dict[str, Any]]:
    """The rows of an index, or of the index in a folder, each with the `path` of its file."""
    path = path / "index.json" if path.is_dir() else path
    with reading(path):
        rows = json.loads(read_text(path)) if path.suffix.lower() == ".json" else _read_spreadsheet(path)
        if not isinstance(rows, list) or not all(row.get("file") and "status" in row for row in rows):
            raise InputError(f"{path} is not the index of a catalog: it needs the columns file and status")
        if odd := [row["file"] for row in rows if row.get("mass_ratio") is not None and not row["mass_ratio"] > 0]:
            raise InputError(f"{path}: the mass_ratio of {odd[0]} is not positive")
        rows = [row | {"path": str(path.parent / row["file"]), "status": _status(row)} for row in rows]
    if odd := [row for row in rows if row["status"] not in _STATUSES]:
        warn(
            Note(
                "index-status",
                f"{path}: {len(odd)} row(s) count as not converted, since their status is none of "
                f"{', '.join(_STATUSES)}; that of {odd[0]['file']!r} is {odd[0]['status']!r}",
            )
        )
    return rows


def _status(row: dict[str, Any]) -> str:
    return str(row["status"] or "").lower()


def _read_spreadsheet(path: Path) -> list[dict[str, Any]]:
    def is_entry(row: dict[str, Any]) -> bool:
        return _status(row) == "ok" or str(row["file"]).endswith(".h5")

    reals = [name for name in NUMBERS if name not in _COUNTS]
    return read_records(path, required=("file", "status"), reals=reals, counts=_COUNTS, is_entry=is_entry)
