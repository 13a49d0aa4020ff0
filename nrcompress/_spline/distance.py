"""The distance between amplitude * exp(i phase), given as two natural cubics, and a complex series."""

import numpy as np

from .._base.arrays import Complexes, Floats, int64
from .._base.compute import kernel
from .natural import NaturalCubic, evaluate
from .phasor import cos_sin

_WITHOUT_SIGN = 0x7FFFFFFFFFFFFFFF  # a mask for the bits of a double


def distances(amplitude: NaturalCubic, phase: NaturalCubic, t: Floats, h: Complexes) -> tuple[Floats, float]:
    """|amplitude * exp(i phase) - h| at each of the times `t`; and the largest, which is NaN if any is."""
    return _distances(amplitude.x, amplitude.pieces, phase.x, phase.pieces, t, h)


@kernel
def _distances(
    amplitude_knots: Floats,
    amplitude_pieces: Floats,
    phase_knots: Floats,
    phase_pieces: Floats,
    t: Floats,
    h: Complexes,
) -> tuple[Floats, float]:
    """The kernel of `distances`: |amplitude * exp(i phase) - h| at each time, and the largest.

    The largest is found among the bits, read as integers, because an integer maximum vectorises. Without its sign a
    double orders as its bits do, with NaN on top.
    """
    amplitude = evaluate(amplitude_knots, amplitude_pieces, t)
    phase = evaluate(phase_knots, phase_pieces, t)
    distance_at = phase  # each phase is overwritten once it has been used, which saves an array
    largest_bits = int64(0)
    for i in range(len(t)):
        cos, sin = cos_sin(phase[i])
        real = amplitude[i] * cos - h[i].real
        imaginary = amplitude[i] * sin - h[i].imag
        distance = np.sqrt(real**2 + imaginary**2)
        distance_at[i] = distance

        bits = np.float64(distance).view(np.int64) & _WITHOUT_SIGN
        largest_bits = max(largest_bits, bits)
    return distance_at, np.int64(largest_bits).view(np.float64)
