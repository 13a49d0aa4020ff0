"""The paper's greedy, updated locally. `greedy.py` has the plain form, and the line numbers that are used here.

The chosen points are the nodes of a linked list (`greedy_window`). A new point changes the B-spline coefficients by an
amount that dies away within some tens of nodes, so only such a window is solved again.

Each node is responsible for the samples up to the next node, and the first node also for those before it. `bounds` has
an upper bound on the error of each node's samples. The errors beside a new point are measured at once. Farther ones
only have their bound raised by the change of the coefficients, and are measured when that bound is the largest of all,
which a tournament tree finds.
"""

import numpy as np

from .._base.arrays import Floats, Integers, int64
from .._base.compute import inline_kernel, kernel
from .greedy_errors import TERMS, stretch_error
from .greedy_window import (
    AFTER,
    NO_NODE,
    SAMPLE,
    BandedSystem,
    Extent,
    Nodes,
    Window,
    apply_changes,
    edge_margin,
    fill_system,
    insert_node,
    link_seeds,
    load_window,
    solve_in_place,
    span_of,
    update_rows,
)
from .tournament import ROOT, doubled, empty_tree, largest_leaf, leaf_count, leaf_value, set_leaf

_NEGLIGIBLE = 1e-6  # of the tolerance: a change of a coefficient that may be left out
_ROUNDING = 4e-16  # of the largest |y|: a change that is left out whatever the tolerance
_LONGEST_REACH = 500  # nodes on each side of a new one, from which a window is widened no further


@kernel
def greedy(
    x: Floats, y: Floats, largest_y: float, tol: float, powers: tuple[int, ...], seeds: Integers
) -> tuple[Integers, Floats]:
    """The samples that the greedy adds to the sorted `seeds`, in order, and the greedy error before each was added.

    `largest_y` is the largest |y|. `powers` are 1 to the degree: a tuple's length is known when this is compiled, so
    the loops over the degree unroll.
    """
    degree = len(powers)
    negligible = max(_NEGLIGIBLE * tol, _ROUNDING * largest_y)

    # There is room for every sample to become a node.
    n = len(x)
    nodes = Nodes(np.empty((n, 4), np.int64), np.empty((n, degree + 1)), np.empty(n))
    window = Window(np.empty(n, np.int64), np.empty(n), np.empty(n), np.empty(n + degree + 1))
    system = BandedSystem(np.empty(n, np.int64), np.empty((n, degree + 1)), np.empty(n))
    work = np.empty((TERMS, TERMS))
    greedy_errors = np.empty(n)

    # Lines 2 and 3: start from the seeds. The first update reaches all of them.
    link_seeds(y, seeds, nodes)
    node_count = len(seeds)
    bounds = empty_tree(node_count)
    new_node = int64(0)
    row_reach = node_count
    reach = node_count

    while True:
        # Lines 5 and 6: the trial spline and its errors, as far as the new node changes them.
        _update_spline(x, y, nodes, window, system, work, bounds, new_node, row_reach, reach, negligible, degree)

        # Lines 7 and 8: the greedy error, and the sample that has it.
        worst_node, worst_sample = _find_worst_sample(x, y, nodes, window, work, bounds, tol, degree)
        sigma = bounds[ROOT]

        # Line 4.
        if sigma < tol:
            added = slice(len(seeds), node_count)
            return nodes.table[added, SAMPLE].copy(), greedy_errors[added].copy()

        # Lines 9 and 10: that sample becomes a node.
        if node_count == leaf_count(bounds):
            bounds = doubled(bounds)
        new_node = node_count
        insert_node(y, nodes, new_node, worst_sample, worst_node)
        greedy_errors[new_node] = sigma
        node_count += 1

        # It changes the matrix rows of so many nodes on each side, and the coefficients of about so many.
        row_reach = degree if degree % 2 else degree + 1
        reach = _expected_reach(sigma, negligible, degree)


@inline_kernel
def _expected_reach(sigma: float, negligible: float, degree: int) -> int:
    """About how many nodes from a new one the change of the coefficients falls from `sigma` to `negligible`.

    It is a first guess: `_update_spline` widens a window that proves too short.
    """
    if degree == 1:  # the coefficients are the values themselves, so no others change
        return 4
    decades = np.log10(sigma / negligible)
    nodes_per_decade = 0.45 + 0.5 * degree
    return max(int(decades * nodes_per_decade) + degree + 2, 2 * degree + 2)


@inline_kernel
def _update_spline(
    x: Floats,
    y: Floats,
    nodes: Nodes,
    window: Window,
    system: BandedSystem,
    work: Floats,
    bounds: Floats,
    new_node: int,
    row_reach: int,
    reach: int,
    negligible: float,
    degree: int,
) -> None:
    """Make the spline pass through `new_node`, and bring the `bounds` on the errors up to date.

    Within `row_reach` nodes of the new one, the matrix rows and the errors are computed afresh. The coefficients are
    solved for within `reach` nodes, or farther if their change is not yet `negligible` there.
    """
    margin = edge_margin(degree)
    changes = system.values
    while True:
        extent = load_window(x, nodes, new_node, reach + margin, degree, window)
        near_start, near_stop = _places_with_new_rows(extent, row_reach, margin)
        update_rows(nodes, window, extent.size, near_start, near_stop, degree)

        # Solve for the changes of the coefficients, but not in a margin where the window cuts the spline.
        start = int64(0) if extent.at_start else margin
        stop = extent.size if extent.at_end else extent.size - margin
        fill_system(y, nodes, window, start, stop, degree, system)
        solve_in_place(system, stop - start, degree + 1)

        is_too_short = _change_at_cuts(changes, stop - start, extent) > negligible
        if not is_too_short or reach >= _LONGEST_REACH:
            break
        reach += reach // 2
    apply_changes(nodes, window, start, stop, changes)

    # Away from the new node, raise the bounds. B-splines are positive and sum to one, so the spline moves by no more
    # than its coefficients nearby. That does not hold beyond the outermost nodes, where it extrapolates.
    for place in range(start, stop):
        if near_start <= place < near_stop:
            continue
        node = window.nodes[place]
        growth = _largest_change_near(changes, place - start, stop - start, degree)
        extrapolates_back = place == 0 and nodes.table[node, SAMPLE] > 0
        extrapolates_forward = place == extent.size - 1 and nodes.table[node, SAMPLE] < len(x) - 1
        if extrapolates_back or extrapolates_forward:
            set_leaf(bounds, node, np.inf)
        elif growth > negligible:
            set_leaf(bounds, node, leaf_value(bounds, node) + growth)

    # Beside it, measure the errors.
    for place in range(near_start, near_stop):
        error, _ = _node_error(x, y, nodes, window, work, extent, place, degree, False)
        set_leaf(bounds, window.nodes[place], error)


@inline_kernel
def _places_with_new_rows(extent: Extent, row_reach: int, margin: int) -> tuple[int, int]:
    """The start and stop of the places whose matrix rows are changed by a new node at the centre of a window."""
    # Beside an end of the data, a new node also moves the knots that the end condition skips.
    is_beside_start = extent.at_start and extent.centre <= margin
    is_beside_end = extent.at_end and extent.size - extent.centre <= margin + 1
    if is_beside_start or is_beside_end:
        row_reach = max(row_reach, margin + 1)

    start = max(extent.centre - row_reach, 0)
    stop = min(extent.centre + row_reach + 1, extent.size)
    return start, stop


@inline_kernel
def _change_at_cuts(changes: Floats, count: int, extent: Extent) -> float:
    """The size of the outermost two of `count` changes, on whichever side of a window it is larger.

    A side that is an end of the whole spline cuts nothing off, and counts as zero.
    """
    at_left = 0.0
    at_right = 0.0
    if not extent.at_start:
        at_left = abs(changes[0]) + abs(changes[1])
    if not extent.at_end:
        at_right = abs(changes[count - 1]) + abs(changes[count - 2])
    return max(at_left, at_right)


@inline_kernel
def _largest_change_near(changes: Floats, index: int, count: int, degree: int) -> float:
    """The largest absolute value among the first `count` changes that is within `degree` places of `index`."""
    largest = 0.0
    for offset in range(-degree, degree + 1):
        neighbour = min(max(index + offset, 0), count - 1)
        largest = max(largest, abs(changes[np.uint64(neighbour)]))
    return largest


@inline_kernel
def _find_worst_sample(
    x: Floats, y: Floats, nodes: Nodes, window: Window, work: Floats, bounds: Floats, tol: float, degree: int
) -> tuple[int, int]:
    """The node whose samples have the largest error, and that sample. Their error is then `bounds[ROOT]`.

    The largest bound is replaced by the measured error, again and again, until a measured error is itself the largest.
    If all bounds fall below `tol` first, there is no sample to add, and both results are `NO_NODE`.
    """
    while True:
        if bounds[ROOT] < tol:
            return NO_NODE, NO_NODE

        node = largest_leaf(bounds)
        extent = load_window(x, nodes, node, edge_margin(degree), degree, window)
        error, _ = _node_error(x, y, nodes, window, work, extent, extent.centre, degree, False)
        set_leaf(bounds, node, error)

        if error == bounds[ROOT] and error >= tol:
            _, sample = _node_error(x, y, nodes, window, work, extent, extent.centre, degree, True)
            return node, sample


@inline_kernel
def _node_error(
    x: Floats,
    y: Floats,
    nodes: Nodes,
    window: Window,
    work: Floats,
    extent: Extent,
    place: int,
    degree: int,
    locate: bool,
) -> tuple[float, int]:
    """The largest error over the samples of the node at `place` and, if `locate`, the first sample that has it."""
    node = window.nodes[place]
    sample = nodes.table[node, SAMPLE]
    next_node = nodes.table[node, AFTER]
    stop = len(x) if next_node == NO_NODE else nodes.table[next_node, SAMPLE]
    span = span_of(place, extent.size, degree)
    error, worst_sample = stretch_error(
        x, y, sample + 1, stop, span, window.knots, window.coefficients, extent.size, degree, work, locate
    )

    # The first node of the whole spline also has the samples before it.
    if place == 0 and extent.at_start and sample > 0:
        earlier_error, earlier_sample = stretch_error(
            x, y, int64(0), sample, span, window.knots, window.coefficients, extent.size, degree, work, locate
        )
        if earlier_error >= error:
            return earlier_error, earlier_sample
    return error, worst_sample
