"""The cells of a line of text, and the numbers in them. A `separator` of None stands for white space."""

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple

# Such as 12, -1.5, "1,5", .5e3 or Fortran's 1.5D-3.
_FINITE_NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[de][-+]?\d+)?"
_NUMBER = re.compile(rf"{_FINITE_NUMBER}|[-+]?(?:nan|inf(?:inity)?)", re.IGNORECASE)
_MISSING_VALUE = re.compile(r"n/?a|null|none|missing|[?*]+|-", re.IGNORECASE)
# A number that is followed by a possible separator, or that ends in a comma.
_NUMBER_THEN_SEPARATOR = re.compile(rf"(?>{_FINITE_NUMBER})(?:[\s,;|]|(?<=,))", re.IGNORECASE)
_QUOTED_OR_BARE_CELL = re.compile(r'"[^"]*"|[^\s"]+')
_LETTER_BEFORE_ANY_DIGIT = re.compile(r"\W*[^\W\d]")

_SEPARATORS = ";|,\t"  # in the order of preference, if several split a table equally well
_ASCII_FOR_TYPOGRAPHY = {
    "\N{MINUS SIGN}": "-",
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{ZERO WIDTH SPACE}": "",
}

THOUSANDS = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ",.' "}
"""For each grouping mark, the pattern of a whole number in groups of three digits, such as 12,345,678."""


def without_typography(text: str) -> str:
    """`text` with typographic minus signs and spaces replaced by those of ASCII."""
    if text.isascii():
        return text
    for typographic, replacement in _ASCII_FOR_TYPOGRAPHY.items():
        text = text.replace(typographic, replacement)
    return text


def without_comment_mark(line: str) -> str:
    """The line without any #, %, /, ! and spaces at its start."""
    return line.lstrip("#%/! ")


def is_number(cell: str) -> bool:
    """Whether `value_of` can read the cell. NaN and inf count as numbers."""
    return bool(_NUMBER.fullmatch(cell))


def is_datum(cell: str) -> bool:
    """Whether the cell is a number, or what programs write for a missing one, such as "NA"."""
    return is_number(cell) or bool(_MISSING_VALUE.fullmatch(cell))


def is_word(cell: str) -> bool:
    """Whether the cell begins with a letter, after any punctuation, and is not a datum such as "nan" or "NA"."""
    return bool(_LETTER_BEFORE_ANY_DIGIT.match(cell)) and not is_datum(cell)


def value_of(cell: str) -> float:
    """The number in a cell. A comma is a decimal mark, and D is Fortran's mark of the exponent."""
    return float(cell.lower().replace("d", "e").replace(",", "."))


def cells_of(line: str, separator: str | None) -> list[str]:
    """Split a line into cells, without the spaces and quotation marks around them. Quoted text is never split."""
    has_quotes = '"' in line
    if separator is None:
        if has_quotes:
            return [cell.strip('" ') for cell in _QUOTED_OR_BARE_CELL.findall(line)]
        return line.split()

    if has_quotes:
        reader = csv.reader([line], delimiter=separator, skipinitialspace=True)
        cells = next(reader, [])
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


class _SplitQuality(NamedTuple):
    """How well a separator splits a table. Greater is better, and a field counts only if those above it are equal."""

    gives_several_columns: bool
    """Whether some lines have a number, and at least half of those have more than one."""
    minus_unsplit_cells: int
    """Minus the count of cells in which a number is still joined to what follows it."""
    numbers: int
    tabs_only_align: bool
    """Whether this is white space, in a table whose tabs only align numbers. Such tabs may be doubled."""


def separator_of(lines: Sequence[str]) -> str | None:
    """The separator that best splits these lines into numbers, as `_SplitQuality` ranks them."""
    candidates: list[str | None] = [mark for mark in _SEPARATORS if any(mark in line for line in lines)]
    candidates.append(None)
    return max(candidates, key=lambda separator: _split_quality(lines, separator))


def _split_quality(lines: Sequence[str], separator: str | None) -> _SplitQuality:
    """Split the lines at `separator`, and count what that gives."""
    rows = [cells_of(line, separator) for line in lines]
    number_counts = [sum(is_number(cell) for cell in row) for row in rows]
    rows_with_numbers = sum(count > 0 for count in number_counts)
    rows_with_several = sum(count > 1 for count in number_counts)
    unsplit_cells = sum(_is_unsplit(cell) for row in rows for cell in row)

    # Text beside the numbers could hold spaces, and then the tabs are real separators.
    no_row_mixes_text_and_numbers = all(count in (0, len(row)) for count, row in zip(number_counts, rows, strict=True))
    return _SplitQuality(
        gives_several_columns=rows_with_numbers > 0 and 2 * rows_with_several >= rows_with_numbers,
        minus_unsplit_cells=-unsplit_cells,
        numbers=sum(number_counts),
        tabs_only_align=separator is None and "\t" in lines[-1] and no_row_mixes_text_and_numbers,
    )


def _is_unsplit(cell: str) -> bool:
    """Whether the cell is a number with a separator and more after it, such as "1.5;2"."""
    return bool(_NUMBER_THEN_SEPARATOR.match(cell)) and not is_number(cell)


def numbers_in(text: str, count: int | None = None) -> list[float] | None:
    """The numbers in text such as "1, 2, 3", "{1 2 3}" or "0,5; 1,5".

    Returns None if the text holds anything else, or if `count` is given and there are not that many.
    """
    text = without_typography(text).replace("'", "").strip('{}[]() \t"')
    for cells in _ways_to_split(text):
        has_right_count = count is None or len(cells) == count
        if has_right_count and all(is_number(cell) for cell in cells):
            return [value_of(cell) for cell in cells]
    return None


def _ways_to_split(text: str) -> list[list[str]]:
    """The cells of a list of numbers, for each meaning that its commas can have. The likeliest meaning is first."""
    commas_separate = re.split(r"[,;\s]+", text)
    if "." in text:
        return [commas_separate]

    # A comma that is followed by a space or a semicolon still separates, as in "0,1, 0,2".
    commas_are_decimal = re.split(r",?[;\s]+", text)
    if len(commas_are_decimal) > 1:
        return [commas_are_decimal, commas_separate]

    # Only commas are left. "0,5" may be one number, but "1,234" is too ambiguous to be read as one.
    if THOUSANDS[","].fullmatch(text):
        return [commas_separate]
    return [commas_separate, commas_are_decimal]


def is_upper_limit(stated: object) -> bool:
    """Whether text such as "<8.3e+00" gives a bound on a value instead of the value. ">" counts as well as "<"."""
    return str(stated).strip(" \"'").startswith(("<", ">"))
