"""Replacing the noise after the ringdown with a smooth tail."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..._base.arrays import Complexes, Floats
from ..._base.notes import Note
from ..._base.taper import rise
from ..._simulation.mode import Mode
from ..._simulation.record import Trim
from ..._simulation.simulation import Simulation

_EARLIEST = 20.0  # M after the peak; the higher modes peak later than (2,2)
_LOOK_AHEAD = 30.0  # M
_SLOWEST_DECAY = 0.03  # per M; the slowest of a remnant with spin 0.99
_FADE = 20.0  # M
_FAINT = 1e-3  # of the peak; what is fainter and does not decay is noise
_SIGNAL = 0.02  # and what is stronger never is
_BURST = 30  # times a mode's quietest stretch, above which what follows the ringdown is signal


def trim_ringdown(simulation: Simulation, tol: float) -> Simulation:
    untrimmed = replace(simulation.record, trim={})
    if not (simulation.record.bound and simulation.record.merges):
        return simulation.changed(record=untrimmed)
    modes, left = dict(simulation.modes), []
    peak = _peak(simulation)
    trimmed: dict[str, Trim] = {}
    for (l, m), mode in simulation.modes.items():
        if (floor := _noise_floor(mode.t, mode.h)) is None:
            continue
        smooth = _with_tail(mode, *floor)
        dropped = float(np.abs(smooth.h - mode.h).max())
        if dropped > _SIGNAL * peak or dropped > max(_FAINT * peak, _BURST * _quietest(mode, *floor)):
            left.append((dropped, l, m))
        elif dropped > tol:
            modes[l, m], trimmed[f"{l},{m}"] = smooth, {"from": floor[0], "dropped": dropped}
    if left:  # what still moves one mode is in the weaker ones too
        dropped, l, m = max(left)
        note = Note(
            "trimmed",
            f"Nothing was trimmed: after the merger, mode ({l},{m}) goes on at up to {dropped:.1e}, "
            "which is not noise.",
        )
        return simulation.changed(note, record=untrimmed)
    if not trimmed:
        return simulation.changed(
            Note("trimmed", "No ringdown noise above the tolerance was found to trim."), record=untrimmed
        )
    earliest, most = min(v["from"] for v in trimmed.values()), max(v["dropped"] for v in trimmed.values())
    notes = [
        Note(
            "trimmed",
            f"Ringdown noise was trimmed in {len(trimmed)} modes, from t = {earliest:.0f} "
            f"M at the earliest and by at most {most:.1e}.",
        )
    ]
    if most > _FAINT * peak:
        notes.append(
            Note(
                "trimmed-signal",
                f"what was trimmed reaches {most / peak:.1%} of the peak; if it is signal, use --no-trim.",
            )
        )
    return simulation.changed(*notes, modes=modes, record=replace(simulation.record, trim=trimmed))


def trimmed_as(simulation: Simulation, earlier: Mapping[str, Trim]) -> Simulation:
    """Trim as a file's record says, whatever release wrote it; but never what cannot be noise."""
    modes, most = dict(simulation.modes), _SIGNAL * _peak(simulation)
    for (l, m), mode in simulation.modes.items():
        if (trim := earlier.get(f"{l},{m}")) and trim["dropped"] <= most:
            modes[l, m] = _with_tail(mode, trim["from"], _final_value(mode.t, mode.h))
    return simulation.changed(
        Note("trimmed", f"Ringdown noise was trimmed in {len(earlier)} modes, as in the file."), modes=modes
    )


def _peak(simulation: Simulation) -> float:
    return max(abs(mode.h[np.abs(mode.t).argmin()]) for (l, _), mode in simulation.modes.items() if l == 2)


def _final_value(t: Floats, h: Complexes) -> complex:
    return complex(h[t >= t[-1] - _FADE].mean())


def _quietest(mode: Mode, start: float, offset: complex) -> float:
    """The least that the mode keeps to over `_FADE`. A later burst stands out against that; noise does not."""
    late = mode.t >= start
    stretch = ((mode.t[late] - start) / _FADE).astype(int)
    largest = np.maximum.reduceat(np.abs(mode.h[late] - offset), np.flatnonzero(np.diff(stretch, prepend=-1)))
    return float(
        min(largest[: max(len(largest) - 1, 1)].min(), np.abs(mode.h[mode.t > mode.t[-1] - _FADE] - offset).max())
    )


def _noise_floor(t: Floats, h: Complexes) -> tuple[float, complex] | None:
    """When the mode stops decaying towards its final offset, and that offset. None if it decays to the end."""
    late = t >= _EARLIEST
    t, h = t[late], h[late]
    if len(t) < 10 or t[-1] - t[0] < _LOOK_AHEAD + _FADE:
        return None
    offset = _final_value(t, h)
    envelope = np.maximum.accumulate(np.abs(h - offset)[::-1])[::-1]
    stalled = np.interp(t + _LOOK_AHEAD, t, envelope) >= envelope * np.exp(-_SLOWEST_DECAY * _LOOK_AHEAD)
    stalled &= t <= t[-1] - _LOOK_AHEAD
    return (float(t[stalled.argmax()]), offset) if stalled.any() else None


def _with_tail(mode: Mode, start: float, offset: complex) -> Mode:
    weight = rise(mode.t, start, start + _FADE)
    if mode.phase is None:
        return Mode(mode.grid, mode.values + weight * (offset - mode.values))
    middle = int(np.searchsorted(mode.t, start + _FADE / 2))
    sign = np.copysign(1.0, mode.values[middle])
    angle = mode.phase[middle] + np.angle(sign * offset * np.exp(-1j * mode.phase[middle]))
    amplitude = mode.values + weight * (sign * abs(offset) - mode.values)
    return Mode(mode.grid, amplitude, mode.phase + weight * (angle - mode.phase))
