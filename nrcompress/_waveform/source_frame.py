"""The modes in LAL's source frame, whose x axis is nhat and whose z axis is LNhat at the reference frequency.

h+ - i hx is their sum with the harmonics (-2)Y_lm(inclination, pi / 2 - phi_ref).
"""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.rotation import ModeRotation, frame_rotor, inverse
from .._base.units import SOLAR_TIME
from .._simulation.mode import Index
from .stored import StoredWaveform
from .strain import Observation, mass_over_distance, sample_times


class SourceModes(NamedTuple):
    """The modes against time, in LAL's source frame.

    Attributes
    ----------
    t : ndarray
        Seconds from the peak.
    modes : dict
        The complex strain h_lm at the distance, by (l, m). Each l has all its m, since a rotation mixes them.
    """

    t: Floats
    modes: dict[Index, Complexes]


def source_modes(stored: StoredWaveform, observation: Observation) -> SourceModes:
    """At the times of `strain_of`. The observation's modes are chosen in the file's frame, as they are there."""
    seconds = sample_times(stored, observation)
    t = seconds / (observation.total_mass * SOLAR_TIME)
    chosen = stored.chosen(observation.modes)
    degrees = sorted({l for l, _ in chosen})

    reference_time = stored.frames.reference_time(observation.total_mass, observation.f_ref)
    nhat, lnhat = stored.frames.axes_at(reference_time)
    rotation = ModeRotation(inverse(frame_rotor(nhat, lnhat)), degrees[-1])

    scale = mass_over_distance(observation)
    modes: dict[Index, Complexes] = {}
    for l in degrees:
        orders = range(-l, l + 1)
        in_file = [chosen[l, m](t) if (l, m) in chosen else np.zeros(len(t), complex) for m in orders]
        rotated = scale * rotation(np.array(in_file))
        modes |= {(l, m): rotated[l + m] for m in orders}
    return SourceModes(seconds, modes)
