"""Where each layout keeps Psi4 at its extraction radii. A mode is read only when it is asked for.

Each `_add_*` function looks at the name and the header of one file, and records the pieces of modes that it holds. The
`factor` of a piece turns its values into r Psi4, in code units.
"""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats, check_size
from ..._base.errors import InputError
from ..._io.cells import numbers_in
from ..._io.files import open_hdf5, reading
from ..._io.text import read_text
from ..._simulation.contents import Contents, ExtractionRadius
from ..._simulation.mode import Index
from ..listing import psi4_files
from .files import PSI4_FILE_NAMES, RunFiles
from .pieces import Piece, Psi4Pieces

_DATASET_NAME = re.compile(r"l(?P<l>\d+)_m(?P<m>-?\d+)_r(?P<r>\d+(?:\.\d*)?)")

_MODE_HEADINGS = {
    # 3:l=2-m=-2-Re
    "gr-athena": r"(\d{1,9}):l=(\d{1,9})-m=(-?\d{1,9})-Re",
    # 2:2-2
    "athenak": r"\s(\d{1,9}):(\d)(-?\d)(?=\s|$)",
    # column 2: Re(psi4_{l=2,m=-2})
    "bhah": r"column (\d{1,9}): Re\(psi4_\{l=(\d{1,9}),m=(-?\d{1,9})\}",
}
"""The layouts with many modes in a file. The groups are a mode's first column, counted from 1, its l and its m."""

# How much of the start of a file is searched, in bytes:
_BYTES_FOR_HEADINGS = 2**16  # for the headings of its modes
_BYTES_FOR_NUMBERS = 4096  # for a stated radius or mass

_Neighbours = dict[tuple[Path, str], Path]
"""Files by their folder and their name in lower case."""


class _ModeColumn(NamedTuple):
    mode: Index
    column: int
    """The mode's first column, counted from 0."""


def radii_of(run: RunFiles, contents: Contents) -> list[ExtractionRadius]:
    """The run's extraction radii, from the innermost. Empty files are skipped. Notes on reading go into `contents`."""
    pieces = Psi4Pieces(contents)
    if run.layout == "nrar":
        _add_nrar_tables(pieces, run.path)
        return pieces.radii()

    known_columns: dict[str, list[_ModeColumn]] = {}
    neighbours = _files_beside(run.waves)
    for path in run.waves:
        if _is_empty(path):
            continue
        if run.layout == "toolkit-hdf5":
            _add_toolkit_datasets(pieces, path)
        elif run.layout == "toolkit":
            _add_toolkit_table(pieces, path, neighbours)
        elif run.layout == "core":
            _add_core_table(pieces, path)
        elif run.layout == "gr-athena":
            _add_gr_athena_table(pieces, path, known_columns)
        elif run.layout == "athenak":
            _add_athenak_table(pieces, path, known_columns, neighbours)
        elif run.layout == "bhah":
            _add_bhah_table(pieces, path, known_columns)
        else:
            _add_bam_or_grchombo_table(pieces, path, run.layout)
    return pieces.radii()


def _is_empty(path: Path) -> bool:
    with reading(path):
        return path.stat().st_size == 0


def _add_nrar_tables(pieces: Psi4Pieces, metadata_path: Path) -> None:
    """Add the tables that an NRAR set's metadata lists. They hold Psi4 at a finite radius, and r Psi4 at infinity."""
    for radius, index, path in psi4_files(metadata_path):
        factor = radius if np.isfinite(radius) else 1.0
        piece = pieces.text_piece(path, time=0, real=1, imaginary=2)
        pieces.add(radius, index, piece, factor=factor)


def _add_toolkit_datasets(pieces: Psi4Pieces, path: Path) -> None:
    """Add an HDF5 file of the Einstein Toolkit. It has a dataset of Psi4 for each mode and radius: l2_m2_r100.00."""
    with open_hdf5(path) as file:
        names = [str(name) for name in file]
    for name in names:
        match = _DATASET_NAME.fullmatch(name)
        if match is None:
            continue
        radius = float(match["r"])
        piece = Piece(path, partial(_read_toolkit_dataset, path, name), dataset=name)
        pieces.add(radius, _mode_index(match), piece, factor=radius)


def _read_toolkit_dataset(path: Path, name: str) -> Floats:
    """A dataset whose columns are the time, the real part and the imaginary part."""
    with open_hdf5(path) as file:
        table = file[name]
        if table.ndim != 2 or table.shape[1] != 3:
            raise InputError(f"{path}, {name} has the shape {table.shape}, and not three columns")
        check_size(f"{path}, {name}", len(table))
        return table[()].astype(float)


def _add_toolkit_table(pieces: Psi4Pieces, path: Path, neighbours: _Neighbours) -> None:
    """Add a text file of the Einstein Toolkit, which has one mode of Psi4 at one radius.

    The real and the imaginary part of the field may have been decomposed into modes separately, as Psi4r and Psi4i.
    If both files exist, the mode is Psi4r + i Psi4i. A file without its partner is taken as the whole mode.
    """
    name = _parsed_name(path, "toolkit")
    part = name["part"].lower()
    if part == "i" and _file_of_part(path, name, "r", neighbours).exists():
        return  # it is added together with the file of Psi4r

    piece = pieces.text_piece(path, time=0, real=1, imaginary=2)
    if part == "r":
        imaginary_path = _file_of_part(path, name, "i", neighbours)
        if imaginary_path.exists():
            imaginary_piece = pieces.text_piece(imaginary_path, time=0, real=1, imaginary=2)
            piece = Piece(path, partial(_read_complex_sum, piece, imaginary_piece))

    radius = float(name["r"])
    pieces.add(radius, _mode_index(name), piece, factor=radius)


def _add_core_table(pieces: Psi4Pieces, path: Path) -> None:
    """Add a text file of CoRe, which has one mode of r Psi4 / M at one radius. Its header states M and r.

    The first column is the retarded time u / M. At a finite radius, the last column is the run's own time.
    """
    name = _parsed_name(path, "core")
    index = _mode_index(name)
    mass = number_in_header(path, "M")
    if name["r"].lower() == "inf":
        radius = np.inf
        in_units_of_mass = pieces.text_piece(path, time=0, real=1, imaginary=2)
        piece = Piece(path, partial(_read_with_time_scaled, in_units_of_mass, mass))
    else:
        radius = number_in_header(path, "r")
        piece = pieces.text_piece(path, time=-1, real=1, imaginary=2)
    pieces.add(radius, index, piece, factor=mass)


def _add_bam_or_grchombo_table(pieces: Psi4Pieces, path: Path, layout: str) -> None:
    """Add a text file with one mode of r Psi4: the time, and then a real and an imaginary column for each radius.

    BAM has one radius in a file. GRChombo has several, and its header states each twice, once above each column.
    """
    index = _mode_index(_parsed_name(path, layout))
    radii = _numbers_in_header(path, "r")[::2]
    for pair, radius in enumerate(radii):
        piece = pieces.text_piece(path, time=0, real=2 * pair + 1, imaginary=2 * pair + 2)
        pieces.add(radius, index, piece, factor=1.0)


def _add_gr_athena_table(pieces: Psi4Pieces, path: Path, known_columns: dict[str, list[_ModeColumn]]) -> None:
    """Add a text file of GR-Athena++, which has all modes of Psi4 at one radius, without the factor r.

    The columns are the iteration, the time, and then the real and the imaginary part of each mode.
    """
    radius = float(_parsed_name(path, "gr-athena")["r"])
    for index, column in _mode_columns(path, "gr-athena", known_columns):
        piece = pieces.text_piece(path, time=1, real=column, imaginary=column + 1)
        pieces.add(radius, index, piece, factor=radius)


def _add_bhah_table(pieces: Psi4Pieces, path: Path, known_columns: dict[str, list[_ModeColumn]]) -> None:
    """Add a text file of BlackHoles@Home, which has the modes of r Psi4 with one l at one radius.

    Its first column is t - r, so the radius is added to give the run's own time.
    """
    radius = float(_parsed_name(path, "bhah")["r"])
    for index, column in _mode_columns(path, "bhah", known_columns):
        retarded = pieces.text_piece(path, time=0, real=column, imaginary=column + 1)
        piece = Piece(path, partial(_read_transformed, retarded, offsets=[radius, 0, 0]))
        pieces.add(radius, index, piece, factor=1.0)


def _add_athenak_table(
    pieces: Psi4Pieces, path: Path, known_columns: dict[str, list[_ModeColumn]], neighbours: _Neighbours
) -> None:
    """Add a text file of AthenaK, which has the real parts, or the imaginary parts, of all modes of r Psi4 at a radius.

    The two files of a radius have the same columns. Both are added when `path` is that of the real parts.
    """
    name = _parsed_name(path, "athenak")
    mode_columns = _mode_columns(path, "athenak", known_columns)
    if name["part"].lower() != "real":
        return

    radius = float(name["r"])
    imaginary_path = _file_of_part(path, name, "imag", neighbours)
    for index, column in mode_columns:
        real_part = _real_valued_piece(pieces, path, column)
        imaginary_part = _real_valued_piece(pieces, imaginary_path, column)
        piece = Piece(path, partial(_read_complex_sum, real_part, imaginary_part))
        pieces.add(radius, index, piece, factor=1.0)


def _real_valued_piece(pieces: Psi4Pieces, path: Path, column: int) -> Piece:
    """A piece whose real part is one column of a text file, and whose imaginary part is zero."""
    # The column is read as both parts, and the second copy is multiplied by zero.
    duplicated = pieces.text_piece(path, time=0, real=column, imaginary=column)
    return Piece(path, partial(_read_transformed, duplicated, factors=[1, 1, 0]))


def _read_transformed(
    piece: Piece, factors: Sequence[float] = (1, 1, 1), offsets: Sequence[float] = (0, 0, 0)
) -> Floats:
    """A piece's table, with a factor and then an offset for each column: time, real part and imaginary part."""
    return piece.read() * np.asarray(factors) + np.asarray(offsets)


def _read_with_time_scaled(piece: Piece, factor: float) -> Floats:
    """A piece's table, with its times multiplied by `factor` and its values unchanged."""
    return piece.read() * [factor, 1, 1]


def _read_complex_sum(first: Piece, second: Piece) -> Floats:
    """The table of a + i b, where a and b are the complex values of two pieces with the same times."""
    a = first.read()
    b = second.read()

    # A job that was killed may have written more rows of one than of the other.
    row_count = min(len(a), len(b))
    a = a[:row_count]
    b = b[:row_count]
    if not np.array_equal(a[:, 0], b[:, 0], equal_nan=True):
        raise InputError(f"{first.path} and {second.path.name} have different times")

    # The columns (t, Re b, Im b) become (0, -Im b, Re b), so that the sum has the times of a.
    i_times_b = b[:, [0, 2, 1]] * [0, -1, 1]
    return a + i_times_b


def _parsed_name(path: Path, layout: str) -> re.Match[str]:
    """The fields in the name of a file of Psi4, such as l, m and r. The file is known to be of this layout."""
    match = PSI4_FILE_NAMES[layout].fullmatch(path.name)
    assert match is not None
    return match


def _mode_index(name: re.Match[str]) -> Index:
    """The (l, m) in a parsed name. BAM may write the letter m for a minus sign."""
    signed_m = name["m"].lower().replace("m", "-")
    return int(name["l"]), int(signed_m)


def _files_beside(paths: Sequence[Path]) -> _Neighbours:
    """All files in the folders of `paths`."""
    neighbours: _Neighbours = {}
    for folder in {path.parent for path in paths}:
        with reading(folder):
            neighbours |= {(folder, path.name.lower()): path for path in folder.iterdir()}
    return neighbours


def _file_of_part(path: Path, name: re.Match[str], part: str, neighbours: _Neighbours) -> Path:
    """The file beside `path` with the real or imaginary part, marked by `part` in any case. It may not exist."""
    start, end = name.span("part")
    wanted = path.name[:start] + part + path.name[end:]
    return neighbours.get((path.parent, wanted.lower()), path.with_name(wanted))


def _mode_columns(path: Path, layout: str, known_columns: dict[str, list[_ModeColumn]]) -> list[_ModeColumn]:
    """The modes that the header of a file names, each with its first column.

    A restart may leave out the header. So `known_columns` keeps the latest result for each file name, to fall back on.
    """
    start_of_file = read_text(path, _BYTES_FOR_HEADINGS, padded=True)
    header = "\n".join(re.findall(r"^\s*#.*", start_of_file, re.MULTILINE))
    headings = re.findall(_MODE_HEADINGS[layout], header)
    if headings:
        known_columns[path.name] = [_ModeColumn((int(l), int(m)), int(number) - 1) for number, l, m in headings]
    if path.name not in known_columns:
        raise InputError(f"{path}: no header names its columns")
    return known_columns[path.name]


def number_in_header(path: Path, name: str) -> float:
    """The one number after `name =` in a table's header. It is an error if there is none, or more than one."""
    values = _numbers_in_header(path, name)
    if len(values) > 1:
        raise _not_stated(path, name)
    return values[0]


def _numbers_in_header(path: Path, name: str) -> list[float]:
    """The numbers after `name =` in a table's header, whose lines begin with # or ". It is an error if none follow."""
    start_of_file = read_text(path, _BYTES_FOR_NUMBERS, padded=True)
    match = re.search(rf"""^[#"].*?\b{name}\s*=([^"\n]*)""", start_of_file, re.MULTILINE)
    values = numbers_in(match[1]) if match else None
    if not values:
        raise _not_stated(path, name)
    return values


def _not_stated(path: Path, name: str) -> InputError:
    return InputError(f"{path}: its header does not state {name}, as in `{name} = 100`")
