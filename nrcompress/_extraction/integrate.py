"""Fixed-frequency integration (Reisswig and Pollney, Class. Quantum Grav. 28, 195015), on uniform arrays.

A signal that starts or stops abruptly has power below any cut-off, which comes back as a slow ripple. A long window
hides only a part of that, and costs orbits. So the window here is short, and beyond each end the signal is continued
by whatever cancels its power below the cut-off, as its true continuation would.
"""

import math
from typing import Any

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.taper import rise

WINDOW = 16
"""Samples at each end that the window touches."""

_PULSES = 40  # in a continuation
_SPACING = 0.7  # between them, in radians of the cut-off frequency
_PULSE_WIDTH = 2.0  # samples
_PULSE_CLEARANCE = 7  # widths from the data, at which a pulse is below rounding
_PEAK_WIDTH = 4.0  # M, of the pulse that stands for the error of Psi4 at the merger
_PEAK_ERROR = 1e-3  # its likely height, against that of Psi4

_SLOWEST_RESOLVED = 10  # radians over the inspiral; a lower frequency cannot be told from drift
_BAND_WIDTH = 0.15  # in ln(frequency), of the bands in which the strain's power is summed
_CLEAR_SIGNAL = 100  # times the quietest band's power, above which a band is signal even without sidebands
_QUIET = 2  # times that power, below which a band lies in the gap between drift and signal
_NEGLIGIBLE = 2e-5  # of the strain; a band below that is quiet too
_INTO_THE_GAP = 0.8  # of the highest quiet frequency, so that the cut-off is clear of the signal above it
_RINGDOWN = 30.0  # M; a mode with less after its peak is tapered over the end of its inspiral


class Spectrum:
    """Rows of Psi4, ready to be integrated. Where the strain is `known`, only its integrals are taken from them."""

    def __init__(self, psi4: Complexes, step: float, cutoff: float, known: Complexes | None = None) -> None:
        self._known = known
        self._count = count = psi4.shape[-1]
        index = np.arange(float(count))
        windowed = psi4 * (rise(index, 0, WINDOW) * rise(index[::-1], 0, WINDOW))
        size = _fast_size(count + max(count // 4, int(4 * _PULSES * _SPACING / (cutoff * step))))
        self._omega = 2 * np.pi * np.fft.fftfreq(size, step)
        self._fixed = np.maximum(np.abs(self._omega), cutoff) ** -2
        self._values = np.fft.fft(windowed, size)
        self._values += _continuation(psi4, self._values, self._omega, step, cutoff)

    def strain(self, first: Any = 0.0, second: Any = 0.0) -> Complexes:
        """h, plus `first` times its integral and `second` times its second integral.

        That series fails for waves slower than `first`, which are in the near zone, so there its terms stop growing.
        """
        fixed = np.minimum(self._fixed, 1 / (np.square(first) + 1e-300))
        factor = (self._known is None) - 1j * first * self._omega * fixed - second * fixed
        found = np.fft.ifft(-self._fixed * factor * self._values)[..., : self._count]
        return found if self._known is None else self._known + found


def _fast_size(least: int) -> int:
    return min(odd * 2 ** math.ceil(math.log2(least / odd)) for odd in (1, 3, 5, 9, 15))


def _continuation(psi4: Complexes, spectrum: Complexes, omega: Floats, step: float, cutoff: float) -> Complexes:
    """The spectrum of pulses beyond both ends, and of one at the peak, where most of the drift arises.

    They are fitted by ridge regression: their likely amplitude follows the signal's, and what they cannot cancel is the
    noise below the cut-off. So clean data are cancelled closely, and noise is not chased.
    """
    count, amplitude, spacing = (
        psi4.shape[-1],
        np.abs(np.atleast_2d(psi4)).mean(axis=0),
        max(_SPACING / (cutoff * step), 1),
    )
    offsets = np.rint(_PULSE_CLEARANCE * _PULSE_WIDTH + spacing * np.arange(_PULSES)).astype(int)
    groups = [  # places, width and likely height
        (-offsets, _PULSE_WIDTH * step, amplitude[: min(int(6 / (cutoff * step)), count // 4) + 1].mean() * spacing),
        (count - 1 + offsets, _PULSE_WIDTH * step, amplitude[-3 * WINDOW :].mean() * spacing),
        (np.array([amplitude.argmax()]), _PEAK_WIDTH, _PEAK_ERROR * amplitude.max() * _PEAK_WIDTH / step),
    ]
    shapes = [likely * np.exp(-((omega * width) ** 2) / 2) for _, width, likely in groups]
    low = np.abs(omega) < cutoff
    weights = 1 - (omega[low] / cutoff) ** 2
    pulses = [
        (weights * shape[low])[:, None] * np.exp(-1j * step * omega[low, None] * places)
        for (places, _, _), shape in zip(groups, shapes, strict=True)
    ]
    heights = _ridge(np.hstack(pulses), -weights * spectrum[..., low], len(weights) * count / len(omega))
    total = np.zeros(spectrum.shape, complex)
    for (places, _, _), shape, own in zip(
        groups, shapes, np.split(heights, [_PULSES, 2 * _PULSES], axis=-1), strict=True
    ):
        train = np.zeros(spectrum.shape, complex)
        train[..., places] = own
        total += np.fft.fft(train) * shape
    return total


def _ridge(matrix: Complexes, target: Complexes, independent: float) -> Complexes:
    """Coefficients that are likely to be near 1 in size, for rows of which `independent` are not mere padding."""
    left, gains, right = np.linalg.svd(matrix, full_matrices=False)
    along, share = target @ left.conj(), np.ones(len(gains))
    for _ in range(6):
        residual = np.abs(target - (along * share) @ left.T) ** 2
        noise = residual.mean() * len(matrix) / max(independent - share.sum() / 2, 1)
        share = gains**2 / (gains**2 + noise + (1e-7 * gains[0]) ** 2 + 1e-300)
    return (along * share / (gains + 1e-300)) @ right.conj()


def chosen_cutoff(psi4: Complexes, step: float, highest: float, inspiral: float, *, sidebands: bool) -> float:
    """The cut-off, at most `highest`, in the gap between a mode's drift and its signal.

    Going down in frequency, the strain's power falls by a step below each harmonic of an eccentric or precessing orbit,
    and then rises again as noise over frequency squared. Without such `sidebands`, only a clear signal is worth the
    drift that a lower cut-off lets in. `inspiral` is the time from the first sample to the merger.
    """
    t, lowest = step * np.arange(len(psi4)), _SLOWEST_RESOLVED / inspiral
    if highest <= 1.1 * lowest:
        return highest
    window = rise(t, 0, 0.6 * inspiral) * rise(
        t[::-1], 0, max(min(t[-1] - inspiral, 0.3 * inspiral), 0.3 * inspiral * (t[-1] - inspiral < _RINGDOWN))
    )
    size = _fast_size(2 * len(t))
    omega = np.abs(2 * np.pi * np.fft.fftfreq(size, step))
    power = np.abs(np.fft.fft(psi4 * window, size)) ** 2 / np.maximum(omega, lowest / 2) ** 4
    trials, slow = np.geomspace(lowest, highest, 24), omega < 2 * highest
    bands = np.exp(-((np.log(omega[slow] / trials[:, None] + 1e-9) / _BAND_WIDTH) ** 2)) @ power[slow]
    signal = power[omega > highest].sum()
    if not sidebands:
        return float(trials[bands <= _CLEAR_SIGNAL * bands.min()][-1])
    quiet = np.flatnonzero(bands <= max(_QUIET * bands.min(), _NEGLIGIBLE**2 * signal))
    return highest if quiet[-1] == len(trials) - 1 else float(max(_INTO_THE_GAP * trials[quiet[-1]], lowest))
