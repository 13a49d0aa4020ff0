"""Collecting the pieces of Psi4 that a run's restarts wrote, and joining them into modes when those are asked for."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ..._base.arrays import Complexes, Floats
from ..._base.errors import InputError
from ..._base.notes import Note
from ..._io.log import Log, read_log
from ..._io.text import read_text
from ..._simulation.contents import Contents, ExtractionRadius, ModeFault, continuous_samples
from ..._simulation.mode import Index
from .restarts import join_restarts

_DATA_LINE = re.compile(r'\s*[^#"\s]')  # a line that is neither blank nor a comment, which begins with # or "
_MOST_COLUMNS_OF_ONE_MODE = 10  # a table with more has several modes, and is parsed only once


@dataclass(frozen=True)
class Piece:
    """What one restart wrote of one mode at one radius."""

    path: Path
    read: Callable[[], Floats]
    """Returns a table whose columns are the time, the real part and the imaginary part."""
    dataset: str | None = None
    """Its name within an HDF5 file. None for a text file."""

    def location_of(self, time: float, table: Floats) -> str:
        """The file and the line or row, for a message, of the last sample at `time`. `table` is what `read` gave."""
        row = int(np.flatnonzero(table[:, 0] == time)[-1])
        if self.dataset:
            return f"{self.path}, {self.dataset}, row {row}"
        lines = read_text(self.path, padded=True).split("\n")
        line_of_row = [number for number, line in enumerate(lines, 1) if _DATA_LINE.match(line)]
        return f"{self.path}, line {line_of_row[row]}"


class Psi4Pieces:
    """All pieces of a run's Psi4, by extraction radius and mode. Notes on reading them go into `contents`."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._pieces: dict[float, dict[Index, list[Piece]]] = {}
        self._factor_at_radius: dict[float, float] = {}
        self._parsed_wide_tables: dict[Path, Log] = {}

    def add(self, radius: float, index: Index, piece: Piece, *, factor: float) -> None:
        """Record the next restart's piece of a mode. Modes with l < 2 are ignored.

        `factor` times the piece's values is r Psi4. The first factor given for a radius holds for all its modes.
        """
        if not radius > 0:
            raise InputError(f"an extraction radius must be positive, not {radius:g}")
        l, _ = index
        if l < 2:
            return
        self._factor_at_radius.setdefault(radius, factor)
        modes = self._pieces.setdefault(radius, {})
        modes.setdefault(index, []).append(piece)

    def text_piece(self, path: Path, *, time: int, real: int, imaginary: int) -> Piece:
        """A piece that reads these three columns, counted from 0, of a text file. It is not yet added."""
        return Piece(path, partial(self._read_columns, path, [time, real, imaginary]))

    def radii(self) -> list[ExtractionRadius]:
        """The extraction radii, from the innermost. Each has a function for each mode that reads and joins it."""
        return [
            ExtractionRadius(
                radius=radius,
                modes={index: partial(self._read_mode, radius, index) for index in modes},
                factor=self._factor_at_radius[radius],
                retarded=not np.isfinite(radius),
                files={index: str(pieces[-1].path) for index, pieces in modes.items()},
            )
            for radius, modes in sorted(self._pieces.items())
        ]

    def _read_mode(self, radius: float, index: Index) -> tuple[Floats, Complexes]:
        """The times and values of one mode, joined over the restarts. Raises a `ModeFault` that names a file."""
        l, m = index
        what = f"Psi4 of mode ({l},{m}) at r = {radius:g}"
        pieces = self._pieces[radius][index]
        try:
            rows = self._joined_finite_rows(pieces, what)
            return continuous_samples(what, rows[:, 0], rows[:, 1] + 1j * rows[:, 2])
        except InputError as error:
            names_a_file = any(str(piece.path) in str(error) for piece in pieces)
            message = str(error) if names_a_file else f"{pieces[-1].path}: {error}"
            raise ModeFault.of(index, message) from error

    def _joined_finite_rows(self, pieces: list[Piece], what: str) -> Floats:
        """Read and join the pieces of a mode. The columns are the time, the real and imaginary part, and the piece.

        If the run turns to NaN and stays so, those last rows are dropped with a note. Any other value that is not
        finite is an error, in which `what` names the mode.
        """
        # Each row carries the number of its piece, so that a bad value can be traced back to its file.
        tables = [piece.read() for piece in pieces]
        numbered_tables = (np.column_stack([table, np.full(len(table), number)]) for number, table in enumerate(tables))
        rows = join_restarts(numbered_tables)

        is_finite = np.asarray(np.isfinite(rows).all(axis=1))
        if is_finite.all():
            return rows

        first_bad_row = is_finite.argmin()
        bad_time = rows[first_bad_row, 0]
        bad_piece = int(rows[first_bad_row, -1])
        location = pieces[bad_piece].location_of(bad_time, tables[bad_piece])
        is_finite_again = is_finite[first_bad_row:].any()
        if is_finite_again or not is_finite.any():
            raise InputError(f"{location}: {what} is not a finite number at t = {bad_time:.6g}")

        rows = rows[is_finite]
        already_noted = any(note.code == "run-turns-to-nan" for note in self._contents.notes)
        if not already_noted:
            text = f"{location}: Psi4 is NaN after t = {rows[-1, 0]:.6g}; what follows was left out."
            self._contents.note(Note("run-turns-to-nan", text))
        return rows

    def _read_columns(self, path: Path, columns: list[int]) -> Floats:
        """Three columns of a text file, with no rows if it has none. A half-written line gets a note."""
        log = self._parsed_wide_tables.get(path) or read_log(path)
        row_count, column_count = log.values.shape
        if column_count > _MOST_COLUMNS_OF_ONE_MODE:
            self._parsed_wide_tables[path] = log
        if log.was_cut:
            self._contents.note(Note("half-line", "A file of Psi4 ends in half a line, which was left out."))

        if row_count == 0:
            return np.empty((0, 3))
        if column_count < 3 or column_count <= max(columns):
            raise InputError(f"{path} has {column_count} columns, too few for time, real and imaginary part")
        return log.values[:, columns]
