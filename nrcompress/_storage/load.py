"""Loading a file of any profile as a `StoredWaveform`."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .._base.arrays import Floats, check_size, checked_samples
from .._base.errors import InputError
from .._io.files import about, open_hdf5
from .._simulation.mode import Index
from .._simulation.record import FileRecord
from .._simulation.simulation import check_indices
from .._spline.bspline import Interpolant
from .._spline.natural import NaturalCubic
from .._spline.protocol import Spline
from .._waveform.compressed_mode import CompressedMode
from .._waveform.frames import StoredOrbit
from .._waveform.stored import StoredWaveform
from . import schema
from .describe import mode_group_names, read_record, typed_record


def load_file(path: Path, *, as_author: bool = False, as_lal: bool = False) -> StoredWaveform:
    """Read a whole file. The splines of an injection file are rebuilt as natural cubics, as LAL does.

    With `as_author`, those of a file from another program get their stored degree instead. With `as_lal`, the modes
    that LAL skips are skipped too: those above Lmax, or with only one of their two groups.
    """
    with about(path), open_hdf5(path) as file:
        record = typed_record(read_record(path, file))
        if schema.profile_of(file) == "compact":
            return _load_compact(path, schema.content(file), record)
        return _load_splines(path, file, record, as_author=as_author, as_lal=as_lal)


def _load_compact(path: Path, group: h5py.Group, record: FileRecord | None) -> StoredWaveform:
    from .compact import read_compact

    modes, orbit = read_compact(group)
    check_indices(modes.live)
    attributes = schema.plain_attributes(group)
    return StoredWaveform("compact", attributes, modes, orbit, modes.times.grid.x, record, path)


def _load_splines(
    path: Path, file: h5py.File, record: FileRecord | None, *, as_author: bool, as_lal: bool
) -> StoredWaveform:
    """An injection or archive file, in which each real series is a group."""
    root = schema.content(file)
    profile = schema.profile_of(file)
    reader = SplineReader(root)

    # nrcompress fits natural cubics to everything but the modes of an archive.
    modes_by_degree = profile == "archive" or (as_author and not record)
    orbit_by_degree = modes_by_degree and not record

    group_names = mode_group_names(path, file)
    _check_total_size(path, root, group_names)
    modes = {}
    for (l, m), groups in group_names.items():
        if as_lal and profile != "archive" and _is_skipped_by_lal(root, l, groups):
            continue
        if len(groups) != 2:
            raise InputError(f"{path}: mode ({l},{m}) has only {', '.join(groups.values())}")

        kind = "real-imaginary" if "real" in groups or "imaginary" in groups else "amplitude-phase"
        first, second = (reader(name, by_degree=modes_by_degree) for name in schema.mode_groups(l, m, kind, profile))

        # Only the record distinguishes the decompositions that are all stored as an amplitude and a phase.
        if record and f"{l},{m}" in record.modes:
            kind = record.modes[f"{l},{m}"].kind
        modes[l, m] = CompressedMode(kind, first, second)
    check_indices({(l, m): None for l, m in modes if l >= 2})

    orbit = _read_orbit(root, reader, by_degree=orbit_by_degree)
    if schema.TIMES in root:
        times = _read_floats(root.id, schema.TIMES)
    else:
        times = modes[2, 2].first.x
    return StoredWaveform(profile, schema.plain_attributes(root), modes, orbit, times, record, path)


def _check_total_size(path: Path, root: h5py.Group, group_names: Mapping[Index, Mapping[str, str]]) -> None:
    """Before any mode is read, from the knots of (2,2). Each other series is checked alone when its turn comes."""
    for name in group_names.get((2, 2), {}).values():
        knots = root.get(f"{name}/X")
        if isinstance(knots, h5py.Dataset):
            check_size(str(path), knots.size, len(group_names))


def _is_skipped_by_lal(root: h5py.Group, l: int, groups: Mapping[str, str]) -> bool:
    """LAL reads a mode only if it has both its groups, and l is from 2 to Lmax."""
    return len(groups) != 2 or not 2 <= l <= root.attrs.get("Lmax", l)


def _read_orbit(root: h5py.Group, reader: "SplineReader", *, by_degree: bool) -> StoredOrbit:
    """The series of which the file has every component."""
    present = set(root)
    orbit = {}
    for series, groups in schema.SERIES.items():
        if present.issuperset(groups):
            orbit[series] = tuple(reader(name, by_degree=by_degree) for name in groups)
    return orbit


class SplineReader:
    """Reads the groups of one file as splines. Groups that are hard links to each other are read once."""

    def __init__(self, root: h5py.Group) -> None:
        self._root_id = root.id
        self._splines: dict[tuple[int, bool], Spline] = {}

    def __call__(self, name: str, *, by_degree: bool) -> Spline:
        """The group's natural cubic, or with `by_degree` the spline of the degree that it states, if it does."""
        link = self._root_id.links.get_info(name.encode())
        if link.type != h5py.h5l.TYPE_HARD:
            return _read_spline(self._root_id, name, by_degree)

        address = link.u  # of the group within the file
        if (address, by_degree) not in self._splines:
            self._splines[address, by_degree] = _read_spline(self._root_id, name, by_degree)
        return self._splines[address, by_degree]


def _read_spline(root_id: Any, name: str, by_degree: bool) -> Spline:
    """A natural cubic, as LAL reads every spline. With `by_degree`, the spline of the degree that the group states."""
    x, y = _read_knots_and_values(root_id, name)

    degree = None
    if by_degree and root_id.links.exists(f"{name}/deg".encode()):
        degree = int(_read_floats(root_id, f"{name}/deg").item())
        if not 1 <= degree <= 5:
            raise InputError(f"{name} has degree {degree}, not 1 to 5")

    x, y = checked_samples(name, x, y, least=2)
    if degree is None:
        return NaturalCubic(x, y)
    return Interpolant(x, y, min(degree, len(x) - 1))


def _read_knots_and_values(root_id: Any, name: str) -> tuple[Floats, Floats]:
    """The datasets X and Y of a group. The 2016 layout calls them knots and data."""
    try:
        return _read_floats(root_id, f"{name}/X"), _read_floats(root_id, f"{name}/Y")
    except KeyError:
        if not root_id.links.exists(f"{name}/knots".encode()):
            raise InputError(f"{name}: X or Y is missing") from None
        return _read_floats(root_id, f"{name}/knots"), _read_floats(root_id, f"{name}/data")


def _read_floats(group_id: Any, name: str) -> Floats:
    """A dataset as float64, whatever its stored type. A file has hundreds, so it uses h5py's faster low-level calls."""
    dataset = h5py.h5d.open(group_id, name.encode())
    shape = dataset.shape
    check_size(name, math.prod(shape))
    values = np.empty(shape)
    dataset.read(h5py.h5s.ALL, h5py.h5s.ALL, values, mtype=h5py.h5t.NATIVE_DOUBLE)
    return values
