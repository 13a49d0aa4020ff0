"""Adding amplitude * exp(i phase), given as two natural cubics, to a sum on evenly spaced times."""

import numpy as np

from .._base.arrays import Floats
from .._base.compute import inline_kernel, kernel
from .phasor import cos_sin


@inline_kernel
def _evaluate_evenly(x: Floats, pieces: Floats, at: Floats, out: Floats) -> None:
    """Even spacing says where each interval ends, without a search."""
    rate, start = (len(at) - 1) / (at[-1] - at[0] + 1e-300), 0
    for j in range(max(np.searchsorted(x[:-1], at[0]) - 1, 0), len(pieces)):
        stop = len(at) if j == len(pieces) - 1 or x[j + 1] >= at[-1] else int((x[j + 1] - at[0]) * rate) + 1
        origin, a, b, c, d = x[j], pieces[j, 0], pieces[j, 1], pieces[j, 2], pieces[j, 3]
        for i in range(np.uint64(start), np.uint64(min(stop, len(at)))):
            s = at[i] - origin
            out[i] = a + s * (b + s * (c + s * d))
        start = stop
        if start >= len(at):
            break


@kernel
def add_mode(
    x1: Floats, pieces1: Floats, x2: Floats, pieces2: Floats, weight: complex, t: Floats, real: Floats, imag: Floats
) -> None:
    amplitude, phase = np.empty(len(t)), np.empty(len(t))
    _evaluate_evenly(x1, pieces1, t, amplitude)
    _evaluate_evenly(x2, pieces2, t, phase)
    for i in range(len(t)):
        cos, sin = cos_sin(phase[i])
        real[i] += amplitude[i] * (weight.real * cos - weight.imag * sin)
        imag[i] += amplitude[i] * (weight.real * sin + weight.imag * cos)
