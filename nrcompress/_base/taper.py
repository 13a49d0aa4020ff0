"""The Planck taper, which switches on with all its derivatives continuous."""

import numpy as np

from .arrays import Floats

_EDGE = 1e-3  # x is kept this far from the poles at 0 and 1; the taper there already rounds to exactly 0 or 1


def rise(t: Floats, start: float, end: float) -> Floats:
    """The Planck taper at the times `t`: exactly 0 up to `start`, and exactly 1 from `end`.

    Between them it is 1 / (1 + exp(z)), with z = 1/x - 1/(1 - x) and x the fraction of the way from `start` to `end`.
    """
    x = np.clip((t - start) / (end - start), _EDGE, 1 - _EDGE)
    z = 1 / x - 1 / (1 - x)

    # This equals 1 / (1 + exp(z)), and cannot overflow.
    return (1 + np.tanh(-z / 2)) / 2
