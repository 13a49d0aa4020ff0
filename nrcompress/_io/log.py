"""Tables that a running program appends to: they may be empty, have comments anywhere, and end in half a line."""

import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .cells import numbers_in
from .files import reading
from .text import read_text

_START_OF_ROW = re.compile(r"^[ \t]*[^#\s]", re.MULTILINE)  # a line that is neither blank nor a comment
_QUOTED_CHARACTERS = 60  # of a line, in a message


@dataclass(frozen=True)
class Log:
    values: Floats
    """A row for each complete line. The shape is (0, 0) if there is none."""
    header: list[str]
    """The comments above the first row."""
    was_cut: bool = False
    """Whether an unfinished line was left out. One without its line end counts, since a number may lack digits."""


class _DataLine(NamedTuple):
    number: int
    """The line number, from 1."""
    text: str
    """Without its comment."""


def read_log(path: Path) -> Log:
    """Read a table whose first column is the time. A comment begins with # or with a double quotation mark."""
    with reading(path):
        is_empty = path.stat().st_size == 0
        text = "" if is_empty else read_text(path, padded=True).replace('"', "#")

    # Whatever follows the last line end was not written completely.
    body, _, unfinished_line = text.rpartition("\n")
    was_cut = bool(_without_comment(unfinished_line))

    first_row = _START_OF_ROW.search(body)
    above_rows = body[: first_row.start()] if first_row else body
    header = [line.strip("# \t") for line in above_rows.split("\n") if line.strip()]
    if first_row is None:
        return Log(np.empty((0, 0)), header, was_cut)

    try:
        values: Floats = np.loadtxt(io.StringIO(body), ndmin=2)
    except ValueError:
        lines = _data_lines(body)
        values = _complete_rows(path, lines)
        was_cut = was_cut or len(values) < len(lines)
    return Log(values, header, was_cut)


def _without_comment(line: str) -> str:
    """What precedes the first #, without the white space around it."""
    return line.partition("#")[0].strip()


def _data_lines(body: str) -> list[_DataLine]:
    """The lines that hold more than a comment."""
    lines = []
    for number, line in enumerate(body.split("\n"), 1):
        text = _without_comment(line)
        if text:
            lines.append(_DataLine(number, text))
    return lines


def _complete_rows(path: Path, lines: list[_DataLine]) -> Floats:
    """The numbers of each line that has as many as the first line.

    Any other line is left out if the program was stopped while writing it, and is an InputError otherwise.
    """
    rows: list[list[float]] = []
    for index, line in enumerate(lines):
        row = numbers_in(line.text)
        if row is not None and (not rows or len(row) == len(rows[0])):
            rows.append(row)
            continue

        if rows and _run_stopped_at(lines, index, last_time=rows[-1][0]):
            continue
        expected = f"{len(rows[0])} numbers" if rows else "plain numbers"
        raise InputError(f"{path}, line {line.number}: {line.text[:_QUOTED_CHARACTERS]!r} is not a row of {expected}")
    return np.array(rows)


def _run_stopped_at(lines: list[_DataLine], index: int, last_time: float) -> bool:
    """Whether `lines[index]` is the last line, or is followed by a restart from `last_time` or earlier.

    `last_time` is the time of the last complete row above that line.
    """
    if index == len(lines) - 1:
        return not np.isnan(last_time)
    next_row = numbers_in(lines[index + 1].text)
    return next_row is not None and next_row[0] <= last_time
