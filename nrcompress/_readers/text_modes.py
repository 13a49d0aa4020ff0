"""Modes in text tables: one file, or a folder with l and m in the file names."""

import re
from pathlib import Path

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.notes import Note
from .._io.table import Table, read_table
from .._settings.read import ReadSettings
from .._simulation.contents import Contents
from .._simulation.mode import Index, Mode
from .restarts import mode_from_rows, strip_padding
from .source import Source, refuse_psi4, seems_hdf5

_INDEX = re.compile(r"l[_=]?(\d+)[_.,\s-]*m[_=]?(-|m|n|p|\+)?(\d+)|\(\s*(\d+)\s*,\s*(-)?(\d+)\s*\)", re.IGNORECASE)
_ROLES = {
    "time": r"\(?(t|u|time|t_?ret\w*|retarded[ _]?time)\b|time_",
    "real": r"re\b|real|re_|re[rhp]",
    "imag": r"im\b|imag|im_|im[rhp]",
    "amplitude": r"a\b|a_|amp|abs|mag|\|",
    "phase": r"phi|phase|phse|arg",
}
_PSI4 = re.compile(r"psi_?4|weyl", re.IGNORECASE)
_ERRORS = re.compile(r"(?<![a-z])(err(or)?s?|uncertaint(y|ies)|sigma|std)(?![a-z])", re.IGNORECASE)
_NOT_TABLES = (
    ".tar",
    ".zip",
    ".tgz",
    ".h5",
    ".hdf5",
    ".hdf",
    ".png",
    ".pdf",
    ".svg",
    ".jpg",
    ".npy",
    ".npz",
    ".toml",
    ".json",
    ".md",
)


def index_in(text: str) -> Index | None:
    """The (l, m) in a name such as Y_l2_m-2 or Re(2,-2)."""
    if not (match := _INDEX.search(text)):
        return None
    l, sign, m = match.group(1, 2, 3) if match[1] else match.group(4, 5, 6)
    return int(l[:9]), int(m[:9]) * (-1 if (sign or "").lower() in ("-", "m", "n") else 1)


def names_psi4(name: str) -> bool:
    return bool(_PSI4.search(name)) and not re.search(r"strain|^r?h", name, re.IGNORECASE)


def mode_files(folder: Path) -> list[Path]:
    """The folder's tables of modes. Those of Psi4, or with a word for errors, count only if there are no others."""
    named = [path for path in sorted(folder.iterdir()) if index_in(path.name) and not path.name.startswith(".")]
    tables = [path for path in named if not path.is_dir() and path.suffix.lower() not in _NOT_TABLES]
    tables = [path for path in tables if not _ERRORS.search(path.name)] or tables
    return [path for path in tables if not names_psi4(path.name)] or tables


class TextModes(Source):
    @classmethod
    def in_folder(cls, folder: Path) -> list[Source]:
        return [cls(folder)] if mode_files(folder) else []

    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        return None if seems_hdf5(path) else cls(path)

    def read(self, settings: ReadSettings) -> Contents:
        name = self.path.resolve().name if self.path.is_dir() else self.path.stem
        return _read_tables(self.files, name, settings.columns, said=settings.quantity is not None)

    @property
    def files(self) -> list[Path]:
        return mode_files(self.path) if self.path.is_dir() else [self.path]


def _read_tables(paths: list[Path], name: str, columns: tuple[str, ...] | None, *, said: bool) -> Contents:
    """`said` is whether the user has said what quantity the tables hold."""
    contents = Contents(files=list(paths), description={"name": name})
    seen: dict[Index, Path] = {}
    for path in paths:
        table = read_table(path)
        if not said and names_psi4(path.name):
            raise refuse_psi4(path, "by its name")
        if not said and any(map(_PSI4.search, columns or column_names(table))):
            raise refuse_psi4(path, "by the names of its columns")
        for index, mode in modes_in_table(contents, table, columns).items():
            if seen.setdefault(index, path) != path:
                raise InputError(
                    f"{seen[index]} and {path.name} both hold the mode {index}; keep one extraction radius in a folder"
                )
            contents.modes[index] = mode
    strip_padding(contents)
    return contents


def modes_in_table(
    contents: Contents, table: Table, columns: tuple[str, ...] | None, index: Index | None = None
) -> dict[Index, Mode]:
    width, path = table.values.shape[1], table.path
    names = table.placed(columns) if columns else dict(enumerate(column_names(table)))
    index = index or index_in(path.name) or next(filter(None, map(index_in, table.header)), None)
    parts: dict[Index | None, dict[str, int]] = {}
    times = []
    for column, name in names.items():
        role = _role(name) if columns or (column in table.data and not _ERRORS.search(name)) else None
        if role == "time":
            times.append(column)
        elif role and parts.setdefault(index_in(name) or index, {}).setdefault(role, column) != column:
            raise InputError(f"{path}: two columns are named as {role}; name the ones to use with --columns")
    usable = {
        i: part for i, part in parts.items() if {"real", "imag"} <= set(part) or {"amplitude", "phase"} <= set(part)
    }
    if not times or not usable:
        raise InputError(
            f"{path}, line {table.lines[0]}: cannot tell what the {width} columns are. Name them with "
            "--columns time,real,imag or --columns time,amplitude,phase; - skips one"
        )
    if None in usable:
        raise InputError(f"{path}: cannot tell which mode this is. Put it in the file's name, as in h_l2_m2.dat")
    t = table.column(times[0])
    for note in table.notes:
        contents.note(note)
    if columns and len(table.data) > len(columns) and t[0] in (0, 1) and (np.diff(t) == 1).all():
        contents.note(
            Note("row-numbers", "the times count up by one, as row numbers do; if they are those, skip them with -.")
        )
    return {
        i: _mode(contents, table, t, {role: table.column(column) for role, column in part.items()})
        for i, part in usable.items()
        if i is not None
    }


def _mode(contents: Contents, table: Table, t: Floats, part: dict[str, Floats]) -> Mode:
    h = part["real"] + 1j * part["imag"] if {"real", "imag"} <= set(part) else None
    if not {"amplitude", "phase"} <= set(part):
        assert h is not None
        return mode_from_rows(contents, str(table.path), t, h, lines=table.lines)
    amplitude, phase = part["amplitude"], part["phase"]
    if h is not None:
        # With both forms the complex one is the safer near zeros, if the grid is fine enough for it.
        strong = np.abs(h[1:]) > 0.05 * np.abs(h).max()
        if not strong.any() or np.percentile(np.abs(np.diff(phase))[strong], 90) < 0.3:
            return mode_from_rows(contents, str(table.path), t, h, lines=table.lines)
        phase = min(phase, -phase, key=lambda p: np.abs(amplitude * np.exp(1j * p) - h).max())
    return mode_from_rows(contents, str(table.path), t, amplitude, phase, table.lines)


def column_names(table: Table) -> list[str]:
    """The header's names for the columns, if it has one for the time."""
    return next((names for names in table.names if "time" in map(_role, names)), [])


def _role(name: str) -> str | None:
    return next((role for role, start in _ROLES.items() if re.match(start, name.strip(), re.IGNORECASE)), None)
