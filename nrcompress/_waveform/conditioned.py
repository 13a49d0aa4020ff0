"""The strain as it is put into a detector: switched on below the band, and ended without a step.

Here an observation's `f_lower` is the lower edge of the band, and not where the strain starts. Times are in M from the
peak, unless a name says seconds.
"""

import math
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._base.parsers import parsed, positive
from .._base.taper import rise
from .._base.units import SOLAR_TIME
from .stored import StoredWaveform
from .strain import Observation, Strain, check_strain_length, weights_of
from .tapers import TAPER_CYCLES, earliest_taper, fade_out_length


class Window(NamedTuple):
    """The four times at which a factor starts to rise from 0, reaches 1, starts to fall, and reaches 0."""

    start: float
    fully_on: float
    fading: float
    end: float

    def __call__(self, t: Floats) -> Floats:
        # In reversed time, the fall is a rise.
        return rise(t, self.start, self.fully_on) * rise(-t, -self.end, -self.fading)


def window_for(stored: StoredWaveform, observation: Observation) -> Window:
    """One window for all modes, which keeps both of its edges out of the band.

    A ringdown settles to a constant, which memory can make a fifth of the peak. So that value is held beyond the
    file's end, and fades as slowly as the start rises. A run that is still ringing fades before its end instead.
    """
    if stored.own_window is not None:
        return Window(*stored.own_window)

    taper = earliest_taper(stored, observation)
    _, end = stored.span
    if not stored.has_settled:
        return Window(taper.start, taper.end, end - fade_out_length(end), end)

    total_mass = observation.total_mass
    f_band = observation.f_lower or stored.frames.start_frequency / total_mass
    period = 1 / (f_band * total_mass * SOLAR_TIME)
    return Window(taper.start, taper.end, end, end + TAPER_CYCLES * period)


def start_frequency(stored: StoredWaveform, window: Window) -> float:
    """The frequency from which LAL must start to cover the window, in Hz at one solar mass."""
    first_time, _ = stored.span
    if window.start <= first_time:
        return stored.frames.start_frequency
    return max(stored.frames.frequency_at(window.start), stored.frames.start_frequency)


def conditioned_strain(stored: StoredWaveform, observation: Observation) -> Strain:
    """The polarisations over their window. Raises InputError if the run starts above the band's edge."""
    total_mass = parsed("total_mass", observation.total_mass, positive)
    if observation.f_lower is not None:
        stored.frames.check_reaches(total_mass, observation.f_lower)
    window = window_for(stored, observation)
    return windowed_strain(stored, observation, window, window.start * total_mass * SOLAR_TIME)


def windowed_strain(stored: StoredWaveform, observation: Observation, window: Window, sample_time: float) -> Strain:
    """The polarisations times the `window`, on the even grid that has `sample_time`, in seconds, among its times."""
    seconds_per_m = observation.total_mass * SOLAR_TIME
    rate = observation.rate
    first = math.ceil((window.start * seconds_per_m - sample_time) * rate)
    stop = math.ceil((window.end * seconds_per_m - sample_time) * rate)
    check_strain_length(stop - first)
    seconds = sample_time + np.arange(first, stop) / rate
    t = seconds / seconds_per_m

    # Beyond the file's end, each mode keeps its last value.
    weights = weights_of(stored, observation)
    in_file = int(np.searchsorted(t, stored.span[1]))
    polarisations = np.empty((2, len(t)))
    polarisations[:, :in_file] = stored.polarisations(weights, t[:in_file])
    last_value = sum(weight * stored.last_values[index] for index, weight in weights.items())
    polarisations[0, in_file:] = last_value.real
    polarisations[1, in_file:] = -last_value.imag

    if stored.own_window is None:
        polarisations *= window(t)
    return Strain(seconds, *polarisations)
