"""What every overlap shares: the band and its noise weights, the window, and the mismatch of two whitened series.

As in the paper, the series may be complex, and the sum is over positive and negative frequencies.
"""

from collections.abc import Sequence

import numpy as np

from .._base.arrays import Array, Complexes, Floats
from .._base.errors import InputError
from .._base.taper import rise
from .._base.units import SOLAR_TIME, wave_frequency
from .._settings.validate import BandSettings
from .noise import Weight

_RINGDOWN_OMEGA = 0.3  # about half the (2,2) frequency of a ringdown
_LEAST_BANDWIDTH = 1.2  # times a signal's first frequency, which the Nyquist frequency must exceed

_TAPERED_INSPIRAL = 0.1  # of the time before the peak, over which the window rises,
_SHORTEST_RISE = 0.02  # and at least this part of the whole series
_TAPERED_RINGDOWN = 0.25  # of the time after the peak, over which it falls,
_SHORTEST_FALL = 1e-6  # and at least this part of the whole, for a series that ends before its peak


def band_weights(frequencies: Floats, masses: Sequence[float], settings: BandSettings, weight: Weight) -> Floats:
    """1 / S at frequencies in 1 / M, a row for each total mass. It is zero outside the band."""
    hertz = np.abs(frequencies) / (np.array(masses)[:, None] * SOLAR_TIME)
    in_band = (hertz >= settings.f_low) & (hertz <= settings.sample_rate / 2)
    return np.where(in_band, weight(hertz), 0)


def check_band(settings: BandSettings, weight: Weight, lowest: float) -> None:
    """Refuse a mass at which a signal from M Omega = `lowest` to its ringdown is not in the band."""
    nyquist = settings.sample_rate / 2
    for mass in settings.masses:
        start = wave_frequency(mass, lowest)
        end = wave_frequency(mass, _RINGDOWN_OMEGA)
        if _LEAST_BANDWIDTH * start >= nyquist:
            raise InputError(
                f"at {mass:g} solar masses the signal starts at {start:.4g} Hz, and a sample rate of "
                f"{settings.sample_rate:g} Hz reaches only {nyquist:g} Hz; raise --masses or --sample-rate"
            )
        if end < settings.f_low:
            raise InputError(
                f"at {mass:g} solar masses the signal ends near {end:.3g} Hz, below the band's start at "
                f"{settings.f_low:g} Hz; lower --masses or --f-lower, or give --psd LISA"
            )

        # The noise curve must have a value somewhere in the part of the signal that is in the band.
        low = max(start, settings.f_low)
        high = min(end, nyquist)
        if low >= high or not weight(np.geomspace(low, high, 200)).any():
            raise InputError(
                f"at {mass:g} solar masses the signal runs from {start:.4g} to {end:.4g} Hz, which is outside the "
                f"noise curve or the band from --f-lower {settings.f_low:g} to half the --sample-rate"
            )


class Band:
    """The noise-weighted inner product for series of `count` samples. Times are in seconds, and frequencies in Hz."""

    def __init__(self, count: int, sample_rate: float, f_low: float, weight: Weight) -> None:
        from scipy import fft

        self._fft = fft.fft
        self._step = 1 / sample_rate
        self._size = fft.next_fast_len(max(count, int(sample_rate)))  # a second at least, to resolve the band's edge
        self.frequencies = fft.fftfreq(self._size, self._step)

        # <a|b> is 2 times the sum of conj(a) b df / S, over both signs of the frequency.
        f = np.abs(self.frequencies)
        weight_in_band = np.where(f >= f_low, weight(f), 0)
        self._whitening = np.sqrt(2 * sample_rate / self._size * weight_in_band)
        if not self._whitening.any():
            raise InputError(f"the noise curve has no value between {f_low:g} and {sample_rate / 2:g} Hz")

    def spectrum(self, series: Array) -> Complexes:
        """The Fourier transform at `frequencies`."""
        return self._fft(series, self._size) * self._step

    def whitened(self, series: Array) -> Complexes:
        """A vector whose plain norm is the series' noise-weighted one; for real strain, its signal-to-noise ratio."""
        return self.spectrum(series) * self._whitening


def norm(whitened: Complexes) -> float:
    """The Euclidean norm."""
    return float(np.sqrt((whitened.real**2 + whitened.imag**2).sum()))


def mismatch(a: Complexes, b: Complexes) -> float:
    """1 - overlap of two whitened series. A series of zeros matches only another one."""
    norm_a = norm(a)
    norm_b = norm(b)
    if norm_a == 0 and norm_b == 0:
        return 0.0
    if norm_a == 0 or norm_b == 0:
        return 1.0

    # Half the squared distance between the unit vectors is the same number, and keeps its digits when it is small.
    return norm(a / norm_a - b / norm_b) ** 2 / 2


def planck_window(t: Floats, start: float | None = None, end: float | None = None) -> Floats:
    """A window that rises over the first tenth of the inspiral, and falls over the last quarter of the ringdown.

    Times count from the peak. It is zero outside `start` and `end`, which by default are the ends of `t`.
    """
    start = float(t[0] if start is None else start)
    end = float(t[-1] if end is None else end)
    duration = end - start
    inspiral = -start
    ringdown = min(end, duration)

    rise_time = max(_TAPERED_INSPIRAL * inspiral, _SHORTEST_RISE * duration)
    fall_time = max(_TAPERED_RINGDOWN * ringdown, _SHORTEST_FALL * duration)
    return rise(t, start, start + rise_time) * rise(-t, -end, -end + fall_time)
