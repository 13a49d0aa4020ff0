"""The cells of a line of text, and the numbers in them."""

import csv
import re
from collections.abc import Sequence

_DIGITS = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[de][-+]?\d+)?"
_NUMBER = re.compile(rf"{_DIGITS}|[-+]?(?:nan|inf(?:inity)?)", re.IGNORECASE)
_MISSING = re.compile(r"n/?a|null|none|missing|[?*]+|-", re.IGNORECASE)
_UNSPLIT = re.compile(rf"(?>{_DIGITS})(?:[\s,;|]|(?<=,))", re.IGNORECASE)
_PLAIN = {"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u200b": ""}
THOUSANDS = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ",.' "}
"""By their mark, whole numbers that may be written in groups of three digits."""
BLANK = ' \t,;"|\f'
SUMMARY = re.compile(r"(grand |sub)?totals?|sum|summe|mean|average|count", re.IGNORECASE)
"""What a spreadsheet's user calls a row that is made from the others."""


def plain(text: str) -> str:
    """Without the minus signs and spaces of typography."""
    for fancy, simple in () if text.isascii() else _PLAIN.items():
        text = text.replace(fancy, simple)
    return text


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_datum(cell: str) -> bool:
    """A number, or what programs write for one that they lack."""
    return is_number(cell) or bool(_MISSING.fullmatch(cell))


def is_word(cell: str) -> bool:
    return bool(re.match(r"\W*[^\W\d]", cell)) and not is_datum(cell)


def value_of(cell: str) -> float:
    """A comma is a decimal mark."""
    return float(cell.lower().replace("d", "e").replace(",", "."))


def cells_of(line: str, separator: str | None) -> list[str]:
    """None stands for white space."""
    if '"' not in line:
        return line.split() if separator is None else [cell.strip() for cell in line.split(separator)]
    if separator is None:
        return [cell.strip('" ') for cell in re.findall(r'"[^"]*"|[^\s"]+', line)]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]


def separator_of(lines: Sequence[str]) -> str | None:
    """The one that leaves the fewest numbers stuck to their neighbours, and then finds the most."""

    def merit(separator: str | None) -> tuple[bool, int, int, bool]:
        rows = [cells_of(line, separator) for line in lines]
        counts = [sum(map(is_number, row)) for row in rows]
        stuck = sum(bool(_UNSPLIT.match(cell)) and not is_number(cell) for row in rows for cell in row)
        # Tabs that only align numbers may be doubled, and are then no more than white space.
        aligned = separator is None and "\t" in lines[-1]
        aligned &= all(count in (0, len(row)) for count, row in zip(counts, rows, strict=True))
        return 2 * sum(count > 1 for count in counts) >= sum(map(bool, counts)) > 0, -stuck, sum(counts), aligned

    return max((*(mark for mark in ";|,\t" if any(mark in line for line in lines)), None), key=merit)


def numbers_in(text: str, count: int | None = None) -> list[float] | None:
    """The numbers of "1, 2, 3", "{1 2 3}" or "0,5; 1,5", or None if anything else is there, or not `count` of them."""
    text = plain(text).replace("'", "").strip('{}[]() \t"')
    apart = re.split(r"[,;\s]+", text)
    decimal = re.split(r",?[;\s]+", text)
    readings = [apart]
    if "." not in text and not (len(decimal) == 1 and THOUSANDS[","].fullmatch(text)):
        readings.insert(len(decimal) == 1, decimal)
    for cells in readings:
        if count in (None, len(cells)) and all(map(is_number, cells)):
            return [value_of(cell) for cell in cells]
    return None


def is_upper_limit(stated: object) -> bool:
    """Whether text such as "<8.3e+00" limits a value instead of giving it."""
    return str(stated).strip(" \"'").startswith(("<", ">"))
