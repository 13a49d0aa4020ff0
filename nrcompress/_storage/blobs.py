"""Bytes, JSON and integers as datasets that hold an xz stream, whose checksum makes any damage an error.

An integer takes one byte for each seven of its bits. The bytes are grouped in planes: first the lowest seven bits of
every integer, then the next seven of those that have more, and so on. docs/file-format.md specifies it.
"""

import json
import lzma
from collections.abc import Iterable, Iterator
from typing import Any

import h5py
import numpy as np

from .._base.arrays import Array, Integers, check_size
from .._base.errors import InputError
from .._spline.small_integers import SmallIntegers

_LONGEST_JSON = 2**26  # bytes
_LONGEST_INTEGER = 9  # bytes, which hold 63 bits
_BYTES_AT_ONCE = 2**21
_BYTES_PER_SAMPLE = 64  # of a packed stream, that count as one sample towards the limit of size

_DATA_BITS = 7  # in each byte of an integer
_DATA_MASK = 2**_DATA_BITS - 1  # selects them; a byte above it has its highest bit set, which says that more follow

# Modelling a byte on the high bits of the one before does nearly all the work, so little time goes to finding repeats.
_FILTER = {"id": lzma.FILTER_LZMA2, "lc": 4, "pb": 0, "dict_size": 2**16, "mf": lzma.MF_HC4, "depth": 4, "nice_len": 64}


def write_bytes(group: h5py.Group, name: str, content: bytes) -> None:
    _write_pieces(group, name, [content])


def _write_pieces(group: h5py.Group, name: str, pieces: Iterable[bytes]) -> None:
    compressor = lzma.LZMACompressor(check=lzma.CHECK_CRC64, filters=[_FILTER])
    stream = b"".join(compressor.compress(piece) for piece in pieces) + compressor.flush()
    group.create_dataset(name, data=np.frombuffer(stream, np.uint8), track_times=False)


def read_bytes(group: h5py.Group, name: str, most_bytes: int) -> bytearray:
    """Unpack a dataset. A stream that goes on beyond `most_bytes` counts as damaged, and is not unpacked further."""
    decompressor = lzma.LZMADecompressor(lzma.FORMAT_XZ)
    try:
        check_size(name, group[name].size // _BYTES_PER_SAMPLE)

        # All at once, lzma would hold two copies of the content.
        content = bytearray(decompressor.decompress(group[name][()].tobytes(), _BYTES_AT_ONCE))
        while not (decompressor.eof or decompressor.needs_input or len(content) > most_bytes):
            content += decompressor.decompress(b"", _BYTES_AT_ONCE)
    except (lzma.LZMAError, KeyError, AttributeError) as error:
        raise InputError(f"the dataset {name} is damaged or missing ({error})") from error
    if not decompressor.eof or len(content) > most_bytes:
        raise InputError(f"the dataset {name} is damaged: it is cut short, or longer than it can be")
    return content


def write_json(group: h5py.Group, name: str, content: Any) -> None:
    text = json.dumps(content, separators=(",", ":"))
    write_bytes(group, name, text.encode())


def read_json(group: h5py.Group, name: str) -> Any:
    return json.loads(read_bytes(group, name, _LONGEST_JSON))


def write_integers(group: h5py.Group, name: str, parts: list[SmallIntegers]) -> None:
    """Write signed 64-bit integers as one list, plane by plane."""
    _write_pieces(group, name, _planes(parts))


def _planes(parts: list[SmallIntegers]) -> Iterator[bytes]:
    # The first plane has a byte for every integer.
    for part in parts:
        plane = _zigzag(part.small).view(np.uint8)
        plane[part.places] = _lowest_bytes(_zigzag(part.large))
        yield plane.tobytes()

    # Only the large ones go on.
    unwritten = _zigzag(np.concatenate([part.large for part in parts]))
    while len(unwritten := unwritten[unwritten > _DATA_MASK] >> _DATA_BITS):
        yield _lowest_bytes(unwritten).tobytes()


def _lowest_bytes(unsigned: Integers) -> Array:
    """The lowest seven bits of each integer, and above them one that says whether it has more."""
    has_more = unsigned > _DATA_MASK
    return (unsigned & _DATA_MASK).astype(np.uint8) | has_more.view(np.uint8) << _DATA_BITS


def read_integers(group: h5py.Group, name: str, count: int) -> SmallIntegers:
    """Read what `write_integers` wrote, which must be exactly `count` integers."""
    stream = np.frombuffer(read_bytes(group, name, _LONGEST_INTEGER * count), np.uint8)
    if len(stream) < count:
        raise InputError(f"the dataset {name} is damaged: it has too few values")

    # The first plane has a byte for every integer. It is turned into the small ones in place.
    small = stream[:count].view(np.int8)
    found = []
    for start in range(0, count, _BYTES_AT_ONCE):
        block = small[start : start + _BYTES_AT_ONCE]
        goes_on = np.flatnonzero(block < 0)  # its highest bit is set
        found.append((start + goes_on, block[goes_on].astype(np.int64) & _DATA_MASK))
        block[:] = _undo_zigzag(block)
    places, large = (np.concatenate(column) for column in zip(*found, strict=True))

    # Each further plane has one for every integer that is still unfinished.
    unread = stream[count:]
    unfinished = np.arange(len(large))
    shift = _DATA_BITS
    while 0 < len(unfinished) <= len(unread):
        plane = unread[: len(unfinished)]
        unread = unread[len(unfinished) :]
        large[unfinished] |= (plane & _DATA_MASK).astype(np.int64) << shift
        unfinished = unfinished[plane > _DATA_MASK]
        shift += _DATA_BITS

    if len(unfinished) or len(unread):
        raise InputError(f"the dataset {name} is damaged: it has another number of values than the index says")
    return SmallIntegers(small, places, _undo_zigzag(large))


def _zigzag(signed: Array) -> Array:
    """2c for c >= 0, and -2c - 1 for c < 0. With the sign in the lowest bit, small values of either sign are short."""
    return (signed << 1) ^ (signed >> (8 * signed.itemsize - 1))


def _undo_zigzag(unsigned: Array) -> Array:
    return (unsigned >> 1) ^ -(unsigned & 1)
