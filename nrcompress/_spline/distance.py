"""The distance between two complex series."""

import numpy as np

from .._arrays import Complexes, int64
from .._compute import kernel


@kernel
def largest_distance(a: Complexes, b: Complexes) -> float:
    """max |a - b|; NaN if any value is."""
    bits = int64(0)  # non-negative doubles order as their bits do, with NaN on top, and an integer maximum vectorises
    for i in range(len(a)):
        square = abs((a[i].real - b[i].real) ** 2 + (a[i].imag - b[i].imag) ** 2)
        bits = max(bits, np.float64(square).view(np.int64))
    return np.sqrt(np.int64(bits).view(np.float64))
