"""Each layout's Psi4 at its extraction radii. A mode is read only when it is asked for."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.arrays import Complexes, Floats, check_size
from ..._base.errors import InputError
from ..._base.notes import Note
from ..._io.cells import numbers_in
from ..._io.files import open_hdf5, reading
from ..._io.log import Log, read_log
from ..._io.text import read_text
from ..._simulation.contents import Contents, ExtractionRadius, ModeFault, continuous_samples
from ..._simulation.mode import Index
from ..listing import psi4_files
from .files import CODES, WAVES, RunFiles
from .restarts import joined

_ROW = re.compile(r'\s*[^#"\s]')
_WIDE = 10  # columns; a table with more has several modes, and is parsed only once
_COLUMNS = {  # the number of each mode's first column, its l and its m
    "gr-athena": r"(\d{1,9}):l=(\d{1,9})-m=(-?\d{1,9})-Re",
    "athenak": r"\s(\d{1,9}):(\d)(-?\d)(?=\s|$)",
    "bhah": r"column (\d{1,9}): Re\(psi4_\{l=(\d{1,9}),m=(-?\d{1,9})\}",
}
_CUT = Note("half-line", "A file of Psi4 ends in half a line, which was left out.")


@dataclass(frozen=True)
class _Piece:
    """What one restart wrote of one mode."""

    path: Path
    read: Callable[[], Floats]
    """Gives the time, the real and the imaginary part."""
    dataset: str | None = None

    def place(self, table: Floats, time: float) -> str:
        """Of the row at a time."""
        row = int(np.flatnonzero(table[:, 0] == time)[-1])
        if self.dataset:
            return f"{self.path}, {self.dataset}, row {row}"
        lines = read_text(self.path, padded=True).split("\n")
        return f"{self.path}, line {[k for k, line in enumerate(lines, 1) if _ROW.match(line)][row]}"


class _Collection:
    def __init__(self, contents: Contents) -> None:
        self.contents = contents
        self.headers: dict[str, list[tuple[str, str, str]]] = {}
        self._wide: dict[Path, Log] = {}
        self._factors: dict[float, float] = {}
        self._pieces: dict[float, dict[Index, list[_Piece]]] = {}

    def add(self, radius: float, factor: float, index: Index, piece: _Piece) -> None:
        if not radius > 0:
            raise InputError(f"an extraction radius must be positive, not {radius:g}")
        if index[0] >= 2:
            self._factors.setdefault(radius, factor)
            self._pieces.setdefault(radius, {}).setdefault(index, []).append(piece)

    def radii(self) -> list[ExtractionRadius]:
        return [
            ExtractionRadius(
                radius,
                {index: partial(self._mode, radius, index) for index in pieces},
                self._factors[radius],
                retarded=not np.isfinite(radius),
                files={index: str(parts[-1].path) for index, parts in pieces.items()},
            )
            for radius, pieces in sorted(self._pieces.items())
        ]

    def _mode(self, radius: float, index: Index) -> tuple[Floats, Complexes]:
        what, pieces = "Psi4 of mode ({},{}) at r = {:g}".format(*index, radius), self._pieces[radius][index]
        try:
            tables = [piece.read() for piece in pieces]
            rows = joined(np.column_stack([table, np.full(len(table), k)]) for k, table in enumerate(tables))
            if not (finite := np.asarray(np.isfinite(rows).all(axis=1))).all():
                time, *_, number = rows[finite.argmin()]
                place = pieces[int(number)].place(tables[int(number)], time)
                if finite[finite.argmin() :].any() or not finite.any():
                    raise InputError(f"{place}: {what} is not a finite number at t = {time:.6g}")
                rows = rows[finite]
                if all(note.code != "run-turns-to-nan" for note in self.contents.notes):
                    text = f"{place}: Psi4 is NaN after t = {rows[-1, 0]:.6g}; what follows was left out."
                    self.contents.note(Note("run-turns-to-nan", text))
            return continuous_samples(what, rows[:, 0], rows[:, 1] + 1j * rows[:, 2])
        except InputError as error:
            named = any(str(piece.path) in str(error) for piece in pieces)
            raise ModeFault.of(index, error if named else f"{pieces[-1].path}: {error}") from error

    def piece(self, path: Path, *columns: int) -> _Piece:
        return _Piece(path, partial(self._columns, path, *columns))

    def _columns(self, path: Path, *columns: int) -> Floats:
        log = self._wide.get(path) or read_log(path)
        if log.values.shape[1] > _WIDE:
            self._wide[path] = log
        if log.was_cut:
            self.contents.note(_CUT)
        if len(log.values) and log.values.shape[1] <= max(*columns, 2):
            raise InputError(f"{path} has {log.values.shape[1]} columns, too few for time, real and imaginary part")
        return log.values[:, columns] if len(log.values) else np.empty((0, 3))


def radii_of(run: RunFiles, contents: Contents) -> list[ExtractionRadius]:
    """From the innermost."""
    found = _Collection(contents)
    if run.layout == "nrar":
        for radius, index, path in psi4_files(run.path):
            found.add(radius, radius if np.isfinite(radius) else 1.0, index, found.piece(path, 0, 1, 2))
    else:
        for path in run.waves:
            with reading(path):
                if not path.stat().st_size:
                    continue
            if run.layout == "toolkit-hdf5":
                _add_datasets(found, path)
            elif run.layout in CODES:
                _add_columns(found, run.layout, path)
            else:
                _add_table(found, run.layout, path)
    return found.radii()


def _add_datasets(found: _Collection, path: Path) -> None:
    def dataset(name: str) -> Floats:
        with open_hdf5(path) as file:
            if file[name].ndim != 2 or file[name].shape[1] != 3:
                raise InputError(f"{path}, {name} has the shape {file[name].shape}, and not three columns")
            check_size(f"{path}, {name}", len(file[name]))
            return file[name][()].astype(float)

    with open_hdf5(path) as file:
        names = [match for name in file if (match := re.fullmatch(r"l(\d+)_m(-?\d+)_r(\d+(?:\.\d*)?)", str(name)))]
    for match in names:
        found.add(
            float(match[3]),
            float(match[3]),
            (int(match[1]), int(match[2])),
            _Piece(path, partial(dataset, match[0]), match[0]),
        )


def _add_table(found: _Collection, layout: str, path: Path) -> None:
    name = WAVES[layout].fullmatch(path.name)
    assert name is not None
    index = int(name["l"]), int(name["m"].lower().replace("m", "-"))
    if layout == "toolkit":
        piece, twin = found.piece(path, 0, 1, 2), _twin(path, name, {"r": "i", "i": "r"})
        if twin.exists() and twin != path:  # the real and the imaginary part of Psi4 were decomposed apart
            if name["part"] == "i":
                return
            piece = _Piece(path, partial(_with_imaginary, piece, found.piece(twin, 0, 1, 2)))
        found.add(float(name["r"]), float(name["r"]), index, piece)
    elif layout == "core" and name["r"].lower() == "inf":  # u / M first
        (mass,) = stated(path, "M")
        found.add(np.inf, mass, index, _Piece(path, lambda: found.piece(path, 0, 1, 2).read() * [mass, 1, 1]))
    elif layout == "core":  # r Psi4 / M, and the run's own time last
        (mass,), (radius,) = stated(path, "M"), stated(path, "r")
        found.add(radius, mass, index, found.piece(path, -1, 1, 2))
    else:  # r Psi4. GRChombo has a pair of columns for each radius
        for place, radius in enumerate(stated(path, "r", several=True)[::2]):
            found.add(radius, 1.0, index, found.piece(path, 0, 2 * place + 1, 2 * place + 2))


def _twin(path: Path, name: re.Match[str], parts: dict[str, str]) -> Path:
    return path.with_name(
        path.name[: name.start("part")] + parts.get(name["part"], name["part"]) + path.name[name.end("part") :]
    )


def _with_imaginary(real: _Piece, imaginary: _Piece) -> Floats:
    """The first plus i times the second. A job that was killed may have written more of one."""
    first, second = real.read(), imaginary.read()
    first, second = first[: len(second)], second[: len(first)]
    if not np.array_equal(first[:, 0], second[:, 0], equal_nan=True):
        raise InputError(f"{real.path} and {imaginary.path.name} have different times")
    return first + second[:, [0, 2, 1]] * [0, -1, 1]


def _add_columns(found: _Collection, layout: str, path: Path) -> None:
    """A table of r Psi4 with many modes, which its header names. A restart may leave that out."""
    name = WAVES[layout].fullmatch(path.name)
    assert name is not None
    radius = float(name["r"])
    header = "\n".join(re.findall(r"^\s*#.*", read_text(path, 2**16, padded=True), re.MULTILINE))
    if not (named := re.findall(_COLUMNS[layout], header) or found.headers.get(path.name)):
        raise InputError(f"{path}: no header names its columns")
    found.headers[path.name] = named
    for column, l, m in ((int(column) - 1, int(l), int(m)) for column, l, m in named):
        if layout == "gr-athena":
            piece = found.piece(path, 1, column, column + 1)
        elif layout == "bhah":  # against t - r
            piece = _Piece(path, partial(_changed, found.piece(path, 0, column, column + 1), 1, [radius, 0, 0]))
        elif name["part"] == "real":
            parts = (found.piece(one, 0, column, column) for one in (path, _twin(path, name, {"real": "imag"})))
            piece = _Piece(
                path,
                partial(_with_imaginary, *(_Piece(one.path, partial(_changed, one, [1, 1, 0], 0)) for one in parts)),
            )
        else:
            return
        found.add(radius, 1.0, (l, m), piece)


def _changed(piece: _Piece, factors: Any, offsets: Any) -> Floats:
    return piece.read() * factors + offsets


def stated(path: Path, name: str, *, several: bool = False) -> list[float]:
    """The numbers after `name =` in a table's header."""
    match = re.search(rf"""^[#"].*?\b{name}\s*=([^"\n]*)""", read_text(path, 4096, padded=True), re.MULTILINE)
    if not match or not (values := numbers_in(match[1])) or (len(values) > 1 and not several):
        raise InputError(f"{path}: its header does not state {name}, as in `{name} = 100`")
    return values
