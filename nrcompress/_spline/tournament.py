"""A tournament tree: the largest of many non-negative numbers, kept up to date as they change one at a time.

The tree is one array. Its second half holds the numbers, which are the leaves; a leaf that is not in use is zero. Each
place k of the first half holds the larger of its children, 2k and 2k + 1, so `tree[ROOT]` is the largest of all.
"""

import numpy as np

from .._base.arrays import Floats
from .._base.compute import inline_kernel, kernel

ROOT = 1
_FEWEST_LEAVES = 64


@kernel
def empty_tree(count: int) -> Floats:
    """A tree of zeros with at least `count` leaves. Their number is a power of two."""
    leaves = _FEWEST_LEAVES
    while leaves < count:
        leaves *= 2
    return np.zeros(2 * leaves)


@inline_kernel
def leaf_count(tree: Floats) -> int:
    return len(tree) // 2


@inline_kernel
def leaf_value(tree: Floats, leaf: int) -> float:
    return tree[leaf_count(tree) + leaf]


@kernel
def set_leaf(tree: Floats, leaf: int, value: float) -> None:
    """Set a leaf, and update the maxima above it as far as they change."""
    place = leaf_count(tree) + leaf
    while place >= ROOT and tree[place] != value:
        tree[place] = value
        sibling = place ^ 1
        value = max(value, tree[sibling])
        place >>= 1  # the parent


@inline_kernel
def largest_leaf(tree: Floats) -> int:
    """The first leaf that has the largest value, found by following that value down from the root."""
    leaves = leaf_count(tree)
    place = ROOT
    while place < leaves:
        left = 2 * place
        place = left + 1 if tree[left] < tree[place] else left
    return place - leaves


@kernel
def doubled(tree: Floats) -> Floats:
    """A new tree with the same values and twice as many leaves."""
    larger = np.zeros(2 * len(tree))
    for leaf in range(leaf_count(tree)):
        set_leaf(larger, leaf, leaf_value(tree, leaf))
    return larger
