"""The `[[tables]]` of --metadata, which say what the columns of any text files are."""

from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any, TypedDict

from .._base.parsers import modes_in_order, parsed, refuse_unknown, several, text
from .._base.spelling import with_plain_keys


class TableEntry(TypedDict):
    file: str | None
    """From the source's folder. None for a source that is one file."""
    columns: list[str]
    """As for --columns."""
    modes: list[tuple[int, int]]
    """The modes for which the columns after the time repeat, in order. Empty if the columns' names give them."""


def table_map(value: Any) -> list[TableEntry]:
    """Parse the list. Its result can be parsed again, as a file's record of the settings is."""
    is_list = isinstance(value, list | tuple) and len(value) > 0
    if not is_list or not all(isinstance(entry, Mapping) for entry in value):
        raise ValueError("a list of [[tables]], each with file, columns and modes")
    return [_table_entry(with_plain_keys(entry)) for entry in value]


def _table_entry(entry: Mapping[str, Any]) -> TableEntry:
    refuse_unknown(entry, ("file", "columns", "modes"), "key of a table")
    if not entry.get("columns"):
        raise ValueError('[[tables]] that each have columns, such as ["time", "real", "imag"]')
    return TableEntry(
        file=parsed("file", entry["file"], _path_within_folder) if entry.get("file") else None,
        columns=list(parsed("columns", entry["columns"], several(text))),
        modes=parsed("modes", entry["modes"], modes_in_order) if entry.get("modes") else [],
    )


def _path_within_folder(value: Any) -> str:
    path = PurePosixPath(text(value))
    if path.is_absolute() or ".." in path.parts:
        raise ValueError("a path within the source's folder")
    return str(path)
