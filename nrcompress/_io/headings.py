"""The names that the lines above a table give to its columns.

A header can often be read in several ways. Each way is a "naming": a list with a name, or "", for every column.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats
from .cells import cells_of, without_comment_mark
from .rows import Rows

# A line that names one column, such as "[1] = time" or "column 1: time".
_NUMBERED_NAME = re.compile(r"\s*(?:\[|col(?:umn)?\s*)(?P<number>\d{1,9})\]?\s*[=:]\s*(?P<name>.+)", re.IGNORECASE)
# What may precede a line of names, such as "columns:" or "column format:".
_INTRODUCTION = re.compile(r"^\s*(data\s+)?columns?(\s+format)?\s*[:=]\s*", re.IGNORECASE)
# The number in "1:time" or "time:0".
_ATTACHED_NUMBER = re.compile(r"^\d+\s*:\s*|:\d+$")
# Tabs, semicolons, or a comma that is not within parentheses as in "h(2,2)".
_PUNCTUATION_BETWEEN_NAMES = re.compile(r"[\t;]+|,(?![^()]{0,40}\))")
# White space that is neither within parentheses nor before a bracket as in "time [M]".
_SPACE_BETWEEN_NAMES = re.compile(r"(?<!\s)\s++(?![^()]{0,40}\))(?![\[(])")
# The headings that pandas gives to row numbers: nothing, "Unnamed" or "Unnamed: 0".
_HEADING_OF_ROW_NUMBERS = re.compile(r"|unnamed(: 0)?", re.IGNORECASE)

_FEWEST_COLUMNS_WITH_ROW_NUMBERS = 3  # of numbers; with fewer, the first is always taken for data


class Headings(NamedTuple):
    namings: list[list[str]]
    """Each way to read a name for every column, the likeliest first."""
    has_row_numbers: bool
    """Whether the first column only numbers the rows."""


def read_headings(rows: Rows, values: Floats) -> Headings:
    """Read the columns' names from the header of `rows`, whose parsed numbers are `values`.

    The first column is taken for row numbers if it holds whole numbers, and the header leaves it without a name.
    """
    namings = _namings(rows, width=values.shape[1])
    if not _may_have_row_numbers(rows, values):
        return Headings(namings, has_row_numbers=False)

    # The header may be one name short. The next numeric column must then increase, as a time does.
    later_names = _names_after_row_numbers(rows, values)
    second_column = values[:, rows.numeric_columns[1]]
    if later_names and (np.diff(second_column) > 0).all():
        return Headings([["", *later_names]], has_row_numbers=True)

    if not namings:
        return Headings(namings, has_row_numbers=False)
    first_heading = namings[0][0]
    return Headings(namings, has_row_numbers=bool(_HEADING_OF_ROW_NUMBERS.fullmatch(first_heading)))


def _may_have_row_numbers(rows: Rows, values: Floats) -> bool:
    """Whether the first column holds only whole numbers, and enough numeric columns follow it."""
    if len(rows.numeric_columns) < _FEWEST_COLUMNS_WITH_ROW_NUMBERS or rows.numeric_columns[0] != 0:
        return False
    first_column = values[:, 0]
    return bool((first_column == np.round(first_column)).all())


def _names_after_row_numbers(rows: Rows, values: Floats) -> list[str]:
    """The names of all columns but the first, if the header's last line omits the first one's; otherwise []."""
    line = rows.header[-1] if rows.header else ""
    names = cells_of(without_comment_mark(line), rows.separator)
    names_needed = values.shape[1] - 1

    # pandas writes an empty heading over its row numbers. Split at white space, that leaves only a leading tab.
    begins_with_tab = re.match(r"[#%/! ]*\t", line)
    lost_empty_heading = rows.separator is None and begins_with_tab and not rows.texts[0].startswith("\t")
    if lost_empty_heading and _counts_from_0_or_1(values[:, 0]):
        return names[:names_needed] if len(names) >= names_needed else []

    # R's write.table has no heading at all over its row numbers, and its headings are not in a comment.
    is_comment = re.match(r"\s*[#%/!]", line)
    if len(names) == names_needed and not is_comment:
        return names
    return []


def _counts_from_0_or_1(column: Floats) -> bool:
    """Whether the column is 0, 1, 2, ... or 1, 2, 3, ..."""
    return bool((np.diff(column) == 1).all()) and column[0] in (0, 1)


def _namings(rows: Rows, width: int) -> list[list[str]]:
    """Each way to read `width` names from the header, the likeliest first.

    Names may stand on a line each, as "[1] = time". Or they stand in one line, bare or as "1:time" or "time:0", and
    then a line nearer to the table is likelier.
    """
    header = [without_comment_mark(line) for line in rows.header]
    candidates = [_names_on_numbered_lines(header)]
    for line in reversed(header):
        candidates += _ways_to_split_names(line, rows, width)

    # The names must reach the last numeric column. Any columns after it may go without.
    fewest_names = rows.numeric_columns[-1] + 1
    namings = []
    for candidate in candidates:
        if fewest_names <= len(candidate) <= width:
            names = [_ATTACHED_NUMBER.sub("", name.strip("' ")) for name in candidate]
            padding = [""] * (width - len(names))
            namings.append(names + padding)
    return namings


def _names_on_numbered_lines(header: Sequence[str]) -> list[str]:
    """The names from lines such as "[1] = time", in the order of their numbers."""
    name_by_number = {}
    for line in header:
        match = _NUMBERED_NAME.match(line)
        if match:
            name_by_number[int(match["number"])] = match["name"].strip('" ')
    return [name_by_number[number] for number in sorted(name_by_number)]


def _ways_to_split_names(line: str, rows: Rows, width: int) -> list[list[str]]:
    """The lists of names that one line of the header may hold: split like the rows, at punctuation, and at spaces."""
    line = _INTRODUCTION.sub("", line)
    candidates = []

    aligned_names = _names_split_like_rows(line, rows, width)
    if aligned_names is not None:
        candidates.append(aligned_names)

    for pattern in (_PUNCTUATION_BETWEEN_NAMES, _SPACE_BETWEEN_NAMES):
        parts = [part.strip("\"' ") for part in pattern.split(line.strip())]
        candidates.append([part for part in parts if part])
    return candidates


def _names_split_like_rows(line: str, rows: Rows, width: int) -> list[str] | None:
    """The line's cells with the empty ones kept in place, or None if they cannot be the table's headings.

    Every numeric column but the first, which may hold row numbers, must have a name.
    """
    separator = rows.separator
    if separator is None and "\t" in line:
        separator = "\t"
    cells = cells_of(line, separator)

    if len(cells) <= rows.numeric_columns[-1]:
        return None
    if not all(cells[column] for column in rows.numeric_columns[1:]):
        return None

    if rows.separator is not None:
        return cells[:width]
    # Where white space separates the rows' cells, this splitting is used only to keep an empty first heading.
    return cells if cells[0] == "" else None
