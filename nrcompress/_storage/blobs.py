"""Bytes, JSON and integers as datasets that hold an xz stream, whose checksum makes any damage an error.

An integer takes one byte for each seven of its bits. The bytes are grouped in planes: first the lowest seven bits of
every integer, then the next seven of those that have more, and so on. docs/file-format.md specifies it.
"""

import json
import lzma
from typing import Any

import h5py
import numpy as np

from .._base.arrays import Integers, check_size
from .._base.errors import InputError

_LONGEST_JSON = 2**26  # bytes
_LONGEST_INTEGER = 9  # bytes, which hold 63 bits
_BYTES_PER_SAMPLE = 64  # of a packed stream, that count as one sample towards the limit of size

_DATA_BITS = 7  # in each byte of an integer
_DATA_MASK = 2**_DATA_BITS - 1  # selects them; a byte above it has its highest bit set, which says that more follow

# Modelling a byte on the high bits of the one before does nearly all the work, so little time goes to finding repeats.
_FILTER = {"id": lzma.FILTER_LZMA2, "lc": 4, "pb": 0, "dict_size": 2**16, "mf": lzma.MF_HC4, "depth": 4, "nice_len": 64}


def write_bytes(group: h5py.Group, name: str, content: bytes) -> None:
    stream = lzma.compress(content, check=lzma.CHECK_CRC64, filters=[_FILTER])
    group.create_dataset(name, data=np.frombuffer(stream, np.uint8), track_times=False)


def read_bytes(group: h5py.Group, name: str, most_bytes: int) -> bytes:
    """Unpack a dataset. A stream that goes on beyond `most_bytes` counts as damaged, and is not unpacked further."""
    decompressor = lzma.LZMADecompressor(lzma.FORMAT_XZ)
    try:
        check_size(name, group[name].size // _BYTES_PER_SAMPLE)
        stream = group[name][()].tobytes()
        content = decompressor.decompress(stream, most_bytes + 1)
    except (lzma.LZMAError, KeyError, AttributeError) as error:
        raise InputError(f"the dataset {name} is damaged or missing ({error})") from error
    if not decompressor.eof:
        raise InputError(f"the dataset {name} is damaged: it is cut short, or longer than it can be")
    return content


def write_json(group: h5py.Group, name: str, content: Any) -> None:
    text = json.dumps(content, separators=(",", ":"))
    write_bytes(group, name, text.encode())


def read_json(group: h5py.Group, name: str) -> Any:
    return json.loads(read_bytes(group, name, _LONGEST_JSON))


def write_integers(group: h5py.Group, name: str, values: Integers) -> None:
    """Write signed 64-bit integers, plane by plane."""
    planes = []
    unwritten = _zigzag(values)
    while len(unwritten):
        has_more = unwritten > _DATA_MASK
        data_bits = (unwritten & _DATA_MASK).astype(np.uint8)
        highest_bit = has_more.view(np.uint8) << _DATA_BITS
        planes.append(data_bits | highest_bit)
        unwritten = unwritten[has_more] >> _DATA_BITS
    write_bytes(group, name, b"".join(plane.tobytes() for plane in planes))


def read_integers(group: h5py.Group, name: str, count: int) -> Integers:
    """Read what `write_integers` wrote, which must be exactly `count` integers."""
    stream = np.frombuffer(read_bytes(group, name, _LONGEST_INTEGER * count), np.uint8)
    if len(stream) < count:
        raise InputError(f"the dataset {name} is damaged: it has too few values")

    # The first plane has a byte for every integer.
    plane = stream[:count]
    unread = stream[count:]
    values = (plane & _DATA_MASK).astype(np.int64)
    unfinished = np.flatnonzero(plane > _DATA_MASK)

    # Each further plane has one for every integer that is still unfinished.
    shift = _DATA_BITS
    while 0 < len(unfinished) <= len(unread):
        plane = unread[: len(unfinished)]
        unread = unread[len(unfinished) :]
        values[unfinished] |= (plane & _DATA_MASK).astype(np.int64) << shift
        unfinished = unfinished[plane > _DATA_MASK]
        shift += _DATA_BITS

    if len(unfinished) or len(unread):
        raise InputError(f"the dataset {name} is damaged: its number of values differs from that in the index")
    return _undo_zigzag(values)


def _zigzag(signed: Integers) -> Integers:
    """2c for c >= 0, and -2c - 1 for c < 0. With the sign in the lowest bit, small values of either sign are short."""
    return (signed << 1) ^ (signed >> 63)


def _undo_zigzag(unsigned: Integers) -> Integers:
    return (unsigned >> 1) ^ -(unsigned & 1)
