"""The last orbits before the plunge, as the few series from which the masses and the spin are measured."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._base.arrays import Floats
from .._base.definitions import PLUNGE
from .._base.rotation import ModeRotation, frame_rotor, inverse
from .._simulation.mode import Index, Mode
from .inspiral import PER_ORBIT, follow_plane, orbit_means
from .plane import symmetric_part
from .radiation import Radiation
from .survey import Survey

_MOST_ORBITS = 16  # more take longer, and hardly lower the errors


@dataclass(frozen=True, eq=False)
class LastOrbits:
    """In the frame that rotates with the orbit. `phase` and the amplitudes are means over an orbit from each of `t`."""

    t: Floats
    """From the peak, `PER_ORBIT` to an orbit."""
    phase: Floats
    amplitude_22: Floats
    amplitude_33: Floats | None
    """None without that mode."""
    missing_22: float
    """The part of that amplitude which a tilted plane puts into modes that the source lacks."""
    missing_33: float

    @property
    def orbits(self) -> float:
        return (len(self.t) - 1) / PER_ORBIT

    @property
    def omega(self) -> Floats:
        """The mean M Omega over each of those orbits."""
        durations = self.t[PER_ORBIT - 1 :] - self.t[: 1 - PER_ORBIT]
        return 2 * np.pi * (PER_ORBIT - 1) / PER_ORBIT / durations


def last_orbit_times(survey: Survey, start: float) -> Floats:
    """Evenly spaced in phase up to the plunge, from after `start` and after the last disturbance."""
    last = survey.phase_at(survey.end - PLUNGE)
    clean_from = max([start, *(stretch.end for stretch in survey.disturbed)])
    orbits = min((last - survey.phase_at(clean_from)) / (2 * np.pi), _MOST_ORBITS)
    steps_before_last = np.arange(int(orbits * PER_ORBIT), -1, -1)
    return survey.time_at(last - 2 * np.pi / PER_ORBIT * steps_before_last)


def last_orbits(modes: Mapping[Index, Mode], present: set[Index], survey: Survey, t: Floats) -> LastOrbits:
    """From the modes that are `present`, at the times `t` of `last_orbit_times`, which must span over an orbit."""
    radiation = Radiation(modes, survey, float(t[0]))
    plane = follow_plane(radiation, t)
    rotors = frame_rotor(plane.towards, plane.lnhat)

    # In this frame (3,3) is nearly constant. So the mean over an orbit removes noise, and what leaks in from (2,2).
    amplitude_33 = None
    if (3, 3) in present:
        octupole = ModeRotation(inverse(rotors), 3)(radiation(3, t))
        amplitude_33 = np.abs(orbit_means(symmetric_part(octupole, 3)))

    to_inertial = ModeRotation(rotors, 3)
    return LastOrbits(
        t=t - survey.end,
        phase=orbit_means(plane.phase),
        amplitude_22=orbit_means(np.abs(symmetric_part(plane.quadrupole, 2))),
        amplitude_33=amplitude_33,
        missing_22=_missing_part(2, to_inertial, present),
        missing_33=_missing_part(3, to_inertial, present),
    )


def _missing_part(l: int, to_inertial: ModeRotation, present: set[Index]) -> float:
    """The part of the power of the co-rotating mode (l, l) that lies in inertial modes which are not `present`."""
    pure_mode = np.eye(2 * l + 1, dtype=complex)[:, -1:]
    power = (np.abs(to_inertial(pure_mode)) ** 2).mean(axis=1)
    return float(sum(power[l + m] for m in range(-l, l + 1) if (l, m) not in present))
