"""Two options of HDF5 that h5py does not offer. Without them a file is the same, but larger."""

import ctypes
from contextlib import suppress
from typing import Any

import h5py


def _set(function: str, options: Any, value: int) -> None:
    # h5py's module finds the functions of the HDF5 that it was linked with.
    with suppress(OSError, AttributeError), h5py.h5p.phil:
        getattr(ctypes.PyDLL(h5py.h5p.__file__), function)(ctypes.c_int64(options.id), ctypes.c_uint(value))


def with_small_chunk_index(file_options: Any) -> None:
    """A compressed dataset's index otherwise has room for 64 chunks, and takes 2 kB for the one that most have."""
    _set("H5Pset_istore_k", file_options, 1)


def without_room_for_attributes(dataset_options: Any) -> None:
    """A dataset's header is otherwise padded to 256 bytes."""
    _set("H5Pset_dset_no_attrs_hint", dataset_options, 1)
