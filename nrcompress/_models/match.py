"""The overlap of a real signal with a template, maximised over time, polarisation and up to two angles.

The template is h+ - i hx = the sum over its parts of exp(i orders . angles) times the part. For any angles and time,
the best mix of h+ and hx is a projection, so only those three are searched: on a grid, and then exactly.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._base.arrays import Complexes, Floats, Integers

_ANGLES = 24
_TERMS = 18  # of the Taylor series in time, which serves to two steps from a sample


@dataclass(frozen=True)
class Match:
    mismatch: float
    delay: float
    """Of the template, in steps."""
    factors: Complexes
    """Of the parts. The real part of their sum is the template that fits best."""


def best_match(signal: Complexes, parts: Complexes, orders: Integers, weight: Floats, reach: int) -> Match:
    """The arguments are discrete Fourier transforms, and `weight` is 1 / S on their frequencies.

    `orders` has two columns. The delay is sought within `reach` steps.
    """
    from scipy import fft
    from scipy.optimize import minimize

    size, heard = len(signal), np.flatnonzero(weight)
    root = np.sqrt(weight[heard] / weight.max())
    white, own = parts[:, heard] * root, signal[heard] * root
    same, mirrored = white.conj() @ white.T, (parts[:, -heard] * root) @ white.T
    products, omega = np.zeros(parts.shape, complex), 2 * np.pi * fft.fftfreq(size)[heard]
    products[:, heard] = white * own.conj() / np.linalg.norm(own)

    def fit(factors: Complexes, z: Complexes) -> Complexes:
        """The number c for which the real part of c times the template fits best. The squared overlap is Re(c z)."""
        a = ((factors.conj() @ same) * factors).sum(axis=-1, keepdims=True).real * (1 + 1e-10)
        b = ((factors @ mirrored) * factors).sum(axis=-1, keepdims=True)
        return 2 * (a * z.conj() - b.conj() * z) / (a**2 - np.abs(b) ** 2)

    axes = [np.arange(_ANGLES if np.ptp(column) else 1) * 2 * np.pi / _ANGLES for column in orders.T]
    grid, delays = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2), np.arange(-reach, reach + 1)
    factors = np.exp(1j * grid @ orders.T)
    z = factors @ fft.fft(products)[:, delays % size]
    row, column = np.unravel_index((fit(factors, z) * z).real.argmax(), z.shape)
    angles, delay, terms = grid[row], float(delays[column]), np.arange(_TERMS)
    powers = np.vander(-1j * omega, _TERMS, increasing=True) / [math.factorial(term) for term in terms]
    for _ in range(20):
        series = (products[:, heard] * np.exp(-1j * omega * delay)) @ powers

        def at(x: Floats, series: Complexes = series) -> tuple[float, Complexes]:
            factors = np.exp(1j * orders @ x[1:])
            z = factors @ series @ x[0] ** terms
            (c,) = fit(factors, z)
            return 1 - math.sqrt(max((c * z).real, 0)), c * factors

        bounds, options = [(-2, 2), (None, None), (None, None)], {"ftol": 1e-13, "gtol": 1e-8}
        best = minimize(lambda x, at=at: at(x)[0], [0, *angles], bounds=bounds, options=options).x
        angles, delay = best[1:], delay + best[0]
        if abs(best[0]) < 1.9:
            break
    mismatch, factors = at(best)
    return Match(max(mismatch, 0.0), delay, factors * np.linalg.norm(own))
