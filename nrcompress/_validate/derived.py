"""The series of a file's orbit that its source does not state, against those that are derived from the source now.

Such a series is an estimate, which another release may improve. So the two need agree only to the estimate's accuracy,
and the strain is then compared in the file's own frame.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._base.definitions import PLUNGE
from .._base.rotation import unit
from .._simulation.simulation import Simulation
from .._waveform.stored import StoredWaveform

# Judgements, near the errors that docs/sources.md gives for these estimates.
_OMEGA_LIMIT = 2e-3  # relative
_FRAME_LIMIT = 0.02  # radians
_SPIN_LIMIT = 0.02
_SAMPLES = 400


@dataclass(frozen=True)
class Derived:
    """Which series are estimates."""

    omega: bool = False
    frame: bool = False
    """nhat and LNhat."""
    spins: bool = False
    first_spins_are_stated: bool = False
    """Whether the source states the spins for the file's first sample, from which they were evolved."""


class Difference(NamedTuple):
    what: str
    value: float
    limit: float


def derived_differences(stored: StoredWaveform, simulation: Simulation, derived: Derived) -> list[Difference]:
    """The largest difference of each estimate, from the start to the plunge."""
    if derived == Derived():
        return []
    orbit = simulation.complete_orbit
    (file_omega,) = stored.orbit["Omega"]
    start = max(stored.span[0], orbit.omega.t[0])
    end = min(orbit.omega.t[-1], file_omega.x[-1])
    end = max(min(end, -PLUNGE), (start + end) / 2)
    # A long hybrid has most of its orbits early, and its window late.
    t = end + 1 - np.geomspace(end + 1 - start, 1, _SAMPLES)
    in_file = stored.frames.vectors_at(t)

    differences = []
    if derived.omega:
        value = float(np.abs(file_omega(t) / orbit.omega.quintic_at(t) - 1).max())
        differences.append(Difference("Relative difference of Omega from a recomputed one", value, _OMEGA_LIMIT))
    if derived.frame:
        of_nhat = _largest_distance(in_file.nhat, unit(orbit.separation(t)))
        of_lnhat = _largest_distance(unit(in_file.lnhat), unit(orbit.lnhat.quintic_at(t)))
        what = "Angle between the orbit's frame and a recomputed one, rad"
        differences.append(Difference(what, max(of_nhat, of_lnhat), _FRAME_LIMIT))
    if derived.spins:
        of_spin1 = _largest_distance(in_file.spin1, orbit.spin1.quintic_at(t))
        of_spin2 = _largest_distance(in_file.spin2, orbit.spin2.quintic_at(t))
        what = "Difference of the spins from recomputed ones"
        differences.append(Difference(what, max(of_spin1, of_spin2), _SPIN_LIMIT))
    return differences


def _largest_distance(first: Floats, second: Floats) -> float:
    return float(np.linalg.norm(first - second, axis=1).max())
