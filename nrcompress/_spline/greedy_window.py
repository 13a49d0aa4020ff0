"""The greedy's trial spline as a linked list of nodes, and the windows of it that are solved again.

A node is a point that the greedy has chosen. Nodes are numbered in the order of selection, and linked in the order
of x. A window is a run of neighbouring nodes, copied into arrays in the order of x so that it can be treated as a short
spline of its own. A "place" is an index into a window.
"""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Integers
from .._base.compute import inline_kernel, kernel
from .bspline import basis, fill_knots

# The columns of `Nodes.table`.
SAMPLE = 0  # the node's index in the data
_BEFORE = 1  # the neighbouring node at smaller x
AFTER = 2  # the neighbouring node at larger x
_OFFSET = 3  # the place of the first B-spline that is not zero at the node, less the node's own place

NO_NODE = -1  # the neighbour beyond either end of the list


class Nodes(NamedTuple):
    """The whole trial spline. Each array has a row for each node, and room for every sample to become one."""

    table: Integers
    rows: Floats
    """The node's row of the interpolation matrix: the degree + 1 B-splines that are not zero there."""
    coefficients: Floats
    """Of the B-splines, of which there are as many as nodes."""


class Window(NamedTuple):
    """Space for a window, indexed by place. An `Extent` says how much of it is in use."""

    nodes: Integers
    x: Floats
    coefficients: Floats
    knots: Floats


class Extent(NamedTuple):
    """What a `Window` holds at present."""

    size: int
    """The number of its nodes."""
    centre: int
    """The place of the node around which it was taken."""
    at_start: bool
    """Whether it has the first node of the whole spline."""
    at_end: bool
    """Whether it has the last."""


class BandedSystem(NamedTuple):
    """Space for linear equations. Row i of the matrix is `rows[i]` from column `first[i]` on, and zero elsewhere."""

    first: Integers
    rows: Floats
    values: Floats
    """The right-hand side, which the solution replaces."""


@inline_kernel
def link_seeds(y: Floats, seeds: Integers, nodes: Nodes) -> None:
    """Make the sorted `seeds` the first nodes. Their values of y are a first guess at their coefficients."""
    for node in range(len(seeds)):
        nodes.table[node, SAMPLE] = seeds[node]
        nodes.table[node, _BEFORE] = node - 1
        nodes.table[node, AFTER] = node + 1
        nodes.coefficients[node] = y[seeds[node]]
    nodes.table[0, _BEFORE] = NO_NODE
    nodes.table[len(seeds) - 1, AFTER] = NO_NODE


@inline_kernel
def insert_node(y: Floats, nodes: Nodes, new_node: int, sample: int, neighbour: int) -> None:
    """Make `sample` the node `new_node`, linked in after `neighbour`, or before it if that is where the sample lies.

    Only the first node can have the sample before it. The value of y is a first guess at the new coefficient.
    """
    table = nodes.table
    if sample < table[neighbour, SAMPLE]:
        before = NO_NODE
        after = neighbour
    else:
        before = neighbour
        after = table[neighbour, AFTER]

    table[new_node, SAMPLE] = sample
    table[new_node, _BEFORE] = before
    table[new_node, AFTER] = after
    nodes.coefficients[new_node] = y[sample]
    if before != NO_NODE:
        table[before, AFTER] = new_node
    if after != NO_NODE:
        table[after, _BEFORE] = new_node


@inline_kernel
def edge_margin(degree: int) -> int:
    """The number of nodes, from where a window cuts the spline, whose knots are not those of the whole spline."""
    return 2 * degree + 1


@inline_kernel
def load_window(x: Floats, nodes: Nodes, node: int, reach: int, degree: int, window: Window) -> Extent:
    """Fill `window` with `node` and up to `reach` nodes on each side of it, and with the knots for those alone."""
    size, centre = _gather(nodes.table, node, reach, window.nodes)
    for place in range(size):
        member = window.nodes[place]
        window.x[place] = x[nodes.table[member, SAMPLE]]
        window.coefficients[place] = nodes.coefficients[member]
    fill_knots(window.x, size, degree, window.knots)

    at_start = nodes.table[window.nodes[0], _BEFORE] == NO_NODE
    at_end = nodes.table[window.nodes[size - 1], AFTER] == NO_NODE
    return Extent(size, centre, at_start, at_end)


@kernel
def _gather(table: Integers, node: int, reach: int, members: Integers) -> tuple[int, int]:
    """List in `members` the nodes within `reach` links of `node`. Return their number, and the place of `node`."""
    # Walk back to the first of them.
    centre = 0
    while centre < reach and table[node, _BEFORE] != NO_NODE:
        node = table[node, _BEFORE]
        centre += 1

    # List them from there on.
    size = 0
    while node != NO_NODE and size <= centre + reach:
        members[size] = node
        node = table[node, AFTER]
        size += 1
    return size, centre


@inline_kernel
def span_of(place: int, size: int, degree: int) -> int:
    """The index of the knot interval in which `fill_knots` puts the point `place` of its `size` points."""
    interior_span = place + degree - degree // 2
    return min(max(interior_span, degree), size - 1)


@inline_kernel
def update_rows(nodes: Nodes, window: Window, size: int, start: int, stop: int, degree: int) -> None:
    """Compute the rows of the interpolation matrix for the places `start:stop` of a window of `size` nodes."""
    for place in range(start, stop):
        node = window.nodes[place]
        span = span_of(place, size, degree)
        basis(window.knots, degree, span, window.x[place], nodes.rows, node)
        first_bspline = span - degree
        nodes.table[node, _OFFSET] = first_bspline - place


@inline_kernel
def fill_system(
    y: Floats, nodes: Nodes, window: Window, start: int, stop: int, degree: int, system: BandedSystem
) -> None:
    """Set up the equations for the changes of the coefficients `start:stop` that put the spline through those nodes.

    The other coefficients stay as they are, so their columns of the interpolation matrix are left out.
    """
    unknowns = stop - start
    for place in range(start, stop):
        node = window.nodes[place]
        equation = place - start
        first_bspline = place + nodes.table[node, _OFFSET]

        # A row that would reach beyond the unknowns is shifted to lie within them, and filled up with zeros.
        first_column = min(max(first_bspline - start, 0), unknowns - degree - 1)
        shift = first_column + start - first_bspline
        system.first[equation] = first_column

        # The right-hand side is y less the present spline at the node.
        residual = y[nodes.table[node, SAMPLE]]
        for k in range(degree + 1):
            residual -= nodes.rows[node, k] * window.coefficients[first_bspline + k]
            system.rows[equation, k] = nodes.rows[node, k + shift] if 0 <= k + shift <= degree else 0.0
        system.values[equation] = residual


@inline_kernel
def solve_in_place(system: BandedSystem, unknowns: int, width: int) -> None:
    """Replace `system.values` by the solution of its first `unknowns` equations, whose rows have `width` entries.

    This is Gaussian elimination without pivoting: `bspline.factorise` and `bspline.solve` in one pass, for a matrix
    that is used once. The indices are unsigned so that numba does not test them for being negative.
    """
    first, rows, values = system
    for i in range(np.uint64(unknowns)):
        # Eliminate each entry left of the diagonal, with the finished row j that has its diagonal in that column.
        diagonal = np.int64(i) - first[i]
        for k in range(np.uint64(diagonal)):
            j = np.uint64(first[i]) + k
            factor = rows[i, k]
            shift = np.uint64(first[i] - first[j])
            for column in range(k + np.uint64(1), np.uint64(width) - shift):
                rows[i, column] -= factor * rows[j, column + shift]
            values[i] -= factor * values[j]

        # Divide the row by its diagonal, and keep only the entries right of that.
        inverse = 1.0 / rows[i, np.uint64(diagonal)]
        for k in range(width):
            rows[i, k] = rows[i, k] * inverse if k > diagonal else 0.0
        values[i] *= inverse

    # Substitute back, from the last row to the first.
    for signed_row in range(unknowns - 1, -1, -1):
        row = np.uint64(signed_row)
        first_column = np.uint64(first[row])
        total = values[row]
        for k in range(width - 1, 0, -1):
            total -= rows[row, k] * values[first_column + np.uint64(k)]
        values[row] = total


@inline_kernel
def apply_changes(nodes: Nodes, window: Window, start: int, stop: int, changes: Floats) -> None:
    """Add `changes` to the coefficients at the places `start:stop`, both in the window and in the whole spline."""
    for place in range(start, stop):
        window.coefficients[place] += changes[place - start]
        nodes.coefficients[window.nodes[place]] = window.coefficients[place]
