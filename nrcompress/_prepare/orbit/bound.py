"""Whether the source has a bound orbit, which LAL's frequencies and frames need."""

from dataclasses import replace

import numpy as np

from ..._base.errors import NoOrbitError
from ..._base.notes import Note
from ..._measure.survey import Survey
from ..._simulation.orbit import Orbit
from ..._simulation.simulation import Simulation

_LEAST_SAMPLES = 50  # of the survey, or 100 M; a shorter stretch is the end of an inspiral that was cut
_DIRECT_MERGER = 3 * np.pi  # radians of orbit, within which a plunge is over
_FROM_AFAR = 0.2  # the early frequency over the mean; an inspiral's is near 1


def with_orbit_checked(simulation: Simulation, survey: Survey, profile: str) -> Simulation:
    """Without a bound orbit, a source is refused for LAL, and kept without its orbit in the other profiles."""
    if simulation.record.is_short:
        lack = "no orbit to speak of: its catalog gives this run under one and a half cycles"
        other_cause = ""
    elif not survey.is_bound or _is_plunge(simulation, survey):
        lack = "no bound orbit: the l = 2 modes are those of a head-on collision, a plunge or a single passage"
        other_cause = ", or lack an imaginary part"
    else:
        return simulation

    if profile == "lal":
        raise NoOrbitError(
            f"there is {lack}{other_cause}. LAL needs a rising orbital frequency; --profile archive accepts such a run"
        )
    text = f"There is {lack}. So the file has no orbit and no frequencies, and t = 0 is its peak."
    return without_orbit(simulation).changed(Note("no-bound-orbit", text))


def without_orbit(simulation: Simulation) -> Simulation:
    return simulation.changed(orbit=Orbit(), record=replace(simulation.record, bound=False))


def _is_plunge(simulation: Simulation, survey: Survey) -> bool:
    """Bodies that come from afar and merge in their first orbit have no frequency to average."""
    approach = (survey.t >= simulation.start) & (survey.t <= survey.end)
    if not survey.merger or approach.sum() < _LEAST_SAMPLES:
        return False
    total_phase = np.ptp(survey.phase[approach])
    mean_omega = total_phase / np.ptp(survey.t[approach])
    omega = survey.omega[approach]
    early_omega = np.median(omega[: len(omega) // 3])
    return bool(total_phase < _DIRECT_MERGER and early_omega < _FROM_AFAR * mean_omega)
