"""Which lines of a text are the rows of its table. No line that may hold data is left out without a word."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from .._base.errors import InputError
from .._base.notes import Note
from .cells import BLANK, SUMMARY, cells_of, is_datum, is_number, is_word, plain, separator_of
from .text import read_text

_COMMENT = re.compile(r'("[^"]*")|(?:#|%|//|!).*')
_SPREADSHEET_ERROR = re.compile(r"#(?:DIV/0!|N/A\b|NAME\?|NULL!|NUM!|REF!|VALUE!)")
_SAMPLE = 200
_FOOTER = 5


@dataclass(frozen=True)
class Rows:
    texts: list[str]
    """Without their comments."""
    lines: list[int]
    separator: str | None
    numeric: list[int]
    """The columns in which most rows have a number."""
    header: list[str]
    """The comments and other lines above the first row."""
    notes: list[Note]


def find_rows(path: Path) -> Rows:
    text = plain(read_text(path))
    if error := _SPREADSHEET_ERROR.search(text):  # it would pass for a comment
        raise InputError(f"{path}, line {text.count(chr(10), 0, error.start()) + 1}: {error[0]} is not a number")
    whole = text.split("\n")
    bare = [_COMMENT.sub(lambda match: match[1] or "", line) for line in whole]
    places = [place for place, line in enumerate(bare) if line.strip(BLANK)]
    sample = [bare[place] for place in places[:: -max(len(places) // _SAMPLE, 1)]][::-1]
    separator = separator_of(sample[len(sample) // 3 :]) if sample else None
    numeric = _numeric_columns([cells_of(line, separator) for line in sample])

    def data_cells(line: str) -> list[str]:
        cells = cells_of(line, separator)
        return [cells[column] if column < len(cells) else "" for column in numeric]

    start = next((place for place in places if numeric and all(map(is_number, data_cells(bare[place])))), None)
    if start is None:
        where = f", line {places[-1] + 1}" if places else ""
        raise InputError(f"{path}{where}: no row of plain numbers was found")
    notes, named = [], False
    width = len(cells_of(bare[start], separator))
    for place in reversed(range(start)):
        cells = data_cells(bare[place])
        if _names_columns(cells_of(whole[place].lstrip("#%/! "), separator), len(numeric)):
            named = True
        elif any(map(is_datum, cells)):
            line = cells_of(bare[place], separator)
            too_few = sum(map(is_datum, line)) < len(numeric)
            other_shape = len(line) != width and any(map(is_word, cells)) and (too_few or named)
            if not (is_word(cells[0]) or other_shape or (named and sum(map(is_datum, cells)) == 1)):
                raise InputError(
                    f"{path}, line {place + 1}: {whole[place].strip()[:60]!r} may be a title or a damaged row; "
                    "start a title with #"
                )
            notes.append(
                Note(
                    "table-remark", f"The line {whole[place].strip(BLANK)[:60]!r} above the table was read as a title."
                )
            )
    places = [place for place in places if place >= start]
    for _ in range(min(_FOOTER, len(places) - 2)):
        cells, first = data_cells(last := bare[places[-1]]), cells_of(last, separator)[0]
        if not (SUMMARY.fullmatch(first.strip(": ")) or (is_word(first) and not any(map(is_datum, cells)))):
            break
        notes.append(
            Note(
                "table-remark",
                f"The line {whole[places.pop()].strip(BLANK)[:60]!r} below the table was read as a remark.",
            )
        )
    if separator and numeric[0]:
        for place, comment in enumerate(whole):
            if not bare[place].strip() and all(map(is_number, data_cells(comment))):
                raise InputError(
                    f"{path}, line {place + 1}: this may be a comment or a row; remove it, or quote its text"
                )
    header = [line.rstrip() for line in whole[:start] if line.strip(BLANK)]
    return Rows([bare[place] for place in places], [place + 1 for place in places], separator, numeric, header, notes)


def _numeric_columns(sample: list[list[str]]) -> list[int]:
    rows = [cells for cells in sample if any(map(is_number, cells))]
    counts = Counter(column for cells in rows for column, cell in enumerate(cells) if is_number(cell))
    return sorted(column for column, count in counts.items() if 2 * count >= len(rows))


def _names_columns(cells: list[str], count: int) -> bool:
    """Words for the columns, of which one may have none; or ",0,1", which pandas writes for want of names."""
    counted = len(cells) > 2 and cells == ["", *map(str, range(len(cells) - 1))]
    return counted or (sum(map(is_word, cells)) >= max(count - 1, 2) and not any(map(is_datum, cells)))
