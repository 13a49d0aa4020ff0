"""The lowest frequency in a run's signal, from which each mode's cut-off follows. Units are M.

`quadrupole` has the l = 2 modes of Psi4 in rows, from m = -2 to 2, at the uniform retarded times `u`. `peak` is the
time of its peak, and `omega` is the mean orbital frequency early in the run.
"""

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.definitions import PLUNGE
from .._measure.frequency import rotation_steps
from .integrate import WINDOW, Spectrum

CUTOFF_FRACTION = 0.75
"""Of a mode's lowest frequency, so that the cut-off filters drift and nothing else."""

_ROWS_M2 = slice(0, 5, 4)  # m = -2 and 2
_ROWS_M1 = slice(1, 4, 2)  # m = -1 and 1

_ABOUT_Z = 0.8  # of the early l = 2 amplitude in m = +-2, above which the other m add only their drift
_ROUGH_CUTOFF = 0.6  # of the mean orbital frequency: below the (2,2) frequency at apastron, up to e of about 0.6
_ORBITS = 6  # at the start, over which the frequency is measured,
_PHASE_STEP = 0.3  # in steps of so many radians
_PERCENTILE = 15  # of the frequencies there, which counts as the lowest; the very lowest is noise
_LEAST_FREQUENCY = 0.2  # of the mean
_ECCENTRIC = 0.75  # the lowest frequency over the mean, below which the orbit has sidebands
_PRECESSING = 0.08  # the share of m = +-1 in the l = 2 amplitude, above which it has them too


def lowest_frequency(u: Floats, quadrupole: Complexes, peak: float, omega: float) -> float:
    """The lowest M Omega in a rough strain. For an eccentric orbit it is far below the mean, `omega`."""
    step = float(u[1] - u[0])
    spectrum = Spectrum(_without_drifting_modes(quadrupole), step, _ROUGH_CUTOFF * omega)
    rough_strain = spectrum.strain()[:, WINDOW:-WINDOW]

    # Take the first orbits, and at least one. After the peak there is only drift.
    before_peak = max(peak - u[WINDOW], 2 * np.pi / omega)
    duration = min(2 * _ORBITS * np.pi / omega, before_peak)
    stride = max(int(_PHASE_STEP / (omega * step)), 1)
    first_orbits = rough_strain[:, : int(duration / step) : stride]

    frequencies = np.linalg.norm(rotation_steps(first_orbits), axis=1) / (stride * step)
    lowest = np.percentile(frequencies, _PERCENTILE)
    return float(np.clip(lowest, _LEAST_FREQUENCY * omega, omega))


def has_sidebands(u: Floats, quadrupole: Complexes, peak: float, lowest: float, omega: float) -> bool:
    """Whether eccentricity or precession puts signal below a mode's main frequency."""
    inspiral = quadrupole[:, u < peak - PLUNGE]
    is_eccentric = lowest < _ECCENTRIC * omega
    precesses = np.linalg.norm(inspiral[_ROWS_M1]) > _PRECESSING * np.linalg.norm(inspiral)
    return bool(is_eccentric or precesses)


def _without_drifting_modes(quadrupole: Complexes) -> Complexes:
    """If the orbit's axis is near z in the first third of the data, set all modes but m = +-2 to zero."""
    early = quadrupole[:, : quadrupole.shape[1] // 3]
    is_about_z = np.linalg.norm(early[_ROWS_M2]) > _ABOUT_Z * np.linalg.norm(early)
    if not is_about_z:
        return quadrupole

    dominant = np.zeros_like(quadrupole)
    dominant[_ROWS_M2] = quadrupole[_ROWS_M2]
    return dominant
