"""The distance between amplitude * exp(i phase), given as two natural cubics, and a complex series."""

import numpy as np

from .._base.arrays import Complexes, Floats, int64
from .._base.compute import kernel
from .natural import NaturalCubic, evaluate
from .phasor import cos_sin


@kernel
def _distances(
    x1: Floats, pieces1: Floats, x2: Floats, pieces2: Floats, t: Floats, h: Complexes
) -> tuple[Floats, float]:
    amplitude, phase = evaluate(x1, pieces1, t), evaluate(x2, pieces2, t)
    bits = int64(
        0
    )  # without its sign a double orders as its bits do, with NaN on top, and an integer maximum vectorises
    for i in range(len(t)):
        cos, sin = cos_sin(phase[i])
        phase[i] = distance = np.sqrt((amplitude[i] * cos - h[i].real) ** 2 + (amplitude[i] * sin - h[i].imag) ** 2)
        bits = max(bits, np.float64(distance).view(np.int64) & 0x7FFFFFFFFFFFFFFF)
    return phase, np.int64(bits).view(np.float64)


def distances(amplitude: NaturalCubic, phase: NaturalCubic, t: Floats, h: Complexes) -> tuple[Floats, float]:
    """The distance at each time, and the largest, which is NaN if any is."""
    return _distances(amplitude.x, amplitude.pieces, phase.x, phase.pieces, t, h)
