"""Rows under a header of names, as we write them and as a spreadsheet saves them again."""

import csv
import re
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .._base.spelling import key
from .cells import THOUSANDS, cells_of, is_number, plain, value_of
from .text import read_text

Record = dict[str, Any]


def read_records(
    path: Path,
    *,
    required: Collection[str],
    reals: Collection[str],
    counts: Collection[str],
    is_entry: Callable[[Record], bool],
) -> list[Record]:
    """The header is the first line with the `required` names. `is_entry` tells a row from a remark or a total.

    An empty cell is None.
    """
    lines = read_text(path).split("\n")
    headers = (
        (place, separator)
        for place, line in enumerate(lines)
        for separator in ",;\t|"
        if set(required) <= set(map(key, cells_of(line, separator)))
    )
    if not (header := next(headers, None)):
        raise InputError(f"{path}: no line names the columns {' and '.join(required)}")
    start, separator = header
    spelling = {key(name): name for name in (*reals, *counts)}
    rows = {line: row for line, row in _rows(path, lines, start, separator, spelling) if is_entry(row)}
    written = [plain(row[name]) for row in rows.values() for name in reals if row.get(name)]
    commas = any("," in cell and (separator == ";" or not THOUSANDS[","].fullmatch(cell)) for cell in written)
    decimal = "," if commas or (separator == ";" and not any("." in cell for cell in written)) else "."
    for name in (*reals, *counts):
        cells = {line: plain(row[name]) for line, row in rows.items() if row.get(name)}
        # "4.500" is no count of 4.5, so then that column's points group digits, whatever they do elsewhere.
        groups = any(THOUSANDS[decimal].fullmatch(cell) and not cell.endswith("000") for cell in cells.values())
        for line, cell in cells.items():
            value = _count(cell, "" if groups else decimal) if name in counts else _real(cell, decimal)
            if value is None:
                kind = "whole" if name in counts else "plain"
                doubt = any(THOUSANDS[mark].fullmatch(cell) for mark in ",.")
                cause = "whose mark may be for decimals or for thousands" if doubt else f"not a {kind} number"
                raise InputError(f"{path}, line {line}: {name} is {cell[:40]!r}, {cause}")
            rows[line][name] = value
    return list(rows.values())


def _rows(
    path: Path, lines: list[str], start: int, separator: str, spelling: dict[str, str]
) -> Iterator[tuple[int, Record]]:
    reader = csv.reader((line + "\n" for line in lines[start:]), delimiter=separator, skipinitialspace=True)
    names = [spelling.get(key(name), key(name)) for name in next(reader)]
    end = start + 1
    for cells in reader:
        line, end = end + 1, start + reader.line_num
        if "\ufffd" in "".join(cells):
            raise InputError(f"{path}, line {line}: the text's encoding is not known; save the file as UTF-8")
        if any("\n" in cell and cell.count(separator) >= len(names) - 1 for cell in cells):
            raise InputError(f"{path}, line {line}: a quotation mark is not closed, and hides the rows below it")
        row = dict.fromkeys(names) | {name: cell.strip() or None for name, cell in zip(names, cells, strict=False)}
        yield line, {name: value for name, value in row.items() if name}


def _real(cell: str, decimal: str) -> float | None:
    other = "." if decimal == "," else ","
    whole, mark, fraction = cell.partition(decimal)
    if THOUSANDS[other].fullmatch(whole):
        if not mark:
            return None
        cell = whole.replace(other, "") + mark + fraction
    return value_of(cell) if is_number(cell) else None


def _count(cell: str, decimal: str) -> int | None:
    whole = re.sub(f"[{decimal}]0+$", "", cell) if decimal and cell.count(decimal) == 1 else cell
    if any(grouped.fullmatch(whole) for grouped in THOUSANDS.values()):
        return int(re.sub("[,.' ]", "", whole))
    return int(value) if is_number(whole) and (value := value_of(whole)).is_integer() else None
