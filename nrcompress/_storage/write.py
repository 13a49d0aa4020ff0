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
from .._compress.orbit_series import largest_tolerance
from .._simulation.record import as_json
from .._spline.protocol import Spline
from .._waveform.stored import StoredWaveform
from . import schema
from .hdf5_options import with_small_chunk_index, without_room_for_attributes

_LONGEST_IN_HEADER = 160  # values; above this gzip saves more than its index and its time are worth
_LONGEST_CHUNK = 2**17  # values, which is 1 MiB

# Rounding a sample's time moves it by at most half its quantum. The quantum is at most:
_QUANTA_PER_TOLERANCE = 4  # the time in which the l = 2 modes change by the tolerance, over this,
_QUANTA_PER_STEP = 256  # and the step between samples, over this


def file_image(stored: StoredWaveform) -> bytes:
    """The file's bytes. It is built in memory, so that a full disk is an ordinary error and not a half-closed file."""
    buffer = io.BytesIO()
    with _create_file_in(buffer) as file:
        file.attrs[schema.LAYOUT_ATTRIBUTE] = np.int64(schema.LAYOUTS[stored.profile])
        if stored.profile == "compact":
            from .compact import write_compact

            write_compact(file, stored)
        else:
            _write_splines(file, stored)

    # Only after closing: the superblock of a file that is still open fails its checksum in HDF5 1.14.
    return buffer.getvalue()


def _create_file_in(buffer: io.BytesIO) -> h5py.File:
    """An empty file of HDF5 1.8 that is written to `buffer`."""
    creation = h5py.h5p.create(h5py.h5p.FILE_CREATE)
    creation.set_obj_track_times(False)
    with_small_chunk_index(creation)

    access = h5py.h5p.create(h5py.h5p.FILE_ACCESS)
    access.set_fileobj_driver(h5py.h5fd.fileobj_driver, buffer)
    access.set_libver_bounds(h5py.h5f.LIBVER_V18, h5py.h5f.LIBVER_V18)
    return h5py.File(h5py.h5f.create(b"buffer", h5py.h5f.ACC_TRUNC, fcpl=creation, fapl=access))


def _write_splines(file: h5py.File, stored: StoredWaveform) -> None:
    """An injection or archive file: the attributes, the modes, the orbit, the source's times and the record."""
    record = stored.record
    assert record is not None
    is_archive = stored.profile == "archive"
    root = file.create_group(schema.ARCHIVE_GROUP) if is_archive else file
    writer = _Writer(root)

    for name, value in stored.attributes.items():
        writer.attribute(name, value)

    for (l, m), mode in stored.modes.items():
        if mode.kind == "zero":
            error = record.tol  # the same bound for all of them, so that they can share their groups
        else:
            error = record.modes[f"{l},{m}"].error or 0.0
        first_name, second_name = schema.mode_groups(l, m, mode.kind, stored.profile)
        writer.series(first_name, mode.first, record.tol, error)
        writer.series(second_name, mode.second, record.tol, error)

    for series, splines in stored.orbit.items():
        bound = 0.0  # another program's orbit is copied as it is
        if record.orbit_tolerance > 0:
            bound = largest_tolerance(stored.orbit, series, record.orbit_tolerance)
        for name, spline in zip(schema.SERIES[series], splines, strict=True):
            writer.series(name, spline, tol=bound, error=bound)

    times = stored.times if is_archive else _rounded_times(stored, record.tol)
    writer.dataset(root.id, schema.TIMES, times)

    record_text = json.dumps(as_json(record), separators=(",", ":"))
    auxiliary = file.create_group(schema.AUXILIARY)
    auxiliary[schema.RECORD] = np.bytes_(record_text.encode())


def _rounded_times(stored: StoredWaveform, tol: float) -> Floats:
    """The source's times without their last bits, which do not compress and would be much of the file.

    The rounding moves the l = 2 modes by less than an eighth of `tol`. The first and last time stay exact.
    """
    t = stored.times
    squared_changes = (np.abs(np.diff(mode(t))) ** 2 for (l, _), mode in stored.modes.items() if l == 2)
    change_per_step = np.sqrt(sum(squared_changes))

    # Each step allows a largest quantum. A time lies between two steps, and takes the smaller.
    quanta_per_step = np.maximum(_QUANTA_PER_TOLERANCE * change_per_step / tol, _QUANTA_PER_STEP)
    allowed = np.diff(t) / quanta_per_step
    quantum = _round_down_to_power_of_two(np.minimum(allowed[1:], allowed[:-1]))

    inner_times = np.rint(t[1:-1] / quantum) * quantum
    return np.concatenate([t[:1], inner_times, t[-1:]])


def _round_down_to_power_of_two(values: Floats) -> Floats:
    _, exponents = np.frexp(values)  # each value is a mantissa from 0.5 to 1, times 2^exponent
    return np.ldexp(0.5, exponents)


class _Writer:
    """Writes attributes, series and datasets. What equals something already written becomes a hard link to that.

    It uses h5py's low-level calls, since the high-level ones would take as long as the compression.
    """

    def __init__(self, root: h5py.Group) -> None:
        self._root = root

        # By their content: the name of each series that was written, and the group and name of each dataset.
        self._written_series: dict[tuple[Any, ...], bytes] = {}
        self._written_datasets: dict[tuple[Any, ...], tuple[Any, bytes]] = {}

        self._scalar_space = h5py.h5s.create(h5py.h5s.SCALAR)
        self._type_of_kind = {"f": h5py.h5t.IEEE_F64LE, "i": h5py.h5t.STD_I64LE}

        self._group_options = h5py.h5p.create(h5py.h5p.GROUP_CREATE)
        self._group_options.set_obj_track_times(False)

        self._in_header_options = _dataset_options()
        self._in_header_options.set_layout(h5py.h5d.COMPACT)

        self._gzip_options = _dataset_options()
        self._gzip_options.set_shuffle()
        self._gzip_options.set_deflate(1)

    def attribute(self, name: str, value: float | int | str) -> None:
        """Write an attribute of the root, as text, int64 or float64."""
        if isinstance(value, str):
            self._root.attrs[name] = value
            return
        number = np.array(value, np.int64 if isinstance(value, int) else np.float64)
        hdf5_type = self._type_of_kind[number.dtype.kind]
        attribute = h5py.h5a.create(self._root.id, name.encode(), hdf5_type, self._scalar_space)
        attribute.write(number)

    def series(self, name: str, spline: Spline, tol: float, error: float) -> None:
        """Write a spline as a group of the root, in romspline's layout."""
        content = (spline.x.tobytes(), spline.y.tobytes(), spline.degree, tol, error)
        if content in self._written_series:
            self._root.id.links.create_hard(name.encode(), self._root.id, self._written_series[content])
            return
        self._written_series[content] = name.encode()

        group_id = h5py.h5g.create(self._root.id, name.encode(), gcpl=self._group_options)
        self.dataset(group_id, "X", spline.x)
        self.dataset(group_id, "Y", spline.y)
        self.dataset(group_id, "deg", np.array(spline.degree))
        self.dataset(group_id, "tol", np.array(tol))
        self.dataset(group_id, "errors", np.array([error]))

    def dataset(self, group_id: Any, name: str, values: Array) -> None:
        """Write a scalar or a one-dimensional array into a group."""
        content = (values.tobytes(), values.shape, values.dtype.kind)
        if content in self._written_datasets:
            target_group_id, target_name = self._written_datasets[content]
            group_id.links.create_hard(name.encode(), target_group_id, target_name)
            return
        self._written_datasets[content] = (group_id, name.encode())

        if values.size > _LONGEST_IN_HEADER:
            options = self._gzip_options
            options.set_chunk((min(values.size, _LONGEST_CHUNK),))
        else:
            options = self._in_header_options
        space = h5py.h5s.create_simple(values.shape) if values.ndim else self._scalar_space
        hdf5_type = self._type_of_kind[values.dtype.kind]
        dataset = h5py.h5d.create(group_id, name.encode(), hdf5_type, space, dcpl=options)
        dataset.write(h5py.h5s.ALL, h5py.h5s.ALL, np.array(values, order="C"), mtype=hdf5_type)


def _dataset_options() -> Any:
    """A property list for datasets that have no time stamps and no room for attributes."""
    options = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    options.set_obj_track_times(False)
    without_room_for_attributes(options)
    return options
