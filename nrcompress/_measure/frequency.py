"""The orbital frequency and axis, from how fast the pattern of the l = 2 modes rotates. It needs no frame.

This is the ratio of the radiated angular momentum to the amplitude squared, for waves with m = +-2 about the axis.
All arrays of modes have the rows m = -2 to 2, and a column for each time.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._base.arrays import Complexes, Floats, safe_divide
from .._base.rotation import angular_momentum

_SMOOTHING = 5  # samples in a running mean or median, which removes a spike of two samples
_INSTANT = 0.01  # M; so short a step that the waves advance by its sine


def _rotation_sine(before: Complexes, after: Complexes) -> Floats:
    """|h|^2 sin(2 angle) times the axis, for a pattern that rotates by that angle. The rows are x, y and z."""
    return ((angular_momentum(2) @ before) * after.conj()).sum(axis=1).imag / 2


def rotation_steps(modes: Complexes) -> Floats:
    """The rotation vector of the pattern from each column to the next, for small angles. A row for each step."""
    before = modes[:, :-1]
    after = modes[:, 1:]
    power = (np.abs(after) ** 2).sum(axis=0)
    return safe_divide(_rotation_sine(before, after), 2 * power).T


def smoothed_angles(before: Complexes, after: Complexes) -> Floats:
    """The angle of that rotation from each column of `before` to the same of `after`. It may be up to pi/2.

    Sine and cosine are averaged over neighbouring columns first, so that noise cancels.
    """
    sine = running(np.mean, _rotation_sine(before, after))
    cosine = running(np.mean, (before * after.conj()).sum(axis=0).real)
    return np.arctan2(np.linalg.norm(sine, axis=0), cosine) / 2


def pattern_frequency(quadrupole: Callable[[Floats], Complexes], t: Floats) -> Floats:
    """About M Omega at the times `t`, for modes that can be evaluated at any time."""
    pairs = np.stack([t, t + _INSTANT], axis=1).ravel()
    steps = rotation_steps(quadrupole(pairs))[::2]
    return np.linalg.norm(steps, axis=1) / _INSTANT


def running(statistic: Callable[..., Any], values: Floats) -> Floats:
    """A running mean or median of a few samples, along the last axis."""
    reach = _SMOOTHING // 2
    padding = [(0, 0)] * (values.ndim - 1) + [(reach, reach)]
    windows = sliding_window_view(np.pad(values, padding, "edge"), _SMOOTHING, axis=-1)
    return statistic(windows, axis=-1)
