"""Modes in text tables: one file, or a folder with l and m in the files' names or in their columns' names.

A column's role is what it holds: "time", "real", "imag", "cross", "amplitude" or "phase". It is detected from the
column's name, which comes from the table's header or from --columns. Since h = h+ - i hx, a column of h+ is the real
part, and one of hx, "cross", is minus the imaginary part.
"""

import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.errors import InputError, UnknownColumnsError
from .._base.notes import Note
from .._io.archive import SUFFIXES as ARCHIVE_SUFFIXES
from .._io.files import is_present
from .._io.table import Table, read_table
from .._io.text import read_text
from .._settings.read import ReadSettings
from .._simulation.contents import Contents
from .._simulation.mode import Index, Mode
from .restarts import mode_from_rows, strip_padding
from .source import Source, refuse_psi4, seems_hdf5

# Two ways to name a mode. Each captures l, the sign of m, and the digits of m.
_INDEX_WITH_LETTERS = r"l[_=]?(\d+)[_.,\s-]*m[_=]?(-|m|n|p|\+)?(\d+)"  # such as l2_m-2, l=2 m=2 or l2mm2
_INDEX_IN_BRACKETS = r"\(\s*(\d+)\s*,\s*(-)?(\d+)\s*\)"  # such as (2,-2)
_INDEX = re.compile(f"{_INDEX_WITH_LETTERS}|{_INDEX_IN_BRACKETS}", re.IGNORECASE)
_COLUMN_OF_MODE = re.compile(rf"\b(re|amp|h_?(\+|p))\S{{0,12}}? ?({_INDEX.pattern})", re.IGNORECASE)
_ROW_OF_NUMBERS = re.compile(r"^[ \t]*(\"?[-+]?[\d.][-+\d.,ed]*\"?[ \t,;]+){2}", re.IGNORECASE | re.MULTILINE)
_HEADER_BYTES = 2**14  # that are searched for those two; the 77 modes up to l = 8 take half of it
_MINUS_SIGNS = ("-", "m", "n")
_MOST_DIGITS = 9  # of l or m that are read

# How the name of a column of each role begins. The first role that matches is taken.
_ROLE_PATTERNS = {
    "time": r"\(?(t|u|time|t_?ret\w*|retarded[ _]?time)\b|time_|t_",
    "real": r"re\b|real|re_|re[rhp]|r?h_?(\+|p\b|p_|plus)|plus",
    "imag": r"im\b|imag|im_|im[rhp]",
    "cross": r"r?h_?(x\b|x_|c\b|c_|cross|\N{MULTIPLICATION SIGN})|cross",
    "amplitude": r"a\b|a_|amp|abs|mag|\|",
    "phase": r"phi|phase|phse|arg",
}
_WORD_FOR_PSI4 = re.compile(r"psi_?4|weyl", re.IGNORECASE)
_WORD_FOR_STRAIN = re.compile(r"strain|^r?h", re.IGNORECASE)
_WORD_FOR_ERRORS = re.compile(r"(?<![a-z])(err(or)?s?|uncertaint(y|ies)|sigma|std)(?![a-z])", re.IGNORECASE)
_NOT_TABLES = (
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

# Whether a table is sampled finely enough for its real and imaginary parts to be interpolated:
_STRONG = 0.05  # of the largest |h|; only the steps at larger amplitudes are checked
_STEP_PERCENTILE = 90  # of those steps of the phase,
_FINE_PHASE_STEP = 0.3  # which must be below so many radians


class TextModes(Source):
    """`path` is one table, or a folder of them."""

    @classmethod
    def in_folder(cls, folder: Path) -> list[Source]:
        return [cls(folder)] if _tables_in(folder) else []

    @classmethod
    def of_file(cls, path: Path) -> Source | None:
        """Any file that is not HDF5 is taken for a table."""
        return None if seems_hdf5(path) else cls(path)

    def read(self, settings: ReadSettings) -> Contents:
        name = self.path.resolve().name if self.path.is_dir() else self.path.stem
        return _read_tables(self.files, name, settings)

    @property
    def files(self) -> list[Path]:
        return _tables_in(self.path) if self.path.is_dir() else [self.path]


def index_in(text: str) -> Index | None:
    """The (l, m) in a name such as Y_l2_m-2 or Re(2,-2). None if there is none."""
    match = _INDEX.search(text)
    if match is None:
        return None
    if match[1]:  # written with the letters l and m
        l_digits, sign, m_digits = match.group(1, 2, 3)
    else:  # written in brackets
        l_digits, sign, m_digits = match.group(4, 5, 6)

    l = int(l_digits[:_MOST_DIGITS])
    m = int(m_digits[:_MOST_DIGITS])
    if sign and sign.lower() in _MINUS_SIGNS:
        return l, -m
    return l, m


def names_psi4(name: str) -> bool:
    """Whether the name of a file, array or column says that it holds Psi4. One such as h_from_psi4 does not."""
    return bool(_WORD_FOR_PSI4.search(name)) and not _WORD_FOR_STRAIN.search(name)


def mode_files(folder: Path) -> list[Path]:
    """The folder's tables of modes. Those of Psi4, or with a word for errors, count only if there are no others."""
    tables = [path for path in sorted(folder.iterdir()) if _seems_table_of_mode(path)]

    without_errors = [path for path in tables if not _WORD_FOR_ERRORS.search(path.name)]
    tables = without_errors or tables

    without_psi4 = [path for path in tables if not names_psi4(path.name)]
    return without_psi4 or tables


def _seems_table_of_mode(path: Path) -> bool:
    return index_in(path.name) is not None and may_be_table(path)


def may_be_table(path: Path) -> bool:
    """Whether this is a visible file without the suffix of another kind of file."""
    is_other_kind = path.suffix.lower() in _NOT_TABLES or path.name.lower().endswith(ARCHIVE_SUFFIXES)
    return is_present(path) and not path.name.startswith(".") and not is_other_kind


def _tables_in(folder: Path) -> list[Path]:
    """The tables with l and m in their names; or if there are none, those that have them in their columns' names.

    In that case a file that is named like those but for its numbers counts too, so that its fault is reported.
    """
    named = mode_files(folder)
    if named:
        return named
    candidates = [path for path in sorted(folder.iterdir()) if may_be_table(path)]
    patterns = {_without_numbers(path.name) for path in candidates if _header_names_modes(path)}
    return [path for path in candidates if _without_numbers(path.name) in patterns]


def _without_numbers(name: str) -> str:
    return re.sub(r"-?\d+", "", name)


def _start_of(path: Path) -> str:
    """The first lines of a text file. Empty for anything else."""
    try:
        return read_text(path, _HEADER_BYTES) if path.is_file() else ""
    except InputError:
        return ""


def is_table(path: Path) -> bool:
    """Whether the start of a file has a row of numbers."""
    return bool(_ROW_OF_NUMBERS.search(_start_of(path)))


def _header_names_modes(path: Path) -> bool:
    """Whether a table names a column as the real part or the amplitude of a mode."""
    return bool(_COLUMN_OF_MODE.search(_start_of(path))) and is_table(path)


def _read_tables(paths: list[Path], name: str, settings: ReadSettings) -> Contents:
    """The modes of all the tables, as one simulation called `name`. No mode may be in two of them."""
    contents = Contents(files=list(paths), description={"name": name})
    file_of_mode: dict[Index, Path] = {}
    for path in paths:
        table = read_table(path)
        if settings.quantity is None:
            _check_not_psi4(table, settings.columns)
        for index, mode in modes_in_table(contents, table, settings.columns).items():
            first_path = file_of_mode.setdefault(index, path)
            if first_path != path:
                raise InputError(
                    f"{first_path} and {path.name} both hold the mode {index}; keep one extraction radius in a folder"
                )
            contents.modes[index] = mode
    strip_padding(contents)
    return contents


def _check_not_psi4(table: Table, columns: tuple[str, ...] | None) -> None:
    """Refuse a table whose file or columns are named after Psi4. The user's `columns` replace the header's names."""
    if names_psi4(table.path.name):
        raise refuse_psi4(table.path, "by its name")
    names = columns or column_names(table)
    if any(_WORD_FOR_PSI4.search(name) for name in names):
        raise refuse_psi4(table.path, "by the names of its columns")


def modes_in_table(
    contents: Contents, table: Table, columns: tuple[str, ...] | None, index: Index | None = None
) -> dict[Index, Mode]:
    """The modes in one table, by (l, m). Notes go into `contents`.

    `columns` names the columns in place of the header. Columns whose names have no (l, m) belong to the mode `index`,
    or without that, to the mode in the file's name or header.
    """
    default_index = index or index_in(table.path.name) or _index_in_header(table)
    layout = _column_layout(table, columns, default_index)

    t = table.column(layout.time)
    for note in table.notes:
        contents.note(note)
    has_unnamed_columns = columns and len(table.data) > len(columns)
    if has_unnamed_columns and _seem_row_numbers(t):
        text = (
            "the times count up by one, as row numbers do; if they are row numbers, skip that column with - in "
            "--columns."
        )
        contents.note(Note("row-numbers", text))
    for l, m in layout.incomplete:
        contents.note(
            Note("half-a-mode", f"{table.path.name} has only one part of mode ({l},{m}), which was left out.")
        )

    modes = {}
    for mode_index, column_by_role in layout.modes.items():
        values_by_role = {role: table.column(column) for role, column in column_by_role.items()}
        modes[mode_index] = mode_of_columns(contents, table, t, values_by_role)
    return modes


def column_names(table: Table) -> list[str]:
    """The header's names for the columns: the likeliest reading of it that has a time. Empty if none has."""
    for names in table.names:
        if any(role_of(name) == "time" for name in names):
            return names
    return []


def role_of(name: str) -> str | None:
    """What a column of this name holds: one of the roles, or None."""
    for role, pattern in _ROLE_PATTERNS.items():
        if re.match(pattern, name.strip(), re.IGNORECASE):
            return role
    return None


def _index_in_header(table: Table) -> Index | None:
    """The first (l, m) that the lines above the table mention, or None."""
    for line in table.header:
        index = index_in(line)
        if index is not None:
            return index
    return None


def _seem_row_numbers(values: Floats) -> bool:
    """Whether the values count up by one, from 0 or 1."""
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())


class _ColumnLayout(NamedTuple):
    """Where a table has its data. Columns count from 0."""

    time: int
    modes: dict[Index, dict[str, int]]
    """For each mode, the column of each role."""
    incomplete: list[Index]
    """The modes that have only one of their two parts."""


def _column_layout(table: Table, columns: tuple[str, ...] | None, default_index: Index | None) -> _ColumnLayout:
    """Find the first column of times and the columns of each complete mode, or refuse a table that is unclear.

    A column whose name has no (l, m) belongs to the mode `default_index`.
    """
    time_columns = []
    candidates: dict[Index | None, dict[str, int]] = {}
    for column, name in _named_columns(table, columns).items():
        role = role_of(name)
        if role == "time":
            time_columns.append(column)
        elif role is not None:
            column_by_role = candidates.setdefault(index_in(name) or default_index, {})
            if role in column_by_role:
                raise InputError(f"{table.path}: two columns are named as {role}; name the ones to use with --columns")
            column_by_role[role] = column

    complete = {index: roles for index, roles in candidates.items() if make_a_mode(roles)}
    if not time_columns or not complete:
        raise UnknownColumnsError(
            f"{table.path}, line {table.lines[0]}: cannot determine what the {table.values.shape[1]} columns are. "
            "Name them with --columns time,real,imag or --columns time,amplitude,phase; - skips one"
        )

    modes = {}
    for index, column_by_role in complete.items():
        if index is None:
            raise UnknownColumnsError(
                f"{table.path}: cannot determine which mode this is. Put it in the file's name, as in h_l2_m2.dat"
            )
        modes[index] = column_by_role
    incomplete = [index for index in candidates if index is not None and index not in complete]
    return _ColumnLayout(time_columns[0], modes, incomplete)


def _named_columns(table: Table, columns: tuple[str, ...] | None) -> dict[int, str]:
    """Names by column number: those of `columns`, or else the header's, without columns of text or of error bars."""
    if columns:
        return table.placed(columns)
    return {
        column: name
        for column, name in enumerate(column_names(table))
        if column in table.data and not _WORD_FOR_ERRORS.search(name)
    }


def make_a_mode(roles: Collection[str]) -> bool:
    """Whether columns with these roles are enough for a complex mode."""
    return _has_cartesian(roles) or _has_polar(roles)


def _has_cartesian(roles: Collection[str]) -> bool:
    return "real" in roles and ("imag" in roles or "cross" in roles)


def _has_polar(roles: Collection[str]) -> bool:
    return "amplitude" in roles and "phase" in roles


def mode_of_columns(contents: Contents, table: Table, t: Floats, values_by_role: dict[str, Floats]) -> Mode:
    """One mode from its real and imaginary parts, or from its amplitude and phase. A table may have both forms."""
    what = str(table.path)
    if "cross" in values_by_role:
        values_by_role = {"imag": -values_by_role["cross"], **values_by_role}
    if not _has_polar(values_by_role):
        h = values_by_role["real"] + 1j * values_by_role["imag"]
        return mode_from_rows(contents, what, t, h, lines=table.lines)

    amplitude = values_by_role["amplitude"]
    phase = values_by_role["phase"]
    if _has_cartesian(values_by_role):
        # With both forms the complex one is the safer near zeros, if the grid is fine enough for it.
        h = values_by_role["real"] + 1j * values_by_role["imag"]
        if _is_finely_sampled(h, phase):
            return mode_from_rows(contents, what, t, h, lines=table.lines)
        phase = _phase_with_sign_of(h, amplitude, phase)
    return mode_from_rows(contents, what, t, amplitude, phase, table.lines)


def _is_finely_sampled(h: Complexes, phase: Floats) -> bool:
    """Whether most steps of the phase are small where the mode `h` is strong. True if it is nowhere strong."""
    is_strong = np.abs(h[1:]) > _STRONG * np.abs(h).max()
    if not is_strong.any():
        return True
    phase_steps = np.abs(np.diff(phase))[is_strong]
    return bool(np.percentile(phase_steps, _STEP_PERCENTILE) < _FINE_PHASE_STEP)


def _phase_with_sign_of(h: Complexes, amplitude: Floats, phase: Floats) -> Floats:
    """`phase` or its negative, whichever brings A exp(i phase) closer to `h`. Tables use both conventions."""
    error_as_given = np.abs(amplitude * np.exp(1j * phase) - h).max()
    error_if_negated = np.abs(amplitude * np.exp(1j * -phase) - h).max()
    return -phase if error_if_negated < error_as_given else phase
