"""Sampled series as small integers, each value within less than a quantum.

Samples are taken from coarse to fine. Each is predicted by the polynomial through the nearest samples that were taken
before it, and only the difference is kept, in whole quanta. The prediction uses the samples as a decoder will have
them, so errors do not add up. This is the interpolating predictor of SZ3 (Zhao et al., ICDE 2021), at a higher order.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from .._base.arrays import Floats, Integers

LARGEST_ERROR = 0.65
"""In quanta. Rounding towards zero more often than to the nearest makes a file 7% smaller at the same error."""
_REMEMBERED = 2**13  # samples, up to which the predictions' weights are kept for the next series of that length
_NODES = 8  # of a prediction. Files are 2% to 7% larger with 6, and about the same with 10.


Level = tuple[Integers, Integers, Floats]
"""Its samples, and the nodes and Lagrange's weights of their predictions."""


@dataclass(frozen=True, eq=False)
class Quantised:
    """Series on shared samples, a column each."""

    codes: Integers
    """With the samples in the order in which they are taken."""
    quantum: float

    @classmethod
    def of(cls, values: Floats, quantum: float) -> "Quantised":
        scaled, codes = values / quantum, []
        decoded = np.zeros(values.shape)
        for rows, nodes, weights in _levels(len(values)):
            predicted = _predicted(decoded, nodes, weights)
            missed = scaled[rows] - predicted
            codes.append(np.trunc(missed + np.copysign(1 - LARGEST_ERROR, missed)))
            decoded[rows] = predicted + codes[-1]
        made = cls(np.concatenate(codes).astype(np.int64), quantum)
        vars(made)["values"] = decoded * quantum
        return made

    @cached_property
    def values(self) -> Floats:
        decoded, start = np.zeros(self.codes.shape), 0
        for rows, nodes, weights in _levels(len(decoded)):
            decoded[rows] = _predicted(decoded, nodes, weights) + self.codes[start : start + len(rows)]
            start += len(rows)
        return decoded * self.quantum


def convenient_length(least: float) -> int:
    """A number of samples, at most a sixteenth larger, that leaves the nodes of all but the coarsest levels even."""
    stride = 2 ** max(int(np.log2(max(least, 1))) - 4, 0)
    return max(int(np.ceil(least / stride)) * stride, _NODES) + 1


def _predicted(decoded: Floats, nodes: Integers, weights: Floats) -> Floats:
    predicted = np.zeros((nodes.shape[1], decoded.shape[1]))
    for rows, weight in zip(nodes, weights, strict=True):
        predicted += decoded[rows] * weight[:, None]
    return predicted


def _levels(length: int) -> list[Level]:
    return (_short_levels if length <= _REMEMBERED else _long_levels)(length)


def _make_levels(length: int) -> list[Level]:
    levels: list[Level] = []
    levels.append((np.array([0, length - 1]), np.zeros((0, 2), np.int64), np.zeros((0, 2))))
    for power in reversed(range((length - 2).bit_length())):
        stride = 2**power
        known, rows = (
            np.append(np.arange(0, length - 1, 2 * stride), length - 1),
            np.arange(stride, length - 1, 2 * stride),
        )
        count = min(_NODES, len(known))
        nodes = known[np.arange(count)[:, None] + (np.arange(len(rows)) + 1 - count // 2).clip(0, len(known) - count)]
        near_an_end = np.flatnonzero((rows < 2 * _NODES * stride) | (rows > length - 2 * _NODES * stride))
        weights = _lagrange(nodes[:, near_an_end] - rows[near_an_end])
        # All the others have even nodes on both sides, as the last of the first run of those has.
        levels.append((rows, nodes, weights[:, np.searchsorted(near_an_end, np.arange(len(rows)), "right") - 1]))
    return levels


_short_levels, _long_levels = lru_cache(64)(_make_levels), lru_cache(1)(_make_levels)


def _lagrange(nodes: Integers) -> Floats:
    """The weights of each column of nodes for the value at 0."""
    same = np.eye(len(nodes), dtype=bool)[:, :, None]
    return np.where(same, 1, nodes[None] / (nodes[None] - nodes[:, None] + same)).prod(axis=1)
