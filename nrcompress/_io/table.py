"""Tables of numbers in text files. Whatever is ambiguous is refused with its line number."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._base.arrays import Floats, Integers, check_size
from .._base.errors import InputError
from .._base.spelling import key
from .text import read_text

_COMMENT = re.compile(r"(?:#|%|//|!).*")
_NUMBER = re.compile(r"[-+]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:[de][-+]?\d+)?|nan|inf(?:inity)?)", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_SPREADSHEET_ERROR = re.compile(r"#(?:DIV/0!|N/A\b|NAME\?|NULL!|NUM!|REF!|VALUE!)")
_PLAIN = str.maketrans({"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u200b": ""})
_BLANK = ' \t,;"|\f'


@dataclass(frozen=True)
class Table:
    path: Path
    values: Floats
    lines: Integers
    """The line number of each row."""
    header: list[str]
    """The comments and other lines above the first row."""


def read_table(path: Path) -> Table:
    text = read_text(path)
    if error := _SPREADSHEET_ERROR.search(text):  # it would pass for a comment
        raise InputError(f"{path}, line {text.count(chr(10), 0, error.start()) + 1}: {error[0]} is not a number")
    header: list[tuple[int, str]] = []
    rows: list[str] = []
    numbers: list[int] = []
    for number, line in enumerate((text if text.isascii() else text.translate(_PLAIN)).split("\n"), 1):
        row = _COMMENT.sub("", line).strip()
        if row.strip(_BLANK) and (rows or all(map(_NUMBER.fullmatch, _fields(row, _separator([row]))))):
            rows.append(row)
            numbers.append(number)
        elif not rows and line.strip(_BLANK):
            header.append((number, line.strip()))
    if not rows:
        where = f", line {header[-1][0]}" if header else ""
        raise InputError(f"{path}{where}: no row of plain numbers was found")
    check_size(str(path), len(rows))
    separator = _separator(rows[:200])
    values = _parse_quickly(rows, separator)
    if values is None:
        values = _parse_carefully(path, rows, numbers, separator)
    for number, line in header:
        fields = _fields(_COMMENT.sub("", line), separator)
        if len(fields) == values.shape[1] and 2 * sum(bool(_NUMBER.fullmatch(f)) for f in fields) >= len(fields):
            raise InputError(f"{path}, line {number}: {line!r} may be a title or a damaged row; start a title with #")
    if not np.isfinite(values).all():
        row_index, column = np.argwhere(~np.isfinite(values))[0]
        value = values[row_index, column]
        raise InputError(
            f"{path}, line {numbers[row_index]}: column {column + 1} is {value}; NaN and inf cannot be used"
        )
    return Table(path, values, np.array(numbers), [line for _, line in header])


def _separator(rows: list[str]) -> str | None:
    """None stands for white space. Commas that are not separators are decimal marks."""
    for mark in ";|":
        if mark in rows[0]:
            return mark
    if "," not in rows[0]:
        return None
    spaced = [row.replace('"', "").split() for row in rows]
    decimal = all(len(fields) > 1 and all(map(_NUMBER.fullmatch, fields)) for fields in spaced)
    return None if decimal and not any(re.search(r",\s|\s,|\.", row) for row in rows) else ","


def _fields(row: str, separator: str | None) -> list[str]:
    if separator is None:
        return row.replace('"', " ").split()
    cells = (
        next(csv.reader([row], delimiter=separator, skipinitialspace=True), []) if '"' in row else row.split(separator)
    )
    fields = [cell.strip() for cell in cells]
    while fields and not fields[-1]:
        fields.pop()
    return fields[next((i for i, field in enumerate(fields) if field), 0) :]


def _parse_quickly(rows: list[str], separator: str | None) -> Floats | None:
    try:
        return np.loadtxt(rows, delimiter=separator, comments=None, ndmin=2)
    except ValueError:
        return None


def _parse_carefully(path: Path, rows: list[str], numbers: list[int], separator: str | None) -> Floats:
    values = np.empty((len(rows), len(_fields(rows[0], separator))))
    grouped: tuple[int, str] | None = None
    decimal_commas = points = False
    for i, (row, number) in enumerate(zip(rows, numbers, strict=True)):
        fields = _fields(row, separator)
        for field in fields:
            if not _NUMBER.fullmatch(field):
                raise InputError(f"{path}, line {number}: {field[:40]!r} is not a number")
            if _GROUPED.fullmatch(field):
                grouped = grouped or (number, field)
            elif "," in field:
                decimal_commas = True
            points = points or "." in field
            if points and decimal_commas:
                raise InputError(f"{path}, line {number}: the table mixes decimal points and commas; use points")
        if len(fields) != values.shape[1]:
            raise InputError(
                f"{path}, line {number}: {len(fields)} columns, but line {numbers[0]} has {values.shape[1]}"
            )
        if separator and row.lstrip().startswith(separator) != rows[0].lstrip().startswith(separator):
            raise InputError(f"{path}, line {number}: a cell is empty")
        values[i] = [_value(field) for field in fields]
    if grouped and not decimal_commas:
        raise InputError(f"{path}, line {grouped[0]}: the comma in {grouped[1]!r} may mark decimals or thousands")
    return values


def read_two_columns(path: Path) -> tuple[Floats, Floats]:
    """x and y of a table whose x increases."""
    table = read_table(path)
    if table.values.shape[1] != 2:
        raise InputError(f"{path}, line {table.lines[0]}: {table.values.shape[1]} columns, where two are expected")
    x, y = np.ascontiguousarray(table.values.T)
    if len(back := np.flatnonzero(np.diff(x) <= 0)):
        row = back[0] + 1
        raise InputError(
            f"{path}, line {table.lines[row]}: x must increase, but {x[row]:.17g} follows {x[row - 1]:.17g}"
        )
    return x, y


def read_named_rows(path: Path, numeric: tuple[str, ...]) -> list[dict[str, Any]]:
    """A CSV file with a header, also as a spreadsheet saves it again. An empty cell is None."""
    lines = [(number, line) for number, line in enumerate(read_text(path).split("\n"), 1) if line.strip(_BLANK)]
    spelling = {key(name): name for name in numeric}
    while lines and not any(name in key(lines[0][1]) for name in spelling):
        lines.pop(0)  # a title
    if not lines:
        raise InputError(f"{path}: no line names the columns")
    separator = max(",;\t|", key=lines[0][1].count)
    header, *rows = csv.reader((line for _, line in lines), delimiter=separator, skipinitialspace=True)
    names = [spelling.get(key(name), key(name)) for name in header]
    out = []
    for (number, _), cells in zip(lines[1:], rows, strict=False):
        row: dict[str, Any] = {name: cell.strip() or None for name, cell in zip(names, cells, strict=False) if name}
        if "\ufffd" in "".join(cells):
            raise InputError(f"{path}, line {number}: the text's encoding is not known; save the file as UTF-8")
        for name in (name for name in numeric if row.get(name)):
            if not _NUMBER.fullmatch(row[name].translate(_PLAIN)) or _GROUPED.fullmatch(row[name]):
                raise InputError(f"{path}, line {number}: {name} is {row[name]!r}, not a plain number")
            row[name] = _value(row[name].translate(_PLAIN))
        out.append(row)
    return out


def _value(field: str) -> float:
    return float(field.lower().replace("d", "e").replace(",", "."))
