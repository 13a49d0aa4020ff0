"""The Fourier transform of the strain, as if the run had no beginning and its memory no end.

Each mode is switched on well before it reaches the band. What is tapered and transformed is the strain's increments
from sample to sample, so a constant at either end leaves no edge. Times are in M unless a name says seconds.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.errors import InputError
from .._base.parsers import parsed, positive
from .._base.taper import rise
from .._base.units import SOLAR_TIME
from .._simulation.mode import Index
from .stored import StoredWaveform
from .strain import Observation, check_strain_length, weights_of
from .tapers import Taper, earliest_taper, fade_out_length, group_by_taper, warn_if_short

_ROUNDING = 1e-12  # relative; keeps a rounding error from adding or dropping a sample or a frequency
_OVERSAMPLING = 8  # a quintic through so many frequencies in each 1 / duration is accurate to 1e-7
_MARGIN = 8  # frequencies beyond each end of the requested ones, which keep those away from the quintic's ends


class FrequencyStrain(NamedTuple):
    """The polarisations against frequency.

    Attributes
    ----------
    f : ndarray
        In Hz, from 0.
    plus, cross : ndarray of complex
        The Fourier transforms of h+ and hx, in seconds.
    """

    f: Floats
    plus: Complexes
    cross: Complexes


def highest_frequency(stored: StoredWaveform, total_mass: float) -> float:
    """The frequency in Hz above which the ringdown of every mode has died away."""
    l_max, _ = max(stored.modes)
    # A generous M omega, which grows with l as the ringdown's frequency does, up to a cap.
    omega = min(0.9 + 0.3 * l_max, 2.8)
    return omega / (2 * math.pi * total_mass * SOLAR_TIME)


def duration_of(stored: StoredWaveform, observation: Observation) -> float:
    """Seconds from when the first mode of the transform is switched on to the end of the ringdown."""
    start = earliest_taper(stored, observation).start
    _, end = stored.span
    return (end - start) * observation.total_mass * SOLAR_TIME


def spectrum_of(stored: StoredWaveform, observation: Observation, delta_f: float | None) -> FrequencyStrain:
    """The transform at multiples of `delta_f` up to half the sample rate; zero below `f_lower`. The peak is at t = 0.

    The default `delta_f` is the largest power of two for which the signal is no longer than 1 / `delta_f`.
    """
    from scipy import fft

    total_mass = parsed("total_mass", observation.total_mass, positive)
    nyquist = observation.rate / 2
    f_lower = _lowest_frequency(stored, total_mass, observation.f_lower, nyquist)

    # Decide when each mode is switched on.
    weights = weights_of(stored, observation)
    groups = group_by_taper(stored, weights, total_mass, f_lower)
    if observation.f_lower is not None:
        warn_if_short(stored, weights, total_mass, f_lower)
    first_time, end = stored.span
    start = min((taper.start for taper in groups), default=first_time)

    # Choose the samples: `size` of them, `step` apart, fill the period 1 / delta_f.
    seconds_per_m = total_mass * SOLAR_TIME
    if delta_f is None:
        delta_f = 2.0 ** -math.ceil(math.log2((end - start) * seconds_per_m))
    else:
        delta_f = parsed("delta_f", delta_f, positive)
    size = _transform_size(nyquist, highest_frequency(stored, total_mass), delta_f)
    step = 1 / (size * delta_f * seconds_per_m)
    check_strain_length(int(max(size, (end - start) / step)))

    # Collect the tapered increments of all modes in that one period.
    one_period = np.zeros((2, size))
    for taper, group_weights in groups.items():
        first_sample, increments = _tapered_increments(stored, group_weights, taper, step)
        _add_periodically(increments, first_sample, one_period)

    # Transform them, and undo the differencing within the band.
    count = math.floor(nyquist / delta_f * (1 + _ROUNDING)) + 1
    f = np.arange(count) * delta_f
    band = slice(int(np.searchsorted(f, f_lower * (1 - _ROUNDING))), count)
    factors = _increments_to_strain(size, delta_f, count)
    transforms = np.zeros((2, count), complex)
    np.multiply(fft.rfft(one_period)[:, band], factors[band], out=transforms[:, band])
    return FrequencyStrain(f, *transforms)


def spectrum_at(stored: StoredWaveform, observation: Observation, f: Floats) -> FrequencyStrain:
    """The transform at any frequencies, by a quintic spline through it on a fine grid. Below `f_lower` it is zero."""
    from scipy.interpolate import make_interp_spline

    seconds_per_m = observation.total_mass * SOLAR_TIME
    start_seconds = earliest_taper(stored, observation).start * seconds_per_m
    end_seconds = stored.span[1] * seconds_per_m

    # Transform on a fine grid that reaches a little beyond the requested frequencies.
    delta_f = 1 / (_OVERSAMPLING * (end_seconds - start_seconds))
    is_in_band = f >= (observation.f_lower or 0)
    lowest = max(f[is_in_band].min() - _MARGIN * delta_f, delta_f)
    highest = f.max() + _MARGIN * delta_f
    fine = spectrum_of(stored, replace(observation, f_lower=lowest, sample_rate=2 * highest), delta_f)
    rows = fine.f >= lowest

    # The transform varies most slowly if the middle of the signal is at t = 0. Shift it there, and back afterwards.
    twice_middle = start_seconds + end_seconds
    centred = np.array([fine.plus, fine.cross])[:, rows] * np.exp(1j * np.pi * twice_middle * fine.f[rows])
    interpolated = np.zeros((2, len(f)), complex)
    interpolated[:, is_in_band] = make_interp_spline(fine.f[rows], centred, k=5, axis=1)(f[is_in_band])
    plus, cross = interpolated * np.exp(-1j * np.pi * twice_middle * f)
    return FrequencyStrain(f, plus, cross)


def _lowest_frequency(stored: StoredWaveform, total_mass: float, f_lower: float | None, nyquist: float) -> float:
    """`f_lower` in Hz, or by default the file's first frequency. Raises InputError unless it is below `nyquist`."""
    if f_lower is None:
        f_lower = stored.frames.start_frequency / total_mass
    lowest = parsed("f_lower", f_lower, positive)
    if lowest >= nyquist:
        raise InputError(f"f_lower = {lowest:g} Hz is not below half the sample rate, {nyquist:g} Hz")
    return lowest


def _transform_size(highest_kept: float, highest_in_signal: float, delta_f: float) -> int:
    """A number of samples in 1 / `delta_f` for which the FFT is fast, and nothing is aliased into the kept band."""
    from scipy import fft

    # Sampling aliases a frequency f to rate - f. At this rate, that is never below the highest that is kept.
    lowest_rate = highest_kept + max(highest_in_signal, highest_kept)
    least_size = lowest_rate / delta_f
    return fft.next_fast_len(math.ceil(least_size * (1 - _ROUNDING)), real=True)


def _tapered_increments(
    stored: StoredWaveform, weights: Mapping[Index, complex], taper: Taper, step: float
) -> tuple[int, Floats]:
    """The number of the first sample, and from it on the increments of h+ and hx as two rows, tapered at both ends.

    The increment of sample n is h(t + step / 2) - h(t - step / 2), at t = n * step.
    """
    _, end = stored.span
    first_sample = math.ceil(taper.start / step + 0.5)
    stop = math.floor(end / step + 1.5)
    edges = (np.arange(first_sample, stop) - 0.5) * step
    increments = np.diff(stored.polarisations(weights, edges))
    t = edges[1:] - step / 2

    # Switch on over the taper, and off towards the end of the file. In reversed time, that fall is a rise.
    fade_length = fade_out_length(end)
    fully_on, fading = np.searchsorted(t, (taper.end, end - fade_length))
    increments[:, :fully_on] *= rise(t[:fully_on], taper.start, taper.end)
    increments[:, fading:] *= rise(-t[fading:], -end, fade_length - end)
    return first_sample, increments


def _add_periodically(samples: Floats, first_sample: int, one_period: Floats) -> None:
    """Add sample n to column n modulo the length of `one_period`, in place. The numbers start at `first_sample`.

    Wrapping around does not change the transform at the multiples of 1 / period, however long the signal is.
    """
    size = one_period.shape[1]
    done = 0
    while done < samples.shape[1]:
        column = (first_sample + done) % size
        room = size - column
        block = samples[:, done : done + room]
        block_length = block.shape[1]
        one_period[:, column : column + block_length] += block
        done += block_length


@lru_cache(4)
def _increments_to_strain(size: int, delta_f: float, count: int) -> Complexes:
    """The factor from the discrete transform of the increments to the continuous transform of the strain.

    It is dt / (2 i sin(pi f dt)), with dt = 1 / (size * delta_f), at the first `count` frequencies f = k * delta_f.
    """
    k = np.arange(count).clip(1)  # avoids the pole at f = 0, which is never in the band
    return -0.5j / (size * delta_f * np.sin(np.pi / size * k))
