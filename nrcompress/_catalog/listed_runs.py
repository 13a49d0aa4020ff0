"""Converted files, given one by one or as catalogs, each with its row of an index."""

from collections.abc import Iterable
from pathlib import Path

from .._base.errors import InputError
from .._base.notes import Note
from .._intake.assembly import binary_of
from .._io.files import checksum, is_file
from .._io.packs import INDEX
from .._readers.injection import InjectionFile
from .index import NUMERIC_COLUMNS, Row, converted_rows, is_index, origin_row, parameters_row, read_index
from .select import Conditions


class NearbyIndexes:
    """The indexes that lie beside converted files. Each is read once."""

    def __init__(self) -> None:
        self._rows: dict[Path, dict[str, Row]] = {}

    def row_of(self, path: Path) -> Row:
        """The file's row, if it still has the checksum there. Otherwise nothing."""
        if path.parent not in self._rows:
            self._rows[path.parent] = _rows_by_file(path.parent / INDEX)
        row = self._rows[path.parent].get(path.name)
        return row if row and row.get("sha256") == _checksum_if_readable(path) else {}


def _rows_by_file(index: Path) -> dict[str, Row]:
    try:
        rows = read_index(index) if is_file(index) else []
    except InputError:  # some other file of that name
        return {}
    return {row["file"]: row for row in rows}


def _checksum_if_readable(path: Path) -> str:
    """Empty for a file that cannot be read, which whoever uses it then reports."""
    try:
        return checksum(path)
    except InputError:
        return ""


def listed_runs(sources: Iterable[Path], where: Iterable[str], notes: list[Note]) -> list[Row]:
    """The rows that meet the conditions. Each has its "path", its "file" without the folder, and its "sha256"."""
    conditions = Conditions(where, NUMERIC_COLUMNS)
    notes += conditions.notes
    indexes = NearbyIndexes()

    rows = []
    for source in sources:
        if is_index(source):
            rows += converted_rows(source, notes)
        else:
            rows.append((indexes.row_of(source) or _row_of_file(source)) | {"path": str(source)})

    by_name: dict[str, Row] = {}
    for row in filter(conditions.are_met_by, rows):
        path = Path(row["path"])
        run = row | {"file": path.name, "sha256": _checksum_if_readable(path)}
        namesake = by_name.setdefault(path.name, run)
        if namesake["sha256"] != run["sha256"]:
            raise InputError(
                f"{namesake['path']} and {path} are different files with the same name, so the table could not "
                "distinguish them"
            )
    if not by_name:
        raise InputError(
            f"none of the {len(rows)} converted file(s) matches the selection" if rows else "no file was given"
        )
    return list(by_name.values())


def _row_of_file(path: Path) -> Row:
    """The columns that a file's attributes give."""
    source = InjectionFile.of_file(path)
    if source is None:
        raise InputError(f"{path} is not a converted file; `nrcompress convert` or `catalog` makes one")
    labels = source.labels()
    return parameters_row(binary_of(labels.parameters)) | origin_row(labels.description)
