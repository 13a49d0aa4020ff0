"""Sine, cosine and arctangent as polynomials, which vectorise where the C library's do not."""

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.compute import inline_kernel, kernel

# Pi in three parts; the first two have few enough bits that their products with a count of turns are exact.
_PI_HIGH, _PI_MIDDLE, _PI_LOW = 3.1415926218032837, 3.1786509424591713e-08, 1.2246467991473532e-16


@inline_kernel
def reduced(angle: float) -> tuple[float, float]:
    """The angle less the nearest multiple of pi, and the sign that this gives its cosine and sine."""
    turns = np.rint(angle * (1 / np.pi))
    x = ((angle - turns * _PI_HIGH) - turns * _PI_MIDDLE) - turns * _PI_LOW
    return x, 1.0 - 4.0 * abs(0.5 * turns - np.rint(0.5 * turns))


@kernel
def cos_sin(angle: float) -> tuple[float, float]:
    """Within 1e-15 for angles up to 1e8."""
    x, sign = reduced(angle)
    q = x * x
    cos = 1 / 20922789888000 + q * (-1 / 6402373705728000 + q * (1 / 2432902008176640000))
    cos = 1 / 40320 + q * (-1 / 3628800 + q * (1 / 479001600 + q * (-1 / 87178291200 + q * cos)))
    cos = 1.0 + q * (-1 / 2 + q * (1 / 24 + q * (-1 / 720 + q * cos)))
    sin = -1 / 1307674368000 + q * (1 / 355687428096000 + q * (-1 / 121645100408832000))
    sin = 1 / 362880 + q * (-1 / 39916800 + q * (1 / 6227020800 + q * sin))
    sin = 1.0 + q * (-1 / 6 + q * (1 / 120 + q * (-1 / 5040 + q * sin)))
    return sign * cos, sign * x * sin


@inline_kernel
def angle_of(x: float, y: float) -> float:
    """arctan2(y, x), within 1e-15."""
    small, large = min(abs(x), abs(y)), max(abs(x), abs(y), 1e-300)
    # Turn back by the nearest multiple of pi / 8, which leaves a tangent below 0.2 for the series.
    eighths = (small > 0.1989 * large) + (small > 0.6682 * large)
    tangent = 0.0 if eighths == 0 else 0.41421356237309503 if eighths == 1 else 1.0
    z = (small - tangent * large) / (large + tangent * small)
    q = z * z
    series = -1 / 11 + q * (1 / 13 + q * (-1 / 15 + q * (1 / 17 + q * (-1 / 19 + q * (1 / 21)))))
    angle = eighths * (np.pi / 8) + z * (1 + q * (-1 / 3 + q * (1 / 5 + q * (-1 / 7 + q * (1 / 9 + q * series)))))
    angle = np.pi / 2 - angle if abs(y) > abs(x) else angle
    angle = np.pi - angle if x < 0 else angle
    return -angle if y < 0 else angle


@kernel
def from_polar(amplitude: Floats, phase: Floats) -> Complexes:
    """amplitude * exp(i phase)"""
    parts = np.empty(2 * len(phase))
    for i in range(len(phase)):
        cos, sin = cos_sin(phase[i])
        parts[2 * i], parts[2 * i + 1] = amplitude[i] * cos, amplitude[i] * sin
    return parts.view(np.complex128)
