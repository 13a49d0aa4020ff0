"""What rows of samples need before they are a mode: restarts, a stray last row and zero padding removed."""

from collections.abc import Callable

import numpy as np

from .._base.arrays import Array, Floats, Integers, checked_samples
from .._base.errors import InputError
from .._base.notes import Note
from .._simulation.contents import Contents
from .._simulation.mode import LEAST_SAMPLES, Mode, cut


def without_restarts(t: Floats, values: Array, where: Callable[[int], str]) -> Integers:
    """The rows to keep. Where a restart wrote a stretch again, the later copy stays.

    Times that go back count as a restart only if the rows that follow cover the same stretch with about the
    same values. Anything else is disorder, and is refused.
    """
    backs = np.flatnonzero(np.diff(t) <= 0) + 1
    if not len(backs):
        return np.arange(len(t))
    earliest_later = np.minimum.accumulate(t[::-1])[::-1]
    keep = np.append(t[:-1] < earliest_later[1:], True)
    kept_t, columns = t[keep], values.reshape(len(t), -1)
    scale = np.abs(columns).max()
    dropped = np.flatnonzero(~keep)
    bad = t[dropped] > kept_t[-1]
    for column in columns.T:
        bad |= np.abs(column[dropped] - np.interp(t[dropped], kept_t, column[keep])) > 0.01 * scale
    # A restart writes each time again, or a whole stretch at other steps; a misplaced row does neither.
    nearest = np.abs(kept_t[np.minimum(np.searchsorted(kept_t, t[dropped] - 1e-9), len(kept_t) - 1)] - t[dropped])
    restart = backs[np.searchsorted(backs, dropped, "right").clip(max=len(backs) - 1)]
    rewritten = np.searchsorted(kept_t, t[restart - 1]) - np.searchsorted(kept_t, t[restart])
    bad |= (nearest > 1e-9) & ((np.bincount(restart)[restart] < 4) | (rewritten < 4))
    if bad.any():
        row = int(restart[bad.argmax()])
        raise InputError(
            f"{where(row)}: times are out of order, and not as a restart leaves "
            f"them: {t[row]:.12g} follows {t[row - 1]:.12g}"
        )
    return np.flatnonzero(keep)


def mode_from_rows(
    contents: Contents, what: str, t: Floats, values: Array, phase: Floats | None = None, lines: Integers | None = None
) -> Mode:
    """A mode from complex values, or from amplitude and phase. `lines` numbers the rows in messages."""
    for column in (t, values) if phase is None else (t, values, phase):
        checked_samples(what, np.arange(len(t)), column, least=LEAST_SAMPLES, dtype=column.dtype.type)
    rows = np.arange(len(t))
    steps = np.diff(t)
    if steps[-1] > 20 * np.abs(steps[:-1]).max() or (steps[-1] < 0 and values[-1] == 0):
        rows = rows[:-1]
        contents.note(Note("rows-dropped", f"A stray last row, {steps[-1]:.6g} M after the one before, was dropped."))
    h = values[rows] if phase is None else values[rows] * np.exp(1j * phase[rows])
    kept = without_restarts(t[rows], h, lambda i: f"{what}, " + (f"row {i}" if lines is None else f"line {lines[i]}"))
    if len(kept) < len(rows):
        contents.note(Note("rows-dropped", "Rows repeated by a restart were dropped; the later copy was kept."))
    if phase is not None:
        phase = _continuous(what, t[kept], values[kept], phase[kept], np.flatnonzero(np.diff(kept) > 1), contents)
    return Mode.checked(what, t[kept], values[kept], phase)


def _continuous(
    what: str, t: Floats, amplitude: Floats, phase: Floats, restarts: Integers, contents: Contents
) -> Floats:
    """A given phase stays as it is, unless it is plainly wrapped, or counts its cycles afresh after a restart."""
    steps = np.diff(phase)
    if np.ptp(phase) <= 2 * np.pi + 1e-6 and np.abs(steps).max() > np.pi:
        contents.note(Note("phase-unwrapped", "A phase that was wrapped to one cycle was unwrapped."))
        return np.unwrap(phase)
    cycles = np.zeros(len(phase))
    for i in restarts[restarts > 0]:
        cycles[i + 1] = np.rint((steps[i - 1] * (t[i + 1] - t[i]) / (t[i] - t[i - 1]) - steps[i]) / (2 * np.pi))
    return phase + 2 * np.pi * np.cumsum(cycles)


def strip_padding(contents: Contents) -> None:
    """Cut every mode to where the (2,2) mode is not exactly zero."""
    if (mode := contents.modes.get((2, 2))) is None:
        return
    live = np.flatnonzero(mode.values)
    if len(live) < LEAST_SAMPLES:
        raise InputError("the (2,2) mode is zero")
    if padding := len(mode.t) - (live[-1] - live[0] + 1):
        for index, other in contents.modes.items():
            start, end = max(mode.t[live[0]], other.t[0]), min(mode.t[live[-1]], other.t[-1])
            if start < end:
                contents.modes[index] = cut({index: other}, start, end)[index]
        contents.note(Note("rows-dropped", f"{padding} rows of zero padding were dropped."))
