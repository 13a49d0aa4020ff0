"""Rows under a header of names, as nrcompress writes them and as a spreadsheet saves them again.

A spreadsheet may change the separator and the decimal mark, group digits in thousands, and add titles and totals.
"""

import csv
import re
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from .._base.errors import InputError
from .._base.spelling import key
from .cells import THOUSANDS, cells_of, is_number, value_of, without_typography
from .text import UNDECODABLE, read_text

Record = dict[str, Any]
"""One row: its cell under each column's name."""

_SEPARATORS = ",;\t|"
_QUOTED_CHARACTERS = 40  # of a cell, in a message


class _Header(NamedTuple):
    line_index: int
    """Counted from 0."""
    separator: str


def read_records(
    path: Path,
    *,
    required: Collection[str],
    reals: Collection[str],
    counts: Collection[str],
    is_entry: Callable[[Record], bool],
) -> list[Record]:
    """The rows of a CSV file below its header, which is the first line that has all the `required` names.

    Cells in the columns `reals` become floats, and those in `counts` integers. Other cells stay text, and an empty cell
    is None. `is_entry` gets each row while it is still text, and returns False to leave out a remark or a total.
    """
    lines = read_text(path).split("\n")
    header = _find_header(path, lines, required)

    records_by_line = {}
    for line_number, record in _text_records(path, lines, header, known_names=[*reals, *counts]):
        if is_entry(record):
            records_by_line[line_number] = record

    # The whole file has one decimal mark, which is detected from the real numbers.
    real_cells: list[str] = []
    for name in reals:
        real_cells.extend(_filled_cells(records_by_line, name).values())
    decimal_mark = _decimal_mark(real_cells, header.separator)

    for name in reals:
        _convert_to_reals(path, records_by_line, name, decimal_mark)
    for name in counts:
        _convert_to_counts(path, records_by_line, name, decimal_mark)
    return list(records_by_line.values())


def _find_header(path: Path, lines: list[str], required: Collection[str]) -> _Header:
    """The first line that some separator splits into cells with all the `required` names, and that separator."""
    for line_index, line in enumerate(lines):
        for separator in _SEPARATORS:
            names = {key(cell) for cell in cells_of(line, separator)}
            if names.issuperset(required):
                return _Header(line_index, separator)
    raise InputError(f"{path}: no line names the columns {' and '.join(required)}")


def _text_records(
    path: Path, lines: list[str], header: _Header, known_names: list[str]
) -> Iterator[tuple[int, Record]]:
    """The line number and the record of each row below the header. Its cells are text, or None if empty or absent.

    A column's name is the `key` of its heading, or the one of `known_names` with that key. One without a heading is
    dropped.
    """
    from_header_on = (line + "\n" for line in lines[header.line_index :])
    reader = csv.reader(from_header_on, delimiter=header.separator, skipinitialspace=True)
    known_name_by_key = {key(name): name for name in known_names}
    heading_keys = [key(heading) for heading in next(reader)]
    names = [known_name_by_key.get(heading_key, heading_key) for heading_key in heading_keys]

    # A quoted cell may span lines, so a row's line number follows from where the row before it ended.
    previous_row_end = header.line_index + 1
    for cells in reader:
        line_number = previous_row_end + 1
        previous_row_end = header.line_index + reader.line_num
        _check_cells(f"{path}, line {line_number}", cells, header.separator, column_count=len(names))

        record: Record = dict.fromkeys(names)
        for name, cell in zip(names, cells, strict=False):
            record[name] = cell.strip() or None
        record.pop("", None)
        yield line_number, record


def _check_cells(location: str, cells: list[str], separator: str, column_count: int) -> None:
    """Raise InputError if a row has a character that could not be decoded, or a quotation mark that is not closed."""
    if any(UNDECODABLE in cell for cell in cells):
        raise InputError(f"{location}: the text's encoding is not known; save the file as UTF-8")
    for cell in cells:
        holds_a_whole_row = "\n" in cell and cell.count(separator) >= column_count - 1
        if holds_a_whole_row:
            raise InputError(f"{location}: a quotation mark is not closed, and hides the rows below it")


def _filled_cells(records_by_line: dict[int, Record], name: str) -> dict[int, str]:
    """The text of each cell of the column `name` that is not empty, by line number."""
    return {
        line_number: without_typography(record[name])
        for line_number, record in records_by_line.items()
        if record.get(name)
    }


def _decimal_mark(real_cells: list[str], separator: str) -> str:
    """The decimal mark, "." or ",", of a file with this separator and these real numbers."""
    cells_with_comma = [cell for cell in real_cells if "," in cell]

    # Semicolons usually go with decimal commas, so only points without any comma show otherwise.
    if separator == ";":
        has_point = any("." in cell for cell in real_cells)
        return "." if has_point and not cells_with_comma else ","

    # With any other separator, it takes a comma that cannot be one of thousands.
    has_decimal_comma = any(not THOUSANDS[","].fullmatch(cell) for cell in cells_with_comma)
    return "," if has_decimal_comma else "."


def _convert_to_reals(path: Path, records_by_line: dict[int, Record], name: str, decimal_mark: str) -> None:
    """Replace the text in the column `name` by floats, in place. Raises InputError at a cell that gives none."""
    for line_number, cell in _filled_cells(records_by_line, name).items():
        value = _parse_real(cell, decimal_mark)
        if value is None:
            raise _bad_cell_error(f"{path}, line {line_number}", name, cell, expected="a plain number")
        records_by_line[line_number][name] = value


def _convert_to_counts(path: Path, records_by_line: dict[int, Record], name: str, decimal_mark: str) -> None:
    """Replace the text in the column `name` by integers, in place. Raises InputError at a cell that gives none."""
    cells = _filled_cells(records_by_line, name)

    # A count "4.500" cannot be 4.5. So the mark then groups digits in this whole column, whatever it does elsewhere.
    grouped_cells = [cell for cell in cells.values() if THOUSANDS[decimal_mark].fullmatch(cell)]
    mark_groups_digits = any(not cell.endswith("000") for cell in grouped_cells)

    for line_number, cell in cells.items():
        digits = cell if mark_groups_digits else _without_zero_fraction(cell, decimal_mark)
        value = _parse_count(digits)
        if value is None:
            raise _bad_cell_error(f"{path}, line {line_number}", name, cell, expected="a whole number")
        records_by_line[line_number][name] = value


def _bad_cell_error(location: str, name: str, cell: str, expected: str) -> InputError:
    """The error for a cell of the column `name` that is ambiguous, or is not the `expected` kind of number."""
    excerpt = cell[:_QUOTED_CHARACTERS]
    if THOUSANDS[","].fullmatch(cell) or THOUSANDS["."].fullmatch(cell):
        return InputError(f"{location}: {name} is {excerpt!r}, in which the separator may mark decimals or thousands")
    return InputError(f"{location}: {name} is {excerpt!r}, not {expected}")


def _parse_real(cell: str, decimal_mark: str) -> float | None:
    """The number in a cell such as "0.5" or "1,234.5", or None if there is none.

    Digits that are grouped with no decimal mark after them, as in "1,234", are ambiguous and also give None.
    """
    grouping_mark = "." if decimal_mark == "," else ","
    whole_part, _, fraction = cell.partition(decimal_mark)
    if THOUSANDS[grouping_mark].fullmatch(whole_part):
        if decimal_mark not in cell:
            return None
        cell = whole_part.replace(grouping_mark, "") + decimal_mark + fraction
    return value_of(cell) if is_number(cell) else None


def _without_zero_fraction(cell: str, decimal_mark: str) -> str:
    """The cell without an ending such as ".00". One with several such marks, as in "1.000.000", is unchanged."""
    if cell.count(decimal_mark) != 1:
        return cell
    return re.sub(f"[{decimal_mark}]0+$", "", cell)


def _parse_count(cell: str) -> int | None:
    """The whole number in a cell such as "1234", "1,234", "1 234" or "1e3", or None if there is none."""
    if any(pattern.fullmatch(cell) for pattern in THOUSANDS.values()):
        return int(re.sub("[,.' ]", "", cell))
    if not is_number(cell):
        return None
    value = value_of(cell)
    return int(value) if value.is_integer() else None
