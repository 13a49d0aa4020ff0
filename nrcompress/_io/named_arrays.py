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
from .archive import limit_for, too_large, zip_member
from .files import first_bytes, is_hdf5, open_hdf5, reading

_MOST_NAMES = 20_000


@dataclass(frozen=True)
class NamedArray:
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    read: Callable[[], Array]


def is_numpy(path: Path) -> bool:
    start = first_bytes(path)
    return start.startswith(b"\x93NUMPY") or (start.startswith(b"PK") and path.suffix.lower() == ".npz")


def named_arrays(path: Path) -> dict[str, NamedArray]:
    """The fields of a structured .npy file count as arrays. Any other has one, with an empty name."""
    with reading(path):
        if is_hdf5(path):
            return _datasets(path)
        if first_bytes(path).startswith(b"PK"):
            with zipfile.ZipFile(path) as zipped:
                members = zipped.infolist()[:_MOST_NAMES]
                if sum(one.file_size for one in members) > limit_for(path):
                    raise too_large(path)
                return {
                    one.filename[:-4]: _described(
                        path, zip_member(zipped, one), one.file_size, partial(_member, path, one)
                    )
                    for one in members
                    if one.filename.endswith(".npy")
                }
        whole = _described(path, path.open("rb"), path.stat().st_size, partial(np.load, path, "r", allow_pickle=False))
    if whole.dtype.names is None:
        return {"": whole}
    return {
        name: NamedArray(whole.shape, whole.dtype[name], partial(_field, whole, name)) for name in whole.dtype.names
    }


def dataset(path: Path, name: str) -> Array:
    with open_hdf5(path) as file:
        check_size(f"{path}, {name}", math.prod(file[name].shape[:1]), math.prod(file[name].shape[1:]))
        return np.asarray(file[name][()])


def _datasets(path: Path) -> dict[str, NamedArray]:
    found: dict[str, NamedArray] = {}

    def visit(name: str, item: Any) -> bool | None:
        if isinstance(item, h5py.Dataset):
            found[name] = NamedArray(item.shape or (), item.dtype, partial(dataset, path, name))
        return len(found) > _MOST_NAMES or None

    with open_hdf5(path) as file:
        file.visititems(visit)
    return found


def _described(path: Path, file: IO[bytes], size: int, read: Callable[[], Array]) -> NamedArray:
    with file:
        first = np.lib.format.read_magic(file)[0] == 1
        shape, _, dtype = (np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0)(file)
    if not dtype.hasobject and math.prod(shape) * dtype.itemsize > size:
        raise InputError(f"{path} is cut: it claims an array of the shape {shape}")
    return NamedArray(shape, dtype, read)


def _member(path: Path, member: zipfile.ZipInfo) -> Array:
    with reading(path), zipfile.ZipFile(path) as zipped, zip_member(zipped, member) as file:
        return np.asarray(np.lib.format.read_array(file, allow_pickle=False))


def _field(whole: NamedArray, name: str) -> Array:
    return np.array(whole.read()[name])
