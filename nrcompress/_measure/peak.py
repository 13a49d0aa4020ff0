"""The time at which the sum of |h_lm|^2 over all modes peaks."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._base.arrays import Floats
from .._simulation.mode import Index, Mode
from .radiation import Radiation
from .survey import Survey

_BEFORE = 30.0  # M before the peak of l = 2, within which that of all modes lies
_AFTER = 60.0  # and M after it, where the survey has found no merger
_OFFSET_MOVES = 1.0  # M by which constant offsets must move the peak, to be left out of it


@dataclass(frozen=True)
class Peak:
    time: float
    without_offsets: bool
    """Whether the modes have constants that would move it, and were left out."""
    larger_peak: float | None
    """The time of a larger peak of l = 2 that is not the merger, such as a spike or a close passage."""


def peak_of(modes: Mapping[Index, Mode], survey: Survey, start: float, *, has_orbit: bool) -> Peak:
    """That of the merger; or if there is none, the largest after `start`."""
    t = modes[2, 2].t
    first = int(np.searchsorted(t, start))
    quadrupole = [mode for (l, _), mode in modes.items() if l == 2 and mode.t is t]
    quadrupole_power = np.sum([np.abs(mode.values[first:]) ** 2 for mode in quadrupole], axis=0)
    largest = float(t[first + quadrupole_power.argmax()])

    if survey.merger and survey.is_bound:
        rough, latest = survey.merger
    else:
        rough, latest = largest, largest + _AFTER
    rows = slice(max(int(np.searchsorted(t, rough - _BEFORE)) - 2, first), int(np.searchsorted(t, latest)) + 2)
    times = t[rows]
    samples = [mode.values[rows] if mode.t is t else mode.curve().values(times) for mode in modes.values()]
    power = np.sum(np.abs(samples) ** 2, axis=0)

    time = _vertex(times, power)
    larger_peak = None if times[0] <= largest <= times[-1] else largest
    if has_orbit:
        # Replace the power of l = 2 with that of its waves alone.
        radiation = Radiation(modes, survey, start)
        waves = radiation(2, times)
        power += (np.abs(waves) ** 2 - np.abs(waves + radiation.constants(2)) ** 2).sum(axis=0)
        time_of_waves = _vertex(times, power)
        if abs(time_of_waves - time) > _OFFSET_MOVES:
            return Peak(time_of_waves, True, larger_peak)
    return Peak(time, False, larger_peak)


def _vertex(t: Floats, power: Floats) -> float:
    """Of the parabola through the largest sample and its two neighbours."""
    row = int(power.argmax())
    if not 0 < row < len(t) - 1:
        return float(t[row])
    around = slice(row - 1, row + 2)
    bend, slope, _ = np.polyfit(t[around] - t[row], power[around], 2)
    if bend >= 0:
        return float(t[row])
    return float(t[row] - slope / (2 * bend))
