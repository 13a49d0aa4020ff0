"""Replacing the noise after the ringdown with a smooth tail. Times count from the peak."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..._base.notes import Note
from ..._base.taper import rise
from ..._simulation.mode import Index, Mode
from ..._simulation.record import Trim, mode_name
from ..._simulation.simulation import Simulation

_EARLIEST = 20.0  # M after the peak; the higher modes peak later than (2,2)
_LOOK_AHEAD = 30.0  # M over which a mode must decay
_SLOWEST_DECAY = 0.03  # per M; the slowest of a remnant with spin 0.99
_FADE = 20.0  # M over which the tail takes over
_FAINT = 1e-3  # of the peak; what is fainter and does not decay is noise
_SIGNAL = 0.02  # and what is stronger never is
_BURST = 30  # times a mode's quietest stretch, above which what follows the ringdown is signal


def trim_ringdown(simulation: Simulation, tol: float) -> Simulation:
    """Let each mode fade to its final value from where it stops decaying, if that changes it by more than `tol`."""
    untrimmed = simulation.changed(record=replace(simulation.record, trim={}))
    if not (simulation.record.bound and simulation.record.merges):
        return untrimmed

    peak = _peak_amplitude(simulation)
    modes = dict(simulation.modes)
    trims: dict[str, Trim] = {}
    late_signals: dict[Index, float] = {}
    for index, mode in simulation.modes.items():
        start = _end_of_decay(mode)
        if start is None:
            continue
        smooth = _with_tail(mode, start)
        dropped = float(np.abs(smooth.h - mode.h).max())
        if dropped > _SIGNAL * peak or dropped > max(_FAINT * peak, _BURST * _quietest_stretch(mode, start)):
            late_signals[index] = dropped
        elif dropped > tol:
            modes[index] = smooth
            trims[mode_name(index)] = {"from": start, "dropped": dropped}

    # What still moves one mode is in the weaker ones too, so then none is trimmed.
    if late_signals:
        strength, (l, m) = max((strength, index) for index, strength in late_signals.items())
        text = (
            f"Nothing was trimmed: after the merger, mode ({l},{m}) goes on at up to {strength:.1e}, "
            "which is not noise."
        )
        return untrimmed.changed(Note("trimmed", text))
    if not trims:
        return untrimmed.changed(Note("trimmed", "No ringdown noise above the tolerance was found to trim."))
    return simulation.changed(*_notes(trims, peak), modes=modes, record=replace(simulation.record, trim=trims))


def _notes(trims: Mapping[str, Trim], peak: float) -> list[Note]:
    earliest = min(trim["from"] for trim in trims.values())
    largest = max(trim["dropped"] for trim in trims.values())
    text = (
        f"Ringdown noise was trimmed in {len(trims)} modes, from t = {earliest:.0f} M at the earliest "
        f"and by at most {largest:.1e}."
    )
    notes = [Note("trimmed", text)]
    if largest > _FAINT * peak:
        text = f"what was trimmed reaches {largest / peak:.1%} of the peak; if it is signal, use --no-trim."
        notes.append(Note("trimmed-signal", text))
    return notes


def trimmed_as(simulation: Simulation, trims: Mapping[str, Trim]) -> Simulation:
    """Trim as a file's record says, whatever release wrote it; but never what cannot be noise."""
    modes = dict(simulation.modes)
    largest_noise = _SIGNAL * _peak_amplitude(simulation)
    for index, mode in simulation.modes.items():
        trim = trims.get(mode_name(index))
        if trim is not None and trim["dropped"] <= largest_noise:
            modes[index] = _with_tail(mode, trim["from"])
    return simulation.changed(modes=modes)


def _peak_amplitude(simulation: Simulation) -> float:
    """Of the strongest l = 2 mode, at t = 0."""
    return max(abs(mode.h[np.abs(mode.t).argmin()]) for (l, _), mode in simulation.modes.items() if l == 2)


def _final_value(mode: Mode) -> complex:
    """The constant that a mode rings down to. It is not zero if the mode has memory."""
    return complex(mode.h[mode.t >= mode.t[-1] - _FADE].mean())


def _end_of_decay(mode: Mode) -> float | None:
    """When the mode stops decaying towards its final value. None if it decays to the end."""
    late = mode.t >= _EARLIEST
    t = mode.t[late]
    if len(t) < 10 or t[-1] - t[0] < _LOOK_AHEAD + _FADE:
        return None

    # The envelope at a time is the largest distance from the final value that is still to come.
    distance = np.abs(mode.h[late] - _final_value(mode))
    envelope = np.maximum.accumulate(distance[::-1])[::-1]
    later_envelope = np.interp(t + _LOOK_AHEAD, t, envelope)
    has_stalled = later_envelope >= envelope * np.exp(-_SLOWEST_DECAY * _LOOK_AHEAD)
    has_stalled &= t <= t[-1] - _LOOK_AHEAD
    if not has_stalled.any():
        return None
    return float(t[has_stalled.argmax()])


def _quietest_stretch(mode: Mode, start: float) -> float:
    """The smallest amplitude about the final value that any stretch of `_FADE` after `start` stays within.

    A later burst stands out against that; noise does not.
    """
    distance = np.abs(mode.h - _final_value(mode))
    late = mode.t >= start
    stretch_numbers = ((mode.t[late] - start) / _FADE).astype(int)
    first_rows = np.flatnonzero(np.diff(stretch_numbers, prepend=-1))
    amplitudes = np.maximum.reduceat(distance[late], first_rows)

    # The last of those stretches is cut short. A whole one that ends with the mode takes its place.
    if len(amplitudes) > 1:
        amplitudes = amplitudes[:-1]
    last_amplitude = distance[mode.t > mode.t[-1] - _FADE].max()
    return float(min(amplitudes.min(), last_amplitude))


def _with_tail(mode: Mode, start: float) -> Mode:
    """The mode, faded into its final value over `_FADE` from `start`."""
    final = _final_value(mode)
    weight = rise(mode.t, start, start + _FADE)
    if mode.phase is None:
        return Mode(mode.grid, mode.values + weight * (final - mode.values))

    # Write the final value with the amplitude's sign, and with the phase that is nearest to the mode's.
    middle = int(np.searchsorted(mode.t, start + _FADE / 2))
    sign = np.copysign(1.0, mode.values[middle])
    final_amplitude = sign * abs(final)
    final_phase = mode.phase[middle] + np.angle(sign * final * np.exp(-1j * mode.phase[middle]))
    amplitude = mode.values + weight * (final_amplitude - mode.values)
    phase = mode.phase + weight * (final_phase - mode.phase)
    return Mode(mode.grid, amplitude, phase)
