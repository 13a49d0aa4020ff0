"""Sine, cosine and arctangent as polynomials, which vectorise where the C library's do not."""

from math import factorial

import numpy as np

from .._base.arrays import TINY, Complexes, Floats
from .._base.compute import inline_kernel, kernel

# Pi in three parts; the first two have few enough bits that their products with a count of half turns are exact.
_PI_HIGH = 3.1415926218032837
_PI_MIDDLE = 3.1786509424591713e-08
_PI_LOW = 1.2246467991473532e-16

# Taylor series in x^2, from the constant term up: of cos x, of sin x / x, and of arctan x / x.
_COS_SERIES = tuple((-1) ** k / factorial(2 * k) for k in range(11))
_SIN_SERIES = tuple((-1) ** k / factorial(2 * k + 1) for k in range(10))
_ARCTAN_SERIES = tuple((-1) ** k / (2 * k + 1) for k in range(11))

_TAN_EIGHTH = 0.41421356237309503  # tan(pi / 8)
_TAN_SIXTEENTH = 0.1989  # tan(pi / 16), above which pi / 8 is nearer than 0
_TAN_THREE_SIXTEENTHS = 0.6682  # tan(3 pi / 16), above which pi / 4 is nearer than pi / 8


@inline_kernel
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """The sum of coefficients[k] * x**k, by Horner's rule. A tuple's length is known, so the loop unrolls."""
    total = coefficients[-1]
    for k in range(len(coefficients) - 2, -1, -1):
        total = coefficients[k] + x * total
    return total


@inline_kernel
def reduced_angle(angle: float) -> tuple[float, float]:
    """The angle less the nearest multiple of pi, and the sign by which that multiplies its cosine and sine."""
    half_turns = np.rint(angle * (1 / np.pi))
    remainder = ((angle - half_turns * _PI_HIGH) - half_turns * _PI_MIDDLE) - half_turns * _PI_LOW

    # The sign is (-1)^half_turns, without a branch: the fraction is 0 for an even count, and 1/2 for an odd one.
    turns = 0.5 * half_turns
    fraction = abs(turns - np.rint(turns))
    return remainder, 1.0 - 4.0 * fraction


@kernel
def cos_sin(angle: float) -> tuple[float, float]:
    """The cosine and the sine, within 1e-15 for angles up to 1e8 radians."""
    x, sign = reduced_angle(angle)
    square = x * x
    cos = _polynomial(_COS_SERIES, square)
    sin_over_x = _polynomial(_SIN_SERIES, square)
    return sign * cos, sign * x * sin_over_x


@inline_kernel
def angle_of(x: float, y: float) -> float:
    """arctan2(y, x), within 1e-15."""
    # Reflect the point into the first octant, where its angle is arctan(small / large).
    small = min(abs(x), abs(y))
    large = max(abs(x), abs(y), TINY)

    # The nearest multiple of pi / 8 is the count of the halfway angles that the point is past.
    is_past_first = small > _TAN_SIXTEENTH * large
    is_past_second = small > _TAN_THREE_SIXTEENTHS * large
    eighths = int(is_past_first) + int(is_past_second)
    if eighths == 0:
        tangent = 0.0
    elif eighths == 1:
        tangent = _TAN_EIGHTH
    else:
        tangent = 1.0

    # Turn back by that multiple, with the formula for tan(a - b). This leaves a tangent z below 0.2 for the series.
    z = (small - tangent * large) / (large + tangent * small)
    arctan_over_z = _polynomial(_ARCTAN_SERIES, z * z)
    angle = eighths * (np.pi / 8) + z * arctan_over_z

    # Undo the reflections.
    if abs(y) > abs(x):
        angle = np.pi / 2 - angle
    if x < 0:
        angle = np.pi - angle
    if y < 0:
        angle = -angle
    return angle


@kernel
def from_polar(amplitude: Floats, phase: Floats) -> Complexes:
    """amplitude * exp(i phase), sample by sample."""
    parts = np.empty(2 * len(phase))  # real and imaginary in turns, as a complex array holds them
    for i in range(len(phase)):
        cos, sin = cos_sin(phase[i])
        radius = amplitude[i]
        parts[2 * i] = radius * cos
        parts[2 * i + 1] = radius * sin
    return parts.view(np.complex128)
