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
    if survey.is_bound and not (simulation.record.is_short or _is_plunge(simulation, survey)):
        return simulation
    finding = "there is no bound orbit: the l = 2 modes are those of a head-on collision, a plunge or a single passage"
    if simulation.record.is_short:
        finding = "there is no orbit to speak of: its catalog gives this run under one and a half cycles"
    if profile == "lal":
        raise NoOrbitError(
            f"{finding}{'' if simulation.record.is_short else ', or lack an imaginary part'}. "
            "LAL needs an orbital frequency that rises; --profile archive does not"
        )
    note = Note(
        "no-bound-orbit",
        f"{finding[0].upper()}{finding[1:]}. So the file has no orbit and no frequencies, and t = 0 is its peak.",
    )
    return simulation.changed(note, orbit=Orbit(), record=replace(simulation.record, bound=False))


def _is_plunge(simulation: Simulation, survey: Survey) -> bool:
    """Bodies that come from afar and merge in their first orbit have no frequency to average."""
    early = (survey.t >= simulation.start) & (survey.t <= survey.end)
    if not survey.merger or early.sum() < _LEAST_SAMPLES:
        return False
    omega, phase = survey.omega[early], np.ptp(survey.phase[early])
    return bool(
        phase < _DIRECT_MERGER and np.median(omega[: len(omega) // 3]) < _FROM_AFAR * phase / np.ptp(survey.t[early])
    )
