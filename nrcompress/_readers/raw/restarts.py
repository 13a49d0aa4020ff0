"""Joining what the restarts of a run wrote. Each piece is a table whose first column is the time."""

from collections.abc import Iterable

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError

_MOST_RESTARTS = 500  # within one file


def joined(pieces: Iterable[Floats]) -> Floats:
    """Where pieces overlap, the later one wins. Within a piece, a time that steps back begins another."""
    parts: list[Floats] = []
    for piece in pieces:
        piece = piece[np.isfinite(piece[:, 0])] if len(piece) else piece
        backs = np.flatnonzero(np.diff(piece[:, 0]) <= 0) + 1 if len(piece) else np.empty(0, int)
        if len(backs) > _MOST_RESTARTS:
            raise InputError(f"the times step back {len(backs):,} times, which is not what restarts leave")
        for later in np.split(piece, backs) if len(piece) else ():
            margin = 0.3 * np.diff(later[:, 0]).min() if len(later) > 1 else 1e-9 * abs(later[0, 0])
            first, last = later[0, 0] - margin, later[-1, 0] + margin
            touched: list[Floats] = []
            while parts and parts[-1][-1, 0] >= first:
                touched.insert(0, parts.pop())
            around = [
                *(part[part[:, 0] < first] for part in touched),
                later,
                *(part[part[:, 0] > last] for part in touched),
            ]
            parts += [part for part in around if len(part)]
    return np.concatenate(parts) if parts else np.empty((0, 4))
