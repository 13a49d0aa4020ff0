"""The lowest frequency in a run's signal, from which each mode's cut-off follows. Units are M."""

import numpy as np

from .._base.arrays import Complexes, Floats
from .._measure.definitions import PLUNGE
from .._measure.frequency import rotation_steps
from .integrate import WINDOW, Spectrum

CUTOFF_FRACTION = 0.75
"""Of a mode's lowest frequency, so that the cut-off filters drift and nothing else."""
_ABOUT_Z = 0.8  # of the early l = 2 amplitude in m = +-2, above which the other m add only their drift
_ROUGH_CUTOFF = 0.6  # of the mean orbital frequency: below the (2,2) frequency at apastron, up to e of about 0.6
_ORBITS = 6  # at the start, over which the frequency is looked at,
_PHASE_STEP = 0.3  # in steps of so many radians
_PERCENTILE = 15  # of the frequencies there, which counts as the lowest; the very lowest is noise
_LEAST_FREQUENCY = 0.2  # of the mean
_ECCENTRIC = 0.75  # the lowest frequency over the mean, below which the orbit has sidebands
_PRECESSING = 0.08  # the share of m = +-1 in the l = 2 amplitude, above which it has them too


def lowest_frequency(u: Floats, quadrupole: Complexes, peak: float, omega: float) -> float:
    """The lowest M Omega in a rough strain. For an eccentric orbit it is far below the mean, `omega`."""
    early, step = quadrupole[:, : len(u) // 3], float(u[1] - u[0])
    if np.linalg.norm(early[::4]) > _ABOUT_Z * np.linalg.norm(early):
        quadrupole = quadrupole * np.array([[1], [0], [0], [0], [1]])
    rough = Spectrum(quadrupole, step, _ROUGH_CUTOFF * omega).strain()[:, WINDOW:-WINDOW]
    stride = max(int(_PHASE_STEP / (omega * step)), 1)
    before_peak = max(peak - u[WINDOW], 2 * np.pi / omega)  # after the peak there is only drift
    length = min(2 * _ORBITS * np.pi / omega, before_peak)
    rows = rough[:, : int(length / step) : stride]
    frequencies = np.linalg.norm(rotation_steps(rows), axis=1) / (stride * step)
    return float(np.clip(np.percentile(frequencies, _PERCENTILE), _LEAST_FREQUENCY * omega, omega))


def has_sidebands(u: Floats, quadrupole: Complexes, peak: float, lowest: float, omega: float) -> bool:
    """Whether eccentricity or precession puts signal below a mode's main frequency."""
    inspiral = quadrupole[:, u < peak - PLUNGE]
    return bool(lowest < _ECCENTRIC * omega or np.linalg.norm(inspiral[1::2]) > _PRECESSING * np.linalg.norm(inspiral))
