"""Text tables in any arrangement, which the user's metadata describe: the way in for whatever has no reader."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._io.table import Table, read_table
from .._settings.read import ReadSettings
from .._settings.table_map import TableEntry
from .._simulation.contents import Contents
from .._simulation.mode import Index
from .restarts import strip_padding
from .source import Source
from .text_modes import index_in, make_a_mode, mode_of_columns, role_of

_SKIPPED = "-"


class _Column(NamedTuple):
    """What one column holds."""

    role: str | None
    """None for a column that is skipped."""
    mode: Index | None = None


@dataclass
class _Parts:
    """The columns of one mode, which may come from several tables with the same times."""

    table: Table
    """The first of those."""
    t: Floats
    values_by_role: dict[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class MappedTables(Source):
    """`path` is the folder that the entries' files count from, or the one file."""

    entries: list[TableEntry]

    @property
    def files(self) -> list[Path]:
        return list(dict.fromkeys(self._file_of(entry) for entry in self.entries))

    def _file_of(self, entry: TableEntry) -> Path:
        if self.path.is_dir() and entry["file"] is None:
            raise InputError(f"{self.path} is a folder, so each of the metadata's tables needs its file")
        if entry["file"] is None:
            return self.path
        folder = self.path if self.path.is_dir() else self.path.parent
        return folder / entry["file"]

    def read(self, settings: ReadSettings) -> Contents:
        if settings.columns:
            raise InputError("give the columns either with --columns or in the metadata's tables")
        name = self.path.resolve().name if self.path.is_dir() else self.path.stem
        contents = Contents(files=self.files, description={"name": name})

        parts_by_mode: dict[Index, _Parts] = {}
        for entry in self.entries:
            table = read_table(self._file_of(entry))
            contents.notes += table.notes
            _add_columns(parts_by_mode, table, _columns_of(entry, table))

        for (l, m), parts in parts_by_mode.items():
            if not make_a_mode(parts.values_by_role):
                given = " and ".join(parts.values_by_role)
                raise InputError(f"the tables give only {given} of mode ({l},{m}); list its other part too")
            contents.modes[l, m] = mode_of_columns(contents, parts.table, parts.t, parts.values_by_role)
        strip_padding(contents)
        return contents


def _columns_of(entry: TableEntry, table: Table) -> dict[int, _Column]:
    """What each named column of the table holds, by its number. The names after the time repeat for each mode."""
    names = entry["columns"]
    roles = [role_of(name) for name in names]
    unknown = [name for name, role in zip(names, roles, strict=True) if role is None and name != _SKIPPED]
    if unknown or roles.count("time") != 1:
        raise InputError(
            f"the columns of {table.path.name} must be one time, and any of real, imag, plus, cross, amplitude, "
            f"phase and -; they are {', '.join(names)}"
        )

    # A column's own name gives its mode, or else the entry's modes do, or else the file's name.
    after_time = roles.index("time") + 1
    modes: list[Index | None] = [*entry["modes"]] or [index_in(table.path.name)]
    all_names = names[:after_time] + names[after_time:] * len(modes)
    default_modes = [modes[0]] * after_time + [mode for mode in modes for _ in names[after_time:]]

    placed = table.placed(all_names)
    columns = [
        _Column(role_of(name), index_in(name) or mode) for name, mode in zip(all_names, default_modes, strict=True)
    ]
    return dict(zip(placed, columns, strict=True))


def _add_columns(parts_by_mode: dict[Index, _Parts], table: Table, columns: dict[int, _Column]) -> None:
    (time_column,) = (number for number, column in columns.items() if column.role == "time")
    t = table.column(time_column)
    for number, (role, mode) in columns.items():
        if role is None or role == "time":
            continue
        if mode is None:
            raise InputError(f'cannot determine which mode {table.path.name} holds; give it as in modes = "2,2"')

        parts = parts_by_mode.setdefault(mode, _Parts(table, t))
        if role in parts.values_by_role:
            raise InputError(f"the tables give {role} of mode {mode} twice, once in {table.path.name}")
        if not np.array_equal(parts.t, t):
            raise InputError(f"{parts.table.path} and {table.path.name} hold parts of {mode} at different times")
        parts.values_by_role[role] = table.column(number)
