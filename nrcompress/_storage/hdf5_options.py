"""Two options of HDF5 that h5py does not offer. Without them a file holds the same, but is larger."""

import ctypes
from typing import Any

import h5py


def with_small_chunk_index(file_options: Any) -> None:
    """A compressed dataset's index otherwise has room for 64 chunks, and takes 2 kB for the one that most have."""
    _set_to_one("istore_k", file_options, ctypes.c_uint)


def without_room_for_attributes(dataset_options: Any) -> None:
    """A dataset's header is otherwise padded to 256 bytes."""
    _set_to_one("dset_no_attrs_hint", dataset_options, ctypes.c_bool)


def _set_to_one(option: str, property_list: Any, c_type: Any) -> None:
    """Call HDF5's function H5Pset_`option` with the value 1. Does nothing where that call does not work."""
    try:
        library = _library()
        setter = getattr(library, f"H5Pset_{option}")
        getter = getattr(library, f"H5Pget_{option}")

        # Try it on a copy first, and read the value back to see that HDF5 understood the call.
        trial = property_list.copy()
        read_back = c_type(0)
        with h5py.h5p.phil:  # h5py's lock around HDF5
            setter(ctypes.c_int64(trial.id), c_type(1))
            getter(ctypes.c_int64(trial.id), ctypes.byref(read_back))
            if read_back.value == 1:
                setter(ctypes.c_int64(property_list.id), c_type(1))
    except (OSError, AttributeError):  # this h5py does not export HDF5's functions
        pass


def _library() -> ctypes.PyDLL:
    """h5py's extension module, through which the loader finds the HDF5 that it was linked with."""
    return ctypes.PyDLL(h5py.h5p.__file__)
