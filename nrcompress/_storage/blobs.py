"""Bytes, JSON and integers as datasets that hold an xz stream, whose checksum makes any damage an error."""

import json
import lzma
from typing import Any

import h5py
import numpy as np

from .._base.arrays import Integers, check_size
from .._base.errors import InputError

_LONGEST_JSON = 2**26  # bytes
_LONGEST_INTEGER = 9  # bytes
# Modelling a byte on the high bits of the one before does nearly all the work, so little time goes to finding repeats.
_FILTER = {"id": lzma.FILTER_LZMA2, "lc": 4, "pb": 0, "dict_size": 2**16, "mf": lzma.MF_HC4, "depth": 4, "nice_len": 64}


def write_bytes(group: h5py.Group, name: str, content: bytes) -> None:
    stream = lzma.compress(content, check=lzma.CHECK_CRC64, filters=[_FILTER])
    group.create_dataset(name, data=np.frombuffer(stream, np.uint8), track_times=False)


def read_bytes(group: h5py.Group, name: str, most: int) -> bytes:
    decompressor = lzma.LZMADecompressor(lzma.FORMAT_XZ)
    try:
        check_size(name, group[name].size // 64)
        content = decompressor.decompress(group[name][()].tobytes(), most + 1)
    except (lzma.LZMAError, KeyError, AttributeError) as error:
        raise InputError(f"the dataset {name} is damaged or missing ({error})") from error
    if not decompressor.eof:
        raise InputError(f"the dataset {name} is damaged: it is cut short, or longer than it can be")
    return content


def write_json(group: h5py.Group, name: str, content: Any) -> None:
    write_bytes(group, name, json.dumps(content, separators=(",", ":")).encode())


def read_json(group: h5py.Group, name: str) -> Any:
    return json.loads(read_bytes(group, name, _LONGEST_JSON))


def write_integers(group: h5py.Group, name: str, values: Integers) -> None:
    """Signs go to the lowest bit. All lowest seven bits come first, then the next seven of those that have more."""
    rest, planes = (values << 1) ^ (values >> 63), []
    while len(rest):
        more = rest > 127
        planes.append((rest & 127).astype(np.uint8) | more.view(np.uint8) << 7)
        rest = rest[more] >> 7
    write_bytes(group, name, b"".join(plane.tobytes() for plane in planes))


def read_integers(group: h5py.Group, name: str, count: int) -> Integers:
    stream = np.frombuffer(read_bytes(group, name, _LONGEST_INTEGER * count), np.uint8)
    if len(stream) < count:
        raise InputError(f"the dataset {name} is damaged: it has too few values")
    values, rows = (stream[:count] & 127).astype(np.int64), np.flatnonzero(stream[:count] > 127)
    start, shift = count, 7
    while len(rows) and len(plane := stream[start : start + len(rows)]) == len(rows):
        values[rows] |= (plane & 127).astype(np.int64) << shift
        start, shift, rows = start + len(rows), shift + 7, rows[plane > 127]
    if len(rows) or start != len(stream):
        raise InputError(f"the dataset {name} is damaged: it has another number of values than the index says")
    return (values >> 1) ^ -(values & 1)
