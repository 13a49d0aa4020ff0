"""Noise-weighted products of series for many total masses at once. Times are in M.

A mass only scales the frequencies, so each series is transformed once. A long one is split into stretches whose
windows' squares add to 1, each sampled as finely as its own frequencies need.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from .._base.arrays import Array, Complexes, Floats, check_size
from .._base.errors import InputError
from .._base.taper import rise
from .._base.units import SOLAR_TIME, orbital_frequency, wave_frequency
from .._settings.validate import BandSettings
from .._simulation.simulation import Simulation
from .noise import Weight
from .overlap import planck_window

_FINEST = 0.4
_LAST = 12000.0  # the length of the stretch that holds the merger
_GROWTH = 5.0


def band_weights(frequencies: Floats, masses: Sequence[float], settings: BandSettings, weight: Weight) -> Floats:
    """1 / S at frequencies in 1 / M, a row for each mass."""
    hertz = np.abs(frequencies) / (np.array(masses)[:, None] * SOLAR_TIME)
    return np.where((hertz >= settings.f_low) & (hertz <= settings.sample_rate / 2), weight(hertz), 0)


def check_band(settings: BandSettings, weight: Weight, lowest: float) -> None:
    """Refuse a mass at which a signal that starts at M Omega = `lowest` and rings down near 0.3 is not in the band."""
    for mass in settings.masses:
        start, end = wave_frequency(mass, lowest), wave_frequency(mass, 0.3)
        if 1.2 * start >= settings.sample_rate / 2:
            raise InputError(
                f"at {mass:g} solar masses the signal starts at {start:.4g} Hz, and a sample rate of "
                f"{settings.sample_rate:g} Hz holds only {settings.sample_rate / 2:g}; raise --masses or --sample-rate"
            )
        if end < settings.f_low:
            raise InputError(
                f"at {mass:g} solar masses the signal ends near {end:.3g} Hz, below the band's start at "
                f"{settings.f_low:g} Hz; lower --masses or --f-low, or give --psd LISA"
            )
        low, high = max(start, settings.f_low), min(end, settings.sample_rate / 2)
        if low >= high or not weight(np.geomspace(low, high, 200)).any():
            raise InputError(
                f"at {mass:g} solar masses the signal runs from {start:.4g} to {end:.4g} Hz, where the band from "
                f"--f-low {settings.f_low:g} to half the --sample-rate, or the noise curve, has nothing"
            )


class Stretches:
    def __init__(self, simulation: Simulation, masses: Sequence[float], settings: BandSettings, weight: Weight) -> None:
        from scipy import fft

        omega, (start, end), lmax = simulation.orbit.omega, simulation.t[[0, -1]], max(simulation.modes)[0]
        edges = [float(start)]
        if omega is not None:  # leave out what no mode brings near the band
            unheard = 0.8 * orbital_frequency(min(masses), settings.f_low) * 2 / lmax
            edges[0] = max(start, min(float(np.interp(unheard, omega.values, omega.t)), -2000.0))
            edges += [-_LAST * _GROWTH**k for k in range(12, -1, -1) if -_LAST * _GROWTH**k > 0.6 * edges[0]]
        times, self._pieces, frequencies, scales = [], [], [], []
        for first, last in pairwise([*edges, end]):
            step = _FINEST
            if last < end and omega is not None:
                step = min(0.07, 2.5 / lmax) / float(np.interp(0.8 * last, omega.t, omega.values))
            t = np.arange(first, 0.8 * last if last < end else last, step)
            check_size("the waveform", len(t))
            window = planck_window(t, edges[0], end)
            window *= np.sin(np.pi / 2 * rise(t, first, 0.8 * first)) if first > edges[0] else 1
            window *= np.cos(np.pi / 2 * rise(t, last, 0.8 * last)) if last < end else 1
            size = fft.next_fast_len(max(len(t), 8192))
            self._pieces.append((window, size))
            times.append(t)
            frequencies.append(fft.fftfreq(size, step))
            scales.append(np.full(size, step / size))
        self.t, self.frequencies = np.concatenate(times), np.concatenate(frequencies)
        self._weights = band_weights(self.frequencies, masses, settings, weight) * np.concatenate(scales)
        self._weights /= self._weights.max(axis=1, keepdims=True) + 1e-300

    def spectrum(self, values: Array) -> Complexes:
        """Of values at the times `t`, along the last axis."""
        from scipy import fft

        rows = np.split(values, np.cumsum([len(window) for window, _ in self._pieces])[:-1], axis=-1)
        return np.concatenate(
            [fft.fft(row * w, size) for row, (w, size) in zip(rows, self._pieces, strict=True)], axis=-1
        )

    def product(self, a: Complexes, b: Complexes) -> Floats:
        """For each mass, in units of its own."""
        return (a.real * b.real + a.imag * b.imag) @ self._weights.T

    def mismatch(self, a: Complexes, difference: Complexes) -> Floats:
        """Of `a` and `a + difference`, with nothing maximised. It keeps its digits however small it is."""
        own, mixed, other = (
            self.product(a, a) + 1e-300,
            self.product(a, difference),
            self.product(difference, difference),
        )
        total = own + 2 * mixed + other + 1e-300
        cosine = (own + mixed) / np.sqrt(own) / np.sqrt(total)
        return np.where(cosine > 0.9, np.abs(other - mixed**2 / own) / total / (1 + np.abs(cosine)), 1 - cosine)
