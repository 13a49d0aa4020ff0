"""Which lines of a text are the rows of its table. A line that may hold data is never left out silently.

An `index` counts lines from 0. A line number counts them from 1, as messages do.
"""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from .._base.errors import InputError
from .._base.notes import Note
from .cells import cells_of, is_datum, is_number, is_word, separator_of, without_comment_mark, without_typography
from .text import line_number_at, read_text

_QUOTED_TEXT_OR_COMMENT = re.compile(r'(?P<quoted>"[^"]*")|(?:#|%|//|!).*')
_SPREADSHEET_ERROR = re.compile(r"#(?:DIV/0!|N/A\b|NAME\?|NULL!|NUM!|REF!|VALUE!)")
# What a spreadsheet's user calls a row that is computed from the others.
_SUMMARY_LABEL = re.compile(r"(grand |sub)?totals?|sum|summe|mean|average|count", re.IGNORECASE)
_BLANK = ' \t,;"|\f'  # a line with only these characters is empty, or a row of empty cells

_SAMPLED_LINES = 200  # the layout of a longer table is detected from at least so many lines, evenly spread
_MOST_FOOTER_LINES = 5  # totals and remarks below the table, that are left out
_FEWEST_ROWS_KEPT = 2  # leaving out a footer never makes a table shorter than this
_QUOTED_CHARACTERS = 60  # of a line, in a message


@dataclass(frozen=True)
class Rows:
    """The rows of a table, still as text, and what surrounds them."""

    texts: list[str]
    """Each row, without its comment."""
    line_numbers: list[int]
    separator: str | None
    """None stands for white space."""
    numeric_columns: list[int]
    """The columns in which most rows have a number, in increasing order. There is at least one."""
    header: list[str]
    """The comments and other lines above the first row."""
    notes: list[Note]


@dataclass(frozen=True)
class _Lines:
    """Every line of a file, in two forms with the same indices."""

    path: Path
    as_written: list[str]
    without_comments: list[str]

    def excerpt(self, index: int) -> str:
        """The start of a line, to quote in a note."""
        return self.as_written[index].strip(_BLANK)[:_QUOTED_CHARACTERS]


@dataclass(frozen=True)
class _Layout:
    """How the lines of a table divide into cells, and in which columns numbers are expected."""

    separator: str | None
    numeric_columns: list[int]

    def cells(self, line: str) -> list[str]:
        return cells_of(line, self.separator)

    def data_cells(self, line: str) -> list[str]:
        """The line's cell in each numeric column, or "" where the line is too short."""
        cells = self.cells(line)
        return [cells[column] if column < len(cells) else "" for column in self.numeric_columns]

    def is_row(self, line: str) -> bool:
        """Whether the line has a number in every numeric column."""
        return all(is_number(cell) for cell in self.data_cells(line))


def find_rows(path: Path) -> Rows:
    """Read a text file, and separate the rows of its table from titles, headings, comments and totals.

    Raises InputError if there is no row, or if a line could as well be a row as not.
    """
    lines = _read_lines(path)
    filled_indices = [index for index, line in enumerate(lines.without_comments) if line.strip(_BLANK)]
    layout = _detect_layout(lines, filled_indices)

    first_row = _first_row_index(lines, filled_indices, layout)
    header = [line.rstrip() for line in lines.as_written[:first_row] if line.strip(_BLANK)]
    notes = _notes_on_titles(lines, first_row, layout)

    row_indices = [index for index in filled_indices if index >= first_row]
    for index in _footer_indices(lines, row_indices, layout):
        row_indices.pop()
        notes.append(Note("table-remark", f"The line {lines.excerpt(index)!r} below the table was read as a remark."))

    _refuse_comments_that_may_be_rows(lines, layout)
    return Rows(
        texts=[lines.without_comments[index] for index in row_indices],
        line_numbers=[index + 1 for index in row_indices],
        separator=layout.separator,
        numeric_columns=layout.numeric_columns,
        header=header,
        notes=notes,
    )


def _read_lines(path: Path) -> _Lines:
    """The file's lines, with and without comments. A comment begins with #, %, // or ! outside quotation marks."""
    text = without_typography(read_text(path))

    # A spreadsheet's error value, such as #DIV/0!, would be taken for the start of a comment.
    error_value = _SPREADSHEET_ERROR.search(text)
    if error_value:
        line_number = line_number_at(text, error_value.start())
        raise InputError(f"{path}, line {line_number}: {error_value[0]} is not a number")

    as_written = text.split("\n")
    without_comments = [_QUOTED_TEXT_OR_COMMENT.sub(_keep_only_quoted_text, line) for line in as_written]
    return _Lines(path, as_written, without_comments)


def _keep_only_quoted_text(match: re.Match[str]) -> str:
    """The replacement for a match of `_QUOTED_TEXT_OR_COMMENT`: quoted text stays, and a comment is removed."""
    return match["quoted"] or ""


def _detect_layout(lines: _Lines, filled_indices: list[int]) -> _Layout:
    """The separator and the numeric columns, from a sample of the lines that are not blank."""
    if not filled_indices:
        return _Layout(separator=None, numeric_columns=[])

    # The sample is counted back from the last line.
    stride = max(len(filled_indices) // _SAMPLED_LINES, 1)
    sampled_indices = sorted(filled_indices[::-stride])
    sample = [lines.without_comments[index] for index in sampled_indices]

    # Titles and headings are at the top, so the first third has no say in the separator.
    separator = separator_of(sample[len(sample) // 3 :])
    sampled_cells = [cells_of(line, separator) for line in sample]
    return _Layout(separator, _numeric_columns(sampled_cells))


def _numeric_columns(sampled_cells: list[list[str]]) -> list[int]:
    """The columns that have a number in at least half of those lines that have any number."""
    rows = [cells for cells in sampled_cells if any(is_number(cell) for cell in cells)]
    numbers_in_column: Counter[int] = Counter()
    for cells in rows:
        numbers_in_column.update(column for column, cell in enumerate(cells) if is_number(cell))
    return sorted(column for column, count in numbers_in_column.items() if 2 * count >= len(rows))


def _first_row_index(lines: _Lines, filled_indices: list[int], layout: _Layout) -> int:
    """The index of the first line with a number in every numeric column. Raises InputError if there is none."""
    if layout.numeric_columns:
        for index in filled_indices:
            if layout.is_row(lines.without_comments[index]):
                return index

    if filled_indices:
        raise InputError(f"{lines.path}, line {filled_indices[-1] + 1}: no row of plain numbers was found")
    raise InputError(f"{lines.path}: no row of plain numbers was found")


def _notes_on_titles(lines: _Lines, first_row: int, layout: _Layout) -> list[Note]:
    """A note for each line above the first row that has a datum in a numeric column, and is read as a title.

    Raises InputError if such a line may instead be a damaged row. The lines are visited from the table upwards.
    """
    row_width = len(layout.cells(lines.without_comments[first_row]))
    is_above_headings = False
    notes = []
    for index in reversed(range(first_row)):
        # The headings may be in a comment.
        possible_headings = layout.cells(without_comment_mark(lines.as_written[index]))
        if _are_headings(possible_headings, len(layout.numeric_columns)):
            is_above_headings = True
            continue

        line = lines.without_comments[index]
        if not any(is_datum(cell) for cell in layout.data_cells(line)):
            continue
        if not _is_clearly_a_title(line, layout, row_width, is_above_headings):
            excerpt = lines.as_written[index].strip()[:_QUOTED_CHARACTERS]
            raise InputError(
                f"{lines.path}, line {index + 1}: {excerpt!r} may be a title or a damaged row; start a title with #"
            )
        notes.append(Note("table-remark", f"The line {lines.excerpt(index)!r} above the table was read as a title."))
    return notes


def _are_headings(cells: list[str], numeric_column_count: int) -> bool:
    """Whether the cells of a line are the headings of the table's columns."""
    # pandas writes ",0,1" for columns that have no names.
    pandas_default = ["", *(str(column) for column in range(len(cells) - 1))]
    if len(cells) > 2 and cells == pandas_default:
        return True

    # Otherwise headings are at least two words, and no data. One numeric column may lack its heading.
    word_count = sum(is_word(cell) for cell in cells)
    has_enough_words = word_count >= max(numeric_column_count - 1, 2)
    return has_enough_words and not any(is_datum(cell) for cell in cells)


def _is_clearly_a_title(line: str, layout: _Layout, row_width: int, is_above_headings: bool) -> bool:
    """Whether a line above the table, which has a datum in a numeric column, cannot be a damaged row.

    `row_width` is the number of cells in the table's first row.
    """
    # A word where a row has its first number, as in "Run 12".
    data_cells = layout.data_cells(line)
    if is_word(data_cells[0]):
        return True

    # A single number above the headings, such as "2026".
    if is_above_headings and sum(is_datum(cell) for cell in data_cells) == 1:
        return True

    # A word where a row has a number, in a line with another count of cells, such as "12 May 2026". Unless it is
    # above the headings, the line must also have too few data to fill a row.
    cells = layout.cells(line)
    is_unlike_a_row = len(cells) != row_width and any(is_word(cell) for cell in data_cells)
    has_too_few_data = sum(is_datum(cell) for cell in cells) < len(layout.numeric_columns)
    return is_unlike_a_row and (has_too_few_data or is_above_headings)


def _footer_indices(lines: _Lines, row_indices: list[int], layout: _Layout) -> list[int]:
    """Those at the end of `row_indices` whose lines are totals or remarks instead of rows, from the last upwards."""
    candidates = row_indices[_FEWEST_ROWS_KEPT:][-_MOST_FOOTER_LINES:]
    footer = []
    for index in reversed(candidates):
        if not _is_total_or_remark(lines.without_comments[index], layout):
            break
        footer.append(index)
    return footer


def _is_total_or_remark(line: str, layout: _Layout) -> bool:
    """Whether the line begins with a label such as "Total", or begins with a word and has no data where rows do."""
    first_cell = layout.cells(line)[0]
    if _SUMMARY_LABEL.fullmatch(first_cell.strip(": ")):
        return True
    return is_word(first_cell) and not any(is_datum(cell) for cell in layout.data_cells(line))


def _refuse_comments_that_may_be_rows(lines: _Lines, layout: _Layout) -> None:
    """Raise InputError at a line such as "#2,1.5,3", which may be a row whose label begins with a comment mark.

    Only a table with a separator, and with text in its first column, is checked.
    """
    if layout.separator is None or layout.numeric_columns[0] == 0:
        return
    for index, line in enumerate(lines.as_written):
        is_only_a_comment = not lines.without_comments[index].strip()
        if is_only_a_comment and layout.is_row(line):
            raise InputError(
                f"{lines.path}, line {index + 1}: this may be a comment or a row; remove it, or quote its text"
            )
