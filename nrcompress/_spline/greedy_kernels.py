"""The paper's greedy, updated locally.

The chosen points are nodes of a linked list, each with its B-spline coefficient, its row of the interpolation
matrix, and the samples up to the next node. A new point changes the coefficients by an amount that dies away
within some tens of nodes, so only such a window is solved again. The errors beside the new point are measured
at once. Farther ones only have their bound raised by the change of the coefficients, and are measured when that
bound is the largest of all, which a tournament tree finds.
"""

import numpy as np

from .._base.arrays import Floats, Integers, int64
from .._base.compute import inline_kernel, inline_vector_kernel, kernel
from .bspline import basis, fill_knots
from .natural import first_at_or_after

_SAMPLE, _BEFORE, _AFTER, _OFFSET = range(4)  # columns of `nodes`
_NEGLIGIBLE = 1e-6  # of the tolerance: a change of a coefficient that may be left out


@inline_kernel
def _piece(knots: Floats, c: Floats, degree: int, span: int, origin: float, work: Floats) -> None:
    """Put the power series about `origin` of the piece `span` in `work[0]`, by de Boor's recursion on polynomials."""
    for j in range(degree + 1):
        for power in range(6):
            work[j, power] = 0.0
        work[j, 0] = c[span - degree + j]
    for level in range(1, degree + 1):
        for j in range(degree + 1 - level):
            left = knots[span - degree + j + level]
            slope = 1.0 / (knots[span + 1 + j] - left)
            constant, lower = (origin - left) * slope, 0.0
            for power in range(level + 1):
                step = work[j + 1, power] - work[j, power]
                work[j, power] += constant * step + slope * lower
                lower = step


@inline_vector_kernel
def _stretch_error(
    x: Floats,
    y: Floats,
    start: int,
    stop: int,
    span: int,
    knots: Floats,
    c: Floats,
    count: int,
    degree: int,
    work: Floats,
    find: bool,
) -> tuple[float, int]:
    """The largest error of the samples from `start` to `stop`, and if `find`, the first sample that has it.

    `span` is that of the first sample, or an earlier one.
    """
    worst, where = 0.0, start
    while start < stop:
        while span < count - 1 and knots[span + 1] <= x[start]:
            span += 1
        end = (
            stop
            if span == count - 1 or x[stop - 1] <= knots[span + 1]
            else first_at_or_after(x, start, knots[span + 1])
        )
        origin = x[start]
        _piece(knots, c, degree, span, origin, work)
        p0, p1, p2, p3, p4, p5 = work[0, 0], work[0, 1], work[0, 2], work[0, 3], work[0, 4], work[0, 5]
        if find:
            for k in range(start, end):
                s = x[k] - origin
                error = abs((y[k] - p0) - s * (p1 + s * (p2 + s * (p3 + s * (p4 + s * p5)))))
                if error > worst:
                    worst, where = error, k
        else:
            bits = int64(0)  # non-negative doubles order as their bits do, and an integer maximum vectorises
            for i in range(np.uint64(start), np.uint64(end)):
                s = x[i] - origin
                error = abs((y[i] - p0) - s * (p1 + s * (p2 + s * (p3 + s * (p4 + s * p5)))))
                bits = max(bits, np.float64(error).view(np.int64))
            worst = max(worst, np.int64(bits).view(np.float64))
        start = end
    return worst, where


@kernel
def largest_error(x: Floats, y: Floats, knots: Floats, c: Floats, degree: int) -> tuple[float, int]:
    find = bool(int64(1))
    return _stretch_error(x, y, int64(0), len(x), degree, knots, c, len(c), degree, np.empty((6, 6)), find)


@inline_kernel
def _solve_in_place(first: Integers, rows: Floats, y: Floats, n: int, width: int) -> None:
    """`factorise` and `solve` in one pass over a matrix that is used once."""
    for i in range(np.uint64(n)):
        diagonal = np.int64(i) - first[i]
        for k in range(np.uint64(diagonal)):
            j = np.uint64(first[i]) + k
            factor, shift = rows[i, k], np.uint64(first[i] - first[j])
            for column in range(k + np.uint64(1), np.uint64(width) - shift):
                rows[i, column] -= factor * rows[j, column + shift]
            y[i] -= factor * y[j]
        inverse = 1.0 / rows[i, np.uint64(diagonal)]
        for k in range(width):
            rows[i, k] = rows[i, k] * inverse if k > diagonal else 0.0
        y[i] *= inverse
    for row in range(n - 1, -1, -1):
        at, start, total = np.uint64(row), np.uint64(first[np.uint64(row)]), y[np.uint64(row)]
        for k in range(width - 1, 0, -1):
            total -= rows[at, k] * y[start + np.uint64(k)]
        y[at] = total


@inline_kernel
def _span_of(point: int, count: int, degree: int) -> int:
    """Where `fill_knots` puts one of its `count` points."""
    return min(max(point + degree - degree // 2, degree), count - 1)


@kernel
def _gather(nodes: Integers, node: int, reach: int, ids: Integers) -> tuple[int, int]:
    """Put the nodes within `reach` of one in `ids`. Return their count and the place of that one."""
    centre = 0
    while centre < reach and nodes[node, _BEFORE] >= 0:
        node, centre = nodes[node, _BEFORE], centre + 1
    count = 0
    while node >= 0 and count <= centre + reach:
        ids[count], node, count = node, nodes[node, _AFTER], count + 1
    return count, centre


@kernel
def _set_bound(tree: Floats, node: int, value: float) -> None:
    at = len(tree) // 2 + node
    while at and tree[at] != value:
        tree[at] = value
        value, at = max(value, tree[at ^ 1]), at >> 1


@kernel
def greedy(
    x: Floats, y: Floats, largest: float, tol: float, powers: tuple[int, ...], seeds: Integers
) -> tuple[Integers, Floats]:
    """The samples added to the sorted `seeds`, and the largest error before each was added. `largest` is of |y|.

    `powers` are 1 to the degree. A tuple's length is known when this is compiled, so the loops over it unroll.
    """
    n, size, degree = len(x), len(seeds), len(powers)
    nodes, rows, coefficients = np.empty((n, 4), np.int64), np.empty((n, degree + 1)), np.empty(n)
    errors, work = np.empty(n), np.empty((6, 6))
    ids, local_x, c, knots = np.empty(n, np.int64), np.empty(n), np.empty(n), np.empty(n + degree + 1)
    first, matrix, residual = np.empty(n, np.int64), np.empty((n, degree + 1)), np.empty(n)
    leaves = 64
    while leaves < size:
        leaves *= 2
    tree = np.zeros(2 * leaves)
    for node in range(size):
        nodes[node, _SAMPLE], coefficients[node] = seeds[node], y[seeds[node]]
        nodes[node, _BEFORE], nodes[node, _AFTER] = node - 1, node + 1 if node + 1 < size else -1
    margin = 2 * degree + 1  # nodes from a window's edge whose knots are not the true ones
    negligible = max(_NEGLIGIBLE * tol, 4e-16 * largest)
    node, near, reach, solving = 0, size, size, True
    finding = False  # the place of the largest error, which is slower than its size
    while True:
        count, centre = _gather(nodes, node, reach + margin if solving else margin, ids)
        for j in range(count):
            local_x[j], c[j] = x[nodes[ids[j], _SAMPLE]], coefficients[ids[j]]
        fill_knots(local_x, count, degree, knots)
        at_start, at_end = nodes[ids[0], _BEFORE] < 0, nodes[ids[count - 1], _AFTER] < 0
        measure_low, measure_high = centre, centre + 1
        if solving:
            # Beside an end of the data, a new point also moves the knots that the end condition skips.
            beside_end = (at_start and centre <= margin) or (at_end and count - centre <= margin + 1)
            changed = max(near, margin + 1) if beside_end else near
            measure_low, measure_high = max(centre - changed, 0), min(centre + changed + 1, count)
            for j in range(measure_low, measure_high):
                span = _span_of(j, count, degree)
                basis(knots, degree, span, local_x[j], rows, ids[j])
                nodes[ids[j], _OFFSET] = span - degree - j
            low, high = 0 if at_start else margin, count if at_end else count - margin
            for j in range(low, high):
                start, left = j + nodes[ids[j], _OFFSET], y[nodes[ids[j], _SAMPLE]]
                first[j - low] = min(max(start - low, 0), high - low - degree - 1)
                shift = first[j - low] + low - start
                for k in range(degree + 1):
                    left -= rows[ids[j], k] * c[start + k]
                    matrix[j - low, k] = rows[ids[j], k + shift] if 0 <= k + shift <= degree else 0.0
                residual[j - low] = left
            _solve_in_place(first, matrix, residual, high - low, degree + 1)
            change = residual[: high - low]
            edge = max(
                0.0 if at_start else abs(change[0]) + abs(change[1]),
                0.0 if at_end else abs(change[-1]) + abs(change[-2]),
            )
            if edge > negligible and reach < 500:
                reach += reach // 2
                continue
            for j in range(low, high):
                c[j] += change[j - low]
                coefficients[ids[j]] = c[j]
            for j in range(low, high):
                if not measure_low <= j < measure_high:
                    growth = 0.0  # B-splines are positive and sum to one
                    for k in range(-degree, degree + 1):
                        growth = max(growth, abs(change[np.uint64(min(max(j - low + k, 0), high - low - 1))]))
                    extrapolating = (j == 0 and nodes[ids[j], _SAMPLE] > 0) or (
                        j == count - 1 and nodes[ids[j], _SAMPLE] < n - 1
                    )
                    if growth > negligible or extrapolating:
                        _set_bound(tree, ids[j], np.inf if extrapolating else tree[leaves + ids[j]] + growth)
        where = 0
        for j in range(measure_low, measure_high):
            sample, after = nodes[ids[j], _SAMPLE], nodes[ids[j], _AFTER]
            stop = n if after < 0 else nodes[after, _SAMPLE]
            span = _span_of(j, count, degree)
            worst, where = _stretch_error(x, y, sample + 1, stop, span, knots, c, count, degree, work, finding)
            if j == 0 and at_start and sample > 0:
                earlier, there = _stretch_error(x, y, int64(0), sample, span, knots, c, count, degree, work, finding)
                if earlier >= worst:
                    worst, where = earlier, there
            if not finding:
                _set_bound(tree, ids[j], worst)
        if tree[1] < tol:
            return nodes[len(seeds) : size, _SAMPLE].copy(), errors[len(seeds) : size].copy()
        if finding:
            finding = False
            if size == leaves:
                old, tree, leaves = tree, np.zeros(4 * leaves), 2 * leaves
                for k in range(size):
                    _set_bound(tree, k, old[size + k])
            before, after = (-1, node) if where < nodes[node, _SAMPLE] else (node, nodes[node, _AFTER])
            nodes[size, _SAMPLE], nodes[size, _BEFORE], nodes[size, _AFTER] = where, before, after
            coefficients[size], errors[size] = y[where], tree[1]
            if before >= 0:
                nodes[before, _AFTER] = size
            if after >= 0:
                nodes[after, _BEFORE] = size
            decades = np.log10(tree[1] / negligible)
            node, size, near, solving = size, size + 1, degree + 1 - degree % 2, True
            reach = max(int(decades * (0.45 + 0.5 * degree)) + degree + 2, 2 * degree + 2) if degree > 1 else 4
        elif not solving and tree[leaves + node] == tree[1]:
            finding = True
        else:
            at = 1
            while at < leaves:
                at = 2 * at + (tree[2 * at] < tree[at])
            node, solving = at - leaves, False
