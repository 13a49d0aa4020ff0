"""The orbital frequency and axis, from how fast the pattern of the l = 2 modes rotates. It needs no frame.

This is the ratio of the radiated angular momentum to the amplitude squared, for waves with m = +-2 about the axis.
All arrays of modes have the rows m = -2 to 2, and a column for each time.
"""

from collections.abc import Callable

import numpy as np

from .._base.arrays import Complexes, Floats, safe_divide
from .._base.rotation import angular_momentum

_INSTANT = 0.01  # M; so short a step that the waves advance by its sine


def rotation_sine(before: Complexes, after: Complexes) -> Floats:
    """|h|^2 sin(2 angle) times the axis, for a pattern that rotates by that angle. The rows are x, y and z."""
    return ((angular_momentum(2) @ before) * after.conj()).sum(axis=1).imag / 2


def rotation_steps(modes: Complexes) -> Floats:
    """The rotation vector of the pattern from each column to the next, for small angles. A row for each step."""
    before = modes[:, :-1]
    after = modes[:, 1:]
    power = (np.abs(after) ** 2).sum(axis=0)
    return safe_divide(rotation_sine(before, after), 2 * power).T


def pattern_frequency(quadrupole: Callable[[Floats], Complexes], t: Floats) -> Floats:
    """About M Omega at the times `t`, for modes that can be evaluated at any time."""
    pairs = np.stack([t, t + _INSTANT], axis=1).ravel()
    steps = rotation_steps(quadrupole(pairs))[::2]
    return np.linalg.norm(steps, axis=1) / _INSTANT
