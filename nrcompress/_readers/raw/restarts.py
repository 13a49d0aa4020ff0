"""Joining what the restarts of a run wrote. Each piece is a table whose first column is the time."""

from collections.abc import Iterable

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError

_MOST_RESTARTS = 500  # within one file; a file whose times step back more often is refused

# An earlier row that is this close to either end of a later stretch is replaced too.
_MARGIN_IN_STEPS = 0.3  # of the later stretch's shortest time step
_RELATIVE_MARGIN = 1e-9  # of its time, if it has a single row


def join_restarts(pieces: Iterable[Floats]) -> Floats:
    """One table with increasing times, from pieces in the order of the restarts.

    Where pieces overlap in time, the later one's rows are kept. If there are no rows, the result has the shape (0, 4).
    """
    stretches: list[Floats] = []
    for piece in pieces:
        for stretch in _increasing_stretches(piece):
            _insert_stretch(stretches, stretch)
    if not stretches:
        return np.empty((0, 4))
    return np.concatenate(stretches)


def _increasing_stretches(piece: Floats) -> list[Floats]:
    """Split a table wherever its time does not increase, since a restart may append to the same file.

    Rows without a finite time are dropped. No stretch of the result is empty.
    """
    if len(piece) == 0:
        return []
    rows = piece[np.isfinite(piece[:, 0])]
    if len(rows) == 0:
        return []

    restart_rows = np.flatnonzero(np.diff(rows[:, 0]) <= 0) + 1
    if len(restart_rows) > _MOST_RESTARTS:
        raise InputError(f"the times step back {len(restart_rows):,} times, which restarts do not explain")
    return np.split(rows, restart_rows)


def _insert_stretch(stretches: list[Floats], later: Floats) -> None:
    """Put `later` into the time-ordered list `stretches`, in place of all rows within its span of time."""
    times = later[:, 0]
    if len(times) > 1:
        margin = _MARGIN_IN_STEPS * np.diff(times).min()
    else:
        margin = _RELATIVE_MARGIN * abs(times[0])
    start = times[0] - margin
    end = times[-1] + margin

    # Take out the stretches whose last time is not before that span.
    affected: list[Floats] = []
    while stretches and stretches[-1][-1, 0] >= start:
        affected.insert(0, stretches.pop())

    # Put back their rows on either side of it.
    before = [rows[rows[:, 0] < start] for rows in affected]
    after = [rows[rows[:, 0] > end] for rows in affected]
    stretches.extend(rows for rows in [*before, later, *after] if len(rows) > 0)
