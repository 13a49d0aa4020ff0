"""The rows that a user lists: what each may state, and the user's own columns."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._base.arrays import Array
from .._base.errors import InputError
from .._base.parsers import parsed, refuse_unknown, text
from .._io.files import about
from .._settings.inject import InjectSettings
from .._settings.request import from_file
from .._waveform.stored import StoredWaveform

ANGLES = ("inclination", "coa_phase", "polarization", "ra", "dec")
MASSES = ("total_mass", "source_total_mass")
DEPTHS = ("distance", "snr", "redshift")

ROW_KEYS = ("file", "total_mass", "distance", "snr", *ANGLES, "tc", "f_lower", "f_ref", "redshift", "source_total_mass")
"""What a listed row may state. Each has a random stream, in this order: changing it changes the set of every seed."""

OWN_PREFIX = "user_"
"""It begins the name of a user's column in the set, so that no client takes that for a parameter of the signal."""


def checked_rows(rows: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Copies of the rows, once their keys are found to be known and each value to be one number in its range."""
    checked = []
    for number, row in enumerate(rows, start=1):
        with about(f"row {number}"):
            checked.append(_checked_row(row))
    return checked


def _checked_row(row: Mapping[str, Any]) -> dict[str, Any]:
    refuse_unknown(row, (*ROW_KEYS, "columns"), "key")
    refuse_several(row)
    numbers = {name: value for name, value in row.items() if name not in ("file", "columns")}
    for name, value in numbers.items():
        if not isinstance(value, int | float):
            raise InputError(f"{name} must be one number")
    from_file(InjectSettings, numbers, Path())  # raises if the setting of the same name would refuse a value

    checked = dict(row)
    if "file" in row:
        checked["file"] = parsed("file", row["file"], text)
    if not isinstance(row.get("columns", {}), Mapping):
        raise InputError('columns must be a table, such as { group = "A" }')
    return checked


def refuse_several(stated: Mapping[str, Any]) -> None:
    """A mass and a depth can each be given in one way only."""
    for names in (MASSES, DEPTHS):
        given = [name for name in names if stated.get(name) is not None]
        if len(given) > 1:
            raise InputError(f"give {given[0]} or {given[1]}, not both")


def own_columns(rows: Sequence[Mapping[str, Any]]) -> dict[str, Array]:
    """The rows' own columns, of numbers or of text. A row that leaves one out has NaN or an empty text there."""
    tables = [row.get("columns", {}) for row in rows]
    columns = {}
    for name in dict.fromkeys(name for table in tables for name in table):
        if not re.fullmatch(r"[A-Za-z0-9_]+", str(name)):
            raise InputError(f"the name of a column may have only letters, digits and _, and not be {name!r}")
        values = [table[name] for table in tables if name in table]
        if all(isinstance(value, int | float) for value in values):
            columns[OWN_PREFIX + name] = np.array([table.get(name, np.nan) for table in tables], float)
        elif all(isinstance(value, str) and value.isascii() and value.isprintable() for value in values):
            columns[OWN_PREFIX + name] = np.array([table.get(name, "") for table in tables], str)
        else:
            raise InputError(f"the column {name} must be all numbers or all text in ASCII, which is what PyCBC reads")
    return columns


def index_of_file(name: str, files: list[StoredWaveform], row_number: int) -> int:
    """The index of the one file that has `name` as its path, or failing that, as its file name or simulation's name."""
    paths = [Path(str(file.path)) for file in files]
    named_path = Path(name).resolve()
    matches = [index for index, path in enumerate(paths) if path.resolve() == named_path]
    if not matches:
        for index, file in enumerate(files):
            if name in (paths[index].name, file.attributes.get("name")):
                matches.append(index)
    if len(matches) != 1:
        raise InputError(
            f"row {row_number}: {name!r} names {len(matches)} of the files given, and must name exactly one"
        )
    return matches[0]
