"""The arrays of an HDF5, .npz or .npy file, by name. Each is read only on request, and none is ever unpickled."""

import math
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np

from .._base.arrays import Array, check_size
from .._base.errors import InputError
from .archive_members import limit_for, too_large, zip_member
from .files import ZIP_SIGNATURE, first_bytes, is_hdf5, open_hdf5, reading

_NPY_SIGNATURE = b"\x93NUMPY"
_MOST_NAMES = 20_000  # after which the listing of a file stops, so that it takes bounded time


@dataclass(frozen=True)
class NamedArray:
    """What a file's header says of an array, and a function that reads its values."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    read: Callable[[], Array]


def is_numpy(path: Path) -> bool:
    """Whether this is a .npy or .npz file. Only its name distinguishes the second from other zip files."""
    start = first_bytes(path)
    if start.startswith(_NPY_SIGNATURE):
        return True
    return start.startswith(ZIP_SIGNATURE) and path.suffix.lower() == ".npz"


def named_arrays(path: Path) -> dict[str, NamedArray]:
    """The file's arrays, none of them read yet."""
    with reading(path):
        if is_hdf5(path):
            return _hdf5_arrays(path)
        if first_bytes(path).startswith(ZIP_SIGNATURE):
            return _npz_arrays(path)
        return _npy_arrays(path)


def dataset(path: Path, name: str) -> Array:
    """Read one dataset of an HDF5 file. One that is too large is refused from its shape."""
    with open_hdf5(path) as file:
        shape = file[name].shape
        rows = math.prod(shape[:1])  # 1 for a scalar
        columns = math.prod(shape[1:])
        check_size(f"{path}, {name}", rows, columns)
        return np.asarray(file[name][()])


def _hdf5_arrays(path: Path) -> dict[str, NamedArray]:
    """The datasets of all groups, by their paths in the file."""
    arrays: dict[str, NamedArray] = {}

    def visit(name: str, item: Any) -> bool | None:
        if isinstance(item, h5py.Dataset):
            arrays[name] = NamedArray(item.shape or (), item.dtype, partial(dataset, path, name))
        if len(arrays) > _MOST_NAMES:
            return True  # anything but None ends h5py's walk
        return None

    with open_hdf5(path) as file:
        file.visititems(visit)
    return arrays


def _npz_arrays(path: Path) -> dict[str, NamedArray]:
    """A .npz file is a zip archive of .npy files, and has an archive's limit of size."""
    arrays = {}
    with zipfile.ZipFile(path) as zipped:
        members = zipped.infolist()[:_MOST_NAMES]
        if sum(member.file_size for member in members) > limit_for(path):
            raise too_large(path)

        for member in members:
            if member.filename.endswith(".npy"):
                name = member.filename.removesuffix(".npy")
                read = partial(_read_npz_member, path, member)
                arrays[name] = _from_npy_header(path, zip_member(zipped, member), member.file_size, read)
    return arrays


def _npy_arrays(path: Path) -> dict[str, NamedArray]:
    """Each field of a structured array counts as an array. A plain array gets an empty name."""
    read = partial(np.load, path, mmap_mode="r", allow_pickle=False)
    whole = _from_npy_header(path, path.open("rb"), path.stat().st_size, read)
    if whole.dtype.names is None:
        return {"": whole}

    fields = {}
    for name in whole.dtype.names:
        fields[name] = NamedArray(whole.shape, whole.dtype[name], partial(_read_field, whole, name))
    return fields


def _from_npy_header(path: Path, file: IO[bytes], file_size: int, read: Callable[[], Array]) -> NamedArray:
    """Read the header of an open .npy file and close it. Refuses an array that `file_size` bytes cannot hold."""
    with file:
        major_version, _ = np.lib.format.read_magic(file)
        if major_version == 1:
            shape, _, dtype = np.lib.format.read_array_header_1_0(file)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(file)

    if not dtype.hasobject and math.prod(shape) * dtype.itemsize > file_size:
        raise InputError(f"{path} is cut: it claims an array of the shape {shape}")
    return NamedArray(shape, dtype, read)


def _read_npz_member(path: Path, member: zipfile.ZipInfo) -> Array:
    with reading(path), zipfile.ZipFile(path) as zipped, zip_member(zipped, member) as file:
        return np.asarray(np.lib.format.read_array(file, allow_pickle=False))


def _read_field(structured: NamedArray, name: str) -> Array:
    return np.array(structured.read()[name])
