"""Fixed-frequency integration (Reisswig and Pollney, Class. Quantum Grav. 28, 195015), on uniform arrays. Units are M.

A signal that starts or stops abruptly has power below any cut-off, which comes back as a slow ripple. A long window
hides only a part of that, and costs orbits. So the window here is short, and beyond each end the signal is continued
by whatever cancels its power below the cut-off, as its true continuation would.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Complexes, Floats, Integers, safe_divide
from .._base.taper import rise

WINDOW = 16
"""Samples at each end that the window touches."""

# The continuation
_PULSES = 40  # beyond each end
_SPACING = 0.7  # between them, in radians of the cut-off frequency
_PULSE_WIDTH = 2.0  # samples
_PULSE_CLEARANCE = 7  # widths from the data, at which a pulse is below rounding
_START_PHASE = 6  # radians of the cut-off frequency, over which the amplitude at the start is averaged
_END_SAMPLES = 3 * WINDOW  # over which the amplitude at the end is
_PEAK_WIDTH = 4.0  # M, of the pulse that stands for the error of Psi4 at the merger
_PEAK_ERROR = 1e-3  # its likely height, relative to that of Psi4
_NOISE_ITERATIONS = 6  # between the fit of the pulses and the estimate of the noise
_LEAST_SINGULAR_VALUE = 1e-7  # of the largest; smaller ones are damped even in data without noise

# The choice of a cut-off
_SLOWEST_RESOLVED = 10  # radians over the inspiral; a lower frequency cannot be distinguished from drift
_LEAST_RANGE = 1.1  # the highest cut-off over the lowest, up to which there is nothing to choose
_TRIALS = 24  # cut-offs in that range
_RISE_SHARE = 0.6  # of the inspiral, over which the window rises before the power is measured
_FALL_SHARE = 0.3  # of the inspiral, the longest time over which it falls
_RINGDOWN = 30.0  # M; a mode with less after its peak is tapered over the end of its inspiral
_BAND_WIDTH = 0.15  # in ln(frequency), of the bands in which the strain's power is summed
_CLEAR_SIGNAL = 100  # times the quietest band's power, above which a band is signal even without sidebands
_QUIET = 2  # times that power, below which a band lies in the gap between drift and signal
_NEGLIGIBLE = 2e-5  # of the strain; a band below that is quiet too
_INTO_THE_GAP = 0.8  # of the highest quiet frequency, so that the cut-off is clear of the signal above it


class Spectrum:
    """The Fourier transforms of rows of Psi4, windowed and continued, and ready to be integrated."""

    def __init__(self, psi4: Complexes, step: float, cutoff: float, known: Complexes | None = None) -> None:
        """`cutoff` is an angular frequency. If the strain is `known`, only its integrals are taken from Psi4."""
        self._known_strain = known
        self._count = psi4.shape[-1]
        index = np.arange(float(self._count))
        window = rise(index, 0, WINDOW) * rise(index[::-1], 0, WINDOW)

        # The padding holds both continuations, and as much again between them.
        padding = max(self._count // 4, int(4 * _PULSES * _SPACING / (cutoff * step)))
        size = _fast_size(self._count + padding)
        self._omega = 2 * np.pi * np.fft.fftfreq(size, step)
        self._psi4 = np.fft.fft(psi4 * window, size)
        self._psi4 += _continuation(psi4, self._psi4, self._omega, step, cutoff)

        # Two integrations multiply by -1 / omega^2. Below the cut-off, the frequency in that is held fixed.
        self._inverse_square = np.maximum(np.abs(self._omega), cutoff) ** -2

    def strain(self, first: Any = 0.0, second: Any = 0.0) -> Complexes:
        """h, plus `first` times its integral and `second` times its second integral."""
        # That series fails for waves slower than `first`, which are in the near zone, so there its terms stop growing.
        inverse_square = np.minimum(self._inverse_square, safe_divide(1, np.square(first)))
        first_integral = -1j * first * self._omega * inverse_square
        second_integral = -second * inverse_square

        if self._known_strain is None:
            return self._integrate_twice(1 + first_integral + second_integral)
        return self._known_strain + self._integrate_twice(first_integral + second_integral)

    def _integrate_twice(self, factor: Complexes) -> Complexes:
        """The strain in the time domain, after its spectrum is multiplied by `factor`."""
        return np.fft.ifft(-self._inverse_square * factor * self._psi4)[..., : self._count]


def chosen_cutoff(psi4: Complexes, step: float, highest: float, inspiral: float, *, sidebands: bool) -> float:
    """The cut-off, at most `highest`, in the gap between a mode's drift and its signal.

    Going down in frequency, the strain's power falls by a step below each harmonic of an eccentric or precessing orbit,
    and then rises again as noise over frequency squared. Without such `sidebands`, only a clear signal is worth the
    drift that a lower cut-off lets in. `inspiral` is the time from the first sample to the merger.
    """
    lowest = _SLOWEST_RESOLVED / inspiral
    if highest <= _LEAST_RANGE * lowest:
        return highest

    # The strain's power spectrum is that of Psi4 over omega^4.
    size = _fast_size(2 * len(psi4))
    omega = np.abs(2 * np.pi * np.fft.fftfreq(size, step))
    window = _long_window(step * np.arange(len(psi4)), inspiral)
    power = np.abs(np.fft.fft(psi4 * window, size)) ** 2 / np.maximum(omega, lowest / 2) ** 4

    trials = np.geomspace(lowest, highest, _TRIALS)
    near_trials = omega < 2 * highest
    band_powers = _band_powers(omega[near_trials], power[near_trials], trials)
    if not sidebands:
        without_clear_signal = trials[band_powers <= _CLEAR_SIGNAL * band_powers.min()]
        return float(without_clear_signal[-1])

    signal_power = power[omega > highest].sum()
    quiet_power = max(_QUIET * band_powers.min(), _NEGLIGIBLE**2 * signal_power)
    highest_quiet = np.flatnonzero(band_powers <= quiet_power)[-1]
    if highest_quiet == _TRIALS - 1:
        return highest
    return float(max(_INTO_THE_GAP * trials[highest_quiet], lowest))


def _long_window(t: Floats, inspiral: float) -> Floats:
    """A window that leaks little power to low frequencies. `t` counts from 0, and the merger is at `inspiral`."""
    ringdown = t[-1] - inspiral
    fall_time = _FALL_SHARE * inspiral
    if ringdown >= _RINGDOWN:
        fall_time = min(ringdown, fall_time)
    return rise(t, 0, _RISE_SHARE * inspiral) * rise(t[::-1], 0, fall_time)


def _band_powers(omega: Floats, power: Floats, centres: Floats) -> Floats:
    """The sum of `power` around each of the `centres`, with Gaussian weights in ln(omega)."""
    log_distance = np.log(omega / centres[:, None] + 1e-9)  # the offset is for omega = 0
    return np.exp(-((log_distance / _BAND_WIDTH) ** 2)) @ power


def _fast_size(least: int) -> int:
    """A size of at least `least` whose transform is fast: a power of two times a small odd number."""
    return min(odd * 2 ** math.ceil(math.log2(least / odd)) for odd in (1, 3, 5, 9, 15))


class _PulseTrain(NamedTuple):
    """Gaussian pulses of one width, whose heights are to be fitted."""

    rows: Integers
    """The samples at their centres. Negative ones are before the data, and wrap around into the padding."""
    shape: Floats
    """The spectrum of a pulse of the likely height at sample 0."""


def _continuation(psi4: Complexes, spectrum: Complexes, omega: Floats, step: float, cutoff: float) -> Complexes:
    """The spectrum of the pulses that best cancel `spectrum`, that of the windowed `psi4`, below the cut-off.

    They are fitted by ridge regression: their likely amplitude follows the signal's, and what they cannot cancel is the
    noise below the cut-off. So clean data are cancelled closely, and noise is not fitted.
    """
    trains = _pulse_trains(psi4, omega, step, cutoff)

    # A frequency counts by how much fixed-frequency integration gets it wrong.
    below_cutoff = np.abs(omega) < cutoff
    weights = 1 - (omega[below_cutoff] / cutoff) ** 2

    # The matrix has a row for each of those frequencies and a column for each pulse.
    columns = []
    for train in trains:
        delays = np.exp(-1j * step * omega[below_cutoff, None] * train.rows)
        columns.append((weights * train.shape[below_cutoff])[:, None] * delays)
    target = -weights * spectrum[..., below_cutoff]

    # Padding adds frequencies, but no information.
    independent_rows = len(weights) * psi4.shape[-1] / len(omega)
    heights = _ridge_regression(np.hstack(columns), target, independent_rows)

    # At all frequencies, a train is its spikes convolved with its pulse.
    ends = np.cumsum([len(train.rows) for train in trains])
    continuation = np.zeros(spectrum.shape, complex)
    for train, train_heights in zip(trains, np.split(heights, ends[:-1], axis=-1), strict=True):
        spikes = np.zeros(spectrum.shape, complex)
        spikes[..., train.rows] = train_heights
        continuation += np.fft.fft(spikes) * train.shape
    return continuation


def _pulse_trains(psi4: Complexes, omega: Floats, step: float, cutoff: float) -> list[_PulseTrain]:
    """The pulses before the data, those after them, and one at the peak, where most of the drift arises."""
    count = psi4.shape[-1]
    amplitude = np.abs(np.atleast_2d(psi4)).mean(axis=0)
    spacing = max(_SPACING / (cutoff * step), 1)  # samples
    offsets = np.rint(_PULSE_CLEARANCE * _PULSE_WIDTH + spacing * np.arange(_PULSES)).astype(int)

    # A pulse stands for the signal over one spacing. So its likely area is that times the amplitude at its end.
    start_samples = min(int(_START_PHASE / (cutoff * step)), count // 4) + 1
    area_before = amplitude[:start_samples].mean() * spacing
    area_after = amplitude[-_END_SAMPLES:].mean() * spacing
    area_at_peak = _PEAK_ERROR * amplitude.max() * _PEAK_WIDTH / step

    end_pulse = _gaussian_spectrum(omega, _PULSE_WIDTH * step)
    peak_pulse = _gaussian_spectrum(omega, _PEAK_WIDTH)
    return [
        _PulseTrain(-offsets, area_before * end_pulse),
        _PulseTrain(count - 1 + offsets, area_after * end_pulse),
        _PulseTrain(np.array([amplitude.argmax()]), area_at_peak * peak_pulse),
    ]


def _gaussian_spectrum(omega: Floats, width: float) -> Floats:
    """The Fourier transform of a Gaussian of unit area, whose standard deviation in time is `width`."""
    return np.exp(-((omega * width) ** 2) / 2)


def _ridge_regression(matrix: Complexes, target: Complexes, independent_rows: float) -> Complexes:
    """For each row of `target`, the coefficients of the columns of `matrix`, which are expected to be about 1 in size.

    The damping is the variance of the noise, which is estimated from the residual.
    """
    u, singular_values, vh = np.linalg.svd(matrix, full_matrices=False)
    components = target @ u.conj()
    least_damping = (_LEAST_SINGULAR_VALUE * singular_values[0]) ** 2

    # The fit keeps a share of each component. Begin with plain least squares, which keeps all.
    shares = np.ones(len(singular_values))
    for _ in range(_NOISE_ITERATIONS):
        squared_residuals = np.abs(target - (components * shares) @ u.T) ** 2
        degrees_of_freedom = max(independent_rows - shares.sum() / 2, 1)
        noise = squared_residuals.mean() * len(matrix) / degrees_of_freedom
        shares = safe_divide(singular_values**2, singular_values**2 + noise + least_damping)
    return safe_divide(components * shares, singular_values) @ vh.conj()
