"""The Planck taper, which switches on with all its derivatives continuous."""

import numpy as np

from .arrays import Floats


def rise(t: Floats, start: float, end: float) -> Floats:
    """Exactly 0 up to `start` and exactly 1 from `end`."""
    x = np.clip((t - start) / (end - start), 1e-3, 1 - 1e-3)
    return (1 + np.tanh((1 / (1 - x) - 1 / x) / 2)) / 2
