"""Two options of HDF5 that h5py does not offer. Without them a file holds the same, but is larger."""

import ctypes
from typing import Any

import h5py


def with_small_chunk_index(file_options: Any) -> None:
    """A compressed dataset's index otherwise has room for 64 chunks, and takes 2 kB for the one that most have."""
    _set("istore_k", file_options, ctypes.c_uint)


def without_room_for_attributes(dataset_options: Any) -> None:
    """A dataset's header is otherwise padded to 256 bytes."""
    _set("dset_no_attrs_hint", dataset_options, ctypes.c_bool)


def _set(option: str, options: Any, kind: Any) -> None:
    """Set an option to 1, if HDF5 shows on a copy of the property list that it understands the call."""
    try:
        library, trial, found = _library(), options.copy(), kind(0)
        setter, getter = (getattr(library, f"H5P{verb}_{option}") for verb in ("set", "get"))
        with h5py.h5p.phil:  # h5py's lock around HDF5
            setter(ctypes.c_int64(trial.id), kind(1))
            getter(ctypes.c_int64(trial.id), ctypes.byref(found))
            if found.value == 1:
                setter(ctypes.c_int64(options.id), kind(1))
    except (OSError, AttributeError):  # this h5py does not export HDF5's functions
        pass


def _library() -> ctypes.PyDLL:
    """h5py's extension module, through which the loader finds the HDF5 that it was linked with."""
    return ctypes.PyDLL(h5py.h5p.__file__)
