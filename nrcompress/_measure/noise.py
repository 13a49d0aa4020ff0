"""The level of the noise in a mode."""

import numpy as np

from .._base.rotation import unit
from .._simulation.mode import Mode

_FEWEST_SAMPLES = 50
_STENCILS = 200  # places along the mode at which a difference is taken
_WHITE = 0.6  # the level from 10th differences over that from 6th: 1 for noise, and far less for a smooth curve
_ROOT_MEAN_SQUARE = 63  # the percentile of |complex Gaussian noise| that equals it


def noise_level(mode: Mode) -> float:
    """The root mean square of noise that changes from sample to sample in much of the mode; 0 if there is none.

    Differences of two orders give the same figure for noise. For a smooth curve the higher one gives far less.
    """
    if len(mode.t) < _FEWEST_SAMPLES:
        return 0.0
    sixth = _level_of_differences(mode, 6)
    tenth = _level_of_differences(mode, 10)
    return tenth if tenth > _WHITE * sixth else 0.0


def _level_of_differences(mode: Mode, order: int) -> float:
    starts = np.linspace(0, len(mode.t) - order - 1, _STENCILS).astype(int)
    rows = starts[:, None] + np.arange(order + 1)
    t = mode.t[rows]

    # A divided difference has the weights 1 / product(t_i - t_j). Scaled to unit length, they keep white noise's level.
    gaps = (t[:, :, None] - t[:, None, :]) / np.ptp(t, axis=1)[:, None, None]
    weights = unit(1 / (gaps + np.eye(order + 1)).prod(axis=2))

    differences = np.abs((weights * mode.values[rows]).sum(axis=1))
    if mode.phase is not None:
        of_phase = mode.values[starts] * (weights * mode.phase[rows]).sum(axis=1)
        differences = np.hypot(differences, of_phase)
    return float(np.percentile(differences, _ROOT_MEAN_SQUARE))
