"""Replacing the noise after the ringdown with a smooth tail."""

from dataclasses import replace

import numpy as np

from ..._base.arrays import Complexes, Floats
from ..._base.taper import rise
from ..._simulation.mode import Mode
from ..._simulation.record import Trim
from ..._simulation.simulation import Simulation

_EARLIEST = 20.0  # M after the peak; the higher modes peak later than (2,2)
_LOOK_AHEAD = 30.0  # M
_SLOWEST_DECAY = 0.03  # per M; the slowest of a remnant with spin 0.99
_FADE = 20.0  # M


def trim_ringdown(simulation: Simulation, tol: float) -> Simulation:
    modes = dict(simulation.modes)
    trimmed: dict[str, Trim] = {}
    for (l, m), mode in simulation.modes.items():
        floor = _noise_floor(mode.t, mode.h)
        if floor is None:
            continue
        smooth = _with_tail(mode, *floor)
        if (dropped := float(np.abs(smooth.h - mode.h).max())) > tol:
            modes[l, m], trimmed[f"{l},{m}"] = smooth, {"from": floor[0], "dropped": dropped}
    if not trimmed:
        return simulation.changed(
            "No ringdown noise above the tolerance was found to trim.", record=replace(simulation.record, trim={})
        )
    earliest, most = min(v["from"] for v in trimmed.values()), max(v["dropped"] for v in trimmed.values())
    note = (
        f"Ringdown noise was trimmed in {len(trimmed)} modes, from t = {earliest:.0f} "
        f"M at the earliest and by at most {most:.1e}."
    )
    return simulation.changed(note, modes=modes, record=replace(simulation.record, trim=trimmed))


def _noise_floor(t: Floats, h: Complexes) -> tuple[float, complex] | None:
    """When the mode stops decaying towards its final offset, and that offset. None if it decays to the end."""
    late = t >= _EARLIEST
    t, h = t[late], h[late]
    if len(t) < 10 or t[-1] - t[0] < _LOOK_AHEAD + _FADE:
        return None
    offset = complex(h[t >= t[-1] - _FADE].mean())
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
