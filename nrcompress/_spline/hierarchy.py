"""Sampled series as small integers, each value within less than a quantum.

Samples are taken from coarse to fine. Each is predicted by the polynomial through the nearest samples that were taken
before it, and only the difference is kept, in whole quanta. The prediction uses the samples as a decoder will have
them, so errors do not add up. This is the interpolating predictor of SZ3 (Zhao et al., ICDE 2021), at a higher order.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Integers
from .small_integers import SmallIntegers

LARGEST_ERROR = 0.65
"""In quanta. Rounding towards zero more often than to the nearest makes a file 7% smaller at the same error."""

_REMEMBERED = 2**13  # samples, up to which the predictions' weights are kept for the next series of that length
_VALUES_AT_ONCE = 2**20  # of a table, which bounds the memory for its temporary arrays
_NODES = 8  # of a prediction. Files are 2% to 7% larger with 6, and about the same with 10.
_COARSE_LEVELS = 4  # `convenient_length` adds at most 2^-this of the length, and may leave so many levels uneven


class Level(NamedTuple):
    """Samples that are taken together, and how each is predicted from those of the coarser levels."""

    rows: Integers
    """The indices of the samples."""
    known_rows: Integers
    """The indices of the coarser levels' samples."""
    first_nodes: Integers
    """For each sample, the first of the consecutive `known_rows` from which it is predicted."""
    weights: Floats
    """Lagrange's weights, with a row for each node. Most samples have the same, and share a column."""
    weight_columns: Integers
    """For each sample, its column."""


@dataclass(frozen=True, eq=False)
class Quantised:
    """Series on shared samples, a column each."""

    codes: SmallIntegers
    """Each sample's difference from its prediction, in quanta: by columns, in the order in which they are taken."""
    samples: int
    quantum: float
    """What one unit of a code stands for, in the units of the series."""

    @classmethod
    def of(cls, values: Floats, quantum: float) -> "Quantised":
        """Encode the columns of `values`, so that each value comes back within `LARGEST_ERROR` quanta."""
        samples, columns = values.shape
        groups = _column_groups(samples, columns)
        parts = []
        for group in groups:
            codes, decoded = _encoded(values[:, group] / quantum)
            parts.append(SmallIntegers.of(codes.T.ravel()))

        quantised = cls(SmallIntegers.joined(parts), samples, quantum)
        if len(groups) == 1:  # fill the cache of the property `values`, so that they need not be decoded again
            vars(quantised)["values"] = decoded * quantum
        return quantised

    @property
    def columns(self) -> int:
        return len(self.codes) // self.samples

    @cached_property
    def values(self) -> Floats:
        """The decoded series, a column each, with the samples in their original order."""
        return self._decoded(slice(0, self.columns))

    def unkept_values(self) -> Floats:
        """The same, for one use: they are not kept, unless they already are."""
        kept: Floats | None = vars(self).get("values")
        return self._decoded(slice(0, self.columns)) if kept is None else kept

    def in_groups(self) -> Iterator[tuple[slice, Floats]]:
        """The same, a few columns at a time if the table is large."""
        groups = _column_groups(self.samples, self.columns)
        for group in groups:
            yield group, self.unkept_values() if len(groups) == 1 else self._decoded(group)

    def _decoded(self, group: slice) -> Floats:
        of_group = self.codes.between(group.start * self.samples, group.stop * self.samples)
        codes = of_group.expanded().reshape(-1, self.samples).T
        decoded = np.zeros(codes.shape)
        start = 0
        for level in _levels(self.samples):
            stop = start + len(level.rows)
            decoded[level.rows] = _predicted(decoded, level) + codes[start:stop]
            start = stop
        decoded *= self.quantum
        return decoded

    def is_same(self, other: "Quantised") -> bool:
        """Whether both have the same codes and quantum, and so the same values."""
        return (self.samples, self.quantum) == (other.samples, other.quantum) and self.codes.is_same(other.codes)


def _column_groups(samples: int, columns: int) -> list[slice]:
    """Each has an even number of columns, if the table has, so that a complex series is never split."""
    size = max(_VALUES_AT_ONCE // samples // 2, 1) * 2
    return [slice(first, min(first + size, columns)) for first in range(0, columns, size)]


def _encoded(exact: Floats) -> tuple[Integers, Floats]:
    """The codes of values that are given in quanta, and the values as a decoder will have them."""
    decoded = np.zeros(exact.shape)
    codes = []
    for level in _levels(len(exact)):
        predicted = _predicted(decoded, level)
        difference = exact[level.rows] - predicted

        # Round towards zero, unless that would drop LARGEST_ERROR or more.
        level_codes = np.trunc(difference + np.copysign(1 - LARGEST_ERROR, difference))
        decoded[level.rows] = predicted + level_codes
        codes.append(level_codes)
    return np.concatenate(codes).astype(np.int64), decoded


def convenient_length(least: float) -> int:
    """A number of samples above `least`, for which the nodes of all but the coarsest levels are evenly spaced.

    The number of intervals is rounded up to a multiple of a power of two, which adds at most a sixteenth.
    """
    exponent = int(np.log2(max(least, 1)))
    stride = 2 ** max(exponent - _COARSE_LEVELS, 0)
    intervals = int(np.ceil(least / stride)) * stride
    return max(intervals, _NODES) + 1


def _predicted(decoded: Floats, level: Level) -> Floats:
    """The prediction of each sample of a level, a row each: the weighted sum of the `decoded` values at its nodes."""
    predicted = np.zeros((len(level.rows), decoded.shape[1]))
    known = decoded[level.known_rows]
    for node, weights in enumerate(level.weights):
        predicted += known[level.first_nodes + node] * weights[level.weight_columns, None]
    return predicted


def _levels(length: int) -> list[Level]:
    """The levels of a series of `length` samples, cached for many short lengths but only for the latest long one."""
    if length <= _REMEMBERED:
        return _levels_of_short_series(length)
    return _levels_of_long_series(length)


def _make_levels(length: int) -> list[Level]:
    """The levels from coarse to fine: the two ends, and then those whose strides halve down to 1."""
    # The ends have no nodes, so they are predicted as zero.
    none = np.zeros(0, np.int64)
    ends = Level(np.array([0, length - 1]), none, none, np.zeros((0, 0)), none)
    levels = [ends]

    last_inner_row = length - 2
    for power in reversed(range(last_inner_row.bit_length())):
        levels.append(_make_level(length, stride=2**power))
    return levels


_levels_of_short_series = lru_cache(64)(_make_levels)
_levels_of_long_series = lru_cache(1)(_make_levels)


def _make_level(length: int, stride: int) -> Level:
    """The inner samples at odd multiples of `stride`. The even multiples and the last sample are known by then."""
    last_row = length - 1
    rows = np.arange(stride, last_row, 2 * stride)
    known_rows = np.append(np.arange(0, last_row, 2 * stride), last_row)

    # Sample i lies between the known samples i and i + 1. Half its nodes are on each side, unless an end is in the way.
    samples = np.arange(len(rows))
    node_count = min(_NODES, len(known_rows))
    first_nodes = (samples + 1 - node_count // 2).clip(0, len(known_rows) - node_count)

    # Weights are computed only for the samples near an end.
    margin = 2 * _NODES * stride
    near_an_end = np.flatnonzero((rows < margin) | (rows > length - margin))
    nodes = known_rows[np.arange(node_count)[:, None] + first_nodes[near_an_end]]
    end_weights = _lagrange_weights(nodes - rows[near_an_end])

    # The others take the weights of the last sample near the start: its nodes too are evenly spaced on both sides.
    latest_computed = np.searchsorted(near_an_end, samples, "right") - 1
    return Level(rows, known_rows, first_nodes, end_weights, latest_computed)


def _lagrange_weights(nodes: Integers) -> Floats:
    """For each column of nodes x, the weights of their values in the interpolating polynomial at 0.

    The weight of node i is the product over all j != i of x_j / (x_j - x_i).
    """
    # The axes are i, j and the column.
    x_i = nodes[:, None]
    x_j = nodes[None]
    is_same_node = np.eye(len(nodes), dtype=bool)[:, :, None]
    separations = np.where(is_same_node, 1, x_j - x_i)
    factors = np.where(is_same_node, 1, x_j / separations)
    return factors.prod(axis=1)
