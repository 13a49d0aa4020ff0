"""The index of a compact file, which says what its integers are."""

from dataclasses import dataclass
from typing import NamedTuple

import h5py
import msgspec

from .._base.arrays import check_size
from .._base.errors import InputError
from . import schema
from .blobs import read_json


class TableEntry(NamedTuple):
    """The shape of one table of integers, and their unit."""

    samples: int
    columns: int
    quantum: float


@dataclass(frozen=True)
class CompactIndex:
    """The dataset `index`. Its JSON has the names of these fields."""

    modes: list[tuple[int, int]]
    """The (l, m) that the file has."""
    zero: list[tuple[int, int]]
    """Those of them that are exactly zero."""
    base: tuple[float, float, float, float]
    """The fixed part of the co-rotating frame, as a unit quaternion."""
    spans: dict[str, tuple[float, float]]
    """The first and last time of "modes" and of each series of the orbit."""
    tables: dict[str, tuple[int, int, float]]
    """The fields of a `TableEntry` for each table, in the order in which their integers are stored."""

    def table(self, name: str) -> TableEntry:
        return TableEntry(*self.tables[name])


def read_index(group: h5py.Group) -> CompactIndex:
    """The index, with its types and the sizes of its tables checked."""
    try:
        index = msgspec.convert(read_json(group, schema.COMPACT_INDEX), CompactIndex)
    except ValueError as error:
        raise InputError(f"the file's index is damaged ({error})") from error
    for name in index.tables:
        table = index.table(name)
        check_size(name, table.samples, table.columns)
    return index
