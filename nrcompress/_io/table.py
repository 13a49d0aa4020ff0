"""Tables of numbers in text files. Whatever is ambiguous is refused with its line number.

Columns are counted from 0 in the code, and from 1 in messages and options.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Integers, check_size
from .._base.errors import InputError
from .._base.notes import Note
from .._base.spelling import key
from .cells import THOUSANDS, cells_of, is_number, value_of
from .files import reading
from .headings import read_headings
from .rows import Rows, find_rows

_CELLS_PER_SAMPLE = 16  # so many cells count as one sample, when a table that is parsed cell by cell is limited in size
_QUOTED_CHARACTERS = 40  # of a cell, in a message


@dataclass(frozen=True)
class Table:
    """The numbers of a text file, and what is known about its columns."""

    path: Path
    values: Floats
    """A column for each of the file's, with NaN where a cell is not a number."""
    lines: Integers
    """The line number of each row."""
    header: list[str]
    """The comments and other lines above the first row."""
    names: list[list[str]]
    """Each way to read a name for every column from the header, the likeliest first."""
    data: list[int]
    """The columns that hold numbers, other than a column of row numbers."""
    faults: dict[int, str]
    """For a column with a cell that is not a finite number, the message to raise if that column is used."""
    notes: list[Note]

    def column(self, place: int) -> Floats:
        """The column with the index `place`. Raises InputError if any of its cells is not a finite number."""
        if place in self.faults:
            raise InputError(f"{self.path}, {self.faults[place]}")
        return np.ascontiguousarray(self.values[:, place])

    def placed(self, names: Sequence[str]) -> dict[int, str]:
        """Assign the names that a user gave, in order, to columns. Returns each name under its column's index.

        The user may name only the data columns, or may count every column and skip text and row numbers with "-".
        """
        width = self.values.shape[1]
        if len(names) > width:
            raise InputError(f"{self.path}, line {self.lines[0]}: {width} columns, but {len(names)} are named")

        too_many_for_data = len(names) > len(self.data)
        fit_by_position = all(name == "-" or column in self.data for column, name in enumerate(names))
        if too_many_for_data or fit_by_position:
            return dict(enumerate(names))
        return dict(zip(self.data, names, strict=False))


class _ParsedCells(NamedTuple):
    values: Floats
    """With NaN where a cell is not a number."""
    faults: dict[int, str]
    """For each column with a cell that is not a number, a message about the first such cell."""
    columns_with_numbers: list[int]


def read_table(path: Path) -> Table:
    """Read a table of numbers from a text file. A column's bad cells are reported only when that column is used."""
    with reading(path):
        rows = find_rows(path)
        check_size(str(path), len(rows.texts))
        parsed = _parse_with_numpy(rows)
        if parsed is None:
            parsed = _parse_cell_by_cell(path, rows)

        # A cell of text is NaN as well. Where a column has both messages, the one that quotes the text is kept.
        faults = _non_finite_faults(parsed.values, rows.line_numbers) | parsed.faults
        headings = read_headings(rows, parsed.values)

    data_columns = parsed.columns_with_numbers
    if headings.has_row_numbers:
        data_columns = data_columns[1:]
    return Table(
        path=path,
        values=parsed.values,
        lines=np.array(rows.line_numbers),
        header=rows.header,
        names=headings.namings,
        data=data_columns,
        faults=faults,
        notes=rows.notes,
    )


def _non_finite_faults(values: Floats, line_numbers: list[int]) -> dict[int, str]:
    """For each column that holds NaN or inf, a message about the first such value."""
    faults = {}
    is_finite_column = np.isfinite(values).all(axis=0)
    for column in np.flatnonzero(~is_finite_column).tolist():
        row = np.flatnonzero(~np.isfinite(values[:, column]))[0]
        value = values[row, column]
        faults[column] = f"line {line_numbers[row]}: column {column + 1} is {value}; NaN and inf cannot be used"
    return faults


def _parse_with_numpy(rows: Rows) -> _ParsedCells | None:
    """The fast way, for rows of equal length that hold only numbers as NumPy spells them. None for any other table."""
    try:
        values = np.loadtxt(rows.texts, delimiter=rows.separator, comments=None, ndmin=2)
    except ValueError:
        return None
    return _ParsedCells(values, faults={}, columns_with_numbers=list(range(values.shape[1])))


def _parse_cell_by_cell(path: Path, rows: Rows) -> _ParsedCells:
    """The slow way, which allows text, empty cells, quotation marks, decimal commas and Fortran's exponents."""
    cells_by_row = _split_rows(rows)
    _check_row_lengths(path, rows, cells_by_row)
    width = max(len(cells) for cells in cells_by_row)
    check_size(str(path), len(cells_by_row) * width // _CELLS_PER_SAMPLE)

    values = np.full((len(cells_by_row), width), np.nan)
    faults: dict[int, str] = {}
    columns_with_numbers = set()
    for row, cells in enumerate(cells_by_row):
        padding = [""] * (width - len(cells))
        for column, cell in enumerate(cells + padding):
            if is_number(cell):
                values[row, column] = value_of(cell)
                columns_with_numbers.add(column)
            elif column not in faults:
                faults[column] = _not_a_number_message(cell, rows.line_numbers[row])

    _check_decimal_marks(path, rows, cells_by_row)
    return _ParsedCells(values, faults, sorted(columns_with_numbers))


def _not_a_number_message(cell: str, line_number: int) -> str:
    if not cell:
        return f"line {line_number}: a cell is empty"
    return f"line {line_number}: {cell[:_QUOTED_CHARACTERS]!r} is not a number"


def _split_rows(rows: Rows) -> list[list[str]]:
    """The cells of each row. Where white space separates them, all words after the last numeric column are one cell."""
    cells_by_row = [cells_of(text, rows.separator) for text in rows.texts]
    if rows.separator is None:
        remark_column = rows.numeric_columns[-1] + 1
        for cells in cells_by_row:
            if len(cells) > remark_column:
                remark = " ".join(cells[remark_column:])
                cells[remark_column:] = [remark]
    return cells_by_row


def _check_row_lengths(path: Path, rows: Rows, cells_by_row: list[list[str]]) -> None:
    """Raise InputError at a row with a number too few or too many, since its columns may be shifted.

    A remark after the last numeric column may be present in some rows and absent in others.
    """
    needed = rows.numeric_columns[-1] + 1
    rows_by_length = Counter(len(cells) for cells in cells_by_row)
    usual_length, _ = rows_by_length.most_common(1)[0]

    for cells, line_number in zip(cells_by_row, rows.line_numbers, strict=True):
        remark_words = cells[needed].split() if len(cells) > needed else []
        remark_begins_with_number = bool(remark_words) and is_number(remark_words[0])

        if rows.separator is None:
            has_extra_number = remark_begins_with_number
        else:
            # In a row of the usual length, that number is in a column of its own and has shifted nothing.
            has_extra_number = remark_begins_with_number and len(cells) > usual_length

        if len(cells) < needed or has_extra_number:
            length = len(cells)
            if has_extra_number and rows.separator is None:
                length = needed + len(remark_words)  # as it was before `_split_rows` joined them
            raise InputError(f"{path}, line {line_number}: {length} columns, but most rows have {needed} of numbers")


def _check_decimal_marks(path: Path, rows: Rows, cells_by_row: list[list[str]]) -> None:
    """Raise InputError if the numeric columns mix decimal points and commas, or if their commas are ambiguous.

    The comma of "1,234" may mark decimals or thousands. It is accepted as a decimal mark if semicolons separate the
    cells, or if another number has a comma that can only be decimal.
    """
    has_decimal_point = False
    has_decimal_comma = False
    first_ambiguity = None
    for cells, line_number in zip(cells_by_row, rows.line_numbers, strict=True):
        numbers = [cells[column] for column in rows.numeric_columns if is_number(cells[column])]
        for number in numbers:
            if "." in number:
                has_decimal_point = True
            elif "," in number:
                is_ambiguous = rows.separator != ";" and THOUSANDS[","].fullmatch(number)
                if not is_ambiguous:
                    has_decimal_comma = True
                elif first_ambiguity is None:
                    first_ambiguity = f"line {line_number}: the comma in {number!r} may mark decimals or thousands"
        if has_decimal_point and has_decimal_comma:
            raise InputError(f"{path}, line {line_number}: the table mixes decimal points and commas; use points")

    if first_ambiguity is not None and not has_decimal_comma:
        raise InputError(f"{path}, {first_ambiguity}")


def read_two_columns(
    path: Path, columns: Sequence[str] | None = None, notes: list[Note] | None = None
) -> tuple[Floats, Floats]:
    """The columns x and y of a table in a text file. x must increase strictly.

    `columns` are two headings, or two column numbers counted from 1. Without them the table must have exactly two data
    columns. If a list of `notes` is given, the table's notes are appended to it, and an error may suggest --columns.
    """
    table = read_table(path)
    indices = _chosen_columns(table, columns) if columns else table.data
    if len(indices) != 2:
        # A bad cell is the more specific error, and `column` raises it.
        for index in indices:
            table.column(index)
        message = f"{path}, line {table.lines[0]}: {len(indices)} columns of numbers, where two are expected"
        if len(indices) > 2 and notes is not None:
            message += "; name two with --columns"
        raise InputError(message)

    x = table.column(indices[0])
    y = table.column(indices[1])
    rows_out_of_order = np.flatnonzero(x[1:] <= x[:-1]) + 1
    if len(rows_out_of_order) > 0:
        row = rows_out_of_order[0]
        raise InputError(
            f"{path}, line {table.lines[row]}: x must increase, but {x[row]:.17g} follows {x[row - 1]:.17g}"
        )

    if notes is not None:
        notes.extend(table.notes)
    return x, y


def _chosen_columns(table: Table, columns: Sequence[str]) -> list[int]:
    """The indices of the two columns that --columns gives, either both by number from 1 or both by heading."""
    if len(columns) != 2:
        raise InputError(f"--columns takes x and y, as in time,real or 1,3; not {','.join(columns)}")

    width = table.values.shape[1]
    if all(_is_column_number(column, width) for column in columns):
        return [int(column) - 1 for column in columns]

    # Take the likeliest reading of the header in which each of the two headings occurs exactly once.
    wanted_keys = [key(column) for column in columns]
    for names in table.names:
        heading_keys = [key(name) for name in names]
        if all(heading_keys.count(wanted) == 1 for wanted in wanted_keys):
            return [heading_keys.index(wanted) for wanted in wanted_keys]

    message = f"{table.path} has {width} columns, and {','.join(columns)} does not name two of them"
    if table.names:
        headings = [name for name in table.names[0] if name]
        message += f"; its headings are {', '.join(headings)}"
    raise InputError(message)


def _is_column_number(text: str, width: int) -> bool:
    """Whether `text` is a whole number from 1 to `width`."""
    return bool(re.fullmatch("[0-9]{1,9}", text)) and 1 <= int(text) <= width
