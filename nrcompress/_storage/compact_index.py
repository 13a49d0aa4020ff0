"""The index of a compact file, which says what its integers are."""

from dataclasses import dataclass

import h5py
import msgspec

from .._base.arrays import check_size
from .._base.errors import InputError
from . import schema
from .blobs import read_json


@dataclass(frozen=True)
class CompactIndex:
    modes: list[tuple[int, int]]
    zero: list[tuple[int, int]]
    base: tuple[float, float, float, float]
    spans: dict[str, tuple[float, float]]
    """Of "modes" and of each series of the orbit."""
    tables: dict[str, tuple[int, int, float]]
    """Samples, columns and quantum, in the order of the integers."""


def read_index(group: h5py.Group) -> CompactIndex:
    try:
        index = msgspec.convert(read_json(group, schema.COMPACT_INDEX), CompactIndex)
    except ValueError as error:
        raise InputError(f"the file's index is damaged ({error})") from error
    for name, (samples, columns, _) in index.tables.items():
        check_size(name, samples, columns)
    return index
