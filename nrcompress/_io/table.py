"""Tables of numbers in text files. Whatever is ambiguous is refused with its line number."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._base.arrays import Floats, Integers, check_size
from .._base.errors import InputError
from .._base.notes import Note
from .._base.spelling import key
from .cells import THOUSANDS, cells_of, is_number, value_of
from .files import reading
from .headings import namings
from .rows import Rows, find_rows


@dataclass(frozen=True)
class Table:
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
    """The columns that hold numbers, other than the rows' own."""
    faults: dict[int, str]
    """What is wrong with a column, which matters only if it is used."""
    notes: list[Note]

    def column(self, place: int) -> Floats:
        if place in self.faults:
            raise InputError(f"{self.path}, {self.faults[place]}")
        return np.ascontiguousarray(self.values[:, place])

    def placed(self, names: Sequence[str]) -> dict[int, str]:
        """Names from outside, by column. Text and row numbers need none, but may be skipped with "-"."""
        width = self.values.shape[1]
        if len(names) > width:
            raise InputError(f"{self.path}, line {self.lines[0]}: {width} columns, but {len(names)} are named")
        literal = len(names) > len(self.data) or all(name == "-" or i in self.data for i, name in enumerate(names))
        return dict(zip(range(width) if literal else self.data, names, strict=False))


def read_table(path: Path) -> Table:
    with reading(path):
        rows = find_rows(path)
        check_size(str(path), len(rows.texts))
        values, faults, holding = _parse_quickly(rows) or _parse_carefully(path, rows)
        for place in np.flatnonzero(~np.isfinite(values).all(axis=0)).tolist():
            row = np.flatnonzero(~np.isfinite(values[:, place]))[0]
            fault = f"column {place + 1} is {values[row, place]}; NaN and inf cannot be used"
            faults.setdefault(place, f"line {rows.lines[row]}: {fault}")
        names, numbered = _names(rows, values)
    return Table(path, values, np.array(rows.lines), rows.header, names, holding[numbered:], faults, rows.notes)


def _names_after_the_first(rows: Rows, values: Floats) -> list[str]:
    """R's write.table has no heading over its row numbers, and the empty one of pandas can be lost in white space."""
    line, count = rows.header[-1] if rows.header else "", values.shape[1] - 1
    names = cells_of(line.lstrip("#%/! "), rows.separator)
    indented = rows.separator is None and re.match(r"[#%/! ]*\t", line) and not rows.texts[0].startswith("\t")
    if indented and (np.diff(values[:, 0]) == 1).all() and values[0, 0] in (0, 1):
        return names[:count] if len(names) >= count else []
    return names if len(names) == count and not re.match(r"\s*[#%/!]", line) else []


def _names(rows: Rows, values: Floats) -> tuple[list[list[str]], bool]:
    """And whether the first column numbers the rows: whole numbers that the header leaves without a name."""
    names = list(namings(rows.header, rows.separator, rows.numeric, values.shape[1]))
    if len(rows.numeric) < 3 or rows.numeric[0] or (values[:, 0] != np.round(values[:, 0])).any():
        return names, False
    if (rest := _names_after_the_first(rows, values)) and (np.diff(values[:, rows.numeric[1]]) > 0).all():
        return [["", *rest]], True
    return names, bool(names and re.fullmatch(r"|unnamed(: 0)?", names[0][0], re.IGNORECASE))


Parsed = tuple[Floats, dict[int, str], list[int]]
"""The values, the first fault of each column that has one, and the columns that hold any number."""


def _parse_quickly(rows: Rows) -> Parsed | None:
    try:
        values = np.loadtxt(rows.texts, delimiter=rows.separator, comments=None, ndmin=2)
    except ValueError:
        return None
    return values, {}, list(range(values.shape[1]))


def _parse_carefully(path: Path, rows: Rows) -> Parsed:
    cells = _aligned_cells(path, rows)
    check_size(str(path), len(cells) * (width := max(map(len, cells))) // 16)
    values = np.full((len(cells), width), np.nan)
    faults: dict[int, str] = {}
    holding = set()
    for i, (row, line) in enumerate(zip(cells, rows.lines, strict=True)):
        for place, cell in enumerate(row + [""] * (width - len(row))):
            if is_number(cell):
                values[i, place] = value_of(cell)
                holding.add(place)
            elif place not in faults:
                faults[place] = f"line {line}: " + (f"{cell[:40]!r} is not a number" if cell else "a cell is empty")
    _check_decimal_marks(path, rows, cells)
    return values, faults, sorted(holding)


def _aligned_cells(path: Path, rows: Rows) -> list[list[str]]:
    """Notes at the end of a row may come and go. A number too many or too few would shift the columns."""
    reach = rows.numeric[-1] + 1
    cells = [cells_of(text, rows.separator) for text in rows.texts]
    if rows.separator is None:
        cells = [[*row[:reach], " ".join(row[reach:])] if len(row) > reach else row for row in cells]
    usual = Counter(map(len, cells)).most_common(1)[0][0]
    for row, line in zip(cells, rows.lines, strict=True):
        beyond = row[reach].split() if len(row) > reach else []
        surplus = bool(beyond) and is_number(beyond[0]) and (rows.separator is None or len(row) > usual)
        if len(row) < reach or surplus:
            count = len(row) + (len(beyond) - 1 if surplus and rows.separator is None else 0)
            raise InputError(f"{path}, line {line}: {count} columns, but most rows have {reach} of numbers")
    return cells


def _check_decimal_marks(path: Path, rows: Rows, cells: list[list[str]]) -> None:
    grouped: tuple[int, str] | None = None
    commas = points = False
    for row, line in zip(cells, rows.lines, strict=True):
        for cell in (row[place] for place in rows.numeric if is_number(row[place])):
            if rows.separator != ";" and THOUSANDS[","].fullmatch(cell):
                grouped = grouped or (line, cell)
            elif "," in cell:
                commas = True
            points = points or "." in cell
        if points and commas:
            raise InputError(f"{path}, line {line}: the table mixes decimal points and commas; use points")
    if grouped and not commas:
        raise InputError(f"{path}, line {grouped[0]}: the comma in {grouped[1]!r} may mark decimals or thousands")


def read_two_columns(
    path: Path, columns: Sequence[str] | None = None, notes: list[Note] | None = None
) -> tuple[Floats, Floats]:
    """x and y of a table whose x increases. `columns` are two headings, or two places counted from 1."""
    table = read_table(path)
    places = _chosen(table, columns) if columns else table.data
    if len(places) != 2:
        for place in places:
            table.column(place)
        raise InputError(
            f"{path}, line {table.lines[0]}: {len(places)} columns of numbers, where two are expected"
            + ("; name two with --columns" if len(places) > 2 and notes is not None else "")
        )
    x, y = map(table.column, places)
    if len(back := np.flatnonzero(x[1:] <= x[:-1])):
        row = back[0] + 1
        raise InputError(
            f"{path}, line {table.lines[row]}: x must increase, but {x[row]:.17g} follows {x[row - 1]:.17g}"
        )
    if notes is not None:
        notes += table.notes
    return x, y


def _chosen(table: Table, columns: Sequence[str]) -> list[int]:
    if len(columns) != 2:
        raise InputError(f"--columns takes x and y, as in time,real or 1,3; not {','.join(columns)}")
    width = table.values.shape[1]
    if all(re.fullmatch("[0-9]{1,9}", column) and 1 <= int(column) <= width for column in columns):
        return [int(column) - 1 for column in columns]
    for names in ([key(name) for name in names] for names in table.names):
        if all(names.count(key(column)) == 1 for column in columns):
            return [names.index(key(column)) for column in columns]
    known = f"; its headings are {', '.join(filter(None, table.names[0]))}" if table.names else ""
    raise InputError(f"{table.path} has {width} columns, and {','.join(columns)} does not name two of them{known}")
