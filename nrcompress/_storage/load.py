"""A file of any profile as a `StoredWaveform`."""

import math
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .._base.arrays import Floats, check_size, checked_samples
from .._base.errors import InputError
from .._io.files import about, open_hdf5
from .._simulation.simulation import check_indices
from .._spline.bspline import Interpolant
from .._spline.natural import NaturalCubic
from .._spline.protocol import Spline
from .._waveform.compressed_mode import CompressedMode
from .._waveform.stored import StoredWaveform
from . import schema
from .describe import mode_group_names, read_record, typed_record


def load_file(path: Path, *, as_author: bool = False, as_lal: bool = False) -> StoredWaveform:
    """An injection file's splines are rebuilt as LAL does, or with `as_author`, at their stored degree.

    `as_lal` also passes over the modes that LAL does: those above Lmax, or with only one of their two groups.
    """
    with about(path), open_hdf5(path) as file:
        record, root = typed_record(read_record(path, file)), schema.content(file)
        if (profile := schema.profile_of(file)) == "compact":
            from .compact import read_compact

            compact, series = read_compact(root)
            check_indices(compact.live)
            attributes = schema.plain_attributes(root)
            return StoredWaveform("compact", attributes, compact, series, compact.times.grid.x, record, path)
        archive = profile == "archive"
        by_degree = archive or (as_author and not record)
        read, modes = SplineReader(root), {}
        for (l, m), names in mode_group_names(path, file).items():
            kind = "real-imaginary" if "real" in names or "imaginary" in names else "amplitude-phase"
            groups = schema.mode_groups(l, m, kind, profile)
            if as_lal and not archive and (len(names) != 2 or not 2 <= l <= root.attrs.get("Lmax", l)):
                continue
            if len(names) != 2:
                raise InputError(f"{path}: mode ({l},{m}) has only {', '.join(names.values())}")
            if record and f"{l},{m}" in record.modes:
                kind = record.modes[f"{l},{m}"].kind
            modes[l, m] = CompressedMode(kind, *(read(name, by_degree=by_degree) for name in groups))
        check_indices({index: None for index in modes if index[0] >= 2})
        present = set(root)
        orbit = {
            name: tuple(read(group, by_degree=by_degree and not record) for group in groups)
            for name, groups in schema.SERIES.items()
            if present.issuperset(groups)
        }
        times = _array(root.id, schema.TIMES) if schema.TIMES in root else modes[2, 2].first.x
        return StoredWaveform(
            profile=profile,
            attributes=schema.plain_attributes(root),
            modes=modes,
            orbit=orbit,
            times=times,
            record=record,
            path=path,
        )


class SplineReader:
    """Reads the groups of one file. Groups that are hard links to each other are read once."""

    def __init__(self, root: h5py.Group) -> None:
        self._root = root.id
        self._read: dict[tuple[int, bool], Spline] = {}

    def __call__(self, name: str, *, by_degree: bool) -> Spline:
        link = self._root.links.get_info(name.encode())
        identity = (link.u if link.type == h5py.h5l.TYPE_HARD else -len(self._read) - 1, by_degree)
        if identity not in self._read:
            self._read[identity] = _spline(self._root, name, by_degree)
        return self._read[identity]


def _spline(root: Any, name: str, by_degree: bool) -> Spline:
    try:
        x, y = _array(root, f"{name}/X"), _array(root, f"{name}/Y")
    except KeyError:
        if not root.links.exists(f"{name}/knots".encode()):  # the name in the 2016 layout
            raise InputError(f"{name}: X or Y is missing") from None
        x, y = _array(root, f"{name}/knots"), _array(root, f"{name}/data")
    degree = (
        int(_array(root, f"{name}/deg").item()) if by_degree and root.links.exists(f"{name}/deg".encode()) else None
    )
    if degree is not None and not 1 <= degree <= 5:
        raise InputError(f"{name} has degree {degree}, not 1 to 5")
    x, y = checked_samples(name, x, y, least=2)
    return NaturalCubic(x, y) if degree is None else Interpolant(x, y, min(degree, len(x) - 1))


def _array(group: Any, name: str) -> Floats:
    dataset = h5py.h5d.open(group, name.encode())
    shape = dataset.shape
    check_size(name, math.prod(shape))
    values = np.empty(shape)
    dataset.read(h5py.h5s.ALL, h5py.h5s.ALL, values, mtype=h5py.h5t.NATIVE_DOUBLE)
    return values
