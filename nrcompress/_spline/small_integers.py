"""Integers of which most are small, held in about a byte each. A long hybrid has fifty million."""

from dataclasses import dataclass

import numpy as np

from .._base.arrays import Array, Integers

LIMIT = 64
"""An integer is small if it is at least -LIMIT, and below LIMIT. It then takes one byte in a file too."""


@dataclass(frozen=True, eq=False)
class SmallIntegers:
    small: Array
    """A signed byte for each integer. That of a large one has no meaning."""
    places: Integers
    large: Integers
    """The indices of the others, in order, and their values."""

    @classmethod
    def of(cls, values: Integers) -> "SmallIntegers":
        places = np.flatnonzero((values < -LIMIT) | (values >= LIMIT))
        return cls(values.astype(np.int8), places, values[places])

    @classmethod
    def joined(cls, parts: list["SmallIntegers"]) -> "SmallIntegers":
        starts = np.cumsum([0, *(len(part) for part in parts[:-1])])
        return cls(
            np.concatenate([part.small for part in parts]),
            np.concatenate([part.places + start for part, start in zip(parts, starts, strict=True)]),
            np.concatenate([part.large for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.small)

    def between(self, start: int, stop: int) -> "SmallIntegers":
        """Those from `start` to before `stop`, without a copy of their bytes."""
        first, last = np.searchsorted(self.places, [start, stop])
        return SmallIntegers(self.small[start:stop], self.places[first:last] - start, self.large[first:last])

    def is_same(self, other: "SmallIntegers") -> bool:
        if len(self) != len(other) or not np.array_equal(self.places, other.places):
            return False
        differs = self.small != other.small
        differs[self.places] = False
        return not differs.any() and np.array_equal(self.large, other.large)

    def expanded(self) -> Integers:
        """As an ordinary array."""
        values = self.small.astype(np.int64)
        values[self.places] = self.large
        return values
