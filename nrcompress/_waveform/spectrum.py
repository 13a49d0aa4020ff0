"""The Fourier transform of the strain, as if the run had no beginning and its memory no end.

Each mode is switched on well before it reaches the band. It is the strain's steps from sample to sample that are
tapered and transformed, so a constant at either end leaves no edge.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._base.arrays import Complexes, Floats, check_size
from .._base.errors import InputError
from .._base.notes import Note, warn
from .._base.parsers import parsed, positive
from .._base.taper import rise
from .._base.units import SOLAR_TIME, orbital_frequency, wave_frequency
from .._simulation.mode import Index
from .stored import StoredWaveform
from .strain import Observation, weights_of

_HIGHEST_L = 6  # modes above it are switched on with it; what they then lack is a mismatch of 1e-7
_BELOW = 0.75  # the part of the band's lowest frequency at which a mode is fully on
_CYCLES = 8.0  # of the taper, at that frequency
_LEAST_ORBITS = 1.5  # of the taper, where the run starts too late
_OVERSAMPLING = 8  # a quintic through so many frequencies in each 1 / duration is right to 1e-7
_AUDIBLE = 5e-3  # against l = 2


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
    """In Hz. Above it the ringdown of every mode has died away."""
    return min(0.9 + 0.3 * max(stored.modes)[0], 2.8) / (2 * math.pi * total_mass * SOLAR_TIME)


def spectrum_of(stored: StoredWaveform, observation: Observation, delta_f: float | None) -> FrequencyStrain:
    """With the peak at t = 0, up to half the sample rate, and zero below `f_lower`."""
    from scipy import fft

    mass, nyquist = (
        parsed("total_mass", observation.total_mass, positive),
        observation.rate / 2,
    )
    f_lower = parsed(
        "f_lower",
        stored.frames.start_frequency / mass if observation.f_lower is None else observation.f_lower,
        positive,
    )
    if f_lower >= nyquist:
        raise InputError(f"f_lower = {f_lower:g} Hz is not below half the sample rate, {nyquist:g} Hz")
    tapers: dict[tuple[float, float], dict[Index, complex]] = {}
    weights, lowest = weights_of(stored, observation), orbital_frequency(mass, f_lower)
    by_l = {l: _taper(stored, _BELOW * 2 * lowest / l, l) for l in {min(l, _HIGHEST_L) for l, _ in weights}}
    for l in sorted(by_l, reverse=True):  # where another's taper is little earlier, sharing it is quicker
        by_l[l] = min((one for one in by_l.values() if one[0] > by_l[l][0] - 4000), key=lambda one: one[1])
    for index, weight in weights.items():
        tapers.setdefault(by_l[min(index[0], _HIGHEST_L)], {})[index] = weight
    if observation.f_lower is not None:
        _warn_if_short(stored, weights, mass, f_lower)
    second, start, end = mass * SOLAR_TIME, min(tapers, default=stored.span)[0], stored.span[1]
    whole = 2.0 ** -math.ceil(math.log2((end - start) * second))
    delta_f = whole if delta_f is None else parsed("delta_f", delta_f, positive)
    # What is above half this rate is folded back only to frequencies that are not kept.
    least = (nyquist + max(highest_frequency(stored, mass), nyquist)) / delta_f
    size = fft.next_fast_len(math.ceil(least * (1 - 1e-12)), real=True)
    step = 1 / (size * delta_f * second)
    check_size("the strain", int(max(size, (end - start) / step)) // 10)
    folded = np.zeros((2, size))
    for taper, group in tapers.items():
        first = math.ceil(taper[0] / step + 0.5)
        t = (np.arange(first, math.floor(end / step + 1.5)) - 0.5) * step
        steps, t = np.diff(stored.polarisations(group, t)), t[1:] - step / 2
        on, off = np.searchsorted(t, (taper[1], end - (fade := min(30.0, end / 3) if end > 0 else 100.0)))
        steps[:, :on] *= rise(t[:on], *taper)
        steps[:, off:] *= rise(-t[off:], -end, fade - end)
        _fold(steps, first, folded)
    f = np.arange(math.floor(nyquist / delta_f * (1 + 1e-12)) + 1) * delta_f
    band, out = slice(int(np.searchsorted(f, f_lower * (1 - 1e-12))), len(f)), np.zeros((2, len(f)), complex)
    np.multiply(fft.rfft(folded)[:, band], _summing(size, delta_f, len(f))[band], out=out[:, band])
    return FrequencyStrain(f, *out)


def spectrum_at(stored: StoredWaveform, observation: Observation, f: Floats) -> FrequencyStrain:
    """At any frequencies, by a spline through the transform on a fine grid. Below `f_lower` it is zero."""
    from scipy.interpolate import make_interp_spline

    second = observation.total_mass * SOLAR_TIME
    start, end = _start_of(stored, observation) * second, stored.span[1] * second
    delta_f, heard = 1 / (_OVERSAMPLING * (end - start)), f >= (observation.f_lower or 0)
    lowest, highest = max(f[heard].min() - 8 * delta_f, delta_f), f.max() + 8 * delta_f
    grid = spectrum_of(stored, replace(observation, f_lower=lowest, sample_rate=2 * highest), delta_f)
    rows, out = grid.f >= lowest, np.zeros((2, len(f)), complex)
    centred = np.array(grid[1:])[:, rows] * np.exp(1j * np.pi * (start + end) * grid.f[rows])
    out[:, heard] = make_interp_spline(grid.f[rows], centred, 5, axis=1)(f[heard])
    return FrequencyStrain(f, *(out * np.exp(-1j * np.pi * (start + end) * f)))


def duration_of(stored: StoredWaveform, observation: Observation) -> float:
    """Seconds from when the first mode of the transform is switched on to the end of the ringdown."""
    return (stored.span[1] - _start_of(stored, observation)) * observation.total_mass * SOLAR_TIME


def _start_of(stored: StoredWaveform, observation: Observation) -> float:
    l = min(max(observation.modes or stored.live)[0], _HIGHEST_L)
    return _taper(stored, _BELOW * 2 * orbital_frequency(observation.total_mass, observation.f_lower or 0) / l, l)[0]


@lru_cache(4)
def _summing(size: int, delta_f: float, count: int) -> Complexes:
    """From the discrete transform of the steps to the continuous one of the strain, at all frequencies but 0."""
    return -0.5j / (size * delta_f * np.sin(np.pi / size * np.arange(count).clip(1)))


def _taper(stored: StoredWaveform, omega: float, l: int) -> tuple[float, float]:
    """The times between which modes are switched on, so that they are whole from M Omega = `omega`."""
    start, frames = stored.span[0], stored.frames
    first = orbital_frequency(1.0, frames.start_frequency)
    least = start + min(_LEAST_ORBITS * 2 * math.pi / first, max(-start, 0.1 * (stored.span[1] - start)) / 3)
    if omega <= first or not stored.is_circular:  # an eccentric orbit sounds in the band from its start
        return start, least
    # The transform at a frequency draws on some cycles before it is reached, and on many near the merger.
    at = min(wave_frequency(1.0, min(omega, 0.03)), frames.end_frequency)
    on = frames.start_time(1.0, max(at, frames.start_frequency))
    return max(start, on - _CYCLES * 2 * math.pi / (l * min(omega, 0.03))), max(on, least)


def _warn_if_short(stored: StoredWaveform, weights: Mapping[Index, complex], mass: float, f_lower: float) -> None:
    """The words do not depend on the mass, so that a sampler's many calls give one warning."""
    reach = stored.frames.frequency_at(_taper(stored, 0.0, 2)[1]) / 0.9
    amplitudes = stored.inspiral_amplitudes
    faint = _AUDIBLE * max(amplitudes.values())
    order = max((l if stored.precesses else abs(m) for l, m in weights if amplitudes[l, m] >= faint), default=0)
    if mass * f_lower < reach * order / 2:
        warn(
            Note(
                "short-run",
                f"{stored.path} starts too late to be whole from {f_lower:g} Hz: its quadrupole is from "
                f"{reach / f_lower:.4g} solar masses, and its modes up to m = {order} from "
                f"{reach * order / 2 / f_lower:.4g}. `nrcompress hybridize` makes it longer",
            )
        )


def _fold(values: Floats, first: int, out: Floats) -> None:
    """Add samples from number `first` on around a circle, which leaves their transform at its frequencies as it is."""
    size, done = out.shape[1], 0
    while done < values.shape[1]:
        place = (first + done) % size
        part = values[:, done : done + size - place]
        out[:, place : place + part.shape[1]] += part
        done += part.shape[1]
