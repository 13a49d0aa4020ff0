"""A compressed simulation as the bytes of an HDF5 file, using only features of HDF5 1.8, which LAL reads.

Most of a naive file is HDF5's own bookkeeping. Here small datasets live in their object headers, only large
ones pay for a chunk index and gzip, and equal datasets and groups are stored once and hard-linked.
"""

import io
import json
from typing import Any

import h5py
import numpy as np

from .._base.arrays import Array, Floats
from .._simulation.record import as_json
from .._spline.protocol import Spline
from .._waveform.stored import StoredWaveform
from . import schema
from .hdf5_options import with_small_chunk_index, without_room_for_attributes

_LONGEST_COMPACT = 160  # values; above this gzip saves more than its index and its time are worth
_LONGEST_CHUNK = 2**17


def file_image(stored: StoredWaveform) -> bytes:
    """The file is built in memory, so that a full disk is an ordinary error and not a half-closed HDF5 file."""
    buffer = io.BytesIO()
    with _file_in(buffer) as file:
        file.attrs[schema.LAYOUT_ATTRIBUTE] = np.int64(schema.LAYOUTS[stored.profile])
        if stored.profile == "compact":
            from .compact import write_compact

            write_compact(file, stored)
        else:
            _write_splines(file, stored)
    return buffer.getvalue()  # only now: the superblock of a file that is still open fails its checksum in HDF5 1.14


def _write_splines(file: h5py.File, stored: StoredWaveform) -> None:
    record = stored.record
    assert record is not None
    root = file.create_group(schema.ARCHIVE_GROUP) if stored.profile == "archive" else file
    writer, tol = _Writer(root), record.tol
    for name, value in stored.attributes.items():
        writer.attribute(name, value)
    for (l, m), mode in stored.modes.items():
        error = tol if mode.kind == "zero" else record.modes[f"{l},{m}"].error or 0.0
        names = schema.mode_groups(l, m, mode.kind, stored.profile)
        for name, spline in zip(names, (mode.first, mode.second), strict=True):
            writer.series(name, spline, tol, error)
    for series, splines in stored.orbit.items():
        for name, spline in zip(schema.SERIES[series], splines, strict=True):
            writer.series(name, spline, record.orbit_tolerance, record.orbit_tolerance)
    writer.dataset(root.id, schema.TIMES, stored.times if stored.profile == "archive" else _rounded_times(stored, tol))
    text = json.dumps(as_json(record), separators=(",", ":")).encode()
    file.create_group(schema.AUXILIARY)[schema.RECORD] = np.bytes_(text)


def _file_in(buffer: io.BytesIO) -> h5py.File:
    creation, access = h5py.h5p.create(h5py.h5p.FILE_CREATE), h5py.h5p.create(h5py.h5p.FILE_ACCESS)
    creation.set_obj_track_times(False)
    with_small_chunk_index(creation)
    access.set_fileobj_driver(h5py.h5fd.fileobj_driver, buffer)
    access.set_libver_bounds(h5py.h5f.LIBVER_V18, h5py.h5f.LIBVER_V18)
    return h5py.File(h5py.h5f.create(b"buffer", h5py.h5f.ACC_TRUNC, fcpl=creation, fapl=access))


def _rounded_times(stored: StoredWaveform, tol: float) -> Floats:
    """Without the bits that would be much of the file, and that move the l = 2 modes by under an eighth of `tol`."""
    t = stored.times
    change = np.sqrt(sum(np.abs(np.diff(mode(t))) ** 2 for (l, _), mode in stored.modes.items() if l == 2))
    room = np.diff(t) / np.maximum(4 * change / tol, 256)
    quantum = np.ldexp(0.5, np.frexp(np.minimum(room[1:], room[:-1]))[1])
    return np.concatenate([t[:1], np.rint(t[1:-1] / quantum) * quantum, t[-1:]])


class _Writer:
    """h5py's low-level calls: its high-level ones would take as long as the compression."""

    def __init__(self, root: h5py.Group) -> None:
        self._root = root
        self._datasets: dict[tuple[Any, ...], tuple[Any, bytes]] = {}
        self._groups: dict[tuple[Any, ...], bytes] = {}
        self._scalar = h5py.h5s.create(h5py.h5s.SCALAR)
        self._types = {"f": h5py.h5t.IEEE_F64LE, "i": h5py.h5t.STD_I64LE}
        self._group_options = h5py.h5p.create(h5py.h5p.GROUP_CREATE)
        self._compact = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        self._compact.set_layout(h5py.h5d.COMPACT)
        self._chunked = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        self._chunked.set_shuffle()
        self._chunked.set_deflate(1)
        for options in (self._group_options, self._compact, self._chunked):
            options.set_obj_track_times(False)
        for options in (self._compact, self._chunked):
            without_room_for_attributes(options)

    def attribute(self, name: str, value: float | int | str) -> None:
        if isinstance(value, str):
            self._root.attrs[name] = value
        else:
            array = np.array(value, np.int64 if isinstance(value, int) else np.float64)
            h5py.h5a.create(self._root.id, name.encode(), self._types[array.dtype.kind], self._scalar).write(array)

    def series(self, name: str, spline: Spline, tol: float, error: float) -> None:
        identity = (spline.x.tobytes(), spline.y.tobytes(), spline.degree, tol, error)
        if identity in self._groups:
            self._root.id.links.create_hard(name.encode(), self._root.id, self._groups[identity])
            return
        self._groups[identity] = name.encode()
        group = h5py.h5g.create(self._root.id, name.encode(), gcpl=self._group_options)
        members = {
            "X": spline.x,
            "Y": spline.y,
            "deg": np.array(spline.degree),
            "tol": np.array(tol),
            "errors": np.array([error]),
        }
        for member, values in members.items():
            self.dataset(group, member, values)

    def dataset(self, group: Any, name: str, values: Array) -> None:
        identity = (values.tobytes(), values.shape, values.dtype.kind)
        if identity in self._datasets:
            group.links.create_hard(name.encode(), *self._datasets[identity])
            return
        self._datasets[identity] = group, name.encode()
        options = self._compact
        if values.size > _LONGEST_COMPACT:
            options = self._chunked
            options.set_chunk((min(values.size, _LONGEST_CHUNK),))
        space = h5py.h5s.create_simple(values.shape) if values.ndim else self._scalar
        kind = self._types[values.dtype.kind]
        dataset = h5py.h5d.create(group, name.encode(), kind, space, dcpl=options)
        dataset.write(h5py.h5s.ALL, h5py.h5s.ALL, np.array(values, order="C"), mtype=kind)
