"""The overlap of a real signal with a template, maximised over time, polarisation and up to two angles.

The template is h+ - i hx = the sum over its parts of exp(i orders . angles) times the part. For any angles and time,
the best mix of h+ and hx is a projection, so only those three are searched: on a grid, and then exactly.

Times are in steps of the series. Throughout, z is the inner product of the normalised signal with the template.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from .._base.arrays import Complexes, Floats, Integers

_GRID_ANGLES = 24  # values of each angle in the search on a grid
_TERMS = 18  # of the Taylor series of z in the delay,
_SERIES_REACH = 2  # which is used up to so many steps from its centre
_NEAR_THE_BOUND = 1.9  # steps; from a best delay that is so far out, the series is centred afresh,
_MOST_SERIES = 20  # up to so many times
_REGULARISER = 1e-10  # keeps the projection finite for a linearly polarised template


@dataclass(frozen=True)
class Match:
    """The template that fits a signal best."""

    mismatch: float
    delay: float
    """Of the template, in steps."""
    factors: Complexes
    """Of the parts. The real part of their sum is the template that fits best."""


def best_match(signal: Complexes, parts: Complexes, orders: Integers, weight: Floats, reach: int) -> Match:
    """`signal` and the rows of `parts` are discrete Fourier transforms, and `weight` is 1 / S on their frequencies.

    `orders` has a row for each part and a column for each of the two angles. The delay is sought within `reach` steps.
    """
    search = _Search(signal, parts, orders, weight)
    angles, delay = search.on_grid(reach)
    return search.refine(angles, delay)


class _Trial(NamedTuple):
    mismatch: float
    factors: Complexes
    """Of the parts, for the normalised signal."""


class _Search:
    """The inner products of the parts with each other and with the signal, from which every overlap follows."""

    def __init__(self, signal: Complexes, parts: Complexes, orders: Integers, weight: Floats) -> None:
        from scipy import fft

        self._orders = orders
        self._size = len(signal)
        self._band = band = np.flatnonzero(weight)
        self._omega = 2 * np.pi * fft.fftfreq(self._size)[band]

        whitening = np.sqrt(weight[band] / weight.max())
        white_parts = parts[:, band] * whitening
        white_signal = signal[band] * whitening
        self._signal_norm = np.linalg.norm(white_signal)

        # <h_j|h_k> and <conj(h_j)|h_k>. The conjugate of a series has its spectrum at the opposite frequencies.
        self._part_products = white_parts.conj() @ white_parts.T
        self._conjugate_products = (parts[:, -band] * whitening) @ white_parts.T

        # Each part's contribution to z, at each frequency.
        self._integrands = np.zeros(parts.shape, complex)
        self._integrands[:, band] = white_parts * white_signal.conj() / self._signal_norm

    def on_grid(self, reach: int) -> tuple[Floats, float]:
        """The best angles on a grid, and the best delay among the whole steps within `reach`."""
        from scipy import fft

        grid = _angle_grid(self._orders)
        factors = np.exp(1j * grid @ self._orders.T)

        # One transform gives z at every delay.
        delays = np.arange(-reach, reach + 1)
        z = factors @ fft.fft(self._integrands)[:, delays % self._size]

        squared_overlaps = (self._projection(factors, z) * z).real
        row, column = np.unravel_index(squared_overlaps.argmax(), z.shape)
        return grid[row], float(delays[column])

    def refine(self, angles: Floats, delay: float) -> Match:
        """The local maximum of the overlap near these angles and this delay."""
        from scipy.optimize import minimize

        # The Taylor coefficients of exp(-i omega shift) in the shift, a row for each frequency.
        factorials = [math.factorial(term) for term in range(_TERMS)]
        shift_coefficients = np.vander(-1j * self._omega, _TERMS, increasing=True) / factorials

        bounds = [(-_SERIES_REACH, _SERIES_REACH), (None, None), (None, None)]
        options = {"ftol": 1e-13, "gtol": 1e-8}
        for _ in range(_MOST_SERIES):
            series = (self._integrands[:, self._band] * np.exp(-1j * self._omega * delay)) @ shift_coefficients
            best = minimize(partial(self._mismatch, series), [0, *angles], bounds=bounds, options=options).x
            shift = best[0]
            angles = best[1:]
            delay += shift
            if abs(shift) < _NEAR_THE_BOUND:
                break

        trial = self._trial(series, best)
        return Match(max(trial.mismatch, 0.0), delay, trial.factors * self._signal_norm)

    def _mismatch(self, series: Complexes, shift_and_angles: Floats) -> float:
        return self._trial(series, shift_and_angles).mismatch

    def _trial(self, series: Complexes, shift_and_angles: Floats) -> _Trial:
        """The best template at these angles and this shift of the delay. `series` has each part's z in its powers."""
        shift = shift_and_angles[0]
        angles = shift_and_angles[1:]
        factors = np.exp(1j * self._orders @ angles)
        z = factors @ series @ shift ** np.arange(_TERMS)

        (c,) = self._projection(factors, z)
        overlap = math.sqrt(max((c * z).real, 0))
        return _Trial(1 - overlap, c * factors)

    def _projection(self, factors: Complexes, z: Complexes) -> Complexes:
        """The number c for which Re(c h) fits best, where h is the sum of the parts times `factors`.

        With a = <h|h> and b = <conj(h)|h>, least squares give c = 2 (a z* - b* z) / (a^2 - |b|^2). The squared overlap
        is then Re(c z).
        """
        a = ((factors.conj() @ self._part_products) * factors).sum(axis=-1, keepdims=True).real * (1 + _REGULARISER)
        b = ((factors @ self._conjugate_products) * factors).sum(axis=-1, keepdims=True)
        return 2 * (a * z.conj() - b.conj() * z) / (a**2 - np.abs(b) ** 2)


def _angle_grid(orders: Integers) -> Floats:
    """Pairs of angles in rows. An angle in which all parts have one order is only an overall phase, and stays zero."""
    axes = []
    for orders_in_angle in orders.T:
        count = _GRID_ANGLES if np.ptp(orders_in_angle) > 0 else 1
        axes.append(np.arange(count) * 2 * np.pi / _GRID_ANGLES)
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
