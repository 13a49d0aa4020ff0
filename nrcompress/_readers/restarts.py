"""What rows of samples need before they are a mode: restarts, a stray last row and zero padding removed."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._base.arrays import Array, Floats, Integers, checked_samples
from .._base.errors import InputError
from .._base.notes import Note
from .._simulation.contents import Contents
from .._simulation.mode import LEAST_SAMPLES, Mode, cut

# A restart, against rows that are out of order:
_SAME_TIME = 1e-9  # two times that differ by no more are one time, written twice
_SAME_VALUE = 0.01  # of the largest value; the two copies of a stretch differ by no more
_LEAST_REWRITTEN_ROWS = 4  # in each copy of a stretch that was written again at other times

_STRAY_STEP = 20  # times the longest other time step; a last row after a longer step is dropped
_WRAPPED_RANGE = 2 * np.pi + 1e-6  # a phase that spans more is not wrapped to one cycle


def without_restarts(t: Floats, values: Array, where: Callable[[int], str]) -> Integers:
    """The numbers of the rows to keep. Where a restart wrote a stretch again, the later copy stays.

    Times that go back count as a restart only if the rows that follow cover the same stretch with about the same
    values. Anything else is disorder, and is refused. `where` describes a row for that error, given its number.
    """
    restart_rows = np.flatnonzero(np.diff(t) <= 0) + 1
    if len(restart_rows) == 0:
        return np.arange(len(t))

    # A row is kept if its time is before that of every later row.
    earliest_from_here_on = np.minimum.accumulate(t[::-1])[::-1]
    is_kept = np.append(t[:-1] < earliest_from_here_on[1:], True)
    kept = np.flatnonzero(is_kept)
    dropped = np.flatnonzero(~is_kept)

    # For each dropped row, the next row at which the time steps back.
    next_restart = np.searchsorted(restart_rows, dropped, "right").clip(max=len(restart_rows) - 1)
    restart_of_dropped = restart_rows[next_restart]

    # A restart writes each time again, or a whole stretch at other steps; a misplaced row does neither.
    is_rewritten = _is_among(t[dropped], t[kept]) | _is_in_rewritten_stretch(t, kept, restart_of_dropped)
    is_disorder = ~is_rewritten | _differs_from_kept_rows(t, values, kept, dropped)
    if is_disorder.any():
        row = int(restart_of_dropped[is_disorder.argmax()])
        raise InputError(
            f"{where(row)}: times are out of order, and a restart does not explain it: {t[row]:.12g} follows "
            f"{t[row - 1]:.12g}"
        )
    return kept


def _is_among(times: Floats, sorted_times: Floats) -> Array:
    """For each of `times`, whether one of `sorted_times` equals it to within `_SAME_TIME`."""
    candidates = np.searchsorted(sorted_times, times - _SAME_TIME)
    candidates = np.minimum(candidates, len(sorted_times) - 1)
    return np.abs(sorted_times[candidates] - times) <= _SAME_TIME


def _is_in_rewritten_stretch(t: Floats, kept: Integers, restart_of_dropped: Integers) -> Array:
    """For each dropped row, whether its restart both dropped several rows and wrote several in their place.

    `kept` has the numbers of the kept rows. `restart_of_dropped` has, for each dropped row, the number of the row at
    which the time next steps back.
    """
    dropped_count = np.bincount(restart_of_dropped)[restart_of_dropped]

    # Count the kept rows in the span of time over which the restart stepped back.
    time_before_restart = t[restart_of_dropped - 1]
    time_after_restart = t[restart_of_dropped]
    written_count = np.searchsorted(t[kept], time_before_restart) - np.searchsorted(t[kept], time_after_restart)
    return (dropped_count >= _LEAST_REWRITTEN_ROWS) & (written_count >= _LEAST_REWRITTEN_ROWS)


def _differs_from_kept_rows(t: Floats, values: Array, kept: Integers, dropped: Integers) -> Array:
    """For each dropped row, whether it is after the last kept row, or far from the kept values at its time.

    `kept` and `dropped` are numbers of rows. `values` has a scalar or a vector in each row.
    """
    kept_t = t[kept]
    dropped_t = t[dropped]
    columns = values.reshape(len(t), -1)
    tolerance = _SAME_VALUE * np.abs(columns).max()

    differs = dropped_t > kept_t[-1]
    for column in columns.T:
        interpolated = np.interp(dropped_t, kept_t, column[kept])
        differs |= np.abs(column[dropped] - interpolated) > tolerance
    return differs


def mode_from_rows(
    contents: Contents, what: str, t: Floats, values: Array, phase: Floats | None = None, lines: Integers | None = None
) -> Mode:
    """A mode from the rows of a table, without a stray last row and without the rows that a restart replaced.

    `values` is the complex mode, or its amplitude if `phase` is given. Each correction gets a note in `contents`.
    In errors, `what` names the table, and `lines` gives the line of the file that each row is on.
    """
    # The times may still be out of order, so each column is checked against the row numbers instead.
    columns = [t, values] if phase is None else [t, values, phase]
    for column in columns:
        checked_samples(what, np.arange(len(t)), column, least=LEAST_SAMPLES, dtype=column.dtype.type)

    rows = np.arange(len(t))
    if _has_stray_last_row(t, values):
        rows = rows[:-1]
        last_step = t[-1] - t[-2]
        contents.note(Note("rows-dropped", f"A stray last row, {last_step:.6g} M after the one before, was dropped."))

    h = values[rows] if phase is None else values[rows] * np.exp(1j * phase[rows])
    kept = without_restarts(t[rows], h, partial(_row_location, what, lines))
    if len(kept) < len(rows):
        contents.note(Note("rows-dropped", "Rows repeated by a restart were dropped; the later copy was kept."))

    if phase is not None:
        last_before_restarts = np.flatnonzero(np.diff(kept) > 1)
        phase = _continuous_phase(t[kept], phase[kept], last_before_restarts, contents)
    return Mode.checked(what, t[kept], values[kept], phase)


def _has_stray_last_row(t: Floats, values: Array) -> bool:
    """Whether the last row comes far later than the others, or steps back in time and has the value zero."""
    steps = np.diff(t)
    is_far_later = steps[-1] > _STRAY_STEP * np.abs(steps[:-1]).max()
    is_earlier_zero = steps[-1] < 0 and values[-1] == 0
    return bool(is_far_later or is_earlier_zero)


def _row_location(what: str, lines: Integers | None, row: int) -> str:
    """Where a row of the table `what` is, for a message: its line in the file if `lines` is given, or its number."""
    if lines is None:
        return f"{what}, row {row}"
    return f"{what}, line {lines[row]}"


def _continuous_phase(t: Floats, phase: Floats, last_before_restarts: Integers, contents: Contents) -> Floats:
    """The phase, changed only if it is plainly wrapped, or if it counts its cycles afresh after a restart.

    `last_before_restarts` has the number of the last row before each restart. Unwrapping gets a note in `contents`.
    """
    phase_steps = np.diff(phase)
    is_wrapped = np.ptp(phase) <= _WRAPPED_RANGE and np.abs(phase_steps).max() > np.pi
    if is_wrapped:
        contents.note(Note("phase-unwrapped", "A phase that was wrapped to one cycle was unwrapped."))
        return np.unwrap(phase)

    # Across each restart, add the whole cycles that best continue the frequency of the step before it.
    time_steps = np.diff(t)
    added_cycles = np.zeros(len(phase))
    for row in last_before_restarts[last_before_restarts > 0]:
        expected_step = phase_steps[row - 1] * time_steps[row] / time_steps[row - 1]
        added_cycles[row + 1] = np.rint((expected_step - phase_steps[row]) / (2 * np.pi))
    return phase + 2 * np.pi * np.cumsum(added_cycles)


def strip_padding(contents: Contents) -> None:
    """Cut every mode of `contents` to the span from the first to the last sample at which (2,2) is not exactly zero.

    A mode that lies wholly outside that span is left as it is. Without a (2,2) mode, nothing is done.
    """
    mode_22 = contents.modes.get((2, 2))
    if mode_22 is None:
        return
    nonzero_rows = np.flatnonzero(mode_22.values)
    if len(nonzero_rows) < LEAST_SAMPLES:
        raise InputError("the (2,2) mode is zero")

    first_row = nonzero_rows[0]
    last_row = nonzero_rows[-1]
    padding_count = len(mode_22.t) - (last_row - first_row + 1)
    if padding_count == 0:
        return

    for index, mode in contents.modes.items():
        start = max(mode_22.t[first_row], mode.t[0])
        end = min(mode_22.t[last_row], mode.t[-1])
        if start < end:
            contents.modes[index] = cut({index: mode}, start, end)[index]
    contents.note(Note("rows-dropped", f"{padding_count} rows of zero padding were dropped."))
