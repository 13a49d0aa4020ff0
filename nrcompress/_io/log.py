"""Tables that a running program appends to: they may be empty, have comments anywhere, and end in half a line."""

import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .cells import numbers_in
from .files import reading
from .text import read_text


@dataclass(frozen=True)
class Log:
    values: Floats
    header: list[str]
    """The comments above the first row."""
    was_cut: bool = False
    """Whether a last line without its line end was left out; its last number may lack digits."""


def read_log(path: Path) -> Log:
    with reading(path):
        text = read_text(path, padded=True).replace('"', "#") if path.stat().st_size else ""
    body, _, rest = text.rpartition("\n")
    first = re.search(r"^[ \t]*[^#\s]", body, re.MULTILINE)
    header = [line.strip("# \t") for line in body[: first.start() if first else None].split("\n") if line.strip()]
    was_cut = bool(rest.partition("#")[0].strip())
    if not first:
        return Log(np.empty((0, 0)), header, was_cut)
    try:
        return Log(np.loadtxt(io.StringIO(body), ndmin=2), header, was_cut)
    except ValueError:
        return _line_by_line(path, body, header, was_cut)


def _line_by_line(path: Path, body: str, header: list[str], was_cut: bool) -> Log:
    """A short line is half a line if it is the last, or if a restart goes on below it from an earlier time."""
    lines = [
        (number, text) for number, line in enumerate(body.split("\n"), 1) if (text := line.partition("#")[0].strip())
    ]
    rows: list[list[float]] = []
    for place, (number, line) in enumerate(lines):
        row = numbers_in(line)
        if row is not None and len(row) == len(rows[0] if rows else row):
            rows.append(row)
            continue
        after = numbers_in(lines[place + 1][1]) if place + 1 < len(lines) else [-np.inf]
        if not (rows and after and after[0] <= rows[-1][0]):
            raise InputError(
                f"{path}, line {number}: {line[:60]!r} is not a row of {len(rows[0]) if rows else 'plain'} numbers"
            )
        was_cut = True
    return Log(np.array(rows), header, was_cut)
