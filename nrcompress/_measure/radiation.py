"""The modes less their constants, such as memory that is counted from the remnant. A constant shows no orbit."""

from collections.abc import Mapping

import numpy as np

from .._base.arrays import Complexes, Floats
from .._base.rotation import ModeRotation, frame_rotor, inverse
from .._simulation.mode import Index, Mode, Multipoles
from .survey import Survey

_FEWEST_ORBITS = 2  # over which a mean is the constant
_MOST_ORBITS = 10
_SAMPLES = 1200  # of that mean
_RUNG_DOWN = 50.0  # M after the peak that a run with fewer orbits must reach, for its last value to be the constant
_LAST_STRETCH = 20.0  # M at its end that are then averaged


class Radiation:
    """A constant is the mean over up to ten clean orbits from `start`. A run too short for that has its last value."""

    def __init__(self, modes: Mapping[Index, Mode], survey: Survey, start: float) -> None:
        self._multipoles = Multipoles(modes)
        self._times, self._weights = _averaging(survey, start)
        self._constants: dict[int, Complexes] = {}

    def __call__(self, l: int, t: Floats) -> Complexes:
        """The modes of one l at the times `t`, a row for each m."""
        return self._multipoles(l, t) - self.constants(l)

    def constants(self, l: int) -> Complexes:
        """A column, with a row for each m."""
        if l not in self._constants:
            mean = self._multipoles(l, self._times) @ self._weights
            self._constants[l] = mean[:, None]
        return self._constants[l]

    def in_frame(self, l: int, t: Floats, nhat: Floats, lnhat: Floats) -> Complexes:
        """In the frame whose x is `nhat` and whose z is `lnhat`."""
        to_frame = ModeRotation(inverse(frame_rotor(nhat, lnhat)), l)
        return to_frame(self(l, t))


def _averaging(survey: Survey, start: float) -> tuple[Floats, Floats]:
    """The times and weights of a mean that lets no wave through."""
    first, last = survey.clean_orbits(start, _MOST_ORBITS)
    orbits = (last - first) / (2 * np.pi)
    if orbits < _FEWEST_ORBITS and survey.t[-1] > survey.end + _RUNG_DOWN:
        times = np.linspace(survey.t[-1] - _LAST_STRETCH, survey.t[-1], 20)
        return times, np.full(len(times), 1 / len(times))

    # The times are evenly spaced in phase. The survey's phase has errors with the waves' own period, which would let
    # the waves through, so a smooth fit takes its place.
    phases = first + np.linspace(0, 2 * np.pi * max(orbits, 0.01), _SAMPLES)
    rough_times = survey.time_at(phases)
    smooth_times = np.polynomial.Polynomial.fit(phases, rough_times, 3)(phases)

    # Kaiser's window, with its main lobe just below the frequency of (2,2).
    weights = np.kaiser(_SAMPLES, np.pi * min(1.6 * orbits, 8))
    return smooth_times.clip(rough_times[0], rough_times[-1]), weights / weights.sum()
